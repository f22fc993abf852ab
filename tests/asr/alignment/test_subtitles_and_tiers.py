"""Aligning for subtitlers and linguists: names, translations, ELAN's files and IPA."""

import json
import shutil
import textwrap

import numpy as np
import pympi
import pytest
from support import RATE, ROOT

from syllavox import Recognizer, SyllavoxError
from syllavox.asr.formats import subtitles
from syllavox.asr.formats.elan import eaf
from syllavox.asr.formats.transcripts import textgrid
from syllavox.audio.files import load_sound
from syllavox.base.spans import Span
from syllavox.corpora.transcripts import parse_transcript
from syllavox.corpora.transcripts.turns import Tier

HELLO = ROOT / "examples" / "hello.wav"
SAID, SPANISH = "Hello there, my friend, how are you this morning?", "Hola, amigo, ¿cómo estás esta mañana?"


@pytest.fixture(scope="module")
def english():
    return Recognizer("en")


def cues_in(text):
    return parse_transcript(text.split("\n"), "t").turns


def whole_tiers(**texts):
    return [Tier(name, [Span(text, 0, 2.5)]) for name, text in texts.items()]


@pytest.mark.parametrize("names", [("Ann Lee", "Bo"), ("anna", "ben")])
def test_a_transcripts_names_are_kept(english, names):
    found = english.align(HELLO, "{}: Hello there, my friend.\n\n{}: How are you this morning?".format(*names))
    assert found.format("srt").split("\n")[2::4] == [
        f"{names[0]}: Hello there, my friend.",
        f"{names[1]}: How are you this morning?",
    ]
    assert tuple(cue.speaker for cue in cues_in(found.format("vtt"))) == names
    assert f"\n{names[1]}: How are" in english.align(HELLO, found.format("vtt")).format("srt")


def test_cues_break_at_line_ends_unless_the_text_is_wrapped(english):
    lines = ["Hello there, my friend,", "how are you this morning?"]
    assert [cue.text for cue in cues_in(english.align(HELLO, "\n".join(lines)).format("srt"))] == lines
    sound, prose = (np.tile(load_sound(HELLO, RATE).samples, 4), RATE), " ".join([SAID] * 4)
    plain, wrapped = (english.align(sound, text).format("srt") for text in (prose, textwrap.fill(prose, 72)))
    assert wrapped == plain and [cue.text for cue in cues_in(plain)] == [SAID] * 4


def test_the_limits_are_options(cli):
    call = ("align", HELLO, HELLO.with_suffix(".txt"), "-o", "-", "--line-width", 16, "--format")
    lines = [line for line in cli(*call, "vtt").out.splitlines() if "-->" not in line]
    assert 8 < max(map(len, lines)) <= 16 and cli(*call, "ctm").code == 2


@pytest.fixture(scope="module")
def programme():
    """Sound, and the times of its parts. They differ in length, and so do the pauses."""
    generator, hello = np.random.default_rng(0), load_sound(HELLO, RATE).samples[round(0.15 * RATE) :]
    parts, spans, reached = [], [], 0
    for _ in range(12):
        pause, speech = np.zeros(int(generator.uniform(0.4, 3) * RATE)), hello[: int(generator.uniform(1, 2.2) * RATE)]
        parts += [pause, speech]
        spans.append((reached + len(pause), reached := reached + len(pause) + len(speech)))
    sound = np.concatenate([*parts, np.zeros(RATE)])
    return (sound + generator.normal(0, 1e-3, len(sound)), RATE), np.array(spans) / RATE


@pytest.mark.parametrize(("text", "scale", "offset"), [(SPANISH, 25 / 23.976, 7.3), ("<i>早上好</i>", 24 / 25, 3_600)])
def test_a_translation_goes_by_where_the_speech_is(english, programme, caplog, text, scale, offset):
    sound, times = programme
    given = subtitles.written("srt", [Span("@", *own) for own in times * scale + offset]).replace("@", text)
    found = english.align(sound, given)
    written = found.format("srt")
    assert np.abs([(cue.start, cue.end) for cue in cues_in(written)] - times).max() < 0.2
    assert written.split("\n")[2::4] == [text] * 12 and "go by where the speech is" in caplog.text
    with pytest.raises(SyllavoxError, match="only srt and vtt"):
        found.format("textgrid")


def test_another_programmes_subtitles_are_refused(english, programme):
    times = np.cumsum(np.random.default_rng(1).uniform(0.5, 3, 24)).reshape(-1, 2)
    with pytest.raises(SyllavoxError, match="nothing of the text is said"):
        english.align(programme[0], subtitles.written("srt", [Span(SPANISH, *own) for own in times]))


@pytest.mark.parametrize("tiers", [whole_tiers(one=SAID, two=SPANISH), whole_tiers(two=SPANISH, one=SAID)])
def test_the_sound_tells_a_translation_from_what_is_said(english, caplog, tiers):
    found = english.align(HELLO, textgrid(tiers, 2.5))
    assert len(found.words) == 9 and not found.speakers and not found.mismatches
    assert "left out: 'two'" in caplog.text and "<v" not in found.format("vtt")


def test_two_speakers_may_share_an_interval(english):
    found = english.align(
        HELLO, textgrid(whole_tiers(ann="Hello there, my friend", bo="how are you this morning"), 2.5)
    )
    assert {name: len(own.words) for name, own in found.speakers.items()} == {"ann": 4, "bo": 5}


def test_a_users_tier_of_words_is_kept(english):
    written = english.align(HELLO, textgrid(whole_tiers(ann=SAID, words="mine"), 2.5)).format("textgrid")
    tiers = parse_transcript(written.split("\n"), "t").tiers
    assert [tier.name for tier in tiers[:3]] == ["ann", "words (given)", "words"] and tiers[1].spans[0].text == "mine"
    assert english.align(HELLO, written).format("textgrid") == written


def test_an_elan_file_gains_tiers_alone_and_in_a_corpus(cli, tmp_path):
    (corpus := tmp_path / "corpus").mkdir()
    shutil.copy(HELLO, corpus / "a.wav")
    (corpus / "a.eaf").write_text(eaf("a.wav", whole_tiers(notes=SAID, ft=SPANISH)), "utf-8")
    call = ("align", corpus / "a.wav", corpus / "a.eaf", "-o", tmp_path / "a.eaf")
    assert "--tier chooses" in cli(*call).errors[0] and cli(*call, "--tier", "notes").code == 0
    assert cli("align", corpus, "--tier", "notes", "--format", "eaf", "-o", tmp_path / "out").code == 0
    assert (tmp_path / "out" / "a.eaf").read_bytes() == (tmp_path / "a.eaf").read_bytes()
    file = pympi.Eaf(tmp_path / "a.eaf")
    assert list(file.get_tier_names()) == ["notes", "ft", "words", "syllables", "phones", "mismatches"]
    assert file.get_annotation_data_for_tier("words")[3] == (
        pytest.approx(790, abs=40),
        pytest.approx(1_170, abs=40),
        "friend",
    )
    assert json.loads(cli("check", corpus, "--tier", "notes", "--json").out)["missing_transcripts"] == []


@pytest.mark.parametrize("call", [("align", HELLO, HELLO.with_suffix(".txt")), ("decode", HELLO)])
def test_a_new_elan_file_links_its_recording(cli, tmp_path, call):
    assert cli(*call, "-o", tmp_path / "a.eaf").code == 0
    assert len(pympi.Eaf(tmp_path / "a.eaf").get_annotation_data_for_tier("words")) == 9
    assert pympi.Eaf(tmp_path / "a.eaf").media_descriptors[0]["MEDIA_URL"].endswith("/examples/hello.wav")


def test_ipa_letters_stay_in_the_phone_tier():
    recognizer = Recognizer("any")
    plain, found = (
        recognizer.align(HELLO, text)
        for text in ("helo der mai frend hau ar yu dis morning", "həˈlo ðɛɹ maɪ fɹɛ̃nd haʊ ɑːɹ ju d͡ʒɪs mɔɹnɪŋ")
    )
    assert " ".join(phone.text for phone in found.phones) == (
        "h ə l o ð ɛ ɹ m a ɪ f ɹ ɛ̃ n d h a ʊ ɑː ɹ j u d͡ʒ ɪ s m ɔ ɹ n ɪ ŋ"
    )
    assert " ".join(each.text for each in found.syllables) == " ".join(phone.text for phone in found.phones)
    assert [word.start for word in found.words] == pytest.approx([word.start for word in plain.words], abs=0.06)


def test_any_takes_a_lexicon_in_ipa(cli, tmp_path):
    (tmp_path / "lexicon").write_text("hello\th ə ˈl oʊ\nthere\t/ðɛɹ/\n", "utf-8")
    call = ("align", HELLO, HELLO.with_suffix(".txt"), "--model", "any", "--lexicon", tmp_path / "lexicon", "-o", "-")
    phones = json.loads(cli(*call, "--format", "jsonl").out)["phones"]
    assert [each["phone"] for each in phones[:9]] == ["h", "ə", "l", "oʊ", "ð", "ɛ", "ɹ", "m", "y"]
    (tmp_path / "lexicon").write_text("hello HH AH0 L OW1\n")
    assert "which the model lacks" in cli(*call).errors[0]

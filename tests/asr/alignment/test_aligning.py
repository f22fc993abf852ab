import json
from itertools import pairwise

import numpy as np
import pytest
import soundfile
from praatio import textgrid
from support import RATE, ROOT, WORDS, tone_speech

from syllavox import Recognizer, Span, SyllavoxError, Voice
from syllavox.asr.alignment import stretch_search
from syllavox.asr.alignment.boundaries import FINE_SECONDS, refined
from syllavox.asr.formats.transcripts import textgrid as written_textgrid
from syllavox.audio.files import load_sound
from syllavox.corpora import read_corpus
from syllavox.corpora.transcripts import parse_transcript, read_transcript
from syllavox.corpora.transcripts.turns import Tier

HELLO = ROOT / "examples" / "hello.wav"
HELLO_TEXT = "Hello there, my friend. How are you this morning? "


@pytest.fixture(scope="module")
def english():
    return Recognizer("en")


def assert_orderly(alignment):
    for spans in alignment.tiers().values():
        assert all(0 <= span.start < span.end <= alignment.duration for span in spans)
        assert all(before.end <= after.start for before, after in pairwise(spans))
    phone_edges = {edge for span in alignment.phones for edge in (span.start, span.end)}
    assert {edge for span in alignment.words + alignment.syllables for edge in (span.start, span.end)} <= phone_edges


def test_punctuated_text_with_unknown_words(english, caplog):
    text = "“Dr. Zorblatt paid $25 😀,” she said."
    speech = Voice("en").speak(text)
    found = english.align((speech.samples, speech.sample_rate), text)
    assert [word.text for word in found.words] == [
        "doctor",
        "zorblatt",
        "paid",
        "twenty",
        "five",
        "dollars",
        "she",
        "said",
    ]
    assert [word.start for word in found.words] == pytest.approx([word.start for word in speech.words], abs=0.07)
    assert [span.text for span in found.syllables[:2]] == ["D AA1 K", "T ER0"] and not found.mismatches
    assert "cannot be pronounced: 😀" in caplog.text
    assert_orderly(found)


def test_korean():
    text = "사과 3개를 샀습니다."
    speech = Voice("ko").speak(text)
    found = Recognizer("ko").align((speech.samples, speech.sample_rate), text)
    misses = [abs(heard.end - said.end) for heard, said in zip(found.words, speech.words, strict=True)]
    assert max(misses[:-1]) < 0.08 and misses[-1] < 0.15  # the last word fades into silence


def test_a_narrow_beam_is_widened(english, monkeypatch):
    text = (ROOT / "examples" / "hello.txt").read_text()
    wanted = english.align(HELLO, text)
    monkeypatch.setattr(stretch_search, "_BEAMS", (0.01, 200.0))
    assert english.align(HELLO, text) == wanted


def test_a_long_recording(tone_model):
    generator = np.random.default_rng(0)
    words = generator.choice(WORDS, 400).tolist()
    samples, times = tone_speech(words, generator)
    found = Recognizer(tone_model).align((samples, RATE), " ".join(words), jobs=2)
    assert np.abs(np.array([(word.start, word.end) for word in found.words]) - times).max() < 0.05
    assert not found.mismatches
    assert_orderly(found)


def test_disagreements_are_flagged_and_the_rest_still_aligns(english, corpora):
    utterances = read_corpus(corpora / "en-dev")[40:50]
    sounds = [load_sound(each.audio, RATE).samples for each in utterances]
    texts, edges = [each.text for each in utterances], np.cumsum([0, *map(len, sounds)]) / RATE
    clean = english.align((np.concatenate(sounds), RATE), " ".join(texts))
    texts[2] = ""
    texts[5] += " and here is a sentence that nobody ever read aloud"
    texts[8] = "these are quite different words from the ones in the recording"
    found = english.align((np.concatenate(sounds), RATE), " ".join(texts))
    assert_orderly(found)
    places = [(edges[2], edges[3]), (edges[6] - 1, edges[6] + 1), (edges[8], edges[9])]
    near = np.array(
        [[span.start < end + 1 and span.end > start - 1 for span in found.mismatches] for start, end in places]
    )
    assert near.any(axis=1).all() and (~near.any(axis=0)).sum() <= len(clean.mismatches) <= 1
    kept = [[word for word in each.words if edges[3] + 1 < word.start < edges[6] - 2] for each in (clean, found)]
    assert [word.start for word in kept[1]] == pytest.approx([word.start for word in kept[0]], abs=0.05)


def test_any_text_gives_orderly_tiers_or_a_message(tone_model):
    generator, recognizer, refused = np.random.default_rng(0), Recognizer(tone_model), 0
    for _ in range(40):
        samples = tone_speech(generator.choice(WORDS, 6).tolist(), generator)[0][: int(10 ** generator.uniform(0, 5))]
        words = generator.choice(WORDS, generator.integers(1, 25)).tolist()
        try:
            found = recognizer.align((samples, RATE), " ".join(words))
        except SyllavoxError as error:
            refused += "too few" in str(error)
        else:
            assert_orderly(found)
            texts = sorted((*found.unspoken, *found.words), key=lambda span: (span.start, span.end))
            assert " ".join(span.text for span in texts) == " ".join(words)
            assert found.mismatches or not found.unspoken
    assert 5 < refused < 35


def test_formats_and_the_plot(cli, tmp_path):
    text, words = ROOT / "examples" / "hello.txt", (ROOT / "examples" / "hello.txt").read_text().split()
    assert cli("align", HELLO, text, "-o", tmp_path / "a.TextGrid", "--plot", tmp_path / "a.png").code == 0
    grid = textgrid.openTextgrid(str(tmp_path / "a.TextGrid"), False)
    assert grid.tierNames == ("words", "syllables", "phones", "mismatches") and grid.validate()
    assert [entry.label for entry in grid.getTier("words").entries] == words
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    printed = {kind: cli("align", HELLO, text, "-o", "-", "--format", kind).out for kind in ("jsonl", "ctm", "lab")}
    assert [word["start"] for word in json.loads(printed["jsonl"])["words"]] == [
        e.start for e in grid.getTier("words").entries
    ]
    assert [line.split()[4] for line in printed["ctm"].splitlines()] == words
    labels = [line.split() for line in printed["lab"].splitlines()]
    assert labels[0][::2] == ["0", "sil"] and all(a[1] == b[0] for a, b in pairwise(labels))
    assert [label[3] for label in labels if label[3:]] == words


def test_a_corpus_goes_on_past_a_bad_file_and_keeps_its_transcripts(cli, tone_model, tmp_path):
    for name in ("a/one", "b/one", "b/bad"):
        (tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(tmp_path / "in" / f"{name}.wav", tone_speech(["go"], np.random.default_rng(0))[0], RATE)
        (tmp_path / "in" / f"{name}.lab").write_text("Go!")
    (tmp_path / "in" / "b" / "bad.wav").write_text("not sound")
    call = ["align", tmp_path / "in", "--model", tone_model, "-o"]
    run = cli(*call, tmp_path / "out")
    assert run.code == 1 and "bad.wav" in run.errors[0] and len(list((tmp_path / "out").glob("*/one.TextGrid"))) == 2
    assert "inputs" in cli(*call, tmp_path / "in", "--format", "lab", "--force").errors[0]
    assert cli("align", HELLO, "-o", tmp_path / "x").code == 2


def test_the_spoken_part_of_a_long_text_is_found(english, corpora):
    utterances = read_corpus(corpora / "slt-mini")
    samples = np.concatenate([load_sound(each.audio, RATE).samples for each in utterances[60:70]])
    wanted, found = (
        english.align((samples, RATE), " ".join(u.text for u in own)) for own in (utterances[60:70], utterances)
    )
    assert [word.text for word in found.words] == [word.text for word in wanted.words] and len(found.unspoken) == 2
    assert [word.start for word in found.words] == pytest.approx([word.start for word in wanted.words], abs=0.05)


def test_silence_noise_and_other_speech_are_passed_over_and_named(english):
    generator, hello = np.random.default_rng(0), load_sound(HELLO, RATE).samples
    other = load_sound(
        (Voice("en").speak("Nobody wrote down this long sentence about yellow taxis.").samples, RATE), RATE
    ).samples
    noise = generator.normal(0, hello.std(), 30 * RATE)
    samples = np.concatenate([np.zeros(130 * RATE), hello, other, hello, noise])
    found, alone = english.align((samples, RATE), HELLO_TEXT * 2), english.align(HELLO, HELLO_TEXT)
    starts = [word.start + offset for offset in (130, 130 + (len(hello) + len(other)) / RATE) for word in alone.words]
    assert [word.start for word in found.words] == pytest.approx(starts, abs=0.1)
    assert [gap.text for gap in found.gaps] == ["silence", "speech", "noise"] and len(found.mismatches) == 1
    with pytest.raises(SyllavoxError, match="holds no speech"):
        english.align((noise, RATE), HELLO_TEXT)


@pytest.mark.parametrize("late", [0, 0.3, 4, 60])
def test_subtitles_change_in_their_times_alone(cli, tmp_path, late):
    cues = ["<i>Hello</i> there,\nmy friend.", "[door slams]", "BO: How are you this morning?"]
    times = [(0.1, 1.1), (1.1, 1.2), (1.2, 2.4)]
    (tmp_path / "in.srt").write_text(
        "".join(
            f"{n}\n00:00:{a + late:06.3f} --> 00:00:{b + late:06.3f}\n{cue}\n\n"
            for n, (cue, (a, b)) in enumerate(zip(cues, times, strict=True), 7)
        )
    )
    assert cli("align", HELLO, tmp_path / "in.srt", "-o", tmp_path / "out.srt").code == 0
    before, after = (
        [line for line in (tmp_path / name).read_text().split("\n") if "-->" not in line]
        for name in ("in.srt", "out.srt")
    )
    found = [(turn.start, turn.end) for turn in read_transcript(tmp_path / "out.srt").turns]
    assert before == after and np.abs(np.array(found) - times).max() < 0.15


def test_times_choose_among_repeats_and_a_textgrid_keeps_its_tiers(cli, tmp_path):
    hello = load_sound(HELLO, RATE).samples
    length = len(hello) / RATE
    soundfile.write(tmp_path / "talk.wav", np.tile(hello, 4), RATE)
    tiers = [
        Tier(name, [Span(HELLO_TEXT, turn * length, (turn + 1) * length)]) for name, turn in (("ann", 2), ("bo", 1))
    ]
    (tmp_path / "talk.TextGrid").write_text(written_textgrid([*tiers, Tier("notes", [Span("loud", 1, 2)])], 4 * length))
    assert cli("align", tmp_path, "-o", tmp_path / "out").code == 0
    grid = textgrid.openTextgrid(str(tmp_path / "out" / "talk.TextGrid"), False)
    assert grid.tierNames[:4] == ("ann", "bo", "notes", "ann - words") and grid.validate()
    for name, turn in (("ann", 2), ("bo", 1)):
        words = grid.getTier(f"{name} - words").entries
        assert len(words) == 9 and turn * length < words[0].start < words[-1].end < (turn + 1) * length + 0.1
    assert [gap.label for gap in grid.getTier("gaps").entries] == ["speech", "speech"]


def test_plain_text_becomes_subtitles_as_it_was_written(english, tmp_path):
    (tmp_path / "t.txt").write_text("ANN: Hello there, my friend. [laughs]\nBO: How are you this morning?\n")
    found = english.align(HELLO, tmp_path / "t.txt")
    assert [turn.text for turn in parse_transcript(found.format("vtt").split("\n"), "").turns] == [
        "Hello there, my friend. [laughs]",
        "How are you this morning?",
    ]
    assert found.words == english.align(HELLO, HELLO_TEXT).words
    assert found.tags == ()  # nobody laughs, and there is no pause to put it in


def test_segments_are_timed_in_their_recording(cli, tone_model, tmp_path):
    samples, times = tone_speech(["go", "left"], np.random.default_rng(0))
    soundfile.write(tmp_path / "a.wav", np.append(np.zeros(3 * RATE), samples), RATE)
    for name, line in {"wav.scp": "rec.1 a.wav", "segments": "u rec.1 3 -1", "text": "u go left"}.items():
        (tmp_path / name).write_text(line)
    assert cli("align", tmp_path, "--model", tone_model, "--format", "ctm", "-o", tmp_path / "out").code == 0
    rows = [line.split() for line in next((tmp_path / "out").iterdir()).read_text().splitlines()]
    assert rows[0][0] == "rec.1" and [float(row[2]) - 3 for row in rows] == pytest.approx(
        np.array(times)[:, 0], abs=0.02
    )


@pytest.mark.parametrize("kind", ["lab", "textgrid"])
def test_alignments_written_into_a_corpus_do_not_change_it(cli, tone_model, tmp_path, kind):
    soundfile.write(tmp_path / "a.wav", tone_speech(["go"], np.random.default_rng(0))[0], RATE)
    (tmp_path / "a.srt").write_text("1\n00:00:00,000 --> 00:00:01,000\nGo!\n")
    before = read_corpus(tmp_path)
    assert cli("align", tmp_path, "--model", tone_model, "--format", kind, "-o", tmp_path).code == 0
    assert read_corpus(tmp_path) == before and len(list(tmp_path.iterdir())) == 3


def test_boundaries_move_to_where_the_spectrum_changes():
    generator, edges = np.random.default_rng(0), np.array([0, 40, 57, 90, 131, 200])
    bands = np.repeat(generator.uniform(-30, 0, (5, 16)), np.diff(edges), axis=0) + generator.normal(0, 2, (200, 16))
    guesses = FINE_SECONDS * (edges + np.array([0, 3, -3, 4, -2, 0]))
    assert refined(guesses, bands) == pytest.approx(FINE_SECONDS * edges, abs=FINE_SECONDS / 2)


def test_a_stop_begins_at_its_closure_and_not_at_its_burst():
    bands = np.repeat([0.0, -20, 20], [34, 9, 57])[:, None] * np.ones(16)
    guesses = FINE_SECONDS * np.array([0, 39, 100])
    assert refined(guesses, bands)[1] == pytest.approx(43 * FINE_SECONDS, abs=FINE_SECONDS / 2)
    stops = np.array([False, True])
    assert refined(guesses, bands, stops=stops)[1] <= guesses[1]
    assert refined(guesses, np.minimum(bands, -10 * (np.arange(100) >= 34)[:, None]), stops=stops)[1] == pytest.approx(
        0.17, abs=FINE_SECONDS / 2
    )


def test_an_unheard_cue_stays_long_enough_to_read(english):
    cues = ["Subtitles by the team", HELLO_TEXT, "[music]"]
    srt = "".join(
        f"{at}\n00:00:{10 * at:02},000 --> 00:00:{10 * at + 3:02},000\n{each}\n\n" for at, each in enumerate(cues)
    )
    found = english.align(HELLO, srt)
    turns = parse_transcript(found.format("srt").split("\n"), "t").turns
    assert [turn.end - turn.start > 0.99 and 0 <= turn.start < turn.end <= 2.51 for turn in turns] == [True] * 3


@pytest.mark.parametrize("count", [1, 25])
def test_another_recordings_text_is_refused_in_level_memory(english, corpora, monkeypatch, count):
    utterances, sizes, search = read_corpus(corpora / "en-dev"), [0], stretch_search.widening

    def measured(kind, graph, table, beams):
        sizes.append(len(graph.states) * table.frame_count)
        return search(kind, graph, table, beams)

    monkeypatch.setattr(stretch_search, "widening", measured)
    samples = np.concatenate([load_sound(each.sound, RATE).samples for each in utterances[:count]])
    with pytest.raises(SyllavoxError, match="nothing of the text is said"):
        english.align((samples, RATE), " ".join(each.text for each in utterances[-count:]))
    assert max(sizes) < 30_000_000


def test_a_short_text_that_is_said_fast_loses_no_word(english, corpora):
    text = "I don't want to stand around and look on"
    words = english.align(corpora / "en-test/audio/237-134500-0029.flac", text).words
    assert [word.text for word in words] == text.lower().split()


def test_one_channel_with_its_part_of_an_stm_file(cli, tmp_path):
    hello, other = load_sound(HELLO, RATE).samples, Voice("en").speak("The train leaves tonight").samples
    soundfile.write(tmp_path / "call.wav", np.column_stack([np.resize(other, len(hello)), hello]), RATE)
    (tmp_path / "all.stm").write_text(f"call A ann 0 2 the train\ncall B bo 0 2.5 {HELLO_TEXT}\nnext A cy 0 1 no\n")
    run = cli("align", tmp_path / "call.wav", tmp_path / "all.stm", "--channel", 2, "-o", "-", "--format", "jsonl")
    assert (json.loads(run.out)["text"], run.err) == ("hello there my friend how are you this morning", "")

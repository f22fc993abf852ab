"""The pipeline around a writer, which is played by a script beside the real HMMs."""

from functools import cache

import numpy as np
import pytest

import syllavox
from syllavox import Word
from syllavox.asr.transcription.clean_reading import read_clean
from syllavox.asr.transcription.parakeet.text_language import sentence_languages
from syllavox.asr.transcription.passages import Passage, PassageWord
from syllavox.asr.transcription.recognisers import drafter
from syllavox.asr.transcription.seams import joined
from syllavox.asr.transcription.writers import Writers
from syllavox.lang.codes import LanguageTag, read_tag

SENTENCES = ("The train leaves from the other station.", "We should have told them before.", "Nobody knows the reason.")


@cache
def recording(*parts):
    """Gives the samples and the words. A part is a text with its voice, or the seconds of a pause."""
    samples, words = np.zeros(0, np.float32), []
    for part in parts:
        start = len(samples) / 16_000
        if not isinstance(part, tuple):
            samples = np.append(samples, np.random.default_rng(0).normal(0, 1e-4, round(part * 16_000)))
            continue
        speech = syllavox.Voice(part[1]).speak(part[0], sample_rate=16_000)
        words += (
            PassageWord(each.text, start + each.start, start + each.end, 0.9, part[1], 0) for each in speech.words
        )
        samples = np.append(samples, speech.samples)
    return (samples, 16_000), words


@pytest.fixture
def transcribed(monkeypatch):
    """The writer gives the true words of each segment, for as many as `keeps` says. Also gives what it was asked."""

    def transcribe(parts, keeps=lambda word, heard: True, **options):
        (sound, words), asked = recording(*parts), []

        def write(_, heard, request):
            asked.append((heard.start, heard.end, request.languages))
            return Passage([word for word in words if heard.start <= word.middle < heard.end and keeps(word, heard)])

        monkeypatch.setattr(Writers, "write", write)
        return syllavox.Transcriber().transcribe(sound, **options), [word.word for word in words], asked

    return transcribe


ENGLISH = tuple((text, "en") for text in SENTENCES)
MIDDLE = {"we", "should", "have", "told", "them", "before"}


def test_a_skipped_sentence_is_tried_again_alone(transcribed, caplog):
    result, said, asked = transcribed(ENGLISH, lambda word, heard: word.word not in MIDDLE or heard.seconds < 4)
    assert result.text.split() == said and len(asked) == 2 and not caplog.text


@pytest.mark.parametrize(("is_rough", "tries"), [(False, 2), (True, 1)])
def test_a_short_gap_in_a_roughly_timed_sentence_is_no_skip(monkeypatch, is_rough, tries):
    (sound, words), asked = recording(ENGLISH[1]), []
    timed = [word for word in words if word.word not in ("have", "told", "them")]
    monkeypatch.setattr(
        Writers, "write", lambda *given: asked.append(given) or Passage(timed, is_roughly_timed=is_rough)
    )
    syllavox.Transcriber(language="en").transcribe(sound)
    assert min(len(asked), 2) == tries


def test_a_guess_at_a_scrap_between_words_is_not_taken(monkeypatch):
    sound, words = recording(ENGLISH[1])
    timed = [word for word in words if word.word not in ("have", "told", "them")]

    def write(_, heard, request):
        return Passage(timed if heard.seconds > 1.5 else [PassageWord("Okay.", heard.start, heard.end, 0.2, "en", 0)])

    monkeypatch.setattr(Writers, "write", write)
    assert "Okay" not in syllavox.Transcriber(language="en").transcribe(sound).text


def test_a_segment_with_no_text_is_halved(transcribed):
    result, said, _ = transcribed(ENGLISH, lambda _, heard: heard.seconds < 5.5)
    assert result.text.split() == said


def test_speech_that_stays_unwritten_is_named_with_its_times(transcribed, caplog):
    transcribed(ENGLISH, lambda word, _: word.word not in MIDDLE)
    middle = [word for word in recording(*ENGLISH)[1] if word.word in MIDDLE]
    (message,) = caplog.messages
    start, end = (float(each.partition(":")[2]) for each in message.partition("speech at ")[2].split(" to "))
    assert (start, end) == pytest.approx((middle[0].start, middle[-1].end), abs=0.25)


def test_the_draft_fills_what_the_writer_will_not_write(monkeypatch, caplog):
    sound, words = recording(*ENGLISH)

    def write(_, heard, request):
        kept = [word for word in words if heard.start <= word.middle < heard.end and word.word not in MIDDLE]
        return Passage(kept, draft=drafter("en", None, request.vocabulary).draft(heard))

    monkeypatch.setattr(Writers, "write", write)
    assert syllavox.Transcriber().transcribe(sound).text.split() == [word.word for word in words] and not caplog.text


def test_a_change_of_language_ends_a_segment(transcribed):
    parts = (*ENGLISH, ("我们明天一起去学校看书然后去公园散步", "zh"), *ENGLISH)
    result, _, asked = transcribed(parts)
    assert [each.language for each in result.segments] == ["en", "zh", "en"] and len(asked) == 3
    assert result.language == "en" and len(transcribed(parts, language="en")[2]) == 1


def test_segments_hold_every_word_once_and_are_short_enough(transcribed):
    parts = (2, *ENGLISH * 5, 20, *ENGLISH, 4, *ENGLISH * 4)
    result, said, asked = transcribed(parts)
    assert result.text.split() == said and max(end - start for start, end, _ in asked) <= 29
    assert tuple(word for each in result.segments for word in each.words) == result.words
    assert transcribed(parts, jobs=3)[0] == result


def test_a_scrap_takes_the_language_of_the_speech_beside_it(transcribed):
    asked = sorted(transcribed((("네", "ko"), 5, ("오늘은 날씨가 아주 좋습니다", "ko"), 5, ("네", "ko")))[2])
    assert [languages for *_, languages in asked] == [("ko",), (), ("ko",)]


def words_of(text, pause=0):
    return [Word(each, pause + place, pause + place + 1, 1) for place, each in enumerate(text.split())]


@pytest.mark.parametrize(
    ("language", "text", "wanted"),
    [
        ("en", "Um, so the the thing is, uh, gone um. Uh yes.", "So the thing is, gone. Yes."),
        ("en", "And and I, I was, I was on a on a roll. In in May.", "And I was on a roll. In May."),
        ("en", "You can you can see that it will that it will be.", "You can see that it will be."),
        ("en", "No, y- you said it at the d- at the door.", "No, you said it at the door."),
        ("de", "Äh, es geht um ähm Geld.", "Es geht um Geld."),
        *(
            ("en", text, text)
            for text in (
                "No, no, no. He had had enough. I know, I know.",
                "It is very very good that that is so. Sign in in May.",
                "Call 0 0 0 or zero zero seven, A A Milne, at the ER. Uh-huh.",
                "Over and over and over again, more and more and more came. I told you you could.",
                "It was I. I said so.",
                "Both the x- and y-axis, pre- and post-war.",
            )
        ),
        ("nl", "Er is er een.", "Er is er een."),
        ("pt", "Um um dia.", "Um um dia."),
    ],
)
def test_reading_clean(language, text, wanted):
    assert " ".join(word.word for word in read_clean(words_of(text), language)) == wanted


@pytest.mark.parametrize(
    ("first", "second", "pause", "wanted"),
    [
        ("It is for them, not", "For me.", 5, "It is for them, not for me."),
        ("We went to", "Paris.", 3, "We went to Paris."),
        ("We went.", "and came.", 2, "We went and came."),
        ("We went.", "and came.", 9, "We went. And came."),
    ],
)
def test_a_seam(first, second, pause, wanted):
    assert " ".join(word.word for side in joined(words_of(first), words_of(second, pause)) for word in side) == wanted


def test_each_sentence_gets_its_language_and_a_short_one_its_neighbours():
    sentences = ["Wir gehen morgen früh zusammen in die Stadt.", "Okay.", "Das Wetter soll schön werden.", SENTENCES[0]]
    priors = dict.fromkeys(("de", "en", "nl", "fi"), 0.0)
    assert sentence_languages(sentences, priors)[0] == ["de", "de", "de", "en"]
    assert sentence_languages(["No."], priors)[1] < 0.7 < sentence_languages(["No."], priors | {"en": 6.0})[1]


def test_names_and_tags_of_languages():
    for code, names in {"de": "german GERMAN de-CH deu", "tl": "fil Filipino tl", "zh": "zh-CN cmn zh_Hans"}.items():
        assert set(map(read_tag, names.split())) == {LanguageTag(code)}
    assert [read_tag(each).conversion for each in ("zh-TW", "zh-Hant", "zh_hk")] == ["s2tw", "s2tw", "s2hk"]
    for wrong in ("xx", "en,klingon", "e n", "und"):
        with pytest.raises(syllavox.SyllavoxError, match="`language` must be one of"):
            syllavox.Transcriber(language=wrong)

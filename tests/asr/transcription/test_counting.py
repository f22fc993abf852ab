"""Repeats, digits and spelled letters, as a writer gets them wrong and the HMMs hear them."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest

import syllavox
from syllavox.asr.transcription.passages import Passage, PassageWord
from syllavox.asr.transcription.splitting import split_words
from syllavox.asr.transcription.writers import Writers


@cache
def spoken(text, voice):
    return syllavox.Voice(voice).speak(text, sample_rate=16_000)


@pytest.fixture
def transcribed(monkeypatch):
    def transcribe(said, written, language="en", voice="en"):
        speech, texts = spoken(said, voice), [part.text for part in split_words(written)]
        edges = np.linspace(speech.words[0].start, speech.words[-1].end, len(texts) + 1).round(3).tolist()
        words = [
            PassageWord(text, *times, 0.9, language, 0) for text, times in zip(texts, pairwise(edges), strict=True)
        ]
        monkeypatch.setattr(Writers, "write", lambda *_: Passage(words))
        result = syllavox.Transcriber(language=language).transcribe((speech.samples, 16_000))
        assert all(one.start < one.end <= two.start for one, two in pairwise(result.words))
        return result.text

    return transcribe


@pytest.mark.parametrize("language", ["en", "nl"], ids=["by the recogniser", "by the model any"])
@pytest.mark.parametrize("count", [2, 4, 5, 6, 12])
def test_a_word_is_written_as_often_as_it_is_said(transcribed, count, language):
    said = "Stop, stop, stop, stop, stop!"
    assert transcribed(said, "Stop, " + "stop, " * (count - 2) + "stop!", language) == said


@pytest.mark.parametrize(("said", "written"), [(1, 2), (2, 3), (3, 2)])
def test_a_sentence_is_too(transcribed, said, written):
    sentence = "Are you coming tomorrow? "
    assert transcribed(sentence * said, sentence * written) == (sentence * said).strip()


@pytest.mark.parametrize("language", ["en", "nl"])
@pytest.mark.parametrize(
    ("said", "places"), [("Are you coming? " * 3, [0, 1, 2]), ("It is very, very, very small.", [0, 1, 2, 5])]
)
def test_a_repeat_that_is_written_once(monkeypatch, said, places, language):
    speech, texts = spoken(said, "en"), said.replace(",", "").split()
    words = [PassageWord(texts[at], speech.words[at].start, speech.words[at].end, 0.9, language, 0) for at in places]
    passages = iter([Passage(words)])
    monkeypatch.setattr(Writers, "write", lambda *_: next(passages, Passage()))
    assert syllavox.Transcriber(language=language).transcribe((speech.samples, 16_000)).text == " ".join(texts)


def test_korean_repeats(transcribed):
    said = "감사합니다, 감사합니다, 감사합니다."
    assert transcribed(said, "감사합니다, " * 4 + "감사합니다.", "ko", "ko") == said


@pytest.mark.parametrize(
    ("written", "wanted"),
    [
        ("47777772.", "47777772."),
        ("47777777772.", "47777772."),
        ("477772.", "47777772."),
        ("477777777272.", "47777772."),
        ("4 7 7 7 7 2.", "4 7 7 7 7 7 7 2."),
        ("4777 77772.", "4777 7772."),
        ("4-7-7-7-7-2.", "4-7-7-7-7-7-7-2."),
    ],
)
def test_digits_are_counted(transcribed, written, wanted):
    assert transcribed("Dial four" + " seven" * 6 + " two.", f"Dial {written}") == f"Dial {wanted}"


@pytest.mark.parametrize(
    ("said", "written"),
    [
        ("It cost five thousand then.", "It cost 5000 then."),
        ("It cost two million then.", "It cost 2000000 then."),
        ("Call triple five, one two.", "Call 555-12."),
        ("Call nine double oh double oh one.", "Call 900001."),
        ("In nineteen ninety nine we left.", "In 1999 we left."),
        ("Take seven hundred and seventy seven.", "Take 777."),
    ],
)
def test_a_number_that_is_not_said_digit_by_digit_stays(transcribed, said, written):
    assert transcribed(said, written) == written


@pytest.mark.parametrize(
    "written", ["It is K, Ar, O, L, S.", "It is K, R, Ol, S.", "It is K, R, O, L, W.", "It is K-R-O-L-S."]
)
def test_spelled_letters(transcribed, written):
    assert transcribed("It is kay, are, oh, ell, ess.", written) == "It is K-R-O-L-S."


@pytest.mark.parametrize("text", ["Take B, C, D or E.", "We have X, Y and Z. I know.", "Ask J. R. R. Smith."])
def test_letters_that_are_right_stay_as_written(transcribed, text):
    assert transcribed(text, text) == text


@pytest.mark.parametrize(
    ("said", "written", "wanted"),
    [
        ("Well, we went there.", "Well, w we went th there.", "Well, we went there."),
        ("A graph with en nodes.", "A graph with n nodes.", "A graph with n nodes."),
        ("It is five metres more.", "It is 5 m more.", "It is 5 m more."),
    ],
)
def test_a_word_that_is_broken_off_goes_but_a_letter_stays(transcribed, said, written, wanted):
    assert transcribed(said, written) == wanted

from contextlib import suppress

import numpy as np
import pytest
from support import RATE, ROOT

import syllavox
from syllavox.asr.model import language_check
from syllavox.asr.model.language_check import WordFit
from syllavox.asr.search.voice_activity import sentence_misfit
from syllavox.audio.files import load_sound

HELLO = ROOT / "examples" / "hello.wav"


def said(caplog):
    messages = [each.getMessage().partition(": ")[2] for each in caplog.records if "the language" in each.getMessage()]
    caplog.clear()
    return messages


@pytest.fixture(scope="module")
def korean(corpora):
    return np.concatenate(
        [load_sound(each.sound, RATE).samples for each in syllavox.read_corpus(corpora / "ko-dev")[:3]]
    ), RATE


@pytest.mark.parametrize(("model", "name"), [("ko", "Korean"), ("zh", "Mandarin")])
def test_english_is_named(model, name, caplog):
    syllavox.Recognizer(model).decode(HELLO)
    assert said(caplog) == [f"the language sounds like English, not {name}; use --model en"]


def test_every_use_of_a_model_warns_once(korean, caplog):
    recognizer, wanted = syllavox.Recognizer("en"), ["the language sounds like Korean, not English; use --model ko"]
    recognizer.decode(korean, speakers=True)
    assert said(caplog) == wanted
    syllavox.KeywordSpotter(["hello"]).spot(korean)
    assert said(caplog) == wanted
    with suppress(syllavox.SyllavoxError):
        recognizer.align(korean, "annyeong haseyo")
    assert said(caplog) == wanted
    (stream := recognizer.stream()).feed(korean[0])
    stream.finish()
    assert said(caplog) == wanted


def test_the_right_language_and_diarising_are_silent(korean, caplog):
    syllavox.Recognizer("ko").decode(korean)
    syllavox.Recognizer("en").decode(HELLO)
    syllavox.Recognizer("en").align(HELLO, "Hello there my friend how are you this morning")
    syllavox.Recognizer("any").decode(korean)
    assert syllavox.diarize(korean) and not said(caplog)


@pytest.mark.parametrize(
    ("cosine", "fit", "warns"),
    [
        (0.45, None, True),
        (0.45, WordFit(7, 0.9, 3), False),
        (0.7, None, False),
        (0.7, WordFit(13, 0.4, 3), True),
        (0.3, WordFit(11, 0.6, 3), True),
        (0.3, WordFit(11, 0.6, 0.4), False),
    ],
)
def test_the_fit_and_length_of_the_words_settle_a_doubtful_clip(monkeypatch, cosine, fit, warns):
    monkeypatch.setattr(language_check, "language_cosines", lambda _: {"en": cosine, "de": 0.4})
    assert language_check.LanguageCheck("en", RATE).warns("clip", [(0, 3)], "x", np.ones(1), fit) == warns


def test_foreign_speech_fits_its_best_sentence_worse(korean):
    decoder, misfits = syllavox.Recognizer("en")._decoder, []
    for samples in (load_sound(HELLO, RATE).samples, korean[0]):
        scores = decoder.scorer.scores(samples)
        misfits.append(sentence_misfit(decoder.search.decode(scores).sentences[0], scores, decoder.scorer.topology))
    assert 0 < misfits[0] < misfits[1] - 2

from contextlib import suppress

import numpy as np
import pytest
from support import RATE, ROOT

import syllavox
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
    assert len(said(caplog)) == 1  # of the first utterance, which may be too short to name the language


def test_the_right_language_and_diarising_are_silent(korean, caplog):
    syllavox.Recognizer("ko").decode(korean)
    syllavox.Recognizer("en").decode(HELLO)
    syllavox.Recognizer("en").align(HELLO, "Hello there my friend how are you this morning")
    syllavox.Recognizer("any").decode(korean)
    assert syllavox.diarize(korean) and not said(caplog)

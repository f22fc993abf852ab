"""Models and voices of every format version open whole. The files were made from the tone corpus; they stay."""

import numpy as np
import pytest
from support import DATA, RATE, tone_speech

from syllavox import Recognizer, Voice
from syllavox.base.stored_formats import RECOGNIZER, VOICE
from syllavox.synth import voice_file

SAVED = DATA / "formats"


@pytest.mark.parametrize(
    ("name", "score"), [("model-1-neural", 40.9), ("model-1-syllables", -7442.3), ("model-2-hybrid", 1945.0)]
)
def test_a_model_scores_as_it_did(name, score):
    samples, _ = tone_speech(["go", "left", "seven"], np.random.default_rng(5))
    best = Recognizer(SAVED / name).decode((samples, RATE)).nbest[0]
    assert (best.text, best.score) == ("go left seven", pytest.approx(score, abs=2))


def test_a_voice_speaks_as_it_did():
    speech = Voice(SAVED / "voice-1").speak("go left seven")
    assert speech.duration == pytest.approx(1.35) and speech.samples.std() == pytest.approx(0.081, rel=0.05)


def test_a_voice_keeps_its_style():
    styles = [voice_file.load_voice(SAVED / f"voice-{version}").style for version in (1, 2)]
    assert [(each.excitation, each.gv_postfilter, each.voices_vowels) for each in styles] == [
        ("mixed", 0, False),
        ("two-band", 0.3, True),
    ]
    assert [word.text for word in Voice(SAVED / "voice-2").speak("go left").words] == ["go", "left"]


def test_a_voice_keeps_its_sample_rate():
    assert [Voice(SAVED / f"voice-{version}").sample_rate for version in (1, 2, 3)] == [16_000, 16_000, 32_000]
    speech = Voice(SAVED / "voice-3").speak("go left seven")
    assert speech.duration == pytest.approx(1.37) and speech.samples.std() == pytest.approx(0.074, rel=0.05)


@pytest.mark.parametrize(("kind", "newest"), [("model", RECOGNIZER.version), ("voice", VOICE.version)])
def test_every_version_has_a_file(kind, newest):
    assert {int(path.name.split("-")[1]) for path in SAVED.glob(f"{kind}-*")} == set(range(1, newest + 1))

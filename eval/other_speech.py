"""What adapting a model does to speech that it was not adapted to."""

from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np

from ..asr.model.folder import Model
from ..asr.recognizer import Recognizer, without_language_check
from ..base.errors import SyllavoxError
from ..base.progress import track
from ..corpora import Utterance
from ..lang.spacing import join_words
from ..lang.units import join_units
from ..lm.sampling import sampled_sentence
from ..synth.voice import Voice
from ..synth.voice_file import bundled_voices
from .recognition import evaluate

_SENTENCES, _TRIAL_SENTENCES, _MOST_WORDS = 160, 8, 15
# Each sentence gets a speaker of its own. Added noise would favour any model that was adapted to a poor microphone.
_RATES, _SEMITONES, _FORMANT_PERCENTS = (0.9, 1.3), 3, (78, 122)
_MOST_ERRORS = 0.5  # beyond this the model does not understand the voices, and a change says nothing


class ErrorChange(NamedTuple):
    """Word error rates for English, and character error rates for other languages."""

    before: float
    after: float


def error_change(model: Model, adapted: Model, utterances: Sequence[Utterance], jobs: int) -> ErrorChange:
    return ErrorChange(*(_error_rate(each, utterances, jobs) for each in (model, adapted)))


def error_change_on_voices(model: Model, adapted: Model, jobs: int) -> ErrorChange:
    """No recordings are bundled, so the bundled voices say words from the model's own LM."""
    spoken = _made_up_speech(model)
    utterances = [next(spoken) for _ in range(_TRIAL_SENTENCES)]
    if _error_rate(model, utterances, jobs) > _MOST_ERRORS:
        raise SyllavoxError("the model does not understand the bundled voices")
    utterances += (next(spoken) for _ in track(range(_SENTENCES - _TRIAL_SENTENCES), "making other speech"))
    return error_change(model, adapted, utterances, jobs)


def _error_rate(model: Model, utterances: Sequence[Utterance], jobs: int) -> float:
    found = evaluate(without_language_check(Recognizer(model)), utterances, jobs)
    return found.wer if model.language == "en" else found.cer


def _made_up_speech(model: Model) -> Iterator[Utterance]:
    voices = [Voice(name, one_voice=True) for name in bundled_voices() if name.partition("-")[0] == model.language]
    if not voices:
        raise SyllavoxError(f"no voice for {model.language} is bundled")
    random = np.random.default_rng(0)
    for voice in cycle(voices):
        words = [word for word, _ in join_units(sampled_sentence(model.lm, _MOST_WORDS, random))]
        text = join_words(random.permutation(words).tolist())  # in their order, the LM would hide the harm
        speech = voice.speak(text, rate=random.uniform(*_RATES), pitch=random.uniform(-_SEMITONES, _SEMITONES))
        rate = speech.sample_rate * int(random.integers(*_FORMANT_PERCENTS)) // 100
        yield Utterance((speech.samples, rate), "", text)

"""The sound that the third pass's regressions are fitted to, and what the recipes for both writers share."""

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..asr.transcription import regressions
from ..asr.transcription.cutting import heard_segments
from ..asr.transcription.listening import Heard
from ..asr.transcription.passages import Passage
from ..asr.transcription.recognisers import listener
from ..asr.transcription.regressions import OTHER_LANGUAGES, Weights
from ..asr.transcription.settings import SETTINGS
from ..asr.transcription.written_words import spoken_form
from ..audio.augmentation import with_noise
from ..audio.files import change_speed, load_sound, sound_files
from ..base.storage import write_text
from ..corpora import read_corpus
from ..eval.logistic import fit_logistic, right_words
from ..lang import get_language
from ..neural.spectrogram import SAMPLE_RATE
from .made_up_music import made_up_music

DRAFTED = ("en", "ko", "zh")

_FAST_SPEED = 1.25  # makes the draft as poor as it is on talk, of which Korean and Mandarin have no dev set


class Sample(NamedTuple):
    samples: np.ndarray
    language: str
    text: str | None  # empty for other sound; None for speech that is only there to be told from that


def speech_samples(corpora: Path, dev_sets: Path, thinning: int) -> Iterator[Sample]:
    sets = [(dev_sets / name, name[:2], 1) for name in ("en-everyday-dev", "ko-dev", "zh-dev")]
    sets += [(dev_sets / "en-dev", "en", 2), (corpora / "en-spontaneous-dev", "en", 1), (corpora / "world-dev", "", 2)]
    for folder, language, step in sets:
        for utterance in read_corpus(folder)[:: step * thinning]:
            samples = load_sound(utterance.sound, SAMPLE_RATE).samples
            yield Sample(samples, language or utterance.speaker.partition("_")[0], utterance.text)
            if language in ("ko", "zh"):
                yield Sample(change_speed(samples, _FAST_SPEED), language, utterance.text)


def other_samples(corpora: Path, speech: Sequence[Sample]) -> Iterator[Sample]:
    """Noises and music; and speech that is hard to tell from them, since it is short or lies in a noise."""
    random = np.random.default_rng(0)
    noises = [load_sound(path, SAMPLE_RATE).samples[: 20 * SAMPLE_RATE] for path in sound_files(corpora / "noises")]
    noises = [change_speed(each, random.choice([0.6, 0.8, 1, 1, 1.3])) for each in noises]
    noises += (made_up_music(random, random.uniform(3, 15)) for _ in range(len(noises) // 4))
    for noise in noises:
        yield Sample(noise, str(random.choice(["en", "en", "en", "ko", "zh", "nl", "pl", "pt"])), "")
    for samples, language, _ in speech[::5]:
        if random.integers(2):
            loudest = int(np.abs(samples).argmax())
            samples = samples[
                max(loudest - SAMPLE_RATE // 4, 0) : loudest + int(random.uniform(0.3, 0.9) * SAMPLE_RATE)
            ]
        samples = np.pad(samples, (random.choice([0.2, 0.5, 2, 6], 2) * SAMPLE_RATE).astype(int))
        noise = np.resize(noises[random.integers(len(noises))], len(samples))
        yield Sample(with_noise(samples, noise, random.uniform(0, 25)), language, None)


def parts_of(text: str, language: str) -> list[str]:
    """What errors are counted in."""
    words = spoken_form(text, get_language(language if language in DRAFTED else OTHER_LANGUAGES))
    return list("".join(words)) if language == "ko" else words


def fitted(rows: Sequence[np.ndarray], right: Any, counts: Any = 1, ridge: float = 0.3) -> Weights:
    weights = fit_logistic(np.column_stack([np.ones(len(rows)), rows]), np.array(right), np.array(counts), ridge)
    return tuple(weights.round(3).tolist())


def fit_confidence(heard: Sequence[tuple[Sample, list[Passage]]]) -> Weights:
    rows, right = list[np.ndarray](), list[bool]()
    for sample, passages in heard:
        words = [parts_of(word.word, sample.language) for each in passages for word in each.words]
        rows += (row for each in passages for row in each.evidence.get("words", ()))
        right += right_words(parts_of(sample.text or "", sample.language), words).tolist()
    return fitted(rows, right)


def segments_of(sample: Sample) -> list[Heard]:
    """Those that a writer would be given. Of speech in a noise, only the one with most speech."""
    segments = heard_segments(listener(False), [sample.samples.astype(np.float32)], 1, one_language=True)
    given = [each for each in segments if each.speech_seconds >= SETTINGS.least_speech]
    return sorted(given, key=lambda each: each.speech_seconds)[-1:] if sample.text is None else given


def store(name: str, weights: dict[str, Any]) -> None:
    text = json.dumps(json.loads(regressions.FILE.read_text("utf-8")) | {name: weights}, indent=1)
    write_text(regressions.FILE, re.sub(r"\[[^]]*\]", lambda numbers: json.dumps(json.loads(numbers[0])), text) + "\n")

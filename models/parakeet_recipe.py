"""Fit the regressions that go with Parakeet, and the one by which the HMMs tell speech, into transcription.json.

    python -m syllavox.models.parakeet_recipe CORPORA DEV_SETS

CORPORA holds en-spontaneous-dev, world-dev, world-train and noises. DEV_SETS holds en-everyday-dev, en-dev, ko-dev
and zh-dev.
"""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..asr.transcription.parakeet.writer import ParakeetWriter
from ..asr.transcription.passages import Passage, Request
from ..asr.transcription.vocabulary import OwnVocabulary
from ..audio.augmentation import with_noise
from ..audio.files import load_sound, sound_files
from ..base.parallel import available_cores, map_in_order
from ..base.progress import track
from ..corpora import read_corpus
from ..neural.parakeet.loading import LANGUAGES, Parakeet
from ..neural.spectrogram import SAMPLE_RATE
from .transcription_samples import Sample, fit_confidence, fitted, other_samples, segments_of, speech_samples, store

_THINNING, _WORLD_STEP, _NOISY_STEP = 2, 16, 3
_VOICE_SIGNS = 4  # the first of a passage's evidence of speech
_SPEECH_COUNT = 3  # losing speech is worse than letting a word through
_LOST_COUNT = 3  # a wrong guess that Parakeet is lost costs only time, since Whisper then names the language

Written = list[tuple[Sample, list[Passage]]]


def samples(corpora: Path, dev_sets: Path) -> Iterator[Sample]:
    """Parakeet has heard Common Voice, so noisy copies stand for the speech that it finds hard."""
    speech, random = list(speech_samples(corpora, dev_sets, _THINNING)), np.random.default_rng(0)
    for each in read_corpus(corpora / "world-train")[::_WORLD_STEP]:
        code = each.speaker.partition("_")[0].partition("-")[0]
        speech.append(Sample(load_sound(each.sound, SAMPLE_RATE).samples, code, each.text))
    yield from speech
    noises = sound_files(corpora / "noises")
    for own in [each for each in speech if each.language in LANGUAGES][::_NOISY_STEP]:
        noise = np.resize(load_sound(noises[random.integers(len(noises))], SAMPLE_RATE).samples, len(own.samples))
        yield own._replace(samples=with_noise(own.samples, noise, random.uniform(-5, 10)))
    yield from other_samples(corpora, speech)


def _decision(written: Written, name: str, is_true: Sequence[bool], count: int, signs: slice = slice(None)) -> Any:
    cases = [
        (each.evidence[name][signs], own)
        for (_, passages), own in zip(written, is_true, strict=True)
        for each in passages
        if name in each.evidence
    ]
    rows, right = zip(*cases, strict=True)
    return fitted(rows, right, np.where(right, count, 1))


def fit(written: Written) -> tuple[dict[str, Any], dict[str, Any]]:
    """Gives the listener's weights, and Parakeet's."""
    is_speech, spoken = [sample.text != "" for sample, _ in written], [each for each in written if each[0].text != ""]
    own = [each for each in written if each[0].text and each[0].language in LANGUAGES]
    return {"voice": _decision(written, "speech", is_speech, 1, slice(_VOICE_SIGNS))}, {
        "speech": _decision(written, "speech", is_speech, _SPEECH_COUNT),
        "lost": _decision(spoken, "lost", [sample.language not in LANGUAGES for sample, _ in spoken], _LOST_COUNT),
        "drafted": fit_confidence([each for each in own if each[0].language == "en"]),
        "confidence": fit_confidence([each for each in own if each[0].language != "en"]),
    }


def write_all(given: Sequence[Sample], jobs: int) -> Written:
    writer, request = ParakeetWriter(Parakeet(), None), Request(OwnVocabulary())
    passages = map_in_order(lambda sample: [writer.write(each, request) for each in segments_of(sample)], given, jobs)
    return list(zip(given, track(passages, "transcribing", len(given)), strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("dev_sets", type=Path)
    parser.add_argument("--jobs", type=int, default=available_cores())
    args = parser.parse_args()
    listening, own = fit(write_all(list(samples(args.corpora, args.dev_sets)), args.jobs))
    store("listener", listening)
    store("parakeet", own)


if __name__ == "__main__":
    main()

"""Fit the regressions of the third pass, for one size of Whisper, and store them in transcription.json.

    python -m syllavox.models.transcription_recipe base|small CORPORA DEV_SETS

CORPORA holds en-spontaneous-dev, world-dev and noises. DEV_SETS holds en-everyday-dev, en-dev, ko-dev and zh-dev.
What is speech depends on no checkpoint, so only `base` fits that.
"""

import argparse
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..asr.transcription.passages import Passage, Request
from ..asr.transcription.regressions import OTHER_LANGUAGES, Regressions, Weights
from ..asr.transcription.vocabulary import OwnVocabulary
from ..asr.transcription.whisper.rewording import replaced
from ..asr.transcription.whisper.writer import WhisperWriter
from ..asr.transcription.written_words import TextWord, letters_of
from ..audio.augmentation import with_noise
from ..audio.files import load_sound, sound_files
from ..base.edit_paths import pair_tokens
from ..base.parallel import available_cores, map_in_order
from ..base.progress import track
from ..eval.logistic import fit_logistic
from ..neural.spectrogram import SAMPLE_RATE
from ..neural.whisper.loading import Whisper
from .transcription_samples import (
    DRAFTED,
    Sample,
    fit_confidence,
    fitted,
    other_samples,
    parts_of,
    segments_of,
    speech_samples,
    store,
)

_STEPS = {"base": 1, "small": 2}  # the slower checkpoint hears every other recording
_VOICE_SIGNS = 4  # the first of a passage's evidence of speech, which need no draft
_NOISY_STEP = 5
_MOST_GAIN = 3  # errors, that one dispute may count for
_OWN_SHARE = 0.3  # the scale of a language's own weights beside those of all, which the ridge then keeps small
_SPEECH_COUNT = 3  # losing speech is worse than letting a word through


def noisy_samples(corpora: Path, speech: Sequence[Sample]) -> Iterator[Sample]:
    """Loud noise harms the draft more than the decoder."""
    random, noises = np.random.default_rng(1), sound_files(corpora / "noises")
    for own in [each for each in speech if each.language in DRAFTED][::_NOISY_STEP]:
        noise = np.resize(load_sound(noises[random.integers(len(noises))], SAMPLE_RATE).samples, len(own.samples))
        yield own._replace(samples=with_noise(own.samples, noise, random.uniform(-5, 5)))


def dispute_gains(sample: Sample, passages: Sequence[Passage]) -> Iterator[tuple[np.ndarray, int]]:
    """Each dispute's evidence, and how many fewer errors the draft's words would give."""
    passages = [each for each in passages if "text" in each.evidence]
    reference, texts = parts_of(sample.text or "", sample.language), [each.evidence["text"].words for each in passages]

    def errors(number: int, words: Sequence[TextWord]) -> int:
        said = [
            part for text in (*texts[:number], words, *texts[number + 1 :]) for word in text for part in word.spoken
        ]
        return int((~pair_tokens(reference, letters_of("".join(said)) if sample.language == "ko" else said)[1]).sum())

    for number, (words, passage) in enumerate(zip(texts, passages, strict=True)):
        for each in (each for each in passage.evidence["disputes"] if each.is_open):
            yield each.evidence, errors(number, words) - errors(number, replaced(words, each.stretch.words, each.rival))


def fit_choices(heard: Sequence[tuple[Sample, list[Passage]]]) -> dict[str, Weights]:
    """The languages share their weights, but for a part of their own."""
    cases = [
        (np.append(1, evidence), gain, sample.language)
        for sample, passages in heard
        if sample.text and sample.language in DRAFTED
        for evidence, gain in dispute_gains(sample, passages)
    ]
    rows, gains, languages = map(np.array, zip(*cases, strict=True))
    columns = np.hstack([rows, *(_OWN_SHARE * rows * (languages == code)[:, None] for code in DRAFTED)])
    counts = np.clip(abs(gains), 1, _MOST_GAIN)  # a tie counts against the draft, whose wrong words read worse
    shared, *own = np.split(fit_logistic(columns, gains > 0, counts, 2), 1 + len(DRAFTED))
    return {
        code: tuple((shared + _OWN_SHARE * each).round(3).tolist()) for code, each in zip(DRAFTED, own, strict=True)
    }


def fit_speech(heard: Sequence[tuple[Sample, list[Passage]]], signs: slice = slice(None)) -> Weights:
    cases = [
        (each.evidence["speech"][signs], sample.text != "")
        for sample, passages in heard
        for each in passages
        if "speech" in each.evidence
    ]
    rows, is_speech = zip(*cases, strict=True)
    return fitted(rows, is_speech, np.where(is_speech, _SPEECH_COUNT, 1))


def fit(size: str, corpora: Path, dev_sets: Path, jobs: int) -> dict[str, Any]:
    """The entries of the file that it renews."""
    writer, vocabulary = WhisperWriter(Whisper(size), None), OwnVocabulary()
    speech = list(speech_samples(corpora, dev_sets, _STEPS[size]))

    def hear(samples: Sequence[Sample], chosen: Callable[[str], Regressions]) -> list[tuple[Sample, list[Passage]]]:
        for language in {sample.language for sample in samples}:
            writer.transcriber(language, vocabulary).regressions = chosen(language)

        def passages(sample: Sample) -> list[Passage]:
            return [writer.write(each, Request(vocabulary, (sample.language,))) for each in segments_of(sample)]

        return list(
            zip(samples, track(map_in_order(passages, samples, jobs), "transcribing", len(samples)), strict=True)
        )

    def of_kind(heard: list[tuple[Sample, list[Passage]]], *codes: str) -> list[tuple[Sample, list[Passage]]]:
        return [
            each for each in heard if (each[0].language if each[0].language in DRAFTED else OTHER_LANGUAGES) in codes
        ]

    # At first all sound is speech and the decoder is always right. Confidences are then fitted to the real choices.
    trusting = Regressions((1.0,), (0.0,), (-1.0,))
    extra = [*noisy_samples(corpora, speech), *(other_samples(corpora, speech) if size == "base" else ())]
    heard = hear([*speech, *extra], lambda _: trusting)
    choices, others = fit_choices(heard), of_kind(heard, OTHER_LANGUAGES)
    again = hear(speech[::3], lambda language: replace(trusting, choice=choices.get(language, ())))
    kinds = {code: {"confidence": fit_confidence(of_kind(again, code)), "choice": choices[code]} for code in DRAFTED}
    kinds[OTHER_LANGUAGES] = {"confidence": fit_confidence([each for each in others if each[0].text])}
    if size != "base":
        return {size: kinds}
    return {
        size: kinds,
        "whisper": {
            "speech": fit_speech(heard, slice(_VOICE_SIGNS)),
            "drafted_speech": fit_speech(of_kind(heard, *DRAFTED)),
        },
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("size", choices=_STEPS)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("dev_sets", type=Path)
    parser.add_argument("--jobs", type=int, default=available_cores())
    args = parser.parse_args()
    for name, weights in fit(args.size, args.corpora, args.dev_sets, args.jobs).items():
        store(name, weights)


if __name__ == "__main__":
    main()

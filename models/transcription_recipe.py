"""Fit the regressions of the third pass, for one size of Whisper, and store them in transcription.json.

    python -m syllavox.models.transcription_recipe base|small CORPORA DEV_SETS

CORPORA holds en-spontaneous-dev, world-dev and noises. DEV_SETS holds en-everyday-dev, en-dev, ko-dev and zh-dev.
"""

import argparse
import json
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..asr.transcriber import Job, Transcriber
from ..asr.transcription import regressions
from ..asr.transcription.passages import Passage
from ..asr.transcription.regressions import OTHER_LANGUAGES, Regressions, Weights
from ..asr.transcription.rewording import replaced
from ..asr.transcription.written_words import TextWord, letters_of, spoken_form
from ..audio.augmentation import with_noise
from ..audio.files import change_speed, load_sound, sound_files
from ..base.edit_paths import pair_tokens
from ..base.parallel import available_cores, map_in_order
from ..base.progress import track
from ..base.storage import write_text
from ..corpora import read_corpus
from ..eval.logistic import fit_logistic, right_words
from ..lang import get_language
from ..neural.spectrogram import SAMPLE_RATE
from .made_up_music import made_up_music

DRAFTED = ("en", "ko", "zh")

_STEPS = {"base": 1, "small": 2}  # the slower checkpoint hears every other recording
_FAST_SPEED = 1.25  # makes the draft as poor as it is on talk, of which Korean and Mandarin have no dev set
_VOICE_SIGNS = 4  # the first of a passage's evidence of speech
_MOST_GAIN = 3  # errors, that one dispute may count for
_OWN_SHARE = 0.3  # the scale of a language's own weights beside those of all, which the ridge then keeps small
_SPEECH_COUNT = 3  # losing speech is worse than letting a word through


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


def _parts(text: str, language: str) -> list[str]:
    """What errors are counted in."""
    words = spoken_form(text, get_language(language if language in DRAFTED else OTHER_LANGUAGES))
    return list("".join(words)) if language == "ko" else words


def dispute_gains(sample: Sample, passages: Sequence[Passage]) -> Iterator[tuple[np.ndarray, int]]:
    """Each dispute's evidence, and how many fewer errors the draft's words would give."""
    reference, texts = _parts(sample.text or "", sample.language), [each.text.words for each in passages if each.text]

    def errors(number: int, words: Sequence[TextWord]) -> int:
        said = [
            part for text in (*texts[:number], words, *texts[number + 1 :]) for word in text for part in word.spoken
        ]
        return int((~pair_tokens(reference, letters_of("".join(said)) if sample.language == "ko" else said)[1]).sum())

    for number, (words, passage) in enumerate(zip(texts, passages, strict=True)):
        for each in (each for each in passage.disputes if each.is_open):
            yield each.evidence, errors(number, words) - errors(number, replaced(words, each.stretch.words, each.rival))


def _fitted(rows: Sequence[np.ndarray], right: Any, counts: Any = 1, ridge: float = 0.3) -> Weights:
    weights = fit_logistic(np.column_stack([np.ones(len(rows)), rows]), np.array(right), np.array(counts), ridge)
    return tuple(weights.round(3).tolist())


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
    shared, *own = np.split(fit_logistic(columns, gains > 0, np.minimum(abs(gains), _MOST_GAIN), 2), 1 + len(DRAFTED))
    return {
        code: tuple((shared + _OWN_SHARE * each).round(3).tolist()) for code, each in zip(DRAFTED, own, strict=True)
    }


def fit_speech(heard: Sequence[tuple[Sample, list[Passage]]], signs: slice = slice(None)) -> Weights:
    cases = [(each.speech_evidence[signs], sample.text != "") for sample, passages in heard for each in passages]
    rows, is_speech = zip(*cases, strict=True)
    return _fitted(rows, is_speech, np.where(is_speech, _SPEECH_COUNT, 1))


def fit_confidence(heard: Sequence[tuple[Sample, list[Passage]]]) -> Weights:
    rows, right = list[np.ndarray](), list[bool]()
    for sample, passages in heard:
        words = [_parts(word.word, sample.language) for each in passages for word in each.words]
        rows += (row for each in passages for row in each.word_evidence)
        right += right_words(_parts(sample.text or "", sample.language), words).tolist()
    return _fitted(rows, right)


def fit(size: str, corpora: Path, dev_sets: Path, jobs: int) -> dict[str, Any]:
    transcriber, speech = Transcriber(size), list(speech_samples(corpora, dev_sets, _STEPS[size]))

    def hear(samples: Sequence[Sample], chosen: Callable[[str], Regressions]) -> list[tuple[Sample, list[Passage]]]:
        for language in {sample.language for sample in samples}:
            transcriber._for_language(language, None).regressions = chosen(language)

        def passages(sample: Sample) -> list[Passage]:
            return [each for _, each in Job(transcriber, (sample.samples, SAMPLE_RATE), sample.language).passages()]

        return list(
            zip(samples, track(map_in_order(passages, samples, jobs), "transcribing", len(samples)), strict=True)
        )

    def of_kind(heard: list[tuple[Sample, list[Passage]]], *codes: str) -> list[tuple[Sample, list[Passage]]]:
        return [
            each for each in heard if (each[0].language if each[0].language in DRAFTED else OTHER_LANGUAGES) in codes
        ]

    # At first all sound is speech and the decoder is always right. Confidences are then fitted to the real choices.
    trusting = Regressions((1.0,), (0.0,), (-1.0,))
    heard = hear([*speech, *list(other_samples(corpora, speech))[:: _STEPS[size]]], lambda _: trusting)
    choices, with_draft = fit_choices(heard), fit_speech(of_kind(heard, *DRAFTED))
    again = hear(speech[::3], lambda language: replace(trusting, choice=choices.get(language, ())))
    fitted = {code: Regressions(with_draft, fit_confidence(of_kind(again, code)), choices[code]) for code in DRAFTED}
    others = of_kind(heard, OTHER_LANGUAGES)
    fitted[OTHER_LANGUAGES] = Regressions(fit_speech(others), fit_confidence([each for each in others if each[0].text]))
    return {"voice": fit_speech(heard, slice(_VOICE_SIGNS))} | {code: asdict(own) for code, own in fitted.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("size", choices=_STEPS)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("dev_sets", type=Path)
    parser.add_argument("--jobs", type=int, default=available_cores())
    args = parser.parse_args()
    fitted = fit(args.size, args.corpora, args.dev_sets, args.jobs)
    stored = json.loads(regressions.FILE.read_text("utf-8")) | {args.size: fitted}
    text = json.dumps(stored, indent=1)
    write_text(regressions.FILE, re.sub(r"\[[^]]*\]", lambda numbers: json.dumps(json.loads(numbers[0])), text) + "\n")


if __name__ == "__main__":
    main()

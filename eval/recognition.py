"""Accuracy after each pass, and speed, on a corpus."""

import logging
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np

from ..asr.recognizer import Passes, Recognizer, decode_passes, language_of
from ..base.errors import SyllavoxError
from ..base.parallel import Jobs, map_in_order
from ..base.progress import track
from ..corpora import Utterance
from .alternatives import closest_reading
from .scoring import Pair, Score, score_pairs

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Evaluation:
    """From `evaluate`.

    Attributes
    ----------
    wer, cer : float
        The word and character error rates of the final result, from 0 up.
    first_pass, second_pass : Score
        The counts and intervals after each pass.
    first_pass_xrt, xrt : float
        Processor seconds per second of sound, from reading the file to the end of the pass.
    audio_seconds : float
    unreadable : int
        Recordings that could not be read, and were left out.
    """

    audio_seconds: float
    unreadable: int
    first_pass: Score
    second_pass: Score
    first_pass_xrt: float
    xrt: float
    names: list[str]  # of the recordings
    pairs: list[Pair]  # after the second pass

    @property
    def wer(self) -> float:
        return self.second_pass.words.error_rate

    @property
    def cer(self) -> float:
        return self.second_pass.characters.error_rate

    def as_dict(self) -> dict[str, Any]:
        return {
            "audio_seconds": self.audio_seconds,
            "unreadable": self.unreadable,
            "pass1": {"xrt": self.first_pass_xrt, **self.first_pass.as_dict()},
            "pass2": {"xrt": self.xrt, **self.second_pass.as_dict()},
        }


def transcribed(utterances: Sequence[Utterance]) -> list[Utterance]:
    """Names the others. A transcript that is only a tag, such as `[noise]`, stays: it says that no words are right."""
    for utterance in (each for each in utterances if not each.text.strip()):
        log.warning(f"{utterance.place}: skipped: {utterance.audio.name} has no transcript")
    if not (kept := [each for each in utterances if each.text.strip()]):
        raise SyllavoxError(f"{utterances[0].place}: no recording of this corpus has a transcript")
    return kept


def evaluate(
    recognizer: Recognizer, utterances: Sequence[Utterance], jobs: Jobs = 1, by_speaker: bool = False
) -> Evaluation:
    """Unreadable files are named and left out. Loading and compiling are not timed."""

    def decode(group: Sequence[Utterance]) -> list[Passes | str]:
        started, fitted, outcomes = time.thread_time(), recognizer, list[Passes | str]()
        with suppress(SyllavoxError):
            fitted = recognizer.for_speaker(each.sound for each in group) if by_speaker else recognizer
        share = (time.thread_time() - started) / len(group)
        for utterance in group:
            try:
                passes = decode_passes(fitted, utterance.sound)
                outcomes.append(replace(passes, first_pass_seconds=passes.first_pass_seconds + share))
            except SyllavoxError as error:
                outcomes.append(str(error))
        return outcomes

    utterances = transcribed(utterances)
    groups: dict[object, list[Utterance]] = {}
    for number, utterance in enumerate(utterances):
        groups.setdefault(utterance.speaker if by_speaker else number, []).append(utterance)
    recognizer.decode((np.random.default_rng(0).normal(size=4_000), 16_000))
    outcomes, decoded = track(map_in_order(decode, groups.values(), jobs), "decoding", len(groups)), []
    for outcome, utterance in zip(chain.from_iterable(outcomes), chain(*groups.values()), strict=True):
        if isinstance(outcome, str):
            log.warning(outcome)
        else:
            decoded.append((utterance, outcome))
    seconds = sum(passes.result.duration for _, passes in decoded)
    if not seconds:
        raise SyllavoxError(f"{utterances[0].place}: no recording of this corpus could be read")
    normalize = language_of(recognizer).normalize
    first_pairs, second_pairs = list[Pair](), list[Pair]()
    for utterance, passes in decoded:
        for pairs, text in ((first_pairs, passes.first_pass_text), (second_pairs, passes.result.text)):
            heard = normalize(text)
            pairs.append(Pair(utterance.speaker, closest_reading(utterance.text, heard, normalize), heard))
    first = sum(passes.first_pass_seconds for _, passes in decoded)
    both = first + sum(passes.second_pass_seconds for _, passes in decoded)
    return Evaluation(
        seconds,
        len(utterances) - len(decoded),
        score_pairs(first_pairs),
        score_pairs(second_pairs),
        first / seconds,
        both / seconds,
        [utterance.audio.name for utterance, _ in decoded],
        second_pairs,
    )

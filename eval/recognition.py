"""Accuracy after each pass, and speed, on a corpus."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..asr.recognizer import Passes, Recognizer, decode_passes
from ..base.errors import SyllavoxError
from ..base.parallel import map_in_order
from ..base.progress import track
from ..corpora import Utterance
from ..lang import get_language
from .scoring import Pair, Score, score_pairs

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Evaluation:
    """xRT is processor time per second of sound, from reading the file to the end of the pass."""

    audio_seconds: float
    unreadable: int
    first_pass: Score
    second_pass: Score
    first_pass_xrt: float
    xrt: float
    names: list[str]  # of the recordings
    pairs: list[Pair]  # after the second pass

    def as_dict(self) -> dict[str, Any]:
        return {
            "audio_seconds": self.audio_seconds,
            "unreadable": self.unreadable,
            "pass1": {"xrt": self.first_pass_xrt, **self.first_pass.as_dict()},
            "pass2": {"xrt": self.xrt, **self.second_pass.as_dict()},
        }


def evaluate(recognizer: Recognizer, utterances: Sequence[Utterance], jobs: int = 1) -> Evaluation:
    """Unreadable files are named and left out. Loading and compiling are not timed."""

    def decode(utterance: Utterance) -> Passes | None:
        try:
            return decode_passes(recognizer, utterance.sound)
        except SyllavoxError as error:
            log.warning(str(error))
            return None

    recognizer.decode((np.random.default_rng(0).normal(size=4_000), 16_000))
    outcomes = track(map_in_order(decode, utterances, jobs), "decoding", len(utterances))
    decoded = [(utterance, passes) for passes, utterance in zip(outcomes, utterances, strict=True) if passes]
    seconds = sum(passes.result.duration for _, passes in decoded)
    if not seconds:
        raise SyllavoxError(f"{utterances[0].place}: no recording of this corpus could be read")
    normalize = get_language(recognizer.language).normalize
    first_pairs, second_pairs = [], []
    for utterance, passes in decoded:
        reference = normalize(utterance.text)
        first_pairs.append(Pair(utterance.speaker, reference, normalize(passes.first_pass_text)))
        second_pairs.append(Pair(utterance.speaker, reference, normalize(passes.result.text)))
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

"""Accuracy after each pass, and speed, on a corpus."""

import logging
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from statistics import mode
from typing import Any, NamedTuple

import numpy as np

from ..asr.model.folder import Model, bundled_models
from ..asr.model.pronouncer import Pronouncer
from ..asr.recognizer import Recognizer, decode_passes, language_of
from ..asr.transcriber import Transcriber, transcription_passes
from ..audio.files import Audio
from ..base.errors import SyllavoxError
from ..base.parallel import Jobs, map_in_order
from ..base.progress import track
from ..corpora import Utterance
from ..lang import Language, get_language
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
    third_pass : Score or None
        The same for a `Transcriber`. In a language with no recogniser, its first two passes give no words.
    first_pass_xrt, xrt : float
        Processor seconds per second of sound, from reading the file to the end of the first pass, and of the last.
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
    pairs: list[Pair]  # after the last pass
    third_pass: Score | None = None
    third_pass_xrt: float = 0.0  # its part of `xrt`

    @property
    def passes(self) -> list[tuple[Score, float]]:
        """Each one's score, and the xRT up to its end."""
        two = [(self.first_pass, self.first_pass_xrt), (self.second_pass, self.xrt - self.third_pass_xrt)]
        return [*two, (self.third_pass, self.xrt)] if self.third_pass else two

    @property
    def wer(self) -> float:
        return (self.third_pass or self.second_pass).words.error_rate

    @property
    def cer(self) -> float:
        return (self.third_pass or self.second_pass).characters.error_rate

    def as_dict(self) -> dict[str, Any]:
        passes = {f"pass{number}": {"xrt": xrt, **own.as_dict()} for number, (own, xrt) in enumerate(self.passes, 1)}
        return {"audio_seconds": self.audio_seconds, "unreadable": self.unreadable, **passes}


class _Heard(NamedTuple):
    duration: float
    language: str | None
    texts: list[str]  # after each pass
    seconds: list[float]  # of processor time, in each


def transcribed(utterances: Sequence[Utterance]) -> list[Utterance]:
    """Names the others. A transcript that is only a tag, such as `[noise]`, stays: it says that no words are right."""
    for utterance in (each for each in utterances if not each.text.strip()):
        log.warning(f"{utterance.place}: skipped: {utterance.audio.name} has no transcript")
    if not (kept := [each for each in utterances if each.text.strip()]):
        raise SyllavoxError(f"{utterances[0].place}: no recording of this corpus has a transcript")
    return kept


def evaluate(
    recognizer: Recognizer | Transcriber, utterances: Sequence[Utterance], jobs: Jobs = 1, by_speaker: bool = False
) -> Evaluation:
    """Unreadable files are named and left out. Loading and compiling are not timed."""

    def decode(group: Sequence[Utterance]) -> list[_Heard | str]:
        started, fitted, outcomes = time.thread_time(), recognizer, list[_Heard | str]()
        if by_speaker and isinstance(recognizer, Recognizer):
            with suppress(SyllavoxError):
                fitted = recognizer.for_speaker(each.sound for each in group)
        share = (time.thread_time() - started) / len(group)
        for utterance in group:
            try:
                outcomes.append(heard := _hear(fitted, utterance.sound))
                heard.seconds[0] += share
            except SyllavoxError as error:
                outcomes.append(str(error))
        return outcomes

    utterances = transcribed(utterances)
    groups: dict[object, list[Utterance]] = {}
    for number, utterance in enumerate(utterances):
        groups.setdefault(utterance.speaker if by_speaker else number, []).append(utterance)
    with suppress(SyllavoxError):
        noise = (np.random.default_rng(0).normal(size=4_000), 16_000)
        _hear(recognizer, noise if isinstance(recognizer, Recognizer) else utterances[0].sound)
    outcomes, decoded = track(map_in_order(decode, groups.values(), jobs), "decoding", len(groups)), []
    for outcome, utterance in zip(chain.from_iterable(outcomes), chain(*groups.values()), strict=True):
        if isinstance(outcome, str):
            log.warning(outcome)
        else:
            decoded.append((utterance, outcome))
    seconds = sum(heard.duration for _, heard in decoded)
    if not seconds:
        raise SyllavoxError(f"{utterances[0].place}: no recording of this corpus could be read")
    language = _language(recognizer, [heard for _, heard in decoded])

    def normalize(text: str) -> list[str]:
        return [word for word in language.normalize(text) if word not in language.hesitations]

    pairs: list[list[Pair]] = [[] for _ in decoded[0][1].texts]
    for utterance, heard in decoded:
        for own, words in zip(pairs, map(normalize, heard.texts), strict=True):
            own.append(Pair(utterance.speaker, closest_reading(utterance.text, words, normalize), words))
    first, second, *third = map(score_pairs, pairs)
    last = third[0] if third else None
    xrts = (np.sum([heard.seconds for _, heard in decoded], axis=0) / seconds).tolist()
    names, unreadable = [utterance.audio.name for utterance, _ in decoded], len(utterances) - len(decoded)
    return Evaluation(seconds, unreadable, first, second, xrts[0], sum(xrts), names, pairs[-1], last, sum(xrts[2:]))


def _hear(recognizer: Recognizer | Transcriber, audio: Audio) -> _Heard:
    started, is_written = time.thread_time(), isinstance(recognizer, Transcriber)
    passes = (
        transcription_passes(recognizer, audio)
        if isinstance(recognizer, Transcriber)
        else decode_passes(recognizer, audio)
    )
    result, count = passes.result, 2 + is_written
    seconds = [time.thread_time() - started - sum(passes.seconds), *passes.seconds]
    return _Heard(result.duration, result.language, [*passes.texts, result.text][:count], seconds[:count])


def _language(recognizer: Recognizer | Transcriber, heard: Sequence[_Heard]) -> Language:
    """By whose rules all texts are cut into words: for a transcriber, the one that it met most often."""
    if isinstance(recognizer, Recognizer):
        return language_of(recognizer)
    code = mode([each.language for each in heard if each.language] or ["other"])
    return Pronouncer(Model.load(code)).language if code in bundled_models() else get_language(code)

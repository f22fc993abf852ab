"""The one pipeline from a recording to a result: `decode` runs it with the search, and `transcribe` adds a writer.

A `Stage` cuts a channel and gives the words of each segment. Reading, joining, speakers and punctuation are here.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import groupby, takewhile
from typing import NamedTuple, Protocol

import numpy as np

from ..audio.channels import Channel, Channels, channels_of
from ..audio.files import Audio, Converter
from ..audio.source import Source
from ..base.errors import OptionError, SyllavoxError
from ..lang.spacing import join_words
from ..lang.units import join_units
from .channels import ECHO_SECONDS, Utterance, as_speakers, best_sentences, in_turns, joined, without_copies
from .punctuation.punctuator import Punctuator, RunningText
from .results import Result
from .search.checkpoints import OutOfStepError, Start, starts
from .search.hypotheses import Hypothesis, Outcome, Word, best_joins, said_by
from .segments import Segment, main_language, segments_of, speaking_times
from .speakers.diarizer import Diarizer

MAX_NBEST = 1_000


class Task(NamedTuple):
    nbest: int = 1
    jobs: int = 1
    diarizer: Diarizer | None = None
    punctuator: Punctuator | None = None
    channels: Channels = "auto"


class Stage(Protocol):
    @property
    def sample_rate(self) -> int: ...

    @property
    def language(self) -> str | None:
        """That of all the speech, if it is known beforehand."""

    def outcomes(
        self, source: Source, blocks: Iterator[np.ndarray], nbest: int, jobs: int, hears_speakers: bool, start: Start
    ) -> Iterator[Outcome]:
        """In order. `blocks` are the source's, in one channel at `sample_rate`. Times count from its `start`."""


@dataclass(frozen=True)
class Passes:
    """A result, and what evaluation needs to know about the way there."""

    result: Result
    texts: tuple[str, str]  # after passes 1 and 2
    seconds: tuple[float, float]  # of processor time, in passes 2 and 3


@dataclass
class _Reading:
    """Of one channel. Going through it gives at least one outcome."""

    stage: Stage
    channel: Channel
    task: Task
    outcomes: list[Outcome] = field(default_factory=list)
    seconds: float = 0.0  # up to which it has been read
    is_done: bool = False  # from the last outcome on

    def __iter__(self) -> Iterator[Outcome]:
        for start in starts(self.channel.number or 0):
            with suppress(OutOfStepError):
                for outcome in self._from(start):
                    self.outcomes.append(outcome)
                    yield outcome
                return

    def _from(self, start: Start) -> Iterator[Outcome]:
        stage, task = self.stage, self.task
        with self.channel.open() as source:
            converter = Converter(source.name, source.rate, stage.sample_rate)
            blocks = converter.convert_with_progress(source)
            outcomes = stage.outcomes(source, blocks, task.nbest, task.jobs, task.diarizer is not None, start)
            held = next(outcomes, Outcome([Hypothesis((), 0.0)]))
            for outcome in outcomes:
                self.seconds = source.start + converter.duration
                yield held
                held = outcome
        self.seconds, self.is_done = source.start + converter.duration, True
        yield held

    def starts_of(self, outcomes: Iterable[Outcome]) -> list[tuple[float, str | None]]:
        return [(time, language or self.stage.language) for each in outcomes for time, language in each.starts]

    def result(self, kind: type[Result], nbest: tuple[Hypothesis, ...]) -> Result:
        segments = segments_of(nbest[0].words, self.starts_of(self.outcomes))
        return kind(self.seconds, nbest, main_language(segments) or self.stage.language, segments)


def run(stage: Stage, audio: Audio, task: Task, kind: type[Result] = Result) -> Passes:
    _check(task)
    with channels_of(audio, task.channels) as channels:
        readings = [_Reading(stage, channel, task) for channel in channels]
        nbests = [best_joins((each.hypotheses for each in reading), task.nbest) for reading in readings]
    nbests, places = without_copies(nbests, channels)
    if task.diarizer:
        nbests = _with_speakers(task, task.diarizer, nbests, [*map(_voices, readings, places)])
    elif task.punctuator:
        nbests = list(map(task.punctuator.hypotheses, nbests))
    results = [reading.result(kind, nbest) for reading, nbest in zip(readings, nbests, strict=True)]
    outcomes = [each for reading in readings for each in reading.outcomes]
    first = join_words(word for word, _ in join_units(word for each in outcomes for word in each.first_pass_words))
    return Passes(
        _whole(results, channels, task),
        (first, join_words(word for each in outcomes for word in each.second_pass_words)),
        (sum(each.second_pass_seconds for each in outcomes), sum(each.third_pass_seconds for each in outcomes)),
    )


def _check(task: Task) -> None:
    if not 1 <= task.nbest <= MAX_NBEST:
        raise SyllavoxError(f"nbest must be from 1 to {MAX_NBEST}, not {task.nbest}")
    if task.diarizer and task.nbest > 1:
        raise OptionError("`speakers` is not for `nbest`")
    if task.diarizer and task.diarizer.count and task.channels == "each":
        raise OptionError("`speaker_count` is not for `channels` each, which makes each channel one speaker")


def _voices(reading: _Reading, places: Sequence[int]) -> np.ndarray:
    voices = [each.voices for each in reading.outcomes if each.voices is not None]
    return np.concatenate(voices)[places] if places else np.empty((0, 0))


def _with_speakers(
    task: Task, diarizer: Diarizer, nbests: Sequence[Sequence[Hypothesis]], voices: Sequence[np.ndarray]
) -> list[tuple[Hypothesis, ...]]:
    def labelled(best: Hypothesis, names: Sequence[str]) -> Hypothesis:
        words = list[Word]()
        for speaker, pairs in groupby(zip(names, best.words, strict=True), lambda each: each[0]):
            turn = [word for _, word in pairs]
            words += said_by(speaker, task.punctuator.written(turn) if task.punctuator else turn)
        return replace(best, words=tuple(words))

    names = diarizer.speakers([nbest[0].words for nbest in nbests], voices, one_each=task.channels == "each")
    return [(labelled(nbest[0], own),) for nbest, own in zip(nbests, names, strict=True)]


def _whole(results: Sequence[Result], channels: Sequence[Channel], task: Task) -> Result:
    if task.channels == "each" and task.diarizer:
        return as_speakers(results)
    if task.channels != "each" and sum(bool(each.words) for each in results) < 2:
        return max(results, key=lambda each: len(each.words))
    whole = joined(results, [each.number for each in channels], in_turns([each.words for each in results]))
    nbest = best_sentences([each.nbest for each in results], task.nbest)
    return replace(whole, nbest=nbest, labelled_channels=len(channels) * (task.channels == "each"))


def in_parts(stage: Stage, audio: Audio, task: Task, kind: type[Result] = Result) -> Iterator[Result]:
    """Each result has the words so far, and the last is the whole."""
    with channels_of(audio, task.channels) as channels:
        readings = [_Reading(stage, channel, task) for channel in channels]
        parts = [_parts(reading, kind) for reading in readings]
        if len(parts) == 1:
            yield from parts[0]
            return
        results = list(map(next, parts))
        while True:
            turns = in_turns([each.words for each in results], channels)
            # A channel's last utterance may yet grow, and the channel that lags behind is read on.
            lasts = {each.channel: each.start for each in turns}
            reached = [math.inf if each.is_done else lasts.get(at, 0.0) for at, each in enumerate(readings)]
            settled = _settled(turns, min(reached))
            yield joined(results, [each.number for each in channels], settled)
            if min(reached) == math.inf:
                return
            lagging = reached.index(min(reached))
            results[lagging] = next(parts[lagging])


def lazy_segments(stage: Stage, audio: Audio, task: Task) -> Iterator[Segment]:
    """Each as soon as it is settled."""
    given, segments = 0, tuple[Segment, ...]()
    for segments in (each.segments for each in in_parts(stage, audio, task)):
        may_grow = bool(segments and (task.punctuator or segments[-1].channel))
        yield from segments[given : len(segments) - may_grow]
        given = len(segments) - may_grow
    yield from segments[given:]


def _parts(reading: _Reading, kind: type[Result]) -> Iterator[Result]:
    """Only the last segment is made again for each part, so a long recording takes no longer towards its end."""
    text, closed, times = RunningText(reading.task.punctuator), list[Segment](), Counter[str]()
    first, starts = 0, list[tuple[float, str | None]]()  # of the words after those that are `closed`
    for outcome in reading:
        text.add(outcome.hypotheses[0], reading.is_done)
        starts += reading.starts_of([outcome])
        # The last word waits, since the end of the sound may give it a full stop.
        is_waiting = reading.task.punctuator and not reading.is_done
        best = Hypothesis(tuple(text.words[:-1]), 0.0) if is_waiting else text.hypothesis
        recent = segments_of(best.words[first:], starts)
        spoken = (times + speaking_times(recent)).most_common(1)
        yield kind(reading.seconds, (best,), spoken[0][0] if spoken else reading.stage.language, (*closed, *recent))
        if recent[1:]:
            closed += recent[:-1]
            times += speaking_times(recent[:-1])
            first = len(best.words) - len(recent[-1].words)
            del starts[: max(sum(time <= recent[-1].start for time, _ in starts) - 1, 0)]


def _settled(turns: Sequence[Utterance], reached: float) -> list[Utterance]:
    """Those that no word after the second `reached` can move, or show to be a copy."""
    return list(takewhile(lambda each: each.end + ECHO_SECONDS < reached, turns))

"""The one pipeline from a recording to a result: `decode` runs it with the search, and `transcribe` adds a writer.

A `Stage` cuts the sound and gives the words of each segment. Reading, joining, speakers and punctuation are here.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from ..audio.files import Audio, Converter, open_source
from ..audio.source import Source
from ..base.errors import OptionError, SyllavoxError
from ..lang.spacing import join_words
from ..lang.units import join_units
from .punctuation.punctuator import Punctuator, RunningText
from .results import Result
from .search.hypotheses import Hypothesis, Outcome, Word, best_joins, said_by
from .segments import main_language, segments_of
from .speakers.diarizer import Diarizer

MAX_NBEST = 1_000


class Task(NamedTuple):
    nbest: int = 1
    jobs: int = 1
    diarizer: Diarizer | None = None
    punctuator: Punctuator | None = None


class Stage(Protocol):
    @property
    def sample_rate(self) -> int: ...

    @property
    def language(self) -> str | None:
        """That of all the speech, if it is known beforehand."""

    def outcomes(
        self, source: Source, blocks: Iterator[np.ndarray], nbest: int, jobs: int, hears_speakers: bool
    ) -> Iterator[Outcome]:
        """In order. `blocks` are the source's, in one channel at `sample_rate`."""


@dataclass(frozen=True)
class Passes:
    """A result, and what evaluation needs to know about the way there."""

    result: Result
    texts: tuple[str, str]  # after passes 1 and 2
    seconds: tuple[float, float]  # of processor time, in passes 2 and 3


def run(stage: Stage, audio: Audio, task: Task, kind: type[Result] = Result) -> Passes:
    if not 1 <= task.nbest <= MAX_NBEST:
        raise SyllavoxError(f"nbest must be from 1 to {MAX_NBEST}, not {task.nbest}")
    if task.diarizer and task.nbest > 1:
        raise OptionError("`speakers` is not for `nbest`")
    outcomes, (*_, duration), _ = zip(*_outcomes(stage, audio, task), strict=True)
    nbest, punctuator = best_joins((each.hypotheses for each in outcomes), task.nbest), task.punctuator
    if task.diarizer:
        voices, words = (each.voices for each in outcomes if each.voices is not None), list[Word]()
        for speaker, turn in task.diarizer.turns(nbest[0].words, voices):
            words += said_by(speaker, punctuator.written(turn) if punctuator else turn)
        nbest = (replace(nbest[0], words=tuple(words)),)
    elif punctuator:
        nbest = punctuator.hypotheses(nbest)
    first = join_words(word for word, _ in join_units(word for each in outcomes for word in each.first_pass_words))
    return Passes(
        _result(kind, stage, duration, nbest, list(outcomes)),
        (first, join_words(word for each in outcomes for word in each.second_pass_words)),
        (sum(each.second_pass_seconds for each in outcomes), sum(each.third_pass_seconds for each in outcomes)),
    )


def in_parts(stage: Stage, audio: Audio, task: Task, kind: type[Result] = Result) -> Iterator[Result]:
    """Each result has the words so far, and the last is the whole."""
    text, outcomes = RunningText(task.punctuator), []
    for outcome, seconds, is_last in _outcomes(stage, audio, task):
        outcomes.append(outcome)
        text.add(outcome.hypotheses[0], is_last)
        # The last word waits, since the end of the sound may give it a full stop.
        best = text.hypothesis if is_last else Hypothesis(tuple(text.words[:-1]), 0.0)
        yield _result(kind, stage, seconds, (best,), outcomes)


def _outcomes(stage: Stage, audio: Audio, task: Task) -> Iterator[tuple[Outcome, float, bool]]:
    """Gives at least one, each with the seconds that have been read by then, and whether it is the last."""
    with open_source(audio) as source:
        converter = Converter(source.name, source.rate, stage.sample_rate)
        blocks = converter.convert_with_progress(source)
        outcomes = stage.outcomes(source, blocks, task.nbest, task.jobs, task.diarizer is not None)
        held = next(outcomes, Outcome([Hypothesis((), 0.0)]))
        for outcome in outcomes:
            yield held, converter.duration, False
            held = outcome
    yield held, converter.duration, True


def _result(
    kind: type[Result], stage: Stage, duration: float, nbest: tuple[Hypothesis, ...], outcomes: list[Outcome]
) -> Result:
    starts = [start for each in outcomes for start in each.starts]
    segments = segments_of(nbest[0].words, [(time, language or stage.language) for time, language in starts])
    return kind(duration, nbest, main_language(segments) or stage.language, segments)

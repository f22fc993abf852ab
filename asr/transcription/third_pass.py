"""The stage that `transcribe` adds to the pipeline: cutting, writing, checking and cleaning each segment."""

import time
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import accumulate, groupby, pairwise, starmap
from typing import Any, NamedTuple

import numpy as np

from ...audio.source import Source
from ...base.parallel import map_in_order
from ...neural.spectrogram import SAMPLE_RATE
from ..search.checkpoints import Start
from ..search.hypotheses import Hypothesis, Outcome, Word, summed_over
from .checking import checked, is_scrap
from .clean_reading import read_clean
from .cutting import heard_segments
from .listening import Heard
from .passages import Passage, PassageWord, Request
from .recognisers import listener
from .report import Report
from .seams import SENTENCE_PAUSE, as_prompt, joined
from .settings import SETTINGS
from .writers import Writers

_MOST_WAITING = 10  # segments


class _Written(NamedTuple):
    heard: Heard
    passage: Passage
    seconds: float  # of processor time, in all but the draft


@dataclass(frozen=True)
class ThirdPass:
    writers: Writers
    request: Request
    keeps_fillers: bool
    conversion: str | None  # of Chinese characters, by its name in OpenCC
    sample_rate: int = SAMPLE_RATE

    @property
    def language(self) -> str | None:
        return self.request.languages[0] if len(self.request.languages) == 1 else None

    def prepare(self) -> None:
        listener(False)
        self.writers.prepare(self.request)

    def outcomes(
        self, source: Source, blocks: Iterator[np.ndarray], nbest: int, jobs: int, hears_speakers: bool, start: Start
    ) -> Iterator[Outcome]:
        request, report = replace(self.request, nbest=nbest), Report()
        since, offset = max(start.seconds - source.start, 0), round(source.start * SAMPLE_RATE)
        own = heard_segments(listener(hears_speakers), blocks, jobs, self.language is not None, since)
        segments = (each.later_by(offset) for each in own)
        for outcome in start.spliced(starmap(self._outcome, self.written(segments, request, jobs))):
            report += Report(**outcome.report or {})
            yield outcome
        report.log(source.name)

    def written(self, segments: Iterator[Heard], request: Request, jobs: int = 1) -> Iterator[_Written]:
        apart = map_in_order(lambda heard: heard if is_scrap(heard) else self._written(request, heard), segments, jobs)
        return self._in_context(self._with_scraps(apart, request), request)

    def _written(self, request: Request, heard: Heard) -> _Written:
        """It needs no other segment, so the number of threads makes no difference."""
        started, passage = time.thread_time(), checked(self.writers.write, heard, request)
        return _Written(heard, passage, time.thread_time() - started - passage.draft.seconds)

    def _with_scraps(self, segments: Iterator[Heard | _Written], request: Request) -> Iterator[_Written]:
        """Writes each scrap in the language before it. Those at the start wait for the first language."""
        waiting, language = deque[Heard | _Written](), request.expected
        for segment in segments:
            waiting.append(segment)
            language = (segment.passage.language if isinstance(segment, _Written) else None) or language
            while waiting and (language or len(waiting) > _MOST_WAITING):
                yield self._as_written(waiting.popleft(), replace(request, expected=language))
        yield from (self._as_written(each, request) for each in waiting)

    def _as_written(self, segment: Heard | _Written, request: Request) -> _Written:
        return segment if isinstance(segment, _Written) else self._written(request, segment)

    def _in_context(self, segments: Iterator[_Written], request: Request) -> Iterator[_Written]:
        """Writes a segment again where the one before has a say: in its language, or in how it begins."""
        held: _Written | None = None
        language = None
        for own in segments:
            earlier, passage = list(held.passage.words) if held else [], own.passage
            is_in_doubt = language not in (None, passage.language) and passage.language_chance < SETTINGS.sure_language
            goes_on = bool(earlier and passage.words) and passage.words[0].start - earlier[-1].end < SENTENCE_PAUSE
            if is_in_doubt or (goes_on and passage.reads_earlier and passage.language == language):
                prompt = as_prompt(earlier, passage.words[0].start) if goes_on and not is_in_doubt else ()
                again = self._written(replace(request, expected=language, earlier=prompt), own.heard)
                own = again._replace(seconds=own.seconds + again.seconds) if again.passage.words else own
            own.heard.memory.clear()
            if held:
                earlier, words = joined(earlier, own.passage.words)
                yield held._replace(passage=replace(held.passage, words=earlier))
                own = own._replace(passage=replace(own.passage, words=words))
            held, language = own, own.passage.language or language
        if held:
            yield held

    def finished(self, words: Sequence[PassageWord]) -> tuple[list[Word], list[tuple[float, str | None]]]:
        """As the user gets them, and the time at which each language begins."""
        best, starts = list[Word](), list[tuple[float, str | None]]()
        for language, run in groupby(words, lambda word: word.language):
            own = self._cleaned(list(run), "en" if self.request.translates else language)
            best += own
            starts += [(own[0].start, language)] if own else []
        return best, starts

    def _outcome(self, heard: Heard, passage: Passage, seconds: float) -> Outcome:
        best, starts = self.finished(passage.words)
        starts += [(time, passage.language) for time in passage.translated_phrases[1:]]
        others = (
            replace(each, words=tuple(self._cleaned(each.words, passage.language))) for each in passage.alternatives
        )
        frames, draft, report = heard.scores.voices, passage.draft, Report()
        report.add(heard, passage)
        return Outcome(
            [Hypothesis(tuple(best), passage.score), *others],
            starts,
            draft.first_pass_words,
            [word.text for word in draft.words],
            draft.second_pass_seconds,
            seconds,
            voices=None if frames is None else summed_over(best, frames, heard.start, heard.frame_seconds),
            report=vars(report),
        )

    def _cleaned(self, words: Sequence[Word], language: str | None) -> list[Word]:
        plain = [Word(word.word, word.start, word.end, word.confidence) for word in words]
        if self.conversion and language == "zh":
            return _converted(plain, self.conversion)
        return plain if self.keeps_fillers or language is None else read_clean(plain, language)


@cache
def _converter(name: str) -> Any:
    import opencc

    return opencc.OpenCC(name)


def _converted(words: Sequence[Word], conversion: str) -> list[Word]:
    """All at once, since a character's traditional form depends on its neighbours. Each stays one character."""
    text = _converter(conversion).convert("".join(word.word for word in words))
    edges = pairwise(accumulate((len(word.word) for word in words), initial=0))
    return [replace(word, word=text[first:end]) for word, (first, end) in zip(words, edges, strict=True)]

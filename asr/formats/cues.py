"""Cutting timed words into the cues and lines of subtitles, by one search for the cheapest breaks.

It is dynamic programming, as in Knuth & Plass (1981). `lang/line_breaks.py` prices the text, and this file adds time.
"""

import math
import unicodedata
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

from ...base.errors import SyllavoxError
from ...base.spans import Span
from ...lang.line_breaks import BOUND, CLAUSE, SENTENCE, pieces_of
from ...lang.spacing import join_words

LINE_WIDTH, READING_SPEED = 42, 20.0  # columns, and columns a second
LINE_WIDTHS, READING_SPEEDS = (10, 200), (1, 100)
SHORTEST_SECONDS = 0.835  # 5/6, however its two times are rounded
LONGEST_SECONDS = 6.0

# Costs, on the scale of those in `lang/line_breaks.py`.
_CUE_COST = 3.0
_CUE_BREAK_WEIGHT = 1.6  # against a line's break, since the reader cannot look back
_INNER_SENTENCE_COST, _INNER_CLAUSE_COST = 9.0, 1.0  # of one that ends inside a line
_TWO_SENTENCES_COST = 4.0  # more, for any that ends inside a cue
_STRADDLING_COST = 8.0  # and more, if that cue holds only a part of another
_UNEVEN_COST = 12.0  # if one of two lines had it all
_LOPSIDED_COST = 5.0  # more, if one is under half the other
_SCRAP_COST, _SCRAP_SHARE = 12.0, 0.5  # for a part of a sentence that fills less than this share of a line
_SHORT_COST, _HURRY_COST = 80.0, 10.0  # for each second that a cue lacks, to be seen at all and to be read
_PAUSE_COST, _FREE_PAUSE = 25.0, 0.3  # for each second of a pause inside a cue, beyond the free ones
_PAUSE_RELIEF = 0.4  # seconds of pause that halve the cost of a break


@dataclass(frozen=True)
class Limits:
    line_width: int = LINE_WIDTH
    reading_speed: float = READING_SPEED

    def __post_init__(self) -> None:
        for name, (low, high) in (("line_width", LINE_WIDTHS), ("reading_speed", READING_SPEEDS)):
            if not (isinstance(value := getattr(self, name), int | float) and low <= value <= high):
                raise SyllavoxError(f"{name} must be from {low} to {high}, not {value!r}")


class Passage(NamedTuple):
    """Words of one speaker that share no cue with any others."""

    words: Sequence[Span]
    speaker: str | None = None
    prefix: str = ""  # of each of its cues


class Cue(NamedTuple):
    text: str  # one or two lines. The first is empty if the speaker's label fills it
    start: float  # of its speech
    end: float
    speaker: str | None
    passage: int
    words: range  # those of its passage that begin in it


def columns(text: str) -> int:
    return len(text) if text.isascii() else sum(1 + (unicodedata.east_asian_width(char) in "WF") for char in text)


def cues_of(passages: Sequence[Passage], duration: float, limits: Limits) -> list[Cue]:
    """In order of time. A line has room for the speaker's label wherever SRT would show it."""
    order = sorted((each.words[0].start, number) for number, each in enumerate(passages) if each.words)
    cues, reached, last_speaker = list[Cue](), -math.inf, None
    for (start, number), (following, _) in pairwise([*order, (math.inf, 0)]):
        passage, end = passages[number], passages[number].words[-1].end
        # Where two talk at once, their cues take turns, so any of them may need the label.
        is_interrupted = start < reached or following < end
        label = (
            f"{passage.speaker}: " if passage.speaker and (is_interrupted or passage.speaker != last_speaker) else ""
        )
        search = _Search(passage, label, is_interrupted, max(min(following, duration), end), limits)
        cues += search.cues(number)
        reached, last_speaker = max(reached, end), None if is_interrupted else passage.speaker
    return sorted(cues, key=lambda cue: cue.start)


class _Search:
    """Place n lies before piece n. `latest` is when the last cue must be gone."""

    def __init__(self, passage: Passage, label: str, labels_all: bool, latest: float, limits: Limits) -> None:
        self._passage, self._limits = passage, limits
        self._indents = columns(label + passage.prefix), columns((label if labels_all else "") + passage.prefix)
        text, self._word_offsets = _joined(passage.words)
        pieces = pieces_of(text)
        self._texts = [piece.text for piece in pieces]
        self._offsets = [0, *accumulate(map(len, self._texts))]
        self._lefts = [0, *accumulate(map(columns, self._texts))]
        self._rights = [0, *(left + columns(own.rstrip()) for left, own in zip(self._lefts, self._texts, strict=False))]
        times = [self._times(offset, own) for offset, own in zip(self._offsets, self._texts, strict=False)]
        self._starts, self._ends = [*(start for start, _ in times), latest], [0.0, *(end for _, end in times)]
        self._costs = [SENTENCE, *(piece.cost for piece in pieces)]
        pauses = [max(start - end, 0) for start, end in zip(self._starts, self._ends, strict=True)]
        self._breaks = [
            cost if cost >= BOUND else cost * (0.3 + 0.7 * 0.5 ** (pause / _PAUSE_RELIEF))
            for cost, pause in zip(self._costs, pauses, strict=True)
        ]
        # What each place costs if it is no break. The end of a line saves the first part.
        self._marks = [
            _INNER_SENTENCE_COST if cost == SENTENCE else _INNER_CLAUSE_COST * (cost == CLAUSE) for cost in self._costs
        ]
        held = (
            mark + _TWO_SENTENCES_COST * (cost == SENTENCE) + _PAUSE_COST * max(pause - _FREE_PAUSE, 0)
            for mark, cost, pause in zip(self._marks, self._costs, pauses, strict=True)
        )
        self._held = list(accumulate(held))
        self._sentences = list(accumulate(cost == SENTENCE for cost in self._costs))

    def _times(self, offset: int, text: str) -> tuple[float, float]:
        """A part of a word gets its share of the word's time."""

        def time_at(place: int, is_end: bool) -> float:
            number = bisect_right(self._word_offsets, place - is_end) - 1
            word = self._passage.words[number]
            share = (place - self._word_offsets[number]) / max(len(word.text.rstrip()), 1)
            return word.end if share >= 1 else word.start + share * (word.end - word.start)

        return time_at(offset, False), time_at(offset + len(text.rstrip()), True)

    def cues(self, passage: int) -> Iterator[Cue]:
        count, words = len(self._texts), self._word_offsets
        totals, choices = [0.0] + [math.inf] * count, [(0, 0)] * (count + 1)
        for end in range(1, count + 1):
            for first in range(end - 1, -1, -1):
                if first < end - 1 and self._is_too_much(first, end):
                    break
                total = totals[first] + self._cue_cost(first, end)
                if total - _INNER_SENTENCE_COST < totals[end]:  # no choice of lines saves more
                    cost, middle = self._best_lines(first, end)
                    if total + cost < totals[end]:
                        totals[end], choices[end] = total + cost, (first, middle)
        path, end = [], count
        while end:
            path.append((*choices[end], end))
            end = choices[end][0]
        for first, middle, end in reversed(path):
            lines = [self._texts[first:middle], self._texts[middle:end]][: 1 + (middle < end)]
            text = self._passage.prefix + "\n".join("".join(line).strip() for line in lines)
            own = (
                bisect_right(words, self._offsets[place] - 1) if place < count else len(words) for place in (first, end)
            )
            yield Cue(text, self._starts[first], self._ends[end], self._passage.speaker, passage, range(*own))

    def _is_too_much(self, first: int, end: int) -> bool:
        is_wide = self._rights[end] - self._lefts[first] > 2 * self._limits.line_width + 1
        return is_wide or self._ends[end] - self._starts[first] > LONGEST_SECONDS

    def _cue_cost(self, first: int, end: int) -> float:
        width, room = self._rights[end] - self._lefts[first], self._starts[end] - self._starts[first]
        cost = _CUE_COST + _CUE_BREAK_WEIGHT * self._breaks[end] + self._held[end - 1] - self._held[first]
        cost += _SHORT_COST * max(SHORTEST_SECONDS - room, 0)
        cost += _HURRY_COST * max((width + self._indents[first > 0]) / self._limits.reading_speed - room, 0)
        if self._costs[first] != SENTENCE or self._costs[end] != SENTENCE:
            cost += _SCRAP_COST * max(1 - width / (_SCRAP_SHARE * self._limits.line_width), 0)
            cost += _STRADDLING_COST * (self._sentences[end - 1] > self._sentences[first])
        return cost

    def _best_lines(self, first: int, end: int) -> tuple[float, int]:
        """The cost, and where the second line begins: at `end` if there is none."""
        left, limit = self._lefts[first] - self._indents[first > 0], self._limits.line_width
        if self._rights[end] - left <= limit:
            return 0.0, end
        # A single piece is shown, however wide.
        best = (4 * BOUND if end == first + 1 else math.inf), end
        for middle in range(first if left < self._lefts[first] else first + 1, end):
            upper, lower = self._rights[middle] - left, self._rights[end] - self._lefts[middle]
            if upper > limit and middle > first:
                break
            if lower <= limit:
                cost = self._breaks[middle] - self._marks[middle] if middle > first else _UNEVEN_COST
                unevenness = abs(upper - lower) / max(upper + lower, 1)
                cost += _UNEVEN_COST * unevenness**2 + _LOPSIDED_COST * (unevenness > 1 / 3)
                best = min(best, (cost, middle))
        return best


def _joined(words: Sequence[Span]) -> tuple[str, list[int]]:
    """The running text, and where in it each word begins."""
    texts = [word.text for word in words]
    parts = [join_words([text, f"{after[:1]}."]).removesuffix(f"{after[:1]}.") for text, after in pairwise(texts)]
    return "".join(parts) + texts[-1], [0, *accumulate(map(len, parts))]

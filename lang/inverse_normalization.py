"""Inverse text normalisation: rules that turn spoken numbers into figures."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

_REACH = 40  # characters before a match that can belong to its amount


class WrittenWord(NamedTuple):
    text: str
    spoken: range  # the words that it stands for


class InverseRules:
    """Patterns, each with a function of its groups that gives the written form, or None to let later rules try.

    The text is read from the left. Wherever `start` matches, the first rule that applies there wins. `partial` has
    patterns for the text before a match and after it. They show that the amount goes on, and the words then stay.
    """

    def __init__(
        self, start: str, separator: str, *rules: tuple[str, Callable[..., str | None]], partial: tuple[str, str]
    ) -> None:
        self._before, self._after = re.compile(f"(?:{partial[0]})$"), re.compile(partial[1])
        self._start, self._separator = re.compile(start), separator
        self._rules = [(re.compile(pattern), write) for pattern, write in rules]

    def __call__(self, words: Sequence[str]) -> list[WrittenWord]:
        """Words that one match touches become one."""
        text, gap = self._separator.join(words), len(self._separator)
        starts = [0, *accumulate(len(word) + gap for word in words)]
        edits, written, first = list(self._edits(text))[::-1], [], 0
        while first < len(words):
            stop, reached, form = first + 1, starts[first], ""
            while edits and edits[-1][0] < starts[stop] - gap:
                start, end, replacement = edits.pop()
                form, reached, stop = form + text[reached:start] + replacement, end, bisect_right(starts, end - 1)
            written.append(WrittenWord(form + text[reached : starts[stop] - gap], range(first, stop)))
            first = stop
        return written

    def _edits(self, text: str) -> Iterator[tuple[int, int, str]]:
        position = 0
        while candidate := self._start.search(text, position):
            position = candidate.end()
            for pattern, write in self._rules:
                if (found := pattern.match(text, candidate.start())) and (form := write(*found.groups())):
                    position = found.end()
                    is_partial = self._before.search(text, max(found.start() - _REACH, 0), found.start())
                    if form != found[0] and not (is_partial or self._after.match(text, position)):
                        yield found.start(), found.end(), form
                    break


def sino_value(numeral: str, digits: Mapping[str, int], powers: Mapping[str, int]) -> int | None:
    """Of a numeral such as 三千零五 or 삼천오, in which digits and powers of ten take turns. None if it is not one."""
    total = group = 0
    digit, last_small, last_large = None, 10_000, 10**16
    for character in numeral:
        if character in digits:
            if digit:
                return None
            digit = digits[character]
        elif (power := powers[character]) < 10_000:
            if power >= last_small:
                return None
            group, digit, last_small = group + (digit or 1) * power, None, power
        else:
            if power >= last_large:
                return None
            total += (group + (digit or 0) or 1) * power
            group, digit, last_small, last_large = 0, None, 10_000, power
    return total + group + (digit or 0)

"""English digits, dates, times, money, measures and sums, written out as they are read."""

import re
from collections.abc import Iterator

from ...numbers import NumeralRules
from . import codes, dates, mathematics, measures, money, numbers, times

_HAS_DIGITS = re.compile(r"[0-9]\S*(?:(?:\s+[^\s0-9]+){0,5}\s+[^\s0-9]*[0-9]\S*)*(?:\s+[^\s0-9]+(?!\S)){0,3}")
_WORDS_BEFORE, _LETTERS_BEFORE = 3, 60
# What is most surely known by its shape comes first.
_rules = NumeralRules(
    (r"(\d{100,})", numbers.digits),  # which the other patterns would try from every digit on
    *dates.IN_FIGURES,
    *codes.RULES,
    *times.RULES,
    *mathematics.SIGNS,
    *money.RULES,
    *dates.WITH_NAMES,
    *mathematics.OPERATORS,
    *measures.RULES,
    *numbers.RULES,
    padding=" ",
)
_BEFORE_PUNCTUATION = re.compile(r" +(?=[.,;:?!)]+(?:\s|$))")


def spell_numerals(text: str) -> str:
    return "".join(_parts(text))


def _parts(text: str) -> Iterator[str]:
    """The rules see only the words around digits, which makes a large text several times quicker."""
    reached = 0
    for found in _HAS_DIGITS.finditer(text):
        before = text[max(reached, found.start() - _LETTERS_BEFORE) : found.start()]
        start = found.start() - len(" ".join(before.split(" ")[-_WORDS_BEFORE - 1 :]))
        yield text[reached:start]
        yield _BEFORE_PUNCTUATION.sub("", _rules(text[start : found.end()]))
        reached = found.end()
    yield text[reached:]

"""Subwords as LM units, for languages whose whole words are too many to list.

A unit is written `spelling/sound`, after a `+` if it continues a word: 먹어 may be `먹/머 +어/거`.
Carrying the sound makes the LM choose subwords whose sounds fit together.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from .language import Language


class Unit(NamedTuple):
    spelling: str
    spoken: str | None  # None for a whole word, which the language pronounces
    continues: bool


def parse_unit(token: str) -> Unit:
    """A user's own word may hold a slash too, as `ac/dc` does. In a unit, no Latin letter is respelled."""
    spelling, slash, spoken = token.partition("/")
    if not slash or (token.isascii() and spelling.removeprefix("+") != spoken):
        return Unit(token, None, False)
    return Unit(spelling.removeprefix("+"), spoken, spelling.startswith("+"))


def units_of(subwords: Sequence[str], language: Language) -> list[str]:
    """The units of one word that is cut into `subwords`."""
    spoken = language.respell_quickly("".join(subwords))
    bounds = pairwise([0, *accumulate(map(len, subwords))])
    return [
        f"{'+' * (start > 0)}{subword}/{spoken[start:end]}"
        for subword, (start, end) in zip(subwords, bounds, strict=True)
    ]


def join_units(tokens: Iterable[str]) -> Iterator[tuple[str, slice]]:
    """Each word, with the tokens that make it up."""
    units = list(map(parse_unit, tokens))
    starts = [index for index, unit in enumerate(units) if index == 0 or not unit.continues]
    for start, end in pairwise([*starts, len(units)]):
        yield "".join(unit.spelling for unit in units[start:end]), slice(start, end)

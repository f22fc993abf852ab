"""Reading Praat's TextGrid, in its long, short, chronological and binary forms."""

import re
import struct
from collections.abc import Sequence
from typing import Any

from ...base.errors import SyllavoxError
from ...base.spans import Span
from .tiers import Chosen, with_turns
from .turns import Tier, Transcript

# Praat itself reads only the strings and the free-standing numbers, which makes the two forms one.
_VALUE = re.compile(r'"(?:[^"]|"")*+"|![^\n]*|(?<![^\s=])-?\d{1,10}(?:\.\d*)?(?:[eE][-+]?\d\d?)?(?!\S)')
_CHRONOLOGICAL = "Praat chronological TextGrid text file"

BINARY_MARK = b"ooBinaryFile\x08TextGrid"


def is_textgrid(lines: Sequence[str]) -> bool:
    return bool(re.match(rf'\s*(?:File type\s*=\s*)?"(?:ooTextFile|{_CHRONOLOGICAL})', "\n".join(lines[:5])))


def binary_as_lines(content: bytes, name: str) -> list[str]:
    """The short text form of a binary TextGrid."""
    place, lines = len(BINARY_MARK), ['"ooTextFile" "TextGrid"']

    def take(layout: str) -> tuple[Any, ...]:
        nonlocal place
        values, place = struct.unpack_from(f">{layout}", content, place), place + struct.calcsize(f">{layout}")
        return values

    def numbers(layout: str) -> tuple[Any, ...]:
        values = take(layout)
        lines.append(" ".join(f"{value:.9f}" for value in values))
        return values

    def string(length_layout: str = "H") -> str:
        nonlocal place
        (length,) = take(length_layout)
        if length == 0xFFFF:  # UTF-16 follows, counted in characters
            (length,) = take("H")
            text = content[place : place + 4 * length].decode("utf-16-be", "replace")[:length]
            place += len(text.encode("utf-16-be"))
        else:
            text = take(f"{length}s")[0].decode("latin-1")
        lines.append('"' + text.replace('"', '""') + '"')
        return text

    try:
        for _ in range(numbers("ddxI")[-1]):
            times, _ = "d" if string("B") == "TextTier" else "dd", string()
            for _ in range(numbers("ddI")[-1]):
                numbers(times), string()
    except struct.error as error:
        raise SyllavoxError(f"{name}: the TextGrid is cut off") from error
    return lines


def parse_textgrid(lines: Sequence[str], name: str, chosen: Chosen = ()) -> Transcript:
    tiers, line_of = _Parser("\n".join(lines), name).tiers()
    return with_turns(Transcript(name, "textgrid", [], tiers=tuple(tiers)), line_of, chosen)


class _Parser:
    def __init__(self, text: str, name: str) -> None:
        self._text, self._name, self._line, self._place = text, name, 1, 0
        self._values = (found for found in _VALUE.finditer(text) if found[0][0] != "!")
        self._line_of: dict[Span, int] = {}

    def tiers(self) -> tuple[list[Tier], dict[Span, int]]:
        """With the line of each label."""
        if self._string() == _CHRONOLOGICAL:
            return self._chronological_tiers(), self._line_of
        if (kind := self._string()) != "TextGrid":
            raise SyllavoxError(f"{self._name}: is Praat's {kind[:40]!r}, not a TextGrid")
        tiers = []
        for _ in range(self._count()):
            tiers.append(self._empty_tier())
            for _ in range(self._count()):
                self._add_span(tiers[-1])
        return tiers, self._line_of

    def _chronological_tiers(self) -> list[Tier]:
        """The tiers are named first. Each interval then follows the number of its tier."""
        tiers = []
        for _ in range(self._count()):
            tiers.append(self._empty_tier())
            self._number(), self._number()
        while found := next(self._values, None):
            if not (found[0].isdecimal() and 0 < int(found[0]) <= len(tiers)):
                raise SyllavoxError(f"{self._name}:{self._line}: expected the number of a tier")
            self._add_span(tiers[int(found[0]) - 1])
        return tiers

    def _empty_tier(self) -> Tier:
        has_points = self._string() == "TextTier"
        return Tier(self._string(), [], has_points)

    def _add_span(self, tier: Tier) -> None:
        start = self._number()
        end = start if tier.has_points else self._number()
        if end < start:
            raise SyllavoxError(f"{self._name}:{self._line}: an interval ends before it starts")
        tier.spans.append(Span(self._string(), start, end))
        self._line_of[tier.spans[-1]] = self._line

    def _count(self) -> int:
        """It follows the two ends of the time that the tiers or intervals cover."""
        return int([self._number() for _ in range(3)][-1])

    def _number(self) -> float:
        return float(self._take(is_string=False))

    def _string(self) -> str:
        return self._take(is_string=True)[1:-1].replace('""', '"')

    def _take(self, is_string: bool) -> str:
        if (found := next(self._values, None)) is None:
            raise SyllavoxError(f"{self._name}: the TextGrid is cut off")
        self._line, self._place = self._line + self._text.count("\n", self._place, found.start()), found.start()
        if (found[0][0] == '"') != is_string:
            raise SyllavoxError(f"{self._name}:{self._line}: expected {'a quoted text' if is_string else 'a number'}")
        return found[0]

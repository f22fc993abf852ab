"""One entry of a list: its text, and the factor for its probability as people write numbers."""

import re
from contextlib import suppress
from typing import NamedTuple

from ..errors import SyllavoxError

_MAX_LENGTH = 1_000
_FACTOR_RANGE = (1e-6, 1e6)
_NUMBER = r"[-+]?(?:\d+(?:[.,]\d+)*\.?|[.,]\d+)(?:[eE][-+]?\d+)?"
FACTOR = re.compile(rf"[x×]? ?({_NUMBER}) ?([x×%]?)")
NO_FACTOR = ("", "-", "n/a", "#n/a", "na", "nan", "null", "none")
# "10,000", "10:30" and "Paris, 1900" are phrases.
FACTOR_COMMA = r"(?:(?<!\d),|,(?!\d{3}\b))(?! (?:1[1-9]|20)\d\d$)"
WITH_FACTOR = re.compile(rf"(.+?)(?:[;|=]|(?<!\d):|{FACTOR_COMMA}) *\"?({_NUMBER})\"?")
_SPHINX_THRESHOLD = re.compile(r"/[\d.e+-]{1,20}/$")
_WRAPPED = re.compile(r"""\*\*(.+)\*\*|`(.+)`|"([^"]*)"|'(.+)'|[“„«‘「]([^“”]+)[”“»’」]""")


class Entry(NamedTuple):
    text: str
    factor: float  # for its probability
    place: str

    @property
    def spelling(self) -> str:
        return " ".join(self.text.split())


def unwrapped(text: str) -> str:
    text = text.strip(" \t,;，、；")
    found = _WRAPPED.fullmatch(text)
    return "".join(filter(None, found.groups())).strip(" ,") if found else text


def parsed_entry(text: str, factor: str, place: str) -> Entry:
    if len(text) > _MAX_LENGTH:
        raise SyllavoxError(f"{place}: has over {_MAX_LENGTH:,} characters; give a word or phrase a line")
    text = _SPHINX_THRESHOLD.sub("", text.strip(" ,;"))
    if not factor and (found := WITH_FACTOR.fullmatch(text)):
        text, factor = found.groups()
    return Entry(unwrapped(text), _factor(unwrapped(factor), place), place)


def check_grouping(factor: str, mark: str, place: str) -> None:
    if found := re.fullmatch(rf"([1-9]\d{{0,2}})[{mark}](\d{{3}})", factor):
        plain = f"{found[1]}{found[2]} or {found[1]}.{found[2].rstrip('0') or 0}"
        raise SyllavoxError(f"{place}: the factor {factor} can be read in two ways; write {plain}")


def _factor(written: str, place: str) -> float:
    if written.lower() in NO_FACTOR:
        return 1.0
    check_grouping(written, ",", place)
    with suppress(ValueError):
        if found := FACTOR.fullmatch(written):
            value = float(found[1].replace(",", ".")) / (100 if found[2] == "%" else 1)
            if 0 <= value <= _FACTOR_RANGE[1]:
                return max(value, _FACTOR_RANGE[0])
    raise SyllavoxError(f"{place}: the factor {written[:40]!r} is not a number from 0 to {_FACTOR_RANGE[1]:,.0f}")

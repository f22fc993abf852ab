"""Times as files write them: seconds, or hours, minutes and seconds."""

import re

from .errors import SyllavoxError

CLOCK = r"(?:\d{1,3}:)?\d{1,3}:\d\d(?:[.,]\d{1,9})?"
CUE_CLOCK = rf"(?:{CLOCK}|\d\d?:\d\d?:\d\.\d{{1,3}})"  # older Teams leaves out leading zeros

_TIME = re.compile(rf"{CUE_CLOCK}|(?:\d{{1,10}}(?:[.,]\d{{0,30}})?|\.\d{{1,30}})(?:[eE][-+]?\d\d?)?")


def is_time(text: str) -> bool:
    return bool(_TIME.fullmatch(text))


def seconds_of(text: str, place: str) -> float:
    if not is_time(text):
        raise SyllavoxError(f"{place}: {text[:40]!r} is not a time")
    return sum(float(part) * 60**power for power, part in enumerate(reversed(text.replace(",", ".").split(":"))))

"""Times as files write them: seconds, or hours, minutes and seconds."""

import re
from collections.abc import Sequence

from .errors import SyllavoxError

CLOCK = r"(?:\d{1,3}:)?\d{1,3}:\d\d(?:[.,]\d{1,9})?"
CUE_CLOCK = rf"(?:{CLOCK}|\d\d?:\d\d?:\d\.\d{{1,3}})"  # older Teams leaves out leading zeros

_MOST_NAMED = 20
_TIME = re.compile(rf"{CUE_CLOCK}|(?:\d{{1,10}}(?:[.,]\d{{0,30}})?|\.\d{{1,30}})(?:[eE][-+]?\d\d?)?")


def is_time(text: str) -> bool:
    return bool(_TIME.fullmatch(text))


def seconds_of(text: str, place: str) -> float:
    if not is_time(text):
        raise SyllavoxError(f"{place}: {text[:40]!r} is not a time")
    return sum(float(part) * 60**power for power, part in enumerate(reversed(text.replace(",", ".").split(":"))))


def clock_times(stretches: Sequence[tuple[float, float]]) -> str:
    """For a message."""
    named = ", ".join(f"{clock_time(start)} to {clock_time(end)}" for start, end in stretches[:_MOST_NAMED])
    return named + (f" and {len(stretches) - _MOST_NAMED} more places" if stretches[_MOST_NAMED:] else "")


def clock_time(seconds: float) -> str:
    """Such as 0:07.5, or 1:02:07.5."""
    minutes, tenths = divmod(round(10 * seconds), 600)
    return (f"{minutes // 60}:{minutes % 60:02}" if minutes >= 60 else str(minutes)) + f":{tenths / 10:04.1f}"

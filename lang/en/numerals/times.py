"""Times of day, and durations."""

import re

from ...numbers import Rule
from ..abbreviations import ENDS_SENTENCE
from .numbers import cardinal, two_digits

_HALF = rf"(?i:([ap])(?:\. ?m\b|m\b))(?:\.(?!{ENDS_SENTENCE}))?"
_ZONE = r"(?: ?((?i:[ecmp][sd]t|gmt|utc|cet|bst|ist|jst)|CEST|AEST|[ECMP]T)\b)?"
_HOUR, _SIXTY = r"(?<![\d:.])([01]?\d|2[0-4])", r"([0-5]\d)"
_UNITS = {"d": "day", "h": "hour", "m": "minute", "s": "second"}
_SPAN = r"\d{1,3} ?(?:d|h(?:rs?)?|m(?:ins?)?|s(?:ecs?)?)"


def _time(hour: str, minute: str | None, half: str | None = None, zone: str | None = None) -> str:
    minutes = two_digits(minute) if minute and minute != "00" else "" if half else "o'clock"
    return f"{cardinal(int(hour))} {minutes} {_letters(half and half + 'm')} {_letters(zone)}"


def _letters(written: str | None) -> str:
    return " ".join((written or "").lower())


def _with_seconds(hours: str, minutes: str, seconds: str, half: str | None, zone: str | None) -> str:
    parts = zip(map(int, (hours, minutes, seconds)), ("hour", "minute", "second"), strict=True)
    first, second, third = (f"{cardinal(count)} {unit}{'s' * (count != 1)}" for count, unit in parts)
    return f"{first} {second} and {third} {_letters(half and half + 'm')} {_letters(zone)}"


def _duration(written: str) -> str | None:
    """Beside another unit of time, m is minutes and 30s is no decade."""
    parts = [(int(count), _UNITS[unit]) for count, unit in re.findall(r"(\d+) ?([a-z])", written)]
    order = [list(_UNITS.values()).index(unit) for _, unit in parts]
    if order != sorted(set(order)):
        return None
    return " ".join(f"{cardinal(count)} {unit}{'s' * (count != 1)}" for count, unit in parts)


RULES: list[Rule] = [
    (rf"(?<![\w.,])({_SPAN}(?: ?{_SPAN}){{1,3}})(?![\w/])", _duration),
    (r"(?:(?<=\d:\d\d)|(?<=[\d ][apAP][mM])|(?<=[ap]\.m\.)) ?[-–] ?(?=\d\d?(?::\d\d| ?[apAP]\.?[mM]))", lambda: "to"),
    (rf"\b(\d\d?) ?[-–] ?(?=\d\d?(?::\d\d)? ?{_HALF})", lambda hour, _: f"{cardinal(int(hour))} to"),
    (rf"(?<![\d:.])(\d\d?):{_SIXTY}:{_SIXTY}(?![:.]?\d)(?: ?{_HALF})?{_ZONE}", _with_seconds),
    (rf"{_HOUR}(?:[:.]{_SIXTY})? ?{_HALF}{_ZONE}", _time),
    (rf"{_HOUR}:{_SIXTY}(?![:.]?\d)(){_ZONE}", _time),
    (rf"{_HOUR}h{_SIXTY}\b", _time),
    (rf"(?<![\d:.])(\d\d):{_SIXTY}(?![:.]?\d)", lambda first, second: f"{cardinal(int(first))} {two_digits(second)}"),
]

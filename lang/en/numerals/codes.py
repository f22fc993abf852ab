"""Telephone numbers, postal codes and other numbers that are read digit by digit or in pairs."""

import re

from ...numbers import Rule
from .numbers import amount, digits, two_digits

_START, _END = r"(?<![\w.,$€£-])", r"(?![.,-]?\d|%)"
_CUES = (
    "call|calls|called|dial|dialed|text|phone|telephone|tel|fax|mobile|cell|zip|code|pin|id|account|card|ssn"
    "|number|extension"
)
_STATES = (
    "AL|AK|AZ|AR|CA|CO|CT|DE|DC|FL|GA|HI|ID|IL|IN|IA|KS|KY|LA|ME|MD|MA|MI|MN|MS|MO|MT|NE|NV|NH|NJ|NM|NY|NC|ND|OH|OK"
    "|OR|PA|RI|SC|SD|TN|TX|UT|VT|VA|WA|WV|WI|WY"
)
_LABELS = (
    "seat|row|gate|room|flat|apartment|apt|unit|suite|exit|platform|terminal|berth|cabin|block|wing|ward|bay|level"
    "|floor|form|route|bus|line|section|figure|table|exhibit|question|class|grade|size|number"
)
_STREET = r"(?i:st|street|ave|avenue|rd|road|blvd|boulevard|dr|drive|ln|lane|way|ct|court|pl|place|pkwy|parkway)\b"


def _telephone(written: str) -> str:
    return f"{'plus ' * ('+' in written)}{digits(written)}"


def _international(written: str) -> str | None:
    return _telephone(written) if 7 <= sum(map(str.isdigit, written)) <= 15 else None


def _seven_digits(first: str, last: str) -> str | None:
    """500-1000 is a range."""
    return None if first[-1] + last[-1] == "00" and last[-2] in "05" and first[-2] in "05" else digits(first + last)


def _after_cue(cue: str, number: str) -> str | None:
    is_short = len(number) < (3 if re.match("(?i:pin|code|ext)", cue) else 5)
    return None if is_short and number not in ("911", "999", "112", "411", "311", "988") else f"{cue} {digits(number)}"


def _in_pairs(number: str) -> str:
    if number.endswith("000"):
        return amount(number)
    return f"{amount(number[:-2])} {'hundred' if number.endswith('00') else two_digits(number[-2:])}"


def _with_letter(number: str, letter: str) -> str:
    """As in seat 12B, where the letter is no unit and no scale. A capital before a full stop would be an initial."""
    return f"{_in_pairs(number) if len(number) > 2 else amount(number)} {letter if letter == 'A' else letter.lower()}"


def _labelled(label: str, codes: str) -> str:
    return label + re.sub(r"(\d+)([A-Z])", lambda found: _with_letter(*found.groups()), codes.replace("-", " to "))


_BEFORE_STREET = rf"(?=,? (?:[NSEW]\.? )?(?:[A-Z][a-z]+ |\d+[a-z]{{2}} ){{1,2}}{_STREET})"
_CODE = r"[1-9]\d{0,3}[A-Z]\b"
RULES: list[Rule] = [
    (rf"\b((?i:{_LABELS})s?(?:[.:#]| is| are)? )({_CODE}(?:(?:,? (?:and |or |to )?|-){_CODE}){{0,9}})", _labelled),
    (rf"{_START}([1-9]\d{{0,3}})([A-Za-z]){_BEFORE_STREET}", _with_letter),
    (r"\b(?i:ext)\.? ?(?=\d)|(?<=\d{3}-\d{4}) ?x(?=\d)", lambda: "extension"),
    (rf"{_START}(\d{{1,3}}(?:\.\d{{1,3}}){{3}}){_END}", lambda ip: " dot ".join(map(digits, ip.split(".")))),
    (rf"(?<![\w+])(\+\d{{1,3}}(?:[ .-]{{0,2}}\(?\d{{1,12}}\)?(?<![^\d)])){{1,6}}+){_END}", _international),
    (rf"{_START}((?:1[ .-]?)?(?:\(\d{{3}}\)[ -]?|\d{{3}}[ .-])\d{{3}}[ .-]\d{{4}}){_END}", digits),
    (rf"{_START}((?!1[89]|20)\d{{4}}(?:[ -]\d{{4}}){{3}}){_END}", digits),
    (rf"{_START}(1-8\d\d)-(?=[A-Z\d])", digits),
    (rf"{_START}(\(?0\d{{1,4}}\)?(?:[ -]\d{{2,8}}){{1,4}}){_END}", _international),
    (rf"{_START}(\d{{5}}-\d{{4}}|\d{{1,6}}(?:-\d{{1,8}}){{2,6}}){_END}", _international),
    (rf"{_START}([2-9]\d\d)-(\d{{4}}){_END}", _seven_digits),
    (rf"\b((?i:{_CUES})(?:\.|:| is| at| me at| us at)?) +(\d+){_END}", _after_cue),
    (rf"\b({_STATES}) (\d{{5}}){_END}", lambda state, code: f"{state} {digits(code)}"),
    (rf"{_START}([1-9]\d{{2,3}})(?= (?:[NSEW]\.? )?(?:[A-Z][a-z]+ |\d+[a-z]{{2}} ){{1,2}}{_STREET})", _in_pairs),
    (r"(?:\b(?:No|no|Nr)\.|\bNo(?=\d)|#) ?(?=\d)", lambda: "number"),
]

"""Dates. One in figures is read month first unless it cannot be, or has full stops."""

from ...numbers import Rule
from .numbers import amount, digits, ordinal, two_digits, year

MONTHS = (
    "january", "february", "march", "april", "may", "june", "july", "august", "september", "october", "november",
    "december",
)  # fmt: skip
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

# A short name's full stop may also be the sentence's.
_SHORT = "|".join([*(month[:3] for month in MONTHS if month != "may"), "sept"])
_NAME = rf"\b((?i:{'|'.join(MONTHS)})\b|(?i:{_SHORT})\b(?:\.(?=,? ?['\da-z]))?)"
_NOT_A_VERB = r"(?!(?:may|march|mar)\b(?!\W+(?:\d\d?\w*\W+)?\d{4}|\W\d\d?(?:st|nd|rd|th)))"
_MONTH = _NOT_A_VERB + _NAME
_DAY, _MONTH_NUMBER, _SUFFIX = r"(0?[1-9]|[12]\d|3[01])", r"(0?[1-9]|1[0-2])", "(?i:st|nd|rd|th)?"
_START, _END = r"(?<![\d/.-])", r"(?![/.:,-]?\d|%)"
_YEAR = r"([12]\d{3})"
_WEEKDAY = r"\b((?i:mon|tues?|wed|thu(?:rs?)?|fri)|Sat|Sun)\b\.?"


def _month(written: str) -> str:
    return MONTHS[int(written) - 1] if written.isdigit() else _whole(written, MONTHS)


def _whole(short: str, names: tuple[str, ...]) -> str:
    return next(name for name in names if name[:3] == short[:3].lower())


def _month_first(month: str, day: str, written_year: str | None = None) -> str:
    return f"{_month(month)} {ordinal(day)} {year(written_year) if written_year else ''}"


def _day_first(day: str, month: str, written_year: str | None = None) -> str:
    return f"the {ordinal(day)} of {_month(month)} {year(written_year) if written_year else ''}"


def _in_figures(first: str, separator: str, second: str, written_year: str) -> str | None:
    if min(int(first), int(second)) > 12 or (separator == "." and len(written_year) == 2 and len(first + second) < 4):
        return None
    if separator == "." and len(written_year) == 2 and "0" not in (first[0], second[0]):
        return None  # more likely a version
    day_is_first = int(first) > 12 or (separator == "." and int(second) <= 12)
    return (_day_first if day_is_first else _month_first)(first, second, written_year)


def _years(first: str, last: str) -> str | None:
    if len(last) == 2 and last <= first[2:] and first[2:] != "99":
        return None
    return f"{year(first)} to {two_digits(last) if len(last) == 2 else year(last)}"


def _with_era(number: str, era: str) -> str:
    return f"{year(number) if len(number) == 4 else amount(number)} {' '.join(filter(str.isalpha, era.lower()))}"


IN_FIGURES: list[Rule] = [
    (rf"{_WEEKDAY}(?=,? (?:\d|(?i:{_SHORT}|may)))", lambda short: _whole(short, WEEKDAYS)),
    (r"(?<=\d{4}-\d\d-\d\d)T(?=\d\d:)", lambda: "at"),
    (
        rf"{_START}{_YEAR}([-/.]){_MONTH_NUMBER}\2{_DAY}{_END}",
        lambda written_year, _, month, day: _month_first(month, day, written_year),
    ),
    (rf"{_START}{_DAY}([-/.]){_DAY}\2([12]\d{{3}}|\d\d){_END}", _in_figures),
    (rf"{_START}{_DAY}[-/]{_NAME}[-/]([12]\d{{3}}|\d\d){_END}", _day_first),
    (rf"{_NAME}[-/]{_DAY}[-/]([12]\d{{3}}|\d\d){_END}", _month_first),
    (rf"{_START}{_YEAR}[-/]{_NAME}[-/]{_DAY}{_END}", lambda own, month, day: _month_first(month, day, own)),
    (rf"{_START}{_MONTH_NUMBER}/((?:19|20)\d\d){_END}", lambda month, own: f"{_month(month)} {year(own)}"),
    (
        rf"\b((?i:on|due|until|since|dated)) (?!9/11){_MONTH_NUMBER}/{_DAY}{_END}(?! of\b)",
        lambda word, month, day: f"{word} {_month_first(month, day)}",
    ),
    (rf"{_START}(1[1-9]\d\d|20\d\d)[-–/]([12]\d{{3}}|\d\d){_END}", _years),
]
WITH_NAMES: list[Rule] = [
    (
        rf"(?:\b[Tt]he )?{_START}{_DAY}{_SUFFIX} ?[-–] ?{_DAY}{_SUFFIX} {_MONTH}",
        lambda first, last, month: f"the {ordinal(first)} to {_day_first(last, month)}",
    ),
    (rf"(?:\b[Tt]he )?{_START}\b{_DAY}{_SUFFIX}(?: of)? ?{_MONTH}(?! \d\d?\b)(?:,? {_YEAR}{_END})?", _day_first),
    (
        rf"{_MONTH} {_DAY}{_SUFFIX} ?[-–] ?{_DAY}{_SUFFIX}\b{_END}",
        lambda month, first, last: f"{_month_first(month, first)} to {ordinal(last)}",
    ),
    (rf"{_MONTH} ?{_DAY}{_SUFFIX}\b{_END}", _month_first),
    (rf"{_MONTH},? (?:{_YEAR}|['’](\d\d)){_END}", lambda month, long, short: f"{_month(month)} {year(long or short)}"),
    (r"\b(\d{1,4}) ?(BCE|BC|CE|AD|B\.C(?:\.E)?|A\.D)\b(?:\.(?= [a-z]|[,;]))?", _with_era),
    (r"\b(?:AD|A\.D\.) (?=\d)", lambda: "a d"),
    (r"(?<![\w'’])['’](\d\d)\b(?!['’])", two_digits),
    (r"\b(Q[1-4]|H[12]|FY) ?(?=['’]?\d)", lambda part: f"{' '.join(filter(str.isalpha, part))} {digits(part)}"),
]

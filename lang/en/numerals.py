"""English digits, money, dates, times and measures, written out as they are read."""

import re

from ..numbers import AMOUNT, NumeralRules, spell_number

MONTHS = (
    "january", "february", "march", "april", "may", "june", "july", "august", "september", "october", "november",
    "december",
)  # fmt: skip
_MONTH = "|".join([*MONTHS, *(month[:3] + r"\.?" for month in MONTHS if month != "may"), r"sept\.?"])
_CURRENCIES = {
    "$": ("dollar", "dollars", "cent", "cents"),
    "£": ("pound", "pounds", "penny", "pence"),
    "€": ("euro", "euros", "cent", "cents"),
    "¥": ("yen", "yen", "", ""),
}
_UNITS = {
    "%": ("percent", "percent"),
    "°C": ("degree celsius", "degrees celsius"),
    "°F": ("degree fahrenheit", "degrees fahrenheit"),
    "°": ("degree", "degrees"),
    "km/h": ("kilometer per hour", "kilometers per hour"),
    "mph": ("mile per hour", "miles per hour"),
    "km": ("kilometer", "kilometers"),
    "cm": ("centimeter", "centimeters"),
    "mm": ("millimeter", "millimeters"),
    "kg": ("kilogram", "kilograms"),
    "mg": ("milligram", "milligrams"),
    "ml": ("milliliter", "milliliters"),
    "lbs": ("pound", "pounds"),
    "lb": ("pound", "pounds"),
    "oz": ("ounce", "ounces"),
    "ft": ("foot", "feet"),
    "kHz": ("kilohertz", "kilohertz"),
    "Hz": ("hertz", "hertz"),
    "GB": ("gigabyte", "gigabytes"),
    "MB": ("megabyte", "megabytes"),
}
_LONGEST_NUMBER = 15  # longer runs of digits are read one by one


def _digits(digits: str) -> str:
    return " ".join(spell_number(int(digit), "en", "numbering") for digit in digits)


def _amount(written: str) -> str:
    whole, _, fraction = written.replace(",", "").partition(".")
    one_by_one = not whole or len(whole) > _LONGEST_NUMBER or whole.startswith("0")
    spoken = _digits(whole) if one_by_one else spell_number(int(whole), "en", "numbering")
    return f"{spoken} point {_digits(fraction)}" if fraction else spoken


def _ordinal(digits: str) -> str:
    return spell_number(int(digits.replace(",", "")), "en", "ordinal")


def _number_or_year(written: str) -> str:
    if re.fullmatch(r"(1[1-9]|20)\d\d", written):
        return spell_number(int(written), "en", "numbering-year")
    return _amount(written)


def _money(sign: str, written: str, scale: str | None) -> str:
    one, many, small_one, small_many = _CURRENCIES[sign]
    whole, _, fraction = written.partition(".")
    if scale or (fraction and (len(fraction) != 2 or not small_one)):
        return f"{_amount(written)} {scale or ''} {many}"
    small = int(fraction or 0)
    parts = [f"{_amount(whole)} {one if whole == '1' else many}"] if whole.strip("0") or not small else []
    if small:
        parts.append(f"{_amount(str(small))} {small_one if small == 1 else small_many}")
    return " ".join(parts)


def _time(hour: str, minute: str | None, half: str | None) -> str:
    if minute in (None, "00"):
        minutes = "" if half else "o'clock"
    else:
        minutes = f"{'oh ' * (minute < '10')}{_amount(str(int(minute)))}"
    return f"{_amount(str(int(hour)))} {minutes} {f'{half} m' if half else ''}"


def _date(month: str, day: str, year: str) -> str:
    return f"{MONTHS[int(month) - 1]} {_ordinal(day)} {_number_or_year(year)}"


def _named_date(month: str, day: str) -> str:
    return f"{next(name for name in MONTHS if name[:3] == month[:3].lower())} {_ordinal(day)}"


def _fraction(above: str, below: str) -> str:
    if int(above) >= int(below):
        return f"{_amount(above)} {_amount(below)}"
    part = {"2": "half", "4": "quarter"}.get(below) or _ordinal(below)
    return f"{_amount(above)} {part}{'s' * (above != '1')}"


def _decade(digits: str) -> str:
    return re.sub("y$", "ie", _number_or_year(digits)) + "s"


_DAY, _MONTH_NUMBER = r"(0?[1-9]|[12]\d|3[01])", r"(0?[1-9]|1[0-2])"
spell_numerals = NumeralRules(
    (r"(?<![\w-])[-−](?=[$£€]?\d)", lambda: "minus"),
    (r"(?:\bNo\.|#) ?(?=\d)", lambda: "number"),
    (rf"([$£€¥]) ?({AMOUNT})(?: (thousand|[mb]illion|trillion)\b)?", _money),
    (rf"\b(\d{{4}})-{_MONTH_NUMBER}-{_DAY}\b", lambda year, month, day: _date(month, day, year)),
    (rf"\b{_MONTH_NUMBER}/{_DAY}/(\d{{4}})\b", _date),
    (rf"\b(?=[A-Z])((?i:{_MONTH})) {_DAY}(?:st|nd|rd|th)?\b(?![.,:]\d)", _named_date),
    (r"\b([01]?\d)(?::([0-5]\d))? ?(?i:([ap])(?:\.m\.|m\b))", _time),
    (r"\b([012]?\d):([0-5]\d)\b()", _time),
    (r"\b(\d{3})-(?:(\d{3})-)?(\d{4})\b", lambda *groups: _digits("".join(filter(None, groups)))),
    (r"\b(\d{1,3}(?:,\d{3}){1,4}|\d{1,15})(?i:st|nd|rd|th)\b", _ordinal),
    (r"\b(\d{1,3}0)'?s\b", _decade),
    (r"(?<=\d) (?=[1-9]/[2-9]\b)", lambda: "and"),
    (r"\b([1-9]\d?)/([1-9]\d?)\b", _fraction),
    (r"(?<=\d)[-–](?=\d)", lambda: "to"),
    (
        rf"({AMOUNT}) ?({'|'.join(map(re.escape, _UNITS))})(?![A-Za-z])",
        lambda amount, unit: f"{_amount(amount)} {_UNITS[unit][amount != '1']}",
    ),
    (r"\b(\d+(?:\.\d+){2,})", lambda version: " point ".join(map(_amount, version.split(".")))),
    (rf"({AMOUNT})", _number_or_year),
    padding=" ",
)

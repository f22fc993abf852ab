"""English numbers, dates, times and money, from words to figures. Bare numbers under ten stay words."""

from ..inverse_normalization import InverseRules
from .numerals.dates import MONTHS

_ONES = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
_TEENS = (
    "ten", "eleven", "twelve", "thirteen", "fourteen", "fifteen", "sixteen", "seventeen", "eighteen", "nineteen",
)  # fmt: skip
_TENS = ("twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety")
_SCALES = {"thousand": 10**3, "million": 10**6, "billion": 10**9, "trillion": 10**12}
_VALUES = {
    "zero": 0,
    "oh": 0,
    "a": 1,
    **{word: value for value, word in enumerate(_ONES + _TEENS, 1)},
    **{word: 10 * value for value, word in enumerate(_TENS, 2)},
}
_IRREGULAR_ORDINALS = {
    "one": "first", "two": "second", "three": "third", "five": "fifth", "eight": "eighth", "nine": "ninth",
    "twelve": "twelfth",
}  # fmt: skip
_CARDINALS = {
    _IRREGULAR_ORDINALS.get(word) or (word[:-1] + "ie" if word[-1] == "y" else word) + "th": word
    for word in _ONES + _TEENS + _TENS
}
_SIGNS = {"dollar": "$", "euro": "€"}
_TITLES = {"mister": "Mr.", "missus": "Mrs.", "miz": "Ms."}


def _any_of(*words: str) -> str:
    return rf"(?i:{'|'.join(words)})(?![\w'])"


_ONE, _TEEN, _TEN, _SCALE = _any_of(*_ONES), _any_of(*_TEENS), _any_of(*_TENS), _any_of(*_SCALES)
_HUNDRED, _OH, _LARGE = _any_of("hundred"), _any_of("oh", "zero"), _any_of(*list(_SCALES)[1:])
_DIGIT = f"(?:{_ONE}|{_OH})"
_TWO_DIGITS = f"(?>{_TEN}(?: {_ONE})?|{_TEEN})"
_BELOW_100 = f"(?:{_TWO_DIGITS}|{_ONE})"
_HUNDREDS = f"(?:{_BELOW_100}|[Aa]) {_HUNDRED}(?:(?: and)? {_BELOW_100}(?! {_HUNDRED}))?"
_GROUP = f"(?>{_HUNDREDS}|{_BELOW_100})"
_REST = f"(?: {_GROUP} {_SCALE})*(?:(?: and(?= {_BELOW_100}(?! {_HUNDRED}| {_SCALE})))? {_GROUP})?"
_CARDINAL = f"(?>(?:{_GROUP}|[Aa]) {_SCALE}{_REST}|{_GROUP}|{_any_of('zero')})"
_AMOUNT = f"(?>{_CARDINAL}(?: point(?: {_DIGIT})++(?: {_LARGE})?)?)"
_PAIR = f"(?>{_TWO_DIGITS}|{_OH} {_ONE})"
_YEAR = f"(?>{_any_of(*_TEENS[3:], 'twenty')} {_PAIR}(?! {_HUNDRED}| {_SCALE}))"
_ORDINAL = f"(?:(?:{_TEN} )?{_any_of(*list(_CARDINALS)[:9])}|{_any_of(*list(_CARDINALS)[9:])})"
_HOUR, _HALF = _any_of(*_ONES, *_TEENS[:3]), r"(?i:([ap])\.? ?m\b\.?)"
# "March" and "May" are months only where they have been given a capital.
_MONTH = f"(?:{_any_of(*sorted(set(MONTHS) - {'march', 'may'}))}|March\\b|May\\b)"
_AFTER_TIME_WORD = "(?:" + "|".join(rf"(?<=\b(?i:{word}) )" for word in ("at", "by", "until", "around", "it's")) + ")"


def _value(words: str) -> int:
    total = group = 0
    for word in words.lower().split():
        if word in _SCALES:
            total, group = total + group * _SCALES[word], 0
        elif word == "hundred":
            group *= 100
        elif word != "and":
            group += _VALUES[_CARDINALS.get(word, word)]
    return total + group


def _digits(words: str) -> str:
    return "".join(str(_value(word)) for word in words.split())


def _amount(words: str) -> str:
    """Round millions keep their word."""
    *rest, last = parts = words.lower().split()
    if _SCALES.get(last, 0) >= 10**6 and not _SCALES.keys() & rest:
        return f"{_amount(' '.join(rest))} {last}"
    whole, _, fraction = " ".join(parts).partition(" point ")
    return f"{_value(whole):,}" + (f".{_digits(fraction)}" if fraction else "")


def _number(words: str) -> str:
    parts, written = words.lower().split(), _amount(words)
    if len(written) == 1 or (parts[0] == "a" and len(parts) == 2):
        return words
    is_year = parts[:2] == ["two", "thousand"] and "2,001" <= written <= "2,099" and len(written) == 5
    return written.replace(",", "") if is_year or (parts[1:2] == ["hundred"] and len(written) == 5) else written


def _year(words: str) -> str:
    century, rest = words.split(" ", 1)
    return _number(words) if century.lower() == "two" else f"{_value(century)}{_value(rest):02}"


def _ordinal(words: str) -> str:
    value = _value(words)
    return f"{value}{'th' if value % 100 // 10 == 1 else {1: 'st', 2: 'nd', 3: 'rd'}.get(value % 10, 'th')}"


def _money(amount: str, currency: str, cents: str | None, bare_cents: str | None) -> str:
    small = cents or bare_cents
    return _SIGNS[currency.lower()] + _amount(amount) + (f".{_value(small):02}" if small else "")


def _time(hour: str, minutes: str | None, half: str | None = None) -> str | None:
    if minutes and _value(minutes) >= 60:
        return None
    return f"{_value(hour)}{f':{_value(minutes):02}' if minutes else ''}{f' {half.upper()}M' if half else ''}"


def _date(month: str, day: str, year: str | None) -> str | None:
    return f"{month.capitalize()} {_value(day)}{f', {_year(year)}' if year else ''}" if _value(day) <= 31 else None


def _telephone(words: str) -> str:
    digits = _digits(words)
    groups = {7: (digits[:3], digits[3:]), 10: (digits[:3], digits[3:6], digits[6:])}
    return "-".join(groups.get(len(digits), [digits]))


def _range(whole: str, low: str, high: str, currency: str | None) -> str | None:
    """In "five to ten million", the first number shares the second's scale. Figures would hide that."""
    scales = [{"hundred", *_SCALES} & set(each.lower().split()) for each in (low, high)]
    return whole if currency or not scales[1] <= scales[0] else None


def _out_of_order(words: str) -> str | None:
    """Such as "five thousand five million", which is no one number."""
    scales = [_SCALES[word] for word in words.lower().split() if word in _SCALES]
    return None if scales == sorted(set(scales), reverse=True) else words


_NUMBER_WORD = _any_of(*_ONES, *_TEENS, *_TENS, *_SCALES, "hundred", "zero")
# What is counted, after which "fifteen twenty" is a rough amount and no year or time.
_COUNTED = r" (?:people|percent|per|feet|men|women|children|(?!(?:was|has|this|his|its|plus)\b)[a-z]{2,}s)\b"
_ANY_YEAR = f"{_YEAR}|two thousand(?:(?: and)? {_BELOW_100})?"
in_figures = InverseRules(
    r"[\w']+",
    " ",
    (f"({_any_of(*_TITLES)})(?= [A-Z])", lambda title: _TITLES[title.lower()]),
    (rf"({_AMOUNT})", _out_of_order),
    (rf"(({_AMOUNT}) (?:to|or|and|through) ({_AMOUNT})( (?i:dollars|euros))?)", _range),
    (
        rf"({_AMOUNT}|[Aa](?= \w+ and {_BELOW_100} cents)) ((?i:dollar|euro))s?\b(?!')"
        rf"(?:(?: and)? ({_BELOW_100}) cents?\b| ({_TWO_DIGITS})$)?",
        _money,
    ),
    (rf"({_AMOUNT}) per ?cent\b", lambda amount: f"{_amount(amount)}%"),
    (rf"({_HOUR})(?: ({_PAIR}))? {_HALF}", _time),
    (rf"({_HOUR})(?= o'clock)", lambda hour: str(_value(hour))),
    (rf"{_AFTER_TIME_WORD}({_HOUR}) ({_PAIR})(?! {_HUNDRED}| {_SCALE}|{_COUNTED})", _time),
    (rf"({_MONTH}) (?:the )?({_ORDINAL})(?: ({_ANY_YEAR}))?", _date),
    (rf"({_MONTH}) ({_BELOW_100}|{_TEN}) ({_ANY_YEAR})", _date),
    (rf"({_ORDINAL})(?= of {_MONTH})", _ordinal),
    (
        rf"({_any_of(*_TEENS[3:], 'twenty')}) ({'|'.join(ten[:-1] for ten in _TENS)})ies\b",
        lambda century, decade: f"{_value(century)}{_value(decade + 'y')}s",
    ),
    (rf"({_YEAR})(?! {_BELOW_100}|{_COUNTED})", _year),
    (rf"({_DIGIT}(?: {_DIGIT}){{2,}}+)(?! {_HUNDRED}| {_SCALE})", _telephone),
    # "Thirty second" may be a time.
    (rf"({_ORDINAL})", lambda words: words if _value(words) < 10 or words.endswith("second") else _ordinal(words)),
    # Numbers side by side, as in "three thirty", could be written in several ways.
    (rf"({_AMOUNT}(?: (?:{_OH} )?{_AMOUNT})+)", str),
    (rf"({_AMOUNT})", _number),
    partial=(
        rf"\b(?:{_NUMBER_WORD}|(?i:point|half(?: of)?|quarters?(?: of)?|thirds? of"
        r"|(?:(?:few|several|couple|many) \w+|the hundred) and)) ",
        rf" (?:{_NUMBER_WORD}|{_ORDINAL}|point {_NUMBER_WORD}|and an? (?:half|quarter)\b)",
    ),
)

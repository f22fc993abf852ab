"""Amounts with units."""

import re

from ...numbers import AMOUNT, Rule
from ..abbreviations import ENDS_SENTENCE
from .numbers import FRACTION, MIXED, SCALE, amount

_PREFIXES = {
    "p": "pico", "n": "nano", "μ": "micro", "u": "micro", "m": "milli", "c": "centi", "d": "deci", "h": "hecto",
    "k": "kilo", "K": "kilo", "M": "mega", "G": "giga", "T": "tera", "P": "peta",
}  # fmt: skip
# Each with the prefixes that it usually has.
_METRIC = {
    "m": ("meter", "nμumckK"), "g": ("gram", "nμumkK"), "l": ("liter", "μmcd"), "L": ("liter", "μmcd"),
    "s": ("second", "pnμm"), "Hz": ("hertz", "kKMGT"), "W": ("watt", "mkKMGT"), "Wh": ("watt hour", "kKMGT"),
    "V": ("volt", "mk"), "A": ("amp", "μm"), "Ah": ("amp hour", "m"), "J": ("joule", "kM"), "N": ("newton", "k"),
    "Pa": ("pascal", "hkMG"), "Ω": ("ohm", "kM"), "B": ("byte", "kKMGTP"), "b": ("bit", "kKMG"),
    "bps": ("bit per second", "kKMG"), "bit": ("bit", "kMG"), "mol": ("mole", "μm"), "cal": ("calorie", "k"),
    "F": ("farad", "pnμ"), "eV": ("electron volt", "kMG"), "Sv": ("sievert", "μm"), "bar": ("bar", "m"),
}  # fmt: skip
_OTHERS = {
    "%": "percent", "‰": "per mille", "°C °_C": "degree celsius", "°F °_F": "degree fahrenheit", "° deg": "degree",
    "mph MPH": "mile per hour", "kph kmh kmph": "kilometer per hour", "mpg": "mile per gallon", "mi": "mile",
    "yd yds": "yard", "ft": "foot", "in": "inch", "lb lbs": "pound", "oz": "ounce", "fl_oz fl._oz": "fluid ounce",
    "gal": "gallon", "qt": "quart", "tsp": "teaspoon", "tbsp Tbsp": "tablespoon", "cc": "c c", "ha": "hectare",
    "h hr hrs": "hour", "min mins": "minute", "sec secs": "second", "wk wks": "week", "mo mos": "month",
    "yr yrs": "year", "kgs KG": "kilogram", "KM kms": "kilometer", "mcg": "microgram", "dB db": "decibel",
    "hp": "horsepower", "psi": "p s i", "rpm RPM": "revolution per minute", "bpm": "beat per minute",
    "fps": "frame per second", "dpi": "dot per inch", "ppm": "part per million", "px": "pixel", "MP": "megapixel",
    "kn kt kts": "knot", "atm": "atmosphere", "mmHg": "millimeter of mercury", "Nm": "newton meter", "pts": "point",
    "gb": "gigabyte", "mb": "megabyte", "tb": "terabyte", "kb": "kilobyte", "ghz": "gigahertz", "mhz": "megahertz",
    "khz": "kilohertz", "hz": "hertz", "kw": "kilowatt", "kwh": "kilowatt hour", "mbps": "megabit per second",
    "KiB": "kibibyte", "MiB": "mebibyte", "GiB": "gibibyte", "sqft": "square foot", "sqm": "square meter",
}  # fmt: skip
_UNITS = {
    prefix + symbol: _PREFIXES.get(prefix, "") + name
    for symbol, (name, prefixes) in _METRIC.items()
    for prefix in ("", *prefixes)
    if prefix or symbol not in ("b", "B", "F", "bit", "bar")
} | {symbol.replace("_", " "): name for symbols, name in _OTHERS.items() for symbol in symbols.split()}
_DIVISORS = _UNITS | {"d": "day", "y": "year", "ea": "each"}
_DIVISORS |= {word: word for word in ("second", "minute", "hour", "day", "night", "week", "month", "year", "person")}
_PLURALS = {"foot": "feet", "inch": "inches"}
_UNCHANGING = re.compile(r"percent|per mille|\w*hertz|horsepower|\w( \w)+")
_POWERS = {"2": "square", "3": "cubic", "sq": "square", "cu": "cubic"}


def _one_of(symbols: dict[str, str]) -> str:
    return "|".join(map(re.escape, sorted(symbols, key=len, reverse=True)))


PER = rf"(?: ?(?:/|per )((?:{_one_of(_DIVISORS)})[23]?)(?![\w']))?"
_QUANTITY = f"(?:{FRACTION}|{MIXED}|{AMOUNT})"


def per(divisor: str | None) -> str:
    if not divisor:
        return ""
    name, power = _DIVISORS[divisor.rstrip("23")], divisor[-1]
    if power in _POWERS:
        name = f"{name} squared" if name == "second" else f"{_POWERS[power]} {name}"
    return name if name == "each" else f"per {name}"


def _plural(name: str) -> str:
    if _UNCHANGING.fullmatch(name):
        return name
    head, tail = re.fullmatch(r"(.*?)((?: per | of | celsius| fahrenheit).*|)", name).groups()  # type: ignore[union-attr]
    start, _, last = head.rpartition(" ")
    return f"{start} {_PLURALS.get(last, last + 's')}{tail}"


def _is_unit(written: str, gap: str, symbol: str, stop: str | None, following: str) -> bool:
    """Some symbols are words too, or the letters of a name such as 3A or 1990s."""
    if symbol == "in":
        return gap == "" or bool(stop and following.islower())
    if symbol == "s":
        return gap == " " or "." in written or not written.endswith("0")
    return symbol not in ("A", "N", "J") or "." in written or (gap == " " and not following.isalpha() and not stop)


def _measure(
    article: str | None,
    low: str | None,
    written: str,
    scale: str | None,
    gap: str,
    before: str | None,
    symbol: str,
    after: str | None,
    divisor: str | None,
    stop: str | None,
    following: str,
) -> str | None:
    if not (_is_unit(written, gap, symbol, stop, following) or before or after or divisor):
        return None
    is_modifier = gap == "-" or (article and following.isalpha())
    is_one = (written == "1" or re.fullmatch(FRACTION, written)) and not (low or scale)
    name = _UNITS[symbol] if is_one or is_modifier else _plural(_UNITS[symbol])
    parts = (article, low and f"{amount(low)} to", amount(written), scale, _POWERS.get(before or after or ""), name)
    return " ".join(filter(None, (*parts, per(divisor))))


def _height(feet: str, inches: str) -> str:
    return f"{amount(feet)} {'foot' if feet == '1' else 'feet'} {amount(inches)} inch{'es' * (inches != '1')}"


_COMPASS = {"N": "north", "S": "south", "E": "east", "W": "west"}
RULES: list[Rule] = [
    (r"\b(\d)['’′] ?((?:1[01]|\d)(?:\.\d+)?)(?:[\"”]|''|′′)", _height),
    (rf"({AMOUNT}) ?° ?([NSEW])\b", lambda angle, side: f"{amount(angle)} degrees {_COMPASS[side]}"),
    (r"(?:(?<=[\d ]%)|(?<=°[CF])|(?<=\d°)|(?<=\d[a-z])|(?<=\d[a-z]{2})) ?[-–](?=\d)", lambda: "to"),
    (
        rf"(?<![\w.])([Aa]n? )?(?:({_QUANTITY}) ?[-–] ?)?({_QUANTITY})(?: ({SCALE}))?([ -]?)(?:(sq|cu)(?:\. ?| ))?"
        rf"({_one_of(_UNITS)})(?:(?<=[a-z])\^?([23]))?(?![A-Za-z'’&]|\d(?<![a-z]\d)){PER}"
        rf"(\.(?!{ENDS_SENTENCE}|\w))?(?= ?(\S?))",
        _measure,
    ),
]

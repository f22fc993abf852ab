"""Sums of money."""

import re

from ...numbers import AMOUNT, Rule
from .measures import PER, per
from .numbers import SCALE, amount, cardinal

_CENTS = ("cent", "cents")
_DOLLAR, _POUND, _EURO = (
    ("dollar", "dollars", *_CENTS),
    ("pound", "pounds", "penny", "pence"),
    ("euro", "euros", *_CENTS),
)


def _named(one: str, many: str = "") -> tuple[str, str, str, str]:
    return one, many or one + "s", "", ""


def _dollars_of(country: str) -> tuple[str, str, str, str]:
    return f"{country} dollar", f"{country} dollars", *_CENTS


_CURRENCIES = {
    spelling: names
    for spellings, names in {
        "$": _DOLLAR, "£ GBP": _POUND, "€ EUR": _EURO, "US$ USD": _dollars_of("u s"),
        "A$ AU$ AUD": _dollars_of("australian"), "C$ CA$ CAD": _dollars_of("canadian"),
        "NZ$ NZD": _dollars_of("new zealand"), "HK$ HKD": _dollars_of("hong kong"), "S$ SGD": _dollars_of("singapore"),
        "¥ JPY": _named("yen", "yen"), "₩ KRW": _named("won", "won"), "CNY RMB": _named("yuan", "yuan"),
        "₹ INR Rs. Rs": _named("rupee"), "₽ RUB": _named("ruble"), "₺": _named("lira", "lira"), "₪": _named("shekel"),
        "₱ MXN": _named("peso"), "₫": _named("dong", "dong"), "฿ THB": _named("baht", "baht"), "₴": _named("hryvnia"),
        "₦": _named("naira", "naira"), "₿ BTC": _named("bitcoin"), "CHF": _named("swiss franc"),
        "R$ BRL": _named("real", "reais"), "SEK": _named("krona", "kronor"), "NOK DKK": _named("krone", "kroner"),
        "ZAR": _named("rand", "rand"), "PLN": _named("zloty"), "¢": _named("cent"),
    }.items()
    for spelling in spellings.split()
}  # fmt: skip
_SHORT_SCALES = {"k": "thousand", "m": "million", "b": "billion", "t": "trillion"}
_SIGN = f"({'|'.join(map(re.escape, sorted(_CURRENCIES, key=len, reverse=True)))})"
_SUM = rf"({AMOUNT}|\.\d+)(?: ?({SCALE}|(?i:mn|mm|bn|tn|mil)|(?<! )[kmbt]|[KMBT])\b)?"


def _scaled(written: str, scale: str | None) -> str:
    return (
        f"{amount(written)} {scale if len(scale) > 3 else _SHORT_SCALES[scale[0].lower()]}"
        if scale
        else amount(written)
    )


def _money(sign: str, written: str, scale: str | None, is_modifier: bool = False) -> str:
    one, many, small_one, small_many = _CURRENCIES[sign]
    whole, _, decimals = written.partition(".")
    many = one if is_modifier else many
    if scale or (decimals.strip("0") and (len(decimals.rstrip("0")) > 2 or not small_one)):
        return f"{_scaled(written, scale)} {many}"
    small = int(decimals.ljust(2, "0")[:2])
    parts = [f"{amount(whole or '0')} {one if whole == '1' else many}"] if whole.strip("0") or not small else []
    if small:
        parts.append(f"{cardinal(small)} {small_one if small == 1 else small_many}")
    return " ".join(parts)


def _sign_first(article: str | None, sign: str, written: str, scale: str | None, divisor: str | None) -> str:
    """After an article, as in "a $5 bill", the sum is a modifier."""
    return f"{article or ''}{_money(sign, written, scale, bool(article))} {per(divisor)}"


def _range(sign: str, low: str, low_scale: str | None, high: str, scale: str | None, divisor: str | None) -> str:
    return f"{_scaled(low, low_scale)} to {_money(sign, high, scale)} {per(divisor)}"


RULES: list[Rule] = [
    (r"(?<![\d.,])(\d+),(\d\d) ?€", lambda whole, cents: _money("€", f"{whole}.{cents}", None)),
    (r"(?:(?<=\d)|(?<=\d[kKmMbB])) ?[-–] ?(?=[$£€¥₩₹]\d)", lambda: "to"),
    (rf"(?<![A-Za-z]){_SIGN} ?{_SUM}[-–]{_SUM}{PER}", _range),
    (rf"(?<![A-Za-z])([Aa]n? )?{_SIGN} ?{_SUM}(?: (?:dollars|USD)\b)?{PER}", _sign_first),
    (
        rf"{_SUM} ?{_SIGN}(?![A-Za-z]){PER}",
        lambda written, scale, sign, divisor: f"{_money(sign, written, scale)} {per(divisor)}",
    ),
    (r"(?<![\w.])([1-9]\d?)p\b(?!\.)", lambda pence: f"{amount(pence)} {'penny' if pence == '1' else 'pence'}"),
]

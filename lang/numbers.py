"""Reading numerals. The number words come from the Unicode Common Locale Data Repository."""

import re
import unicodedata
from collections.abc import Callable
from functools import cache, cached_property, lru_cache, partial
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from unicode_rbnf import RbnfEngine


@cache
def _engine(language: str) -> "RbnfEngine":
    from unicode_rbnf import RbnfEngine

    return RbnfEngine.for_language(language)


@lru_cache(maxsize=1 << 16)
def spell_number(number: int, language: str, rules: str) -> str:
    """`number` in words, by a rule set such as `numbering`, `numbering-year` or `ordinal`."""
    return _engine(language).format_number(number, ruleset_names=[f"spellout-{rules}"]).text


# Digits in threes are thousands, whatever parts them. Any other point or comma begins a fraction.
_NUMBER = re.compile(r"((?!0)\d{1,3}(?:[.,'\xa0\u202f]\d{3}| 0\d\d)+(?!\d)|\d+)(?:[.,](\d+))?")
_MOST_DIGITS = 12
_CLDR_CODES = {"nb": "no", "tl": "fil"}


@cache
def _cldr_code(code: str) -> str | None:
    from unicode_rbnf import RbnfEngine

    known = {name.lower().replace("_", "-"): name for name in RbnfEngine.get_supported_languages()}
    language = code.partition("-")[0]
    return known.get(code) or known.get(_CLDR_CODES.get(language, language))


def with_numbers_spelled(text: str, code: str) -> str:
    """As cardinals, if the repository knows the language. A number that its rules cannot spell stays."""

    def spelled(found: re.Match[str]) -> str:
        if not (language := _cldr_code(code)):
            return found[0]
        whole, fraction = re.sub(r"\D", "", found[1]), found[2] or ""
        is_code = len(whole) > _MOST_DIGITS or (int(whole[0]) == 0 and len(whole) > 1)
        if fraction and not is_code and (words := _cardinal(f"{whole}.{fraction[:_MOST_DIGITS]}", language)):
            return f" {words} "
        parts = [*(whole if is_code else [whole]), *fraction]
        return f" {' '.join(_cardinal(part, language) or part for part in parts)} "

    return _NUMBER.sub(spelled, text)


def _cardinal(number: str, language: str) -> str:
    try:
        words = _engine(language).format_number(number, ruleset_names=["spellout-numbering"]).text
    except Exception:  # the library's rules fail in several ways, and share no class of error
        return ""
    return re.sub("[\xad\u200b]", "", words)


AMOUNT = r"(?:(?:\d{1,3}(?:,\d{3})+(?!\d)|\d+)(?:\.\d+)?|(?<![^\s($-])\.\d+)"


# A pattern, and a function of its groups that gives the words, or None to leave the text as it is.
Rule = tuple[str, Callable[..., str | None]]

_EXPONENT = re.compile(r"[⁻⁰¹²³⁴-⁹](?:(?<=[0-9)].)|(?<=\b[a-ln-z].)|(?<=mc.))")


def with_plain_numbers(text: str) -> str:
    """Compatibility normalisation, which by itself would make 10² into 102 and 2½ into 21/2."""
    spaced = re.sub("[¼-¾⅐-⅞]", r" \g<0>", _EXPONENT.sub(r"^\g<0>", text)).replace("º", "°")
    return unicodedata.normalize("NFKC", spaced).replace("⁄", "/")


class NumeralRules:
    """Rules that apply in order. They are compiled when first used, which decoding never does."""

    def __init__(self, *rules: Rule, padding: str = "") -> None:
        self._sources, self._padding = rules, padding

    @cached_property
    def _rules(self) -> list[tuple[re.Pattern[str], Callable[[re.Match[str]], str]]]:
        return [(re.compile(pattern, re.ASCII), partial(self._replace, read)) for pattern, read in self._sources]

    def __call__(self, text: str) -> str:
        for pattern, replace in self._rules:
            text = pattern.sub(replace, text)
        return text

    def _replace(self, read: Callable[..., str | None], match: re.Match[str]) -> str:
        words = read(*match.groups())
        return match[0] if words is None else self._padding + words + self._padding

"""Reading numerals. The number words come from the Unicode Common Locale Data Repository."""

import re
from collections.abc import Callable
from functools import cache, lru_cache, partial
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


AMOUNT = r"(?:(?:\d{1,3}(?:,\d{3})+(?!\d)|\d+)(?:\.\d+)?|(?<![^\s($-])\.\d+)"


class NumeralRules:
    """Patterns, each with a function of its groups that gives the words. They apply in order."""

    def __init__(self, *rules: tuple[str, Callable[..., str]], padding: str = "") -> None:
        self._rules = [(re.compile(pattern, re.ASCII), read) for pattern, read in rules]
        self._padding = padding

    def __call__(self, text: str) -> str:
        for pattern, read in self._rules:
            text = pattern.sub(partial(self._replace, read), text)
        return text

    def _replace(self, read: Callable[..., str], match: re.Match[str]) -> str:
        return self._padding + read(*match.groups()) + self._padding

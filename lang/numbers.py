"""Number words, by the rules of the Unicode Common Locale Data Repository."""

from functools import cache, lru_cache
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

"""Languages: normalisation, pronunciation, syllables and phone classes."""

import re
from functools import cache
from importlib import import_module
from pathlib import Path

from ..base.errors import SyllavoxError
from .language import Language

_CODE = re.compile(r"([a-z]{2,3}|other)(-[a-z0-9]{2,8}){0,3}")  # as in BCP 47
_THREE_LETTERS = {"eng": "en", "kor": "ko", "zho": "zh", "cmn": "zh"}


def language_codes() -> list[str]:
    """Of those that have a folder here. `get_language` takes any other code too."""
    return sorted(path.parent.name for path in Path(__file__).parent.glob("*/__init__.py"))


@cache
def get_language(code: str) -> Language:
    if not (found := _CODE.fullmatch(code.lower().replace("_", "-"))):
        raise SyllavoxError(f"unknown language {code[:40]!r}; give a code such as en, sw or pt-BR, or else other")
    if (name := _THREE_LETTERS.get(found[1], found[1])) not in language_codes():
        return import_module(".other", __name__).ByLetters(code=found[0])
    language: Language = import_module(f".{name}", __name__).LANGUAGE
    return language

"""Languages: normalisation, pronunciation, syllables and phone classes."""

from functools import cache
from importlib import import_module
from pathlib import Path

from ..base.errors import SyllavoxError
from .language import Language


def language_codes() -> list[str]:
    """Each folder here is a language."""
    return sorted(path.parent.name for path in Path(__file__).parent.glob("*/__init__.py"))


@cache
def get_language(code: str) -> Language:
    if code.lower() not in language_codes():
        raise SyllavoxError(f"unknown language {code!r}; choose from {', '.join(language_codes())}")
    language: Language = import_module(f".{code.lower()}", __name__).LANGUAGE
    return language

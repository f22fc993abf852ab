"""Keeping the transducer to the scripts of the languages that are wanted. It cannot be told a language."""

import unicodedata
from collections.abc import Iterable

_SCRIPTS = {"bg": "CYRILLIC", "ru": "CYRILLIC", "uk": "CYRILLIC", "el": "GREEK"}


def scripts_in(text: str) -> frozenset[str]:
    return frozenset(unicodedata.name(letter, "?").split()[0] for letter in set(text) if letter.isalpha())


def scripts_of(languages: Iterable[str]) -> frozenset[str]:
    return frozenset(_SCRIPTS.get(code, "LATIN") for code in languages)

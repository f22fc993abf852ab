"""Joining words into running text: with spaces, except beside Chinese characters."""

import re
from collections.abc import Iterable

HAN = "\u3007\u3400-\u9fff\U00020000-\U0002ffff"

_CHARACTER_OR_WORD = re.compile(rf"[{HAN}]|[^\s{HAN}]+")
_SPACE_BESIDE_HAN = re.compile(f"(?<=[{HAN}，。？！、；：]) | (?=[{HAN}])")


def split_by_character(text: str) -> list[str]:
    """Like `str.split`, with each Chinese character as a word of its own."""
    return _CHARACTER_OR_WORD.findall(text)


def join_words(words: Iterable[str]) -> str:
    return _SPACE_BESIDE_HAN.sub("", " ".join(words))

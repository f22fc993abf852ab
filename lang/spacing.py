"""Joining words into running text: with spaces, except beside Chinese characters."""

import re
from collections.abc import Iterable

HAN = "\u3007\u3400-\u9fff\U00020000-\U0002ffff"

_SPACE_BESIDE_HAN = re.compile(f"(?<=[{HAN}，。？]) | (?=[{HAN}])")


def spaced_out(text: str) -> str:
    """With a space on either side of each Chinese character."""
    return re.sub(f"[{HAN}]", r" \g<0> ", text)


def join_words(words: Iterable[str]) -> str:
    return _SPACE_BESIDE_HAN.sub("", " ".join(words))

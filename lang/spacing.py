"""Joining words into running text: with spaces, except beside Chinese characters."""

import re
from collections.abc import Iterable

HAN = "\u3007\u3400-\u9fff\U00020000-\U0002ffff"

_CHARACTER_OR_WORD = re.compile(rf"[{HAN}]|[^\s{HAN}]+")
_SPACE_BESIDE_HAN = re.compile(f"( ) |(?<=[{HAN}，。？！、；：]) |(?<![.?!]) (?=[{HAN}])")
_UNSPACED = rf"{HAN}\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3041-\u30ff"
_DEPENDENT = (
    r"\u0e30-\u0e3a\u0e45-\u0e4e\u0eb0-\u0ebd\u0ec6-\u0ecd\u102b-\u103e\u17b4-\u17d3\u3099\u309a"
    "ぁぃぅぇぉっゃゅょァィゥェォッャュョー"
)
# A letter with the vowels, marks and subscript consonants that depend on it; or a run of another script.
_CLUSTER = re.compile(rf"[เ-ไເ-ໄ]?[{_UNSPACED}](?:[\u1039\u17d2].|[{_DEPENDENT}])*|[^{_UNSPACED}]+")


def split_unspaced(word: str) -> list[str]:
    """Chinese, Japanese, Thai, Lao, Khmer and Burmese are cut into parts of about a syllable."""
    return _CLUSTER.findall(word)


def split_by_character(text: str) -> list[str]:
    """Like `str.split`, with each Chinese character as a word of its own."""
    return _CHARACTER_OR_WORD.findall(text)


def join_words(words: Iterable[str]) -> str:
    """A word that ends in a space keeps it, even beside a Chinese character."""
    return _SPACE_BESIDE_HAN.sub(r"\1", " ".join(words)).rstrip(" ")

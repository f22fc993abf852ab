"""Mandarin text to tagged words, in clauses."""

import re
from collections.abc import Collection, Iterator

from ...base.errors import SyllavoxError
from ..numbers import with_plain_numbers
from ..spacing import HAN
from ..symbols import SYMBOLS, mark_of
from . import phones, readings
from .numerals import spell_numerals

_PINYIN = re.compile("[a-z]{1,7}[0-5]")
_TOKEN = re.compile(rf"[{HAN}]+|[A-Za-z][A-Za-z0-5]*|[^\W_A-Za-z{HAN}]+|[{SYMBOLS}$£¥=]")
_MAYBE_PINYIN = re.compile(r"((?<![A-Za-z0-9])(?:[A-Za-z][a-z]{0,6}[0-5]){1,40}(?![A-Za-z0-9]))")
_PAUSE = re.compile(r"([.,!?。、;:—()][.,!?。、;:—()\"'”’」』\s]*)")
_INNER_DOT = re.compile(r"(?<=[A-Za-z])\.(?=[a-z])")
_SIGNS = str.maketrans({"〇": "零", "&": "和", "+": "加", "@": "艾特"})
_LONGEST_INITIALISM = 6


def tagged_clauses(
    paragraph: str, known: Collection[str], has_tools: bool = True
) -> Iterator[tuple[list[tuple[str, str]], str]]:
    """The words up to each punctuation mark, with their parts of speech, and that mark.

    Without the tools, `known` alone cuts the text, which must be in simplified characters.
    """
    text = with_plain_numbers(paragraph)
    text = (readings.simplified(text) if has_tools else text).replace("ü", "v").replace("u:", "v")
    # Spaces between characters are another program's idea of words. Tone numbers are no numerals.
    runs = _MAYBE_PINYIN.split(re.sub(f"(?<=[{HAN}])[ \t]+(?=[{HAN}])", "", text))
    text = "".join(each if pinyin_syllables(each.lower()) else spell_numerals(each) for each in runs)
    parts = _PAUSE.split(_INNER_DOT.sub("点", text).translate(_SIGNS) + ".")
    for run, punctuation in zip(parts[::2], parts[1::2], strict=False):
        if words := [word for token in _TOKEN.findall(run) for word in _words(token, known, has_tools)]:
            yield words, mark_of(punctuation)


def _words(token: str, known: Collection[str], has_tools: bool) -> list[tuple[str, str]]:
    if re.match(f"[{HAN}]", token):
        if not has_tools:
            words = readings.cut_by_longest(token, known)
            if all(word in known or not _is_common_in_big5(word) for word in words):
                return [(word, "") for word in words]
            raise SyllavoxError(readings.NEEDS_EXTRA)
        return readings.cut(token, known)
    spelled = token.isupper() and token.isascii() and token.isalpha() and len(token) <= _LONGEST_INITIALISM
    return [(word, "") for word in (token.lower() if spelled and token.lower() not in known else [token.lower()])]


def _is_common_in_big5(character: str) -> bool:
    """Such a character, if a simplified lexicon lacks it, is traditional. Any other is merely rare."""
    return b"\xa4\x40" <= character.encode("big5", "ignore") <= b"\xc6\x7e"


def pinyin_syllables(word: str) -> list[str]:
    """The syllables of numbered pinyin; none if it is not."""
    found = _PINYIN.findall(word)
    return found if "".join(found) == word and all(map(phones.phones_of, found)) else []

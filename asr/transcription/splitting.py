"""Cutting a writer's text into words, so that `join_words` gives it back as it was written."""

import re
import unicodedata
from typing import NamedTuple

from ...lang.sentence_ends import ends_sentence
from ...lang.spacing import HAN, join_words

WIDE_MARKS = "，。？！、；："

# A Chinese character, or a run of other signs; each with the marks after it.
_PIECE = re.compile(rf"(?:[{HAN}]|[^\s{HAN}{WIDE_MARKS}]+|[{WIDE_MARKS}])(?:[^\w\s]|[{WIDE_MARKS}])*")
_SAID_PUNCTUATION = "%‰٪&§#@"  # as Unicode classes these signs


class Part(NamedTuple):
    """A word with its marks. It ends in a space if one follows it that `join_words` would not put there."""

    text: str
    start: int  # in the whole text
    end: int  # of its last letter or sign, since a closing mark may come long after that


def split_words(text: str) -> list[Part]:
    """A sign such as "€" is a word. A mark that stands alone, as in "Demain ?", joins its neighbour with its space."""
    if not any(map(_is_said, text)):
        return []
    pieces = list(_PIECE.finditer(text))
    groups = [[pieces[0]]]
    for piece in pieces[1:]:
        before, is_spaced = _written(groups[-1]), groups[-1][-1].end() < piece.start()
        is_spaced_anyway = join_words([before, piece[0]]) != before + piece[0]
        cut_brings_space = is_spaced_anyway and not is_spaced
        if cut_brings_space or (is_spaced_anyway == is_spaced and _belongs_with(before, piece[0])):
            groups[-1].append(piece)
        else:
            groups.append([piece])
    return [_part(text, group, following) for group, following in zip(groups, [*groups[1:], None], strict=True)]


def _is_said(sign: str) -> bool:
    return unicodedata.category(sign)[0] in "LNMS" or sign in _SAID_PUNCTUATION


def _belongs_with(before: str, piece: str) -> bool:
    """Opening marks wait for their word. Other marks join the word before them."""
    if not any(map(_is_said, before)):
        return True
    kind = unicodedata.category(piece[0])
    opens = kind in ("Ps", "Pi") or piece[0] in "¿¡" or (kind == "Pd" and ends_sentence(before))
    return not (opens or any(map(_is_said, piece)))


def _written(group: list[re.Match[str]]) -> str:
    return " ".join(group[0].string[group[0].start() : group[-1].end()].split())


def _part(text: str, group: list[re.Match[str]], following: list[re.Match[str]] | None) -> Part:
    word, places = _written(group), range(group[0].start(), group[-1].end())
    if following and following[0].start() > places.stop and " " not in join_words([word[-1], following[0][0][0]]):
        word += " "
    said = [place for place in places if _is_said(text[place])] or places
    return Part(word, places.start, said[-1] + 1)

"""What is only the layout of a typed list: its titles, bullets and numbering."""

import logging
import re
from collections.abc import Sequence
from typing import NamedTuple

# Of the column that holds a list's entries, best first.
_SINGULARS = (
    "term word phrase keyword keyphrase hotword command sentence utterance name fullname text spelling item value"
)
_OTHERS = (
    "entry entries vocabulary glossary wordlist begriff begriffe wort wörter terme termes mot mots "
    "término términos palabra palabras 단어 용어 词 词语 术语 単語"
)
COLUMN_NAMES = (*(name + ending for name in _SINGULARS.split() for ending in ("", "s")), *_OTHERS.split())

_NAMES_A_LIST = re.compile(r"\b(?:list|glossary|vocabulary|terms|words|keywords|names|phrases|commands)\b", re.I)
_BULLET = re.compile(r"\s*(?:(?:[-*+>–—·]\s|[•◦▪■□●○‣⁃☐☑✓✔➢►・\uf0b7\uf0a7]|\[[ xX]\]\s|[-–](?=[^\W\d]))\s*)+")
_NUMBERING = re.compile(r"\s*(?:\(?(?:\d{1,5}|[a-z]|[ivx]{2,5})\)|\d{1,5}(?:[.:、．](?!\d)| [-–] )|[a-z]\.\s)\s*")
_RULE = re.compile(r"[-=_*~\s]{3,}|```\w*")
_PADDING = ' \t,;"*'

log = logging.getLogger(__name__)


class Line(NamedTuple):
    number: int
    text: str


def column_name(cell: str) -> str:
    return re.sub(r"\(.*|[\W_]", "", cell[:40].casefold())


def without_layout(lines: Sequence[Line], name: str, has_titles: bool = True) -> list[Line]:
    """`lines` are those that are not blank. One number alone, as in "1. FC Köln", is a part of its entry."""
    numbered = sum(bool(_NUMBERING.match(text)) for _, text in lines)
    is_numbered = numbered > 1 or (numbered > 0 and len(lines) == 1)
    marks = [(is_numbered and _NUMBERING.match(text)) or _BULLET.match(text) for _, text in lines]
    kept = []
    for place, (line, mark) in enumerate(zip(lines, marks, strict=True)):
        if _RULE.fullmatch(line.text):
            continue
        if mark:
            kept.append(line._replace(text=line.text[mark.end() :]))
        elif has_titles and place + 1 < len(lines) and _is_title(line, lines[place + 1], not kept, marks[place + 1]):
            note_title(line, name)
        else:
            kept.append(line)
    return kept


def note_title(line: Line, name: str) -> None:
    """It is a guess, and the line may have been meant as an entry."""
    log.info(f"{name}:{line.number}: {line.text.strip(_PADDING)[:40]!r} is taken for a title")


def _is_title(line: Line, following: Line, is_first: bool, heads_bullets: object) -> bool:
    text = line.text.strip(_PADDING)
    if text.endswith((":", "：")) or not is_first:
        return text.endswith((":", "："))
    stands_apart = following.number > line.number + 1
    is_named = column_name(text) in COLUMN_NAMES or bool(stands_apart and _NAMES_A_LIST.search(text))
    return is_named or bool(heads_bullets or _RULE.fullmatch(following.text))

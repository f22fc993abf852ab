"""Lexicon files, as CMUdict, Sphinx, HTK, Julius and Kaldi write them."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ..base.errors import SyllavoxError
from ..base.textfiles import read_lines
from .language import Language, Pronunciation

MAX_PHONES_PER_WORD = 200

_SENTENCE_MARKERS = {"<s>", "</s>", "<sil>", "!sil", "<unk>", "<eps>", "sent-start", "sent-end"}
_HEADER = re.compile(r"(words?|spelling)\W+(phones|phonemes|pronunciations?)\W*", re.IGNORECASE)
_TWO_CELLS = re.compile(r'"?([^\s,;"]+)"? *[,;] *"?([^,;"]+)"?[,;]*')
_NOT_A_PHONE = re.compile(r"\[.*\]|\d*\.\d+|[01]")  # HTK's output symbol, or a probability


@dataclass(frozen=True)
class Entry:
    word: str
    phones: Pronunciation
    line: int


def fold_word(word: str) -> str:
    """The spelling under which lexicons and language models meet."""
    return unicodedata.normalize("NFC", word).lower().replace("’", "'")


def read_lexicon(path: Path, language: Language | None = None) -> list[Entry]:
    """One pronunciation a line: the word, then its phones. `word(2)` or a repeated word is a variant."""
    entries = []
    for number, line in enumerate(read_lines(path), 1):
        line = line.partition(" # ")[0].strip()
        if not line.strip(",;") or line.startswith((";;;", "# ")) or _HEADER.fullmatch(line):
            continue
        if "\t" not in line and (cells := _TWO_CELLS.fullmatch(line)):
            line = " ".join(cells.groups())
        spelling, *phones = (field.strip('"') or field for field in line.split())
        word = fold_word(re.sub(r"(?<=.)\(\d+\)$", "", spelling))
        while len(phones) > 1 and _NOT_A_PHONE.fullmatch(phones[0]):
            del phones[0]
        if phones[-1:] == ["sp"]:
            del phones[-1]  # HTK's short pause; silence is optional after every word here
        if word in _SENTENCE_MARKERS:
            continue
        if not phones:
            raise SyllavoxError(f"{path}:{number}: {spelling[:40]!r} has no phones")
        if len(phones) > MAX_PHONES_PER_WORD:
            raise SyllavoxError(f"{path}:{number}: {spelling[:40]!r} has over {MAX_PHONES_PER_WORD} phones")
        entries.append(Entry(word, language.phones_from(tuple(phones)) if language else tuple(phones), number))
    if not entries:
        raise SyllavoxError(f"{path}: holds no pronunciations")
    return entries


def group_variants(entries: Iterable[Entry]) -> dict[str, list[Pronunciation]]:
    variants: dict[str, list[Pronunciation]] = {}
    for entry in entries:
        known = variants.setdefault(entry.word, [])
        if entry.phones not in known:
            known.append(entry.phones)
    return variants

"""Lexicon files, as CMUdict, Sphinx, HTK, Julius, Kaldi and MFA write them."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from ..base.errors import SyllavoxError
from ..base.textfiles import read_lines
from .language import Language, Pronunciation
from .tags import without_tags

MAX_PHONES_PER_WORD = 200

_SENTENCE_MARKERS = {"<s>", "</s>", "<sil>", "!sil", "<unk>", "<eps>", "sent-start", "sent-end"}
_HEADER = re.compile(r"(words?|spelling)\W+(phones|phonemes|pronunciations?)\W*", re.IGNORECASE)
_TWO_CELLS = re.compile(r'"?([^\s,;"]+)"? *[,;] *"?([^,;"]+)"?[,;]*')
# Julius may put a score and a second spelling before the output symbol, and braces for its brackets.
_ENTRY = re.compile(
    r'\s*(?P<word>"[^"\t]+"(?!\S)|\S+)\s*(?:@\S+\s+\S+\s+)?(?P<output>\[[^]]*](?=\s)|\{[^}]*}(?=\s))?(?P<rest>.*)'
)
_PROBABILITY = re.compile(r"(?:\d{0,9}\.\d+|[01]\.?|\d(?=e))(?:[eE]-?\d\d?)?")  # Kaldi and MFA add three for silence
_SILENCE_PHONE = re.compile(r"(?i:sil|sp|spn|nsn)|sil[BE]|\+\w+\+")


@dataclass(frozen=True)
class Entry:
    word: str
    phones: Pronunciation
    line: int


def fold_word(word: str) -> str:
    """The spelling under which lexicons and language models meet."""
    return unicodedata.normalize("NFC", word).lower().replace("’", "'")


def read_lexicon(path: Path, language: Language | None = None) -> list[Entry]:
    """One pronunciation a line: the word, then its phones. `word(2)` or a repeated word is a variant.

    Entries for silence and noise are passed over. A word's variants come in order of probability.
    """
    entries, chances, firsts = [], {}, dict[str, int]()
    for number, line in enumerate(read_lines(path, language.code_page if language else None), 1):
        line = line.partition(" # ")[0].strip()
        if not line.strip(",;") or line.startswith((";;;", "# ")) or _HEADER.fullmatch(line):
            continue
        if "\t" not in line and (cells := _TWO_CELLS.fullmatch(line)):
            line = " ".join(cells.groups())
        spelling, output, chances[number], fields = split_entry(line)
        word, phones = fold_word(output if output and spelling.isdecimal() else spelling), spoken_phones(fields)
        if word in _SENTENCE_MARKERS or output == "" or (fields and not (phones and without_tags(word).strip())):
            continue
        if not phones:
            raise SyllavoxError(f"{path}:{number}: {spelling[:40]!r} has no phones")
        if len(phones) > MAX_PHONES_PER_WORD:
            raise SyllavoxError(f"{path}:{number}: {spelling[:40]!r} has over {MAX_PHONES_PER_WORD} phones")
        entries.append(Entry(word, language.phones_from(phones) if language else phones, number))
        firsts.setdefault(word, number)
    if not entries:
        raise SyllavoxError(f"{path}: holds no pronunciations")
    return sorted(entries, key=lambda entry: (firsts[entry.word], -chances[entry.line]))


def split_entry(line: str) -> tuple[str, str | None, float, list[str]]:
    """The spelling, the output symbol if there is one, the probability and the phones."""
    found = _ENTRY.match(line)
    assert found, "the line is blank"
    spelling, output, fields = (
        found["word"],
        found["output"],
        [each.strip('"') or each for each in found["rest"].split()],
    )
    chances = [float(each) for each in takewhile(_PROBABILITY.fullmatch, fields[:-1])]
    spelling = re.sub(r"(?<=.)\(\d+\)$", "", _unescaped(spelling.strip('"') or spelling))
    return spelling, output and _unescaped(output[1:-1]), chances[0] if chances else 1, fields[len(chances) :]


def spoken_phones(fields: Sequence[str]) -> Pronunciation:
    """Without silence and noise, which may come between any two words here."""
    return tuple(field for field in fields if not _SILENCE_PHONE.fullmatch(field))


def _unescaped(word: str) -> str:
    """HTK puts a backslash before a leading quote, and writes the bytes of other scripts in octal."""
    if "\\" not in word:
        return word
    unescaped = re.sub(rb"\\([0-3][0-7]{2})|\\(.)", lambda found: found[2] or bytes([int(found[1], 8)]), word.encode())
    return unescaped.decode(errors="replace")


def group_variants(entries: Iterable[Entry]) -> dict[str, list[Pronunciation]]:
    variants: dict[str, list[Pronunciation]] = {}
    for entry in entries:
        known = variants.setdefault(entry.word, [])
        if entry.phones not in known:
            known.append(entry.phones)
    return variants

"""Text files to sentences, whether hard-wrapped or one sentence a line."""

import logging
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import Literal

from ..base.errors import SyllavoxError
from ..base.guard import note_inputs
from ..base.progress import track
from ..base.textfiles import read_lines
from ..lang import Language
from ..lang.tags import without_tags

Layout = Literal["auto", "lines", "wrapped"]

_MAX_REPORTS = 10
_SAMPLE_LINES = 2_000
_MAX_PARAGRAPH_LINES = 1_000
_ENDS_SENTENCE = re.compile(r"[.!?。][\"'”’)]*\s*$")
_SENTENCE_BREAK = re.compile(r"\w\w[.!?][\"'”’)]*(?:\s|$)")

log = logging.getLogger(__name__)


def text_files(paths: Iterable[Path]) -> list[Path]:
    """Files stand for themselves, and folders for the `.txt` files below them, compressed or not."""
    files = []
    for path in paths:
        if not path.exists():
            raise SyllavoxError(f"{path}: no such file or directory")
        found = [path]
        if path.is_dir():
            found = sorted(
                file
                for file in path.rglob("*")
                if file.name.lower().endswith((".txt", ".txt.gz", ".txt.bz2", ".txt.xz"))
            )
        if not found:
            raise SyllavoxError(f"{path}: holds no .txt files")
        files += found
    note_inputs(files)
    return files


class SentenceReader:
    """Words that cannot be said stay, and the first few are reported."""

    def __init__(self, language: Language, layout: Layout = "auto") -> None:
        self.language, self.layout, self.seen, self._unsayable = language, layout, set[str](), 0

    def sentences(self, path: Path) -> Iterator[list[str]]:
        for number, paragraph in _numbered_paragraphs(path, self.layout):
            for sentence in self.language.sentences(without_tags(paragraph)):
                for word in () if self.seen.issuperset(sentence) else sentence:
                    if word not in self.seen and not self.language.can_say(word):
                        self._unsayable += 1
                        if self._unsayable <= _MAX_REPORTS:
                            log.warning(f"{path}:{number}: cannot pronounce {word[:40]!r}")
                    self.seen.add(word)
                yield sentence

    def finish(self, first: Path, found_words: bool) -> None:
        if not found_words:
            raise SyllavoxError(f"{first}: holds no words")
        if self._unsayable > _MAX_REPORTS:
            log.warning(f"{self._unsayable - _MAX_REPORTS:,} more words cannot be pronounced")


def read_sentences(paths: Iterable[Path], language: Language, layout: Layout = "auto") -> Iterator[list[str]]:
    """The normalised sentences of text files and folders."""
    files, reader = text_files(paths), SentenceReader(language, layout)
    for path in track(files, "reading text"):
        yield from reader.sentences(path)
    reader.finish(files[0], bool(reader.seen))


def read_paragraphs(path: Path) -> Iterator[str]:
    return (paragraph for _, paragraph in _numbered_paragraphs(path, "auto"))


def _numbered_paragraphs(path: Path, layout: Layout) -> Iterator[tuple[int, str]]:
    lines = (line.replace("<s>", "").replace("</s>", "") if "s>" in line else line for line in read_lines(path))
    sample = list(islice(lines, _SAMPLE_LINES))
    wrapped = looks_wrapped(sample) if layout == "auto" else layout == "wrapped"
    numbered = enumerate(chain(sample, lines), 1)
    yield from paragraphs_of(numbered) if wrapped else numbered


def looks_wrapped(lines: Sequence[str]) -> bool:
    """Wrapped text has full stops, and most of its lines break off where the next word would not fit."""
    followed = [(line.rstrip(), after.split()[0]) for line, after in pairwise(lines) if line.strip() and after.strip()]
    if not followed or sum(bool(_SENTENCE_BREAK.search(line)) for line in lines) < 0.05 * len(followed):
        return False
    width = sorted(len(line) for line, _ in followed)[int(0.9 * len(followed))]
    broken = sum(len(line) + 1 + len(word) > 0.8 * width and not _ENDS_SENTENCE.search(line) for line, word in followed)
    return width >= 25 and broken >= 0.4 * len(followed)


def paragraphs_of(lines: Iterable[tuple[int, str]], separator: str = " ") -> Iterator[tuple[int, str]]:
    """Each with the number of its first line."""
    first, held = 1, []
    for number, line in lines:
        held.append(line)
        if not line.strip() or len(held) >= _MAX_PARAGRAPH_LINES:
            yield first, separator.join(held)
            first, held = number + 1, []
    yield first, separator.join(held)

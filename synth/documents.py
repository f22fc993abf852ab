"""From a text in any of the forms that a voice takes to the paragraphs of prose that it reads."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

from ..base.errors import SyllavoxError
from ..base.textfiles import read_lines
from ..lm.text import paragraphs_of
from .layout import as_prose
from .speakers import Speakers
from .ssml import Passage, is_ssml, read_ssml

_BLANK_LINE = re.compile(r"\n\s*\n")
_OPENS_MARKUP = re.compile(r"\s*<(?:[?!]|(?:(?:[\w.-]+:)?speak|html|head|body|style|script)[\s>])", re.IGNORECASE)
_CLOSES_MARKUP = re.compile(r"(?:</(?:[\w.-]+:)?speak>|</html>|-->)\s*$", re.IGNORECASE)

MAX_CHARACTERS = 10_000_000  # about 190 hours of speech


def file_lines(path: Path) -> list[str]:
    """All at once, so that too long a text is refused before any of it is spoken."""
    return _within_limit(read_lines(path), str(path))


def file_paragraphs(path: Path) -> Iterator[str]:
    """With their line ends, which may be a layout."""
    return (paragraph for _, paragraph in paragraphs_of(enumerate(file_lines(path), 1), "\n"))


def prose_paragraphs(text: str | Iterable[str], speakers: Speakers) -> Iterator[list[Passage]]:
    """Each in the passages that its SSML gives to one voice. A voice with no language is given no SSML."""
    if isinstance(text, str):
        _within_limit([text], "the text")
        text = [text] if is_ssml(text) else _BLANK_LINE.split(text)
    # Bytes of the command line that are not UTF-8 arrive as lone surrogates.
    paragraphs = (each.encode(errors="replace").decode().replace("\0", " ") for each in text)
    for paragraph in paragraphs:
        if _OPENS_MARKUP.match(paragraph) and not _CLOSES_MARKUP.search(paragraph):
            paragraph = "\n".join(_within_limit(chain([paragraph], paragraphs), "the text"))
        if speakers.main.language and is_ssml(paragraph):
            yield read_ssml(paragraph, speakers)
        else:
            yield [Passage(speakers.main, as_prose(paragraph), [])]


def _within_limit(parts: Iterable[str], name: str) -> list[str]:
    held, size = [], 0
    for part in parts:
        held.append(part)
        if (size := size + len(part) + 1) > MAX_CHARACTERS + 1:
            raise SyllavoxError(f"{name}: has over {MAX_CHARACTERS:,} characters; cut it into parts")
    return held

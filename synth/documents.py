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
_OPENS_MARKUP = re.compile(r"\s*<(?:[?!]|(?:speak|html|head|body|style|script)[\s>])", re.IGNORECASE)
_MAX_MARKUP = 10_000_000  # characters, since it is held whole


def file_paragraphs(path: Path) -> Iterator[str]:
    """With their line ends, which may be a layout."""
    return (paragraph for _, paragraph in paragraphs_of(enumerate(read_lines(path), 1), "\n"))


def prose_paragraphs(text: str | Iterable[str], speakers: Speakers) -> Iterator[list[Passage]]:
    """Each in the passages that its SSML gives to one voice. A voice with no language is given no SSML."""
    if isinstance(text, str):
        text = [text] if is_ssml(text) else _BLANK_LINE.split(text)
    # Bytes of the command line that are not UTF-8 arrive as lone surrogates.
    paragraphs = (each.encode(errors="replace").decode().replace("\0", " ") for each in text)
    for paragraph in paragraphs:
        if _OPENS_MARKUP.match(paragraph) and not re.search(r"(?:</speak>|</html>|-->)\s*$", paragraph, re.IGNORECASE):
            paragraph = _whole(chain([paragraph], paragraphs))
        if speakers.main.language and is_ssml(paragraph):
            yield read_ssml(paragraph, speakers)
        else:
            yield [Passage(speakers.main, as_prose(paragraph), [])]


def _whole(paragraphs: Iterable[str]) -> str:
    held, size = [], 0
    for paragraph in paragraphs:
        held.append(paragraph)
        if (size := size + len(paragraph)) > _MAX_MARKUP:
            raise SyllavoxError(f"HTML and SSML may have up to {_MAX_MARKUP:,} characters; cut the text into parts")
    return "\n".join(held)

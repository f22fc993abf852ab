"""The one reader for lists of words and phrases, as people type them and spreadsheets save them."""

import html
import json
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from os import PathLike, fspath
from pathlib import Path

from ..errors import SyllavoxError
from ..textfiles import read_lines
from .columns import HEADER_LINES, Row, listed_items, names_columns
from .entries import Entry, check_grouping, parsed_entry, unwrapped
from .layout import Line, column_name, without_layout

MAX_ENTRIES = 50_000

_HTML = re.compile(r"</?(?:b|i|u|em|strong|span|p|li|ul|ol|br)/?>|(&#?\w{2,8};)")

Words = str | PathLike[str] | Iterable[str]


def read_entries(words: Words, label: str = "words") -> list[Entry]:
    """From a file, or from strings that are one entry each. An entry may have a factor."""
    if isinstance(words, str | PathLike):
        return typed_entries(read_lines(Path(words)), fspath(words))
    lines = _lines(_filled(words, label))
    rows = [Row(number, text.split("\t")) for number, text in without_layout(lines, label, has_titles=False)]
    if rows[1:] and names_columns(Row(0, re.split("[\t;,|]", "\t".join(rows[0].cells)))):
        del rows[0]
    return _checked((parsed_entry(row.cell(0), row.cell(1), f"{label}:{row.number}") for row in rows), label)


def typed_entries(text: Iterable[str], name: str) -> list[Entry]:
    """From the lines of a file or of a text box."""
    lines = _lines(_filled(text, name))
    if lines and re.match(r'\[\s*("|$)', lines[0].text):
        with suppress(ValueError, RecursionError):
            items = json.loads("".join(line.text for line in lines))
            if all(isinstance(each, str) for each in items):
                return read_entries(items, name)
    if lines and re.match(r'\{\\rtf|<[?!]|[\[\s]*\{\s*("|$)', lines[0].text):
        raise SyllavoxError(f"{name}: is not a plain list; save it as text or CSV, with an entry a line")
    items = list(islice(listed_items(lines, name, are_sentences=False), MAX_ENTRIES + HEADER_LINES))
    if any("," in factor for _, factor, _ in items):  # beside decimal commas, a point may part thousands
        for _, factor, place in items:
            check_grouping(factor, ".", place)
    return _checked(_without_total([parsed_entry(*each) for each in items]), name)


def listed_sentences(text: Iterable[str], name: str) -> list[Entry]:
    """Commas and numbers are a part of them, unless the file shows that it is a table."""
    items = listed_items(_lines(enumerate(text, 1)), name, are_sentences=True)
    return [Entry(unwrapped(sentence), 1.0, place) for sentence, _, place in items]


def _filled(text: Iterable[str], name: str) -> list[tuple[int, str]]:
    """Refuses far too many lines, before any is parsed."""
    most = MAX_ENTRIES + HEADER_LINES
    lines = list(islice(((number, line) for number, line in enumerate(text, 1) if _holds_text(line)), most + 1))
    if len(lines) > most:
        raise _too_many(name)
    return lines


def _holds_text(line: str) -> bool:
    return bool(line.strip(' \t,;"')) and not line.lstrip().startswith("#")


def _lines(numbered: Iterable[tuple[int, str]]) -> list[Line]:
    return [Line(number, _plain(text)) for number, text in numbered if _holds_text(text)]


def _plain(text: str) -> str:
    visible = re.sub("[\u00ad\u200b\u200e\u200f\u2060\ufeff]", "", unicodedata.normalize("NFC", text))
    visible = _HTML.sub(lambda found: html.unescape(found[1] or ""), visible)
    return re.sub(r"[^\S\t]+", " ", visible).partition(" # ")[0].strip(" ")


def _too_many(name: str) -> SyllavoxError:
    return SyllavoxError(f"{name}: has over {MAX_ENTRIES:,} entries; use `lm mix`")


def _checked(entries: Iterable[Entry], name: str) -> list[Entry]:
    kept = list(islice((entry for entry in entries if entry.text), MAX_ENTRIES + 1))
    if not 0 < len(kept) <= MAX_ENTRIES:
        raise _too_many(name) if kept else SyllavoxError(f"{name}: holds no words")
    return kept


def _without_total(entries: list[Entry]) -> list[Entry]:
    """A spreadsheet's last row may sum the factors."""
    is_named = len(entries) > 2 and column_name(entries[-1].text) in ("total", "grandtotal", "sum")
    return entries[:-1] if is_named and entries[-1].factor > max(each.factor for each in entries[:-1]) else entries

"""The one reader for lists of words and phrases, as people type them and spreadsheets save them."""

import csv
import html
import json
import logging
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from os import PathLike, fspath
from pathlib import Path
from typing import NamedTuple

from .errors import SyllavoxError
from .list_layout import COLUMN_NAMES, Line, column_name, note_title, without_layout
from .textfiles import read_lines

MAX_ENTRIES, MAX_ENTRY_LENGTH = 50_000, 1_000

_FACTOR_RANGE = (1e-6, 1e6)
_HEADER_LINES, _TITLE_LINES = 20, 3  # each is looked for among so many
_FACTOR_NAMES = re.compile(
    "factor|boost|weight|score|bias|multiplier|priority|importance|faktor|gewicht|poids|peso|가중치|权重|重み"
)
_NAME_PARTS = (("firstname", "givenname"), ("lastname", "familyname", "surname"))

_NUMBER = r"[-+]?(?:\d+(?:[.,]\d+)*\.?|[.,]\d+)(?:[eE][-+]?\d+)?"
_FACTOR = re.compile(rf"[x×]? ?({_NUMBER}) ?([x×%]?)")
_NO_FACTOR = ("", "-", "n/a", "#n/a", "na", "nan", "null", "none")
_GROUPED = r"[1-9]\d{0,2}(?:,\d{3})+"
# "10,000", "10:30" and "Paris, 1900" are phrases.
_FACTOR_COMMA = r"(?:(?<!\d),|,(?!\d{3}\b))(?! (?:1[1-9]|20)\d\d$)"
_WITH_FACTOR = re.compile(rf"(.+?)(?:[;|=]|(?<!\d):|{_FACTOR_COMMA}) *\"?({_NUMBER})\"?")
_COLUMN_COMMA = re.compile(rf"{_FACTOR_COMMA}(?! +[^\d\s])|,(?=[^\d\s]|$)")
_INNER_COMMAS = re.compile(r'"[^"]*"|(?<=[;:|=]) ?\d+,\d+$')  # in a quoted cell, or in a factor
_SPHINX_THRESHOLD = re.compile(r"/[\d.e+-]{1,20}/$")
_EXPLANATION = re.compile(r" [-–—=] |: (?=\D)")  # as in a glossary
_RUNNING_ITEM = re.compile(rf' *(?:"[^"]*"|“[^”]*”|(?:\b{_GROUPED}\b|[^,;|\t，、；])+)')
_HTML = re.compile(r"</?(?:b|i|u|em|strong|span|p|li|ul|ol|br)/?>|(&#?\w{2,8};)")
_WRAPPED = re.compile(r"""\*\*(.+)\*\*|`(.+)`|"([^"]*)"|'(.+)'|[“„«‘「]([^“”]+)[”“»’」]""")

Words = str | PathLike[str] | Iterable[str]

log = logging.getLogger(__name__)


class Entry(NamedTuple):
    text: str
    factor: float  # for its probability
    place: str

    @property
    def spelling(self) -> str:
        return " ".join(self.text.split())


class _Row(NamedTuple):
    number: int
    cells: list[str]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


def read_entries(words: Words, label: str = "words") -> list[Entry]:
    """From a file, or from strings that are one entry each. An entry may have a factor."""
    if isinstance(words, str | PathLike):
        return typed_entries(read_lines(Path(words)), fspath(words))
    lines = _lines(_filled(words, label))
    rows = [_Row(number, text.split("\t")) for number, text in without_layout(lines, label, has_titles=False)]
    if rows[1:] and _names_columns(_Row(0, re.split("[\t;,|]", "\t".join(rows[0].cells)))):
        del rows[0]
    return _checked((_entry(row.cell(0), row.cell(1), f"{label}:{row.number}") for row in rows), label)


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
    items = list(islice(_items(lines, name, are_sentences=False), MAX_ENTRIES + _HEADER_LINES))
    if any("," in factor for _, factor, _ in items):  # beside decimal commas, a point may part thousands
        for _, factor, place in items:
            _check_grouping(factor, ".", place)
    return _checked(_without_total([_entry(*each) for each in items]), name)


def listed_sentences(text: Iterable[str], name: str) -> list[Entry]:
    """Commas and numbers are a part of them, unless the file shows that it is a table."""
    items = _items(_lines(enumerate(text, 1)), name, are_sentences=True)
    return [Entry(_unwrapped(sentence), 1.0, place) for sentence, _, place in items]


def _filled(text: Iterable[str], name: str) -> list[tuple[int, str]]:
    """Refuses far too many lines, before any is parsed."""
    most = MAX_ENTRIES + _HEADER_LINES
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


def _items(lines: list[Line], name: str, are_sentences: bool) -> Iterator[tuple[str, str, str]]:
    """The text, the factor as it is written, and the place of each."""
    declared = re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0].text, re.IGNORECASE) if lines else None
    lines = [line for line in lines[bool(declared) :] if not line.text.startswith("```")]
    for separator in declared[1] if declared else "\t;|,":
        if found := _below_header(lines, separator):
            yield from _named_columns(*found, name)
            return
    lines = without_layout(_below_title(lines, name), name)
    is_csv = name.lower().endswith(".csv")
    separator = declared[1] if declared else _separator(lines, is_csv, are_sentences)
    rows = _rows(lines, separator) if separator else [_Row(number, [text]) for number, text in lines]
    if not are_sentences and (running := _running_items(lines, rows, name)):
        yield from ((item, "", f"{name}:{number}") for number, item in running)
    elif separator or are_sentences or not _most([_EXPLANATION.search(text) for _, text in lines], least=2):
        yield from _unnamed_columns(rows, name)
    else:
        yield from _unnamed_columns([_Row(number, _EXPLANATION.split(text, 1)) for number, text in lines], name)


def _below_title(lines: list[Line], name: str) -> list[Line]:
    """Any text is one, if a blank row parts it from a column's name, or from rows that all have factors."""
    for count in range(1, min(_TITLE_LINES, len(lines) - 2) + 1):
        if lines[count].number > lines[count - 1].number + 1:
            has_factor = [bool(_WITH_FACTOR.fullmatch(text.strip().replace("\t", ";"))) for _, text in lines]
            is_table = all(has_factor[count:]) and not any(has_factor[:count]) and " " in lines[0].text.strip()
            if is_table or column_name(lines[count].text) in COLUMN_NAMES:
                for line in lines[:count]:
                    note_title(line, name)
                return lines[count:]
    return lines


def _most(answers: Sequence[object], least: int = 1) -> bool:
    return (count := sum(map(bool, answers))) > len(answers) / 2 and count >= least


def _separator(lines: Sequence[Line], is_csv: bool, are_sentences: bool) -> str:
    """Of a table with no header; empty if the lines are no table."""
    if any("\t" in text.strip() for _, text in lines):
        return "\t"
    unquoted = [_INNER_COMMAS.sub("x", text) for _, text in lines if is_csv or not are_sentences]
    for separator in ";|,":
        found = [_COLUMN_COMMA.search(text) if separator == "," else separator in text for text in unquoted]
        if _most(found) or (is_csv and separator == "," and any(found)):
            return separator
    return "," if is_csv and any(text.startswith('"') for _, text in lines) else ""


def _rows(lines: Sequence[Line], separator: str) -> list[_Row]:
    # A line end stays, as a space, in a quoted cell that runs over several lines.
    reader = csv.reader((f"{text}\n" for _, text in lines), delimiter=separator, skipinitialspace=True, strict=True)
    try:
        split = [(lines[reader.line_num - 1], cells) for cells in reader]
    except csv.Error:  # the quotation marks are a part of the text
        split = [(line, line.text.split(separator)) for line in lines]
    rows = (
        _Row(number, [text] if re.fullmatch(_GROUPED, text) else [" ".join(cell.split()) for cell in cells])
        for (number, text), cells in split
    )
    return [row for row in rows if any(cell.strip("-=:") for cell in row.cells)]


def _below_header(lines: Sequence[Line], separator: str) -> tuple[_Row, list[_Row]] | None:
    """The header, if there is one of several cells, and the rows after it."""
    rows = _rows(lines[:_HEADER_LINES], separator)
    for place, row in enumerate(rows):
        if any(map(_FACTOR.fullmatch, row.cells[1:])):
            break
        following = rows[place + 1 :]
        is_above_another = bool(following) and _names_columns(following[0]) and following[0].cells != row.cells
        if not is_above_another and _is_header(row, following, place == 0):
            below = _rows([line for line in lines if line.number > row.number], separator)
            return row, [each for each in below if each.cells != row.cells]
    return None


def _names_columns(row: _Row) -> bool:
    names = list(map(column_name, row.cells))
    return bool(_text_columns(names)) and any(map(_FACTOR_NAMES.search, names))


def _is_header(row: _Row, following: Sequence[_Row], is_first: bool) -> bool:
    """It names the column of the words, or else is plain text above a column of numbers."""
    names = list(map(column_name, row.cells))
    if _names_columns(row):
        return True
    if not following or len(names) < 2 or (sum(map(bool, names)) < 2 and names[0]):
        return False
    if _text_columns(names):
        return is_first or len(following[0].cells) > 1
    labels = (
        at for at, cell in enumerate(row.cells) if cell.lower() not in _NO_FACTOR and not re.search(r"[\d#]", cell)
    )
    return len(following[0].cells) == len(names) and any(_are_numbers(following, column) for column in labels)


def _text_columns(names: Sequence[str]) -> list[int]:
    if best := next((own for own in COLUMN_NAMES if own in names), None):
        return [names.index(best)]
    return [names.index(own) for part in _NAME_PARTS for own in part if own in names]


def _are_numbers(rows: Sequence[_Row], column: int) -> bool:
    return _most([_FACTOR.fullmatch(cell) for row in rows if (cell := row.cell(column))])


def _first_of_text(rows: Sequence[_Row]) -> int:
    """Columns of row numbers and empty ones may come before it."""
    width = max((len(row.cells) for row in rows), default=0)
    filled = (column for column in range(width) if _most([row.cell(column) for row in rows]))
    return next((column for column in filled if not _are_numbers(rows, column)), 0)


def _named_columns(header: _Row, rows: Sequence[_Row], name: str) -> Iterator[tuple[str, str, str]]:
    names = list(map(column_name, header.cells))
    texts = _text_columns(names) or [_first_of_text(rows)]
    factor = next((at for at, own in enumerate(names) if _FACTOR_NAMES.search(own) and at not in texts), None)
    if factor is None and (unread := header.cell(texts[-1] + 1)) and _are_numbers(rows, texts[-1] + 1):
        log.warning(
            f"{name}:{header.number}: is taken for a header, and its column {unread[:40]!r} is not read; "
            "call that factor if it is one"
        )
    for row in rows:
        row = _with_decimal_comma(row, len(names))
        if any(row.cells[len(names) :]):
            raise SyllavoxError(
                f"{name}:{row.number}: has more cells than the header; put quotation marks around its text"
            )
        yield " ".join(map(row.cell, texts)), row.cell(factor), f"{name}:{row.number}"


def _unnamed_columns(rows: Sequence[_Row], name: str) -> Iterator[tuple[str, str, str]]:
    text = _first_of_text(rows)
    rows = [_with_decimal_comma(row, text + 2) for row in rows]
    later = range(text + 1, max((len(row.cells) for row in rows), default=0))
    factor = next((column for column in later if _are_numbers(rows, column)), None)
    unread = ((row.number, cell) for row in rows for at, cell in enumerate(row.cells) if at > text and at != factor)
    if first := next(((number, cell) for number, cell in unread if cell), None):
        log.warning(
            f"{name}:{first[0]}: {first[1][:40]!r} and the like are not read; give each entry a line of its own"
        )
    for row in rows:
        # A row that is indented, or is not, has its text in another column.
        own = row.cell(text) or next((cell for cell in row.cells if cell and not _FACTOR.fullmatch(cell)), "")
        yield own, "" if row.cell(factor) == own else row.cell(factor), f"{name}:{row.number}"


def _with_decimal_comma(row: _Row, width: int) -> _Row:
    """Mends a last cell such as 2,5 that was not quoted."""
    if len(row.cells) == width + 1 and all(map(str.isdecimal, row.cells[-2:])):
        return row._replace(cells=[*row.cells[:-2], ",".join(row.cells[-2:])])
    return row


def _running_items(lines: Sequence[Line], rows: Sequence[_Row], name: str) -> list[Line]:
    """Those of a list that runs on with commas, on one line or wrapped over several. None if it is not one."""
    items = [list(filter(str.strip, _RUNNING_ITEM.findall(text))) for _, text in lines]
    if any(_FACTOR.fullmatch(_unwrapped(item)) for own in items for item in own[1:2]):
        return []
    widths = {len(row.cells) for row in rows}
    is_table = len(widths) == 1 and widths != {1}
    if len(lines) > 1 and (is_table or max(map(len, items)) < 3 or not _most([own[1:] for own in items[:-1]])):
        return []
    if list(map(len, items)) == [2]:
        log.warning(f"{name}: is read as two entries; if it is one phrase, put quotation marks around it")
    return [Line(line.number, item) for line, own in zip(lines, items, strict=True) for item in own]


def _unwrapped(text: str) -> str:
    text = text.strip(" \t,;，、；")
    found = _WRAPPED.fullmatch(text)
    return "".join(filter(None, found.groups())).strip(" ,") if found else text


def _entry(text: str, factor: str, place: str) -> Entry:
    if len(text) > MAX_ENTRY_LENGTH:
        raise SyllavoxError(f"{place}: has over {MAX_ENTRY_LENGTH:,} characters; give a word or phrase a line")
    text = _SPHINX_THRESHOLD.sub("", text.strip(" ,;"))
    if not factor and (found := _WITH_FACTOR.fullmatch(text)):
        text, factor = found.groups()
    return Entry(_unwrapped(text), _factor(_unwrapped(factor), place), place)


def _check_grouping(factor: str, mark: str, place: str) -> None:
    if found := re.fullmatch(rf"([1-9]\d{{0,2}})[{mark}](\d{{3}})", factor):
        plain = f"{found[1]}{found[2]} or {found[1]}.{found[2].rstrip('0') or 0}"
        raise SyllavoxError(f"{place}: the factor {factor} can be read in two ways; write {plain}")


def _factor(written: str, place: str) -> float:
    if written.lower() in _NO_FACTOR:
        return 1.0
    _check_grouping(written, ",", place)
    with suppress(ValueError):
        if found := _FACTOR.fullmatch(written):
            value = float(found[1].replace(",", ".")) / (100 if found[2] == "%" else 1)
            if 0 <= value <= _FACTOR_RANGE[1]:
                return max(value, _FACTOR_RANGE[0])
    raise SyllavoxError(f"{place}: the factor {written[:40]!r} is not a number from 0 to {_FACTOR_RANGE[1]:,.0f}")

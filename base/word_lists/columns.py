"""Finding a list's entries and factors in its lines: under a header, in bare columns, or running on with commas."""

import csv
import logging
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..errors import SyllavoxError
from .entries import FACTOR, FACTOR_COMMA, NO_FACTOR, WITH_FACTOR, unwrapped
from .layout import COLUMN_NAMES, Line, column_name, note_title, without_layout

HEADER_LINES, _TITLE_LINES = 20, 3  # each is looked for among so many
_FACTOR_NAMES = re.compile(
    "factor|boost|weight|score|bias|multiplier|priority|importance|faktor|gewicht|poids|peso|가중치|权重|重み"
)
_NAME_PARTS = (("firstname", "givenname"), ("lastname", "familyname", "surname"))
_GROUPED = r"[1-9]\d{0,2}(?:,\d{3})+"
_COLUMN_COMMA = re.compile(rf"{FACTOR_COMMA}(?! +[^\d\s])|,(?=[^\d\s]|$)")
_INNER_COMMAS = re.compile(r'"[^"]*"|(?<=[;:|=]) ?\d+,\d+$')  # in a quoted cell, or in a factor
_EXPLANATION = re.compile(r" [-–—=] |: (?=\D)")  # as in a glossary
_RUNNING_ITEM = re.compile(rf' *(?:"[^"]*"|“[^”]*”|(?:\b{_GROUPED}\b|[^,;|\t，、；])+)')

log = logging.getLogger(__name__)


class Row(NamedTuple):
    number: int
    cells: list[str]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


def listed_items(lines: list[Line], name: str, are_sentences: bool) -> Iterator[tuple[str, str, str]]:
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
    rows = _rows(lines, separator) if separator else [Row(number, [text]) for number, text in lines]
    if not are_sentences and (running := _running_items(lines, rows, name)):
        yield from ((item, "", f"{name}:{number}") for number, item in running)
    elif separator or are_sentences or not _most([_EXPLANATION.search(text) for _, text in lines], least=2):
        yield from _unnamed_columns(rows, name)
    else:
        yield from _unnamed_columns([Row(number, _EXPLANATION.split(text, 1)) for number, text in lines], name)


def _below_title(lines: list[Line], name: str) -> list[Line]:
    """Any text is one, if a blank row parts it from a column's name, or from rows that all have factors."""
    for count in range(1, min(_TITLE_LINES, len(lines) - 2) + 1):
        if lines[count].number > lines[count - 1].number + 1:
            has_factor = [bool(WITH_FACTOR.fullmatch(text.strip().replace("\t", ";"))) for _, text in lines]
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


def _rows(lines: Sequence[Line], separator: str) -> list[Row]:
    # A line end stays, as a space, in a quoted cell that runs over several lines.
    reader = csv.reader((f"{text}\n" for _, text in lines), delimiter=separator, skipinitialspace=True, strict=True)
    try:
        split = [(lines[reader.line_num - 1], cells) for cells in reader]
    except csv.Error:  # the quotation marks are a part of the text
        split = [(line, line.text.split(separator)) for line in lines]
    rows = (
        Row(number, [text] if re.fullmatch(_GROUPED, text) else [" ".join(cell.split()) for cell in cells])
        for (number, text), cells in split
    )
    return [row for row in rows if any(cell.strip("-=:") for cell in row.cells)]


def _below_header(lines: Sequence[Line], separator: str) -> tuple[Row, list[Row]] | None:
    """The header, if there is one of several cells, and the rows after it."""
    rows = _rows(lines[:HEADER_LINES], separator)
    for place, row in enumerate(rows):
        if any(map(FACTOR.fullmatch, row.cells[1:])):
            break
        following = rows[place + 1 :]
        is_above_another = bool(following) and names_columns(following[0]) and following[0].cells != row.cells
        if not is_above_another and _is_header(row, following, place == 0):
            below = _rows([line for line in lines if line.number > row.number], separator)
            return row, [each for each in below if each.cells != row.cells]
    return None


def names_columns(row: Row) -> bool:
    names = list(map(column_name, row.cells))
    return bool(_text_columns(names)) and any(map(_FACTOR_NAMES.search, names))


def _is_header(row: Row, following: Sequence[Row], is_first: bool) -> bool:
    """It names the column of the words, or else is plain text above a column of numbers."""
    names = list(map(column_name, row.cells))
    if names_columns(row):
        return True
    if not following or len(names) < 2 or (sum(map(bool, names)) < 2 and names[0]):
        return False
    if _text_columns(names):
        return is_first or len(following[0].cells) > 1
    labels = (
        at for at, cell in enumerate(row.cells) if cell.lower() not in NO_FACTOR and not re.search(r"[\d#]", cell)
    )
    return len(following[0].cells) == len(names) and any(_are_numbers(following, column) for column in labels)


def _text_columns(names: Sequence[str]) -> list[int]:
    if best := next((own for own in COLUMN_NAMES if own in names), None):
        return [names.index(best)]
    return [names.index(own) for part in _NAME_PARTS for own in part if own in names]


def _are_numbers(rows: Sequence[Row], column: int) -> bool:
    return _most([FACTOR.fullmatch(cell) for row in rows if (cell := row.cell(column))])


def _first_of_text(rows: Sequence[Row]) -> int:
    """Columns of row numbers and empty ones may come before it."""
    width = max((len(row.cells) for row in rows), default=0)
    filled = (column for column in range(width) if _most([row.cell(column) for row in rows]))
    return next((column for column in filled if not _are_numbers(rows, column)), 0)


def _named_columns(header: Row, rows: Sequence[Row], name: str) -> Iterator[tuple[str, str, str]]:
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


def _unnamed_columns(rows: Sequence[Row], name: str) -> Iterator[tuple[str, str, str]]:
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
        own = row.cell(text) or next((cell for cell in row.cells if cell and not FACTOR.fullmatch(cell)), "")
        yield own, "" if row.cell(factor) == own else row.cell(factor), f"{name}:{row.number}"


def _with_decimal_comma(row: Row, width: int) -> Row:
    """Mends a last cell such as 2,5 that was not quoted."""
    if len(row.cells) == width + 1 and all(map(str.isdecimal, row.cells[-2:])):
        return row._replace(cells=[*row.cells[:-2], ",".join(row.cells[-2:])])
    return row


def _running_items(lines: Sequence[Line], rows: Sequence[Row], name: str) -> list[Line]:
    """Those of a list that runs on with commas, on one line or wrapped over several. None if it is not one."""
    items = [list(filter(str.strip, _RUNNING_ITEM.findall(text))) for _, text in lines]
    if any(FACTOR.fullmatch(unwrapped(item)) for own in items for item in own[1:2]):
        return []
    widths = {len(row.cells) for row in rows}
    is_table = len(widths) == 1 and widths != {1}
    if len(lines) > 1 and (is_table or max(map(len, items)) < 3 or not _most([own[1:] for own in items[:-1]])):
        return []
    if list(map(len, items)) == [2]:
        log.warning(f"{name}: is read as two entries; if it is one phrase, put quotation marks around it")
    return [Line(line.number, item) for line, own in zip(lines, items, strict=True) for item in own]

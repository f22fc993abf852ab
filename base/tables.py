"""Tables with a header line, as people and spreadsheets save them."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from .errors import SyllavoxError
from .textfiles import read_lines

_HEADER_SEARCH_LINES = 20


def read_table(
    path: Path, columns: Mapping[str, Sequence[str]], required: Sequence[str]
) -> Iterator[tuple[int, dict[str, str]]]:
    """Line numbers and rows of a table whose header names the `required` columns.

    `columns` gives the header names accepted for each column. Tabs, commas, semicolons or bars may
    separate the cells; blank rows and lines above the header are passed over.
    """
    lines = enumerate(read_lines(path), 1)
    separator, header = _find_header(lines, columns, required, path)
    records: list[tuple[int, str]] = []
    for number, line in lines:
        # A spreadsheet quotes a cell that holds a line break. A text may also just begin with a quotation mark.
        last = records[-1][1] if records else ""
        is_open = last.count('"') % 2 and f'{separator}"' in separator + last
        if is_open and (line.count(separator) < len(header) - 1 or (separator != "\t" and line.count('"') % 2)):
            records[-1] = (records[-1][0], f"{last} {line}")
        else:
            records.append((number, line))
    for number, line in records:
        cells = _split_row(line, separator)
        # Unquoted separators can only belong to a text in the last column.
        cells[len(header) - 1 :] = [separator.join(cells[len(header) - 1 :]).rstrip(separator)]
        row = dict(zip(header, map(str.strip, cells), strict=False))
        if any(row.values()) and [_column_of(cell, columns) for cell in cells] != header:
            yield number, {column: row.get(column, "") for column in columns}


def _find_header(
    lines: Iterator[tuple[int, str]], columns: Mapping[str, Sequence[str]], required: Sequence[str], path: Path
) -> tuple[str, list[str]]:
    for number, line in lines:
        for separator in "\t,;|":
            header = [_column_of(cell, columns) for cell in _split_row(line, separator)]
            if set(required) <= set(header):
                return separator, header
        if number >= _HEADER_SEARCH_LINES:
            break
    raise SyllavoxError(f"{path}: no header line names the columns {' and '.join(required)}")


def _column_of(cell: str, columns: Mapping[str, Sequence[str]]) -> str:
    name = cell.strip().casefold()
    return next((column for column, names in columns.items() if name in names), "")


def _split_row(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, strict=True))
    except csv.Error:
        return line.split(separator)  # the quotation marks are part of the text

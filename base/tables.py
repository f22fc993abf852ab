"""Tables as people, spreadsheets and programs save them: with a header line, or as JSON records."""

import csv
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from .errors import SyllavoxError
from .textfiles import read_lines

_HEADER_SEARCH_LINES = 20
_SEPARATORS = "\t,;|"
_JSON_OPENING = re.compile(r"[^][,\s]")

Columns = Mapping[str, Sequence[str]]  # names are in lower case, with letters and digits alone
Rows = Iterator[tuple[int, dict[str, str]]]


def read_table(path: Path, columns: Columns, required: Sequence[str]) -> Rows:
    """Line numbers and rows of a table whose header names the `required` columns.

    `columns` gives the header names accepted for each column, best first. The last required column is
    free text. Tabs, commas, semicolons or bars may separate the cells; blank rows and lines above the
    header are passed over.
    """
    lines = list(read_lines(path))
    read = _json_rows if _is_json(lines) else _separated_rows
    for number, row in read(lines, columns, required, path):
        yield number, {column: row.get(column, "") for column in columns}


def is_table(lines: Sequence[str], columns: Columns, required: Sequence[str]) -> bool:
    """Whether it is JSON, or its first line names the `required` columns and another."""
    first = next(filter(str.strip, lines), "")
    headers = (set(_header_of(_split_row(first, separator), columns)) - {""} for separator in _SEPARATORS)
    return _is_json(lines) or any(header > set(required) for header in headers)


def _is_json(lines: Sequence[str]) -> bool:
    return bool(re.match(r'\s*(\[\s*)?\{\s*"[^"\n]*"\s*:', "\n".join(lines[:_HEADER_SEARCH_LINES])))


def _json_rows(lines: Sequence[str], columns: Columns, required: Sequence[str], path: Path) -> Rows:
    text, decoder, place, number = "\n".join(lines), json.JSONDecoder(parse_int=str, parse_float=str), 0, 1
    while opening := _JSON_OPENING.search(text, place):
        number += text.count("\n", place, opening.start())
        try:
            record, place = decoder.raw_decode(text, opening.start())
            cells = [value.get("path") if isinstance(value, dict) else value for value in record.values()]
        except (ValueError, AttributeError, RecursionError) as error:
            raise SyllavoxError(f"{path}:{number}: expected a JSON object") from error
        named = {key: cell.strip() for key, cell in zip(record, cells, strict=True) if isinstance(cell, str)}
        row = dict(zip(_header_of(list(named), columns), named.values(), strict=True))
        if not set(required) <= set(row):
            raise SyllavoxError(
                f"{path}:{number}: expected a JSON object with {' and '.join(map(json.dumps, required))}"
            )
        yield number, row
        number += text.count("\n", opening.start(), place)


def _separated_rows(every_line: Sequence[str], columns: Columns, required: Sequence[str], path: Path) -> Rows:
    lines = enumerate(every_line, 1)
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
        if header[-1] != required[-1] and any(map(str.strip, cells[len(header) :])):
            raise SyllavoxError(f"{path}:{number}: has more cells than the header; put quotation marks around its text")
        cells[len(header) - 1 :] = [separator.join(cells[len(header) - 1 :]).rstrip(separator)]
        row = dict(zip(header, map(str.strip, cells), strict=False))
        if any(row.values()) and _header_of(cells, columns) != header:
            yield number, row


def _find_header(
    lines: Iterator[tuple[int, str]], columns: Columns, required: Sequence[str], path: Path
) -> tuple[str, list[str]]:
    for number, line in lines:
        for separator in _SEPARATORS:
            header = _header_of(_split_row(line.rstrip(separator), separator), columns)
            if set(required) <= set(header):
                return separator, header
        if number >= _HEADER_SEARCH_LINES:
            break
    raise SyllavoxError(f"{path}: no header line names the columns {' and '.join(required)}")


def _header_of(cells: Sequence[str], columns: Columns) -> list[str]:
    """The column that each cell names, or nothing."""
    names, header = [re.sub(r"[\W_]", "", cell[:40].casefold()) for cell in cells], [""] * len(cells)
    for column, accepted in columns.items():
        if best := next((name for name in accepted if name in names), None):
            header[names.index(best)] = column
    return header


def _split_row(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, strict=True), [])
    except csv.Error:
        return line.split(separator)  # the quotation marks are part of the text

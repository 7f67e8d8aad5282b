"""Find the table in a CSV, TSV or workbook: its separator or sheet, its headings and its rows."""

from __future__ import annotations

import csv
import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice, zip_longest
from pathlib import Path
from typing import NamedTuple

from coordzones.engine.core import limits
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.core.numbers import quoted
from coordzones.engine.io import vectors
from coordzones.engine.io.text import read_text, squashed, unguard_formula
from coordzones.engine.stations.fields import UNITS
from coordzones.engine.stations.importers.options import ImportOptionError, ImportOptions
from coordzones.engine.stations.importers.spreadsheet.headings import Headings, recognise

WORKBOOKS = (".xlsx", ".xlsm", ".ods")
_SEPARATORS = ",;\t|"
_MOST_TITLE_ROWS = 100
_MOST_COLUMNS = 1000
_UNIT_WORDS = {unit for units in UNITS.values() for unit in units} | {"degrees", "dms", "min", "sec"}


class Line(NamedTuple):
    number: int
    """The row's number, as a spreadsheet shows it."""
    cells: list[str]


class _Header(NamedTuple):
    first_line: int
    line_count: int
    headings: Headings


@dataclass
class Sheet:
    headings: Headings
    lines: list[Line]
    """Below the headings, without the empty ones."""
    is_text: bool


def read_sheet(path: Path, options: ImportOptions, log: RunLog) -> Sheet:
    if path.suffix.lower() == ".xls":
        raise InputError(f"{path.name} is in Excel's old format. Save it as XLSX or CSV.")
    is_text = path.suffix.lower() not in WORKBOOKS
    lines = _text_lines(path, options, log) if is_text else _workbook_lines(path, options, log)
    vectors.require_row_limit(len(lines) - _MOST_TITLE_ROWS, path.name)
    if not lines:
        raise InputError(
            f"{path.name} is empty. Choose a list with a row of headings and a row for each station."
        )
    index, depth, headings = _find_headings(lines, options)
    found = f"Row {lines[index].number} has {some_of([quoted(name) for name in headings.names if name], 30)}."
    if headings.unfound:
        raise ImportOptionError(
            f"COLUMNS: {path.name} must have one column {quoted(headings.unfound[0])}, mapped once. {found}"
        )
    if not headings.has_position:
        raise ImportOptionError(
            f"{path.name}: no row of headings names a latitude and a longitude, or an easting and a "
            f"northing. {found} Name them so, or map them in COLUMNS, as in lat=Breite; lon=Länge."
        )
    if len(headings.names) > _MOST_COLUMNS:
        raise InputError(
            f"{path.name} has more than {_MOST_COLUMNS} columns. Remove those that are not needed."
        )
    if index:
        titles = some_of([quoted(" ".join(cells)) for _, cells in lines[:index]], 3)
        log.assume(
            f"{path.name}: the headings are in row {lines[index].number}. Above them, {titles} is not read."
        )
    if depth > 1:
        log.assume(
            f"{path.name}: row {lines[index + 1].number} is read as the units of the headings above it."
        )
    if index + depth == len(lines):
        raise InputError(f"{path.name} has headings but no stations. Add a row for each station.")
    return Sheet(headings, lines[index + depth :], is_text)


def _find_headings(lines: list[Line], options: ImportOptions) -> _Header:
    """Return the first row that names a position; else the likeliest.

    It takes two rows if units follow it.
    """
    candidates = []
    for index, (_, cells) in enumerate(lines[:_MOST_TITLE_ROWS]):
        headings = recognise(cells[: _MOST_COLUMNS + 1], options.columns)
        below = lines[index + 1].cells if index + 1 < len(lines) else []
        if headings.has_position:
            if _is_row_of_units(below):
                return _Header(index, 2, recognise(_with_units(cells, below, options), options.columns))
            return _Header(index, 1, headings)
        candidates.append(_Header(index, 1, headings))
    return max(candidates, key=lambda one: (one.headings.score, sum(map(bool, lines[one.first_line].cells))))


def _is_row_of_units(cells: list[str]) -> bool:
    words = [squashed(cell) for cell in cells]
    return any(word and word in _UNIT_WORDS for word in words) and all(w.isalpha() or not w for w in words)


def _with_units(names: list[str], units: list[str], options: ImportOptions) -> list[str]:
    mapped = {squashed(name) for pair in options.columns for name in pair}
    joined, above = [], ""
    for name, unit in zip_longest(names, units, fillvalue=""):
        above = name or above  # a merged cell has its text in the first of its columns
        is_whole = squashed(name) in mapped or squashed(name).endswith(squashed(unit))
        joined.append(name if is_whole else f"{above} ({unit})")
    return joined


def _text_lines(path: Path, options: ImportOptions, log: RunLog) -> list[Line]:
    advice = "name its code page in ENCODING, or save it as UTF-8"
    text = read_text(path, log, encoding=options.encoding, most_bytes=limits.MAX_LIST_BYTES, advice=advice)
    if declared := re.match(r'"?sep=(.)"?\n', text):
        text, separator = text[declared.end() - 1 :], declared[1]
    else:
        separator = max(_SEPARATORS, key=lambda separator: _fit(text[:100_000], separator, options))
    lines: list[Line] = []
    try:
        for line in _filled(_split(text, separator), log):
            lines.append(line)
            vectors.require_row_limit(len(lines) - _MOST_TITLE_ROWS, path.name)
            if any(
                "\n" in cell and cell.count(separator) >= max(len(line.cells) - 1, 3) for cell in line.cells
            ):
                raise csv.Error
    except (csv.Error, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"{path.name}, near row {lines[-1].number if lines else 1}: a quotation mark opens and does not "
            "close, so the rows after it run together. Close it or remove it."
        ) from None
    return lines


def _split(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != " ")


def _fit(text: str, separator: str, options: ImportOptions) -> tuple[tuple[bool, int], int]:
    try:
        lines = list(islice(_filled(_split(text, separator), RunLog()), _MOST_TITLE_ROWS))
    except csv.Error:
        lines = []
    if not lines:
        return (False, 0), 0
    headings = _find_headings(lines, options).headings
    return headings.score, len(headings.names)


def _filled(rows: Iterable[list[str]], log: RunLog) -> Iterator[Line]:
    for number, row in enumerate(rows, 1):
        if not number % 1024:
            log.check()
        cells = [unguard_formula(cell.strip()).strip() for cell in row]
        if any(cell.strip("-=_") for cell in cells):  # neither empty nor a ruled line
            yield Line(number, cells)


def _workbook_lines(path: Path, options: ImportOptions, log: RunLog) -> list[Line]:
    try:
        with zipfile.ZipFile(path) as book:
            size = sum(member.file_size for member in book.infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        what = "is not a workbook, or has a password" if path.exists() else "is missing"
        raise InputError(f"{path} {what}. Check the path, or save it again as XLSX or CSV.") from None
    if size > limits.MAX_LIST_BYTES:
        raise InputError(f"{path.name} unpacks to more than {limits.MAX_LIST_BYTES / 1e9:g} GB. Split it.")
    sheets = {
        name: list(_filled((["" if cell is None else str(cell) for cell in row] for row in rows), log))
        for name, rows in vectors.read_sheets(path, log).items()
    }
    if options.sheet is not None:
        for name, lines in sheets.items():
            if name.casefold() == options.sheet.casefold():
                return lines
        raise ImportOptionError(
            f"SHEET: {path.name} has no sheet {quoted(options.sheet)}. It has {', '.join(sheets)}."
        )
    filled = [name for name, lines in sheets.items() if lines]
    lists = [name for name in filled if _find_headings(sheets[name], options).headings.has_position]
    if len(lists) > 1:
        raise ImportOptionError(
            f"{path.name} has stations on the sheets {', '.join(lists)}. Name one of them in SHEET."
        )
    if lists and len(filled) > 1:
        log.assume(f"{path.name}: only the sheet {lists[0]} has coordinates, and only it is read.")
    return sheets[(lists or filled)[0]] if filled else []

"""Find the table in a CSV, TSV or workbook: its separator or sheet, its headings and its rows."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from coordzones.engine.core import limits
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.core.numbers import quoted
from coordzones.engine.io import vectors
from coordzones.engine.io.delimited import Rows, find_separator, split_rows
from coordzones.engine.io.table_size import CellCount, least_text_rows, require_column_limit
from coordzones.engine.io.text import read_text, unguard_formula
from coordzones.engine.io.workbooks import WORKBOOKS, read_workbook
from coordzones.engine.io.workbooks.cells import Worksheet, put
from coordzones.engine.stations.importers.options import ImportOptionError, ImportOptions
from coordzones.engine.stations.importers.spreadsheet.headings import Headings, recognise
from coordzones.engine.stations.importers.spreadsheet.two_rows import (
    is_second_row,
    with_groups,
    with_second_row,
)

_MOST_TITLE_ROWS = 100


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
    is_layer: bool = False
    """Whether the rows are features, so that none is a note."""
    geometries: dict[int, Any] = field(default_factory=dict)
    """By row number, where they give the position."""

    def column(self, index: int) -> list[str]:
        return [cells[index] for _, cells in self.lines if index < len(cells)]


def read_sheet(path: Path, options: ImportOptions, log: RunLog) -> Sheet:
    if path.suffix.lower() == ".xls":
        raise InputError(f"{path.name} is in Excel's old format. Save it as XLSX or CSV.")
    if path.suffix.lower() in WORKBOOKS:
        worksheet, lines = _workbook_lines(path, options, log)
    else:
        worksheet, lines = None, _text_lines(path, options, log)
    vectors.require_row_limit(len(lines) - _MOST_TITLE_ROWS, path.name)
    if not lines:
        raise InputError(
            f"{path.name} is empty. Choose a list with a row of headings and a row for each station."
        )
    index, depth, headings = _find_headings(lines, options)
    found = f"Row {lines[index].number} has {some_of([quoted(name) for name in headings.names if name], 30)}."
    require_mapped(headings, path.name, found)
    if not headings.has_position:
        raise ImportOptionError(
            f"{path.name}: no row of headings names a latitude and a longitude, or an easting and a "
            f"northing. {found} Name them so, or map them in COLUMNS, as in lat=Breite; lon=Länge."
        )
    require_column_limit(len(headings.names), path.name)
    if index:
        titles = some_of([quoted(" ".join(cells)) for _, cells in lines[:index]], 3)
        log.assume(
            f"{path.name}: the headings are in row {lines[index].number}. Above them, {titles} is not read."
        )
    if depth > 1:
        log.assume(
            f"{path.name}: rows {lines[index].number} and {lines[index + 1].number} are both headings."
        )
    if index + depth == len(lines):
        raise InputError(f"{path.name} has headings but no stations. Add a row for each station.")
    lines = lines[index + depth :]
    _require_size(lines, len(headings.names), path.name)
    if worksheet:
        _as_shown(worksheet, lines, headings, path.name, log)
    return Sheet(headings, lines, is_text=worksheet is None)


def _require_size(lines: list[Line], headings: int, file: str) -> None:
    """Every row will be made as wide as the widest."""
    vectors.require_row_limit(len(lines), file)
    widest = max(lines, key=lambda line: len(line.cells))
    values = sum(len(cells) - cells.count("") for _, cells in lines)
    CellCount(file).add(len(lines) * max(len(widest.cells), headings), values, widest.number)


def require_mapped(headings: Headings, file: str, found: str) -> None:
    """Stop if the mapping names a column that is not there. `found` says which are."""
    if headings.unfound:
        raise ImportOptionError(
            f"COLUMNS: {file} must have one column {quoted(headings.unfound[0])}, mapped once. {found}"
        )


def _find_headings(lines: list[Line], options: ImportOptions) -> _Header:
    """Return the first row that names a position; else the likeliest.

    It takes two rows if units or parts follow it, or if the names of groups of columns stand above it.
    """
    candidates = []
    for index, (_, cells) in enumerate(lines[:_MOST_TITLE_ROWS]):
        cells = cells[: limits.MAX_COLUMNS + 1]
        headings = recognise(cells, options)
        below = lines[index + 1].cells if index + 1 < len(lines) else []
        if not headings.has_position:
            candidates.append(_Header(index, 1, headings))
        elif is_second_row(cells, below):
            return _Header(index, 2, recognise(with_second_row(cells, below, options), options))
        elif index and (grouped := with_groups(lines[index - 1].cells, cells, options)) != cells:
            return _Header(index - 1, 2, recognise(grouped, options))
        else:
            return _Header(index, 1, headings)
    return max(candidates, key=lambda one: (one.headings.score, sum(map(bool, lines[one.first_line].cells))))


def _text_lines(path: Path, options: ImportOptions, log: RunLog) -> list[Line]:
    least_rows = least_text_rows(path, limits.MAX_STATIONS + 2 * _MOST_TITLE_ROWS, log)
    vectors.require_row_limit(least_rows - _MOST_TITLE_ROWS - 1, path.name)
    advice = "name its code page in ENCODING, or save it as UTF-8"
    text = read_text(path, log, encoding=options.encoding, most_bytes=limits.MAX_LIST_BYTES, advice=advice)
    separator = find_separator(text, lambda rows, _: _fit(rows, options), multiline=True)
    lines: list[Line] = []
    try:
        for line in _filled(split_rows(text, separator, multiline=True), log):
            lines.append(line)
            if len(lines) == _MOST_TITLE_ROWS + 1 and least_rows > limits.MAX_STATIONS:
                index, depth, _ = _find_headings(lines, options)
                vectors.require_row_limit(least_rows - index - depth, path.name)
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


def _fit(rows: Rows, options: ImportOptions) -> tuple[tuple[bool, int], int]:
    lines = list(islice(_filled(enumerate(rows, 1), RunLog()), _MOST_TITLE_ROWS))
    if not lines:
        return (False, 0), 0
    headings = _find_headings(lines, options).headings
    return headings.score, len(headings.names)


def _filled(rows: Iterable[tuple[int, list[str]]], log: RunLog) -> Iterator[Line]:
    for count, (number, row) in enumerate(rows):
        if not count % 1024:
            log.check()
        cells = [unguard_formula(cell.strip()).strip() if type(cell) is str else cell for cell in row]
        if any(cell.strip("-=_") for cell in cells):  # neither empty nor a ruled line
            yield Line(number, cells)


def _workbook_lines(path: Path, options: ImportOptions, log: RunLog) -> tuple[Worksheet, list[Line]]:
    """Return the sheet that has the stations, and its rows."""
    sheets = {sheet.name: sheet for sheet in read_workbook(path, log)}
    lines = {name: list(_filled(sheet.rows.items(), log)) for name, sheet in sheets.items()}
    if options.sheet is not None:
        for name in sheets:
            if name.casefold() == options.sheet.casefold():
                return sheets[name], lines[name]
        raise ImportOptionError(
            f"SHEET: {path.name} has no sheet {quoted(options.sheet)}. It has {', '.join(sheets)}."
        )
    filled = [name for name in sheets if lines[name]]
    lists = [name for name in filled if _find_headings(lines[name], options).headings.has_position]
    shown = [name for name in lists if not sheets[name].is_hidden] or lists
    if len(shown) > 1:
        raise ImportOptionError(
            f"{path.name} has stations on the sheets {', '.join(shown)}. Name one of them in SHEET."
        )
    if hidden := [name for name in lists if sheets[name].is_hidden]:
        log.caveat(
            "file-partly-read",
            f"{path.name} has stations on hidden sheets: {some_of(hidden)}. Only {shown[0]} is read. "
            "To read another, name it in SHEET.",
        )
    elif lists and len(filled) > 1:
        log.assume(f"{path.name}: only the sheet {lists[0]} has coordinates, and only it is read.")
    if not filled:
        return Worksheet(""), []
    name = (shown or filled)[0]
    return sheets[name], lines[name]


def _as_shown(sheet: Worksheet, lines: list[Line], headings: Headings, file: str, log: RunLog) -> None:
    """Give a cell that is merged across columns to each of them, and tell of merged and hidden cells."""
    cells_of, width = dict(lines), len(headings.names)
    merges = [merge for merge in sheet.merges if merge.bottom >= lines[0].number]
    used = []
    for merge in merges:
        columns = [i for i in range(merge.left + 1, min(merge.right + 1, width)) if headings.names[i]]
        for number in range(merge.top, min(merge.bottom, lines[-1].number) + 1):
            cells = cells_of.get(number, [])
            if sum(map(bool, cells)) > 1:  # alone in its row, it is a note
                used.append(str(merge))
                for column in columns:
                    put(cells, column, cells[merge.left])
    if used:
        blocks = some_of(list(dict.fromkeys(used)))
        log.assume(f"{file}: a merged cell gives its value to each row and column in it: {blocks}.")
    if hidden := [str(number) for number in cells_of if number in sheet.hidden_rows]:
        log.caveat(
            "file-partly-read",
            f"{file}: rows that are hidden or filtered out are read too: {some_of(hidden)}. Delete those "
            "that should not count.",
        )

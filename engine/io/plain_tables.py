"""Read a small table with no positions, from delimited text or a workbook. The headings come first."""

from __future__ import annotations

from pathlib import Path

from coordzones.engine.core.data import Row, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.io.delimited import Rows, find_separator, split_rows
from coordzones.engine.io.text import read_text
from coordzones.engine.io.workbooks import WORKBOOKS, read_workbook

_TEXT = (".csv", ".tsv", ".txt")


def read_plain_table(file: Path, name: str, sheet: str | None, log: RunLog) -> Table | None:
    """Return None for any other kind of file."""
    if file.suffix.lower() in WORKBOOKS:
        sheets = [each for each in read_workbook(file, log) if each.rows and sheet in (None, each.name)]
        if len(sheets) != 1:
            raise InputError(
                f"{name}: {file.name} must have one sheet. Name it, as in {file.name}|layername=Sheet1."
            )
        numbered = sorted(sheets[0].rows.items())
    elif file.suffix.lower() in _TEXT:
        text = read_text(file, log)
        numbered = list(split_rows(text, find_separator(text, _fit)))
    else:
        return None
    filled = [(number, cells) for number, cells in numbered if any(cells)]
    first = next((i for i, (_, cells) in enumerate(filled) if sum(map(bool, cells)) > 1), 0)
    if first:
        log.assume(f"{name}: the headings are in row {filled[first][0]}. The titles above them are not read.")
    filled = filled[first:]
    headings = [each.strip() for each in filled[0][1]] if filled else []
    if twice := [each for each in headings if each and headings.count(each) > 1]:
        raise InputError(f"{name}: {file.name} has two columns {twice[0]}. Remove or rename one of them.")
    for number, cells in filled:
        if any(cells[len(headings) :]):
            raise InputError(
                f"{name}, row {number}: it has more cells than there are headings. Check its separators."
            )
    rows = [Row(dict(zip(headings, cells)), None, number) for number, cells in filled[1:]]
    return Table(name, dict.fromkeys(headings, str), rows, path=file.absolute(), layer_id=sheet)


def _fit(rows: Rows, _separator: str) -> int:
    """Count the rows that are as wide as the first with several cells, which has the headings."""
    widths = [len(cells) for cells in rows if sum(map(bool, cells)) > 1]
    return widths.count(widths[0]) if widths else 0

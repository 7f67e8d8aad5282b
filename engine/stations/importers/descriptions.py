"""Take fields from the descriptions of placemarks, where ArcGIS, GeoServer and people write them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Callable

from coordzones.engine.core.data import Table
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.core.numbers import quoted
from coordzones.engine.io.html_text import read_html
from coordzones.engine.io.table_size import require_column_limit
from coordzones.engine.io.text import squashed
from coordzones.engine.io.vectors import KML_SUFFIXES
from coordzones.engine.stations.importers.options import ImportOptions
from coordzones.engine.stations.importers.spreadsheet.headings import is_known

_LONGEST_NAME = 80
_NAMED = re.compile(rf"[-*•\s]*([^\W\d][^:=]{{0,{_LONGEST_NAME}}})[:=][:\s]*(?!//)(.*)")
_BEFORE_A_NAME = re.compile(r"[;|,](?= ?[^\W\d][^:=;|,]{0,40}[:=])")
_CELL = re.compile(r"<t[dh][\s>]", re.IGNORECASE)
_RADIO_VALUE = re.compile(r"\d ?(?:[kMG]Hz|dB[imW])\b", re.IGNORECASE)
_NO_VALUE = ("", "<null>")
_MOST_OTHER_FIELDS = 100
_Pairs = Iterator[tuple[str, str]]


def with_described_fields(table: Table, file: str, options: ImportOptions, log: RunLog) -> Table:
    """Add the fields that the descriptions give. A row's own field comes first, and the description stays."""
    column = next((name for name in table.columns if name.lower() == "description"), None)
    if column is None:
        return table
    rows = [replace(row, values=dict(row.values)) for row in table.rows]
    table = replace(table, columns=dict(table.columns), rows=rows)
    is_kml = table.path is not None and table.path.suffix.lower() in KML_SUFFIXES
    plain = cache(squashed)
    mapped = {plain(name) for pair in options.columns for name in pair}
    is_used = cache(lambda name: plain(name) in mapped or is_known(name))
    described, unread = [], []
    for row in table.rows:
        text = row.values.get(column)
        if isinstance(text, str) and (is_kml or _CELL.search(text)):
            fields = _fields(text, is_used, f"{file}, row {row.number}", log)
            described.append((row, fields))
            if any(not is_used(name) and _RADIO_VALUE.search(value) for name, value in fields.items()) or (
                not fields and _RADIO_VALUE.search(text)
            ):
                unread.append(str(row.number))

    # Prose has colons too, so a name that means nothing to us is a field only if a tenth of the rows have it.
    counts = Counter(name for _, fields in described for name in fields)
    common = {name for name, count in counts.most_common(_MOST_OTHER_FIELDS) if 10 * count >= len(described)}
    columns = {plain(name): name for name in table.columns}
    added: dict[str, None] = {}
    differing: dict[str, None] = {}
    for row, fields in described:
        for name, value in fields.items():
            if name not in common and not is_used(name):
                continue
            target = columns.setdefault(plain(name), name)
            own = row.values.get(target)
            if own in (None, ""):
                row.values[target], added[target] = value, None
                table.columns.setdefault(target, str)
            elif is_used(name) and plain(name) != "name" and not _is_same(own, value):
                differing[f"{quoted(target)} in row {row.number}"] = None
    require_column_limit(len(table.columns), file, "fields")
    if added:
        log.assume(f"{file}: fields are taken from the descriptions: {some_of(list(added), 20)}.")
    if differing:
        log.caveat(
            "imported-row",
            f"{file}: a description differs from the field, which is used: {some_of(list(differing))}. "
            "Check which is right.",
        )
    if unread:
        log.caveat(
            "field-not-used",
            f"{file}: a description gives a frequency, a power or a gain that is not read, in row "
            f"{some_of(unread)}. If it is the station's, write it on a line such as freq_mhz: 7428, or map "
            "its name in COLUMNS.",
        )
    return table


def _is_same(own: object, described: str) -> bool:
    try:
        return float(str(own)) == float(described.replace(",", "."))
    except ValueError:
        return str(own).strip() == described


def _fields(text: str, is_used: Callable[[str], bool], where: str, log: RunLog) -> dict[str, str]:
    """Return a description's fields. Several values of one name stay together, and so are no number."""
    lines, tables = read_html(text, log)
    values: dict[str, dict[str, None]] = {}
    names: dict[str, str] = {}
    for pairs in (_of_lines(lines), *(_of_table(table, is_used) for table in tables)):
        for name, value in pairs:
            name = name.rstrip(":= ")
            if len(name) <= _LONGEST_NAME and name[:1].isalpha() and value.lower() not in _NO_VALUE:
                values.setdefault(names.setdefault(name.casefold(), name), {})[value] = None
        require_column_limit(len(values), f"{where}: its description", "fields")
    return {name: "; ".join(found) for name, found in values.items()}


def _of_lines(lines: list[str]) -> _Pairs:
    """Yield each `name: value` or `name = value`. The value may stand on the next line."""
    for line, following in zip(lines, [*lines[1:], ""]):
        for part in _BEFORE_A_NAME.split(line):
            if named := _NAMED.fullmatch(part):
                is_below = not named[2] and line.endswith(part) and not _NAMED.fullmatch(following)
                yield named[1], (following.lstrip(":") if is_below else named[2]).strip(" ;|,")


def _of_table(table: list[list[list[str]]], is_used: Callable[[str], bool]) -> _Pairs:
    """Yield the fields of a table whose names stand in its first column, or else in its first row."""
    for row in table:
        if len(row) == 1:
            yield from _of_lines(row[0])
    rows = [["; ".join(cell) for cell in row] for row in table if len(row) > 1]

    def known(names: list[str]) -> int:
        return sum(len(name) <= _LONGEST_NAME and is_used(name.rstrip(":= ")) for name in names)

    if rows and len(rows[0]) == len(rows[-1]) and known(rows[0][1:]) > known([row[0] for row in rows[1:]]):
        has_values_beside = any(re.match(r"[-+−]?\d", cell) for cell in rows[0])
        if len(rows) > 1 and not has_values_beside:
            for cells in rows[1:]:
                yield from zip(rows[0], cells)
            return
    for row, cells in zip((row for row in table if len(row) > 1), rows):
        cells = [cell for cell in cells if cell not in (":", "=")]
        if all(_NAMED.fullmatch(cell) and not cell.endswith((":", "=")) for cell in cells):
            for lines in row:
                yield from _of_lines(lines)
        elif len(cells) % 2 == 0 and all(re.match(r"[^\W\d]", name) for name in cells[2::2]):
            yield from zip(cells[::2], cells[1::2])
        elif len(cells) == 3 and not re.search(r"\d", cells[2]):  # a unit
            yield cells[0], cells[1] and f"{cells[1]} {cells[2]}".strip()
        else:
            yield from ((cells[0], value) for value in cells[1:])

"""Read a terrain profile: its distances, heights, clutter and zones."""

from __future__ import annotations

import math
import re
from itertools import zip_longest
from pathlib import Path

import numpy as np

from coordzones.engine.core import limits
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.numbers import parse_number, quoted
from coordzones.engine.io.delimited import Rows, find_separator, split_rows
from coordzones.engine.io.text import read_text
from coordzones.engine.io.workbooks import WORKBOOKS, read_workbook
from coordzones.engine.itu.p452.profile import Profiles
from coordzones.engine.itu.p452.radiometeorology import COASTAL, INLAND, SEA
from coordzones.engine.terrain.profile_clutter import clutter_height_m
from coordzones.engine.terrain.profile_columns import (
    LAYOUT,
    Column,
    ProfileColumns,
    by_headings,
    by_position,
    is_heading,
    is_unit,
)

_ZONES = {"a1": COASTAL, "a2": INLAND, "b": SEA, "1": COASTAL, "2": INLAND, "3": SEA}
_STARTS_AS_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,]*([eE][-+]?\d+)?$")
_HEIGHTS_M = -500.0, 9000.0
_NO_CLUTTER = ("", "-", "none")
_STEP_LIKE_METRES, _LENGTH_LIKE_METRES = 20.0, 1000.0

Line = tuple[int, list[str]]
"""A line's number and its cells."""


def read_profile(path: str, log: RunLog) -> Profiles:
    name = f"PROFILE, {Path(path).name}"
    if Path(path).suffix.lower() in WORKBOOKS:
        rows, mark = _workbook_rows(Path(path), name, log), None
    else:
        rows, mark = _rows(read_text(Path(path), log))
    first = next((i for i, (_, cells) in enumerate(rows) if _number_count(cells) > 1), len(rows))
    _require_enough(name, len(rows) - first)
    columns = _columns(name, rows[:first], [row for row in rows[first:] if _number_count(row[1])], log)
    at = columns.distance.index
    is_data = [at < len(cells) and bool(_STARTS_AS_NUMBER.match(cells[at])) for _, cells in rows]
    _require_enough(name, sum(is_data))
    first, stop = is_data.index(True), len(is_data) - is_data[::-1].index(True)
    for line, cells in (*rows[max(first - 1, 0) : first], *rows[stop:]):
        if len(cells) > max(at, 1) and all(map(_STARTS_AS_NUMBER.match, (cells[:at] + cells[at + 1 :])[:2])):
            raise InputError(f"{name}, line {line}: the distance is {cells[at][:30]!r}. Give a number.")
    for line, cells in rows[stop:]:
        log.caveat(
            "file-partly-read",
            f"{name}, line {line}: this is no point of the profile, and is left out: {cells[0][:60]!r}.",
        )
    rows = rows[first:stop]
    if not columns.zones:
        lacking = "zones" if columns.covers else "clutter or zones"
        log.assume(f"The profile has no {lacking}, so all of it is inland.")
    points = np.array([_point(f"{name}, line {line}", cells, columns, mark) for line, cells in rows])
    if points[0, 0] != 0:
        raise InputError(
            f"{name}, line {rows[0][0]}: the first distance is {points[0, 0]:g} km. It must be 0 km."
        )
    for i in np.flatnonzero(np.diff(points[:, 0]) < 1e-6)[:1]:
        raise InputError(
            f"{name}, line {rows[i + 1][0]}: the distance does not increase. Sort the points by distance."
        )
    if not (columns.distance.heading or columns.covers):
        _check_for_pattern(name, points[:, 0], points[:, 1], log)
    _check_units(name, columns, points[:, 0], log)
    covers = dict(zip(columns.covers, points[:, 3:].T))
    clutter = clutter_height_m(name, [line for line, _ in rows], points[:, 1], covers, log)[None, :]
    distance, height, zone = points.T[:3, None, :]
    return Profiles(distance, height, clutter if clutter.any() else None, zone.astype(np.uint8))


def _require_enough(name: str, count: int) -> None:
    if count < 4:
        hint = "" if count else " Give numbers alone, with their units in the headings."
        raise InputError(f"{name}: P.452 needs at least 4 points, and this has {count}.{hint} {LAYOUT}")


def _number_count(cells: list[str]) -> int:
    """Return how many cells are numbers; 0 where a title has a few among its words."""
    count = sum(bool(_STARTS_AS_NUMBER.match(cell)) for cell in cells)
    return count if any(map(_STARTS_AS_NUMBER.match, cells[:2])) or 2 * count >= len(cells) else 0


def _workbook_rows(path: Path, name: str, log: RunLog) -> list[Line]:
    sheets = [sheet for sheet in read_workbook(path, log) if sheet.rows and not sheet.is_hidden]
    if len(sheets) > 1:
        raise InputError(f"{name} has {len(sheets)} sheets. Save the one with the profile as CSV.")
    return [row for sheet in sheets for row in sheet.rows.items()]


def _rows(text: str) -> tuple[list[Line], str | None]:
    """Return each filled line with its number; and the decimal mark, where the layout shows it."""
    separator = find_separator(text, _fit, spaces=True)
    rows = [(number, cells) for number, cells in split_rows(text, separator) if any(cells)]
    for _, cells in rows:
        while not cells[-1]:
            cells.pop()
    # A comma is a decimal mark unless commas also part the cells and it could part thousands.
    pattern = r"[-−]?\d+,\d+" if separator != "," else r"0,\d+|[-−]?\d+,(\d\d?|\d{4,})"
    commas = any(re.fullmatch(pattern, cell) for _, cells in rows for cell in cells)
    return rows, "," if commas else None


def _fit(rows: Rows, _separator: str) -> float:
    """Return the share of points among the rows that have digits.

    Any share over a half is as good as another, so that a number in a title cannot decide.
    """
    with_digits = [cells for cells in rows if any(re.search(r"\d", cell) for cell in cells)]
    return min(sum(_number_count(cells) > 1 for cells in with_digits) / max(len(with_digits), 1), 0.51)


def _columns(name: str, above: list[Line], data: list[Line], log: RunLog) -> ProfileColumns:
    """Return the columns by the headings among the lines above the data; by position if there are none."""
    width = max(len(cells) for _, cells in data)
    units: list[str] = []
    if len(above) > 1 and any(map(is_unit, above[-1][1])) and not any(map(is_unit, above[-2][1])):
        *above, (_, units) = above
    for line, cells in reversed(above):
        is_last = line == above[-1][0]
        if len(cells) > 1 and (sum(map(is_heading, cells)) > 1 or (is_last and len(cells) == width)):
            headings = [f"{cell} {unit}".strip() for cell, unit in zip_longest(cells, units, fillvalue="")]
            columns = by_headings(headings, f"{name}, line {line}", _not_heights(data, width))
            if width > len(headings):
                log.caveat(
                    "file-partly-read", f"{name}: the cells to the right of the last heading are not read."
                )
            _tell_of_unknown(name, columns, data, log)
            return columns
    log.assume(f"{name} has no headings, so its columns go by position. {LAYOUT}")
    return by_position(width)


def _not_heights(data: list[Line], width: int) -> set[int]:
    """Return the columns that name what stands at a point, or mark it with 1, and have no other number."""
    found = set()
    for index in range(width):
        filled = {cells[index].lower() for _, cells in data if index < len(cells)} - {*_NO_CLUTTER, "0"}
        if filled and not any(map(_STARTS_AS_NUMBER.match, filled - {"1"})):
            found.add(index)
    return found


def _tell_of_unknown(name: str, columns: ProfileColumns, data: list[Line], log: RunLog) -> None:
    for column in columns.unknown:
        cells = [cells[column.index] for _, cells in data if column.index < len(cells)]
        may_be_clutter = not columns.covers and any(map(_STARTS_AS_NUMBER.match, cells))
        may_be_zone = not columns.zones and any(cell.lower() in ("a1", "a2", "b") for cell in cells)
        text = f"{name}: the column {quoted(column.heading)} is not read."
        if may_be_clutter or may_be_zone:
            log.caveat(
                "file-partly-read",
                f"{text} If it is the clutter's height or the zone, head it clutter_m or zone.",
            )
        elif column.heading:
            log.assume(text)


def _point(where: str, cells: list[str], columns: ProfileColumns, mark: str | None) -> list[float]:
    """Return the distance in km, the height in m, the zone, and each column of clutter in m or NaN."""

    def length(column: Column, what: str, unit_m: float, low: float, high: float) -> float:
        cell = cells[column.index] if column.index < len(cells) else ""
        try:
            value = parse_number(cell, mark)
        except ValueError as error:
            raise InputError(f"{where}, {what}: {error} {LAYOUT}") from None
        scale = (column.unit_m or unit_m) / unit_m
        if value is None or not low <= value * scale <= high:
            raise InputError(
                f"{where}: the {what} is {cell or 'empty'}, and must be from {low / scale:g} to "
                f"{high / scale:g}. If it is in another unit, name that in its heading. {LAYOUT}"
            )
        return value * scale

    distance_km = length(columns.distance, "distance", 1000.0, 0.0, limits.MAX_PATH_KM)
    height_m = length(columns.height, "height", 1.0, *_HEIGHTS_M)
    covers_m = []
    for column in columns.covers:
        # With no headings, a missing cell may be any column's.
        is_none = column.heading and "".join(cells[column.index : column.index + 1]).lower() in _NO_CLUTTER
        covers_m.append(math.nan if is_none else length(column, "clutter height", 1.0, *_HEIGHTS_M))
    texts = [cells[index] for index in columns.zones if index < len(cells) and cells[index]]
    zones = {_ZONES.get(re.sub(r"[.,]0*$", "", text.lower())) for text in texts}
    if columns.zones and (len(zones) != 1 or None in zones):
        raise InputError(
            f"{where}: the zone is {' and '.join(texts)[:40] or 'empty'}. Give A1 or 1 "
            "for coastal land, A2 or 2 for inland, B or 3 for sea."
        )
    return [distance_km, height_m, next(iter(zones), None) or INLAND, *covers_m]


def _check_units(name: str, columns: ProfileColumns, distance_km: Floats, log: RunLog) -> None:
    """Say which units were taken, and notice distances that look like metres."""
    for column in (columns.distance, columns.height, *columns.covers):
        if column.heading and column.unit_m is None:
            unit = "km" if column is columns.distance else "m"
            log.assume(f"{name}: the column {quoted(column.heading)} names no unit, and is taken as {unit}.")
    if columns.distance.unit_m is not None:
        return
    step_km = float(np.median(np.diff(distance_km)))
    if step_km >= _STEP_LIKE_METRES or distance_km[-1] >= _LENGTH_LIKE_METRES:
        column_name = quoted(columns.distance.heading) if columns.distance.heading else "1"
        doubt = (
            f"{name}: the column {column_name} names no unit, and its distances look like metres: they go to "
            f"{distance_km[-1]:g} in steps of {step_km:g}. Head it distance_m or distance_km."
        )
        if columns.distance.heading:
            raise InputError(doubt)
        log.caveat("file-partly-read", f"{doubt} They are taken as km.")


def _check_for_pattern(name: str, distance: Floats, height: Floats, log: RunLog) -> None:
    """Notice two columns with no headings that run as an antenna's angles and gains do."""
    if distance[-1] not in (180, 360 - (distance[1] - distance[0]), 360) or np.abs(height).max() > 100:
        return
    doubt = (
        f"{name} looks like an antenna pattern: its first column runs from 0 to {distance[-1]:g}. If it is a "
        "terrain profile, head its columns distance_km and height_m."
    )
    if height[0] == height.max() and height.min() < 0:
        raise InputError(doubt)
    if height.any():
        log.caveat("file-partly-read", doubt)

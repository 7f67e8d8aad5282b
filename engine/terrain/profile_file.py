"""A terrain profile in the layout of the ITU's validation examples: distance, height, clutter and zone."""

from __future__ import annotations

import csv
import re
from pathlib import Path

import numpy as np

from coordzones.engine.core import limits
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.numbers import parse_number
from coordzones.engine.io.text import read_text
from coordzones.engine.itu.p452.profile import Profiles
from coordzones.engine.itu.p452.radiometeorology import COASTAL, INLAND, SEA

_LAYOUT = "The columns are: distance in km, height in m, clutter height in m, and zone (A1, A2 or B)."
_ZONES = {"a1": COASTAL, "a2": INLAND, "b": SEA, "1": COASTAL, "2": INLAND, "3": SEA}
_RANGES = (("distance", 0.0, limits.MAX_PATH_KM), ("height", -500.0, 9000.0), ("clutter height", 0.0, 500.0))
_STARTS_AS_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,]*([eE][-+]?\d+)?$")
_UNIT = re.compile(r"[(\[_/ ](km|kilomet(?:re|er)s?|m|met(?:re|er)s?|ft|feet|mi|miles)\b")


def read_profile(path: str, log: RunLog) -> Profiles:
    name = f"PROFILE, {Path(path).name}"
    rows, mark = _rows(read_text(Path(path), log), name)
    is_data = [bool(_STARTS_AS_NUMBER.match(cells[0])) for _, cells in rows]
    if sum(is_data) < 4:
        raise InputError(f"{name}: P.452 needs at least 4 points, and this has {sum(is_data)}. {_LAYOUT}")
    first, stop = is_data.index(True), len(is_data) - is_data[::-1].index(True)
    if first:
        _check_header(name, *rows[first - 1])
    for line, cells in (*rows[max(first - 1, 0) : first], *rows[stop:]):
        if len(cells) > 1 and all(map(_STARTS_AS_NUMBER.match, cells[1:3])):
            raise InputError(f"{name}, line {line}: the distance is {cells[0][:30]!r}. Give a number of km.")
    for line, cells in rows[stop:]:
        log.warn(f"{name}, line {line}: this is no point of the profile, and is left out: {cells[0][:60]!r}.")
    rows = rows[first:stop]
    width = min(max(len(cells) for _, cells in rows), 5)
    if width < 4:
        log.assume(
            f"The profile has no {'zones' if width == 3 else 'clutter or zones'}, so all of it is inland."
        )
    points = np.array([_point(f"{name}, line {line}", cells, width, mark) for line, cells in rows])
    if points[0, 0] != 0:
        raise InputError(
            f"{name}, line {rows[0][0]}: the first distance is {points[0, 0]:g}. It must be 0 km."
        )
    for i in np.flatnonzero(np.diff(points[:, 0]) < 1e-6)[:1]:
        raise InputError(
            f"{name}, line {rows[i + 1][0]}: the distance does not increase. Sort the points by distance."
        )
    distance, height, clutter, zone = points.T[:, None, :]
    return Profiles(distance, height, clutter if clutter.any() else None, zone.astype(np.uint8))


def _rows(text: str, name: str) -> tuple[list[tuple[int, list[str]]], str | None]:
    """Return each filled line with its number; and the decimal mark, where the layout shows it."""
    lines = text.splitlines()
    data = [line for line in lines if re.match(r"""\s*["']?[\d.]""", line)][:200]
    delimiter = next((d for d in "\t;|," if 2 * sum(d in line for line in data) > len(data)), " ")
    try:
        split = (
            [line.split() for line in lines]
            if delimiter == " "
            else [next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []) for line in lines]
        )
    except csv.Error as error:
        raise InputError(f"{name}: it cannot be read as CSV ({error}). {_LAYOUT}") from None
    rows = [(number, [cell.strip() for cell in cells]) for number, cells in enumerate(split, 1)]
    rows = [(number, cells) for number, cells in rows if any(cells)]
    for _, cells in rows:
        while not cells[-1]:
            cells.pop()
    # A comma is a decimal mark unless commas also part the cells and it could part thousands.
    pattern = r"[-−]?\d+,\d+" if delimiter != "," else r"0,\d+|[-−]?\d+,(\d\d?|\d{4,})"
    commas = any(re.fullmatch(pattern, cell) for _, cells in rows for cell in cells[:3])
    return rows, "," if commas else None


def _check_header(name: str, line: int, cells: list[str]) -> None:
    if len(cells) > 2 and "zone" in cells[2].lower():
        raise InputError(
            f"{name}, line {line}: the third column is {cells[2]!r}. Put a column of clutter heights before "
            f"it. {_LAYOUT}"
        )
    if len(cells) == 1:  # a title
        return
    for cell, wanted in zip(cells, ("km", "m", "m")):
        unit = _UNIT.search(cell.lower())
        if unit and {"kil": "km", "met": "m"}.get(unit[1][:3], unit[1]) != wanted:
            raise InputError(f"{name}, line {line}: the column {cell!r} must be in {wanted}. {_LAYOUT}")


def _point(where: str, cells: list[str], width: int, mark: str | None) -> list[float]:
    cells = cells + [""] * (5 - len(cells))
    point = []
    for column, (cell, (what, low, high)) in enumerate(zip(cells, _RANGES)):
        try:
            value = parse_number(cell, mark) if column < max(width, 2) else 0.0
        except ValueError as error:
            raise InputError(f"{where}, {what}: {error} {_LAYOUT}") from None
        if value is None or not low <= value <= high:
            raise InputError(
                f"{where}: the {what} is {cell or 'empty'}, and must be from {low:g} to {high:g}. {_LAYOUT}"
            )
        point.append(value)
    zones = {_ZONES.get(re.sub(r"[.,]0*$", "", cell.lower())) for cell in cells[3:5] if cell}
    if width > 3 and (len(zones) != 1 or None in zones):
        raise InputError(
            f"{where}: the zone is {' and '.join(filter(None, cells[3:5]))[:40] or 'empty'}. Give A1 or 1 "
            "for coastal land, A2 or 2 for inland, B or 3 for sea."
        )
    return [*point, next(iter(zones), None) or INLAND]

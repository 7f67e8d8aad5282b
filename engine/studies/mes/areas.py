"""Read the sub-areas in which mobile earth stations operate."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from coordzones.engine.core import limits
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.data import Row, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.core.numbers import parse_number, quoted
from coordzones.engine.io.text import squashed
from coordzones.engine.stations.positions import layer_geometries_wgs84
from coordzones.engine.stations.problems import Problems
from coordzones.engine.stations.remarks import Remarks
from coordzones.engine.stations.values import as_text, is_empty
from coordzones.engine.studies.mes.hours import HOURS, hourly_weights
from coordzones.engine.terrain.polygons import polygons_of

MOST_CARRIERS = 1_000_000


@dataclass(frozen=True)
class SubArea:
    name: str
    label: str
    row: Row
    carriers: Floats
    """The mean number active in each hour from midnight."""
    places: Floats | None
    """[point, longitude and latitude]; None for a polygon, on which a grid is laid."""


def read_areas(table: Table, problems: Problems, log: RunLog) -> list[SubArea]:
    if not 0 < len(table.rows) <= limits.MAX_GRID_POINTS:
        raise InputError(
            f"{table.name}: the layer has {len(table.rows):,} features, and needs 1 to "
            f"{limits.MAX_GRID_POINTS:,}. Check its filter or selection."
        )
    names, carriers, hours = (column_named(table, field) for field in ("name", "carriers", "hours"))
    if carriers is None:
        raise InputError(
            f"{table.name}: there is no field carriers. Its fields are "
            f"{some_of([quoted(c) for c in table.columns], 12) or 'none'}. Add it, with the mean number of "
            "carriers that are active in the receiver's 1 MHz in the busy hour."
        )
    for column in table.columns:
        if hours is None and "hour" in squashed(column):
            log.warn(f"{table.name}: the field {quoted(column)} is not used. If it means hours, name it so.")
    areas, remarks = [], Remarks(table.name)
    for row, geometry in zip(table.rows, layer_geometries_wgs84(table)):
        log.check()
        name = as_text(row.values.get(names or ""))
        label = f"{table.name}, row {row.number}" + (f" ({name})" if name else "")
        name, raw_hours = name or f"row {row.number}", row.values.get(hours or "")
        try:
            weights = np.ones(HOURS) if is_empty(raw_hours) else hourly_weights(raw_hours)
            traffic = _carriers(row.values.get(carriers)) * (weights / weights.max())
            areas.append(SubArea(name, label, row, traffic, _places(geometry)))
        except ValueError as error:
            problems.add(table.name, row.number, f"{label}: {error}")
            continue
        if is_empty(raw_hours):
            remarks.add("no hours, so the busy hour's traffic lasts all day.", row.number, name)
        elif weights.max() != 1:
            text = "the weights in hours are scaled so that the greatest, the busy hour's, is 1."
            remarks.add(text, row.number, name, warning=weights.max() < 1)
    remarks.tell(log)
    return areas


def column_named(table: Table, field: str) -> str | None:
    found = [column for column in table.columns if squashed(column) == field]
    if len(found) > 1:
        raise InputError(
            f"{table.name}: the fields {quoted(found[0])} and {quoted(found[1])} both give {field}. Remove "
            "or rename one of them."
        )
    return found[0] if found else None


def _carriers(raw: Any) -> float:
    cure = f"Give the mean number active in the busy hour, from 0 to {MOST_CARRIERS:,}."
    try:
        count = None if is_empty(raw) else parse_number(raw)
    except ValueError as error:
        raise ValueError(f"carriers: {error} {cure}") from None
    if count is None or not 0 <= count <= MOST_CARRIERS:
        raise ValueError(f"carriers is {'empty' if count is None else format(count, 'g')}. {cure}")
    return count


def _places(geometry: Any) -> Floats | None:
    if geometry is None:
        raise ValueError("it has no geometry. Draw it as a polygon or a point.")
    parts = [part for part in getattr(geometry, "geoms", [geometry]) if not part.is_empty]
    if all(part.geom_type == "Point" for part in parts):
        return np.array([part.coords[0][:2] for part in parts])
    if all(any(True for _ in polygons_of(part)) for part in parts):
        return None
    raise ValueError(f"it is a {geometry.geom_type}. Draw it as a polygon or a point; buffer a route first.")

"""Read the sub-areas in which mobile earth stations operate, and their hours."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from coordzones.engine.core import limits
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.data import Row, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.core.numbers import parse_number, plain_characters, quoted
from coordzones.engine.io.text import squashed
from coordzones.engine.stations.layers.attributes import column_named
from coordzones.engine.stations.layers.invalid_rows import InvalidRows, row_label
from coordzones.engine.stations.layers.positions import layer_geometries_wgs84
from coordzones.engine.stations.layers.remarks import Remark, Remarks
from coordzones.engine.stations.schema.values import as_text, is_empty
from coordzones.engine.terrain.polygons import polygons_of

HOURS = 24
_SPAN = re.compile(r"(\d\d?)(?::00)?\s*-\s*(\d\d?)(?::00)?")
_CURE = "Write whole hours such as 6-22, 22-6 or 6-10; 16-20, or 24 hourly weights, or leave it empty."
MOST_CARRIERS = 1_000_000


@dataclass(frozen=True)
class SubArea:
    name: str
    label: str
    row: Row
    carriers: Floats
    """The mean number active in each hour from midnight, on the clock that all sub-areas share."""
    places: Floats | None
    """[point, longitude and latitude]; None for a polygon, on which a grid is laid."""


def read_areas(table: Table, invalid: InvalidRows, log: RunLog) -> list[SubArea]:
    if not 0 < len(table.rows) <= limits.MAX_GRID_POINTS:
        raise InputError(
            f"{table.name}: the layer has {len(table.rows):,} features, and needs 1 to "
            f"{limits.MAX_GRID_POINTS:,}. Check its filter or selection."
        )
    names, carriers, hours = (column_named(table, field) for field in ("name", "carriers", "hours"))
    offset = column_named(table, "utcoffseth") or column_named(table, "utcoffset")  # as a shapefile cuts it
    if carriers is None:
        raise InputError(
            f"{table.name}: there is no field carriers. Its fields are "
            f"{some_of([quoted(c) for c in table.columns], 12) or 'none'}. Add it, with the mean number of "
            "carriers that are active in the receiver's 1 MHz in the busy hour."
        )
    for column in table.columns:
        if hours is None and column != offset and "hour" in squashed(column):
            log.caveat(
                "field-not-used",
                f"{table.name}: the field {quoted(column)} is not used. If it means hours, name it so.",
            )
        if offset is None and any(word in squashed(column) for word in ("utc", "gmt", "timezone")):
            log.caveat(
                "field-not-used",
                f"{table.name}: the field {quoted(column)} is not used. If it is the hours by which local "
                "time is ahead of UTC, name it utc_offset_h.",
            )
    log.assume(
        "Each sub-area's hours are in its local time, which is utc_offset_h ahead of UTC."
        if offset
        else "All sub-areas have the same time, because there is no field utc_offset_h."
    )
    invalid.require_some_of(table, "sub-area")
    areas, remarks = [], Remarks(table.name)
    for row, geometry in zip(table.rows, layer_geometries_wgs84(table)):
        log.check()
        name = as_text(row.values.get(names or ""))
        label = row_label(table.name, row.number, name)
        name, raw_hours = name or f"row {row.number}", row.values.get(hours or "")
        raw_offset = row.values.get(offset or "")
        try:
            weights = np.ones(HOURS) if is_empty(raw_hours) else hourly_weights(raw_hours)
            traffic = _carriers(row.values.get(carriers)) * (weights / weights.max())
            areas.append(SubArea(name, label, row, _in_utc(traffic, raw_offset), _places(geometry)))
        except ValueError as error:
            invalid.add(table.name, row.number, label, str(error))
            continue
        if offset and is_empty(raw_offset) and np.ptp(weights):
            remarks.add(
                Remark("no utc_offset_h, so its hours are taken as UTC.", "value-unusual"), row.number, name
            )
        if is_empty(raw_hours):
            remarks.add(Remark("no hours, so the busy hour's traffic lasts all day."), row.number, name)
        elif weights.max() != 1:
            text = "the weights in hours are scaled so that the greatest, the busy hour's, is 1."
            remarks.add(Remark(text, "value-unusual" if weights.max() < 1 else None), row.number, name)
    remarks.tell(log)
    return areas


def _carriers(raw: Any) -> float:
    cure = f"Give the mean number active in the busy hour, from 0 to {MOST_CARRIERS:,}."
    try:
        count = None if is_empty(raw) else parse_number(raw)
    except ValueError as error:
        raise ValueError(f"carriers: {error} {cure}") from None
    if count is None or not 0 <= count <= MOST_CARRIERS:
        raise ValueError(f"carriers is {'empty' if count is None else format(count, 'g')}. {cure}")
    return count


def _in_utc(by_local_hour: Floats, raw_offset: Any) -> Floats:
    """Return the traffic by the hour of UTC. An offset such as 5.5 shares each hour between two."""
    cure = "Give the hours by which local time is ahead of UTC, from −12 to 14, such as -3 or 5.5."
    try:
        offset_h = 0.0 if is_empty(raw_offset) else parse_number(raw_offset) or 0.0
    except ValueError as error:
        raise ValueError(f"utc_offset_h: {error} {cure}") from None
    if not -12 <= offset_h <= 14:
        raise ValueError(f"utc_offset_h is {offset_h:g}. {cure}")
    hour = np.arange(HOURS)
    return np.interp(hour + offset_h, hour, by_local_hour, period=HOURS)


def _places(geometry: Any) -> Floats | None:
    if geometry is None:
        raise ValueError("it has no geometry. Draw it as a polygon or a point.")
    parts = [part for part in getattr(geometry, "geoms", [geometry]) if not part.is_empty]
    if all(part.geom_type == "Point" for part in parts):
        return np.array([part.coords[0][:2] for part in parts])
    if all(any(True for _ in polygons_of(part)) for part in parts):
        return None
    raise ValueError(f"it is a {geometry.geom_type}. Draw it as a polygon or a point; buffer a route first.")


def hourly_weights(raw: Any) -> Floats:
    """Return the traffic in each hour from midnight. A `ValueError` names the field and the cure."""
    text = plain_characters(str(raw)).strip("[]() ")
    spans = [_SPAN.fullmatch(part.strip()) for part in re.split("[;,]", text) if part.strip()]
    try:
        if spans and all(spans):
            return np.max([_span(int(span[1]), int(span[2])) for span in spans if span], axis=0)
        return _weights(text)
    except ValueError as error:
        raise ValueError(f"hours is {quoted(raw)}, which {error} {_CURE}") from None


def _span(start: int, end: int) -> Floats:
    if max(start, end) > HOURS:
        raise ValueError("has an hour above 24.")
    length = HOURS if (start, end) == (0, HOURS) else (end - start) % HOURS
    if not length:
        raise ValueError("could mean never or all day (0-24).")
    return ((np.arange(HOURS) - start) % HOURS < length).astype(float)


def _weights(text: str) -> Floats:
    """Read 24 weights. Commas part them only where semicolons and spaces do not."""
    splits = [[part.strip(", ") for part in text.strip(",; ").split(mark)] for mark in (";", None, ",")]
    parts = next((parts for parts in splits if len(parts) == HOURS), None)
    if parts is None:
        count = max(map(len, splits))
        raise ValueError(f"has {count} items where weights need 24." if count > 2 else "cannot be read.")
    try:
        weights = np.array([parse_number(part) for part in parts], float)
    except ValueError:
        raise ValueError("has a weight that is not a number.") from None
    if not (weights >= 0).all():
        raise ValueError("has an empty or negative weight.")
    if not weights.any():
        raise ValueError("has no weight above 0.")
    return weights

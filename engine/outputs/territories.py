"""Which territories a zone or a contour enters, and how much of it lies in each."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from shapely.geometry import MultiPolygon, Polygon
from shapely.ops import unary_union
from shapely.prepared import prep

from coordzones.engine.core.data import WGS84, Row, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.terrain import polygons
from coordzones.engine.terrain.frame import Block, Frame

ZONE_FIELDS = {"criterion": "criterion", "level_db": "level_db", "truncated": "truncated"}
"""The fields that a part of a zone takes from the zone: its own name for each, and the zone's."""
CONTOUR_FIELDS = {"station": "name", **ZONE_FIELDS}

_NAME_FIELDS = ("name", "name_en", "admin", "country", "territory", "nom", "nombre")
_AS_COORDINATES = (-0.5, 1, 0, -0.5, 0, 1)  # a frame whose pixels are the CRS's own coordinates
_WIDEST_STRIP_DEG = 90.0
_STRIP_PIXELS = 100


class Borders(NamedTuple):
    """Polygons for a map to outline, and the field that names them there."""

    table: Table
    name_column: str | None = None


class Territories:
    """A layer of countries or other polygons, and the field that names them."""

    def __init__(self, table: Table, field: str | None, log: RunLog) -> None:
        self._table, self._log = table, log
        self._crs = polygons.require_polygons(table)
        self._column = _name_column(table, field, log)

    @property
    def borders(self) -> Borders:
        return Borders(self._table, self._column)

    def entered_by_zones(self, zones: Table, frame: Frame, block: Block) -> Table:
        """Return the part of each zone in each territory. The zones lie in a block of a map, in its CRS."""
        affected = no_territories(zones, ZONE_FIELDS)
        shapes = self._shapes([(frame, block)])
        for zone in zones.rows:
            affected.rows += self._parts(zone, shapes, frame.crs, ZONE_FIELDS)
        return affected

    def entered_by_contours(self, contours: Table, fields: Mapping[str, str] = CONTOUR_FIELDS) -> Table:
        """Return the part of each contour in each territory. The contours are in WGS 84."""
        affected = no_territories(contours, fields)
        for contour in contours.rows:
            affected.rows += self._parts(contour, self._shapes(_strips(contour.geometry)), WGS84, fields)
        return affected

    def _shapes(self, blocks: list[tuple[Frame, Block]]) -> list[tuple[Row, Any]]:
        """Return each territory that reaches into the blocks, with its shape there in the frames' CRS."""
        windows = [
            (polygons.boxes_round(block, frame, self._crs), Frame(frame.crs, _AS_COORDINATES, frame.near_x))
            for frame, block in blocks
        ]
        found = []
        for row in self._table.rows:
            self._log.check()
            parts = [
                Polygon(rings[0], rings[1:]).buffer(0)
                for boxes, frame in windows
                for rings in polygons.rings_in_frame(row.geometry, self._crs, boxes, frame)
            ]
            if parts:
                found.append((row, unary_union(parts)))
        return found

    def _parts(
        self, zone: Row, shapes: list[tuple[Row, Any]], crs: str, fields: Mapping[str, str]
    ) -> list[Row]:
        rows, patches = [], list(polygons.polygons_of(zone.geometry))
        whole_km2 = zone.values["area_km2"]
        for territory, shape in shapes:
            self._log.check()
            quick = prep(shape)
            pieces: list[Polygon] = []
            for patch in filter(quick.intersects, patches):
                pieces += (
                    [patch] if quick.contains(patch) else polygons.polygons_of(patch.intersection(shape))
                )
            if pieces:
                area = float(polygons.areas_km2(pieces, crs).sum())
                values = {
                    "name": str(territory.values.get(self._column or "") or territory.number),
                    "row": territory.number,
                    "area_km2": area,
                    "zone_pct": 100 * area / whole_km2,
                    **{ours: zone.values[theirs] for ours, theirs in fields.items()},
                }
                rows.append(Row(values, MultiPolygon(pieces)))
        outside = whole_km2 - sum(row.values["area_km2"] for row in rows)
        if outside > 1e-4 * whole_km2:
            level = zone.values["level_db"] or 0.0
            whose = f"the contour of {zone.values[fields['station']]}" if "station" in fields else "the zone"
            self._log.assume(f"At {level:g} dB, {outside:,.1f} km² of {whose} lie in no territory.")
        return sorted(rows, key=lambda row: -row.values["area_km2"])


def no_territories(zones: Table, fields: Mapping[str, str] = CONTOUR_FIELDS) -> Table:
    """Return the empty table of the territories that these zones enter."""
    columns = {"name": str, "row": int, **{ours: zones.columns[theirs] for ours, theirs in fields.items()}}
    last = {"truncated": columns.pop("truncated")} if "truncated" in columns else {}
    columns.update(area_km2=float, zone_pct=float, **last)
    return Table("Affected territories", columns, [], "MultiPolygon", zones.crs)


def _name_column(table: Table, field: str | None, log: RunLog) -> str | None:
    columns = {name.lower(): name for name in table.columns}
    if field:
        if field.lower() not in columns:
            raise InputError(
                f"TERRITORY_FIELD: {table.name} has no field {field!r}. It has: "
                f"{some_of(list(table.columns), 30)}."
            )
        return columns[field.lower()]
    column = next((columns[name] for name in _NAME_FIELDS if name in columns), None)
    named_by = f"the field {column}" if column else "their row"
    log.assume(f"Territories are named by {named_by}. TERRITORY_FIELD changes that.")
    return column


def _strips(shape: Any) -> list[tuple[Frame, Block]]:
    """Cover a shape in WGS 84 with blocks so narrow that none wraps round the world."""
    west, south, east, north = shape.bounds
    count = math.ceil((east - west) / _WIDEST_STRIP_DEG)
    width, block = (east - west) / count, Block(0, 0, _STRIP_PIXELS, _STRIP_PIXELS)
    across, down = width / _STRIP_PIXELS, (south - north) / _STRIP_PIXELS
    lefts = (west + strip * width for strip in range(count))
    return [(Frame(WGS84, (left, across, 0, north, 0, down), left + width / 2), block) for left in lefts]

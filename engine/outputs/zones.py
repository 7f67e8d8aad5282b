"""Zone polygons: the exact outlines of the cells above a level, gathered tile by tile."""

from __future__ import annotations

from typing import Any

import numpy as np
from shapely.geometry import MultiPolygon, Polygon
from shapely.ops import unary_union
from shapely.prepared import prep

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Bools, Floats
from coordzones.engine.core.data import Row, Table
from coordzones.engine.core.execution import checkpoint
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.io.rasters import trace_mask
from coordzones.engine.terrain.frame import Block, Frame
from coordzones.engine.terrain.polygons import areas_km2, polygons_of, rings_of

ZONE_COLUMNS = {
    "name": str,
    "criterion": str,
    "level_db": float,
    "area_km2": float,
    "max_dist_km": float,
    "truncated": bool,
}


class ZoneTracer:
    """The zone of one receiver or map at one level."""

    def __init__(self, frame: Frame, whole: Block, level_db: float) -> None:
        self._frame, self._whole, self.level_db = frame, whole, level_db
        self._inner: list[Polygon] = []
        self._at_seams: list[Polygon] = []
        self._seams: dict[tuple[str, int, int], tuple[Bools, Bools]] = {}
        self.meets_map_edge = self.meets_no_data = False

    def add(self, block: Block, exceedance_db: Floats, computed: Bools) -> None:
        inside = (exceedance_db > self.level_db) & computed
        self._note_edges(block, inside, ~computed)
        top, left, bottom, right = (
            block.row,
            block.column,
            block.row + block.height,
            block.column + block.width,
        )
        for rings in trace_mask(inside, left, top):
            (x_min, y_min), (x_max, y_max) = rings[0].min(0), rings[0].max(0)
            at_seam = x_min == left > 0 or y_min == top > 0
            at_seam = at_seam or x_max == right < self._whole.width or y_max == bottom < self._whole.height
            checkpoint()
            shell, *holes = (np.stack(self._frame.coordinates(*(ring.T - 0.5)), axis=1) for ring in rings)
            patch = Polygon(shell, holes)
            parts = (
                [patch]
                if (len(rings[0]) == 5 and len(rings) == 1) or patch.is_valid
                else polygons_of(patch.buffer(0))
            )
            (self._at_seams if at_seam else self._inner).extend(parts)

    def patches(self) -> list[Polygon]:
        """Return the zone's patches, in the map's CRS."""
        return self._inner + _merged(self._at_seams)

    def _note_edges(self, block: Block, inside: Bools, unknown: Bools) -> None:
        sides = (
            ("across", inside, unknown, block.row, block.column, self._whole.height),
            ("down", inside.T, unknown.T, block.column, block.row, self._whole.width),
        )
        for way, zone, blank, first, along, size in sides:
            self.meets_no_data |= bool((zone[1:] & blank[:-1]).any() or (zone[:-1] & blank[1:]).any())
            for side, line in ((0, first), (-1, first + len(zone))):
                if line in (0, size):
                    self.meets_map_edge |= bool(zone[side].any())
                elif other := self._seams.pop((way, line, along), None):
                    self.meets_no_data |= bool(
                        (zone[side] & other[1]).any() or (blank[side] & other[0]).any()
                    )
                else:
                    self._seams[way, line, along] = zone[side].copy(), blank[side].copy()


class ZoneTable:
    def __init__(self, title: str, crs: str, log: RunLog) -> None:
        self._crs, self._log = crs, log
        self.table = Table(title, dict(ZONE_COLUMNS), [], "MultiPolygon", crs)
        self._cut: dict[str, dict[str, None]] = {"map": {}, "dem": {}}

    def add(
        self,
        name: str,
        criterion: str,
        tracer: ZoneTracer,
        stations: Floats,
        patches: list[Polygon] | None = None,
    ) -> Row | None:
        """Add a zone, unless it has no area. `stations` is [station, longitude and latitude]."""
        self._log.check()
        patches = tracer.patches() if patches is None else patches
        if not patches:
            self._log.info(f"{name}: no cell of this map is above {tracer.level_db:g} dB.")
            return None
        for cause, is_cut in (("map", tracer.meets_map_edge), ("dem", tracer.meets_no_data)):
            if is_cut:
                self._cut[cause][name] = None
        self._log.check()
        zone = MultiPolygon(patches)
        values = {
            "name": name,
            "criterion": criterion,
            "level_db": tracer.level_db,
            "area_km2": float(areas_km2(patches, self._crs).sum()),
            "max_dist_km": _farthest_km(zone, patches, self._crs, stations) if len(stations) else None,
            "truncated": tracer.meets_map_edge or tracer.meets_no_data,
        }
        self.table.rows.append(Row(values, zone))
        return self.table.rows[-1]

    def finish(self) -> Table:
        for cause, edge, cure in (
            ("map", "the edge of the map", "Enlarge the map's EXTENT or RADIUS, and the DEM with it."),
            ("dem", "cells where the DEM has no data", "Use a larger DEM."),
        ):
            if self._cut[cause]:
                self._log.caveat(
                    "zone-truncated",
                    f"The zone is truncated for {some_of(list(self._cut[cause]))}: it reaches {edge}, so "
                    f"the true zone is larger. {cure}",
                )
        return self.table


def _merged(pieces: list[Polygon]) -> list[Polygon]:
    """Join patches along the seams of tiles. Their holes touch no seam, and would make the union slow."""
    filled = [Polygon(piece.exterior) for piece in pieces]
    holed = [(piece, shape.representative_point()) for piece, shape in zip(pieces, filled) if piece.interiors]
    merged = []
    for whole in polygons_of(unary_union(filled)):
        checkpoint()
        inside = prep(whole)
        holes = [hole for piece, point in holed if inside.contains(point) for hole in rings_of(piece)[1:]]
        merged.append(Polygon(whole.exterior, [*rings_of(whole)[1:], *holes]) if holes else whole)
    return merged


def _farthest_km(zone: Any, patches: list[Polygon], crs: str, stations: Floats) -> float:
    """Return the greatest distance from the zone's outline to the nearest station."""
    stations = np.unique(stations, axis=0)
    points = rings_of(zone.convex_hull)[0]
    if len(stations) > 1:
        others = np.concatenate([rings_of(patch)[0] for patch in patches])
        points = np.concatenate([points, others[:: 1 + len(others) * len(stations) // 20_000_000]])
    lon, lat = geodesy.to_lonlat(crs, *points.T)
    ours, theirs = _unit_vectors(lon, lat), _unit_vectors(*stations.T)
    pieces = np.array_split(ours, 1 + len(ours) * len(theirs) // 2_000_000)
    nearest = np.concatenate([np.einsum("ik,jk->ij", piece, theirs).argmax(1) for piece in pieces])
    return float(geodesy.between(lon, lat, *stations[nearest].T)[2].max())


def _unit_vectors(lon_deg: Floats, lat_deg: Floats) -> Floats:
    lon, lat = np.radians(lon_deg), np.radians(lat_deg)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=1)

"""Polygons, such as the land, as a mask on a raster's pixels."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from shapely.geometry import box

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Bools, Floats
from coordzones.engine.core.data import Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.execution import checkpoint
from coordzones.engine.core.libraries import valid_polygons
from coordzones.engine.terrain.frame import Block, Frame
from coordzones.engine.terrain.regions import expand


def polygons_of(geometry: Any) -> Iterator[Any]:
    """Yield the polygons in any Shapely geometry."""
    if geometry is None or geometry.is_empty:
        return
    if geometry.geom_type == "Polygon":
        yield geometry
    for part in getattr(geometry, "geoms", ()):
        yield from polygons_of(part)


def rings_of(polygon: Any) -> list[Floats]:
    """Return arrays of [point, x and y], the outer ring first."""
    checkpoint()
    return [np.asarray(ring.coords)[:, :2] for ring in (polygon.exterior, *polygon.interiors)]


def require_polygons(table: Table) -> str:
    """Refuse a layer that has no polygon or no CRS, and return its CRS."""
    if not table.crs:
        raise InputError(f"{table.name}: the layer has no CRS, so its place is unknown. Set the layer's CRS.")
    if not any(True for row in table.rows for _ in polygons_of(row.geometry)):
        raise InputError(
            f"{table.name}: the layer holds no polygon. Choose a polygon layer, or leave it out."
        )
    return table.crs


def rings_in_frame(geometry: Any, crs: str, boxes: list[Any], frame: Frame) -> Iterator[list[Floats]]:
    """Yield the rings, in pixels, of each polygon's part that lies in `boxes` (see `boxes_round`)."""
    for polygon in polygons_of(geometry):
        checkpoint()
        for area in boxes:
            if not polygon.envelope.intersects(area):
                continue
            whole = valid_polygons(polygon)
            for part in (
                inner for outer in polygons_of(whole) for inner in polygons_of(outer.intersection(area))
            ):
                dense = (geodesy.densified(ring, area.length / 2000) for ring in rings_of(part))
                yield [np.stack(frame.pixel(*geodesy.to_lonlat(crs, *ring.T)), axis=1) for ring in dense]


def boxes_round(block: Block, frame: Frame, crs: str) -> list[Any]:
    """Return rectangles in `crs` that hold a block. Only these parts of a world map are safe to project."""
    edge = geodesy.outline(
        block.column - 1, block.row - 1, block.column + block.width, block.row + block.height
    )
    x, y = geodesy.from_lonlat(crs, *frame.lonlat(*edge))
    x, y = x[np.isfinite(x + y)], y[np.isfinite(x + y)]
    if not len(x):
        return []
    turn = geodesy.full_turn(crs)
    if turn:
        x = geodesy.nearest_turn(x, x[len(x) // 8], turn)
        for pole in (-1, 1):
            if not geodesy.full_turn(frame.crs) and block.holds(*frame.pixel(0.0, 90.0 * pole)):
                x, y = np.array([-turn / 2, turn / 2]), np.append(y, pole * turn / 4)
    spare = 0.01 * max(np.ptp(x), np.ptp(y))
    shifts = (-turn, 0, turn) if turn else (0,)
    return [box(x.min() - spare + s, y.min() - spare, x.max() + spare + s, y.max() + spare) for s in shifts]


class PolygonMask:
    """Tells which pixels lie in polygons. A pixel is inside if its centre is. Polygons may overlap."""

    def __init__(self, table: Table, frame: Frame, block: Block) -> None:
        crs = require_polygons(table)
        boxes = boxes_round(block, frame, crs)
        edges = [np.zeros((0, 4))]
        for row in table.rows:
            for rings in rings_in_frame(row.geometry, crs, boxes, frame):
                for number, ring in enumerate(rings):
                    clockwise = (ring[:-1, 0] * ring[1:, 1] - ring[1:, 0] * ring[:-1, 1]).sum() < 0
                    ring = ring[::-1] if clockwise == (number == 0) else ring
                    edges.append(np.hstack([ring[:-1], ring[1:]]))
        self._edges = np.concatenate(edges)

    @property
    def is_empty(self) -> bool:
        return not len(self._edges)

    @property
    def area_pixels(self) -> float:
        """The polygons' area. Where they overlap, each counts."""
        x0, y0, x1, y1 = self._edges.T
        return abs(float((x0 * y1 - x1 * y0).sum())) / 2

    def outline(self, step: float) -> Floats:
        """Return places [column and row, place] along the polygons' edges, at most `step` pixels apart."""
        start, sides = self._edges[:, :2], self._edges[:, 2:] - self._edges[:, :2]
        return geodesy.points_along(start, sides, step).T

    def holds(self, column: Floats, row: Floats) -> Bools:
        """Say which places are inside. They may lie anywhere in their pixels."""
        x0, y0, x1, y1 = self._edges.T
        inside, turns = np.zeros(len(row), bool), np.sign(y1 - y0)
        for part in np.array_split(np.argsort(row), 1 + len(row) // 5000):
            checkpoint()
            first, stop = row[part].searchsorted(np.sort([y0, y1], axis=0))
            edge, place = expand(first, stop - first)
            x = x0[edge] + (row[part][place] - y0[edge]) * (x1 - x0)[edge] / (y1 - y0)[edge]
            inside[part] = np.bincount(place, turns[edge] * (x <= column[part][place]), len(part)) != 0
        return inside

    def painted(self, block: Block, every: int = 1) -> Bools:
        """Return the mask at each `every`th pixel of a block, by the winding number along each row."""
        height, width = -(-block.height // every), -(-block.width // every)
        x0, y0, x1, y1 = ((self._edges - (block.column, block.row) * 2) / every).T
        first, stop = (np.clip(np.ceil(y), 0, height).astype(np.intp) for y in np.sort([y0, y1], axis=0))
        edge, row = expand(first, stop - first)
        x = x0[edge] + (row - y0[edge]) * (x1 - x0)[edge] / (y1 - y0)[edge]
        winding = np.zeros((height, width + 1), np.int16)
        turns = np.sign(y1 - y0).astype(np.int16)[edge]
        np.add.at(winding, (row, np.clip(np.ceil(x), 0, width).astype(np.intp)), turns)
        return np.cumsum(winding, axis=1, out=winding)[:, :-1] != 0


def areas_km2(patches: list[Any], crs: str) -> Floats:
    """Return the area of each patch on the WGS 84 ellipsoid."""
    longest = 0.02 if geodesy.full_turn(crs) else 2000.0
    rings = [
        (
            number,
            1 if i == 0 else -1,
            ring if np.abs(np.diff(ring, axis=0)).max() <= longest else geodesy.densified(ring, longest),
        )
        for number, patch in enumerate(patches)
        for i, ring in enumerate(rings_of(patch))
    ]
    areas = np.zeros(len(patches))
    if rings:
        lon, lat = geodesy.to_lonlat(crs, *np.concatenate([ring for _, _, ring in rings]).T)
        first = 0
        for number, sign, ring in rings:
            checkpoint()
            part = slice(first, first := first + len(ring))
            areas[number] += sign * abs(geodesy.GEOD.polygon_area_perimeter(lon[part], lat[part])[0]) / 1e6
    return areas

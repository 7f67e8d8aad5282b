"""The grid points at which mobile earth stations may be, and the traffic at each."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from shapely.geometry import Point, Polygon
from shapely.ops import unary_union
from shapely.prepared import prep

from coordzones.engine.core import geodesy, limits
from coordzones.engine.core.arrays import Bools, Floats, Ints
from coordzones.engine.core.data import Extent, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.interference.montecarlo.areas import SubArea
from coordzones.engine.stations.invalid_rows import InvalidRows
from coordzones.engine.terrain import polygons
from coordzones.engine.terrain.frame import Block
from coordzones.engine.terrain.grid import Grid, choose_grid
from coordzones.engine.terrain.ground import MISSING
from coordzones.engine.terrain.terrain import Terrain

_DEFAULT_POINTS = 10_000
_MOST_CELLS = 50_000_000
_ON_EDGE_CELLS = 1e-4
_SHIFT_CELLS = 0.4, 0.3  # east and south


@dataclass(frozen=True)
class Layout:
    grid: Grid
    table: Table
    """The layer of the sub-areas, with the valid rows alone."""
    areas: list[SubArea]
    area: Ints
    """For each grid point, as are the arrays that follow."""
    lon_deg: Floats
    lat_deg: Floats
    cell: Ints
    """Its place in the flattened grid."""

    def take(self, keep: Bools) -> Layout:
        lon_deg, lat_deg = self.lon_deg[keep], self.lat_deg[keep]
        return replace(self, area=self.area[keep], lon_deg=lon_deg, lat_deg=lat_deg, cell=self.cell[keep])

    def counts(self) -> Ints:
        """Return the number of grid points in each sub-area."""
        return np.bincount(self.area, minlength=len(self.areas))

    def is_gridded(self) -> Bools:
        """Say for each grid point whether it stands for a cell of a polygon, and not for a given place."""
        return np.array([area.places is None for area in self.areas])[self.area]


@dataclass(frozen=True)
class Traffic:
    rate: Floats
    """[sub-area, hour]: the mean number of carriers at each of its grid points."""
    area: Ints
    allowed: Bools
    """For each grid point, like `area`."""

    def activity(self) -> Floats:
        """Return the part of the day for which each point is active."""
        return np.minimum(self.rate, 1).mean(1)[self.area] * self.allowed

    def carriers(self) -> Floats:
        """Return the carriers at each point, as a mean over the day."""
        return self.rate.mean(1)[self.area] * self.allowed

    def carriers_by_hour(self) -> Floats:
        return (np.bincount(self.area, self.allowed, len(self.rate))[:, None] * self.rate).sum(0)


def lay_out(
    table: Table, areas: list[SubArea], cell_m: float | None, invalid: InvalidRows, log: RunLog
) -> Layout:
    """Lay a grid on the sub-areas. It follows from them alone, so links and exclusions never move it."""
    if not areas:
        invalid.raise_if_invalid()
    table = replace(table, rows=[area.row for area in areas])
    grid = _grid(table, cell_m, log)
    parts, total = [], 0
    for number, area in enumerate(areas):
        log.check()
        if area.places is None:
            row, column = _cells_inside(replace(table, rows=[area.row]), grid)
            lon, lat = (
                grid.frame.lonlat(column.astype(float), row.astype(float)) if len(row) else np.zeros((2, 0))
            )
        else:
            lon, lat = area.places.T
            column, row = np.rint(grid.frame.pixel(lon, lat)).astype(np.intp)
        if not len(row):
            invalid.add(
                table.name,
                area.row.number,
                f"{area.label}: no grid point falls in it, with cells of {grid.cell_m:.4g} m. Make CELL_SIZE "
                "smaller, or give this sub-area as a point.",
            )
        total += len(row)
        _require_few(table, total, grid.cell_m)
        parts.append((np.full(len(row), number), lon, lat, row * grid.block.width + column))
    if not total:
        invalid.raise_if_invalid()
    return Layout(grid, table, areas, *map(np.concatenate, zip(*parts)))


def on_terrain(layout: Layout, terrain: Terrain, invalid: InvalidRows, log: RunLog) -> tuple[Layout, Ints]:
    """Return the layout without the points where the terrain is not known; and those points' cells."""
    known = terrain.at(layout.lon_deg, layout.lat_deg)[1] < MISSING
    kept, name = layout.take(known), layout.table.name
    for area, before, after in zip(layout.areas, layout.counts(), kept.counts()):
        if before and not after:
            cure = "Correct its position, or use a DEM that covers it."
            invalid.add(name, area.row.number, f"{area.label}: the DEM has no data there. {cure}")
        elif after < before:
            log.warn(
                f"{area.label}: the DEM has no data at {before - after:,} of its {before:,} grid points. "
                "They are left out, and the others take all its carriers. Use a DEM that covers it."
            )
    invalid.raise_if_invalid()
    return kept, layout.cell[~known]


def traffic_of(layout: Layout, exclude: Table | None, log: RunLog) -> Traffic:
    """Spread each sub-area's carriers over its grid points, and silence those that are excluded."""
    rate = np.array([area.carriers for area in layout.areas]) / np.maximum(layout.counts(), 1)[:, None]
    allowed = ~_inside(exclude, layout) if exclude else np.ones(len(layout.area), bool)
    log.assume(
        f"Stations are at {len(allowed):,} grid points, and the map's cells are {layout.grid.cell_m:.4g} m, "
        f"in {geodesy.crs_name(layout.grid.frame.crs)}. Each sub-area's carriers are spread evenly over its "
        "points, at sea too, and all fall in the 1 MHz of every receiver. All sub-areas keep the same clock."
    )
    if exclude:
        lost = rate.max(1)[layout.area[~allowed]].sum()
        log.assume(
            f"EXCLUDE silences {np.count_nonzero(~allowed):,} grid points. Their {lost:.4g} busy-hour "
            "carriers are lost, and do not move to other points."
        )
        if allowed.all():
            log.warn("EXCLUDE holds no grid point, so it has no effect. Check the layer, or CELL_SIZE.")
    traffic = Traffic(rate, layout.area, allowed)
    if not traffic.activity().any():
        log.warn("No carrier is ever active, so the results are those of fading alone.")
    return traffic


def shifted_layout(layout: Layout, terrain: Terrain, exclude: Table | None) -> Layout | None:
    """Return the same cells with the stations at another place in each, or None if none can move.

    A point stays if it would leave the polygons or the DEM, or enter an excluded area.
    """
    moves, grid = layout.is_gridded(), layout.grid
    if not moves.any():
        return None
    x, width, _, y, _, height = grid.frame.transform
    east, south = _SHIFT_CELLS
    frame = replace(grid.frame, transform=(x + east * width, width, 0.0, y + south * height, 0.0, height))

    def inside(table: Table) -> Bools:
        return polygons.PolygonMask(table, frame, grid.block).painted(grid.block).ravel()[layout.cell]

    lon, lat = frame.lonlat(*np.divmod(layout.cell, grid.block.width)[::-1])
    moves &= inside(layout.table)
    moves &= terrain.at(lon, lat)[1] < MISSING
    if exclude:
        moves &= ~inside(exclude)
    lon, lat = np.where(moves, lon, layout.lon_deg), np.where(moves, lat, layout.lat_deg)
    return replace(layout, lon_deg=lon, lat_deg=lat) if moves.any() else None


def grown(grid: Grid, block: Block) -> Grid:
    """Return the same cells, over a block that may reach beyond the grid."""
    x, width, _, y, _, height = grid.frame.transform
    transform = x + width * block.column, width, 0.0, y + height * block.row, 0.0, height
    return Grid(replace(grid.frame, transform=transform), block._replace(row=0, column=0), grid.cell_m)


def _grid(table: Table, cell_m: float | None, log: RunLog) -> Grid:
    crs = str(table.crs)
    bounds = np.array([row.geometry.bounds for row in table.rows])
    low, high = bounds[:, :2].min(0), bounds[:, 2:].max(0)
    lon, lat = geodesy.to_lonlat(crs, *geodesy.outline(*low, *high))
    span_m = 2000 * float(geodesy.between(*geodesy.centre_of(lon, lat), lon, lat)[2].max())
    patches = [patch for row in table.rows for patch in polygons.polygons_of(row.geometry)]
    area_m2 = 1e6 * float(polygons.areas_km2(patches, crs).sum())
    if not cell_m:
        rough_m = max(math.sqrt(area_m2 / _DEFAULT_POINTS), span_m / 5000) if patches else span_m / 150
        cell_m = float(f"{max(rough_m, 10 if patches else 100):.2g}")
    _require_few(table, area_m2 / cell_m**2, cell_m)
    if (span_m / cell_m) ** 2 / 2 > _MOST_CELLS:
        raise InputError(
            f"{table.name}: the sub-areas span {span_m / 1000:,.0f} km, too far for cells of {cell_m:g} m. "
            f"Set CELL_SIZE to {math.ceil(span_m / math.sqrt(2 * _MOST_CELLS))} m or more, or study one "
            "region at a time."
        )
    if not (area_m2 and (high > low).all()):
        turn = geodesy.full_turn(crs)
        spare = 4.5 * cell_m * (turn / 4e7 if turn else 1 / geodesy.metres_per_unit(crs))
        low, high = low - spare, high + spare
    extent = Extent(low[0], low[1], high[0], high[1], crs)
    grid = choose_grid(lon, lat, extent, None, cell_m, None, None, log.muted())
    return grown(grid, grid.block.grown(2, 2))


def _cells_inside(one_row: Table, grid: Grid) -> tuple[Ints, Ints]:
    outline = geodesy.to_lonlat(str(one_row.crs), *geodesy.outline(*one_row.rows[0].geometry.bounds))
    block = grid.frame.block_round(*outline).grown(1, 1).overlap(grid.block)
    row, column = np.nonzero(polygons.PolygonMask(one_row, grid.frame, block).painted(block))
    return row + block.row, column + block.column


def _inside(table: Table, layout: Layout) -> Bools:
    """Say which points are in polygons. A place that the user gave is tested itself, not its cell."""
    frame, block, crs = layout.grid.frame, layout.grid.block, polygons.require_polygons(table)
    inside = polygons.PolygonMask(table, frame, block).painted(block).ravel()[layout.cell]
    given = np.flatnonzero(~layout.is_gridded())
    if len(given):
        boxes = polygons.boxes_round(block, frame, crs)
        shapes = [
            Polygon(rings[0], rings[1:]).buffer(_ON_EDGE_CELLS)
            for row in table.rows
            for rings in polygons.rings_in_frame(row.geometry, crs, boxes, frame)
        ]
        whole = prep(unary_union(shapes))
        pixels = zip(*frame.pixel(layout.lon_deg[given], layout.lat_deg[given]))
        inside[given] = [whole.intersects(Point(pixel)) for pixel in pixels]
    return inside


def _require_few(table: Table, points: float, cell_m: float) -> None:
    if points > limits.MAX_GRID_POINTS:
        raise InputError(
            f"{table.name}: cells of {cell_m:g} m give about {points:,.0f} grid points, and the limit is "
            f"{limits.MAX_GRID_POINTS:,}. Set CELL_SIZE to "
            f"{math.ceil(1.02 * cell_m * math.sqrt(points / limits.MAX_GRID_POINTS))} m or more."
        )

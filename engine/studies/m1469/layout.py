"""The grid points at which mobile earth stations may be."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from coordzones.engine.core import geodesy, limits
from coordzones.engine.core.arrays import Bools, Floats, Ints
from coordzones.engine.core.data import Extent, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.stations.layers.invalid_rows import InvalidRows
from coordzones.engine.studies.m1469.areas import SubArea
from coordzones.engine.studies.m1469.squares import Squares
from coordzones.engine.terrain import polygons
from coordzones.engine.terrain.frame import Block
from coordzones.engine.terrain.grid import Grid, choose_grid
from coordzones.engine.terrain.ground import MISSING
from coordzones.engine.terrain.terrain import Terrain

DEFAULT_POINTS = 10_000
_MOST_CELLS = 50_000_000
_OUTLINE_STEP_CELLS = 0.1


@dataclass(frozen=True)
class Layout:
    grid: Grid
    areas: list[SubArea]
    masks: dict[int, polygons.PolygonMask]
    """By the number of the sub-area, for those that are polygons."""
    touched: Squares
    """The cells that each polygon covers, wholly or in part."""
    squares: Squares
    """One for each grid point. A place that the user gave has the cell that it lies in."""
    lon_deg: Floats
    lat_deg: Floats

    @property
    def area(self) -> Ints:
        """The number of each point's sub-area."""
        return self.squares.area

    @property
    def cell(self) -> Ints:
        """Each point's place in the flattened grid."""
        return self.cell_keys(self.squares) % self.grid.block.size

    def cell_keys(self, squares: Squares) -> Ints:
        """Return a number for each square's sub-area and cell together."""
        column, row = squares.indices(0)
        return squares.area.astype(np.int64) * self.grid.block.size + row * self.grid.block.width + column

    def take(self, keep: Bools) -> Layout:
        lon_deg, lat_deg = self.lon_deg[keep], self.lat_deg[keep]
        return replace(self, squares=self.squares.take(keep), lon_deg=lon_deg, lat_deg=lat_deg)

    def at(self, squares: Squares) -> Layout:
        """Return the same sub-areas with other points."""
        lon_deg, lat_deg = self.grid.frame.lonlat(squares.column, squares.row)
        return replace(self, squares=squares, lon_deg=lon_deg, lat_deg=lat_deg)

    def counts(self) -> Ints:
        """Return the number of grid points in each sub-area."""
        return np.bincount(self.area, minlength=len(self.areas))

    def is_gridded(self) -> Bools:
        """Say for each grid point whether it stands for a square of a polygon, and not for a given place."""
        return np.array([area.places is None for area in self.areas])[self.area]

    def is_on(self, terrain: Terrain) -> Bools:
        """Say for each grid point whether the terrain is known there."""
        return terrain.at(self.lon_deg, self.lat_deg)[1] < MISSING

    def in_own_area(self) -> Bools:
        """Say for each grid point whether it lies in the polygon of its sub-area."""
        inside, order = np.zeros(len(self.area), bool), np.argsort(self.area, kind="stable")
        for number, own in enumerate(np.split(order, np.cumsum(self.counts())[:-1])):
            if len(own) and number in self.masks:
                inside[own] = self.masks[number].holds(self.squares.column[own], self.squares.row[own])
        return inside


def lay_out(
    table: Table, areas: list[SubArea], cell_m: float | None, invalid: InvalidRows, log: RunLog
) -> Layout:
    """Lay a grid on the sub-areas. It follows from them alone, so links and exclusions never move it."""
    if not areas:
        invalid.raise_if_invalid()
    table = replace(table, rows=[area.row for area in areas])
    grid = _grid(table, cell_m, log)
    parts, total, masks = [], 0, {}
    touched = [Squares.of_cells(0, np.zeros(0), np.zeros(0))]
    for number, area in enumerate(areas):
        log.check()
        if area.places is None:
            masks[number], column, row = _cells_inside(replace(table, rows=[area.row]), grid)
            touched.append(Squares.of_cells(number, *_with_rim(column, row, masks[number], grid.block)))
        else:
            column, row = grid.frame.pixel(*area.places.T)
        if not len(row):
            invalid.add(
                table.name,
                area.row.number,
                area.label,
                f"no grid point falls in it, with cells of {grid.cell_m:.4g} m. Make CELL_SIZE "
                "smaller, or give this sub-area as a point.",
            )
        total += len(row)
        _require_few(table, total, grid.cell_m)
        parts.append(Squares.of_cells(number, column, row))
    if not total:
        invalid.raise_if_invalid()
    squares = Squares.joined(parts)
    lon_deg, lat_deg = grid.frame.lonlat(squares.column, squares.row)
    return Layout(grid, areas, masks, Squares.joined(touched), squares, lon_deg, lat_deg)


def on_terrain(
    layout: Layout, name: str, terrain: Terrain, invalid: InvalidRows, log: RunLog
) -> tuple[Layout, Ints]:
    """Return the layout without the points where the terrain is not known; and those points' cells.

    `name` is that of the layer of the sub-areas.
    """
    known = layout.is_on(terrain)
    kept = layout.take(known)
    for area, before, after in zip(layout.areas, layout.counts(), kept.counts()):
        if before and not after:
            cure = "Correct its position, or use a DEM that covers it."
            invalid.add(name, area.row.number, area.label, f"the DEM has no data there. {cure}")
        elif after < before:
            log.caveat(
                "traffic-off-dem",
                f"{area.label}: the DEM has no data at {before - after:,} of its {before:,} grid points. "
                "They are left out, and the others take all its carriers. Use a DEM that covers it.",
            )

    invalid.raise_if_invalid()
    return kept, layout.cell[~known]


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
        rough_m = max(math.sqrt(area_m2 / DEFAULT_POINTS), span_m / 5000) if patches else span_m / 150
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


def _cells_inside(one_row: Table, grid: Grid) -> tuple[polygons.PolygonMask, Floats, Floats]:
    """Return a polygon's mask, and the column and row of the cells whose centres are in it."""
    outline = geodesy.to_lonlat(str(one_row.crs), *geodesy.outline(*one_row.rows[0].geometry.bounds))
    block = grid.frame.block_round(*outline).grown(1, 1).overlap(grid.block)
    mask = polygons.PolygonMask(one_row, grid.frame, block)
    row, column = np.nonzero(mask.painted(block))
    return mask, column + float(block.column), row + float(block.row)


def _with_rim(column: Floats, row: Floats, mask: polygons.PolygonMask, block: Block) -> tuple[Floats, Floats]:
    """Return these cells together with those that the polygon's outline crosses."""
    rim_column, rim_row = np.rint(mask.outline(_OUTLINE_STEP_CELLS))
    rim = (rim_row * block.width + rim_column)[block.holds(rim_column, rim_row)]
    row, column = np.divmod(np.union1d(row * block.width + column, rim), block.width)
    return column, row


def _require_few(table: Table, points: float, cell_m: float) -> None:
    if points > limits.MAX_GRID_POINTS:
        raise InputError(
            f"{table.name}: cells of {cell_m:g} m give about {points:,.0f} grid points, and the limit is "
            f"{limits.MAX_GRID_POINTS:,}. Set CELL_SIZE to "
            f"{math.ceil(1.02 * cell_m * math.sqrt(points / limits.MAX_GRID_POINTS))} m or more."
        )

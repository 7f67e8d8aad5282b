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
from coordzones.engine.outputs.zones import areas_km2
from coordzones.engine.studies.mes.areas import SubArea
from coordzones.engine.studies.mes.sampling import Traffic
from coordzones.engine.studies.scene import Scene
from coordzones.engine.terrain import polygons
from coordzones.engine.terrain.frame import Block
from coordzones.engine.terrain.grid import Grid, choose_grid
from coordzones.engine.terrain.ground import MISSING

_DEFAULT_POINTS = 10_000
_MOST_CELLS = 50_000_000
_ON_EDGE_CELLS = 1e-4


@dataclass(frozen=True)
class Layout:
    grid: Grid
    areas: list[SubArea]
    area: Ints
    """For each grid point, as are the arrays that follow."""
    lon_deg: Floats
    lat_deg: Floats
    cell: Ints
    """Its place in the flattened grid."""

    def take(self, keep: Bools) -> Layout:
        points = (values[keep] for values in (self.area, self.lon_deg, self.lat_deg, self.cell))
        return Layout(self.grid, self.areas, *points)

    def counts(self) -> Ints:
        """Of grid points, in each sub-area."""
        return np.bincount(self.area, minlength=len(self.areas))

    def is_gridded(self) -> Bools:
        """For each grid point: whether it stands for a cell of a polygon, and not for a given place."""
        return np.array([area.places is None for area in self.areas])[self.area]


def lay_out(scene: Scene, areas: list[SubArea]) -> Layout:
    """The grid follows from the sub-areas and CELL_SIZE alone, so links and EXCLUDE never move it."""
    table = scene.request["AREAS"]
    _require_some(scene, len(areas))
    grid = _grid(scene, table, areas)
    parts, total = [], 0
    for number, area in enumerate(areas):
        scene.log.check()
        if area.places is None:
            row, column = _cells_inside(replace(table, rows=[area.row]), grid)
            lon, lat = grid.frame.lonlat(column, row) if len(row) else (row, row)
        else:
            lon, lat = area.places.T
            column, row = np.rint(grid.frame.pixel(lon, lat)).astype(np.intp)
        if not len(row):
            scene.problems.add(
                table.name,
                area.row.number,
                f"{area.label}: no grid point falls in it, with cells of {grid.cell_m:.4g} m. Make CELL_SIZE "
                "smaller, or give this sub-area as a point.",
            )
        total += len(row)
        _require_few(table, total, grid.cell_m)
        parts.append((np.full(len(row), number), lon, lat, row * grid.block.width + column))
    _require_some(scene, total)
    return Layout(grid, areas, *map(np.concatenate, zip(*parts)))


def on_terrain(scene: Scene, layout: Layout) -> tuple[Layout, Ints]:
    """Without the points where the terrain is not known; and those points' cells."""
    known = scene.medium.terrain.at(layout.lon_deg, layout.lat_deg)[1] < MISSING
    kept, name = layout.take(known), scene.request["AREAS"].name
    for area, before, after in zip(layout.areas, layout.counts(), kept.counts()):
        if before and not after:
            cure = "Correct its position, or use a DEM that covers it."
            scene.problems.add(name, area.row.number, f"{area.label}: the DEM has no data there. {cure}")
        elif after < before:
            scene.log.warn(
                f"{area.label}: the DEM has no data at {before - after:,} of its {before:,} grid points. "
                "They are left out, and the others take all its carriers. Use a DEM that covers it."
            )
    scene.settle()
    _require_some(scene, len(kept.area))
    return kept, layout.cell[~known]


def traffic_of(scene: Scene, layout: Layout) -> Traffic:
    log, exclude = scene.log, scene.request["EXCLUDE"]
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


def grown(grid: Grid, block: Block) -> Grid:
    """The same cells, over a block that may reach beyond the grid."""
    x, width, _, y, _, height = grid.frame.transform
    transform = x + width * block.column, width, 0.0, y + height * block.row, 0.0, height
    return Grid(replace(grid.frame, transform=transform), block._replace(row=0, column=0), grid.cell_m)


def _grid(scene: Scene, table: Table, areas: list[SubArea]) -> Grid:
    crs, cell_m = str(table.crs), scene.request["CELL_SIZE"]
    bounds = np.array([area.row.geometry.bounds for area in areas])
    low, high = bounds[:, :2].min(0), bounds[:, 2:].max(0)
    lon, lat = geodesy.to_lonlat(crs, *geodesy.outline(*low, *high))
    span_m = 2000 * float(geodesy.between(*geodesy.centre_of(lon, lat), lon, lat)[2].max())
    patches = [patch for area in areas for patch in polygons.polygons_of(area.row.geometry)]
    area_m2 = 1e6 * float(areas_km2(patches, crs).sum())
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
    grid = choose_grid(lon, lat, extent, None, cell_m, None, None, scene.log.muted())
    return grown(grid, grid.block.grown(2, 2))


def _cells_inside(one_row: Table, grid: Grid) -> tuple[Ints, Ints]:
    outline = geodesy.to_lonlat(str(one_row.crs), *geodesy.outline(*one_row.rows[0].geometry.bounds))
    block = grid.frame.block_round(*outline).grown(1, 1).overlap(grid.block)
    row, column = np.nonzero(polygons.PolygonMask(one_row, grid.frame, block).painted(block))
    return row + block.row, column + block.column


def _inside(table: Table, layout: Layout) -> Bools:
    """A place that the user gave is tested itself, and not its cell's centre."""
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


def _require_some(scene: Scene, count: int) -> None:
    if not count:
        scene.settle()
        name = scene.request["AREAS"].name
        raise InputError(f"{name}: no valid sub-area is left. Mend the rows that the warnings list.")


def _require_few(table: Table, points: float, cell_m: float) -> None:
    if points > limits.MAX_GRID_POINTS:
        raise InputError(
            f"{table.name}: cells of {cell_m:g} m give about {points:,.0f} grid points, and the limit is "
            f"{limits.MAX_GRID_POINTS:,}. Set CELL_SIZE to "
            f"{math.ceil(1.02 * cell_m * math.sqrt(points / limits.MAX_GRID_POINTS))} m or more."
        )

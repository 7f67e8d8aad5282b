"""The worst place in each cell of a map, in place of its centre."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.core.execution import Executor
from coordzones.engine.core.log import RunLog
from coordzones.engine.interference.protection import Effect, Protected, site_effects
from coordzones.engine.interference.reach import beam_axes_deg
from coordzones.engine.interference.study_area import Medium, Places
from coordzones.engine.stations.model import by_site
from coordzones.engine.terrain.fans import Fan, close_places, exact_cells
from coordzones.engine.terrain.frame import Block, Frame
from coordzones.engine.terrain.grid import Grid
from coordzones.engine.terrain.ground import MISSING
from coordzones.engine.terrain.paths import Ends
from coordzones.engine.terrain.terrain import Terrain
from coordzones.engine.terrain.wedges import Cells, Tile

_RAYS_ACROSS_CELL = 3
_WIDEST_RAD = math.radians(0.2)
_PLACES_ON_RAY = 600
_TASK_SAMPLES, _TASK_PLACES = 800_000, 200_000
_MOST_ACROSS = 25  # the places along each side of a cell that is explained


class _Task(NamedTuple):
    protected: list[Protected]
    frame: Frame
    block: Block
    height_m: float
    azimuth_deg: Floats
    near_km: Floats
    far_km: float
    run: int
    """Of each so many samples on a ray, the highest is tried. 0 is for the places close to the station."""


class WorstPlaces:
    """Tries the high ground of every cell, on rays that cross it, and the whole of each beam's axis."""

    def __init__(self, grid: Grid, medium: Medium, height_m: float, executor: Executor, log: RunLog) -> None:
        self._grid, self._medium, self._height_m, self._executor = grid, medium, height_m, executor
        log.assume(
            "Each cell's value is the worst of its centre, its high ground on several rays that cross it, "
            "and any beam's axis. Check a chosen site with its own exact paths."
        )

    def __call__(self, tile: Tile, protected: list[Protected]) -> Iterator[tuple[Ints, list[Effect]]]:
        """Yield cells of the flattened tile, and the worst effects in them on the receivers at one site."""
        for found in self._executor.map(_worst_in_cells, self._medium, self._tasks(tile, protected)):
            if found:
                yield found

    def _tasks(self, tile: Tile, protected: list[Protected]) -> Iterator[_Task]:
        origin, terrain = protected[0].receiver.end, self._medium.terrain
        step_km, cell_km = terrain.step_km, self._grid.cell_m / 1000
        common = protected, self._grid.frame, tile.block, self._height_m
        axes_deg, nearest_km = beam_axes_deg(protected), float(tile.nearest_km(*origin[:2]))
        wedges = [wedge for wedge in tile.wedges(origin) if wedge.azimuths_rad]
        if nearest_km < 1:
            yield _Task(*common, np.append(np.arange(0.0, 360, 3), axes_deg), np.zeros(0), 0.0, 0)
        for wedge in wedges:
            start, stop = wedge.azimuths_rad or (0.0, 0.0)
            far_km = float(np.hypot(*wedge.corners[:2]).max()) + cell_km
            spacing_km = max(min(cell_km / _RAYS_ACROSS_CELL, far_km / 1500), wedge.ray_spacing_km, step_km)
            spacing_km = min(spacing_km, far_km * _WIDEST_RAD)
            count = math.ceil((stop - start) * far_km / spacing_km)
            number = np.arange(count)
            azimuths = np.degrees(start + (number + 0.5) * (stop - start) / count)
            # Rays crowd together near the station, so every other one starts half-way out, and so on.
            stride = np.gcd(number, 8)
            near_km = np.where(stride < 8, far_km / (2 * stride), 0.0).clip(nearest_km - cell_km, None)
            run = max(min(round(far_km / step_km / _PLACES_ON_RAY), int(0.7 * cell_km / step_km)), 1)
            parts = math.ceil(count * far_km / step_km / min(1.5 * _TASK_SAMPLES, _TASK_PLACES * run))
            for rays in np.array_split(number, min(parts, count)):
                yield _Task(*common, azimuths[rays], near_km[rays], far_km, run)
            for axis in axes_deg[(np.radians(axes_deg) >= start) & (np.radians(axes_deg) < stop)]:
                yield _Task(*common, np.array([axis]), np.zeros(1), far_km, 1)


def worst_places(
    frame: Frame, column: int, row: int, height_m: float, medium: Medium, protected: list[Protected]
) -> tuple[Ends, list[Effect]]:
    """Search one cell by exact paths. Return its worst place, and the worst that it does to each receiver."""
    lon, lat = _places_in_cell(frame, column, row, medium.terrain, protected)
    worst_db, worst = np.full(len(lon), -np.inf), {}
    for origin, members in by_site([one.receiver for one in protected]).items():
        cells = Cells(np.arange(len(lon)), medium.paths(origin, Ends(lon, lat, height_m)), lon, lat)
        for i, effect in zip(members, site_effects([protected[i] for i in members], cells, medium.model)):
            worst_db = np.maximum(worst_db, effect.worst_db)
            worst[i] = Effect(
                effect.exceedance_db.max(1, keepdims=True), effect.greatest_eirp_dbw.min(keepdims=True)
            )
    place = int(worst_db.argmax())
    return Ends(float(lon[place]), float(lat[place]), height_m), [worst[i] for i in range(len(protected))]


def _places_in_cell(
    frame: Frame, column: int, row: int, terrain: Terrain, protected: list[Protected]
) -> Places:
    """Return the places to try in one cell: its centre, the DEM's pixels, and the beams' axes."""
    cell = Block(row, column, 1, 1)
    side_km = float(max(frame.pixel_size_km(column, row)))
    count = int(np.clip(side_km / terrain.step_km, 3, _MOST_ACROSS))
    across = np.linspace(-0.499, 0.499, count | 1)
    places = [frame.lonlat(column + across, row + across[:, None])]
    if terrain.dem:
        dem = terrain.dem.frame.centred_on(*map(float, frame.lonlat(column, row)))
        block = dem.block_round(*places[0])
        heights = np.nan_to_num(terrain.dem.read(block).height_m, nan=-np.inf)
        rows, columns = np.unravel_index(np.argsort(-heights, axis=None, kind="stable")[:1000], heights.shape)
        places.append(dem.lonlat(columns.astype(float) + block.column, rows.astype(float) + block.row))
    for one in protected:
        site = one.receiver.site
        km = float(geodesy.between(site.lon_deg, site.lat_deg, *frame.lonlat(column, row)).km)
        along_km = np.maximum(km + side_km * np.linspace(-0.75, 0.75, 4 * count), 0.01)
        axes_deg = np.append(beam_axes_deg([one]), 0.0)  # north, too, for the cell that holds the station
        places.append(geodesy.along(site.lon_deg, site.lat_deg, axes_deg[:, None], along_km))
    lon, lat = (np.concatenate([np.ravel(part) for part in values]) for values in zip(*places))
    usable = cell.holds(*frame.pixel(lon, lat)) & (terrain.at(lon, lat).code < MISSING)
    usable[len(across) ** 2 // 2] = True  # the centre
    return lon[usable], lat[usable]


def _worst_in_cells(medium: Medium, task: _Task) -> tuple[Ints, list[Effect]] | None:
    found = _swept(medium, task) if task.run else _close(medium, task)
    if found is None:
        return None
    index, cells = found
    order = np.argsort(index, kind="stable")
    firsts = np.flatnonzero(np.diff(index[order], prepend=-1))
    return index[order[firsts]], [
        Effect(
            np.maximum.reduceat(effect.exceedance_db[:, order], firsts, axis=1),
            np.minimum.reduceat(effect.greatest_eirp_dbw[order], firsts),
        )
        for effect in site_effects(task.protected, cells, medium.model)
    ]


def _swept(medium: Medium, task: _Task) -> tuple[Ints, Cells] | None:
    fan = Fan(medium.terrain, medium.climate, task.protected[0].receiver.end, task.azimuth_deg, task.far_km)
    spots = fan.highest(task.run, task.near_km, task.far_km)
    index = _cell_index(task.block, *fan.pixels(task.frame, spots))
    inside = np.flatnonzero(index >= 0)
    return (index[inside], fan.sweep(spots.take(inside), task.height_m)) if len(inside) else None


def _close(medium: Medium, task: _Task) -> tuple[Ints, Cells] | None:
    origin = task.protected[0].receiver.end
    azimuths, km = close_places(medium.terrain, task.azimuth_deg)
    index = _cell_index(task.block, *task.frame.pixel(*geodesy.along(*origin[:2], azimuths, km)))
    inside = np.flatnonzero(index >= 0)
    if not len(inside):
        return None
    return index[inside], exact_cells(
        medium.terrain, medium.climate, origin, azimuths[inside], km[inside], task.height_m
    )


def _cell_index(block: Block, column: Floats, row: Floats) -> Ints:
    """Return each place's cell in the flattened block, or −1."""
    column, row = np.rint(column).astype(np.intp) - block.column, np.rint(row).astype(np.intp) - block.row
    inside = (column >= 0) & (column < block.width) & (row >= 0) & (row < block.height)
    return np.where(inside, row * block.width + column, -1)

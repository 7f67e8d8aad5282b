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
from coordzones.engine.coverage.grid_sweep import GridSweep
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.stations.model import by_site
from coordzones.engine.studies.environment import Places
from coordzones.engine.studies.zones.protected import Effect, Protected
from coordzones.engine.studies.zones.protection import CellEffects
from coordzones.engine.studies.zones.trials import ProtectedSite
from coordzones.engine.sweep.paths import Ends
from coordzones.engine.sweep.wedges import Cells, Tile
from coordzones.engine.terrain.frame import Block, Frame
from coordzones.engine.terrain.ground import MISSING
from coordzones.engine.terrain.summits import Summits
from coordzones.engine.terrain.terrain import Terrain

_RAYS_ACROSS_CELL = 2
_DOUBT_DB = 4.0
_WIDEST_RAD = math.radians(0.2)
_PLACES_ON_RAY = 600
_TASK_SAMPLES, _TASK_PLACES = 1_000_000, 200_000
_MOST_ACROSS = 25  # the places along each side of a cell that is explained


class _SiteAndTile(NamedTuple):
    """What the tasks of one tile and one site share."""

    site: ProtectedSite
    frame: Frame
    block: Block

    def cell_index(self, column: Floats, row: Floats) -> Ints:
        """Return each place's cell in the flattened tile, or −1."""
        across, down = (np.rint(values).astype(np.intp) for values in (column, row))
        index = (down - self.block.row) * self.block.width + across - self.block.column
        return np.where(self.block.holds(across.astype(float), down.astype(float)), index, -1)

    def cells_at(self, azimuth_deg: Floats, km: Floats) -> Ints:
        return self.cell_index(*self.frame.pixel(*geodesy.along(*self.site.origin[:2], azimuth_deg, km)))


class _CellRays(NamedTuple):
    tile: _SiteAndTile
    azimuth_deg: Floats
    near_km: Floats
    far_km: float
    run: int
    """Of each so many samples on a ray, the highest is tried."""


class WorstPlaces:
    """Tries the high ground of every cell on rays that cross it, each beam's axis, and doubtful summits."""

    def __init__(
        self,
        sweep: GridSweep,
        levels_db: list[float],
        summits: dict[Ends, Summits],
        executor: Executor,
        log: RunLog,
    ) -> None:
        """`summits` holds those that are already known round some sites."""
        self._grid, self._propagation = sweep.grid, sweep.propagation
        self._levels_db, self._executor = {0.0, *levels_db}, executor
        self._summits = summits
        log.assume(
            "Each cell's value is the worst of its centre, its high ground on rays that cross it, any beam's "
            "axis, and its summits where it is just below a level. Check a chosen site with its own exact "
            "paths."
        )

    def sweep(self, tile: Tile, site: ProtectedSite, squares: Ints | None) -> Iterator[CellEffects]:
        """Yield the worst effects on the receivers at one site, in a tile or in some of its squares."""
        if squares is not None and not len(squares):
            return
        own = _SiteAndTile(site, self._grid.frame, tile.block)
        rays = self._rays(tile, own, site.beam_axes_deg, squares)
        yield from filter(None, self._executor.map(_on_rays, self._propagation, rays))
        azimuths, km = site.close_places(self._propagation.terrain, 3.0)
        index = own.cells_at(azimuths, km)
        yield from self._exactly(site, index[index >= 0], azimuths[index >= 0], km[index >= 0])

    def recheck(
        self, tile: Tile, site: ProtectedSite, squares: Ints | None, worst_db: Floats
    ) -> Iterator[CellEffects]:
        """Yield the effects, by exact paths, from the summits in cells that are just below a level."""
        if squares is not None and not len(squares):
            return
        own = _SiteAndTile(site, self._grid.frame, tile.block)
        azimuths, km, _ = self._summits_for(tile, site, squares)
        index = own.cells_at(azimuths, km)
        there_db = worst_db[:, index]
        doubtful = [
            (there_db <= level_db) & (there_db > level_db - _DOUBT_DB) for level_db in self._levels_db
        ]
        chosen = (index >= 0) & np.any(doubtful, axis=(0, 1))
        yield from self._exactly(site, index[chosen], azimuths[chosen], km[chosen])

    def _summits_for(self, tile: Tile, site: ProtectedSite, squares: Ints | None) -> Summits:
        """Return the summits round a site, at least as far out as the squares, or else the whole map."""
        origin = site.origin
        if origin not in self._summits:
            if squares is not None:
                return site.summits_within(
                    tile.farthest_km(origin, squares), self._propagation, self._executor
                )
            radius_km = float(geodesy.between(origin.lon_deg, origin.lat_deg, *self._grid.outline()).km.max())
            self._summits[origin] = site.summits_within(radius_km, self._propagation, self._executor)
        return self._summits[origin]

    def _exactly(
        self, site: ProtectedSite, index: Ints, azimuth_deg: Floats, km: Floats
    ) -> Iterator[CellEffects]:
        for tried, effects in site.try_exactly(azimuth_deg, km, self._propagation, self._executor):
            yield _by_cell(index[tried], effects)

    def _rays(
        self, tile: Tile, own: _SiteAndTile, axes_deg: Floats, squares: Ints | None
    ) -> Iterator[_CellRays]:
        step_km, cell_km = self._propagation.terrain.step_km, self._grid.cell_m / 1000
        nearest_km = float(tile.nearest_km(*own.site.origin[:2])) - cell_km
        for wedge in tile.wedges(own.site.origin):
            reach_km = tile.reach_km(wedge, squares) + cell_km
            if not wedge.azimuths_rad or reach_km <= cell_km:
                continue
            (start, stop), far_km = wedge.azimuths_rad, tile.reach_km(wedge) + cell_km
            spacing_km = max(min(cell_km / _RAYS_ACROSS_CELL, far_km / 1000), wedge.ray_spacing_km, step_km)
            count = math.ceil((stop - start) / min(spacing_km / far_km, _WIDEST_RAD))
            number = np.arange(count)
            azimuths = np.degrees(start + (number + 0.5) * (stop - start) / count)
            # Rays crowd together near the station, so every other one starts half-way out, and so on.
            stride = np.gcd(number, 4)
            near_km = np.maximum(np.where(stride < 4, far_km / (2 * stride), 0.0), nearest_km)
            run = max(min(round(far_km / step_km / _PLACES_ON_RAY), int(0.8 * cell_km / step_km)), 1)
            parts = math.ceil(count * reach_km / step_km / min(_TASK_SAMPLES, _TASK_PLACES * run))
            number = number[near_km < reach_km]
            for rays in np.array_split(number, min(parts, len(number))) if len(number) else []:
                yield _CellRays(own, azimuths[rays], near_km[rays], reach_km, run)
            for axis in axes_deg[(np.radians(axes_deg) >= start) & (np.radians(axes_deg) < stop)]:
                yield _CellRays(own, np.array([axis]), np.zeros(1), reach_km, 1)


def worst_places(
    frame: Frame, column: int, row: int, height_m: float, propagation: Propagation, protected: list[Protected]
) -> tuple[Ends, list[Effect]]:
    """Search one cell by exact paths. Return its worst place, and the worst that it does to each receiver."""
    lon, lat = _places_in_cell(frame, column, row, height_m, propagation.terrain, protected)
    worst_db, worst = np.full(len(lon), -np.inf), {}
    for origin, members in by_site([one.receiver for one in protected]).items():
        cells = Cells(np.arange(len(lon)), propagation.paths(origin, Ends(lon, lat, height_m)), lon, lat)
        site = ProtectedSite([protected[i] for i in members], height_m)
        for i, effect in zip(members, site.effects(cells, propagation.model)):
            worst_db = np.maximum(worst_db, effect.worst_db)
            worst[i] = Effect(
                effect.exceedance_db.max(1, keepdims=True), effect.greatest_eirp_dbw.min(keepdims=True)
            )
    place = int(worst_db.argmax())
    return Ends(float(lon[place]), float(lat[place]), height_m), [worst[i] for i in range(len(protected))]


def _places_in_cell(
    frame: Frame, column: int, row: int, height_m: float, terrain: Terrain, protected: list[Protected]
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
        places.append(
            dem.lonlat(np.add(columns, block.column, dtype=float), np.add(rows, block.row, dtype=float))
        )
    for one in protected:
        site = one.receiver.site
        km = float(geodesy.between(site.lon_deg, site.lat_deg, *frame.lonlat(column, row)).km)
        along_km = np.maximum(km + side_km * np.linspace(-0.75, 0.75, 4 * count), 0.01)
        axes_deg = np.append(
            ProtectedSite([one], 0.0).beam_axes_deg, 0.0
        )  # north, for the station's own cell
        places.append(geodesy.along(site.lon_deg, site.lat_deg, axes_deg[:, None], along_km))
        crossings = ProtectedSite([one], height_m).beam_crossings(terrain)
        places.append(geodesy.along(site.lon_deg, site.lat_deg, *crossings))
    lon, lat = (np.concatenate([np.ravel(part) for part in values]) for values in zip(*places))
    usable = cell.holds(*frame.pixel(lon, lat)) & (terrain.at(lon, lat).code < MISSING)
    usable[len(across) ** 2 // 2] = True  # the centre
    return lon[usable], lat[usable]


def _on_rays(propagation: Propagation, task: _CellRays) -> CellEffects | None:
    tile = task.tile
    fan = tile.site.fan(propagation, task.azimuth_deg, task.far_km)
    spots = fan.highest(task.run, task.near_km, task.far_km)
    index = tile.cell_index(*fan.pixels(tile.frame, spots))
    inside = np.flatnonzero(index >= 0)
    if not len(inside):
        return None
    return _by_cell(index[inside], tile.site.effects_on(fan, spots.take(inside), propagation.model))


def _by_cell(index: Ints, effects: list[Effect]) -> CellEffects:
    """Return the worst of the places in each cell."""
    order = np.argsort(index, kind="stable")
    firsts = np.flatnonzero(np.diff(index[order], prepend=-1))
    return index[order[firsts]], [
        Effect(
            np.maximum.reduceat(effect.exceedance_db[:, order], firsts, axis=1),
            np.minimum.reduceat(effect.greatest_eirp_dbw[order], firsts),
        )
        for effect in effects
    ]

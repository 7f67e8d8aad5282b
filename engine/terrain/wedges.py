"""Cut a tile of a map into wedges seen from one station, each small enough to sweep in one piece.

Geodesics are solved only at the corners of small squares of cells, and interpolated within them.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Bools, FloatOrArray, Floats, Ints, pick
from coordzones.engine.itu.p452.geometry import PathGeometry
from coordzones.engine.terrain.climate import Climate, Refractivity
from coordzones.engine.terrain.frame import Block
from coordzones.engine.terrain.grid import Grid
from coordzones.engine.terrain.ground import FILLED, MISSING, ZONE_BITS
from coordzones.engine.terrain.paths import Ends, Paths, trace_paths
from coordzones.engine.terrain.sweep import Rays, Targets, last_sample, least_distance_km, sweep_geometry
from coordzones.engine.terrain.terrain import Terrain

# Smaller wedges would suit the cache, but their short array operations make threads queue for the GIL.
_MOST_SAMPLES = 1_000_000
_MOST_CELLS = 200_000
_WEDGE_COST = 300_000  # the samples that take as long as starting a wedge
_EAST, _NORTH, _TURN, _LON, _LAT, _CENTRE_LON, _CENTRE_LAT = range(7)


class Wedge(NamedTuple):
    origin: Ends
    azimuths_rad: tuple[float, float] | None
    """None for the few cells all round the station that are too close to be swept."""
    ray_spacing_km: float
    tile: Block
    square: int
    """The side of a square, in cells."""
    square_rows: Ints
    square_columns: Ints
    corners: Floats
    """[quantity, corner, square]."""


@dataclass(frozen=True)
class Cells:
    """The cells of one wedge, and the paths to them from its station."""

    index: Ints
    """In the flattened tile."""
    paths: Paths
    lon_deg: Floats
    lat_deg: Floats


class _Sector(NamedTuple):
    start: float
    stop: float
    squares: Ints
    far_km: float
    spacing_km: float
    samples: float
    load: float
    """1 is a full wedge."""


class Tile:
    def __init__(self, grid: Grid, block: Block, terrain: Terrain) -> None:
        self.block = block
        self._square = square = int(np.clip(2 ** math.floor(math.log2(4000 / grid.cell_m)), 1, 16))
        rows, columns = (np.arange(0.0, size + square, square) for size in (block.height, block.width))
        self._lon, self._lat = grid.frame.lonlat(columns + block.column, rows[:, None] + block.row)
        shape = len(rows) - 1, len(columns) - 1

        def to_cells(nodes: Floats) -> Floats:
            return _spread(_corners(nodes).reshape(4, -1), square)

        codes = terrain.on_lattice(self._lon, self._lat, to_cells).code
        known = (codes < MISSING).reshape(square, square, *shape)
        self.computed: Bools = known.transpose(2, 0, 3, 1).reshape(shape[0] * square, -1)[
            : block.height, : block.width
        ]
        self._rows, self._columns = np.nonzero(known.any(axis=(0, 1)))
        self._step_km, self._uniform = terrain.step_km, terrain.is_uniform
        self._cell_km = grid.cell_m / 1000

    def nearest_km(self, lon_deg: FloatOrArray, lat_deg: FloatOrArray) -> Floats:
        """Return, for each place, a distance within which the tile has no cell."""
        middle = self._lon.shape[0] // 2, self._lon.shape[1] // 2
        centre = self._lon[middle], self._lat[middle]
        radius_km = geodesy.between(*centre, self._lon, self._lat).km.max()
        return np.maximum(geodesy.between(*centre, lon_deg, lat_deg).km - radius_km, 0)

    def wedges(self, origin: Ends) -> list[Wedge]:
        azimuth, back, km = geodesy.between(origin.lon_deg, origin.lat_deg, self._lon, self._lat)
        nodes = [
            km * np.sin(np.radians(azimuth)),
            km * np.cos(np.radians(azimuth)),
            np.where(km > 1e-6, geodesy.nearest_turn(back - azimuth - 180.0, 0), 0),
            geodesy.nearest_turn(self._lon, origin.lon_deg),
            self._lat,
            *geodesy.midway(origin.lon_deg, origin.lat_deg, self._lon, self._lat),
        ]
        corners = np.stack([_corners(values)[:, self._rows, self._columns] for values in nodes])
        reach_km = _corners(km).max(0)[self._rows, self._columns]

        def sector(start: float, stop: float, squares: Ints) -> _Sector:
            east, north = corners[_EAST][:, squares], corners[_NORTH][:, squares]
            squares = squares[
                (_side(east, north, start).max(0) > -1e-3) & (_side(east, north, stop).min(0) < 1e-3)
            ]
            return self._sector(start, stop, squares, float(reach_km[squares].max(initial=0)))

        def wedge(azimuths: tuple[float, float] | None, spacing_km: float, squares: Ints) -> Wedge:
            place = self.block, self._square, self._rows[squares], self._columns[squares]
            return Wedge(origin, azimuths, spacing_km, *place, corners[:, :, squares])

        def divide(whole: _Sector) -> Iterator[Wedge]:
            start, stop, squares, far_km, spacing_km, *_ = whole
            if whole.load > 1 and (stop - start) * far_km > 2 * spacing_km:
                edges = np.linspace(start, stop, min(math.ceil(whole.load), 6) + 1)
                for first, second in zip(edges, edges[1:]):
                    yield from divide(sector(float(first), float(second), squares))
            elif len(squares):
                yield wedge((start, stop), spacing_km, squares)

        everything = np.arange(len(self._rows))
        octants = [sector(i * math.pi / 4, (i + 1) * math.pi / 4, everything) for i in range(8)]
        wedges = [part for whole in self._merged(octants) for part in divide(whole)]
        gaps_km = np.maximum(np.maximum(corners[:_TURN].min(1), -corners[:_TURN].max(1)), 0)
        close = np.flatnonzero(np.hypot(*gaps_km) < 1.01 * least_distance_km(self._step_km))
        return [*wedges, wedge(None, 0, close)] if len(close) else wedges

    def _sector(self, start: float, stop: float, squares: Ints, far_km: float) -> _Sector:
        spacing_km = _ray_spacing_km(self._cell_km, self._step_km, far_km)
        cells = len(squares) * self._square**2
        rays = 1 if self._uniform else min((stop - start) * far_km / spacing_km, cells)
        samples = rays * far_km / self._step_km
        load = max(samples / _MOST_SAMPLES, cells / _MOST_CELLS)
        return _Sector(start, stop, squares, far_km, spacing_km, samples, load)

    def _merged(self, sectors: list[_Sector]) -> Iterator[_Sector]:
        """Merge small neighbours that reach about as far, up to less than half a turn."""
        held = sectors[0]
        for new in sectors[1:]:
            both = self._sector(
                held.start, new.stop, np.union1d(held.squares, new.squares), max(held.far_km, new.far_km)
            )
            wasted = both.samples - held.samples - new.samples
            if len(held.squares) and both.load <= 1 and wasted < _WEDGE_COST and new.stop - held.start < 3:
                held = both
            else:
                yield held
                held = new
        yield held


def _ray_spacing_km(cell_km: float, step_km: float, far_km: float) -> float:
    """Return how far apart rays are at their far ends. A cell's value is that of a point within half of this.

    Large cells get no wider spacing than small ones until that would take over 15 000 rays round a station.
    """
    return max(min(0.7 * cell_km, max(min(0.07, 3 * step_km), far_km / 2500)), min(step_km / 2, 0.07))


def sweep_wedge(wedge: Wedge, terrain: Terrain, climate: Climate, height_m: float) -> Cells | None:
    """Return the paths to antennas `height_m` above each of the wedge's cells, if it has any."""
    square = wedge.square
    east, north = _spread(wedge.corners[_EAST], square), _spread(wedge.corners[_NORTH], square)
    within = np.arange(square, dtype=np.int32)
    row = wedge.square_rows.astype(np.int32) * square + within[:, None, None]
    column = wedge.square_columns.astype(np.int32) * square + within[:, None]
    # Plain products, and not angles, decide this: neighbouring wedges must agree to the last bit.
    km_squared = east * east + north * north
    inside = km_squared < least_distance_km(terrain.step_km) ** 2
    start, stop = wedge.azimuths_rad or (0.0, 0.0)
    if wedge.azimuths_rad:
        inside = ~inside & (_side(east, north, start) >= 0) & (_side(east, north, stop) < 0)
    chosen = np.flatnonzero(inside & ((row < wedge.tile.height) & (column < wedge.tile.width)))
    if not len(chosen):
        return None
    east, north, km = pick(east, chosen), pick(north, chosen), np.sqrt(pick(km_squared, chosen))
    turn = np.arctan2(_side(east, north, start), east * math.sin(start) + north * math.cos(start))
    azimuth = (turn + start) * (180 / math.pi)

    def at_cells(quantity: int) -> Floats:
        return pick(_spread(wedge.corners[quantity], square), chosen)

    if wedge.azimuths_rad:
        centre_lat = at_cells(_CENTRE_LAT)
        refractivity = climate.at(at_cells(_CENTRE_LON) if climate.varies else 0, centre_lat)
        geometry, gaps, voids = _sweep(
            wedge, (start, stop), terrain, climate, turn, km, height_m, centre_lat, refractivity
        )
        paths = Paths(geometry, azimuth, azimuth + at_cells(_TURN) + 180.0, gaps, voids)
    else:
        ends = geodesy.along(wedge.origin.lon_deg, wedge.origin.lat_deg, azimuth, np.maximum(km, 1e-9))
        paths = trace_paths(terrain, climate, wedge.origin, Ends(*ends, height_m))
    return Cells(pick(row * wedge.tile.width + column, chosen), paths, at_cells(_LON), at_cells(_LAT))


def _sweep(
    wedge: Wedge,
    span_rad: tuple[float, float],
    terrain: Terrain,
    climate: Climate,
    turn: Floats,
    km: Floats,
    height_m: float,
    centre_lat_deg: Floats,
    refractivity: Refractivity,
) -> tuple[PathGeometry, Bools, Bools]:
    """Return the paths' geometry, which of them cross unknown terrain, and which cross a filled void.

    Each cell takes the nearest ray, and its ground from that ray, so that its profile is a real one.
    """
    lon, lat, antenna_m = map(float, wedge.origin)
    (start, stop), far_km = span_rad, float(km.max())
    count = 1 if terrain.is_uniform else math.ceil((stop - start) * far_km / wedge.ray_spacing_km)
    ray = np.minimum((turn * (count / (stop - start))).astype(np.intp), count - 1)
    used = np.zeros(count, bool)
    used[ray] = True
    ray = (np.cumsum(used) - 1).take(ray)
    azimuths = np.degrees(start + (np.flatnonzero(used) + 0.5) * (stop - start) / count)
    height, clutter, code = terrain.fan(lon, lat, azimuths, int(far_km / terrain.step_km) + 2)

    length = km / terrain.step_km
    last = last_sample(length)
    place, beyond = ray * height.shape[1] + last, length - last.astype(np.float32)
    before = height.take(place)
    ground = before + beyond * (height.take(place + 1) - before)
    gaps, voids = (_first_with(code, bit).take(ray) <= last for bit in (MISSING, FILLED))
    zone = code & ZONE_BITS
    rays = Rays(terrain.step_km, height, clutter, zone, antenna_m, float(climate.at(lon, lat).delta_n))
    end_zone = zone.take(place + (beyond > 0.5))
    targets = Targets(ray, km, ground, end_zone, height_m, centre_lat_deg, *refractivity)
    return sweep_geometry(rays, targets), gaps, voids


def _first_with(code: Ints, bit: int) -> Ints:
    """Return each ray's first sample whose code has this bit, or the number of samples if none has."""
    marked = code & bit > 0
    return np.where(marked.any(1), marked.argmax(1), code.shape[1])


def _side(east: Floats, north: Floats, azimuth_rad: float) -> Floats:
    """Return the distance to the right of a direction."""
    azimuth_rad %= 2 * math.pi
    return east * math.cos(azimuth_rad) - north * math.sin(azimuth_rad)


def _corners(nodes: Floats) -> Floats:
    return np.stack([nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, :-1], nodes[1:, 1:]])


def _spread(corners: Floats, square: int) -> Floats:
    """Interpolate from [corner, square] to [row in square, column in square, square]."""
    first, right, below, opposite = corners
    part = (np.arange(square, dtype=np.float32) / square)[:, None]
    top = first.astype(np.float32) + part * (right - first).astype(np.float32)
    drop = (below - first).astype(np.float32) + part * (opposite - right - below + first).astype(np.float32)
    result = part[:, None] * drop
    result += top
    return result

"""Cut a tile of a map into wedges seen from one station, each small enough to sweep in one piece.

Geodesics are solved only at the corners of small squares of cells, and interpolated within them.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Bools, FloatOrArray, Floats, Ints
from coordzones.engine.sweep.paths import Ends, Paths
from coordzones.engine.sweep.radial import least_distance_km
from coordzones.engine.terrain.frame import Block
from coordzones.engine.terrain.grid import Grid
from coordzones.engine.terrain.ground import MISSING
from coordzones.engine.terrain.terrain import Terrain

# Smaller wedges would suit the cache, but their short array operations make threads queue for the GIL.
MOST_SAMPLES = 1_000_000
MOST_CELLS = 200_000
_WEDGE_COST = 300_000  # the samples that take as long as starting a wedge
EAST, NORTH, TURN, LON, LAT, CENTRE_LON, CENTRE_LAT = range(7)
"""The quantities of `Wedge.corners`."""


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

    @staticmethod
    def joined(parts: list[Cells]) -> Cells:
        return Cells(
            np.concatenate([part.index for part in parts]),
            Paths.joined([part.paths for part in parts]),
            np.concatenate([part.lon_deg for part in parts]),
            np.concatenate([part.lat_deg for part in parts]),
        )


class Sector(NamedTuple):
    start: float
    stop: float
    squares: Ints
    far_km: float
    spacing_km: float
    samples: float
    load: float
    """1 is a full wedge."""


class View(NamedTuple):
    """Where all of a tile's squares are from a station."""

    east_km: Floats
    """[corner, square]."""
    north_km: Floats
    reach_km: Floats

    @staticmethod
    def of(east_km: Floats, north_km: Floats) -> View:
        return View(east_km, north_km, np.sqrt((east_km * east_km + north_km * north_km).max(0)))


class Tile:
    def __init__(self, grid: Grid, block: Block, terrain: Terrain) -> None:
        self.block = block
        self.square = square = int(np.clip(2 ** math.floor(math.log2(4000 / grid.cell_m)), 1, 16))
        rows, columns = (np.arange(0.0, size + square, square) for size in (block.height, block.width))
        self._lon, self._lat = grid.frame.lonlat(columns + block.column, rows[:, None] + block.row)
        shape = len(rows) - 1, len(columns) - 1

        def to_cells(nodes: Floats) -> Floats:
            return spread(_corners(nodes).reshape(4, -1), square)

        codes = terrain.on_lattice(self._lon, self._lat, to_cells).code
        known = (codes < MISSING).reshape(square, square, *shape)
        in_rows = known.transpose(2, 0, 3, 1).reshape(shape[0] * square, -1)
        self.computed: Bools = in_rows[: block.height, : block.width].copy()  # or each `take` would copy it
        self._rows, self._columns = np.nonzero(known.any(axis=(0, 1)))
        self._corner_nodes = _corners(np.arange(self._lon.size).reshape(self._lon.shape))[
            :, self._rows, self._columns
        ]
        self._step_km, self._uniform = terrain.step_km, terrain.is_uniform
        self._cell_km = grid.cell_m / 1000

    def nearest_km(self, lon_deg: FloatOrArray, lat_deg: FloatOrArray) -> Floats:
        """Return, for each place, a distance within which the tile has no cell."""
        middle = self._lon.shape[0] // 2, self._lon.shape[1] // 2
        centre = self._lon[middle], self._lat[middle]
        radius_km = geodesy.between(*centre, self._lon, self._lat).km.max()
        return np.maximum(geodesy.between(*centre, lon_deg, lat_deg).km - radius_km, 0)

    def farthest_km(self, origin: Ends, squares: Ints) -> float:
        """Return how far some squares reach from a station."""
        corners = self.corners(origin, squares)
        return float(np.hypot(corners[EAST], corners[NORTH]).max(initial=0))

    @property
    def square_count(self) -> int:
        """The number of squares that have a computed cell. They are numbered in the order of their rows."""
        return len(self._rows)

    def to_cells(self, of_squares: np.ndarray) -> np.ndarray:
        """Return, from values [..., square], those of the flattened tile's cells; 0 where there is none."""
        values = np.zeros((*of_squares.shape[:-1], *np.subtract(self._lon.shape, 1)), of_squares.dtype)
        values[..., self._rows, self._columns] = of_squares
        cells = values.repeat(self.square, -2).repeat(self.square, -1)[
            ..., : self.block.height, : self.block.width
        ]
        return cells.reshape(*of_squares.shape[:-1], -1)

    def least_in_squares(self, of_cells: Floats) -> Floats:
        """Return, from values for the flattened tile, the least of each square's computed cells."""
        rows, columns = np.subtract(self._lon.shape, 1)
        values = np.full((rows * self.square, columns * self.square), np.inf, of_cells.dtype)
        within = values[: self.block.height, : self.block.width]
        np.copyto(within, of_cells.reshape(within.shape), where=self.computed)
        return values.reshape(rows, self.square, columns, self.square).min((1, 3))[self._rows, self._columns]

    def square_corners(self) -> tuple[Floats, Floats]:
        """Return the longitudes and latitudes [corner, square] of the squares' corners."""
        return self._of_squares(self._lon), self._of_squares(self._lat)

    def reach_km(self, wedge: Wedge, squares: Ints | None = None) -> float:
        """Return how far a wedge's squares reach, or those of them that are among some squares."""
        km = np.hypot(wedge.corners[EAST], wedge.corners[NORTH]).max(0)
        if squares is not None:
            nodes = wedge.square_rows * self._lon.shape[1] + wedge.square_columns
            km = km[np.isin(nodes, self._corner_nodes[0, squares])]
        return float(km.max(initial=0))

    def by_azimuth(self, origin: Ends, squares: Ints, parts: int) -> list[Ints]:
        """Return some squares in equal parts, of which each lies in its own directions from a station."""
        if parts > 1:
            first_corner = (values.take(self._corner_nodes[0, squares]) for values in (self._lon, self._lat))
            squares = squares[np.argsort(geodesy.between(*origin[:2], *first_corner).azimuth_deg)]
        return np.array_split(squares, parts) if parts else []

    def wedges(self, origin: Ends) -> list[Wedge]:
        """Return wedges that together hold each computed cell once."""
        corners = self.corners(origin, np.arange(self.square_count))
        wedges = [
            self.wedge(
                origin, (each.start, each.stop), each.spacing_km, each.squares, corners[:, :, each.squares]
            )
            for each in self.sectors(View.of(corners[EAST], corners[NORTH]))
        ]
        gaps_km = np.maximum(np.maximum(corners[:TURN].min(1), -corners[:TURN].max(1)), 0)
        close = np.flatnonzero(np.hypot(*gaps_km) < 1.01 * least_distance_km(self._step_km))
        return [*wedges, self.wedge(origin, None, 0, close, corners[:, :, close])] if len(close) else wedges

    def wedge(
        self,
        origin: Ends,
        azimuths_rad: tuple[float, float] | None,
        spacing_km: float,
        squares: Ints,
        corners: Floats,
    ) -> Wedge:
        place = self.block, self.square, self._rows[squares], self._columns[squares]
        return Wedge(origin, azimuths_rad, spacing_km, *place, corners)

    def corners(self, origin: Ends, squares: Ints) -> Floats:
        """Return `Wedge.corners` for some squares."""
        nodes, is_used = self._corner_nodes[:, squares], np.zeros(self._lon.size, bool)
        is_used[nodes] = True
        lon, lat = self._lon.ravel()[is_used], self._lat.ravel()[is_used]
        azimuth, back, km = geodesy.between(origin.lon_deg, origin.lat_deg, lon, lat)
        at_nodes = (
            *_east_and_north_km(azimuth, km),
            np.where(km > 1e-6, geodesy.nearest_turn(back - azimuth - 180.0, 0), 0),
            geodesy.nearest_turn(lon, origin.lon_deg),
            lat,
            *geodesy.midway(origin.lon_deg, origin.lat_deg, lon, lat),
        )
        return np.stack(at_nodes).take((np.cumsum(is_used) - 1)[nodes], 1)

    def quick_view(self, origin: Ends) -> View:
        """Return a view without solving geodesics. It nearly always gives the same sectors as `wedges`."""
        azimuth, _, km = self._nodes.seen_from(float(origin.lon_deg), float(origin.lat_deg))
        return View.of(
            *(self._of_squares(each.astype(np.float32)) for each in _east_and_north_km(azimuth, km))
        )

    @cached_property
    def _nodes(self) -> geodesy.EarthCentred:
        return geodesy.EarthCentred.of(self._lon.ravel(), self._lat.ravel())

    def _of_squares(self, nodes: Floats) -> Floats:
        return nodes.take(self._corner_nodes)

    def sectors(self, view: View) -> list[Sector]:
        """Return the sectors round a station, in order, each of which is one wedge."""

        def cut(edges: list[float], squares: Ints) -> Iterator[Sector]:
            east, north = view.east_km.take(squares, 1), view.north_km.take(squares, 1)
            sides_km = [side_km(east, north, edge) for edge in edges]
            for i, (start, stop) in enumerate(zip(edges, edges[1:])):
                own = squares[(sides_km[i].max(0) > -1e-3) & (sides_km[i + 1].min(0) < 1e-3)]
                yield self._sector(start, stop, own, float(view.reach_km.take(own).max(initial=0)))

        def divide(whole: Sector) -> Iterator[Sector]:
            start, stop, squares, far_km, spacing_km, *_ = whole
            if whole.load > 1 and (stop - start) * far_km > 2 * spacing_km:
                for part in cut(
                    np.linspace(start, stop, min(math.ceil(whole.load), 6) + 1).tolist(), squares
                ):
                    yield from divide(part)
            elif len(squares):
                yield whole

        octants = list(cut([i * math.pi / 4 for i in range(9)], np.arange(self.square_count)))
        return [part for whole in self._merged(octants) for part in divide(whole)]

    def _sector(self, start: float, stop: float, squares: Ints, far_km: float) -> Sector:
        spacing_km = _ray_spacing_km(self._cell_km, self._step_km, far_km)
        cells = len(squares) * self.square**2
        rays = 1 if self._uniform else min((stop - start) * far_km / spacing_km, cells)
        samples = rays * far_km / self._step_km
        load = max(samples / MOST_SAMPLES, cells / MOST_CELLS)
        return Sector(start, stop, squares, far_km, spacing_km, samples, load)

    def _merged(self, sectors: list[Sector]) -> Iterator[Sector]:
        """Merge small neighbours that reach about as far, up to less than half a turn."""
        held = sectors[0]
        for new in sectors[1:]:
            if both := self._joined(held, new):
                held = both
            else:
                yield held
                held = new
        yield held

    def _joined(self, first: Sector, second: Sector) -> Sector | None:
        if not len(first.squares) or max(first.load, second.load) > 1 or second.stop - first.start >= 3:
            return None
        squares, far_km = np.union1d(first.squares, second.squares), max(first.far_km, second.far_km)
        both = self._sector(first.start, second.stop, squares, far_km)
        return (
            both if both.load <= 1 and both.samples - first.samples - second.samples < _WEDGE_COST else None
        )


def _ray_spacing_km(cell_km: float, step_km: float, far_km: float) -> float:
    """Return how far apart rays are at their far ends. A cell's value is that of a point within half of this.

    Large cells get no wider spacing than small ones until that would take over 15 000 rays round a station.
    """
    return max(min(0.7 * cell_km, max(min(0.07, 3 * step_km), far_km / 2500)), min(step_km / 2, 0.07))


def side_km(east: Floats, north: Floats, azimuth_rad: float) -> Floats:
    """Return the distance to the right of a direction."""
    azimuth_rad %= 2 * math.pi
    return east * math.cos(azimuth_rad) - north * math.sin(azimuth_rad)


def _east_and_north_km(azimuth_deg: Floats, km: Floats) -> tuple[Floats, Floats]:
    return km * np.sin(np.radians(azimuth_deg)), km * np.cos(np.radians(azimuth_deg))


def _corners(nodes: np.ndarray) -> np.ndarray:
    return np.stack([nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, :-1], nodes[1:, 1:]])


def spread(corners: Floats, square: int) -> Floats:
    """Interpolate from [corner, square] to [row in square, column in square, square]."""
    first, right, below, opposite = corners
    part = (np.arange(square, dtype=np.float32) / square)[:, None]
    top = first.astype(np.float32) + part * (right - first).astype(np.float32)
    drop = (below - first).astype(np.float32) + part * (opposite - right - below + first).astype(np.float32)
    result = part[:, None] * drop
    result += top
    return result

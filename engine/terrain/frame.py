"""Where a raster's pixels are on the Earth. Pixel (0, 0) is the *centre* of the first pixel."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Bools, FloatOrArray, Floats

_FAR = 1e9  # pixels: where places go that the CRS cannot show


class Block(NamedTuple):
    row: int
    column: int
    height: int
    width: int

    @property
    def size(self) -> int:
        return self.height * self.width

    def holds(self, column: FloatOrArray, row: FloatOrArray) -> Bools:
        across, down = column + 0.5 - self.column, row + 0.5 - self.row
        return (np.minimum(across, self.width - across) > -1e-6) & (
            np.minimum(down, self.height - down) > -1e-6
        )

    def grown(self, rows: int, columns: int) -> Block:
        return Block(self.row - rows, self.column - columns, self.height + 2 * rows, self.width + 2 * columns)

    def overlap(self, other: Block) -> Block:
        row, column = max(self.row, other.row), max(self.column, other.column)
        bottom = min(self.row + self.height, other.row + other.height)
        right = min(self.column + self.width, other.column + other.width)
        return Block(row, column, max(bottom - row, 0), max(right - column, 0))

    def inside(self, outer: Block) -> tuple[slice, slice]:
        """Return this block's place in an array that holds `outer`."""
        row, column = self.row - outer.row, self.column - outer.column
        return slice(row, row + self.height), slice(column, column + self.width)

    def split(self, rows: int, columns: int) -> list[Block]:
        return [
            Block(row, column, rows, columns).overlap(self)
            for row in range(self.row, self.row + self.height, rows)
            for column in range(self.column, self.column + self.width, columns)
        ]


@dataclass(frozen=True)
class Frame:
    crs: str
    transform: tuple[float, ...]
    """In GDAL's order."""
    near_x: float = 0.0
    """In a geographic CRS, longitudes are taken within half a turn of this, so that 180° is no edge."""

    def coordinates(self, column: FloatOrArray, row: FloatOrArray) -> tuple[Floats, Floats]:
        """Return x and y in the CRS."""
        x0, a, b, y0, c, d = self.transform
        across, down = np.add(column, 0.5), np.add(row, 0.5)
        return x0 + a * across + b * down, y0 + c * across + d * down

    def lonlat(self, column: FloatOrArray, row: FloatOrArray) -> tuple[Floats, Floats]:
        """Return the longitude and latitude of pixels, in degrees."""
        x, y = self.coordinates(column, row)
        turn = geodesy.full_turn(self.crs)
        return geodesy.to_lonlat(self.crs, x, y if turn is None else np.clip(y, -turn / 4, turn / 4))

    def pixel(self, lon_deg: FloatOrArray, lat_deg: FloatOrArray) -> tuple[Floats, Floats]:
        """Return the column and row of places."""
        x, y = (
            np.nan_to_num(v, nan=1e20, posinf=1e20, neginf=-1e20) for v in self._project(lon_deg, lat_deg)
        )
        x0, a, b, y0, c, d = self.transform
        area = a * d - b * c
        column, row = (d * (x - x0) - b * (y - y0)) / area, (a * (y - y0) - c * (x - x0)) / area
        return np.clip(column - 0.5, -_FAR, _FAR), np.clip(row - 0.5, -_FAR, _FAR)

    def centred_on(self, lon_deg: float, lat_deg: float) -> Frame:
        return replace(self, near_x=float(self._project(lon_deg, lat_deg)[0]))

    def pixel_size_km(self, column: FloatOrArray, row: FloatOrArray) -> tuple[Floats, Floats]:
        """Return the width and height of pixels on the ground."""
        across = geodesy.between(*self.lonlat(column - 0.5, row), *self.lonlat(column + 0.5, row)).km
        down = geodesy.between(*self.lonlat(column, row - 0.5), *self.lonlat(column, row + 0.5)).km
        return across, down

    def block_round(self, lon_deg: Floats, lat_deg: Floats) -> Block:
        column, row = self.pixel(lon_deg, lat_deg)
        top, left = math.floor(row.min()), math.floor(column.min())
        return Block(top, left, math.ceil(row.max()) - top + 1, math.ceil(column.max()) - left + 1)

    def along(
        self, lon: Floats, lat: Floats, azimuth_deg: Floats, km: Floats, steps: int, origin: Block
    ) -> Floats:
        """Return evenly spaced points on geodesics, as [column and row from `origin`, geodesic, steps + 1].

        A polynomial through a few exact points is good to well under a metre, and far cheaper.
        """
        count = int(np.searchsorted([10, 200, 600, 1500, 3000], float(km.max()) * geodesy.tightness(lat)))
        knots = (1 - np.cos(np.linspace(0, np.pi, (3, 4, 5, 7, 10, 18)[count]))) / 2
        column, row = self.pixel(
            *geodesy.along(lon[:, None], lat[:, None], azimuth_deg[:, None], km[:, None] * knots)
        )
        exact = np.stack([column - origin.column, row - origin.row])
        offsets = (exact - exact[..., :1]).astype(np.float32)
        fraction = np.linspace(0, 1, steps + 1)
        result = np.zeros((2, len(km), steps + 1), np.float32)
        for j in range(1, len(knots)):
            others = np.delete(knots, j)[:, None]
            result += offsets[..., j, None] * ((fraction - others) / (knots[j] - others)).prod(0).astype(
                np.float32
            )
        result += exact[..., :1].astype(np.float32)
        return result

    def _project(self, lon_deg: FloatOrArray, lat_deg: FloatOrArray) -> tuple[Floats, Floats]:
        x, y = geodesy.from_lonlat(self.crs, lon_deg, lat_deg)
        turn = geodesy.full_turn(self.crs)
        return (x if turn is None else geodesy.nearest_turn(x, self.near_x, turn)), y

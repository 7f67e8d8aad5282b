"""Copernicus tiles, read as one DEM that covers the Earth."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Bools, FloatOrArray, Floats
from coordzones.engine.core.data import WGS84
from coordzones.engine.core.errors import InputError
from coordzones.engine.io.rasters import open_raster
from coordzones.engine.terrain.download.copernicus import DemTile, Product, widening
from coordzones.engine.terrain.frame import Block, Frame
from coordzones.engine.terrain.heights import Dem, Heights, without_voids

_REOPEN_AFTER_PIXELS = 16_000_000  # closing a file empties GDAL's cache of it
_MOST_OPEN_FILES = 96


class Mosaic(Dem):
    """Its pixels are those of the tiles at one latitude. Tiles with other pixels are interpolated linearly.

    A tile that has not been provided reads as off the raster, and never as sea.
    """

    is_worldwide = is_surface_model = True

    def __init__(
        self, product: Product, paths: Mapping[DemTile, str | None], lat_deg: FloatOrArray = 0.0
    ) -> None:
        """`paths` holds each tile's file, or None for open sea. It may grow later.

        The pixels are the finest among these latitudes.
        """
        nearest_equator_deg = float(np.clip(0, np.min(lat_deg), np.max(lat_deg)))
        self._voids_m = []
        self.path, self._paths = product.title, paths
        self._rows, self._columns = product.rows, round(product.rows / widening(nearest_equator_deg))
        across, down = 1 / self._columns, 1 / self._rows
        transform = -180 - across / 2, across, 0.0, 90 + down / 2, 0.0, -down
        self.frame = Frame(geodesy.horizontal_crs(WGS84), transform)
        self.bounds = Block(0, 0, 180 * self._rows, 360 * self._columns)
        self._shifts = -self.bounds.width, self.bounds.width, 0
        self.__setstate__({})

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self._file = {}

    def covers(self, lon_deg: FloatOrArray, lat_deg: FloatOrArray) -> Bools:
        return np.isfinite(lon_deg) & (np.abs(lat_deg) <= 90)

    def pixel_m(self) -> float:
        return 1000 * float(self.frame.pixel_size_km(0, self.bounds.height / 2)[1])

    def parts(self, block: Block) -> Iterator[tuple[DemTile, Block, Block]]:
        """Yield each tile in a block, with its part counted from the mosaic's corner and from its own."""
        block, rows, columns = Block(*map(int, block)), self._rows, self._columns
        for down in range(max(block.row // rows, 0), min((block.row + block.height - 1) // rows + 1, 180)):
            for across in range(block.column // columns, (block.column + block.width - 1) // columns + 1):
                part = block.overlap(Block(down * rows, across * columns, rows, columns))
                if part.size:
                    own = part._replace(row=part.row % rows, column=part.column % columns)
                    yield DemTile.at(89 - down, across - 180), part, own

    def read(self, block: Block) -> Heights:
        heights = np.full((block.height, block.width), np.nan, np.float32)
        on_raster = np.zeros(heights.shape, bool)
        with self._lock:
            for tile, part, own in self.parts(block):
                if tile in self._paths:
                    heights[part.inside(block)] = self._in_tile(tile, own) if self._paths[tile] else 0
                    on_raster[part.inside(block)] = True
            self._pixels_read += block.size
            if self._pixels_read > _REOPEN_AFTER_PIXELS:
                self._close()
        return Heights(self._without_found_voids(heights), on_raster)

    def _in_tile(self, tile: DemTile, block: Block) -> Floats:
        """Return a block of the mosaic's pixels, counted from the tile's corner."""
        whole = self._open(tile)[1]
        if (whole.height, whole.width) == (self._rows, self._columns):
            return self._pixels(tile, block)
        rows = np.arange(block.row, block.row + block.height) * whole.height / self._rows
        columns = np.arange(block.column, block.column + block.width) * whole.width / self._columns
        top, left = int(rows[0]), int(columns[0])
        window = Block(top, left, int(np.ceil(rows[-1])) - top + 1, int(np.ceil(columns[-1])) - left + 1)
        values = self._with_neighbours(tile, whole, window)
        if whole.width != self._columns:
            values = _interpolated(values, columns - left, 1)
        return values if whole.height == self._rows else _interpolated(values, rows - top, 0)

    def _with_neighbours(self, tile: DemTile, whole: Block, window: Block) -> Floats:
        """Return a window of a tile's own pixels, which may take in its south and east edges."""
        inner = window.overlap(whole)
        values = self._pixels(tile, inner)
        if inner == window:
            return values
        values = np.pad(values, ((0, window.height - inner.height), (0, window.width - inner.width)), "edge")
        rows = np.arange(window.row, window.row + window.height) / whole.height
        columns = np.arange(window.column, window.column + window.width) / whole.width
        east, south = (
            DemTile.at(tile.south_deg, tile.west_deg + 1),
            DemTile(tile.south_deg - 1, tile.west_deg),
        )
        if window.width > inner.width and east in self._paths:
            values[:, -1] = self._edge(east, rows, is_west=True)
        if window.height > inner.height and south in self._paths:
            values[-1] = self._edge(south, columns, is_west=False)
        corner = DemTile.at(tile.south_deg - 1, tile.west_deg + 1)
        if window.width > inner.width and window.height > inner.height and corner in self._paths:
            values[-1, -1] = self._edge(corner, np.zeros(1), is_west=True)[0]
        return values

    def _edge(self, tile: DemTile, fractions: Floats, is_west: bool) -> Floats:
        """Return the heights along a tile's west or north edge."""
        if not self._paths[tile]:
            return np.zeros(len(fractions))
        whole = self._open(tile)[1]
        count = whole.height if is_west else whole.width
        at = np.minimum(fractions * count, count - 1)
        first, size = int(at[0]), int(np.ceil(at[-1])) - int(at[0]) + 1
        line = self._pixels(tile, Block(first, 0, size, 1) if is_west else Block(0, first, 1, size))
        return np.interp(at - first, np.arange(size), line.ravel())

    def _pixels(self, tile: DemTile, block: Block) -> Floats:
        try:
            return without_voids(self._open(tile)[0].read(1, *block))
        except OSError as error:
            raise self._unreadable(tile, error) from None

    def _open(self, tile: DemTile) -> tuple[Any, Block]:
        if tile not in self._file:
            if len(self._file) >= _MOST_OPEN_FILES:
                self._file.pop(next(iter(self._file)))[0].close()
            try:
                file = open_raster(str(self._paths[tile]))
                info = file.info()
            except OSError as error:
                raise self._unreadable(tile, error) from None
            self._file[tile] = file, Block(0, 0, info.height, info.width)
        return self._file[tile]

    def _unreadable(self, tile: DemTile, error: OSError) -> InputError:
        return InputError(
            f"TERRAIN_SOURCE: the tile {self._paths[tile]} cannot be read ({error}). If it is damaged, "
            "delete it, and it will be downloaded again. On a cluster, every worker must reach the cache by "
            "this path; or save the terrain with fetchterrain, and give it as the DEM."
        )

    def _close(self) -> None:
        for file, _ in self._file.values():
            file.close()
        self._file, self._pixels_read = {}, 0


def _interpolated(values: Floats, at: Floats, axis: int) -> Floats:
    """Interpolate along an axis so that equal heights give exactly that height, which keeps the sea at 0."""
    before = values.take(at.astype(np.intp), axis)
    change = values.take(np.ceil(at).astype(np.intp), axis)
    change -= before
    change *= np.expand_dims((at % 1).astype(np.float32), 1 - axis)
    before += change
    return before

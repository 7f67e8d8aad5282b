"""Notice terrain that cannot be real: undeclared voids, absent tiles, and a sea that is not at 0 m."""

from __future__ import annotations

import numpy as np

from coordzones.engine.core.arrays import Bools, Floats, Ints
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.terrain.frame import Block, Frame
from coordzones.engine.terrain.polygons import PolygonMask

LEAST_SEA_KM2 = 100.0
_HIGHEST_M, _DEEPEST_SEA_M, _DEEPEST_LAND_M = 9000.0, -11_500.0, -450.0
_SHALLOWEST_VOID_M = -90.0
_SPOT = 4  # areas are measured at every 4th pixel
_LEVEL_CELL_KM, _LEVEL_RANGE_M = 2.0, 0.3
_HIGHEST_GEOID_M, _HIGHEST_TIDE_M = 90.0, 3.0
_WALL_M, _WALL_KM, _WALL_PIXELS = 50.0, 10.0, 20
_CLIFF_M, _CLIFF_KM = 100.0, 20.0


class HeightChecks:
    """Give it the strips of a DEM from top to bottom, and then call `report`."""

    def __init__(self, frame: Frame, block: Block, land: PolygonMask | None) -> None:
        self._frame, self._land = frame, land
        sizes = frame.pixel_size_km(block.column + block.width / 2, block.row + block.height / 2)
        self._width_km, self._height_km = map(float, sizes)
        self._highest_m = self._lowest_land_m = 0.0
        self._below_km2 = self._flattened_km2 = self._shore_km = self._cliff_km = 0.0
        self._levels_m: list[Floats] = []
        self._level_km2: list[Floats] = []
        self._walls: tuple[list[Ints], list[Ints]] = ([], [])
        """Where 0 m meets high ground, as line × 2³² + place: between rows, and between columns."""
        self._last_row: Floats | None = None

    def undeclared_void_m(self, heights: Floats, strip: Block) -> float | None:
        """Return the height that stands for no data, if there is one: the level floor of sheer pits."""
        highest, lowest = np.fmax.reduce(heights, axis=None), np.fmin.reduce(heights, axis=None)
        _require_on_earth(highest, lowest)
        self._highest_m = float(np.fmax(self._highest_m, highest))
        if not lowest < _SHALLOWEST_VOID_M:
            return None
        if self._land:
            heights = np.where(self._land.painted(strip), heights, np.nan)
            lowest = np.fmin.reduce(heights, axis=None)
            if not lowest < _SHALLOWEST_VOID_M:
                return None
        floor = heights == lowest
        rim = np.concatenate(
            [_edges(*pair)[2] for pair in ((floor, heights), (floor.T, heights.T))], axis=None
        )
        rim = rim[~np.isnan(rim)]
        may_be_sea_floor = floor.sum() * self._width_km * self._height_km >= LEAST_SEA_KM2
        self._lowest_land_m = min(self._lowest_land_m, float(lowest))
        if rim.size and np.median(rim) > lowest / 8 and (lowest < _DEEPEST_LAND_M or not may_be_sea_floor):
            return float(lowest)
        return None

    def add(self, heights: Floats, strip: Block, pixel_km2: float) -> None:
        spots, spot_km2 = heights[::_SPOT, ::_SPOT], pixel_km2 * _SPOT**2
        if self._land:
            at_sea = ~self._land.painted(strip, _SPOT)
            self._flattened_km2 += spot_km2 * np.count_nonzero((spots > 100) & at_sea)
        else:
            self._below_km2 += spot_km2 * np.count_nonzero(spots < -5)
            self._add_level_cells(spots, spot_km2)
        self._add_shores(heights, strip)

    def report(self, sea_km2: float, log: RunLog) -> None:
        """Warn of doubtful depths and walls. `sea_km2` is the sea that was found in the DEM."""
        if self._lowest_land_m < _DEEPEST_LAND_M and self._land:
            log.caveat(
                "land-unusual",
                f"Inside LAND, the DEM goes down to {self._lowest_land_m:.0f} m, which is below any land. "
                "Use a more exact coastline, or declare that value as no-data.",
            )
        elif self._lowest_land_m < _DEEPEST_LAND_M and self._below_km2 < LEAST_SEA_KM2:
            raise InputError(
                f"DEM: it holds a height of {self._lowest_land_m:.0f} m, which is below any land. If that is "
                "the sea floor, give LAND polygons. If the DEM was resampled with undeclared voids, declare "
                "their value as no-data first (Raster > Conversion > Translate)."
            )
        if self._below_km2 >= LEAST_SEA_KM2:
            log.caveat(
                "dem-unusual",
                f"{self._below_km2:,.0f} km² of the DEM lie below sea level, and are taken as land. If that "
                "is the sea floor or the sea, give LAND polygons: otherwise interference over the sea is "
                "underestimated.",
            )
        if self._flattened_km2 >= 25:
            log.caveat(
                "land-incomplete",
                f"{self._flattened_km2:,.0f} km² that the DEM puts above 100 m lie outside LAND, and are "
                "taken as sea at 0 m. Check that LAND covers the whole area, lakes included.",
            )
        self._warn_of_absent_tiles(bool(sea_km2), log)

    def _add_level_cells(self, spots: Floats, spot_km2: float) -> None:
        side = min(max(round(_LEVEL_CELL_KM / (_SPOT * self._height_km)), 2), *spots.shape)
        if side < 2:
            return
        rows, columns = (size // side for size in spots.shape)
        cells = spots[: rows * side, : columns * side].reshape(rows, side, columns, side)
        low, high = cells.min(axis=1).min(axis=2), cells.max(axis=1).max(axis=2)
        level = (high - low <= _LEVEL_RANGE_M) & (high <= _HIGHEST_GEOID_M) & ((low != 0) | (high != 0))
        self._levels_m.append(low[level])
        self._level_km2.append(np.full(level.sum(), spot_km2 * side**2))

    def warn_of_level_water(self, sea_km2: float, log: RunLog) -> None:
        """Warn of a level surface near 0 m; or, where no sea was found, at a height of the geoid."""
        if self._below_km2 >= LEAST_SEA_KM2:  # `report` has said so
            return
        levels_m, km2 = (np.concatenate([[], *parts]) for parts in (self._levels_m, self._level_km2))
        has_shore = (levels_m < 0) | (levels_m < self._highest_m - 2)
        for highest_m, least_km2 in ((_HIGHEST_TIDE_M, LEAST_SEA_KM2), (_HIGHEST_GEOID_M, 1000.0)):
            chosen = has_shore & (levels_m <= highest_m)
            if km2[chosen].sum() >= least_km2:
                log.caveat(
                    "dem-sea-not-at-zero",
                    f"{km2[chosen].sum():,.0f} km² of the DEM are as flat as water, at about "
                    f"{np.median(levels_m[chosen]):.1f} m, and are taken as land, since only 0 m counts as "
                    "sea. If that is the sea, give LAND polygons: otherwise interference over it is "
                    "underestimated.",
                )
                return
            if sea_km2:
                return

    def _add_shores(self, heights: Floats, strip: Block) -> None:
        before, self._last_row = self._last_row, heights[-1:].copy()
        if before is not None:
            self._add_edges(
                np.concatenate([before, heights[:1]]),
                Block(strip.row - 1, strip.column, 2, strip.width),
                (0,),
            )
        self._add_edges(heights, strip, (0, 1))

    def _add_edges(self, heights: Floats, block: Block, axes: tuple[int, ...]) -> None:
        zero = heights == 0
        if self._land and zero.any():
            on_land = self._land.painted(block)
            zero, heights = zero & on_land, np.where(on_land, heights, np.nan)
        if not zero.any():
            return
        cliff_m = max(_CLIFF_M, 1000 * max(self._width_km, self._height_km))
        for axis in axes:
            line, place, ground_m = _edges(zero.T, heights.T) if axis else _edges(zero, heights)
            edge_km = self._height_km if axis else self._width_km
            self._shore_km += edge_km * np.count_nonzero(~np.isnan(ground_m))
            self._cliff_km += edge_km * np.count_nonzero(ground_m > cliff_m)
            keys = (line.astype(np.int64) + block[axis]) * 2**32 + place + block[1 - axis] + 2**31
            self._walls[axis].append(keys[ground_m > _WALL_M])

    def _warn_of_absent_tiles(self, is_sea: bool, log: RunLog) -> None:
        """Warn of a straight wall beside 0 m, or of a shore that is mostly higher than any sea cliff."""
        are_cliffs = self._cliff_km >= max(_CLIFF_KM, self._shore_km / 2)
        longest = [_longest_run(np.concatenate([np.zeros(0, np.int64), *keys])) for keys in self._walls]
        km = [count * edge_km for (count, _), edge_km in zip(longest, (self._width_km, self._height_km))]
        axis = int(np.argmax(km))
        count, middle = longest[axis]
        if not (are_cliffs or (km[axis] >= _WALL_KM and count >= _WALL_PIXELS)):
            return
        line, place = middle // 2**32, middle % 2**32 - 2**31
        lon_deg, lat_deg = self._frame.lonlat(*((line, place) if axis else (place, line)))
        log.caveat(
            "dem-missing-tile",
            f"An area of the DEM at exactly 0 m ends abruptly at high ground near latitude {lat_deg:.3f}, "
            f"longitude {lon_deg:.3f}. It is taken as {'sea' if is_sea else 'land at 0 m'}, but is probably "
            "a missing tile. Add the tile, or use other terrain.",
        )


def _require_on_earth(highest_m: float, lowest_m: float) -> None:
    if highest_m > _HIGHEST_M or lowest_m < _DEEPEST_SEA_M:
        raise InputError(
            f"DEM: it holds a height of {highest_m if highest_m > _HIGHEST_M else lowest_m:.0f} m, which is "
            "not found on the Earth. If its heights are feet, set DEM_UNIT to ft. If that value means no "
            "data, declare it in the file (Raster > Conversion > Translate)."
        )


def _edges(mask: Bools, heights: Floats) -> tuple[Ints, Ints, Floats]:
    """Return the row and column above each edge between a mask's rows, and the height outside the mask."""
    differs = mask[1:] != mask[:-1]
    if differs.flags.c_contiguous:
        row, column = np.divmod(np.flatnonzero(differs), differs.shape[1])
    else:  # searching in the order of memory is many times faster
        column, row = np.divmod(np.flatnonzero(differs.T), differs.shape[0])
    return row, column, heights[row + mask[row, column], column]


def _longest_run(keys: Ints) -> tuple[int, int]:
    """Return the length and the middle of the longest run of consecutive numbers."""
    if not len(keys):
        return 0, 0
    keys = np.sort(keys)
    starts = np.flatnonzero(np.diff(keys, prepend=keys[0] - 2) != 1)
    lengths = np.diff(starts, append=len(keys))
    return int(lengths.max()), int(keys[starts[lengths.argmax()] + lengths.max() // 2])

"""One pass over the DEM round a study, to find its sea and its voids and to check its heights."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coordzones.engine.core import limits
from coordzones.engine.core.arrays import Bools, Floats, Ints
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.terrain.frame import Block, Frame
from coordzones.engine.terrain.heights import HeightRaster
from coordzones.engine.terrain.polygons import PolygonMask
from coordzones.engine.terrain.regions import Runs

LEAST_SEA_KM2 = 100.0
_STRIP_PIXELS = 4_000_000
_HIGHEST_M = 9000.0
_SPOT_CHECK = 4  # heights are checked against the land at every 4th pixel


@dataclass(frozen=True)
class Survey:
    sea: Runs
    voids: Runs
    """The no-data that data surround."""
    void_boxes: Ints
    """For each of those runs, the top, left, bottom and right pixels of its whole void."""


def survey_dem(
    dem: HeightRaster, frame: Frame, block: Block, land: PolygonMask | None, find_sea: bool, log: RunLog
) -> Survey:
    block = dem.covered_part(block)
    if block.size > limits.MAX_DEM_PIXELS:
        raise InputError(
            f"DEM: the study reaches {block.size:,} pixels, and the limit is {limits.MAX_DEM_PIXELS:,}. "
            "Resample the DEM to larger pixels, or make the extent smaller."
        )
    rows = np.arange(block.row, block.row + block.height)
    width_km, height_km = frame.pixel_size_km(block.column + block.width / 2, rows[::64])
    pixel_km2 = np.repeat(width_km * height_km, 64)[: block.height]
    level, blank = [], []
    below_km2 = flattened_km2 = 0.0
    for strip in block.split(max(_STRIP_PIXELS // max(block.width, 1), 1), block.width or 1):
        log.check()
        heights, on_dem = dem.read(strip)
        _require_plausible(heights)
        nothing = np.isnan(heights)
        blank.append(Runs.of(nothing, strip))
        spots = heights[::_SPOT_CHECK, ::_SPOT_CHECK]
        spot_km2 = pixel_km2[strip.row - block.row] * _SPOT_CHECK**2
        if land:
            flattened_km2 += spot_km2 * np.count_nonzero((spots > 100) & ~land.painted(strip, _SPOT_CHECK))
        else:
            below_km2 += spot_km2 * np.count_nonzero(spots < -5)
            if find_sea:
                level.append(Runs.of((heights == 0) | (nothing & on_dem), strip))

    def area_km2(runs: Runs) -> Floats:
        return (runs.stop - runs.start) * pixel_km2[runs.row - block.row]

    sea, gaps = Runs.joined(level), Runs.joined(blank)
    region = sea.regions()
    sea = sea.only(np.bincount(region, area_km2(sea), 1)[region] >= LEAST_SEA_KM2)
    at_sea = sea.find(gaps.row, gaps.start) >= 0
    if land is None and find_sea:
        log.assume(
            f"Sea is each connected area of {LEAST_SEA_KM2:g} km² or more where the DEM is exactly 0 m or "
            f"has no data: {area_km2(sea).sum():,.0f} km² round this study."
        )
    _warn_of_doubtful_sea(area_km2(gaps)[at_sea].sum(), below_km2, flattened_km2, log)
    gaps = gaps.only(~at_sea)
    boxes, surrounded = _void_boxes(gaps, block)
    if surrounded.any():
        log.assume(
            f"{(gaps.stop - gaps.start)[surrounded].sum():,} void pixels of the DEM, which data surround, "
            "are interpolated from the heights round them."
        )
    return Survey(sea, gaps.only(surrounded), boxes[surrounded])


def _void_boxes(gaps: Runs, block: Block) -> tuple[Ints, Bools]:
    region = gaps.regions()
    boxes = np.stack([gaps.row, gaps.start, gaps.row, gaps.stop - 1], axis=1)
    for side in range(4):
        keep: np.ufunc = np.minimum if side < 2 else np.maximum
        keep.at(boxes[:, side], region, boxes[:, side].copy())
    boxes = boxes[region]
    rim = block.row, block.column, block.row + block.height - 1, block.column + block.width - 1
    return boxes, (boxes != rim).all(axis=1)


def _require_plausible(heights: Floats) -> None:
    highest, lowest = np.fmax.reduce(heights, axis=None), np.fmin.reduce(heights, axis=None)
    if highest > _HIGHEST_M or lowest < -11_500:
        raise InputError(
            f"DEM: it holds a height of {highest if highest > _HIGHEST_M else lowest:.0f} m, which is not "
            "found on the Earth. If its heights are feet, set DEM_UNIT to ft. If that value means no data, "
            "declare it in the file (Raster > Conversion > Translate)."
        )


def _warn_of_doubtful_sea(nodata_km2: float, below_km2: float, flattened_km2: float, log: RunLog) -> None:
    if nodata_km2 >= LEAST_SEA_KM2:
        log.warn(
            f"{nodata_km2:,.0f} km² where the DEM has no data are taken as sea. If that is land, give LAND "
            "polygons or switch SEA_FROM_DEM off."
        )
    if below_km2 >= LEAST_SEA_KM2:
        log.warn(
            f"{below_km2:,.0f} km² of the DEM lie below sea level, and are taken as land. If that is the sea "
            "floor, give LAND polygons: otherwise interference over the sea is underestimated."
        )
    if flattened_km2 >= 25:
        log.warn(
            f"{flattened_km2:,.0f} km² that the DEM puts above 100 m lie outside LAND, and are taken as sea "
            "at 0 m. Check that LAND covers the whole area, lakes included."
        )

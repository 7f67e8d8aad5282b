"""The ground as P.452 needs it, pixel by pixel: sea at 0 m, voids filled, and a radio-climatic zone."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from coordzones.engine.core import limits
from coordzones.engine.core.arrays import Bools, Floats, Ints
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.itu.p452.radiometeorology import INLAND, SEA
from coordzones.engine.terrain.frame import Block, Frame
from coordzones.engine.terrain.heights import HeightRaster
from coordzones.engine.terrain.plausibility import LEAST_SEA_KM2, HeightChecks
from coordzones.engine.terrain.polygons import PolygonMask
from coordzones.engine.terrain.regions import Runs
from coordzones.engine.terrain.surface import Pixels

ZONE_BITS, FILLED, MISSING = 3, 4, 8
"""A pixel's code is its zone, plus FILLED in an interpolated void or MISSING where no height is known."""
COASTAL_KM, COASTAL_HEIGHT_M = 50.0, 100.0
_COAST_PIXEL_KM = 0.3
_VOID_REACH = 512  # pixels searched for a void's rim
_STRIP_PIXELS = 4_000_000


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
    """Find the sea and the voids of the DEM round a study, and check its heights, in one pass."""
    block = dem.covered_part(block)
    if block.size > limits.MAX_DEM_PIXELS:
        raise InputError(
            f"DEM: the study reaches {block.size:,} pixels, and the limit is {limits.MAX_DEM_PIXELS:,}. "
            "Resample the DEM to larger pixels, or make the extent smaller."
        )
    rows = np.arange(block.row, block.row + block.height, 64, dtype=float)
    width_km, height_km = frame.pixel_size_km(block.column + block.width / 2, rows)
    pixel_km2 = np.repeat(width_km * height_km, 64)[: block.height]
    level, blank = [], []
    checks = HeightChecks(frame, block, land)
    for strip in block.split(max(_STRIP_PIXELS // max(block.width, 1), 1), block.width or 1):
        log.check()
        heights, on_dem = dem.read(strip)
        void_m = checks.undeclared_void_m(heights, strip)
        if void_m is not None and dem.declare_void(void_m):
            log.caveat(
                "dem-unusual",
                f"The DEM has holes with vertical sides, down to exactly {void_m:g} m, which cannot be "
                "real. That value is taken as no data. If it is the sea floor, give LAND polygons.",
            )
            return survey_dem(dem, frame, block, land, find_sea, log)
        checks.add(heights, strip, pixel_km2[strip.row - block.row])
        nothing = np.isnan(heights)
        blank.append(Runs.of(nothing & on_dem if dem.is_worldwide else nothing, strip))
        if find_sea and not land:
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
            f"has no data: {area_km2(sea).sum():,.0f} km² around this study."
        )
    if (nodata_km2 := area_km2(gaps)[at_sea].sum()) >= LEAST_SEA_KM2:
        log.caveat(
            "dem-unusual",
            f"{nodata_km2:,.0f} km² where the DEM has no data are taken as sea. If that is land, give LAND "
            "polygons or switch SEA_FROM_DEM off.",
        )
    sea_km2 = float(area_km2(sea).sum())
    checks.report(sea_km2, log)
    if find_sea and not (land or dem.is_worldwide):
        checks.warn_of_level_water(sea_km2, log)
    gaps = gaps.only(~at_sea)
    boxes, surrounded = _void_boxes(gaps, block)
    if surrounded.any():
        log.assume(
            f"{(gaps.stop - gaps.start)[surrounded].sum():,} void pixels of the DEM, which data surround, "
            "are interpolated from the heights around them."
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


class Ground:
    def __init__(
        self,
        dem: HeightRaster | None,
        land: PolygonMask | None,
        survey: Survey | None,
        frame: Frame,
        reach: Block,
    ) -> None:
        """Find the coast. `reach` is the study's block with the coastal distance added all round."""
        self._dem, self._land, self._survey, self._reach = dem, land, survey, reach
        middle = reach.column + reach.width / 2
        finest_km = min(frame.pixel_size_km(middle, reach.row + reach.height / 2))
        self._every = max(
            round(_COAST_PIXEL_KM / float(finest_km)), math.ceil(math.sqrt(reach.size / 4e6)), 1
        )
        rows = np.arange(reach.row, reach.row + reach.height, self._every)
        if land:
            sea = ~land.painted(reach, self._every)
        elif survey:
            sea = (
                survey.sea.find(
                    rows[:, None], np.arange(reach.column, reach.column + reach.width, self._every)
                )
                >= 0
            )
        width_km, height_km = frame.pixel_size_km(middle, rows.astype(float))
        self._near_sea = within(
            sea, COASTAL_KM, width_km * self._every, float(height_km.mean()) * self._every
        )

    def __call__(self, block: Block) -> Pixels:
        """Return the heights and codes in a block."""
        wider = block.grown(1, 1)
        if self._land:
            sea = ~self._land.painted(wider)
        elif self._survey:
            sea = self._survey.sea.painted(wider)
        if self._dem and self._survey:
            heights = self._dem.read(wider).height_m
            _fill_voids(heights, wider, self._dem, self._survey)
        else:
            heights = np.zeros(sea.shape, np.float32)
        heights[sea] = 0
        missing = np.isnan(heights)
        _skirt(heights, missing)
        heights, sea, missing = heights[1:-1, 1:-1].copy(), sea[1:-1, 1:-1], missing[1:-1, 1:-1]

        coastal = self._near_sea_in(block) & (heights <= COASTAL_HEIGHT_M)
        if not self._land:
            coastal &= ~missing
        codes = np.uint8(INLAND) - coastal.view(np.uint8)
        codes[sea] = SEA
        codes += missing.view(np.uint8) * np.uint8(MISSING)
        if self._survey and len(self._survey.voids.row):
            codes[self._survey.voids.painted(block) & ~sea & ~missing] += FILLED
        return Pixels(heights, codes)

    def _near_sea_in(self, block: Block) -> Bools:
        rows = np.arange(block.height) + block.row - self._reach.row + self._every // 2
        columns = np.arange(block.width) + block.column - self._reach.column + self._every // 2
        return self._near_sea.take(columns // self._every, 1, mode="clip").take(
            rows // self._every, 0, mode="clip"
        )


def within(mask: Bools, km: float, width_km: Floats, height_km: float) -> Bools:
    """Return the pixels within a distance of the mask: first along the columns, then along the rows."""
    if not mask.any():
        return mask
    row = np.arange(len(mask), dtype=np.float32)[:, None]
    far = np.float32(1e9)
    up = row - np.maximum.accumulate(np.where(mask, row, -far), axis=0)
    down = np.minimum.accumulate(np.where(mask, row, far)[::-1], axis=0)[::-1] - row
    spare = km**2 - np.square(np.minimum(up, down) * height_km)
    half = np.where(
        spare >= 0, np.sqrt(np.abs(spare)) / np.maximum(width_km, 1e-6).astype(np.float32)[:, None], -1
    )
    column = np.arange(mask.shape[1], dtype=np.float32)
    from_left = np.maximum.accumulate(column + half, axis=1) >= column
    return from_left | (np.minimum.accumulate((column - half)[:, ::-1], axis=1)[:, ::-1] <= column)


def _fill_voids(heights: Floats, block: Block, dem: HeightRaster, survey: Survey) -> None:
    """Weight the nearest height in each of four directions by its nearness, which keeps a plane a plane."""
    boxes = survey.void_boxes[survey.voids.within(block)]
    if not len(boxes):
        return
    (top, left), (bottom, right) = boxes[:, :2].min(0) - 1, boxes[:, 2:].max(0) + 1
    whole = Block(top, left, bottom - top + 1, right - left + 1).overlap(
        block.grown(_VOID_REACH, _VOID_REACH)
    )
    values = dem.read(whole).height_m
    part = whole.overlap(block)
    row, column = np.nonzero(survey.voids.painted(part))
    row, column = row + part.row - whole.row, column + part.column - whole.column
    total, weight = np.zeros(len(row)), np.zeros(len(row))
    for lines, line, at in ((values, row, column), (values.T, column, row)):
        used, line = np.unique(line, return_inverse=True)
        flat, width = lines[used].ravel(), lines.shape[1]
        known, place = np.flatnonzero(~np.isnan(flat)), line * width + at
        after = known.searchsorted(place)
        if not len(known):
            continue
        for side in (after - 1, after):
            rim = known.take(side, mode="clip")
            nearness = (rim // width == line) / np.abs(rim - place)
            total, weight = total + nearness * flat[rim], weight + nearness
    filled = np.where(weight > 0, total / np.maximum(weight, 1e-12), np.nan)
    heights[row + whole.row - block.row, column + whole.column - block.column] = filled


def _skirt(heights: Floats, missing: Bools) -> None:
    """Put missing terrain at 0 m, but carry heights one pixel into it, so that the rim keeps its own."""
    if not missing.any():
        return
    heights[missing] = 0
    known = ~missing
    near = known[:-2] | known[1:-1] | known[2:]
    row, column = np.nonzero(missing[1:-1, 1:-1] & (near[:, :-2] | near[:, 1:-1] | near[:, 2:]))
    total = weight = 0.0
    for down, across in np.ndindex(3, 3):
        nearness = known[row + down, column + across] * (1.0 if 1 in (down, across) else 1e-3)
        total, weight = total + nearness * heights[row + down, column + across], weight + nearness
    heights[row + 1, column + 1] = total / weight

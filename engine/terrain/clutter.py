"""Clutter: the heights of buildings and trees, from a raster of heights or of land-cover classes."""

from __future__ import annotations

import numpy as np

from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.data import RasterSource
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.io.rasters import RasterInfo
from coordzones.engine.terrain.frame import Block
from coordzones.engine.terrain.heights import HeightRaster
from coordzones.engine.terrain.land_cover import TALLEST_CLUTTER_M, ClutterClasses
from coordzones.engine.terrain.surface import Pixels

HEIGHTS = "heights"
"""In place of a legend, it says that the raster holds heights."""
_MOST_CLASSES, _FEW_ZEROS = 60, 0.1


class ClutterRaster(HeightRaster):
    """Heights of buildings and trees above the ground."""

    error_prefix, _subject = "CLUTTER:", "The CLUTTER"

    def __init__(
        self, source: RasterSource, classes: ClutterClasses | None, log: RunLog, *, is_heights: bool = False
    ) -> None:
        """With `classes`, the raster holds their codes. `is_heights` is the user's word that it does not."""
        self._classes, self._is_heights = classes, is_heights
        super().__init__(source, "m" if classes else "auto", log)
        if classes:
            log.assume(classes.in_words())

    def pixels(self, block: Block) -> Pixels:
        heights = np.nan_to_num(self.read(block).height_m)
        if heights.max() > TALLEST_CLUTTER_M or heights.min() < -10:
            raise InputError(
                f"CLUTTER: it holds values from {heights.min():g} to {heights.max():g}. It must hold heights "
                "above the ground in metres, not above sea level. For land-cover classes, set "
                "CLUTTER_CLASSES."
            )
        return Pixels(np.maximum(heights, 0), np.zeros(heights.shape, np.uint8))

    def spot_check(self, block: Block, log: RunLog) -> None:
        """State how high the clutter is in the middle of a block, and warn if that is unlikely."""
        middle = Block(block.row + block.height // 2, block.column + block.width // 2, 0, 0)
        round_about = self.covered_part(middle.grown(500, 500))
        heights = self.pixels(round_about.overlap(block)).height_m
        log.assume(
            f"In the middle of the study, clutter is {heights.mean():.1f} m high on average, and up to "
            f"{heights.max():.0f} m."
        )
        are_like_codes = (
            not self._is_heights and heights.min() >= 10 and not (heights % 10).any() and heights.max() > 20
        )
        if self._classes and heights.mean() > 25:
            log.caveat(
                "clutter-too-high",
                "The clutter is unusually high, which would understate interference. Check the heights in "
                "CLUTTER_CLASSES.",
            )
        elif not self._classes and (heights.mean() > 25 or are_like_codes):
            log.caveat(
                "clutter-too-high",
                "CLUTTER is unusually high, which would understate interference. Check that it holds heights "
                "in metres. If it holds land-cover classes, set CLUTTER_CLASSES.",
            )
        elif not (self._classes or self._is_heights) and _may_be_classes(self.read(round_about).height_m):
            log.caveat(
                "clutter-may-be-classes",
                "CLUTTER holds a few whole numbers and hardly any zeros, as a map of land-cover classes "
                "does. They are taken as heights in metres. Set CLUTTER_CLASSES to the map's legend, or to "
                f"{HEIGHTS}.",
            )

    def _read(self, block: Block) -> Floats:
        values = super()._read(block)
        return self._classes.heights_m(values) if self._classes else values

    def _refuse_pictures(self, info: RasterInfo) -> None:
        super()._refuse_pictures(info)
        if info.has_palette and not (self._classes or self._is_heights):
            raise InputError(
                "CLUTTER: this raster has a colour table, like a map of land-cover classes. Set "
                "CLUTTER_CLASSES, or make heights in metres with Reclassify by table."
            )


def _may_be_classes(values: Floats) -> bool:
    """Real heights have open ground at 0 m, or are round figures that the user chose.

    Zeros that run to the edge of a row do not count, since a clip can leave those.
    """
    is_there = np.nan_to_num(values) != 0
    is_within = (
        np.logical_or.accumulate(is_there, 1) & np.logical_or.accumulate(is_there[:, ::-1], 1)[:, ::-1]
    )
    values = values[is_within & np.isfinite(values)]
    distinct = np.unique(values)
    is_few = 1 < len(distinct) <= _MOST_CLASSES and not (distinct % 1).any() and (distinct % 5).any()
    return bool(is_few) and np.count_nonzero(values == 0) < _FEW_ZEROS * values.size

"""The terrain of one study: heights, zones and clutter at points, along paths and along bundles of rays."""

from __future__ import annotations

import math
from typing import Callable, NamedTuple

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Bools, FloatOrArray, Floats, Ints
from coordzones.engine.core.data import WGS84, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.itu.p452.radiometeorology import EARTH_RADIUS_KM, INLAND, SEA
from coordzones.engine.terrain.clutter import ClutterRaster
from coordzones.engine.terrain.frame import Block, Frame
from coordzones.engine.terrain.ground import COASTAL_HEIGHT_M, COASTAL_KM, Ground, survey_dem
from coordzones.engine.terrain.heights import HeightRaster
from coordzones.engine.terrain.polygons import PolygonMask
from coordzones.engine.terrain.surface import Pixels, Surface

SMOOTH_STEP_KM = 0.1
_LEAST_CLUTTER_STEP_KM = 0.03


class Samples(NamedTuple):
    height_m: Floats
    clutter_m: Floats | None
    code: Ints
    """See `ground.MISSING`."""


class Terrain:
    """Samples the ground and clutter of a study.

    It can be pickled, and shared between threads. Close it to release its files.
    """

    def __init__(
        self,
        lon_deg: Floats,
        lat_deg: Floats,
        dem: HeightRaster | None,
        land: Table | None,
        sea_from_dem: bool,
        clutter: ClutterRaster | None,
        log: RunLog,
    ) -> None:
        """Prepare the terrain for all paths between places inside the outline of those given."""
        self.dem, self._clutter_raster = dem, clutter
        self._ground = self._clutter = None
        self.step_km = SMOOTH_STEP_KM
        centre = geodesy.centre_of(lon_deg, lat_deg)
        if dem or land:
            frame = dem.frame.centred_on(*centre) if dem else _smooth_frame(*centre)
            block, pixel_km = _block_for_paths(frame, lon_deg, lat_deg, dem)
            reach = block.grown(*(math.ceil((COASTAL_KM + 5) / km) for km in pixel_km[::-1]))
            mask = PolygonMask(land, frame, reach) if land else None
            survey = survey_dem(dem, frame, reach, mask, sea_from_dem, log) if dem else None
            self._ground = Surface(frame, block, Ground(dem, mask, survey, frame, reach))
            self.step_km = min(pixel_km) if dem else SMOOTH_STEP_KM
            if mask and mask.is_empty:
                log.caveat(
                    "land-incomplete",
                    "No LAND polygon is near this study, so all of it is sea. Check the layer and its CRS.",
                )
        if clutter:
            frame = clutter.frame.centred_on(*centre)
            block, pixel_km = _block_for_paths(frame, lon_deg, lat_deg, clutter)
            if not clutter.covered_part(block).size:
                raise InputError(
                    "CLUTTER: the raster covers none of the study. Choose another, or leave it out."
                )
            self._clutter = Surface(frame, block, clutter.pixels)
            clutter.spot_check(clutter.covered_part(block), log)
            self.step_km = min(self.step_km, max(min(pixel_km), _LEAST_CLUTTER_STEP_KM))
        self._describe(land is not None, sea_from_dem, log)

    @staticmethod
    def smooth(lon_deg: float, lat_deg: float) -> Terrain:
        """Return a smooth, inland Earth round a place."""
        return Terrain(np.array([lon_deg]), np.array([lat_deg]), None, None, False, None, RunLog())

    @property
    def is_uniform(self) -> bool:
        return not (self._ground or self._clutter)

    @property
    def has_clutter(self) -> bool:
        return self._clutter is not None

    def close(self) -> None:
        for raster in (self.dem, self._clutter_raster):
            if raster:
                raster.close()

    def at(self, lon_deg: FloatOrArray, lat_deg: FloatOrArray) -> Pixels:
        """Return the heights and codes at places."""
        return self._ground.at(lon_deg, lat_deg) if self._ground else _smooth(np.shape(lon_deg))

    def was_read_at(self, lon_deg: Floats, lat_deg: Floats) -> Bools:
        """Return whether places are on the ground that was read. Beyond it, `at` repeats its edge."""
        if not self._ground:
            return np.ones(np.shape(lon_deg), bool)
        block = self._ground.block
        column, row = self._ground.frame.pixel(lon_deg, lat_deg)
        column, row = column - block.column, row - block.row
        return (column >= 0) & (column <= block.width - 1) & (row >= 0) & (row <= block.height - 1)

    def on_lattice(self, lon_deg: Floats, lat_deg: Floats, spread: Callable[[Floats], Floats]) -> Pixels:
        """Return heights and codes at many places, which `spread` interpolates from a few."""
        if not self._ground:
            return _smooth(spread(lon_deg).shape)
        block = self._ground.block
        column, row = self._ground.frame.pixel(lon_deg, lat_deg)
        return self._ground.sample(np.stack([spread(column - block.column), spread(row - block.row)]))

    def along(self, lon_deg: Floats, lat_deg: Floats, azimuth_deg: Floats, km: Floats, steps: int) -> Samples:
        """Return samples of [path, steps + 1], evenly spaced along geodesics."""
        return self._sample(
            (len(km), steps + 1),
            lambda on: on.frame.along(lon_deg, lat_deg, azimuth_deg, km, steps, on.block),
        )

    def fan(
        self, lon_deg: float, lat_deg: float, azimuth_deg: Floats, steps: int, step_km: float | None = None
    ) -> Samples:
        """Return samples of [ray, steps + 1], by default at `step_km`, for rays in order of azimuth.

        Three rays of each narrow bundle are traced, and the rest are blended from them in a way that is
        exact on a plane. On the Earth it stays within a twentieth of a step.
        """
        step_km = step_km or self.step_km
        km, tightness = steps * step_km, geodesy.tightness(lat_deg)
        widest_deg = min(math.degrees((step_km * EARTH_RADIUS_KM / (km * km * tightness)) ** (1 / 3)), 45)
        starts = np.flatnonzero(np.diff((azimuth_deg - azimuth_deg[0]) // widest_deg, prepend=-1))
        stops = np.append(starts[1:], len(azimuth_deg))
        middle = (azimuth_deg[starts] + azimuth_deg[stops - 1]) / 2
        half = np.maximum(np.radians(azimuth_deg[stops - 1] - middle), 1e-4)
        turn, span = np.radians(azimuth_deg - middle.repeat(stops - starts)), half.repeat(stops - starts)
        odd = (np.sin(turn) / np.sin(span)).astype(np.float32)[:, None]
        even = np.square(np.sin(turn / 2) / np.sin(span / 2)).astype(np.float32)[:, None]
        guides = (middle[:, None] + np.degrees(half)[:, None] * [-1, 0, 1]).ravel()
        ones = np.ones(len(guides))

        def pixels(on: Surface) -> Floats:
            traced = on.frame.along(lon_deg * ones, lat_deg * ones, guides, km * ones, steps, on.block)
            result = np.empty((2, len(azimuth_deg), steps + 1), np.float32)
            for i, rays in enumerate(map(slice, starts, stops)):
                left, centre, right = (traced[:, 3 * i + side, None] for side in range(3))
                bundle = np.multiply(odd[rays], (right - left) / 2, out=result[:, rays])
                bundle += even[rays] * ((right + left) / 2 - centre)
                bundle += centre
            return result

        return self._sample((len(azimuth_deg), steps + 1), pixels)

    def _sample(self, shape: tuple[int, int], pixels: Callable[[Surface], Floats]) -> Samples:
        heights, codes = self._ground.sample(pixels(self._ground)) if self._ground else _smooth(shape)
        if not self._clutter:
            return Samples(heights, None, codes)
        nearest = np.rint(pixels(self._clutter))  # a wood has an edge, not a slope
        return Samples(heights, self._clutter.sample(nearest).height_m * (codes != SEA), codes)

    def _describe(self, has_land: bool, sea_from_dem: bool, log: RunLog) -> None:
        if self.dem:
            log.assume(f"Terrain profiles are sampled bilinearly, every {self.step_km * 1000:.3g} m or less.")
        else:
            log.assume(f"There is no DEM: the Earth is smooth{'' if has_land else ', inland'} and at 0 m.")
        if has_land:
            log.assume("Everything outside the LAND polygons is sea, at 0 m.")
        if has_land or (self.dem and sea_from_dem):
            log.assume(
                f"Land up to {COASTAL_HEIGHT_M:g} m high and within {COASTAL_KM:g} km of the sea is coastal."
            )
        elif self.dem:
            log.caveat(
                "no-sea",
                "There is no sea: all terrain is inland. Over the sea, interference reaches further.",
            )
        if self._clutter:
            log.assume("Clutter is 0 m at sea and where its raster has no data.")
            log.caveat(
                "rests-on-clutter",
                "The result rests on CLUTTER, which is taken as solid and lasting. Gaps, bare winter trees "
                "and felling let more through: run the study without it to see how much.",
            )
        else:
            log.assume("There is no clutter: buildings and trees count only as far as the DEM holds them.")


def _smooth(shape: tuple[int, ...]) -> Pixels:
    return Pixels(np.zeros(shape, np.float32), np.full(shape, INLAND, np.uint8))


def _smooth_frame(lon_deg: float, lat_deg: float) -> Frame:
    """Return the pixels on which to draw the coast when there is no DEM."""
    down = math.degrees(SMOOTH_STEP_KM / EARTH_RADIUS_KM)
    return Frame(
        WGS84, (0, down / max(round(math.cos(math.radians(lat_deg)), 1), 0.1), 0, 0, 0, -down), lon_deg
    )


def _block_for_paths(
    frame: Frame, lon_deg: Floats, lat_deg: Floats, raster: HeightRaster | None
) -> tuple[Block, tuple[float, float]]:
    """Return the block round all geodesics between the places, and its least pixel width and height in km."""
    block = frame.block_round(lon_deg, lat_deg)
    span_km = 2 * float(geodesy.between(*geodesy.centre_of(lon_deg, lat_deg), lon_deg, lat_deg).km.max())
    poleward = min(float(np.abs(lat_deg).max()), 85.0)
    bulge_km = 1 + span_km**2 / (6 * EARTH_RADIUS_KM) * max(1.0, math.tan(math.radians(poleward)))
    part = raster.covered_part(block) if raster else block
    part = part if part.size or not raster else raster.bounds
    edge = geodesy.outline(part.column, part.row, part.column + part.width - 1, part.row + part.height - 1, 3)
    # Rounded down to a sixteenth of an octave, so that studies of about the same area share a step.
    width_km, height_km = (
        2 ** (math.floor(16 * math.log2(max(float(np.nanmin(size)), 1e-5))) / 16)
        for size in frame.pixel_size_km(*edge)
    )
    if max(block.height, block.width) > 2**24:
        raise InputError(
            f"{raster.error_prefix if raster else 'LAND:'} the study reaches too far beyond this layer for "
            "its CRS and pixel size. Make the extent smaller, or check the stations' coordinates."
        )
    return block.grown(math.ceil(bulge_km / height_km) + 2, math.ceil(bulge_km / width_km) + 2), (
        width_km,
        height_km,
    )

"""Polygons as they lie round one place: on an azimuthal equidistant map, where each azimuth is a line."""

from __future__ import annotations

import math

import numpy as np

from coordzones.engine.core.arrays import Bools, Floats
from coordzones.engine.core.data import Place, Table
from coordzones.engine.terrain import polygons
from coordzones.engine.terrain.frame import Block, Frame
from coordzones.engine.terrain.ground import within

FINE_KM, COARSE_KM = 0.1, 1.0
FINE_REACH_KM = 20.0
"""Within this distance the coast is found to `FINE_KM`, and beyond it to `COARSE_KM`."""


def local_frame(centre: Place, pixel_km: float = 1.0) -> Frame:
    """Return a frame whose columns count eastwards from the centre, and whose rows count northwards."""
    crs = f"+proj=aeqd +lat_0={centre.lat_deg:.9f} +lon_0={centre.lon_deg:.9f} +datum=WGS84 +units=m"
    metres = 1000 * pixel_km
    return Frame(crs, (-metres / 2, metres, 0, -metres / 2, 0, metres))


def east_north_km(azimuth_deg: Floats, km: Floats) -> tuple[Floats, Floats]:
    turn = np.radians(azimuth_deg)
    return km * np.sin(turn), km * np.cos(turn)


class Coast:
    """Tells the land from the sea round a place. All that lies outside the polygons is sea."""

    def __init__(self, land: Table, centre: Place, reach_km: float, near_km: float) -> None:
        """`near_km` is the distance from the sea within which `is_near_sea` holds."""
        every = round(COARSE_KM / FINE_KM)
        whole = _square(every * math.ceil((reach_km + near_km) / COARSE_KM))
        mask = polygons.PolygonMask(land, local_frame(centre, FINE_KM), whole)
        self.has_land = not mask.is_empty
        self._fine = ~mask.painted(_square(round(FINE_REACH_KM / FINE_KM)))
        self._coarse = ~mask.painted(whole, every)
        self._near = within(self._coarse, near_km, np.full(len(self._coarse), COARSE_KM), COARSE_KM)

    def is_sea(self, azimuth_deg: Floats, km: Floats) -> Bools:
        fine = _at(self._fine, azimuth_deg, np.minimum(km, FINE_REACH_KM) / FINE_KM)
        return np.where(km <= FINE_REACH_KM, fine, _at(self._coarse, azimuth_deg, km / COARSE_KM))

    def is_near_sea(self, azimuth_deg: Floats, km: Floats) -> Bools:
        return _at(self._near, azimuth_deg, km / COARSE_KM)


def _square(half: int) -> Block:
    return Block(-half, -half, 2 * half + 1, 2 * half + 1)


def _at(mask: Bools, azimuth_deg: Floats, pixels: Floats) -> Bools:
    column, row = (
        np.rint(value).astype(np.intp) + len(mask) // 2 for value in east_north_km(azimuth_deg, pixels)
    )
    return mask[row, column]

"""Where a geostationary satellite stands in a station's sky."""

from __future__ import annotations

from functools import reduce
from typing import NamedTuple

import numpy as np

from coordzones.engine.core.angles import wrapped_deg
from coordzones.engine.core.arrays import FloatOrArray, Floats

ORBIT_RADIUS_KM = 42_164.17
_EQUATOR_KM = 6378.137
_ECCENTRICITY_SQUARED = 6.69437999014e-3


_SIDES = 16
"""A daily track is taken as this many straight sides."""
_SAG_SHARE = 0.01
"""Of the inclination: the most by which a side can be lower than both its ends."""


class LookAngles(NamedTuple):
    azimuth_deg: Floats
    elevation_deg: Floats
    range_km: Floats


def look_angles(
    lon_deg: FloatOrArray,
    lat_deg: FloatOrArray,
    height_amsl_m: FloatOrArray,
    sat_lon_deg: FloatOrArray,
    sat_lat_deg: FloatOrArray = 0.0,
) -> LookAngles:
    """Return the azimuth from true north, the elevation and the range, on WGS 84 and without refraction.

    `sat_lat_deg` is the latitude that a satellite in an inclined orbit has reached.
    """
    lat, apart = np.radians(lat_deg), np.radians(np.subtract(sat_lon_deg, lon_deg))
    sin_lat, cos_lat = np.sin(lat), np.cos(lat)
    w = np.sqrt(1 - _ECCENTRICITY_SQUARED * sin_lat**2)
    above_equator_km = ORBIT_RADIUS_KM * np.sin(np.radians(sat_lat_deg))
    from_axis_km = ORBIT_RADIUS_KM * np.cos(np.radians(sat_lat_deg))
    in_meridian_km, east = from_axis_km * np.cos(apart), from_axis_km * np.sin(apart)
    north = sin_lat * (_EQUATOR_KM / w * _ECCENTRICITY_SQUARED * cos_lat - in_meridian_km)
    north = north + above_equator_km * cos_lat
    up = in_meridian_km * cos_lat + above_equator_km * sin_lat - _EQUATOR_KM * w - height_amsl_m / 1000
    level = np.hypot(east, north)
    azimuth = np.degrees(np.arctan2(east, north)) % 360 + np.zeros_like(up)
    return LookAngles(azimuth, np.degrees(np.arctan2(up, level)), np.hypot(level, up))


class DailyTrack(NamedTuple):
    """The figure of eight that a satellite in an inclined orbit draws in the sky of one place, or of many."""

    lon_deg: FloatOrArray
    lat_deg: FloatOrArray
    height_amsl_m: FloatOrArray
    sat_lon_deg: float
    inclination_deg: float

    def at(self, day_fraction: FloatOrArray) -> LookAngles:
        """Return where the satellite stands, this long after it crossed the equator northwards."""
        phase, inclination = 2 * np.pi * day_fraction, np.radians(self.inclination_deg)
        north_deg = np.degrees(np.arcsin(np.sin(inclination) * np.sin(phase)))
        ahead = np.arctan2(np.cos(inclination) * np.sin(phase), np.cos(phase)) - phase
        return look_angles(*self[:3], self.sat_lon_deg + wrapped_deg(np.degrees(ahead)), north_deg)

    @property
    def lowest_deg(self) -> Floats:
        """An elevation that the track does not go below."""
        corners = (self.at(side / _SIDES).elevation_deg for side in range(_SIDES))
        return reduce(np.minimum, corners) - self._bulge_deg - _SAG_SHARE * self.inclination_deg

    def nearest_deg(self, azimuth_deg: FloatOrArray, elevation_deg: FloatOrArray) -> Floats:
        """Return the least angle between a direction and the track, or very slightly less."""
        path, least = _unit_vector(azimuth_deg, elevation_deg), np.array(np.inf)
        start = _unit_vector(*self.at(0.0)[:2])
        for side in range(1, _SIDES + 1):
            end = _unit_vector(*self.at(side / _SIDES)[:2])
            step = end - start
            part = ((path - start) * step).sum(-1) / np.maximum((step * step).sum(-1), 1e-30)
            nearest = start + np.clip(part, 0, 1)[..., None] * step
            nearest /= np.linalg.norm(nearest, axis=-1, keepdims=True)
            least, start = np.minimum(least, np.linalg.norm(path - nearest, axis=-1)), end
        return np.maximum(2 * np.degrees(np.arcsin(np.minimum(least / 2, 1))) - self._bulge_deg, 0.0)

    @property
    def _bulge_deg(self) -> float:
        """How far the track leaves the straight sides: a tenth of its swing to the east, which is i²/4."""
        return 0.1 * float(np.degrees(np.radians(self.inclination_deg) ** 2 / 4))


def _unit_vector(azimuth_deg: FloatOrArray, elevation_deg: FloatOrArray) -> Floats:
    """Return east, north and up, on the last axis."""
    azimuth, elevation = np.radians(np.array(np.broadcast_arrays(azimuth_deg, elevation_deg), float))
    level = np.cos(elevation)
    return np.stack([level * np.sin(azimuth), level * np.cos(azimuth), np.sin(elevation)], axis=-1)

"""Where a geostationary satellite stands in a station's sky."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coordzones.engine.core.arrays import FloatOrArray, Floats

ORBIT_RADIUS_KM = 42_164.17
_EQUATOR_KM = 6378.137
_ECCENTRICITY_SQUARED = 6.69437999014e-3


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

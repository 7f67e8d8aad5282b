"""Geodesics on WGS 84, and moving between CRSs. Coordinates are always x, y: longitude first."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError

from coordzones.engine.core.arrays import FloatOrArray, Floats
from coordzones.engine.core.data import WGS84
from coordzones.engine.core.errors import InputError

GEOD = Geod(ellps="WGS84")


class Geodesic(NamedTuple):
    azimuth_deg: Floats
    """At the start, towards the end."""
    back_azimuth_deg: Floats
    km: Floats


@lru_cache(maxsize=64)
def horizontal_crs(crs: str) -> str:
    """Return the WKT of a CRS without its vertical part."""
    try:
        parsed = CRS.from_user_input(crs)
    except ProjError:
        raise InputError(f"{crs[:80]!r} is not a CRS that is known. Give one such as EPSG:32630.") from None
    if parsed.is_compound:
        parsed = parsed.sub_crs_list[0]
    if not (parsed.is_geographic or parsed.is_projected):
        raise InputError(
            f"The CRS {parsed.name!r} does not give positions on the Earth. Assign the true CRS."
        )
    return parsed.to_wkt()


@lru_cache(maxsize=64)
def full_turn(crs: str) -> float | None:
    """Return 360° in the units of a geographic CRS; None for a projected one."""
    parsed = CRS.from_user_input(crs)
    return round(2 * np.pi / parsed.axis_info[0].unit_conversion_factor, 6) if parsed.is_geographic else None


def metres_per_unit(crs: str) -> float:
    """Return the nominal length in metres of a projected CRS's unit."""
    return CRS.from_user_input(crs).axis_info[0].unit_conversion_factor


def crs_name(crs: str) -> str:
    return CRS.from_user_input(crs).name


def from_lonlat(crs: str, lon_deg: FloatOrArray, lat_deg: FloatOrArray) -> tuple[Floats, Floats]:
    """Return x and y in a CRS. A place that the CRS cannot show is infinite."""
    return _call(_transformer(WGS84, crs).transform, lon_deg, lat_deg)


def to_lonlat(crs: str, x: FloatOrArray, y: FloatOrArray) -> tuple[Floats, Floats]:
    """Return the longitude and latitude in degrees of places in a CRS."""
    return _call(_transformer(crs, WGS84).transform, x, y)


def between(lon1: FloatOrArray, lat1: FloatOrArray, lon2: FloatOrArray, lat2: FloatOrArray) -> Geodesic:
    """Return the azimuth at each end towards the other, and the distance in km."""
    there, back, metres = _call(GEOD.inv, lon1, lat1, lon2, lat2)
    return Geodesic(there % 360, back % 360, metres / 1000)


class EarthCentred(NamedTuple):
    """Many places, as vectors [axis, place], which give bearings far faster than `between` does."""

    position_km: Floats
    east: Floats
    north: Floats

    @staticmethod
    def of(lon_deg: Floats, lat_deg: Floats) -> EarthCentred:
        lon, lat = np.radians(lon_deg), np.radians(lat_deg)
        outwards = np.array([np.cos(lon), np.sin(lon)])
        radius_km = GEOD.a / 1000 / np.sqrt(1 - GEOD.es * np.sin(lat) ** 2)
        position_km = radius_km * np.array([*(outwards * np.cos(lat)), (1 - GEOD.es) * np.sin(lat)])
        east = np.array([-outwards[1], outwards[0], np.zeros_like(lon)])
        return EarthCentred(position_km, east, np.array([*(outwards * -np.sin(lat)), np.cos(lat)]))

    def seen_from(self, lon_deg: float, lat_deg: float) -> Geodesic:
        """Return what `between` does, to within 0.01° and 0.01 % over 1500 km."""
        start = EarthCentred.of(np.array([lon_deg]), np.array([lat_deg]))
        chord = self.position_km - start.position_km
        there, back = (
            np.degrees(np.arctan2(sign * (chord * end.east).sum(0), sign * (chord * end.north).sum(0))) % 360
            for sign, end in ((1, start), (-1, self))
        )
        diameter_km = GEOD.a / 500
        half_sine = np.minimum(np.sqrt((chord * chord).sum(0)) / diameter_km, 1)
        return Geodesic(there, back, diameter_km * np.arcsin(half_sine))


def along(
    lon_deg: FloatOrArray, lat_deg: FloatOrArray, azimuth_deg: FloatOrArray, km: FloatOrArray
) -> tuple[Floats, Floats]:
    """Return the longitude and latitude in degrees at a distance along a geodesic."""
    return _call(GEOD.fwd, lon_deg, lat_deg, azimuth_deg, np.multiply(km, 1000.0))[:2]


def midway(
    lon1: FloatOrArray, lat1: FloatOrArray, lon2: FloatOrArray, lat2: FloatOrArray
) -> tuple[Floats, Floats]:
    """Return the middle of the great circle, with its longitude within 180° of the first."""
    east, start, end = np.radians(lon2 - lon1), np.radians(lat1), np.radians(lat2)
    x, y = np.cos(start) + np.cos(end) * np.cos(east), np.cos(end) * np.sin(east)
    lat = np.arctan2(np.sin(start) + np.sin(end), np.hypot(x, y))
    return lon1 + np.degrees(np.arctan2(y, x)), np.degrees(lat)


def centre_of(lon_deg: Floats, lat_deg: Floats) -> tuple[float, float]:
    """Return the middle of the places' bounding box, also astride 180°."""
    turn = np.radians(lon_deg)
    lon = nearest_turn(lon_deg, np.degrees(np.arctan2(np.sin(turn).sum(), np.cos(turn).sum())))
    return float(nearest_turn((lon.min() + lon.max()) / 2, 0)), float((np.min(lat_deg) + np.max(lat_deg)) / 2)


def tightness(lat_deg: FloatOrArray) -> float:
    """Return how much more sharply geodesics bend in longitude and latitude there than at 45°; at least 1."""
    return max(1.0, math.tan(math.radians(min(float(np.abs(lat_deg).max()), 89.0))))


def nearest_turn(angle: FloatOrArray, near: FloatOrArray, turn: float = 360.0) -> Floats:
    """Return the same direction, within half a turn of `near`."""
    return angle - turn * np.round((np.nan_to_num(angle, posinf=0, neginf=0) - near) / turn)


def azimuths_deg(step_deg: float) -> Floats:
    """Return equally spaced azimuths from 0°. A step that does not divide 360° is shortened until it does."""
    count = math.ceil(360 / step_deg - 1e-9)
    return np.arange(count) * 360 / count


def outline(
    x_min: float, y_min: float, x_max: float, y_max: float, per_side: int = 33
) -> tuple[Floats, Floats]:
    """Return points round a rectangle."""
    x, y = np.linspace(x_min, x_max, per_side), np.linspace(y_min, y_max, per_side)
    return np.concatenate([x, 0 * y + x_max, x, 0 * y + x_min]), np.concatenate(
        [0 * x + y_min, y, 0 * x + y_max, y]
    )


def densified(ring: Floats, longest: float) -> Floats:
    """Return the ring with no side over `longest`, since a straight side in one CRS is a curve in another."""
    return np.vstack([points_along(ring[:-1], np.diff(ring, axis=0), longest), ring[-1:]])


def points_along(starts: Floats, sides: Floats, longest: float) -> Floats:
    """Divide straight sides [side, x and y] evenly into pieces of at most `longest`; return their starts."""
    pieces = np.maximum(np.ceil(np.hypot(*sides.T) / longest), 1).astype(np.intp)
    side = np.repeat(np.arange(len(sides)), pieces)
    piece = np.arange(len(side)) - (np.cumsum(pieces) - pieces)[side]
    return starts[side] + sides[side] * (piece / pieces[side])[:, None]


@lru_cache(maxsize=64)
def _transformer(source: str, target: str) -> Transformer:
    return Transformer.from_crs(horizontal_crs(source), horizontal_crs(target), always_xy=True)


def _call(function: Any, *arguments: FloatOrArray) -> Any:
    """Call pyproj, which itself neither broadcasts nor keeps the shape of an array with one element."""
    arrays = np.broadcast_arrays(*arguments)
    if arrays[0].size == 1:
        results = function(*(float(array.ravel()[0]) for array in arrays))
    else:
        results = function(*(np.array(array, float).ravel() for array in arrays))
    return tuple(np.reshape(result, arrays[0].shape) for result in results)

"""A contour's shape: one ring in WGS 84, from its distance on each azimuth."""

from __future__ import annotations

import math

import numpy as np
from shapely.geometry import MultiPolygon, Polygon

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.data import WGS84, Place
from coordzones.engine.terrain.polygons import areas_km2, polygons_of

_LONGEST_SIDE_KM = 10.0  # at 45° of latitude, it strays 2 m from the line that a map in degrees draws
_REFINEMENTS = (1, 4, 16, 64)


def contour_polygon(centre: Place, azimuth_deg: Floats, distance_km: Floats) -> MultiPolygon:
    """Return the one polygon whose vertices lie at these distances, on azimuths that rise once round.

    Its sides are straight on an azimuthal equidistant map of the centre, and long ones get more points.
    Astride 180°, its longitudes run on past it. Round a pole, it is closed along a meridian and the pole.
    """
    turn = np.radians(azimuth_deg)
    corners = np.asarray(distance_km, float)[:, None] * np.column_stack([np.sin(turn), np.cos(turn)])
    sides = np.roll(corners, -1, axis=0) - corners
    bend = geodesy.tightness(abs(centre.lat_deg) + float(np.max(distance_km)) / 111)
    for refinement in _REFINEMENTS:
        east, north = geodesy.points_along(corners, sides, _LONGEST_SIDE_KM / math.sqrt(bend) / refinement).T
        azimuth = np.degrees(np.arctan2(east, north))
        polygon = _closed(
            *geodesy.along(centre.lon_deg, centre.lat_deg, azimuth, np.hypot(east, north)), centre
        )
        if polygon.is_valid:
            return MultiPolygon([polygon])
    return MultiPolygon([Polygon(max(polygons_of(polygon.buffer(1e-7)), key=lambda p: p.area).exterior)])


def contour_area_km2(contour: MultiPolygon) -> float:
    """Return a contour's area on the ellipsoid."""
    return float(areas_km2(list(contour.geoms), WGS84).sum())


def _closed(lon_deg: Floats, lat_deg: Floats, centre: Place) -> Polygon:
    """Return the polygon of a ring, with no jump in longitude."""
    lon = _unwrapped(np.append(lon_deg, lon_deg[0]))
    if abs(lon[-1] - lon[0]) < 180:
        middle = (lon.min() + lon.max()) / 2
        lon += geodesy.nearest_turn(middle, centre.lon_deg) - middle
        return Polygon(np.stack([lon[:-1], lat_deg], axis=1))
    # The cut runs from the point nearest to the pole, since no other side can be in its way.
    pole = math.copysign(90.0, centre.lat_deg)
    order = np.roll(np.arange(len(lat_deg)), -int(np.argmax(lat_deg * pole)))
    order = np.append(order, order[0])
    lon = _unwrapped(lon_deg[order])
    middle = (lon[0] + lon[-1]) / 2
    lon += geodesy.nearest_turn(middle, centre.lon_deg) - middle
    return Polygon([*zip(lon, lat_deg[order]), (lon[-1], pole), (lon[0], pole)])


def _unwrapped(lon_deg: Floats) -> Floats:
    return lon_deg - 360 * np.append(0, np.cumsum(np.round(np.diff(lon_deg) / 360)))

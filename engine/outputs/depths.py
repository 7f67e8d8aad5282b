"""How deeply a contour enters a territory, along the azimuths from its station."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from shapely.geometry import Point

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.data import Place
from coordzones.engine.terrain.polygons import polygons_of, rings_of

_LONGEST_SIDE_DEG = 0.01


class Depth(NamedTuple):
    nearest_km: float
    """From the station to the territory; 0 for the one that holds the station."""
    depth_km: float
    """The most that the contour reaches beyond a place of the territory, on that place's azimuth."""
    depth_pct: float
    """The greatest share of the contour's distance that it reaches beyond such a place."""


def depth_in(part: Any, centre: Place, azimuth_deg: Floats, distance_km: Floats) -> Depth:
    """Measure the part of a contour that lies in a territory. The part is in WGS 84."""
    if any(part.intersects(Point(centre.lon_deg + turn, centre.lat_deg)) for turn in (-360, 0, 360)):
        return Depth(0.0, float(distance_km.max()), 100.0)
    rings = [
        geodesy.densified(ring, _LONGEST_SIDE_DEG)
        for polygon in polygons_of(part)
        for ring in rings_of(polygon)
    ]
    lon_deg, lat_deg = np.concatenate(rings).T
    border = geodesy.between(centre.lon_deg, centre.lat_deg, lon_deg, lat_deg)
    contour_km = _distance_km(azimuth_deg, distance_km, border.azimuth_deg)
    beyond_km = np.maximum(contour_km - border.km, 0.0)
    return Depth(float(border.km.min()), float(beyond_km.max()), float(100 * (beyond_km / contour_km).max()))


def _distance_km(azimuth_deg: Floats, distance_km: Floats, at_deg: Floats) -> Floats:
    """Return the distance to the contour's straight sides, on any azimuths."""
    before = np.searchsorted(azimuth_deg, at_deg, "right") - 1
    after = (before + 1) % len(azimuth_deg)
    past, short = np.radians(at_deg - azimuth_deg[before]), np.radians(azimuth_deg[after] - at_deg)
    return np.sin(past + short) / (np.sin(past) / distance_km[after] + np.sin(short) / distance_km[before])

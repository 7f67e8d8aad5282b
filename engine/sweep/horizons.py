"""A station's horizon: its elevation, and how far away it is."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.execution import checkpoint
from coordzones.engine.terrain.terrain import Terrain

REACH_KM = 200.0
"""Terrain further away is left out, which can only lower a horizon."""
_RADIUS_KM = 8500.0  # 4/3 of the Earth's
_HIGHEST_GROUND_KM = 9.0
_BATCH_SAMPLES = 500_000


class Horizon(NamedTuple):
    """One value for each azimuth."""

    elevation_deg: Floats
    km: Floats


def sea_horizon_deg(height_amsl_m: float) -> float:
    return -math.degrees(math.sqrt(2 * max(height_amsl_m, 0.0) / 1000 / _RADIUS_KM))


def horizon_deg(
    terrain: Terrain,
    lon_deg: float,
    lat_deg: float,
    height_amsl_m: float,
    azimuth_deg: Floats,
    above_deg: Floats,
) -> Floats:
    """Return the horizon's elevation at each azimuth, over bare terrain.

    It is exact only where it lies above `above_deg`. Each ray stops where no mountain could reach that
    elevation, so high paths cost little.
    """
    horizon = np.full(len(azimuth_deg), sea_horizon_deg(height_amsl_m))
    if terrain.dem is None:
        return horizon
    rise_km = max(_HIGHEST_GROUND_KM - height_amsl_m / 1000, 0.01)
    needed_km = rise_km / np.tan(np.radians(np.clip(above_deg, 0.01, 89.0)))
    lengths_km = np.minimum(2 ** np.ceil(np.log2(needed_km)), REACH_KM)
    for length_km in np.unique(lengths_km):
        rays = lengths_km == length_km
        found = horizon_within(terrain, lon_deg, lat_deg, height_amsl_m, azimuth_deg[rays], length_km)
        horizon[rays] = found.elevation_deg
    return horizon


def horizon_within(
    terrain: Terrain,
    lon_deg: float,
    lat_deg: float,
    height_amsl_m: float,
    azimuth_deg: Floats,
    reach_km: float,
) -> Horizon:
    """Return the horizon of the bare terrain within `reach_km`, or that of the sea where it is higher."""
    count, sea_deg = len(azimuth_deg), sea_horizon_deg(height_amsl_m)
    horizon = Horizon(np.full(count, sea_deg), np.full(count, -math.radians(sea_deg) * _RADIUS_KM))
    steps = math.ceil(reach_km / terrain.step_km)
    km = np.arange(1, steps + 1) * terrain.step_km
    for rays in np.array_split(np.arange(count), min(count, 1 + count * steps // _BATCH_SAMPLES)):
        checkpoint()
        each = np.ones(len(rays))
        ground_m = terrain.along(
            lon_deg * each, lat_deg * each, azimuth_deg[rays], km[-1] * each, steps
        ).height_m
        slope = (ground_m[:, 1:] - height_amsl_m) / (1000 * km) - km / (2 * _RADIUS_KM)
        elevation_deg = np.degrees(np.arctan(slope.max(axis=1)))
        higher = elevation_deg > sea_deg
        horizon.elevation_deg[rays[higher]] = elevation_deg[higher]
        horizon.km[rays[higher]] = km[slope.argmax(axis=1)[higher]]
    return horizon

"""The elevation of a station's horizon, for paths that leave the Earth."""

from __future__ import annotations

import math

import numpy as np

from coordzones.engine.core.arrays import Floats
from coordzones.engine.terrain.terrain import Terrain

REACH_KM = 200.0
"""Terrain further away is left out, which can only lower a horizon."""
_RADIUS_KM = 8500.0  # 4/3 of the Earth's
_HIGHEST_GROUND_KM = 9.0
_BATCH_SAMPLES = 500_000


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
        steps = math.ceil(length_km / terrain.step_km)
        km = np.arange(1, steps + 1) * terrain.step_km
        group = np.flatnonzero(lengths_km == length_km)
        for rays in np.array_split(group, min(len(group), 1 + len(group) * steps // _BATCH_SAMPLES)):
            each = np.ones(len(rays))
            ground_m = terrain.along(
                lon_deg * each, lat_deg * each, azimuth_deg[rays], km[-1] * each, steps
            ).height_m
            slope = ((ground_m[:, 1:] - height_amsl_m) / (1000 * km) - km / (2 * _RADIUS_KM)).max(axis=1)
            horizon[rays] = np.maximum(horizon[rays], np.degrees(np.arctan(slope)))
    return horizon

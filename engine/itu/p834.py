"""ITU-R P.834-9 §4: refraction of a ray between the ground and a space station."""

from __future__ import annotations

import math

import numpy as np

from coordzones.engine.core.arrays import FloatOrArray, Floats

HIGHEST_KM = 3.0


def apparent_elevation_deg(free_space_deg: FloatOrArray, height_km: float) -> Floats:
    """Return the elevation at which the ray leaves a station. Heights beyond 0 to 3 km are taken as those.

    The fit fails below the sea horizon, so the correction is held at about its value there.
    """
    h = min(max(height_km, 0.0), HIGHEST_KM)
    t = np.maximum(free_space_deg, -0.8 - 1.15 * math.sqrt(h))
    at_sea_level = 1.728 + 0.5411 * t + 0.03723 * t * t
    aloft = h * (0.1815 + 0.06272 * t + 0.0138 * t * t) + h * h * (0.01727 + 0.008288 * t)
    return free_space_deg + 1 / (at_sea_level + aloft)  # (13, 14)

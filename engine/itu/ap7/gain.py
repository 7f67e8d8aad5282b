"""Appendix 7, Annexes 3 and 4: what the horizon gain must allow for when the antenna moves."""

from __future__ import annotations

import math

import numpy as np

from coordzones.engine.core.arrays import Floats

_STEP_DEG = 0.25


def inclined_corners_deg(inclination_deg: float) -> tuple[Floats, Floats]:
    """Return the corners of the box that holds a satellite in an inclined orbit (Annex 3 §2).

    They are longitudes from the nominal one, and latitudes.
    """
    swing_deg = (inclination_deg / 15) ** 2
    return swing_deg * np.array([-1.0, 1, 1, -1]), inclination_deg * np.array([-1.0, -1, 1, 1])


def inclined_edges_deg(inclination_deg: float) -> tuple[Floats, Floats]:
    """Return positions along the four edges of that box, with its corners."""
    steps = max(math.ceil(2 * inclination_deg / _STEP_DEG), 1)
    along, corners = np.arange(4 * steps) / steps, np.arange(4)
    east_deg, north_deg = inclined_corners_deg(inclination_deg)
    return np.interp(along, corners, east_deg, period=4), np.interp(along, corners, north_deg, period=4)


def time_invariant_gain_dbi(greatest_dbi: Floats, least_dbi: Floats) -> Floats:
    """Return the horizon gain of an antenna that tracks, from the extremes of its gain there (eq. 5)."""
    return np.clip(least_dbi + 20, greatest_dbi - 10, greatest_dbi)

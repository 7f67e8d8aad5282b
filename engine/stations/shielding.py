"""A site's shielding by azimuth: points that are joined by straight lines round the circle."""

from __future__ import annotations

import numpy as np

from coordzones.engine.core.arrays import FloatOrArray, Floats
from coordzones.engine.core.numbers import plain_characters, quoted
from coordzones.engine.itu.emission_limits import Points
from coordzones.engine.stations.masks import parse_point

_MOST_DB, _MOST_POINTS = 200.0, 720
_FORM = "points of the azimuth in degrees and the loss in dB, such as 190@0; 200@12; 230@12; 240@0"


def parse_shielding(text: str) -> Points:
    """Return the points by rising azimuth. A `ValueError` gives the cure."""
    points = [_point(item) for item in plain_characters(text).split(";") if item.strip()]
    if not 2 <= len(points) <= _MOST_POINTS:
        raise ValueError(f"Give 2 to {_MOST_POINTS} {_FORM}. For every direction, give shielding_db.")
    by_azimuth: dict[float, float] = {}
    for azimuth_deg, loss_db in points:
        if by_azimuth.setdefault(azimuth_deg % 360, loss_db) != loss_db:
            raise ValueError(
                f"It has two losses at {azimuth_deg:g}°. For a step, give two azimuths 1° apart."
            )
    return tuple(sorted(by_azimuth.items()))


def shielding_at(points: Points, azimuth_deg: FloatOrArray) -> Floats:
    """Return the loss in dB on some azimuths."""
    if not points:
        return np.zeros(np.shape(azimuth_deg))
    azimuths_deg, losses_db = zip(*points)
    return np.interp(azimuth_deg, azimuths_deg, losses_db, period=360.0)


def _point(item: str) -> tuple[float, float]:
    azimuth_deg, loss_db = parse_point(item, "°", _FORM)
    if not (0 <= azimuth_deg <= 360 and 0 <= loss_db <= _MOST_DB):
        raise ValueError(f"{quoted(item.strip())} is out of range. Give 0 to 360°, and 0 to {_MOST_DB:g} dB.")
    return azimuth_deg, loss_db

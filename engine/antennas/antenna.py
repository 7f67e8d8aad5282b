"""A pattern and where it points."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from coordzones.engine.antennas.geostationary import DailyTrack
from coordzones.engine.antennas.shapes import Pattern, off_axis_deg
from coordzones.engine.core.arrays import FloatOrArray, Floats

STRAIGHT_DOWN_DEG = -90.0
"""With no azimuth, this elevation lets an antenna point in any direction."""


class Directions(NamedTuple):
    """What is known of the directions of some paths at an antenna, before they are traced."""

    azimuth_deg: Floats
    within: tuple[Floats, Floats] | None = None
    """The angle by which a path's azimuth may differ, and its highest elevation. None: at any elevation, on
    that very azimuth."""


@dataclass(frozen=True)
class Antenna:
    """Aims a pattern. Its azimuth and elevation may be arrays, which broadcast with the paths' own."""

    pattern: Pattern
    azimuth_deg: FloatOrArray | None
    """Clockwise from true north. None: it may point anywhere at its elevation or above."""
    elevation_deg: FloatOrArray
    track: DailyTrack | None = None
    """What it follows about that aim. Each path then takes the greatest gain on the track."""

    @property
    def gain_dbi(self) -> float:
        return self.pattern.gain_dbi

    @property
    def is_directional(self) -> bool:
        """Return whether an azimuth, given or not, has any effect on the gain."""
        return self.pattern.is_directional

    @property
    def has_boresight(self) -> bool:
        return self.is_directional and self.azimuth_deg is not None

    def gain_towards(self, azimuth_deg: FloatOrArray, elevation_deg: FloatOrArray) -> Floats:
        """Return the gain in dBi along a path; with no azimuth of its own, the greatest that it may be."""
        dtype = _precision(azimuth_deg, elevation_deg)
        aim, elevation = np.asarray(self.elevation_deg, dtype), np.asarray(elevation_deg, dtype)
        if self.track:
            gain = self.pattern.gain_beyond(self.track.nearest_deg(azimuth_deg, elevation))
        elif self.azimuth_deg is None:
            gain = self.pattern.gain_unaimed(aim, elevation)
        else:
            gain = self.pattern.gain_aimed(aim, self._turn_deg(azimuth_deg, dtype), elevation)
        return self._spread(gain, dtype, azimuth_deg, elevation)

    def discrimination_towards(self, azimuth_deg: Floats, elevation_deg: Floats, gain_dbi: Floats) -> Floats:
        """Return how far the cross-polar gain is below the co-polar one, which is `gain_dbi`."""
        if self.azimuth_deg is None:
            return np.full(np.shape(gain_dbi), self.least_discrimination_db)
        turn_deg = self._turn_deg(azimuth_deg, float)
        angle_deg = off_axis_deg(np.asarray(self.elevation_deg), turn_deg, elevation_deg)
        return self.pattern.discrimination_db(np.where(turn_deg % 360 > 180, -angle_deg, angle_deg), gain_dbi)

    @property
    def least_discrimination_db(self) -> float:
        return self.pattern.least_discrimination_db

    def greatest_gain(self, directions: Directions | None) -> FloatOrArray:
        """Return a gain that `gain_towards` does not exceed in these directions; with None, in any."""
        if directions is None:
            return self.gain_dbi
        if directions.within is None:
            return self.greatest_gain_towards(directions.azimuth_deg)
        return self.greatest_gain_within(directions.azimuth_deg, *directions.within)

    def greatest_gain_towards(self, azimuth_deg: FloatOrArray) -> Floats:
        """Return a gain that `gain_towards` does not exceed at this azimuth and any elevation."""
        dtype = _precision(azimuth_deg)
        if self.azimuth_deg is None or self.track:
            return self._spread(self.gain_dbi, dtype, azimuth_deg)
        aim = np.asarray(self.elevation_deg, dtype)
        return self._spread(
            self.pattern.gain_bound(aim, self._turn_deg(azimuth_deg, dtype)), dtype, azimuth_deg
        )

    def greatest_gain_within(self, azimuth_deg: Floats, spread_deg: Floats, highest_deg: Floats) -> Floats:
        """Return a gain that no path exceeds within `spread_deg` of an azimuth, up to an elevation."""
        dtype = _precision(azimuth_deg)
        if self.track:
            anywhere_above = Antenna(self.pattern, None, self.track.lowest_deg)
            return anywhere_above.greatest_gain_within(azimuth_deg, spread_deg, highest_deg)
        turn_deg = None if self.azimuth_deg is None else self._turn_deg(azimuth_deg, dtype)
        gain = self.pattern.gain_bound_below(
            np.asarray(self.elevation_deg, dtype), turn_deg, spread_deg, highest_deg
        )
        return self._spread(gain, dtype, azimuth_deg)

    def _turn_deg(self, azimuth_deg: FloatOrArray, dtype: Any) -> Floats:
        return np.asarray(azimuth_deg, dtype) - np.asarray(self.azimuth_deg, dtype)

    def _spread(self, gain: FloatOrArray, dtype: Any, *directions: FloatOrArray) -> Floats:
        """Return the gain with one shape and type, whichever of the arguments the pattern depends on."""
        own = 0.0 if self.azimuth_deg is None else self.azimuth_deg
        shape = np.broadcast_shapes(*map(np.shape, (own, self.elevation_deg, *directions)))
        gain = np.asarray(gain, dtype)
        return (gain if gain.shape == shape else np.full(shape, gain, dtype))[()]


def _precision(*directions: FloatOrArray) -> Any:
    return np.float32 if any(getattr(d, "dtype", None) == np.float32 for d in directions) else np.float64

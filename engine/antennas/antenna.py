"""A pattern and where it points."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from coordzones.engine.antennas.shapes import Pattern
from coordzones.engine.core.arrays import Floats


@dataclass(frozen=True)
class Antenna:
    """The azimuth and elevation may be arrays, which broadcast with the directions asked for."""

    pattern: Pattern
    azimuth_deg: Floats | None
    """Clockwise from true north. None: it may point anywhere at its elevation or above."""
    elevation_deg: Floats

    @property
    def gain_dbi(self) -> float:
        return self.pattern.gain_dbi

    @property
    def is_directional(self) -> bool:
        """Whether an azimuth, given or not, has any effect on the gain."""
        return self.pattern.is_directional

    @property
    def has_boresight(self) -> bool:
        return self.is_directional and self.azimuth_deg is not None

    def gain_towards(self, azimuth_deg: Floats, elevation_deg: Floats) -> Floats:
        """The gain in dBi along a path; with no azimuth of its own, the greatest that it may be."""
        dtype = _precision(azimuth_deg, elevation_deg)
        aim, elevation = np.asarray(self.elevation_deg, dtype), np.asarray(elevation_deg, dtype)
        if self.azimuth_deg is None:
            gain = self.pattern.gain_unaimed(aim, elevation)
        else:
            gain = self.pattern.gain_aimed(aim, self._turn_deg(azimuth_deg, dtype), elevation)
        return self._spread(gain, dtype, azimuth_deg, elevation)

    def greatest_gain_towards(self, azimuth_deg: Floats) -> Floats:
        """A gain that `gain_towards` does not exceed at this azimuth, whatever the path's elevation."""
        dtype = _precision(azimuth_deg)
        if self.azimuth_deg is None:
            return self._spread(self.gain_dbi, dtype, azimuth_deg)
        aim = np.asarray(self.elevation_deg, dtype)
        return self._spread(
            self.pattern.gain_bound(aim, self._turn_deg(azimuth_deg, dtype)), dtype, azimuth_deg
        )

    def _turn_deg(self, azimuth_deg: Floats, dtype: Any) -> Floats:
        return np.asarray(azimuth_deg, dtype) - np.asarray(self.azimuth_deg, dtype)

    def _spread(self, gain: Floats, dtype: Any, *directions: Floats) -> Floats:
        """The same shape and type of result, whichever of the arguments the pattern depends on."""
        shape = np.broadcast_shapes(*map(np.shape, (self.azimuth_deg, self.elevation_deg, *directions)))
        gain = np.asarray(gain, dtype)
        return (gain if gain.shape == shape else np.full(shape, gain, dtype))[()]


def _precision(*directions: Floats) -> Any:
    return np.float32 if any(getattr(d, "dtype", None) == np.float32 for d in directions) else np.float64

"""The shapes that a pattern may have, and the gain that each gives for a way of pointing.

Throughout, `aim_deg` is the boresight's elevation, `turn_deg` the path's azimuth less the boresight's, and
`elevation_deg` the path's elevation.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from coordzones.engine.core.angles import wrapped_deg
from coordzones.engine.core.arrays import FloatOrArray, Floats
from coordzones.engine.itu import dish, f1336, hcm, m2031

_ROUNDING_DEG = 1e-4


@dataclass(frozen=True)
class Pattern:
    """The same gain in every direction. Other shapes override it."""

    name: str
    gain_dbi: float
    """The peak."""
    source: str
    """The Recommendation to cite, or ""."""
    notes: tuple[str, ...]
    """The assumptions that were made, with no station's name in them."""

    is_directional: ClassVar[bool] = False

    @property
    def is_omnidirectional(self) -> bool:
        """Whether it radiates about equally all round, and so stands upright whatever it serves."""
        return not self.is_directional

    def gain_aimed(self, aim_deg: Floats, turn_deg: Floats, elevation_deg: Floats) -> FloatOrArray:
        return self.gain_unaimed(aim_deg, elevation_deg)

    def gain_unaimed(self, aim_deg: Floats, elevation_deg: Floats) -> FloatOrArray:
        """Return the greatest gain of an antenna that may point anywhere at `aim_deg` or above."""
        return self.gain_dbi

    def gain_bound(self, aim_deg: Floats, turn_deg: Floats) -> FloatOrArray:
        """Return a gain in dBi that is no less than `gain_aimed` at any path elevation."""
        return self.gain_dbi

    def gain_bound_below(
        self, aim_deg: Floats, turn_deg: Floats | None, spread_deg: Floats, highest_deg: Floats
    ) -> FloatOrArray:
        """Return a gain that no path exceeds within `spread_deg` of `turn_deg`, up to an elevation.

        With no `turn_deg`, the antenna is not aimed.
        """
        return self.gain_dbi

    def gain_beyond(self, angle_deg: Floats) -> FloatOrArray:
        """Return a gain that is not exceeded this far off the boresight, or further."""
        return self.gain_dbi

    def discrimination_db(self, signed_off_axis_deg: Floats, gain_dbi: Floats) -> Floats:
        """Return how far the cross-polar gain is below the co-polar one, `gain_dbi`. This is HCM's rule."""
        return np.maximum(hcm.least_cross_polar_db(self.gain_dbi) - (self.gain_dbi - gain_dbi), 0.0)

    @property
    def least_discrimination_db(self) -> float:
        """It is negative if the cross-polar gain is the greater one somewhere."""
        return 0.0


@dataclass(frozen=True)
class Omnidirectional(Pattern):
    """Follows F.1336. The antenna's elevation is its electrical tilt."""

    side_lobe_factor: float

    def gain_unaimed(self, aim_deg: Floats, elevation_deg: Floats) -> FloatOrArray:
        from_beam = f1336.from_tilted_beam_deg(elevation_deg, -aim_deg)
        return f1336.gain_dbi(self.gain_dbi, self.side_lobe_factor, from_beam)


@dataclass(frozen=True)
class Galileo(Pattern):
    """Follows M.2031. It faces the zenith, whatever elevation it is given."""

    def gain_unaimed(self, aim_deg: Floats, elevation_deg: Floats) -> FloatOrArray:
        return m2031.galileo_gain_dbi(elevation_deg) + (self.gain_dbi - m2031.GALILEO_PEAK_DBI)


@dataclass(frozen=True)
class Beam(Pattern):
    """A pattern that depends on the angle from the boresight."""

    is_directional: ClassVar[bool] = True

    def greatest_between(self, low_deg: FloatOrArray, high_deg: FloatOrArray) -> Floats:
        """Return the greatest gain over a range of off-axis angles."""
        raise NotImplementedError

    def gain_beyond(self, angle_deg: Floats) -> FloatOrArray:
        return self.greatest_between(angle_deg, 180.0)

    def gain_unaimed(self, aim_deg: Floats, elevation_deg: Floats) -> FloatOrArray:
        nearest = np.maximum(aim_deg - elevation_deg, 0.0)
        return self.greatest_between(nearest, 180.0 - np.maximum(aim_deg + elevation_deg, 0.0))

    def gain_bound(self, aim_deg: Floats, turn_deg: Floats) -> FloatOrArray:
        aim, turn = np.radians(aim_deg), np.radians(turn_deg)
        ahead, aside = np.cos(aim) * np.cos(turn), np.cos(aim) * np.sin(turn)
        across = np.hypot(aside, np.minimum(ahead, 0.0))
        nearest = np.degrees(np.arctan2(across, np.hypot(np.maximum(ahead, 0.0), np.sin(aim))))
        return self.greatest_between(np.maximum(nearest - _ROUNDING_DEG, 0.0), 180.0)

    def gain_bound_below(
        self, aim_deg: Floats, turn_deg: Floats | None, spread_deg: Floats, highest_deg: Floats
    ) -> FloatOrArray:
        nearest = np.maximum(aim_deg - highest_deg, 0.0)
        if turn_deg is not None:
            aside_deg = np.maximum(np.abs(wrapped_deg(turn_deg)) - spread_deg, 0.0)
            aim, aside = np.radians(aim_deg), np.radians(aside_deg)
            best_deg = np.degrees(np.arctan2(np.sin(aim), np.cos(aim) * np.cos(aside)))
            best_deg = np.minimum(np.clip(best_deg, -90.0, 90.0), highest_deg)
            nearest = np.minimum(off_axis_deg(aim_deg, aside_deg, best_deg), 90.0 + aim_deg)
        return self.greatest_between(np.maximum(nearest - _ROUNDING_DEG, 0.0), 180.0)


@dataclass(frozen=True)
class Dish(Beam):
    """One of the ITU's reference envelopes."""

    envelope: dish.Envelope

    def gain_aimed(self, aim_deg: Floats, turn_deg: Floats, elevation_deg: Floats) -> FloatOrArray:
        return dish.gain_dbi(self.envelope, off_axis_deg(aim_deg, turn_deg, elevation_deg))

    def greatest_between(self, low_deg: FloatOrArray, high_deg: FloatOrArray) -> Floats:
        gain = dish.gain_dbi(self.envelope, low_deg)
        for angle, level in self._steps_up:
            gain = np.where((low_deg <= angle) & (angle <= high_deg), np.maximum(gain, level), gain)
        return gain

    @cached_property
    def _steps_up(self) -> list[tuple[float, float]]:
        """Return the angles at which the gain rises, and the gain there.

        Each row of the table falls with the angle, so the gain can rise only where a row starts.
        """
        starts = np.array([self.envelope.main_lobe_end_deg, *(lobe.end_deg for lobe in self.envelope.lobes)])
        before, after = dish.gain_dbi(self.envelope, starts - 1e-9), dish.gain_dbi(self.envelope, starts)
        return list(zip(starts[after > before].tolist(), after[after > before].tolist()))


def off_axis_deg(aim_deg: Floats, turn_deg: Floats, elevation_deg: Floats) -> Floats:
    """Return the angle between boresight and path. The haversine keeps small angles exact in float32."""
    up, round_ = np.sin(np.radians(elevation_deg - aim_deg) / 2), np.sin(np.radians(turn_deg) / 2)
    haversine = up * up + np.cos(np.radians(aim_deg)) * np.cos(np.radians(elevation_deg)) * round_ * round_
    return 2 * np.degrees(np.arcsin(np.sqrt(np.clip(haversine, 0.0, 1.0))))

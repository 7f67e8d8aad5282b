"""Patterns that are given as measured cuts, and the gain off those cuts. Angles are named as in `shapes`."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import ClassVar

import numpy as np

from coordzones.engine.antennas.shapes import Beam, Pattern, off_axis_deg
from coordzones.engine.core.angles import wrapped_deg
from coordzones.engine.core.arrays import FloatOrArray, Floats

DEEPEST_SUM_DB = 30.0
"""Two cuts' losses add only down to here: far side lobes are scatter, which does not multiply."""
_OMNIDIRECTIONAL_DB = 6.0  # a mast beside the antenna makes about this much ripple
_STEP_DEG = 0.1
_HALF_TURN_STEP_DEG = 0.25
_ELEVATIONS_DEG = np.linspace(-90, 90, round(180 / _STEP_DEG) + 1)


@dataclass(frozen=True)
class Cut:
    """Loss below the peak against rising angles, linear in dB between them."""

    angles_deg: tuple[float, ...]
    losses_db: tuple[float, ...]

    def loss_db(self, angle_deg: FloatOrArray) -> Floats:
        return np.interp(angle_deg, *self._arrays)

    def least_loss_db(self, low_deg: FloatOrArray, high_deg: FloatOrArray) -> Floats:
        """Return the least loss over a range of angles."""
        angles = self._arrays[0]
        first, end = np.searchsorted(angles, low_deg), np.searchsorted(angles, high_deg, side="right")
        level = np.log2(np.maximum(end - first, 1)).astype(int)
        inner = np.minimum(self._minima[level, first], self._minima[level, np.maximum(end - 2**level, 0)])
        ends = np.minimum(self.loss_db(low_deg), self.loss_db(high_deg))
        return np.where(end > first, np.minimum(inner, ends), ends)

    @cached_property
    def _arrays(self) -> tuple[np.ndarray, np.ndarray]:
        return np.array(self.angles_deg), np.array(self.losses_db)

    @cached_property
    def _minima(self) -> np.ndarray:
        """Return a table whose [k, i] is the least of the 2^k losses from the i-th on."""
        rows = [np.append(self._arrays[1], np.inf)]
        for level in range(len(self.losses_db).bit_length() - 1):
            rows.append(np.minimum(rows[-1], np.append(rows[-1][2**level :], np.full(2**level, np.inf))))
        return np.array(rows)


class Measured(Pattern):
    """A pattern from a file, which may have a cross-polar cut too."""

    discrimination: Cut | None
    """The cross-polar loss less the co-polar one, from −180 to 180°. It holds all round the boresight."""

    def discrimination_db(self, signed_off_axis_deg: Floats, gain_dbi: Floats) -> Floats:
        if self.discrimination is None:
            return super().discrimination_db(signed_off_axis_deg, gain_dbi)
        return self.discrimination.loss_db(signed_off_axis_deg)

    @property
    def least_discrimination_db(self) -> float:
        return min(0.0, *self.discrimination.losses_db) if self.discrimination else 0.0


@dataclass(frozen=True)
class OneCut(Measured, Beam):
    """A horizontal cut from −180 to 180°, each half of which is turned about the boresight."""

    cut: Cut
    discrimination: Cut | None = None

    def gain_aimed(self, aim_deg: Floats, turn_deg: Floats, elevation_deg: Floats) -> FloatOrArray:
        angle = off_axis_deg(aim_deg, turn_deg, elevation_deg)
        return self.gain_dbi - self.cut.loss_db(np.where(turn_deg % 360 > 180, -angle, angle))

    def greatest_between(self, low_deg: FloatOrArray, high_deg: FloatOrArray) -> Floats:
        right, left = self.cut.least_loss_db(low_deg, high_deg), self.cut.least_loss_db(-high_deg, -low_deg)
        return self.gain_dbi - np.minimum(right, left)


@dataclass(frozen=True)
class TwoCuts(Measured):
    """Combines two cuts. The antenna's elevation tilts it; any electrical tilt is in the vertical cut."""

    horizontal: Cut
    """From −180 to 180°, clockwise seen from above."""
    vertical: Cut
    """From −90 to 90°, positive upward."""
    discrimination: Cut | None = None

    is_directional: ClassVar[bool] = True

    @property
    def is_omnidirectional(self) -> bool:
        return max(self.horizontal.losses_db) <= _OMNIDIRECTIONAL_DB

    def gain_aimed(self, aim_deg: Floats, turn_deg: Floats, elevation_deg: Floats) -> FloatOrArray:
        aim, turn, elevation = np.radians(aim_deg), np.radians(turn_deg), np.radians(elevation_deg)
        level, right, rise = (
            np.cos(elevation) * np.cos(turn),
            np.cos(elevation) * np.sin(turn),
            np.sin(elevation),
        )
        ahead, up = level * np.cos(aim) + rise * np.sin(aim), rise * np.cos(aim) - level * np.sin(aim)
        horizontal = self.horizontal.loss_db(np.degrees(np.arctan2(right, ahead)))
        vertical = self.vertical.loss_db(np.degrees(np.arctan2(up, np.hypot(right, ahead))))
        return self.gain_dbi - _combined_db(horizontal, vertical)

    def gain_unaimed(self, aim_deg: Floats, elevation_deg: Floats) -> FloatOrArray:
        aims, elevations = np.broadcast_arrays(aim_deg, elevation_deg)
        facing = self.vertical.least_loss_db(elevations - 90.0, elevations - aims)
        loss = np.array(_combined_db(self.horizontal.loss_db(0.0), facing))
        steps = np.floor(np.round(aims / _STEP_DEG, 3))
        for step in np.unique(steps):
            table = _least_losses_db(self.horizontal, self.vertical, float(step) * _STEP_DEG)
            np.minimum(loss, np.interp(elevations, _ELEVATIONS_DEG, table), out=loss, where=steps == step)
        return self.gain_dbi - loss

    def gain_beyond(self, angle_deg: Floats) -> FloatOrArray:
        """Such a direction is at least 1/√2 of the angle off the boresight in one of the two cuts."""
        least_deg = angle_deg / np.sqrt(2)
        losses_db = [
            cut.least_loss_db(*edges_deg)
            for cut in (self.horizontal, self.vertical)
            for edges_deg in ((least_deg, 180.0), (-180.0, -least_deg))
        ]
        return self.gain_dbi - np.min(losses_db, axis=0)

    def gain_bound(self, aim_deg: Floats, turn_deg: Floats) -> FloatOrArray:
        """Return a bound on the gain.

        Tilting turns steep paths to any azimuth of the antenna's own, so only the peak bounds that.
        """
        upright = self.horizontal.loss_db(wrapped_deg(turn_deg))
        return self.gain_dbi - np.where(aim_deg == 0, upright, 0.0)

    def gain_bound_below(
        self, aim_deg: Floats, turn_deg: Floats | None, spread_deg: Floats, highest_deg: Floats
    ) -> FloatOrArray:
        if turn_deg is None:
            return self.gain_dbi
        middle_deg = wrapped_deg(turn_deg)
        upright: FloatOrArray = np.inf
        for centre_deg in (middle_deg, middle_deg - np.copysign(360.0, middle_deg)):  # also across ±180°
            edges_deg = np.clip([centre_deg - spread_deg, centre_deg + spread_deg], -180.0, 180.0)
            loss_db = self.horizontal.least_loss_db(*edges_deg)
            upright = np.where(np.abs(centre_deg) - spread_deg <= 180, np.minimum(upright, loss_db), upright)
        return self.gain_dbi - np.where(aim_deg == 0, upright, 0.0)


def _combined_db(horizontal_db: Floats, vertical_db: Floats) -> Floats:
    summed = np.minimum(horizontal_db + vertical_db, DEEPEST_SUM_DB)
    return np.maximum(summed, np.maximum(horizontal_db, vertical_db))


@lru_cache(maxsize=256)
def _least_losses_db(horizontal: Cut, vertical: Cut, aim_deg: float) -> np.ndarray:
    """Return, for each of `_ELEVATIONS_DEG`, the least loss over all pointings at `aim_deg` or above.

    As the antenna tilts from there to the zenith, each of its own directions sweeps a range of elevations,
    and offers its loss to all of them.
    """
    turns = np.arange(0, 180.1, 2 * _HALF_TURN_STEP_DEG)
    sides = np.array([turns, -turns])
    side = horizontal.least_loss_db(sides - _HALF_TURN_STEP_DEG, sides + _HALF_TURN_STEP_DEG).min(axis=0)
    loss = _combined_db(side[:, None], vertical.loss_db(_ELEVATIONS_DEG))
    own = np.radians(_ELEVATIONS_DEG)
    ahead, up = np.cos(np.radians(turns))[:, None] * np.cos(own), np.sin(own)
    aim = np.radians(aim_deg)
    start, length = ahead * np.sin(aim) + up * np.cos(aim), np.hypot(ahead, up)
    highest, lowest = np.arctan2(ahead, up), np.arctan2(-ahead, -up)  # the tilts at which it turns back
    top = np.where((aim <= highest) & (highest <= np.pi / 2), length, np.maximum(start, ahead))
    bottom = np.where((aim <= lowest) & (lowest <= np.pi / 2), -length, np.minimum(start, ahead))
    low, high = (
        np.round((np.degrees(np.arcsin(np.clip(s, -1, 1))) + 90) / _STEP_DEG, 3) for s in (bottom, top)
    )
    return _least_covering(np.floor(low).astype(int).ravel(), np.ceil(high).astype(int).ravel(), loss.ravel())


def _least_covering(first: np.ndarray, last: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return, at each of `_ELEVATIONS_DEG`, the least value of the ranges that cover it."""
    count = len(_ELEVATIONS_DEG)
    level = np.log2(last - first + 1).astype(int)
    spans = np.full((count.bit_length(), count), np.inf)  # [k, i] covers 2^k places from the i-th on
    for start in (first, last + 1 - 2**level):
        np.minimum.at(spans, (level, start), values)
    for k in range(len(spans) - 1, 0, -1):
        half = 2 ** (k - 1)
        spans[k - 1] = np.minimum(spans[k - 1], spans[k])
        spans[k - 1, half:] = np.minimum(spans[k - 1, half:], spans[k, :-half])
    return spans[0]

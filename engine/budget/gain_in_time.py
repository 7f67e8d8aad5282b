"""An antenna's gain along some paths, where it varies in time."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from coordzones.engine.antennas.antenna import Antenna
from coordzones.engine.antennas.geostationary import DailyTrack
from coordzones.engine.antennas.sky import Pointings, Sky
from coordzones.engine.antennas.tracking import gains_exceeded_dbi, pointings_for
from coordzones.engine.core.arrays import FloatOrArray, Floats, Ints
from coordzones.engine.stations.model import Receiver

_STEPS_IN_DAY = 1440
"""A satellite that is inclined by 10° moves 0.05° in one of them, at most."""


class GainInTime(Protocol):
    """What `VaryingBudget` needs to know of such a gain, whatever makes it vary."""

    is_at_source: bool

    def exceeded_dbi(self, percents: Floats) -> Floats:
        """Return the gain [percentage, path] that is exceeded."""
        ...

    def pointings(self, paths: Ints) -> Pointings:
        """Return where the antenna points, in cells that are finest round the first of the paths."""
        ...

    def by_pointing(self, paths: Ints) -> tuple[Floats, Floats]:
        """Return the share of time of each pointing, which all paths share; and the gain [path, pointing]."""
        ...


class _FollowingGain:
    """The gain of a receiver that follows a satellite. Percentages are of the time for which it does."""

    is_at_source = False

    def __init__(
        self, victim: Receiver, azimuth_deg: Floats, elevation_deg: Floats, freq_mhz: FloatOrArray
    ) -> None:
        """The paths arrive from these directions, on these frequencies."""
        self._victim, self._azimuth_deg, self._elevation_deg = victim, azimuth_deg, elevation_deg
        self._freq_mhz = np.broadcast_to(freq_mhz, azimuth_deg.shape)

    def pointings(self, paths: Ints) -> Pointings:
        raise NotImplementedError

    def by_pointing(self, paths: Ints) -> tuple[Floats, Floats]:
        cells = self.pointings(paths)
        aimed = Antenna(self._victim.antenna.pattern, cells.azimuth_deg, cells.elevation_deg)
        victim = replace(self._victim, antenna=aimed)
        directions = (each[paths].astype(np.float32) for each in (self._azimuth_deg, self._elevation_deg))
        gains_dbi = [victim.gain_towards(*path) for path in zip(*directions, self._freq_mhz[paths])]
        return cells.percent / cells.percent.sum(), np.array(gains_dbi)


class TrackingGain(_FollowingGain):
    """It tracks a satellite in a circular orbit, across its sky."""

    def __init__(self, victim: Receiver, sky: Sky, *arrivals: Any) -> None:
        super().__init__(victim, *arrivals)
        self._sky = sky

    def pointings(self, paths: Ints) -> Pointings:
        return pointings_for(self._sky, self._azimuth_deg[paths], self._elevation_deg[paths])

    def exceeded_dbi(self, percents: Floats) -> Floats:
        gains_dbi = np.empty((len(percents), len(self._azimuth_deg)), np.float32)
        for pattern, paths in self._victim.patterns_for(self._freq_mhz):
            gains_dbi[:, paths] = gains_exceeded_dbi(
                self._sky, pattern, self._azimuth_deg[paths], self._elevation_deg[paths], percents
            )
        return gains_dbi


class DailyGain(_FollowingGain):
    """It follows a geostationary satellite in an inclined orbit, for as long as that is above 0°."""

    def __init__(self, victim: Receiver, track: DailyTrack, *arrivals: Any) -> None:
        super().__init__(victim, *arrivals)
        azimuth_deg, elevation_deg, _ = track.at(np.arange(_STEPS_IN_DAY) / _STEPS_IN_DAY)
        up = elevation_deg >= min(0.0, elevation_deg.max())
        self._pointings = Pointings(azimuth_deg[up], elevation_deg[up], np.full(up.sum(), 100 / up.sum()))

    def pointings(self, paths: Ints) -> Pointings:
        return self._pointings

    def exceeded_dbi(self, percents: Floats) -> Floats:
        falling_dbi = self._falling_dbi
        return falling_dbi[(np.asarray(percents) / 100 * (len(falling_dbi) - 1)).astype(np.intp)]

    @cached_property
    def _falling_dbi(self) -> Floats:
        """The gains [rank, path] of one day, the greatest first."""
        return np.sort(self.by_pointing(np.arange(len(self._azimuth_deg)))[1].T, axis=0)[::-1]

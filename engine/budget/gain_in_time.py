"""An antenna's gain along some paths, where it varies in time."""

from __future__ import annotations

from dataclasses import replace
from typing import Protocol

import numpy as np

from coordzones.engine.antennas.sky import Sky
from coordzones.engine.antennas.tracking import gains_exceeded_dbi, pointings_for
from coordzones.engine.core.arrays import FloatOrArray, Floats, Ints
from coordzones.engine.stations.model import Receiver


class GainInTime(Protocol):
    """What `VaryingBudget` needs to know of such a gain, whatever makes it vary."""

    is_at_source: bool

    def exceeded_dbi(self, percents: Floats) -> Floats:
        """Return the gain [percentage, path] that is exceeded."""
        ...

    def by_pointing(self, paths: Ints) -> tuple[Floats, Floats]:
        """Return the share of time of each pointing, which all paths share; and the gain [path, pointing]."""
        ...


class TrackingGain:
    """The gain of a receiver that tracks a satellite. Percentages are of its tracking time."""

    is_at_source = False

    def __init__(
        self, victim: Receiver, sky: Sky, azimuth_deg: Floats, elevation_deg: Floats, freq_mhz: FloatOrArray
    ) -> None:
        """The paths arrive from these directions, on these frequencies."""
        self._victim, self._sky, self._azimuth_deg, self._elevation_deg = (
            victim,
            sky,
            azimuth_deg,
            elevation_deg,
        )
        self._freq_mhz = np.broadcast_to(freq_mhz, azimuth_deg.shape)

    def exceeded_dbi(self, percents: Floats) -> Floats:
        gains_dbi = np.empty((len(percents), len(self._azimuth_deg)), np.float32)
        for pattern, paths in self._victim.patterns_for(self._freq_mhz):
            gains_dbi[:, paths] = gains_exceeded_dbi(
                self._sky, pattern, self._azimuth_deg[paths], self._elevation_deg[paths], percents
            )
        return gains_dbi

    def by_pointing(self, paths: Ints) -> tuple[Floats, Floats]:
        """The pointings lie closest together round the first of the paths."""
        azimuth_deg, elevation_deg = self._azimuth_deg[paths], self._elevation_deg[paths]
        cells = pointings_for(self._sky, azimuth_deg, elevation_deg)
        aimed = replace(
            self._victim.antenna, azimuth_deg=cells.azimuth_deg, elevation_deg=cells.elevation_deg
        )
        victim = replace(self._victim, antenna=aimed)
        each = zip(azimuth_deg.astype(np.float32), elevation_deg.astype(np.float32), self._freq_mhz[paths])
        return cells.percent / cells.percent.sum(), np.array([victim.gain_towards(*path) for path in each])

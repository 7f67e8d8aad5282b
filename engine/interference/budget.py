"""The link budget of an interference path. Single paths, maps and the Monte Carlo all use this one."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from coordzones.engine.core.arrays import Floats
from coordzones.engine.interference.models import NO_SIGNAL_DB, Loss, Propagation
from coordzones.engine.stations.model import Station
from coordzones.engine.terrain.paths import Paths

NOTHING_DB = -NO_SIGNAL_DB
OMITTED_SHARE = 10 ** (0.05 / 10) - 1
"""Sources are left out only while all of them together could add less than this, 0.05 dB, to the sum."""


class Budget:
    """I(p) = e.i.r.p. towards the path − L_b(p) + the victim's gain − shielding − feeder loss.

    This is the whole emission: `windows` says what part of it is in band. `source` is at the paths' starts.
    It is a `Station`, or a `Fleet` with one member for each path.
    """

    def __init__(self, paths: Paths, propagation: Propagation, source: Any, victim: Station) -> None:
        self.elevation_t_deg, self.elevation_r_deg = propagation.elevations_deg(paths.geometry)
        self.gain_t_dbi = source.antenna.gain_towards(paths.azimuth_t_deg, self.elevation_t_deg)
        self.gain_r_dbi = victim.antenna.gain_towards(paths.azimuth_r_deg, self.elevation_r_deg)
        self.eirp_dbw = self.gain_t_dbi + (source.eirp_dbw - source.antenna.gain_dbi)
        self.shielding_db = source.shielding_db + victim.shielding_db
        self.feeder_loss_db = counted_feeder_loss_db(victim)
        self.loss = Loss(propagation, paths.geometry, source.freq_mhz, source.vertical)
        self._before_loss_dbw = self.eirp_dbw + self.gain_r_dbi - (self.shielding_db + self.feeder_loss_db)

    def loss_db(self, percent: float) -> Floats:
        return self.loss.db(percent, self.gain_t_dbi + self.gain_r_dbi)

    def received_dbw(self, percent: float) -> Floats:
        """Exceeded for a percentage of the time; minus infinity where no signal arrives."""
        return self._before_loss_dbw - self.loss_db(percent)


def counted_feeder_loss_db(victim: Station) -> float:
    """A criterion at the antenna output does not see the feeder. A victim with no criterion does."""
    return victim.feeder_loss_db if victim.criterion is None or victim.criterion.at_receiver_input else 0.0


def power(level_db: Floats) -> Floats:
    return np.exp(level_db * (math.log(10) / 10))


def decibels(ratio: Floats) -> Floats:
    """No power at all is NOTHING_DB."""
    ratio = np.asarray(ratio)
    return np.where(ratio > 0, 10 * np.log10(np.maximum(ratio, np.finfo(ratio.dtype).tiny)), NOTHING_DB)


def over(level_dbw: Floats, limit_dbw: Floats) -> Floats:
    """The exceedance, which keeps NOTHING_DB as it is."""
    return np.where(level_dbw <= NOTHING_DB, NOTHING_DB, level_dbw - limit_dbw)

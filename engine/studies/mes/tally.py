"""All that is kept of the time steps. Its size does not depend on their number."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.interference.budget import decibels, power
from coordzones.engine.studies.mes.hours import HOURS

BIN_DB = 0.01
BIN_I_N_DB = -100 + BIN_DB * (np.arange(35_000) + 0.5)
BIN_I_N = np.append(0.0, power(BIN_I_N_DB[1:]))
"""At each bin's centre, as a ratio. The first bin stands for no interference."""


class Tally(NamedTuple):
    steps: int
    weights: Floats
    """Their sum in each bin of I/N."""
    squares: Floats
    plain_steps: Floats
    """In each hour."""
    carriers: Floats
    """In each hour, summed over its plain steps."""

    @staticmethod
    def of(i_n: Floats, weight: Floats, plain_hour: Ints, plain_carriers: Floats) -> Tally:
        bins = len(BIN_I_N)
        place = np.clip(np.rint((decibels(i_n) - BIN_I_N_DB[0]) / BIN_DB), 0, bins - 1).astype(np.intp)
        return Tally(
            len(i_n),
            np.bincount(place, weight, bins),
            np.bincount(place, weight**2, bins),
            np.bincount(plain_hour, minlength=HOURS),
            np.bincount(plain_hour, plain_carriers, HOURS),
        )

    def plus(self, other: Tally) -> Tally:
        return Tally(*(ours + theirs for ours, theirs in zip(self, other)))

    def distribution(self) -> tuple[Floats, Floats]:
        """Each I/N that occurred, as a ratio, and the fraction of time that it lasts."""
        seen = np.flatnonzero(self.weights)
        return BIN_I_N[seen], self.weights[seen] / self.weights.sum()


NO_STEPS = Tally(0, 0.0, 0.0, 0, 0.0)

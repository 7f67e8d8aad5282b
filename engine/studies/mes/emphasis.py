"""Which levels of interference the forced steps of `sampling` favour, and the bound that this gives."""

from __future__ import annotations

import numpy as np

from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.interference.budget import power
from coordzones.engine.studies.mes.hops import Hop
from coordzones.engine.studies.mes.levels import GREATEST_DB, LEAST_DB
from coordzones.engine.studies.mes.tally import BIN_DB, BIN_I_N

PLAIN = 0.5
"""The part of the steps that are drawn with no emphasis."""
CLASSES = GREATEST_DB - LEAST_DB + 62  # room for a million carriers at one point
_TOP_I_N = power(LEAST_DB + 1.0 + np.arange(CLASSES))
_RAREST = 1e-10


def class_of(i_n_db: Floats) -> Ints:
    """Classes are 1 dB wide."""
    return (i_n_db - LEAST_DB).astype(np.intp)


class Emphasis:
    """A blend of aims, each scaled to a mean of 1 in a step.

    They are: every decade of rarity alike, for the distributions; the power, for the mean; and for each
    objective, the outage that the level adds, and the power up to the fade margin.
    """

    def __init__(self, hop: Hop, occupancy: Floats) -> None:
        """`occupancy` is the mean number of active points in each class."""
        self._hop, self._is_silent = hop, not occupancy.any()
        margins = [max(float(power(hop.c_n_db - goal.threshold_db)), 1.0) for goal in hop.objectives]
        each = 2 / max(len(margins), 1)
        caps = [(1.0, np.inf), *((each, margin) for margin in margins)]
        aims = [
            *((share, np.minimum(_TOP_I_N, cap)) for share, cap in caps),
            (2.0, 1 / np.maximum(np.cumsum(occupancy[::-1])[::-1], _RAREST)),
            *((each / 2, hop.added_percent(goal.threshold_db, _TOP_I_N)) for goal in hop.objectives),
        ]
        means = [float((occupancy * aim).sum()) for _, aim in aims]
        shares = [share * (mean > 1e-100) for (share, _), mean in zip(aims, means)]
        scales = [share and share / sum(shares) / mean for share, mean in zip(shares, means)]
        self.by_class = np.sum([scale * aim for scale, (_, aim) in zip(scales, aims)], axis=0)
        self._capped = [(scale, cap) for scale, (_, cap) in zip(scales, caps)]

    def greatest_term(self, threshold_db: float) -> float:
        """No step, however rare, has a weight × added outage above this, in per cent.

        Capped powers add up to at least the capped sum, so a step's total I/N bounds its weight.
        """
        if self._is_silent:
            return 0.0
        least_i_n = BIN_I_N * power(-BIN_DB)
        least = np.sum([scale * np.minimum(least_i_n, cap) for scale, cap in self._capped], axis=0)
        return float((self._hop.added_percent(threshold_db, BIN_I_N) / (PLAIN + (1 - PLAIN) * least)).max())

"""Add the two polarisations that pass between two antennas.

Each antenna has a discrimination d along the path: its cross-polar gain is that far below its co-polar one.
Two parts arrive. Relative to the sum of both co-polar gains, they are weaker by

    0 and d_t + d_r    if the antennas have the same polarisation,
    d_t and d_r        if they are orthogonal.

F.699 adds the parts as powers, and HCM as fields. Off the main beam d is 0 dB, so either finds more than the
co-polar patterns alone: 3 dB, or 6 dB.
"""

from __future__ import annotations

from enum import Enum

import numpy as np

from coordzones.engine.core.arrays import Bools, FloatOrArray, Floats, Ints


class CrossPolar(Enum):
    NONE, POWER, FIELD = "none", "power", "field"

    def loss_db(self, at_t_db: Floats, at_r_db: Floats, alike: Ints | int, in_sight: Bools) -> Floats:
        """Return how far the sum is below the co-polar gains alone.

        `alike` is 1 for the same polarisation, −1 for orthogonal ones, and 0 to take the worse case.
        """
        same_db, orthogonal_db = self._sum_db(0.0, at_t_db + at_r_db), self._sum_db(at_t_db, at_r_db)
        # A path beyond the horizon may not keep its polarisation. HCM takes it that it does.
        is_known = (alike > 0) | ((alike < 0) & (in_sight | (self is CrossPolar.FIELD)))
        return np.where(
            is_known, np.where(alike > 0, same_db, orthogonal_db), np.minimum(same_db, orthogonal_db)
        )

    def least_loss_db(self, least_t_db: FloatOrArray, least_r_db: FloatOrArray) -> Floats:
        """Return a bound on `loss_db`, from each antenna's least discrimination, which is 0 dB or less."""
        return self._sum_db(0.0, least_t_db + least_r_db)

    def _sum_db(self, first_db: FloatOrArray, second_db: FloatOrArray) -> Floats:
        per_decade = 20.0 if self is CrossPolar.FIELD else 10.0
        return -per_decade * np.log10(10 ** (-first_db / per_decade) + 10 ** (-second_db / per_decade))

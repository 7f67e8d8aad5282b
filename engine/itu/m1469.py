"""ITU-R M.1469-2: P.452's loss carried beyond its range of 0.001 to 50 % of time.

The Recommendation asks for both extensions and leaves their form open. These forms are ours.
"""

from __future__ import annotations

import math
from statistics import NormalDist

import numpy as np

from coordzones.engine.core.arrays import FloatOrArray, Floats

LEAST_PERCENT, MEDIAN_PERCENT = 0.001, 50.0
_quantile = np.vectorize(NormalDist().inv_cdf, otypes=[float])


def loss_above_median_db(percent: FloatOrArray, loss_50_db: Floats, loss_20_db: Floats) -> Floats:
    """Return the loss for over 50 % of time: normal in dB, with the spread that it has from 20 to 50 %."""
    deviations = _quantile(np.minimum(np.divide(percent, 100), 1 - 1e-12)) / NormalDist().inv_cdf(0.8)
    return loss_50_db + (loss_50_db - loss_20_db) * deviations.astype(loss_50_db.dtype)


def loss_below_least_db(
    percent: FloatOrArray, loss_001_db: Floats, loss_002_db: Floats, free_space_db: Floats
) -> Floats:
    """Return the loss for under 0.001 % of time.

    The slope against log p between 0.002 and 0.001 % goes on, to 10 dB under the free-space loss.
    """
    halvings = np.asarray(np.log(LEAST_PERCENT / percent) / math.log(2), loss_001_db.dtype)
    continued = loss_001_db - np.maximum(loss_002_db - loss_001_db, 0) * halvings
    return np.maximum(continued, np.minimum(loss_001_db, free_space_db - 10))

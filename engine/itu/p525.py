"""ITU-R P.525: the loss of free space. P.452 has its own equation, whose rounded constant is 0.05 dB less."""

from __future__ import annotations

import numpy as np

from coordzones.engine.core.arrays import FloatOrArray, Floats
from coordzones.engine.itu.dish import LIGHT_M_MHZ


def free_space_loss_db(km: FloatOrArray, freq_mhz: FloatOrArray) -> Floats:
    """Return 20 log (4π d / λ), with no absorption by gases."""
    return np.asarray(20 * np.log10(4e3 * np.pi * km * freq_mhz / LIGHT_M_MHZ))

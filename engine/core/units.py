"""Decibels and powers, and the values that stand for no signal."""

from __future__ import annotations

import math

import numpy as np

from coordzones.engine.core.arrays import FloatOrArray, Floats

NO_SIGNAL_DB = 999.0
"""Stands for an infinite loss."""
NOTHING_DB = -NO_SIGNAL_DB
"""Stands for the level of no power at all."""


def power(level_db: FloatOrArray) -> Floats:
    """Return the power, or the ratio, that a level in dB stands for."""
    return np.exp(level_db * (math.log(10) / 10))


def decibels(ratio: FloatOrArray) -> Floats:
    """Return a power or a ratio in dB. No power at all is NOTHING_DB."""
    ratio = np.asarray(ratio)
    return np.where(ratio > 0, 10 * np.log10(np.maximum(ratio, np.finfo(ratio.dtype).tiny)), NOTHING_DB)


def exceedance_db(level_dbw: FloatOrArray, limit_dbw: FloatOrArray) -> Floats:
    """Return how far a level is above its limit. NOTHING_DB stays as it is."""
    return np.where(level_dbw <= NOTHING_DB, NOTHING_DB, level_dbw - limit_dbw)

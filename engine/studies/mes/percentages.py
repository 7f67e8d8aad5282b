"""Turn a drawn fraction of time into a place among PERCENT_GRID's points, without a search.

The log-odds of the fraction are cut into fine, even slots, and a table gives each slot's place. A "stretch"
is the time between two neighbouring points. The first and the last also hold the time beyond the grid.
"""

from __future__ import annotations

import numpy as np

from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.interference.time_statistics import PERCENT_GRID

_SLOTS_PER_UNIT = 512
_LEAST, _GREATEST = 1e-10, 1 - 1e-5
_FIRST_ODDS = -24.0
_EDGE_ODDS = _FIRST_ODDS + np.arange(36 * _SLOTS_PER_UNIT + 1) / _SLOTS_PER_UNIT
_POSITION = np.interp(
    (_EDGE_ODDS[1:] + _EDGE_ODDS[:-1]) / 2,
    np.log(PERCENT_GRID / (100 - PERCENT_GRID)),
    np.arange(len(PERCENT_GRID)),
)
STRETCHES = len(PERCENT_GRID) - 1
_STRETCH = np.minimum(_POSITION.astype(np.intp), STRETCHES - 1)
_ALONG = (_POSITION - _STRETCH).astype(np.float32)

EDGES = np.concatenate([[0], 1 / (1 + np.exp(-_EDGE_ODDS[np.flatnonzero(np.diff(_STRETCH)) + 1])), [1]])
"""The fractions of time at which the stretches meet."""
DURATIONS = np.diff(EDGES)


def locate(fraction: Floats) -> tuple[Ints, Floats]:
    """The stretch, and how far along it from 0 to 1, linearly in log-odds."""
    fraction = np.clip(fraction.astype(np.float32), _LEAST, _GREATEST)
    slot = ((np.log(fraction / (1 - fraction)) - _FIRST_ODDS) * _SLOTS_PER_UNIT).astype(np.intp)
    return _STRETCH.take(slot), _ALONG.take(slot)

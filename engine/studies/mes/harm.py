"""The harm that each grid point does by itself. It is integrated over time, so it has no sampling noise."""

from __future__ import annotations

import numpy as np

from coordzones.engine.core.arrays import Floats
from coordzones.engine.interference.budget import power
from coordzones.engine.studies.mes.levels import GREATEST_DB, LEAST_DB, pieces
from coordzones.engine.studies.mes.percentages import DURATIONS
from coordzones.engine.studies.mes.sampling import Traffic
from coordzones.engine.studies.mes.trials import Simulator

_STEP_DB = 0.02
_I_N = power(np.arange(LEAST_DB, GREATEST_DB, _STEP_DB))


def harm_by_point(simulator: Simulator, traffic: Traffic, threshold_db: float | None) -> Floats:
    """The outage that it adds at a threshold, in per cent of time; with no threshold, its mean I/N."""
    effect = _I_N.copy() if threshold_db is None else simulator.hop.added_percent(threshold_db, _I_N)
    effect[0] = 0  # no signal arrives
    activity = traffic.activity()
    crowd_db = 10 * np.log10(np.maximum(traffic.carriers() / np.where(activity > 0, activity, 1), 1))
    harm = np.empty(len(activity))
    for part in pieces(len(harm)):
        simulator.scene.log.check()
        ends_db = simulator.i_n_db[part]
        middle_db = (ends_db[:, 1:] + ends_db[:, :-1]) / 2 + crowd_db[part, None]
        place = np.rint((middle_db - LEAST_DB) / _STEP_DB).astype(np.intp)
        harm[part] = (effect.take(place, mode="clip") * DURATIONS).sum(1)
    return harm * activity

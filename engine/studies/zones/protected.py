"""A receiver with its allowance, and what the new transmitter does to it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coordzones.engine.budget.budget import Budget, VaryingBudget
from coordzones.engine.core.arrays import FloatOrArray, Floats
from coordzones.engine.core.units import NO_SIGNAL_DB, NOTHING_DB
from coordzones.engine.propagation.models import PropagationModel
from coordzones.engine.stations.model import Receiver, Transmitter
from coordzones.engine.studies.zones.allowance import Allowance
from coordzones.engine.sweep.paths import Paths


class Effect(NamedTuple):
    """What the new transmitter does to one receiver from some places."""

    exceedance_db: Floats
    """[point, place]."""
    greatest_eirp_dbw: Floats

    @property
    def worst_db(self) -> Floats:
        return self.exceedance_db.max(0)


class Protected(NamedTuple):
    receiver: Receiver
    allowance: Allowance
    probe: Transmitter
    """The new transmitter, on the channel on which it is judged for this receiver."""

    def budget(
        self, paths: Paths, lon_deg: FloatOrArray, lat_deg: FloatOrArray, model: PropagationModel
    ) -> Budget:
        """Return the budget of paths that run from the new transmitter's places to the receiver."""
        source = self.probe.aimed_from(lon_deg, lat_deg, paths.geometry.height_t_m)
        return Budget.over(paths, model, source, self.receiver)

    def effect(self, budget: Budget) -> Effect:
        return self.effect_of(budget.received_dbw(self.allowance.percents), budget)

    def effect_of(self, received_dbw: Floats, budget: Budget | None = None) -> Effect:
        """Return the effect of the new transmitter's whole received level [point, place].

        If nothing is left of the allowance, the greatest e.i.r.p. is `NOTHING_DB` everywhere.
        """
        allowance = self.allowance
        exceedance_db = allowance.exceedance_db(received_dbw).astype(np.float32)
        if not allowance.left:
            return Effect(exceedance_db, np.full(received_dbw.shape[1], NOTHING_DB, np.float32))
        spare_db = allowance.spare_db(received_dbw)
        for point, apart in enumerate(allowance.apart_in_sky):
            if apart and isinstance(budget, VaryingBudget):
                own_db = apart.spare_db(budget)
                spare_db[point] = np.maximum(spare_db[point], own_db)
                own_exceedance_db = apart.exceedance_db(own_db, float(allowance.used[point].max()))
                exceedance_db[point] = np.minimum(exceedance_db[point], own_exceedance_db)
        eirp_dbw = np.minimum(self.probe.eirp_dbw + spare_db.min(0), NO_SIGNAL_DB)
        return Effect(exceedance_db, eirp_dbw.astype(np.float32))

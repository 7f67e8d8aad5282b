"""A receiver with its allowance, and what the new transmitter does to it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coordzones.engine.budget.budget import Budget
from coordzones.engine.core.arrays import FloatOrArray, Floats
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
        return self.effect_of(budget.received_dbw(self.allowance.percents))

    def effect_of(self, received_dbw: Floats) -> Effect:
        """Return the effect of the new transmitter's whole received level [point, place]."""
        return Effect(
            self.allowance.exceedance_db(received_dbw).astype(np.float32),
            self.allowance.greatest_eirp_dbw(received_dbw, self.probe.eirp_dbw).astype(np.float32),
        )

"""What a simulation is asked for."""

from __future__ import annotations

from dataclasses import dataclass

from coordzones.engine.core.data import Table
from coordzones.engine.studies.m1469.hops import HopSettings
from coordzones.engine.studies.m1469.trials import TrialSettings


@dataclass(frozen=True)
class SimulationSettings:
    areas: Table
    """The sub-areas, with their traffic."""
    eirp_dbw: float
    height_m: float
    """Like the e.i.r.p., of each mobile earth station."""
    hops: HopSettings
    trials: TrialSettings
    cell_m: float | None = None
    exclude: Table | None = None
    """Polygons in which no station may transmit."""
    finds_zones: bool = True
    """Whether an exclusion zone is sought for each link that fails."""

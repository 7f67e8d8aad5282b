"""Fields that stand in for others: e.r.p. for e.i.r.p., and downtilt for elevation."""

from __future__ import annotations

from typing import Callable, NamedTuple

from coordzones.engine.stations.schema.fields import DIPOLE_DBI

ROUNDING = 0.1
"""In dB or degrees: how far two values that mean the same may differ."""


class StandIn(NamedTuple):
    name: str
    main: str
    """The field that it stands in for, which wins where a row has both."""
    convert: Callable[[float], float]
    relation: str

    @property
    def use(self) -> str:
        return f"{self.main} is taken from {self.name}: {self.relation}."

    @property
    def disagreement(self) -> str:
        return f"{self.name} and {self.main} disagree: {self.relation}. {self.main} is used."


STAND_INS = (
    StandIn("erp_dbw", "eirp_dbw", lambda dbw: round(dbw + DIPOLE_DBI, 10), "the e.r.p. is 2.15 dB lower"),
    StandIn("downtilt_deg", "elevation_deg", lambda deg: 0.0 - deg, "a downtilt is a negative elevation"),
)
STAND_IN_FOR = {stand_in.main: stand_in for stand_in in STAND_INS}
STAND_IN_NAMED = {stand_in.name: stand_in for stand_in in STAND_INS}

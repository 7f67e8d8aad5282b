"""A caveat is a reason to read a result with care: an id, a severity, its stations and its text."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from coordzones.engine.core.caveat_table import KINDS, Kind, Severity

Band = tuple[float, float]
"""A lower and an upper frequency in MHz."""
EVERY_FREQUENCY: tuple[Band, ...] = ((0.0, math.inf),)


class StationId(NamedTuple):
    """Which station a caveat concerns. It stays the same when the station is placed, or copied."""

    layer: str
    row: int
    name: str
    """It tells apart the hops of a line, and the points of a multipoint. Empty: every station of the row."""
    transmits: bool


@dataclass(frozen=True)
class Caveat:
    id: str
    """A key of `KINDS`."""
    text: str
    """For this run: what was found, where, and what to do."""
    stations: frozenset[StationId] = frozenset()
    """With none, it concerns the whole study."""
    unstudied_mhz: tuple[Band, ...] = ()
    """Where its transmitters may send something that the study does not hold, as a skipped row does."""
    causes: Mapping[StationId, str] = field(default_factory=dict, compare=False)
    """For a receiver among its stations, the name of the transmitter that the caveat is about."""

    @property
    def kind(self) -> Kind:
        return KINDS[self.id]

    @property
    def severity(self) -> Severity:
        return self.kind.severity

    def joined_with(self, other: Caveat) -> Caveat:
        """Return the same caveat, for the stations of both."""
        if not (self.stations and other.stations):
            return replace(self, stations=frozenset())
        return replace(
            self,
            stations=self.stations | other.stations,
            unstudied_mhz=tuple(dict.fromkeys([*self.unstudied_mhz, *other.unstudied_mhz])),
            causes={**self.causes, **other.causes},
        )

"""The terrain, the climate and the model that give a path its loss."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from coordzones.engine.core.log import RunLog
from coordzones.engine.propagation.kept_paths import KeptPaths
from coordzones.engine.propagation.models import P452, PropagationModel
from coordzones.engine.sweep.paths import Ends, Paths, trace_paths
from coordzones.engine.terrain.climate import Climate
from coordzones.engine.terrain.terrain import Terrain


@dataclass(frozen=True)
class Propagation:
    """All that lies between two antennas. It can be pickled, and so sent to workers."""

    terrain: Terrain
    climate: Climate
    model: PropagationModel = field(default_factory=P452)
    kept: KeptPaths = field(default_factory=KeptPaths, compare=False)
    steps: int | None = None
    """Of every profile. None: as many as the terrain needs."""

    def paths(self, start: Ends, end: Ends) -> Paths:
        """Trace paths, each over its exact profile."""
        return trace_paths(self.terrain, self.climate, start, end, self.steps)

    def coarser(self, steps: int) -> Propagation:
        """Return the propagation over profiles of only so many steps, for a quick estimate."""
        return Propagation(self.terrain, self.climate, self.model, steps=steps)

    def paths_between_stations(self, start: Ends, end: Ends) -> Paths:
        """Return the same, for paths that a later call of a study may need again."""
        return self.kept.between(start, end, self.paths)


class PathCount(NamedTuple):
    """How many paths a study has traced, and how many of them cross terrain that is not known."""

    paths: int = 0
    over_gaps: int = 0
    over_voids: int = 0

    @staticmethod
    def of(paths: Paths) -> PathCount:
        return PathCount(len(paths.crosses_gap), int(paths.crosses_gap.sum()), int(paths.crosses_void.sum()))

    def plus(self, other: PathCount) -> PathCount:
        return PathCount(*(ours + theirs for ours, theirs in zip(self, other)))

    def tell(self, log: RunLog) -> None:
        if self.over_gaps:
            log.caveat(
                "paths-over-gaps",
                f"{self.over_gaps:,} of {self.paths:,} paths cross terrain that the DEM does not have, which "
                "is taken at 0 m. Use a DEM that covers the whole area.",
            )
        if self.over_voids:
            log.caveat(
                "paths-over-voids",
                f"{self.over_voids:,} of {self.paths:,} paths cross voids of the DEM, whose heights are "
                "interpolated. Their loss may be tens of dB from the true one.",
            )

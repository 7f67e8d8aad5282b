"""What limits each receiver's own verdict."""

from __future__ import annotations

from dataclasses import dataclass, field

from coordzones.engine.budget.levels import Assessment, Level
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.criteria.status import Status
from coordzones.engine.stations.model import Transmitter


@dataclass
class Caveats:
    """Its tables are by a receiver's row and name."""

    neighbours: dict[tuple[int, str], Transmitter]
    has_terrain: bool
    sums_db: dict[tuple[int, str], float] = field(default_factory=dict)
    too_sensitive: set[tuple[int, str]] = field(default_factory=set)

    def of(self, result: Assessment, log: RunLog) -> str | None:
        """Return a receiver's caveats in a few words each, or None if it has none."""
        key, found = (result.receiver.row, result.receiver.name), []
        if not result.source_count:
            found.append("nothing in band")
        elif not self.has_terrain:
            found.append("no terrain")
        if self.sums_db.get(key, 0.0) > 0:
            found.append("the sum of the sources is exceeded")
        if result.strongest_over_void:
            found.append("the strongest path crosses a void")
        if key in self.neighbours:
            found.append(f"{self.neighbours[key].name} is in the next channel")
        if log.cautions:
            found.append("the study may miss interference: see its warnings")
        if key in self.too_sensitive:
            found.append("spurious emissions are not counted")
        return "; ".join(found) or None


def status_of(result: Assessment, level: Level, log: RunLog) -> Status:
    """Return the verdict at one point of a receiver's criterion, as the report would give it."""
    if level.status is Status.FAIL:
        return Status.FAIL
    if log.cautions:
        return Status.UNDECIDED
    return Status.PASS if result.source_count else Status.NEUTRAL


def warn_of_voids(results: list[Assessment], log: RunLog) -> None:
    if names := [result.receiver.name for result in results if result.strongest_over_void]:
        log.caution(
            f"The strongest path to {some_of(names)} crosses a void of the DEM. The field over_void of the "
            "paths marks each such path. Use a DEM without voids."
        )

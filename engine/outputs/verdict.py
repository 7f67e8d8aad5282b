"""What a study concludes, and what limits that conclusion."""

from __future__ import annotations

from dataclasses import dataclass, replace

from coordzones.engine.core.log import RunLog
from coordzones.engine.criteria.status import Status


@dataclass(frozen=True)
class Verdict:
    status: Status
    headline: str
    details: tuple[str, ...] = ()
    limits: tuple[str, ...] = ()
    """What was not checked, or may make the verdict wrong."""

    def limited_by(self, log: RunLog) -> Verdict:
        """Return the verdict with a run's limits. A result that may miss interference is no pass."""
        status = Status.UNDECIDED if log.cautions and self.status is Status.PASS else self.status
        return replace(self, status=status, limits=(*self.limits, *log.limits))

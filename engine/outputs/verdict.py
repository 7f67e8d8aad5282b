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
        limited = replace(self, limits=(*self.limits, *log.limits))
        if not log.cautions or self.status is not Status.PASS:
            return limited
        return replace(
            limited,
            status=Status.UNDECIDED,
            headline="Undecided: this study may miss interference, for the reasons below.",
            details=(f"As far as it was checked: {self.headline}", *self.details),
        )


NOTHING_IN_BAND = Verdict(Status.NEUTRAL, "Nothing was in band, so no interference was assessed.")

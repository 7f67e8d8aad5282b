"""Whether a criterion is met."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum


class Status(Enum):
    """The members run from the best to the worst. Their values are the words in the output tables."""

    NEUTRAL = "neutral"  # there was nothing to judge
    PASS, UNDECIDED, FAIL = "pass", "undecided", "fail"  # Bandit takes PASS alone for a password

    @staticmethod
    def of_exceedance(exceedance_db: float) -> Status:
        """Judge a level that is this far above its limit."""
        return Status.FAIL if exceedance_db > 0 else Status.PASS

    @staticmethod
    def of_interval(low: float, high: float, limit: float) -> Status:
        """Judge a value that is known only to lie between `low` and `high`."""
        if high <= limit:
            return Status.PASS
        return Status.FAIL if low > limit else Status.UNDECIDED

    @staticmethod
    def worst(statuses: Iterable[Status]) -> Status:
        """Return the worst of them, or NEUTRAL if there are none."""
        return max(statuses, key=lambda status: status.severity, default=Status.NEUTRAL)

    @property
    def severity(self) -> int:
        return list(Status).index(self)

"""Tell the user about how long a long run will take."""

from __future__ import annotations

import time
from typing import Callable

_FIRST_SECONDS = 20.0
_LEAST_SECONDS = 30.0  # a shorter wait is not worth a message


class Forecast:
    """Speaks after 20 s, and again each time that the run has gone on three times as long."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._started, self._due_seconds = clock(), _FIRST_SECONDS
        self._first: tuple[float, float] | None = None

    def at(self, fraction: float) -> str | None:
        """Return a message if one is due, now that this part of the work is done."""
        seconds = self._clock() - self._started
        if self._first is None or fraction < self._first[1]:  # the time to prepare says nothing of the rest
            self._first = seconds, fraction
        if seconds < self._due_seconds or fraction <= self._first[1]:
            return None
        self._due_seconds = 3 * seconds
        left = (1 - fraction) * (seconds - self._first[0]) / (fraction - self._first[1])
        if left < _LEAST_SECONDS:
            return None
        if left < 5400:
            return f"This will take about {max(round(left / 60), 1)} min more."
        return f"This will take about {left / 3600:.{1 if left < 36_000 else 0}f} hours more."

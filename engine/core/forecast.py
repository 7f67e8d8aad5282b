"""Tell the user about how long a long run will take."""

from __future__ import annotations

import time
from typing import Callable

_FIRST_SECONDS = 20.0
_LEAST_STEPS = 8
_LEAST_SECONDS = 30.0  # a shorter wait is not worth a message


class Forecast:
    """Speaks 20 s into a stage of a run, and again each time that the stage has gone on three times as long.

    A stage, such as a download, ends when the progress goes back.
    """

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._start(0.0)

    def _start(self, fraction: float) -> None:
        self._started, self._due_seconds = self._clock(), _FIRST_SECONDS
        self._first = self._last = 0.0, fraction
        self._steps = 0

    def at(self, fraction: float) -> str | None:
        """Return a message if one is due, now that this part of the work is done."""
        if fraction < self._last[1]:
            self._start(fraction)
        if fraction == self._last[1]:
            return None
        seconds = self._clock() - self._started
        self._last, self._steps = (seconds, fraction), self._steps + 1
        if self._steps == 1:  # the time to prepare says nothing of the rest
            self._first = self._last
        if seconds < self._due_seconds or self._steps < _LEAST_STEPS:
            return None
        self._due_seconds = 3 * seconds
        left = (1 - fraction) * (seconds - self._first[0]) / (fraction - self._first[1])
        if left < _LEAST_SECONDS:
            return None
        if left < 5400:
            return f"This step will take about {max(round(left / 60), 1)} min more."
        return f"This step will take about {left / 3600:.{1 if left < 36_000 else 0}f} hours more."

"""A script's progress callback, as a run's log."""

from __future__ import annotations

import threading
import time
from typing import Callable

from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog

_QUIET_SECONDS = 0.5


def log_for_callback(progress: Callable[[float], object] | None) -> RunLog:
    if progress is None:
        return RunLog()
    if not callable(progress):
        raise InputError("progress: give a function that takes the part that is done, from 0 to 1.")
    callback = _Callback(progress)
    return RunLog(on_progress=callback.advance, is_cancelled=callback.is_cancelled)


class _Callback:
    """Calls only on the script's own thread, and also while the progress stands still, so it can cancel."""

    def __init__(self, progress: Callable[[float], object]) -> None:
        self._progress = progress
        self._thread = threading.get_ident()
        self._done, self._called_at, self._is_cancelled = 0.0, -float("inf"), False

    def advance(self, done: float) -> None:
        self._done = max(self._done, float(done))
        self._call()

    def is_cancelled(self) -> bool:
        if time.monotonic() - self._called_at > _QUIET_SECONDS:
            self._call()
        return self._is_cancelled

    def _call(self) -> None:
        if threading.get_ident() == self._thread and not self._is_cancelled:
            try:
                self._is_cancelled = self._progress(self._done) is False
            except BaseException:
                self._is_cancelled = True  # for the other threads
                raise
            self._called_at = time.monotonic()

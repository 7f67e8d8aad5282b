"""Run a study's tasks on threads or on a Dask cluster. Results come back in order, whoever ran them."""

from __future__ import annotations

import ctypes
import os
import sys
import threading
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent import futures
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, Callable, TypeVar

from coordzones.engine.core.libraries import prepare_thread
from coordzones.engine.core.log import RunLog

Item = TypeVar("Item")
Result = TypeVar("Result")
POLL_SECONDS = 0.2
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # glibc's numbers for these settings
_thread = threading.local()


def checkpoint() -> None:
    """Raise `Cancelled` if the study that this thread serves has stopped.

    Long loops with no log call this.
    """
    if log := getattr(_thread, "log", None):
        log.check()


@contextmanager
def checkpoints_of(log: RunLog) -> Iterator[None]:
    """Make this thread's checkpoints follow a log."""
    before, _thread.log = getattr(_thread, "log", None), log
    try:
        yield
    finally:
        _thread.log = before


def _start_thread(log: RunLog) -> None:
    _thread.log = log
    prepare_thread()


@cache
def keep_freed_memory() -> None:
    """Make glibc reuse blocks of up to 31 MB, as it does by itself once it has freed one that large.

    Giving them back to the system costs a page fault for every 4 kB of every temporary array. Dask starts its
    workers with that setting, which more than doubles a sweep's time.
    """
    if sys.platform == "linux":
        with suppress(AttributeError, OSError):  # another C library
            set_option = ctypes.CDLL(None).mallopt
            set_option(_M_MMAP_THRESHOLD, 31 * 2**20)
            set_option(_M_TRIM_THRESHOLD, 62 * 2**20)


class Executor:
    """Runs tasks, only a few ahead of the caller so that memory stays bounded. Use it in a `with` block."""

    def __init__(self, log: RunLog) -> None:
        self._log = log

    def __enter__(self) -> Executor:
        return self

    def __exit__(self, *_: object) -> None:
        raise NotImplementedError

    def map(
        self, function: Callable[[Any, Item], Result], shared: Any, items: Iterable[Item]
    ) -> Iterator[Result]:
        """Yield `function(shared, item)` for each item. All three must pickle.

        `shared` travels only once. So does each part of a plain tuple, while it is the latest of its type.
        """
        pending: deque[Any] = deque()
        try:
            for batch in self._batches(function, iter(items)):
                pending.append(self._submit(function, shared, batch))
                if len(pending) >= self._ahead():
                    yield from self._results(pending)
            while pending:
                yield from self._results(pending)
        finally:
            self._cancel(pending)

    def _batches(self, function: Callable, items: Iterator[Item]) -> Iterator[list[Item]]:
        """Yield the items of each task."""
        return ([item] for item in items)

    def _cancel(self, pending: Iterable[Any]) -> None:
        for future in pending:
            future.cancel()

    def _results(self, pending: deque[Any]) -> list[Any]:
        self._log.check()
        while not self._wait(pending[0]):
            self._log.check()
        return self._values(pending.popleft())

    def _values(self, future: Any) -> list[Any]:
        return future.result()

    def _ahead(self) -> int:
        raise NotImplementedError

    def _submit(self, function: Callable, shared: Any, batch: list[Any]) -> Any:
        raise NotImplementedError

    def _wait(self, future: Any) -> bool:
        """Wait a moment, and say whether the task has ended."""
        raise NotImplementedError


class Threads(Executor):
    """Runs tasks on threads, never processes: inside QGIS `sys.executable` may be QGIS itself."""

    def __init__(self, count: int | None, log: RunLog) -> None:
        super().__init__(log)
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self._count = count or cores or 1
        self._stopped = threading.Event()
        self._pool = futures.ThreadPoolExecutor(
            self._count, "coordzones", _start_thread, (RunLog(is_cancelled=self._stopped.is_set),)
        )
        keep_freed_memory()

    def __exit__(self, *_: object) -> None:
        self._stopped.set()
        self._pool.shutdown(cancel_futures=True)

    def _ahead(self) -> int:
        return 3 * self._count + 2

    def _submit(self, function: Callable, shared: Any, batch: list[Any]) -> Any:
        return self._pool.submit(lambda: [function(shared, item) for item in batch])

    def _wait(self, future: Any) -> bool:
        return bool(futures.wait([future], POLL_SECONDS).done)


class BackgroundThread:
    """Does the reading and writing that would leave the workers idle. Use it in a `with` block."""

    def __init__(self, threads: int | None, log: RunLog) -> None:
        self._pool = None
        if threads != 1:
            self._pool = futures.ThreadPoolExecutor(1, "coordzones-aside", _start_thread, (log,))

    def __enter__(self) -> BackgroundThread:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def start(self, function: Callable[..., Result], *arguments: Any) -> Callable[[], Result]:
        """Start a call after those before it, and return a function that waits for its result."""
        if self._pool:
            return self._pool.submit(function, *arguments).result
        result = function(*arguments)
        return lambda: result

"""The executor for a Dask cluster. Dask is an optional dependency, and only this module imports it."""

from __future__ import annotations

import itertools
import math
import threading
import time
import uuid
from collections.abc import Iterable, Iterator
from concurrent import futures
from contextlib import contextmanager, suppress
from typing import Any, Callable, NamedTuple

from coordzones.engine.core.errors import Cancelled, InputError
from coordzones.engine.core.execution import POLL_SECONDS, Executor, Item, keep_freed_memory
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.version import product_version

_CONNECT_SECONDS = 4
_NO_WORKER_SECONDS = 60
_SILENT_SECONDS = 120
_TASK_SECONDS, _MOST_ITEMS = 1.0, 32
"""Each task costs the client some milliseconds, so short items travel in batches of about this much work."""
_EXPECTED = (InputError, OSError, MemoryError)
"""The errors of a task that the user is told of in words."""
_LOST = (
    "SCHEDULER: the connection to the cluster was lost. Check that the scheduler is running, and run again."
)


class Cluster(Executor):
    """Runs tasks on a Dask cluster, which runs again whatever a lost worker held."""

    def __init__(self, address: str, log: RunLog) -> None:
        super().__init__(log)
        try:
            import distributed
        except ImportError:
            raise InputError(
                "SCHEDULER: a cluster needs the Python package distributed. Install it, or leave SCHEDULER "
                "empty."
            ) from None
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"SCHEDULER: no Dask scheduler answers at {address} ({error}). Start one, correct the "
                "address (such as tcp://host:8786), or leave it empty to use this computer."
            ) from None
        self._sent: dict[type, tuple[Any, Any]] = {}  # Dask frees earlier ones after their tasks
        self._item_seconds: dict[str, float] = {}
        self._threads, self._counted_at, self._staffed_at = 0, -math.inf, time.monotonic()
        self._checked_workers: set[str] = set()
        try:
            self._scheduler_version()
            if not self._thread_count():
                self._wait_for_a_worker()
        except BaseException:
            self.__exit__()
            raise

    def __exit__(self, *_: object) -> None:
        futures.wait([_started(self._client.close, timeout=_CONNECT_SECONDS)], _CONNECT_SECONDS)

    def _batches(self, function: Callable, items: Iterator[Item]) -> Iterator[list[Item]]:
        """Start with single items, so that even a short list is spread over all workers."""
        sent = 0
        while True:
            worthwhile = _TASK_SECONDS / self._item_seconds.get(function.__qualname__, math.inf)
            size = max(int(min(worthwhile, sent / self._ahead(), _MOST_ITEMS)), 1)
            if not (batch := list(itertools.islice(items, size))):
                return
            yield batch
            sent += size

    def _values(self, future: Any) -> list[Any]:
        try:
            done: _Done = self._ask(future.result).contents
        except (InputError, Cancelled):
            raise
        except Exception:  # code of another version fails in any way, so that cause is looked for first
            self._require_version_of_workers(self._ask(self._client.nthreads))
            _require_our_version("the scheduler", self._scheduler_version())
            raise
        _require_our_version("a worker", done.version)
        if done.failure:
            kind, text = done.failure
            raise kind(text)
        seconds = max(done.seconds / len(done.results), 1e-6)
        self._item_seconds[done.function] = (seconds + self._item_seconds.get(done.function, seconds)) / 2
        return done.results

    def _cancel(self, pending: Iterable[Any]) -> None:
        """Leave that to the scheduler, which drops a task when its future is gone. Asking it could hang."""

    def _ahead(self) -> int:
        return 3 * self._thread_count() + 2

    def _submit(self, function: Callable, shared: Any, batch: list[Any]) -> Any:
        with self._loss_noticed():
            is_in_parts = type(shared) is tuple
            parts = [self._on_workers(part) for part in (shared if is_in_parts else [shared])]
            task = _Parcel((function, batch, is_in_parts))
            return self._client.submit(_run_and_sign, task, *parts, key=_key("task"))

    def _on_workers(self, shared: Any) -> Any:
        """Return the future of a shared value. With a new copy, a worker would prepare the terrain again."""
        if type(shared) not in self._sent or self._sent[type(shared)][0] is not shared:
            # A task and not scattered data, so that the scheduler can make it again.
            parcel = self._client.submit(_Parcel.itself, _Parcel(shared), key=_key("shared"))
            self._sent[type(shared)] = shared, parcel
        return self._sent[type(shared)][1]

    def _wait(self, future: Any) -> bool:
        import distributed

        with self._loss_noticed(), suppress(distributed.TimeoutError):
            future.exception(timeout=POLL_SECONDS)
        if not future.done():
            if not self._thread_count() and time.monotonic() - self._staffed_at > _NO_WORKER_SECONDS:
                raise InputError(
                    f"SCHEDULER: the cluster has no workers. Start some, with coordzones {product_version()}."
                )
            return False
        if future.cancelled():
            raise InputError(_LOST)
        if future.status == "error" and isinstance(self._ask(future.exception), distributed.KilledWorker):
            raise InputError(
                "SCHEDULER: workers stop repeatedly in this study. Give them more memory for each thread, "
                f"and check that each has coordzones {product_version()}."
            )
        return True

    def _wait_for_a_worker(self) -> None:
        """Wait with a task that needs no package of ours, for ours would kill a worker that lacks it."""
        self._log.info("The cluster has no workers yet. Waiting for them.")
        trial = self._client.submit(int, key=_key("trial"))  # a cluster that scales itself starts one for it
        while not self._wait(trial):
            self._log.check()
        self._require_version_of_workers(self._ask(self._client.nthreads))

    def _thread_count(self) -> int:
        """Count the workers' threads now and then, and check any worker that has joined."""
        if time.monotonic() - self._counted_at > 2:
            threads = self._ask(self._client.nthreads)
            self._require_version_of_workers(threads)
            self._threads, self._counted_at = sum(threads.values()), time.monotonic()
            if self._threads:
                self._staffed_at = self._counted_at
        return self._threads

    def _require_version_of_workers(self, addresses: Iterable[str]) -> None:
        if joined := sorted(set(addresses) - self._checked_workers):
            answers = self._ask(self._client.run, product_version, workers=joined, on_error="return")
            for address, answer in answers.items():
                if not isinstance(answer, OSError):  # which means that it has just left
                    _require_our_version(f"the worker at {address}", answer)
                    self._checked_workers.add(address)

    def _scheduler_version(self) -> str:
        """Return the scheduler's version. It runs no task, but it needs the package to unpack them."""
        try:
            return self._ask(self._client.run_on_scheduler, product_version)
        except (ImportError, AttributeError) as error:
            raise _wrong_version("the scheduler", error) from None

    def _ask(self, function: Callable, *arguments: Any, **options: Any) -> Any:
        """Make a call that waits for the cluster. Dask would wait for ever if the network went silent."""
        answer, deadline = _started(function, *arguments, **options), time.monotonic() + _SILENT_SECONDS
        while not futures.wait([answer], POLL_SECONDS).done:
            self._log.check()
            if time.monotonic() > deadline:
                raise InputError(_LOST)
        with self._loss_noticed():
            return answer.result()

    @contextmanager
    def _loss_noticed(self) -> Iterator[None]:
        """Say that the scheduler is lost. Dask has many errors for that, some of them a bare Exception."""
        from distributed.comm import CommClosedError

        try:
            yield
        except InputError:
            raise
        except Exception as error:
            if self._client.status != "running" or isinstance(
                error, (CommClosedError, futures.CancelledError)
            ):
                raise InputError(_LOST) from None
            raise


def _require_our_version(who: str, version: object) -> None:
    if version != product_version():
        raise _wrong_version(who, version)


def _wrong_version(who: str, found: object) -> InputError:
    what = f"has coordzones {found}" if isinstance(found, str) else f"cannot load coordzones ({found})"
    return InputError(
        f"SCHEDULER: {who} {what}. Install coordzones {product_version()} on the scheduler and on every "
        "worker, and start them again."
    )


def _started(function: Callable, *arguments: Any, **options: Any) -> futures.Future:
    """Start a call on a thread that does not keep the program from ending, as a pool's thread would."""
    answer: futures.Future = futures.Future()

    def call() -> None:
        try:
            answer.set_result(function(*arguments, **options))
        except BaseException as error:
            answer.set_exception(error)

    threading.Thread(target=call, name="coordzones-cluster", daemon=True).start()
    return answer


class _Parcel:
    """Keeps Dask from searching its contents for tasks, and from taking our tuples apart."""

    def __init__(self, contents: Any) -> None:
        self.contents = contents

    def itself(self) -> _Parcel:
        return self


class _Done(NamedTuple):
    version: str
    """Of the worker, for one may join at any time."""
    function: str
    seconds: float
    results: list[Any]
    failure: tuple[type[Exception], str] | None = None


def _run_and_sign(task: _Parcel, *parts: _Parcel) -> _Parcel:
    keep_freed_memory()
    function, batch, is_in_parts = task.contents
    shared = tuple(part.contents for part in parts) if is_in_parts else parts[0].contents
    start = time.perf_counter()
    try:
        results = [function(shared, item) for item in batch]
    except _EXPECTED as error:
        # Only its kind and its text travel. Dask pickles an error with its causes, and if one of those does
        # not unpickle, as rasterio's do not, the client gets a bare Exception.
        kind = next(kind for kind in _EXPECTED if isinstance(error, kind))
        return _Parcel(_Done(product_version(), function.__qualname__, 0.0, [], (kind, str(error))))
    return _Parcel(_Done(product_version(), function.__qualname__, time.perf_counter() - start, results))


def _key(kind: str) -> str:
    return f"coordzones-{kind}-{uuid.uuid4().hex}"

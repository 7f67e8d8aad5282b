"""The executor for a Dask cluster. Dask is an optional dependency, and only this module imports it."""

from __future__ import annotations

import time
import uuid
from typing import Any, Callable

from coordzones.engine.core.errors import InputError
from coordzones.engine.core.execution import POLL_SECONDS, Executor
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.version import product_version

_CONNECT_SECONDS = 4
_NO_WORKER_SECONDS = 60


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
        self._shared: tuple[Any, Any] | None = None  # the latest only: Dask frees the rest after their tasks
        self._threads, self._counted_at, self._staffed_at = 0, 0.0, time.monotonic()
        try:
            self._require_same_version()
        except BaseException:
            self._client.close()
            raise

    def __exit__(self, *_: object) -> None:
        self._client.close(timeout=_CONNECT_SECONDS)

    def _value(self, future: Any) -> Any:
        return future.result().contents

    def _ahead(self) -> int:
        return 3 * self._thread_count() + 2

    def _submit(self, function: Callable, shared: Any, item: Any) -> Any:
        if not self._shared or self._shared[0] is not shared:
            # A task and not scattered data, so that the scheduler can make it again.
            self._shared = shared, self._client.submit(_Parcel.itself, _Parcel(shared), key=_key("shared"))
        return self._client.submit(_run, _Parcel((function, item)), self._shared[1], key=_key("task"))

    def _wait(self, future: Any) -> bool:
        import distributed

        try:
            error = future.exception(timeout=POLL_SECONDS)
        except distributed.TimeoutError:
            if not self._thread_count() and time.monotonic() - self._staffed_at > _NO_WORKER_SECONDS:
                raise InputError(
                    "SCHEDULER: the cluster has no workers. Start some, and run again."
                ) from None
            return False
        except distributed.CancelledError:
            raise InputError("SCHEDULER: the connection to the cluster was lost. Run again.") from None
        if isinstance(error, distributed.KilledWorker):
            raise InputError(
                "SCHEDULER: workers keep dying on this study. Give them more memory for each thread."
            )
        return True

    def _thread_count(self) -> int:
        if time.monotonic() - self._counted_at > 2:
            self._threads, self._counted_at = sum(self._client.nthreads().values()), time.monotonic()
            if self._threads:
                self._staffed_at = self._counted_at
        return self._threads

    def _require_same_version(self) -> None:
        cure = f"Install coordzones {product_version()} on every worker."
        try:
            versions = set(self._client.run(product_version).values())
        except ImportError as error:
            raise InputError(f"SCHEDULER: a worker cannot run this study ({error}). {cure}") from None
        if versions - {product_version()}:
            raise InputError(f"SCHEDULER: the workers have coordzones {', '.join(sorted(versions))}. {cure}")
        if not versions:
            self._log.info("The cluster has no workers yet. Waiting for them.")


class _Parcel:
    """Keeps Dask from searching its contents for tasks, and from taking our tuples apart."""

    def __init__(self, contents: Any) -> None:
        self.contents = contents

    def itself(self) -> _Parcel:
        return self


def _run(task: _Parcel, shared: _Parcel) -> _Parcel:
    function, item = task.contents
    return _Parcel(function(shared.contents, item))


def _key(kind: str) -> str:
    return f"coordzones-{kind}-{uuid.uuid4().hex}"

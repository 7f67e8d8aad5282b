"""The threads or the cluster that work a study's tasks."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass

from coordzones.engine.core.execution import BackgroundThread, Executor, Threads
from coordzones.engine.core.log import RunLog


@dataclass(frozen=True)
class WorkerSettings:
    threads: int | None = None
    """None gives one thread for each core."""
    scheduler: str | None = None
    """The address of a Dask scheduler, which takes the place of the threads."""


class Workers(ExitStack):
    """A context manager with an executor for tasks, and a background thread for reading and writing."""

    def __init__(self, settings: WorkerSettings, log: RunLog) -> None:
        super().__init__()
        self.executor = self.enter_context(_executor(settings, log))
        self.background = self.enter_context(BackgroundThread(settings.threads, log))


def _executor(settings: WorkerSettings, log: RunLog) -> Executor:
    if not settings.scheduler:
        return Threads(settings.threads, log)
    from coordzones.engine.core.cluster import Cluster

    return Cluster(settings.scheduler, log)

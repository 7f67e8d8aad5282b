"""Engine work in the background, for the menu's entries."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import QgsApplication, QgsTask

from coordzones.engine.core.errors import Cancelled, InputError
from coordzones.engine.core.log import RunLog
from coordzones.plugin.threads import on_python_thread

_running: set[EngineTask] = set()  # QGIS owns them, but their Python halves must outlive the run


class EngineTask(QgsTask):
    """Unless it is cancelled, it ends on the main thread with `on_result` or `on_refusal`."""

    def __init__(
        self,
        description: str,
        work: Callable[[RunLog], Any],
        on_result: Callable[[Any], None],
        on_refusal: Callable[[str], None],
    ) -> None:
        super().__init__(description)
        self._work, self._on_result, self._on_refusal = work, on_result, on_refusal
        self._result: Any = None
        self._error: Exception | None = None

    def start(self) -> None:
        _running.add(self)
        QgsApplication.taskManager().addTask(self)

    def abandon(self) -> None:
        if self in _running:
            self.cancel()

    def run(self) -> bool:
        try:
            self._result = on_python_thread(self._work, RunLog(is_cancelled=self.isCanceled))
        except Exception as error:  # one that left this method would abort QGIS
            self._error = error
        return True

    def finished(self, _: bool) -> None:
        _running.discard(self)
        if self.isCanceled() or isinstance(self._error, Cancelled):
            return
        if self._error is None:
            self._on_result(self._result)
            return
        self._on_refusal(str(self._error))
        if not isinstance(self._error, (InputError, OSError)):
            raise self._error

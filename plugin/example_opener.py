"""Make the example study in the background, and open its project."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from qgis import core

from coordzones.plugin.compat import tr
from coordzones.processing_algorithms.examplestudy.parameters import PROJECT


class ExampleOpener:
    def __init__(self, iface: Any, warn: Callable[[str], None]) -> None:
        self._iface, self._warn = iface, warn
        self._task: Any = None

    def open(self, folder: Path) -> None:
        """Make the example and open it. One that is there already is opened as the user left it."""
        if self._task is not None:
            return
        self._project = folder / PROJECT
        if self._project.exists():
            self._open_project()
            return
        algorithm = core.QgsApplication.processingRegistry().algorithmById("coordzones:examplestudy")
        self._context, self._feedback = core.QgsProcessingContext(), core.QgsProcessingFeedback()
        self._task = core.QgsProcessingAlgRunnerTask(
            algorithm, {"FOLDER": str(folder)}, self._context, self._feedback
        )
        self._task.executed.connect(self._finished)
        core.QgsApplication.taskManager().addTask(self._task)
        self._iface.statusBarIface().showMessage(tr("Making the example study…"), 5000)

    def abandon(self) -> None:
        """Cancel and wait for the task, which uses this object's context."""
        if self._task is not None:
            self._task.cancel()
            self._task.waitForFinished()

    def _finished(self, is_done: bool, _: Any) -> None:
        self._task = None
        if self._feedback.isCanceled():
            return
        if is_done:
            self._open_project()
        else:
            self._warn(self._feedback.textLog().strip().splitlines()[-1])

    def _open_project(self) -> None:
        if self._iface.newProject(True):  # it offers to save the open project, and the user may cancel
            self._iface.addProject(str(self._project))

"""The plugin's entries under the Plugins menu, and its button on the toolbar."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from qgis import core
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction, QFileDialog

from coordzones.engine.core.errors import InputError
from coordzones.plugin import compat
from coordzones.plugin.algorithm import icon_path
from coordzones.plugin.compat import tr
from coordzones.plugin.example_opener import ExampleOpener
from coordzones.plugin.explain_tool import ExplainTool
from coordzones.plugin.new_layers import NewLayers


class Menu:
    def __init__(self, iface: Any) -> None:
        self._iface, self._title = iface, tr("Coordination Zones")
        self._actions: list[Any] = []
        self._dialog: Any = None
        self._tool, self._example = ExplainTool(iface), ExampleOpener(iface, self._warn)
        self._layers = NewLayers(iface, self._warn)
        self._add(
            "stationzone",
            tr("Zone Round a Station…"),
            "stationzone",
            partial(self._open_dialog, "stationzone"),
        )
        self._add(
            "application",
            tr("Assess an Application…"),
            "assessapplication",
            partial(self._open_dialog, "assessapplication"),
        )
        self._add("layout", tr("Print Layout of a Result"), "layout", self._open_layout)
        self._add("example", tr("Open the Example Study…"), "examplestudy", self._open_example)
        self._add(
            "stations", tr("New Station Layer…"), "importstations", partial(self._layers.add, "stations")
        )
        self._add("links", tr("New Link Layer…"), "assessstations", partial(self._layers.add, "links"))
        self._add("areas", tr("New Area Layer…"), "messimulation", partial(self._layers.add, "areas"))
        self._explain = self._add(
            "explain", tr("Explain This Cell"), "explain", partial(iface.mapCanvas().setMapTool, self._tool)
        )
        self._explain.setCheckable(True)
        self._tool.setAction(self._explain)
        iface.addToolBarIcon(self._explain)

    def remove(self) -> None:
        self._example.abandon()
        self._tool.remove()
        self._layers.remove()
        self._iface.removeToolBarIcon(self._explain)
        for action in self._actions:
            self._iface.removePluginMenu(self._title, action)
            action.deleteLater()

    def _add(self, name: str, text: str, icon: str, act: Any) -> Any:
        action = QAction(QIcon(icon_path(icon)), text, self._iface.mainWindow())
        action.setObjectName(f"coordzones_{name}")
        action.triggered.connect(lambda: act())
        self._iface.addPluginToMenu(self._title, action)
        self._actions.append(action)
        return action

    def _open_dialog(self, algorithm_id: str) -> None:
        try:
            import processing

            dialog = processing.createAlgorithmDialog(f"coordzones:{algorithm_id}")
        except (ImportError, AttributeError):
            dialog = None
        if not dialog:
            self._warn(tr("This needs Processing. Switch it on under Plugins > Manage and Install Plugins."))
            return
        self._dialog = dialog  # it is not modal, so that the position can be clicked on the map
        dialog.show()

    def _open_layout(self) -> None:
        from coordzones.plugin.layout import choose_result, make_layout

        shown = self._iface.mapCanvas().layers()
        try:
            result = choose_result(self._iface.activeLayer(), shown)
        except InputError as error:
            self._warn(str(error))
            return
        self._iface.openLayoutDesigner(make_layout(core.QgsProject.instance(), result, shown))

    def _open_example(self) -> None:
        title = tr("Choose where to put the folder coordzones-example")
        if parent := QFileDialog.getExistingDirectory(self._iface.mainWindow(), title, str(Path.home())):
            self._example.open(Path(parent) / "coordzones-example")

    def _warn(self, text: str) -> None:
        self._iface.messageBar().pushMessage(self._title, text, compat.WARNING, 0)

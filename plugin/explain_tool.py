"""The map tool "Explain this cell", and the panel in which it answers."""

from __future__ import annotations

from html import escape
from pathlib import Path
from typing import Any

from qgis import core, gui
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QTextBrowser

from coordzones.engine.core.data import WGS84
from coordzones.engine.core.log import RunLog
from coordzones.plugin import compat, inputs, settings
from coordzones.plugin.compat import tr
from coordzones.plugin.tasks import EngineTask

_CSS = "table { border-color: #c9d1db } .warning { color: #5c3b00; background-color: #fdf0cc }"
_PANEL_WIDTH_PX = 520


class ExplainTool(gui.QgsMapTool):
    def __init__(self, iface: Any) -> None:
        super().__init__(iface.mapCanvas())
        self._iface = iface
        self._task: EngineTask | None = None
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._page = QTextBrowser()
        self._page.document().setDefaultStyleSheet(_CSS)
        self._panel = gui.QgsDockWidget(tr("Explain this cell"))
        self._panel.setObjectName("CoordinationZonesExplain")
        self._panel.setWidget(self._page)
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self._panel)
        self._panel.hide()
        self._path = gui.QgsRubberBand(self.canvas(), compat.LINE)
        self._path.setColor(QColor("#6a1b9a"))
        self._path.setWidth(3)
        self._panel.closed.connect(self._forget)
        core.QgsProject.instance().cleared.connect(self._clear)

    def remove(self) -> None:
        self._forget()
        core.QgsProject.instance().cleared.disconnect(self._clear)
        self.canvas().unsetMapTool(self)
        self.canvas().scene().removeItem(self._path)
        self._iface.removeDockWidget(self._panel)
        self._panel.deleteLater()
        self.deleteLater()

    def activate(self) -> None:
        super().activate()
        self._clear()
        self._open_panel()

    def canvasReleaseEvent(self, event: Any) -> None:
        self._forget()
        self._open_panel()
        found = self._result_at(event.mapPoint())
        if found is None:
            self._say(tr("There is no interference map, protection zone or path loss map under that point."))
            return
        layer, parameters = found
        to_degrees = core.QgsCoordinateTransform(
            layer.crs(), core.QgsCoordinateReferenceSystem(WGS84), core.QgsProject.instance()
        )
        place = to_degrees.transform(self.toLayerCoordinates(layer, event.mapPoint()))
        result, climate_folder = Path(layer.source()), settings.climate_folder()
        terrain_cache = settings.download_settings().cache
        readers, width_px = _open_inputs(parameters), self._page.width() - 40

        def work(log: RunLog) -> tuple[Any, str]:
            from coordzones.processing_algorithms.explain.cell import explain_cell
            from coordzones.processing_algorithms.explain.page import explanation_html

            tables = {name: read(log) for name, read in readers.items()}
            explanation = explain_cell(
                result, place.x(), place.y(), tables, climate_folder, log, terrain_cache
            )
            return explanation, explanation_html(explanation, width_px)

        self._say(tr("Computing the exact paths…"))
        self._task = EngineTask(tr("Explain this cell"), work, self._show, self._say)
        self._task.start()

    def _result_at(self, point: Any) -> tuple[Any, dict[str, Any]] | None:
        """Return the result shown there, the active one or else the topmost, with its stored parameters."""
        from coordzones.engine.outputs.facts import read_facts

        for layer in sorted(self.canvas().layers(), key=lambda layer: layer != self._iface.activeLayer()):
            if (
                layer.providerType() == "gdal"
                and Path(layer.source()).suffix.lower() in (".tif", ".tiff")
                and Path(layer.source()).is_file()
                and layer.extent().contains(self.toLayerCoordinates(layer, point))
                and (facts := read_facts(layer.source()))
            ):
                return layer, facts.parameters
        return None

    def _show(self, answer: tuple[Any, str]) -> None:
        explanation, html = answer
        self._page.setHtml(html)
        if explanation.causes:
            places = explanation.causes.station.site, explanation.causes.place or explanation
            ends = [core.QgsPointXY(place.lon_deg, place.lat_deg) for place in places]
            line = core.QgsGeometry.fromPolylineXY(ends)
            self._path.setToGeometry(line, core.QgsCoordinateReferenceSystem(WGS84))

    def _say(self, text: str) -> None:
        self._page.setHtml(f"<p>{escape(text)}</p>")

    def _open_panel(self) -> None:
        if not self._panel.isVisible():
            self._panel.setUserVisible(True)
            self._iface.mainWindow().resizeDocks([self._panel], [_PANEL_WIDTH_PX], Qt.Orientation.Horizontal)

    def _clear(self) -> None:
        self._forget()
        self._say(tr("Click on a result to see which stations cause its value, and each one's budget."))

    def _forget(self) -> None:
        if self._task:
            self._task.abandon()
        self._task = None
        self._path.reset(compat.LINE)


def _open_inputs(parameters: dict[str, Any]) -> dict[str, Any]:
    """Return a reader for each of the run's layers that is still in the project."""
    readers = {}
    for name, stored in parameters.items():
        if isinstance(stored, dict):
            layer = core.QgsProject.instance().mapLayer(stored.get("layer") or "")
            if isinstance(layer, core.QgsVectorLayer) and layer.isValid():
                readers[name] = inputs.layer_reader(layer)
    return readers

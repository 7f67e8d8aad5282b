"""The menu's new layers: ask for a file, and start adding features to it."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from qgis import core
from qgis.PyQt.QtWidgets import QFileDialog

from coordzones.engine.core.data import WGS84
from coordzones.engine.core.errors import InputError
from coordzones.plugin.compat import tr
from coordzones.plugin.typed_positions import TypedPositions


class NewLayers:
    def __init__(self, iface: Any, warn: Callable[[str], None]) -> None:
        self._iface, self._warn = iface, warn
        self._positions = TypedPositions()
        self._positions.moved.connect(self._bring_into_view)

    def remove(self) -> None:
        self._positions.remove()

    def add(self, kind: str) -> None:
        """Add a layer of "stations", "links" or "areas"."""
        from coordzones.plugin.station_layer import make_layer

        path = self._ask_for_file(f"new_{kind}.gpkg")
        if path is None:
            return
        try:
            layer = core.QgsProject.instance().addMapLayer(make_layer(path, kind))
        except (InputError, OSError) as error:
            self._warn(str(error))
            return
        self._iface.setActiveLayer(layer)
        layer.startEditing()
        self._iface.actionAddFeature().trigger()
        hints = {
            "stations": tr("Click on the map to add a station. You can type its coordinates in the form."),
            "links": tr(
                "Draw each link from its transmitter to its receiver, and end it with a right click. You can "
                "type the coordinates of its ends in the form."
            ),
            "areas": tr("Draw each area of mobile earth stations, and end it with a right click."),
        }
        self._iface.messageBar().pushInfo(tr("Coordination Zones"), hints[kind])

    def _ask_for_file(self, name: str) -> Path | None:
        start = Path(core.QgsProject.instance().homePath() or Path.home()) / name
        dialog = QFileDialog(
            self._iface.mainWindow(), tr("Save the new layer"), str(start), "GeoPackage (*.gpkg)"
        )
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)
        if not dialog.exec():
            return None
        path = Path(f"{dialog.selectedFiles()[0].removesuffix('.gpkg')}.gpkg")
        if path.exists():  # it may hold other layers
            self._warn(tr("{} exists already. Choose a new name.").format(path))
            return None
        return path

    def _bring_into_view(self, place: Any) -> None:
        canvas = self._iface.mapCanvas()
        transform = core.QgsCoordinateTransform(
            core.QgsCoordinateReferenceSystem(WGS84),
            canvas.mapSettings().destinationCrs(),
            core.QgsProject.instance(),
        )
        try:
            point = transform.transform(place)
        except core.QgsCsException:
            self._warn(tr("The typed position is outside the area of the map's CRS. Check it."))
            return
        if not canvas.extent().contains(point):
            canvas.setCenter(point)
            canvas.refresh()

"""The plugin as QGIS loads and unloads it."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from coordzones.plugin.provider import Provider


class CoordinationZonesPlugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Provider | None = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider("coordzones")
            self._provider = None

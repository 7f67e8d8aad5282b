"""The Processing provider."""

from __future__ import annotations

import importlib

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from coordzones.engine.jobs.registry import JOB_IDS
from coordzones.plugin import settings
from coordzones.plugin.algorithm import icon_path
from coordzones.plugin.compat import tr


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "coordzones"

    def name(self) -> str:
        return tr("Coordination Zones")

    def svgIconPath(self) -> str:
        return icon_path("coordzones")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def load(self) -> bool:
        settings.register(self)
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        settings.unregister()

    def loadAlgorithms(self) -> None:
        for job_id in JOB_IDS:
            self.addAlgorithm(
                importlib.import_module(f"coordzones.processing_algorithms.{job_id}").Algorithm()
            )

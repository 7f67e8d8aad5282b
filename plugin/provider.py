"""The Processing provider."""

from __future__ import annotations

import importlib
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from coordzones.engine.jobs.registry import JOB_IDS
from coordzones.plugin import settings
from coordzones.plugin.algorithm import icon_path
from coordzones.plugin.compat import tr

MODELS = Path(__file__).parents[1] / "models"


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

    def register(self) -> None:
        """A model finds its steps in the registry as it loads, so the provider must be there first."""
        QgsApplication.processingRegistry().addProvider(self)
        self.refreshAlgorithms()

    def load(self) -> bool:
        settings.register(self)
        return True

    def unload(self) -> None:
        settings.unregister()

    def loadAlgorithms(self) -> None:
        for job_id in JOB_IDS:
            self.addAlgorithm(
                importlib.import_module(f"coordzones.processing_algorithms.{job_id}").Algorithm()
            )
        for path in sorted(MODELS.glob("*.model3")):
            model = QgsProcessingModelAlgorithm()
            if model.fromFile(str(path)):
                self.addAlgorithm(model)

"""The Processing provider."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from coordzones.plugin import settings
from coordzones.plugin.algorithm import StudyAlgorithm, icon_path
from coordzones.plugin.compat import tr
from coordzones.plugin.example_project import ExampleAlgorithm
from coordzones.processing_algorithms.examplestudy import parameters as examplestudy
from coordzones.processing_algorithms.registry import ALGORITHMS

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

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        """Add KMZ, which the plugin writes itself. A dialog refuses a file that is not of these kinds."""
        return list(dict.fromkeys([*super().supportedOutputVectorLayerExtensions(), "kmz"]))

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        """Return the same for QGIS 4, which asks this in place of the other."""
        return [("GTiff", extension) for extension in self.supportedOutputRasterLayerExtensions()]

    def register(self) -> None:
        """Add the provider and then its algorithms, since a model looks its steps up as it loads."""
        QgsApplication.processingRegistry().addProvider(self)
        self.refreshAlgorithms()

    def load(self) -> bool:
        settings.register(self)
        return True

    def unload(self) -> None:
        settings.unregister()

    def loadAlgorithms(self) -> None:
        for declared in ALGORITHMS.values():
            adapter = ExampleAlgorithm if declared is examplestudy.ALGORITHM else StudyAlgorithm
            self.addAlgorithm(adapter(declared))
        for path in sorted(MODELS.glob("*.model3")):
            model = QgsProcessingModelAlgorithm()
            if model.fromFile(str(path)):
                self.addAlgorithm(model)

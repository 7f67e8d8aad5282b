"""The plugin as QGIS loads and unloads it."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

from coordzones.plugin.provider import Provider

TRANSLATIONS = Path(__file__).parents[1] / "i18n"


class CoordinationZonesPlugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Provider | None = None
        self._menu: Any = None
        self._widget_factories: list[Any] = []
        self._translator = QTranslator()
        if self._translator.load(f"coordzones_{QgsApplication.locale()}.qm", str(TRANSLATIONS)):
            QCoreApplication.installTranslator(self._translator)

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            self._provider.register()

    def initGui(self) -> None:
        from coordzones.plugin.menu import Menu
        from coordzones.plugin.widgets import register_factories

        self.initProcessing()
        self._widget_factories = register_factories()
        self._menu = Menu(self._iface)

    def unload(self) -> None:
        if self._menu is not None:
            self._menu.remove()
            self._menu = None
        if self._widget_factories:
            from coordzones.plugin.widgets import unregister_factories

            unregister_factories(self._widget_factories)
            self._widget_factories = []
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider("coordzones")
            self._provider = None
        QCoreApplication.removeTranslator(self._translator)

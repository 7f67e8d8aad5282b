"""The provider's settings, under Settings > Options > Processing > Providers."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsSettings

from coordzones.plugin.compat import plain, tr

CLIMATE_FOLDER = "COORDZONES_ITU_MAPS"


def climate_folder() -> str | None:
    return plain(QgsSettings().value(f"Processing/Configuration/{CLIMATE_FOLDER}")) or None


def register(provider: Any) -> None:
    try:
        from processing.core.ProcessingConfig import ProcessingConfig, Setting
    except ImportError:  # the Processing plugin is off, so there is no dialog to show them in
        return
    ProcessingConfig.settingIcons[provider.name()] = provider.icon()
    label = tr("Folder of the ITU's maps DN50.TXT and N050.TXT")
    ProcessingConfig.addSetting(Setting(provider.name(), CLIMATE_FOLDER, label, "", valuetype=Setting.FOLDER))
    ProcessingConfig.readSettings()


def unregister() -> None:
    try:
        from processing.core.ProcessingConfig import ProcessingConfig
    except ImportError:
        return
    ProcessingConfig.settings.pop(CLIMATE_FOLDER, None)

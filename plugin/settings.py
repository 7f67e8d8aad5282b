"""The provider's settings, under Settings > Options > Processing > Providers."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsSettings

from coordzones.engine.io.download import DownloadSettings
from coordzones.engine.outputs.letterhead import Sender
from coordzones.plugin.compat import plain, tr
from coordzones.plugin.network import fetch_with_qgis

CLIMATE_FOLDER = "COORDZONES_ITU_MAPS"
TERRAIN_URL = "COORDZONES_TERRAIN_URL"
TERRAIN_CACHE = "COORDZONES_TERRAIN_CACHE"


AUTHOR, ORGANISATION, LOGO = "COORDZONES_AUTHOR", "COORDZONES_ORGANISATION", "COORDZONES_LOGO"


def sender() -> Sender:
    return Sender(_value(AUTHOR), _value(ORGANISATION), _value(LOGO))


def climate_folder() -> str | None:
    return _value(CLIMATE_FOLDER)


def download_settings() -> DownloadSettings:
    return DownloadSettings(_value(TERRAIN_URL), _value(TERRAIN_CACHE), fetch_with_qgis)


def _value(name: str) -> str | None:
    return plain(QgsSettings().value(f"Processing/Configuration/{name}")) or None


def register(provider: Any) -> None:
    try:
        from processing.core.ProcessingConfig import ProcessingConfig, Setting
    except ImportError:  # the Processing plugin is off, so there is no dialog to show them in
        return
    ProcessingConfig.settingIcons[provider.name()] = provider.icon()
    for name, label, kind in (
        (CLIMATE_FOLDER, tr("Folder of the ITU's maps DN50.TXT and N050.TXT"), Setting.FOLDER),
        (TERRAIN_URL, tr("Mirror of the terrain tiles, as a URL or a folder"), Setting.STRING),
        (TERRAIN_CACHE, tr("Folder in which downloaded terrain is kept"), Setting.FOLDER),
        (AUTHOR, tr("Author of reports"), Setting.STRING),
        (ORGANISATION, tr("Organisation, for reports"), Setting.STRING),
        (LOGO, tr("Logo for reports (PNG or JPEG)"), Setting.FILE),
    ):
        ProcessingConfig.addSetting(Setting(provider.name(), name, label, "", valuetype=kind))
    ProcessingConfig.readSettings()


def unregister() -> None:
    try:
        from processing.core.ProcessingConfig import ProcessingConfig
    except ImportError:
        return
    for name in (CLIMATE_FOLDER, TERRAIN_URL, TERRAIN_CACHE, AUTHOR, ORGANISATION, LOGO):
        ProcessingConfig.settings.pop(name, None)

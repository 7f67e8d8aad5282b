"""The countries of the world map that QGIS ships."""

from __future__ import annotations

from functools import lru_cache
from pathlib import Path
from typing import Callable

from qgis.core import QgsApplication

from coordzones.engine.core.data import Table


def world_map_path() -> Path:
    return Path(QgsApplication.pkgDataPath()) / "resources" / "data" / "world_map.gpkg"


def world_map_reader() -> Callable[[], Table | None]:
    """Return a function that reads the countries once, on any thread. It gives None if QGIS has no map."""
    path = world_map_path()

    @lru_cache(maxsize=1)
    def read() -> Table | None:
        from coordzones.engine.io.vectors import read_table

        return read_table(path, "QGIS's world map", "countries") if path.exists() else None

    return read

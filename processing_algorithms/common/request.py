"""What every algorithm takes and gives."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Callable

from coordzones.engine.core.data import Table
from coordzones.engine.core.log import RunLog
from coordzones.engine.criteria.status import Status
from coordzones.engine.io.download import DownloadSettings
from coordzones.engine.outputs.letterhead import Letterhead


def no_world_map() -> Table | None:
    return None


@dataclass
class Inputs:
    """An algorithm's parameters, from which the stations, the settings and the environment are made."""

    values: dict[str, Any]
    """Every declared parameter, checked, with its default or None where the user gave nothing."""
    log: RunLog = field(default_factory=RunLog)
    algorithm: str = ""
    described: list[tuple[str, str, str]] = field(default_factory=list)
    """The name, label and value in words of each parameter that has one, for reports and metadata."""
    letterhead: Letterhead = field(default_factory=Letterhead)
    climate_folder: str | None = None
    """Where the ITU's DN50.TXT and N050.TXT are, if the user has them."""
    download: DownloadSettings = field(default_factory=DownloadSettings)
    """The caller's way to download terrain. The environment gives what it leaves empty."""
    world_map: Callable[[], Table | None] = field(default_factory=lambda: no_world_map)
    """Returns the countries of the world map that QGIS ships, read at the first call. None outside QGIS."""

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def get(self, name: str) -> Any:
        """Return a parameter that only some of the algorithms sharing this code declare."""
        return self.values.get(name)


@dataclass
class Request(Inputs):
    """The inputs of a run, and the outputs that the user asked for."""

    wanted: frozenset[str] = frozenset()
    paths: dict[str, Path] = field(default_factory=dict)
    """Where to write each wanted raster, report or folder. The caller moves them into place."""


@dataclass
class Outcome:
    tables: dict[str, Table] = field(default_factory=dict)
    """By output name. Those that were not wanted may be left out."""
    titles: dict[str, str] = field(default_factory=dict)
    """The layer name for each raster output."""
    values: dict[str, Any] = field(default_factory=dict)
    """Text and number outputs."""
    pins: Table | None = None
    """The stations that the polygons belong to."""
    status: Status | None = None
    """That of the study's verdict, for the output STATUS."""

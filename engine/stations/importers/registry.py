"""The importers, and the choice between them."""

from __future__ import annotations

from pathlib import Path

from coordzones.engine.core.log import RunLog
from coordzones.engine.stations.importers import ised, layers, spreadsheet, uke, uls
from coordzones.engine.stations.importers.importer import Imported, Importer
from coordzones.engine.stations.importers.options import ImportOptions

IMPORTERS = (layers.IMPORTER, ised.IMPORTER, uke.IMPORTER, uls.IMPORTER, spreadsheet.IMPORTER)
"""The first that recognises a source reads it, so ULS, which takes any ZIP or folder, and the
general spreadsheet come last."""


def importer_for(source: Path) -> Importer:
    """Return the importer of a file or folder. One that none recognises is read as delimited text."""
    return next((importer for importer in IMPORTERS if importer.recognises(source)), spreadsheet.IMPORTER)


def import_list(source: Path, options: ImportOptions, log: RunLog) -> Imported:
    """Read a list of stations of any known kind."""
    return importer_for(source).read(source, options, log)


def is_station_list(path: Path) -> bool:
    """Return whether a file that is given as a layer is read by an importer, and not as a vector layer."""
    return any(importer.reads_layers and importer.recognises(path) for importer in IMPORTERS)

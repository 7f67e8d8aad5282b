"""Import a list of stations or links from a CSV, TSV, XLSX or ODS file."""

from __future__ import annotations

from pathlib import Path

from coordzones.engine.core.log import RunLog
from coordzones.engine.io.workbooks import WORKBOOKS
from coordzones.engine.stations.importers.importer import Imported, Importer
from coordzones.engine.stations.importers.options import ImportOptions
from coordzones.engine.stations.importers.spreadsheet.rows import ListReader
from coordzones.engine.stations.importers.spreadsheet.sheets import read_sheet

_SUFFIXES = (".csv", ".tsv", ".txt", ".xls", *WORKBOOKS)


def _read(path: Path, options: ImportOptions, log: RunLog) -> Imported:
    return ListReader(path, read_sheet(path, options, log), options, log).read()


IMPORTER = Importer("spreadsheets", lambda path: path.suffix.lower() in _SUFFIXES, _read)

"""Read XLSX and ODS workbooks as a spreadsheet program shows them.

GDAL's drivers are not used, because they tell nothing of merged cells, number formats or formulas.
"""

from __future__ import annotations

from pathlib import Path

from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.io.markup import opened_archive, refused_if_damaged
from coordzones.engine.io.table_size import CellCount
from coordzones.engine.io.workbooks.cells import Worksheet
from coordzones.engine.io.workbooks.ods import read_ods
from coordzones.engine.io.workbooks.xlsx import read_xlsx

WORKBOOKS = (".xlsx", ".xlsm", ".ods")


def read_workbook(path: Path, log: RunLog) -> list[Worksheet]:
    """Return every sheet, with only the rows that hold something."""
    if not path.exists():
        raise InputError(f"{path} is missing. Check the path.")
    complaint, count = "is no workbook, is damaged, or has a password", CellCount(path.name)
    with refused_if_damaged(path, complaint, "Save it again as XLSX or CSV."), opened_archive(path) as book:
        return (read_ods if "content.xml" in book.namelist() else read_xlsx)(book, count, log)

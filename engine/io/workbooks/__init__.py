"""Read XLSX and ODS workbooks as a spreadsheet program shows them.

GDAL's drivers are not used, because they tell nothing of merged cells, number formats or formulas.
"""

from __future__ import annotations

from pathlib import Path

from coordzones.engine.core.errors import Cancelled, InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.io.markup import DAMAGE, opened_archive
from coordzones.engine.io.workbooks.cells import Worksheet
from coordzones.engine.io.workbooks.ods import read_ods
from coordzones.engine.io.workbooks.xlsx import read_xlsx

WORKBOOKS = (".xlsx", ".xlsm", ".ods")


def read_workbook(path: Path, log: RunLog) -> list[Worksheet]:
    """Return every sheet, with only the rows that hold something."""
    if not path.exists():
        raise InputError(f"{path} is missing. Check the path.")
    try:
        with opened_archive(path) as book:
            return read_ods(book, log) if "content.xml" in book.namelist() else read_xlsx(book, log)
    except (InputError, Cancelled):
        raise
    except DAMAGE as error:
        raise InputError(
            f"{path} is no workbook, is damaged, or has a password ({error}). Save it again as XLSX or CSV."
        ) from None

"""Read the sheets of an Office Open XML workbook (ECMA-376)."""

from __future__ import annotations

import posixpath
import re
import zipfile
from dataclasses import dataclass
from datetime import datetime
from functools import cache

from coordzones.engine.core import limits
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.numbers import StoredNumber
from coordzones.engine.io.markup import XmlReader, count_in
from coordzones.engine.io.table_size import CellCount
from coordzones.engine.io.text import unescape_xlsx
from coordzones.engine.io.vectors import require_row_limit
from coordzones.engine.io.workbooks import formats
from coordzones.engine.io.workbooks.cells import Merge, Worksheet, error_value, put, unsaved_formula

_BUILT_IN_FORMATS = {
    **dict.fromkeys((9, 10), "0%"),
    **dict.fromkeys((14, 15, 16, 17, 22, *range(27, 32), 36, *range(50, 59)), "yyyy-mm-dd"),
    **dict.fromkeys((18, 19, 20, 21, 32, 33, 34, 35, 46), "[h]:mm:ss"),
    **dict.fromkeys((45, 47), "mm:ss"),
}
_ENDS_OF_FILLED_ROWS = (b"</v></c></row>", b"</is></c></row>")
_TRUE = ("1", "true")
_DIGITS = "0123456789"


@dataclass
class _Book:
    """What all the sheets share."""

    strings: list[str]
    formats: dict[str, str]
    """By a cell's style, the number formats that do more than round."""
    epoch: datetime
    is_uncalculated: bool
    """Programs that write workbooks and cannot calculate them set this, and save 0 for each formula."""


def read_xlsx(archive: zipfile.ZipFile, count: CellCount, log: RunLog) -> list[Worksheet]:
    members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}

    def parse(part: str, reader: XmlReader) -> None:
        with archive.open(members[part.lower()]) as file:
            reader.parse(file, log)

    def elements(part: str) -> _Elements:
        reader = _Elements()
        parse(part, reader)
        return reader

    def related(part: str) -> dict[str, tuple[str, str]]:
        """Return the kind and the path of each part that this one refers to, by its id."""
        folder, name = posixpath.split(part)
        return {
            link["Id"]: (
                link["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/"),
            )
            for link in elements(posixpath.join(folder, "_rels", f"{name}.rels")).named("Relationship")
        }

    main = dict(related("").values())["officeDocument"]
    workbook, parts = elements(main), related(main)
    by_kind = {kind: part for kind, part in parts.values() if part.lower() in members}
    strings = _Strings()
    if "sharedStrings" in by_kind:
        parse(by_kind["sharedStrings"], strings)
    is_1904 = any(found.get("date1904") in _TRUE for found in workbook.named("workbookPr"))
    book = _Book(
        strings.strings,
        _number_formats(elements(by_kind["styles"])) if "styles" in by_kind else {},
        formats.EPOCH_1904 if is_1904 else formats.EPOCH_1900,
        any(found.get("fullCalcOnLoad") in _TRUE for found in workbook.named("calcPr")),
    )
    worksheets = [part for kind, part in parts.values() if kind == "worksheet"]
    if len(worksheets) == 1:  # of several, the long one may not be the one that is wanted
        with archive.open(members[worksheets[0].lower()]) as file:
            least_rows = count_in(file, _ENDS_OF_FILLED_ROWS, limits.MAX_STATIONS + 2, log)
        require_row_limit(least_rows - 1, count.name)
    sheets = []
    for entry in workbook.named("sheet"):
        kind, part = parts.get(entry.get("id", ""), ("", ""))
        if kind == "worksheet":
            is_hidden = entry.get("state", "visible") != "visible"
            reader = _Sheet(Worksheet(unescape_xlsx(entry["name"]), is_hidden), book, count)
            parse(part, reader)
            reader.sheet.merge(reader.merges, count)
            sheets.append(reader.sheet)
    return sheets


class _Elements(XmlReader):
    """The attributes of every element of a small part."""

    def __init__(self) -> None:
        super().__init__()
        self._open = [""]
        self._found: list[tuple[str, str, dict[str, str]]] = []

    def start(self, name: str, attributes: dict[str, str]) -> None:
        plain = {self.local[key]: value for key, value in attributes.items()}
        self._found.append((self._open[-1], self.local[name], plain))
        self._open.append(self.local[name])

    def end(self, name: str) -> None:
        self._open.pop()

    def named(self, name: str, within: str | None = None) -> list[dict[str, str]]:
        return [found for parent, own, found in self._found if own == name and within in (None, parent)]


def _number_formats(styles: _Elements) -> dict[str, str]:
    own = {int(found["numFmtId"]): found["formatCode"] for found in styles.named("numFmt", "numFmts")}
    codes = {**_BUILT_IN_FORMATS, **own}
    of_styles = [codes.get(int(style.get("numFmtId", 0)), "") for style in styles.named("xf", "cellXfs")]
    return {str(index): code for index, code in enumerate(of_styles) if not formats.is_plain(code)}


class _Strings(XmlReader):
    """The table of shared strings. Each is the runs of its text, without their phonetic guides."""

    def __init__(self) -> None:
        super().__init__()
        self.strings: list[str] = []
        self._runs: list[str] = []

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self.text.clear()

    def end(self, name: str) -> None:
        name = self.local[name]
        if name == "t":
            self._runs.append("".join(self.text))
        elif name == "rPh":
            self._runs.pop()
        elif name == "si":
            self.strings.append(_unescaped("".join(self._runs)))
            self._runs.clear()


class _Sheet(XmlReader):
    def __init__(self, sheet: Worksheet, book: _Book, count: CellCount) -> None:
        super().__init__()
        self.sheet, self._book, self._count = sheet, book, count
        self.merges: list[Merge] = []
        self._row, self._column, self._is_hidden = 0, -1, False
        self._cells: list[str] = []
        self._cell: dict[str, str] = {}
        self._value = ""
        self._formula: str | None = None
        self._runs: list[str] = []

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self.text.clear()
        name = self.local[name]
        if name == "c":
            self._cell, self._value, self._formula = attributes, "", None
            place = attributes.get("r")
            self._column = _column(place.rstrip(_DIGITS)) if place else self._column + 1
        elif name == "row":
            self._row = int(attributes.get("r", self._row + 1))
            self._cells, self._column, self._is_hidden = [], -1, attributes.get("hidden") in _TRUE
        elif name == "mergeCell":
            corners = re.findall(r"([A-Za-z]+)\$?(\d+)", attributes["ref"])
            (left, top), (right, bottom) = corners[0], corners[-1]
            rows, columns = sorted((int(top), int(bottom))), sorted((_column(left), _column(right)))
            self.merges.append(Merge(rows[0], columns[0], rows[1], columns[1]))

    def end(self, name: str) -> None:
        name = self.local[name]
        if name == "v":
            self._value = "".join(self.text)
        elif name == "c":
            if value := self._shown():
                if self._column == len(self._cells):
                    self._cells.append(value)
                else:
                    put(self._cells, self._column, value)
        elif name == "t":
            self._runs.append("".join(self.text))
        elif name == "rPh":
            self._runs.pop()
        elif name == "is":
            self._value = "".join(self._runs)
            self._runs.clear()
        elif name == "f":
            self._formula = "".join(self.text)
        elif name == "row" and self._cells:
            if self._row in self.sheet.rows:
                raise ValueError(f"it has two rows {self._row}")
            self._count.add(len(self._cells), len(self._cells) - self._cells.count(""), self._row)
            self.sheet.rows[self._row] = self._cells
            require_row_limit(len(self.sheet.rows) // 2, f"{self._count.name}: {self.sheet.name}")
            if self._is_hidden:
                self.sheet.hidden_rows.add(self._row)

    def _shown(self) -> str:
        kind, value = self._cell.get("t", "n"), self._value
        if self._formula is not None:
            is_stand_in = self._book.is_uncalculated and value in ("", "0")
            if is_stand_in or (not value and kind != "str"):
                return unsaved_formula(self._formula)
        if not value:
            return ""
        if kind == "n":
            if number_format := self._book.formats.get(self._cell.get("s", "0")):
                return formats.shown(float(value), number_format, self._book.epoch)
            return StoredNumber(f"{float(value):.15g}")
        if kind == "s":
            if int(value) < 0:
                raise ValueError(f"a text of row {self._row} is missing")
            return self._book.strings[int(value)]
        if kind == "b":
            return "TRUE" if value in _TRUE else "FALSE"
        return error_value(value) if kind == "e" else _unescaped(value)


@cache
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError("a cell has no column")
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1])) - 1


def _unescaped(text: str) -> str:
    return unescape_xlsx(text).strip()

"""Read the sheets of an OpenDocument spreadsheet."""

from __future__ import annotations

import re
import zipfile

from coordzones.engine.core.log import RunLog
from coordzones.engine.core.numbers import StoredNumber
from coordzones.engine.io.markup import XmlReader
from coordzones.engine.io.table_size import CellCount
from coordzones.engine.io.vectors import require_row_limit
from coordzones.engine.io.workbooks import formats
from coordzones.engine.io.workbooks.cells import Merge, Worksheet, error_value, put, unsaved_formula

_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_CELLS = ("table-cell", "covered-table-cell")
_BESIDE_CELLS = ("annotation", "frame", "custom-shape", "shapes")
"""Comments and drawings, whose text is not a cell's."""
_MOST_DIGITS = 1000
_CELLS_PER_MERGE = 20
"""A merge takes the memory of about this many cells."""
_TIME_CODES = {"hours": "h", "minutes": "m", "seconds": "s"}


def read_ods(archive: zipfile.ZipFile, count: CellCount, log: RunLog) -> list[Worksheet]:
    styles = _Styles()
    if "styles.xml" in archive.namelist():
        with archive.open("styles.xml") as file:
            styles.parse(file, log)
    content = _Content(styles, count)
    with archive.open("content.xml") as file:
        content.parse(file, log)
    return content.sheets


class _Styles(XmlReader):
    """Puts the number styles into Excel's notation, and notes which sheets' styles hide them."""

    def __init__(self) -> None:
        super().__init__()
        self.hidden: set[str] = set()
        self._name = ""
        self._codes: dict[str, str] = {}
        self._of_cells: dict[str, str] = {}
        self._parents: dict[str, str] = {}
        self._cases: dict[str, list[tuple[str, str]]] = {}
        self._is_number_style = self._is_elapsed = False
        self._position = 0

    def number_format(self, style: str) -> str:
        name = self._of_cells.get(style) or self._of_cells.get(self._parents.get(style, ""), "")
        cases = [f"[{test}]{self._codes.get(other, '0')}" for test, other in self._cases.get(name, ())]
        return ";".join([*cases, self._codes.get(name, "")])

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self.text.clear()
        name, given = self.local[name], {self.local[key]: value for key, value in attributes.items()}
        if name == "style":
            self._name = given.get("name", "")
            self._of_cells[self._name] = given.get("data-style-name", "")
            self._parents[self._name] = given.get("parent-style-name", "")
        elif name == "table-properties" and given.get("display") == "false":
            self.hidden.add(self._name)
        elif name in ("number-style", "time-style"):
            self._name, self._is_number_style = given["name"], True
            self._codes[self._name] = ""
            self._is_elapsed = given.get("truncate-on-overflow") == "false"
        elif not self._is_number_style:
            return
        elif name == "number":
            thousands = (len(given.get("display-factor", "1")) - 1) // 3
            self._codes[self._name] += "0" * _digits(given.get("min-integer-digits") or "1") or "#"
            self._codes[self._name] += "," * thousands
        elif name == "embedded-text":
            self._position = _digits(given["position"])
        elif name in _TIME_CODES:
            self._codes[self._name] += f"[{_TIME_CODES[name]}]" if self._is_elapsed else _TIME_CODES[name]
        elif name == "map":
            test = given["condition"].removeprefix("value()")
            self._cases.setdefault(self._name, []).append((test, given["apply-style-name"]))

    def end(self, name: str) -> None:
        name = self.local[name]
        if name in ("number-style", "time-style"):
            self._is_number_style = False
        elif self._is_number_style and name in ("text", "embedded-text"):
            literal = "".join(f"\\{character}" for character in "".join(self.text))
            code = self._codes[self._name]
            if name == "text":
                self._codes[self._name] = code + literal
            else:
                self._codes[self._name] = _embedded(code, literal, self._position)


def _digits(text: str) -> int:
    if not 0 <= int(text) <= _MOST_DIGITS:
        raise ValueError(f"a number format has {text} digits")
    return int(text)


def _repeats(attributes: dict[str, str], name: str) -> int:
    if (count := int(attributes.get(name, 1))) < 0:
        raise ValueError(f"{name} is {count}")
    return count


def _embedded(code: str, literal: str, position: int) -> str:
    """Put text into a format, with `position` whole digits to its right."""
    code = "#" * (position + 1 - len(re.findall(r"(?<!\\)[0#]", code))) + code
    digits = [found.start() for found in re.finditer(r"(?<!\\)[0#]", code)]
    at = digits[-position] if position > 0 else len(code)
    return code[:at] + literal + code[at:]


class _Content(XmlReader):
    def __init__(self, styles: _Styles, count: CellCount) -> None:
        super().__init__()
        self.sheets: list[Worksheet] = []
        self._styles, self._count = styles, count
        styles.text = self.text
        self._in_body = False
        self._depth_aside = 0
        self._row = self._column = self._values_in_row = 0
        self._merges: list[Merge] = []
        self._column_styles: list[str] = []
        self._of_row: dict[str, str] = {}
        self._cell: dict[str, str] = {}
        self._cells: list[str] = []
        self._paragraphs: list[str] = []

    def start(self, name: str, attributes: dict[str, str]) -> None:
        local = self.local[name]
        if not self._in_body:
            self._in_body = local == "body"
            self._styles.start(name, attributes)
        elif local in _BESIDE_CELLS or self._depth_aside:
            self._depth_aside += 1
        elif local == "p":
            self.text.clear()
        elif local in ("s", "tab", "line-break"):
            self.text.append(" ")
        else:
            self._start_table_part(local, {self.local[key]: value for key, value in attributes.items()})
            if attributes.get("calcext:value-type") == "error":
                self._cell["value-type"] = "error"

    def _start_table_part(self, name: str, given: dict[str, str]) -> None:
        if name in _CELLS:
            self._cell, self._paragraphs = given, []
        elif name == "table-row":
            self._of_row, self._cells, self._column, self._values_in_row = given, [], 0, 0
        elif name == "table-column":
            count = min(int(given.get("number-columns-repeated", 1)), 20_000 - len(self._column_styles))
            self._column_styles += [given.get("default-cell-style-name", "")] * count
        elif name == "table":
            self.sheets.append(
                Worksheet(given.get("name", ""), given.get("style-name") in self._styles.hidden)
            )
            self._row, self._merges, self._column_styles = 1, [], []

    def end(self, name: str) -> None:
        local = self.local[name]
        if not self._in_body:
            self._styles.end(name)
        elif self._depth_aside:
            self._depth_aside -= 1
        elif local == "p":
            self._paragraphs.append("".join(self.text))
        elif local in _CELLS:
            self._end_cell(is_covered=local != "table-cell")
        elif local == "table-row":
            self._end_row()
        elif local == "table":
            self.sheets[-1].merge(self._merges, self._count)

    def _end_cell(self, is_covered: bool) -> None:
        cell = self._cell
        count = _repeats(cell, "number-columns-repeated")
        if not is_covered and (value := self._shown()):
            down, across = int(cell.get("number-rows-spanned", 1)), int(cell.get("number-columns-spanned", 1))
            self._values_in_row += 1
            for column in range(self._column, self._column + count):
                put(self._cells, column, value)
                if down > 1 or across > 1:
                    self._count.add(_CELLS_PER_MERGE, 0, self._row)
                    bottom, right = self._row + max(down, 1) - 1, column + max(across, 1) - 1
                    self._merges.append(Merge(self._row, column, bottom, right))
        self._column += count

    def _end_row(self) -> None:
        sheet, count = self.sheets[-1], _repeats(self._of_row, "number-rows-repeated")
        if self._cells:
            require_row_limit((len(sheet.rows) + count) // 2, f"{self._count.name}: {sheet.name}")
            self._count.add(count * len(self._cells), self._values_in_row, self._row)
            for number in range(self._row, self._row + count):
                sheet.rows[number] = list(self._cells)
                if self._of_row.get("visibility", "visible") != "visible":
                    sheet.hidden_rows.add(number)
        self._row += count

    def _shown(self) -> str:
        cell, text = self._cell, "\n".join(self._paragraphs).strip()
        kind = cell.get("value-type")
        if kind == "error":
            return error_value(text or "#N/A")
        if kind in ("float", "currency") and "value" in cell:
            number_format = self._number_format()
            if formats.is_plain(number_format):
                return StoredNumber(f"{float(cell['value']):.15g}")
            return formats.shown(float(cell["value"]), number_format)
        if kind == "percentage" and "value" in cell:
            return formats.shown(float(cell["value"]), "0%")
        if kind == "time" and (parts := _DURATION.fullmatch(cell.get("time-value", ""))):
            days = sum(float(part or 0) / per for part, per in zip(parts.groups()[1:], (1, 24, 1440, 86_400)))
            number_format = self._number_format()
            is_time = re.search(r"(?<!\\)[hms]", number_format)
            return formats.shown(-days if parts[1] else days, number_format if is_time else "[h]:mm:ss")
        if kind == "date" and "date-value" in cell:
            return cell["date-value"].removesuffix("T00:00:00").replace("T", " ")
        if "formula" in cell and not (self._paragraphs or "string-value" in cell):
            return unsaved_formula(cell["formula"].partition("=")[2])
        return text or cell.get("string-value", "").strip()

    def _number_format(self) -> str:
        style = self._cell.get("style-name") or self._of_row.get("default-cell-style-name")
        if not style and self._column < len(self._column_styles):
            style = self._column_styles[self._column]
        return self._styles.number_format(style) if style else ""

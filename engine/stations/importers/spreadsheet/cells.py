"""Read the cells of a list's row as station fields, with their decimal marks and units."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from coordzones.engine.core.log import RunLog
from coordzones.engine.core.numbers import decimal_marks, quoted, require_known
from coordzones.engine.stations.importers.options import ImportOptionError, ImportOptions
from coordzones.engine.stations.importers.spreadsheet.locating import Locator, Position
from coordzones.engine.stations.importers.spreadsheet.sheets import Sheet
from coordzones.engine.stations.layers.attributes import column_mark
from coordzones.engine.stations.schema.columns import Meaning, unit_named
from coordzones.engine.stations.schema.fields import UNITS
from coordzones.engine.stations.schema.stand_ins import ROUNDING, STAND_INS
from coordzones.engine.stations.schema.values import field_value, is_empty, unit_in

PREFIXES = ("", "tx_", "rx_")


class FieldCells:
    def __init__(
        self, file: str, sheet: Sheet, names: list[str], locator: Locator, options: ImportOptions, log: RunLog
    ) -> None:
        self._file, self._sheet, self._names, self._log = file, sheet, names, log
        self._headings = sheet.headings
        self._find_units()
        self.marks = self._decimal_marks(locator, options.decimal_mark)
        """The decimal mark of each column of numbers."""
        self.columns = {meaning.name: meaning.field.type for meaning in self._headings.fields.values()}
        """The fields that a row may give."""
        given = set(self.columns)
        self._channels = [p for p in PREFIXES if {f"{p}lower_freq_mhz", f"{p}upper_freq_mhz"} & given]
        for prefix in self._channels:
            self.columns.update({f"{prefix}freq_mhz": float, f"{prefix}bw_mhz": float})
        self._stand_ins = [(p, other) for p in PREFIXES for other in STAND_INS if p + other.name in given]
        self.columns.update({prefix + other.main: float for prefix, other in self._stand_ins})

    def read(self, cells: list[str], position: Position) -> dict[str, Any]:
        """Return the values that are not empty. Faults and remarks go to `position`."""
        values: dict[str, Any] = {}
        faults = []
        for index, meaning in self._headings.fields.items():
            try:
                if index in self._headings.units and not is_empty(cells[index]):
                    meaning = self._with_row_unit(meaning, self._headings.units[index], cells)
                value = field_value(meaning, self._names[index], cells[index], self.marks.get(index))
            except ValueError as error:
                faults.append(str(error))
                continue
            if value is not None and values.setdefault(meaning.name, value) != value:
                raise self._conflict(index, meaning)
        if self._headings.label is not None:
            values["name"] = str(cells[self._headings.label]) or None
        for prefix in () if faults else self._channels:
            faults += _make_channel(values, prefix)
        position.faults += faults
        for prefix, stand_in in self._stand_ins:
            if prefix + stand_in.name in values:
                value = stand_in.convert(values[prefix + stand_in.name])
                if prefix + stand_in.main not in values:
                    values[prefix + stand_in.main] = value
                    position.assumptions.append(stand_in.use)
                elif abs(values[prefix + stand_in.main] - value) > ROUNDING:
                    position.warnings.append(stand_in.disagreement)
        return values

    def _with_row_unit(self, meaning: Meaning, index: int, cells: list[str]) -> Meaning:
        text = cells[index]
        if is_empty(text):
            return meaning
        require_known(text)
        if (unit := unit_named(meaning.field, text)) is None:
            known = ", ".join(UNITS[meaning.field.unit])
            raise ValueError(f"{self._names[index]}: {quoted(text)} is no clear unit. Write one of {known}.")
        return replace(meaning, unit=unit)

    def _conflict(self, index: int, meaning: Meaning) -> ImportOptionError:
        first = next(i for i, other in self._headings.fields.items() if other.name == meaning.name)
        if self._names[first] == self._names[index]:
            cure = "Remove one; or, if they are a link's ends, put tx and rx before their headings."
        elif self._headings.directed & {first, index}:
            cure = "Correct or remove one: what one end transmits, the other receives."
        else:
            target = meaning.with_unit(meaning.unit or "")
            cure = f"Remove one, or choose one in COLUMNS, as in {target}={self._names[index]}."
        return ImportOptionError(
            f"{self._file}: the columns {quoted(self._names[first])} and {quoted(self._names[index])} both "
            f"give {meaning.name}, and differ. {cure}"
        )

    def _find_units(self) -> None:
        """Make fields of the columns whose rows give their units, beside the numbers or with them."""
        headings = self._headings
        for index, other in headings.likely_units.items():
            field = (headings.fields.get(index) or headings.unclear[index][0]).field
            if any(unit_named(field, text) for text in set(self._sheet.column(other))):
                headings.read_with_units(index, other)
        given = {meaning.name for meaning in headings.fields.values()}
        for index, meanings in list(headings.unclear.items()):
            texts = [text for text in set(self._sheet.column(index)) if not is_empty(text)]
            is_free = len(meanings) == 1 and meanings[0].name not in given
            if is_free and texts and all(unit_in(meanings[0], text) for text in texts):
                headings.read_with_units(index, None)

    def _decimal_marks(self, locator: Locator, given: str | None) -> dict[int, str | None]:
        numeric = {index for index, meaning in self._headings.fields.items() if meaning.field.type is float}
        if given:
            return dict.fromkeys(numeric | locator.columns, given)
        texts = {
            index: [text for text in set(self._sheet.column(index)) if type(text) is str]
            for index in numeric | locator.columns
        }
        elsewhere: set[str] = set()
        for column in texts.values():
            self._log.check()
            elsewhere |= decimal_marks(column)
        if locator.is_in_degrees:  # no angle is in the thousands, so 55,123 proves a comma
            angles = [text for index in locator.columns for text in texts.pop(index)]
            decimal = [
                text for text in angles if text.lstrip("+-−").replace(",", "").replace(".", "").isdigit()
            ]
            elsewhere |= _marks_in(decimal)
            # Seconds are often written with a point where all else has commas, so they count last.
            elsewhere = elsewhere or _marks_in(angles)
        marks = {}
        for index, column in texts.items():
            self._log.check()
            # Each cell of a workbook is typed by itself, so 1.234 there is never made thousands by others.
            is_apart = not self._sheet.is_text and "." in _marks_in(column)
            where = f"{self._file}, {self._names[index]}"
            marks[index] = None if is_apart else column_mark(where, sorted(column), elsewhere, self._log)
        return marks


def _marks_in(texts: list[str]) -> set[str]:
    return {mark for mark in ".," if any(mark in text for text in texts)}


def _make_channel(values: dict[str, Any], prefix: str) -> list[str]:
    """Fill the centre and the width from a channel's edges. Returns what is wrong with them."""
    lower, upper = values.get(f"{prefix}lower_freq_mhz"), values.get(f"{prefix}upper_freq_mhz")
    given = values.get(f"{prefix}freq_mhz")
    if lower is None or upper is None:
        is_half = (lower, upper) != (None, None) and given is None
        return ["It has only one of the lower and the upper frequency. Give both."] if is_half else []
    if upper < lower:
        return [f"The upper frequency, {upper:g} MHz, is below the lower, {lower:g} MHz. Swap them."]
    if given is not None and not lower <= given <= upper:
        return [
            f"The frequency, {given:g} MHz, is outside its range, {lower:g} to {upper:g} MHz. Correct it."
        ]
    centre = values.setdefault(f"{prefix}freq_mhz", round((lower + upper) / 2, 9))
    if upper > lower and abs(centre - (lower + upper) / 2) < 1e-6:
        if given is None and values.get(f"{prefix}bw_mhz", upper - lower) < (upper - lower) / 2:
            return [
                f"Its bandwidth is far less than its range, {lower:g} to {upper:g} MHz, so its place in that "
                "range is unknown. Give its centre frequency, or leave the bandwidth out to fill the range."
            ]
        values.setdefault(f"{prefix}bw_mhz", round(upper - lower, 9))
    return []

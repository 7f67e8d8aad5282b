"""Import a list of stations or links from a CSV, TSV or XLSX file."""

from __future__ import annotations

import re
from collections import Counter
from pathlib import Path
from typing import Any

from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.core.numbers import decimal_marks, quoted
from coordzones.engine.stations.attributes import column_mark
from coordzones.engine.stations.importers.importer import Imported, Importer
from coordzones.engine.stations.importers.options import ImportOptionError, ImportOptions
from coordzones.engine.stations.importers.spreadsheet.headings import carried_name
from coordzones.engine.stations.importers.spreadsheet.locating import Locator
from coordzones.engine.stations.importers.spreadsheet.sheets import WORKBOOKS, Sheet, read_sheet
from coordzones.engine.stations.values import field_value

_SUFFIXES = (".csv", ".tsv", ".txt", ".xls", *WORKBOOKS)
_NOTE = re.compile(r"[*#†‡]|//|\(\d\)|(notes?|sources?|total)\b", re.IGNORECASE)
_SENTENCE_WORDS = 5
_PREFIXES = ("", "tx_", "rx_")


def _read(path: Path, options: ImportOptions, log: RunLog) -> Imported:
    return _List(path, read_sheet(path, options, log), options, log).read()


IMPORTER = Importer("spreadsheets", lambda path: path.suffix.lower() in _SUFFIXES, _read)


class _List:
    def __init__(self, path: Path, sheet: Sheet, options: ImportOptions, log: RunLog) -> None:
        self._path, self._sheet, self._options, self._log = path, sheet, options, log
        self._headings = headings = sheet.headings
        self._locator = Locator(headings, options.crs, path.name, log)
        self._usual_length = Counter(len(cells) for _, cells in sheet.lines).most_common(1)[0][0]
        self._names = [name or f"column {index + 1}" for index, name in enumerate(headings.names)]
        self._marks = self._decimal_marks()

        columns: dict[str, type] = {"name": str}
        for meaning in headings.fields.values():
            columns[meaning.name] = meaning.field.type
        self._channels = [p for p in _PREFIXES if {f"{p}lower_freq_mhz", f"{p}upper_freq_mhz"} & set(columns)]
        for prefix in self._channels:
            columns.update({f"{prefix}freq_mhz": float, f"{prefix}bw_mhz": float})
        taken = {*columns, "source_row", *(meaning.name for meaning, _ in options.defaults)}
        self._carried = {
            index: carried_name(name, taken, inert=index not in headings.unclear)
            for index, name in enumerate(self._names)
            if index not in headings.fields
            and index not in self._locator.columns
            and (headings.names[index] or any(self._column(index)))
        }
        taken = {"source_row", "reason", "more_cells"}
        self._originals = [carried_name(name, taken) for name in self._names]
        columns.update(dict.fromkeys(self._carried.values(), str))
        self._imported = Imported(
            path, columns, dict.fromkeys([*self._originals, "more_cells"], str), options
        )

    def read(self) -> Imported:
        self._describe_columns()
        self._doubt_unread_coordinates()
        lines, notes = self._sheet.lines, []
        for index, (number, cells) in enumerate(lines):
            if not index % 256:
                self._log.progress(index / len(lines))
            if self._is_note(number, cells, lines[index - 1].number if index else number - 1):
                notes.append(f"row {number} {quoted(' '.join(cells))}")
            else:
                self._read_row(number, cells)
        if notes:
            self._log.assume(
                f"{self._path.name}: taken as notes or headings, not stations: {some_of(notes, 20)}."
            )
        return self._imported.finish(self._log)

    def _read_row(self, number: int, given: list[str]) -> None:
        width, cells = len(self._names), self._padded(given)
        position = self._locator.locate(cells, self._marks)
        values, faults = self._values(cells)
        if any(given[width:]) or len(given) > max(width, self._usual_length):
            faults = [
                f"It has {len(given)} cells under {width} headings. Put quotes round text with a separator."
            ]
        elif self._options.is_out_of_area(position.places) or self._is_out_of_band(values):
            self._imported.unselected += 1
            return
        else:
            faults = position.faults + faults
        if faults:
            originals = {name: cell or None for name, cell in zip(self._originals, cells)}
            self._imported.rejected_names[number] = values.get("name")
            self._imported.reject(
                number, faults, {**originals, "more_cells": " ".join(given[width:]) or None}
            )
            return
        if self._sheet.is_text and len(given) < min(width, self._usual_length):
            position.warnings.append("the row is shorter than the others. Check that no cell is missing.")
        filled = self._imported.fill_defaults(values)
        values.update({name: cells[index] or None for index, name in self._carried.items()})
        self._imported.accept(
            number, values, position.places, position.assumptions + filled, position.warnings
        )

    def _values(self, cells: list[str]) -> tuple[dict[str, Any], list[str]]:
        values: dict[str, Any] = {}
        sources: dict[str, str] = {}
        faults = []
        for index, meaning in self._headings.fields.items():
            try:
                value = field_value(meaning, self._names[index], cells[index], self._marks.get(index))
            except ValueError as error:
                faults.append(str(error))
                continue
            if value is not None and values.setdefault(meaning.name, value) != value:
                raise ImportOptionError(
                    f"{self._path.name}: the columns {quoted(sources[meaning.name])} and "
                    f"{quoted(self._names[index])} both give {meaning.name}, and differ. Remove one, or "
                    f"choose one in COLUMNS, as in {meaning.with_unit(meaning.unit or '')}="
                    f"{self._names[index]}."
                )
            sources.setdefault(meaning.name, self._names[index])
        if self._headings.label is not None:
            values["name"] = cells[self._headings.label] or None
        if faults:
            return values, faults
        for prefix in self._channels:
            faults += _make_channel(values, prefix)
        return values, faults

    def _is_out_of_band(self, values: dict[str, Any]) -> bool:
        channels = [
            (values[f"{prefix}freq_mhz"], values.get(f"{prefix}bw_mhz") or values.get("bw_mhz"))
            for prefix in _PREFIXES
            if f"{prefix}freq_mhz" in values
        ]
        return bool(channels) and all(self._options.is_out_of_band(*channel) for channel in channels)

    def _is_note(self, number: int, cells: list[str], previous_number: int) -> bool:
        """Return whether a row is a footnote, a comment or the headings again.

        A row that may be a station is never one.
        """
        if [" ".join(cell.split()) for cell in cells] == self._headings.names:
            return True
        filled = [cell for cell in cells if cell]
        is_marked = _NOTE.match(filled[0]) is not None
        if len(filled) == 1:
            is_prose = len(filled[0].split()) >= _SENTENCE_WORDS or number > previous_number + 1
            return is_marked or (is_prose and self._locator.is_blank(self._padded(cells)))
        padded = self._padded(cells)
        is_sparse = len(filled) <= len(self._names) / 2
        return is_marked and is_sparse and not any(re.search(r"\d", padded[i]) for i in self._locator.columns)

    def _padded(self, cells: list[str]) -> list[str]:
        return cells + [""] * (len(self._names) - len(cells))

    def _column(self, index: int) -> list[str]:
        return [cells[index] for _, cells in self._sheet.lines if index < len(cells)]

    def _decimal_marks(self) -> dict[int, str | None]:
        numeric = {index for index, meaning in self._headings.fields.items() if meaning.field.type is float}
        texts = {index: self._column(index) for index in numeric | self._locator.columns}
        if self._options.decimal_mark:
            return dict.fromkeys(texts, self._options.decimal_mark)
        if not self._sheet.is_text:
            # A workbook's numbers arrive with points, which proves nothing of its text.
            return {
                index: None if any("." in text for text in column) else self._mark(index, column, set())
                for index, column in texts.items()
            }
        elsewhere: set[str] = set()
        for column in texts.values():
            self._log.check()
            elsewhere |= decimal_marks(column)
        if self._locator.is_in_degrees:  # no angle is in the thousands, so 55,123 proves a comma
            angles = [text for index in self._locator.columns for text in texts.pop(index)]
            elsewhere |= {mark for mark in ".," if any(mark in text for text in angles)}
        return {index: self._mark(index, column, elsewhere) for index, column in texts.items()}

    def _mark(self, index: int, column: list[str], elsewhere: set[str]) -> str | None:
        self._log.check()
        return column_mark(f"{self._path.name}, {self._names[index]}", column, elsewhere, self._log)

    def _doubt_unread_coordinates(self) -> None:
        """Warn of a column beside a coordinate that looks like its minutes or its hemisphere."""
        if not self._locator.is_in_degrees:
            return
        for index in self._carried:
            cells = {cell.upper() for cell in self._column(index)} - {""}
            if index - 1 not in self._locator.columns or not cells:
                continue
            degrees = [cell for cell in self._column(index - 1) if cell]
            are_minutes = all(re.fullmatch(r"[0-5]?\d([.,]\d+)?", cell) for cell in cells)
            if cells <= set("NSEW") or (
                are_minutes and all(re.fullmatch(r"-?\d+°?", cell) for cell in degrees)
            ):
                self._log.warn(
                    f"{self._path.name}: the column {quoted(self._names[index])} looks like a part of the "
                    "position, but is not read as one. If it is, give it a heading such as lat_min or "
                    "lon_hemisphere."
                )

    def _describe_columns(self) -> None:
        file, headings = self._path.name, self._headings
        read = [
            f"{quoted(self._names[index])} as {meaning.with_unit(meaning.unit or '')}"
            for index, meaning in headings.fields.items()
            if self._names[index] != meaning.name
        ]
        if headings.label is not None:
            read.append(f"{quoted(self._names[headings.label])} as name")
        position = ", ".join(quoted(self._names[index]) for index in sorted(self._locator.columns))
        self._log.assume(f"{file}: read {', '.join([*read, f'{position} as the position'])}.")
        if self._carried:
            self._log.assume(f"{file}: carried over as text: {', '.join(self._carried.values())}.")
        for index, meanings in headings.unclear.items():
            why = "has no clear unit" if len(meanings) == 1 else "could be several fields"
            self._log.warn(
                f"{file}: the column {quoted(self._names[index])} {why}, so it is carried over unmapped. To "
                f"use it, rename it, or map it in COLUMNS, as in {meanings[0].name}={self._names[index]}."
            )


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

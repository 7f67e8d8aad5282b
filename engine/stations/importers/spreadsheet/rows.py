"""Turn the rows of a list into stations, links and rejected rows."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.core.numbers import UnknownValue, quoted
from coordzones.engine.io.delimited import usual_width
from coordzones.engine.stations.importers.importer import Imported
from coordzones.engine.stations.importers.options import ImportOptions
from coordzones.engine.stations.importers.spreadsheet.cells import PREFIXES, FieldCells
from coordzones.engine.stations.importers.spreadsheet.coordinates import coordinate_named
from coordzones.engine.stations.importers.spreadsheet.duplex import Duplex, doubt_about_edges
from coordzones.engine.stations.importers.spreadsheet.headings import carried_name
from coordzones.engine.stations.importers.spreadsheet.locating import Locator, Position
from coordzones.engine.stations.importers.spreadsheet.near_misses import near_miss
from coordzones.engine.stations.importers.spreadsheet.sheets import Line, Sheet

_NOTE = re.compile(r"[*#†‡]|//|\(\d\)|(notes?|sources?|total)\b", re.IGNORECASE)
_OTHER_FORM = re.compile(r"dms|dd|dec|deg|°|wgs|nad|etrs|ed50", re.IGNORECASE)
_SUM = re.compile(r"((grand |sub-?)?totals?|sum|average|mean):?", re.IGNORECASE)
_SENTENCE_WORDS = 5


class ListReader:
    """Reads the rows under a list's headings. A register extends `complete` and `length_fault`."""

    def __init__(self, path: Path, sheet: Sheet, options: ImportOptions, log: RunLog) -> None:
        self._path, self._sheet, self._options, self._log = path, sheet, options, log
        self._headings = headings = sheet.headings
        self._locator = Locator(headings, options.crs, path.name, log)
        self._usual_length = usual_width((len(cells) for _, cells in sheet.lines), (len(headings.names),))
        width = len(headings.names) if sheet.is_text else max(len(cells) for _, cells in sheet.lines)
        headings.names += [""] * (width - len(headings.names))
        self._names = [name or f"column {index + 1}" for index, name in enumerate(headings.names)]
        self._cells = FieldCells(path.name, sheet, self._names, self._locator, options, log)
        self._duplex = Duplex(headings)

        columns = {"name": str, **self._duplex.columns(self._cells.columns)}
        taken = {*columns, "source_row", *(meaning.name for meaning, _ in options.defaults)}
        self._carried = {
            index: carried_name(name, taken, inert=index not in headings.unclear)
            for index, name in enumerate(self._names)
            if index not in headings.fields
            and index not in self._locator.columns
            and index not in headings.units.values()
            and (headings.names[index] or any(self._sheet.column(index)))
        }
        taken = {"source_row", "reason", "more_cells"}
        self._originals = [carried_name(name, taken) for name in self._names]
        columns.update(dict.fromkeys(self._carried.values(), str))
        self.imported = Imported(path, columns, dict.fromkeys([*self._originals, "more_cells"], str), options)

    def read(self) -> Imported:
        self._locator.describe_ends(not self._duplex.applies, self._log)
        self._describe_columns()
        self._doubt_unread_fields()
        if doubt := doubt_about_edges(self._headings):
            self._log.caveat("field-not-used", f"{self._path.name}: {doubt}")
        self._doubt_unread_coordinates()
        lines, notes = self._sheet.lines, []
        for index, line in enumerate(lines):
            number, cells = line
            if not index % 256:
                self._log.progress(index / len(lines))
            if self._is_note(number, cells, lines[index - 1].number if index else number - 1):
                notes.append(f"row {number} {quoted(' '.join(cells))}")
            else:
                self._read_row(line)
        if notes:
            self._log.assume(
                f"{self._path.name}: taken as notes or headings, not stations: {some_of(notes, 20)}."
            )
        return self.imported.finish(self._log)

    def complete(self, values: dict[str, Any], cells: list[str], position: Position) -> None:
        """Fill in what a valid row lacks. Faults and remarks go to `position`."""
        position.assumptions += self.imported.fill_defaults(values)

    def length_fault(self, cells: list[str]) -> str | None:
        """Return why a row's cells may not be under their headings."""
        width = len(self._names)
        if self._sheet.is_text and (any(cells[width:]) or len(cells) > max(width, self._usual_length)):
            return (
                f"It has {len(cells)} cells under {width} headings. Put quotes around text with a separator."
            )
        return None

    def _read_row(self, line: Line) -> None:
        number, given = line
        cells = self._padded(given)
        position = self._locator.locate(cells, self._cells.marks, self._sheet.geometries.get(number))
        values = self._cells.read(cells, position)
        if fault := self.length_fault(given):
            position.faults = [fault]
        chosen = [
            direction
            for direction in self._duplex.directions(values, position, number)
            if fault
            or not (self._options.is_out_of_area(position.places) or self._is_out_of_band(direction.values))
        ]
        self.imported.unselected += not chosen
        for direction in chosen:
            self._add(line, *direction)

    def _add(self, line: Line, values: dict[str, Any], position: Position) -> None:
        """Accept or reject a row, or one direction of it."""
        number, given = line
        width, cells = len(self._names), self._padded(given)
        if not position.faults:
            self.complete(values, cells, position)
        if position.faults:
            originals = {name: str(cell) or None for name, cell in zip(self._originals, cells)}
            self.imported.rejected_names[number] = values.get("name")
            self.imported.reject(
                number, position.faults, {**originals, "more_cells": " ".join(given[width:]) or None}
            )
            return
        if self._sheet.is_text and len(given) < min(width, self._usual_length):
            position.warnings.append("the row is shorter than the others. Check that no cell is missing.")
        if line is self._sheet.lines[-1] and not self._sheet.is_layer and any(map(_SUM.fullmatch, given)):
            position.warnings.append("it is read as a station. If it is the sum of the others, delete it.")
        values.update({name: str(cells[index]) or None for index, name in self._carried.items()})
        if not position.is_multipoint:
            self.imported.accept(number, values, position.places, position.assumptions, position.warnings)
            return
        position.assumptions.append("each point of the multipoint is a station with the row's values.")
        for count, place in enumerate(position.places, 1):
            named = {**values, "name": f"{values.get('name') or number} #{count}"}
            self.imported.accept(number, named, [place], position.assumptions, position.warnings)

    def _is_out_of_band(self, values: dict[str, Any]) -> bool:
        channels = [
            (values[f"{prefix}freq_mhz"], values.get(f"{prefix}bw_mhz") or values.get("bw_mhz"))
            for prefix in PREFIXES
            if f"{prefix}freq_mhz" in values
        ]
        return bool(channels) and all(self._options.is_out_of_band(*channel) for channel in channels)

    def _is_note(self, number: int, cells: list[str], previous_number: int) -> bool:
        """Return whether a row is a footnote, a comment or the headings again.

        A row that may be a station is never one.
        """
        if self._sheet.is_layer:
            return False
        if " ".join(cells[0].split()) == self._headings.names[0] and self._headings.names == [
            " ".join(cell.split()) for cell in self._padded(cells)
        ]:
            return True
        filled = [cell for cell in cells if cell]
        if any(isinstance(cells[i], UnknownValue) for i in self._locator.columns if i < len(cells)):
            return False
        is_marked = _NOTE.match(filled[0]) is not None
        if len(filled) == 1:
            is_prose = len(filled[0].split()) >= _SENTENCE_WORDS or number > previous_number + 1
            return is_marked or (is_prose and self._locator.is_blank(self._padded(cells)))
        padded = self._padded(cells)
        is_sparse = len(filled) <= len(self._names) / 2
        return is_marked and is_sparse and not any(re.search(r"\d", padded[i]) for i in self._locator.columns)

    def _padded(self, cells: list[str]) -> list[str]:
        return cells + [""] * (len(self._names) - len(cells))

    def _doubt_unread_fields(self) -> None:
        headings = self._headings
        given = {meaning.field.name for meaning in headings.fields.values()}
        for index in self._carried:
            is_explained = index in headings.unclear or index in headings.displaced or index == headings.label
            if is_explained or coordinate_named(self._names[index]):
                continue
            if doubt := near_miss(self._names[index], self._sheet.column(index), given):
                self._log.caveat("field-not-used", f"{self._path.name}: {doubt}")

    def _doubt_unread_coordinates(self) -> None:
        """Warn of a column beside a coordinate that looks like its minutes or its hemisphere."""
        if not self._locator.is_in_degrees:
            return
        for index in self._carried:
            again = coordinate_named(self._names[index])
            is_angle = again is not None and again.axis in ("lat", "lon") and again.part == "whole"
            if is_angle and self._locator.columns and not self._has_forms(index):
                self._log.caveat(
                    "field-not-used",
                    f"{self._path.name}: the column {quoted(self._names[index])} gives a position too, and "
                    "is not read. If it is a link's other end, head its columns rx_lat and rx_lon.",
                )
            cells = {cell.upper() for cell in self._sheet.column(index)} - {""}
            if index - 1 not in self._locator.columns or not cells:
                continue
            degrees = [cell for cell in self._sheet.column(index - 1) if cell]
            are_minutes = all(re.fullmatch(r"[0-5]?\d([.,]\d+)?", cell) for cell in cells)
            if cells <= set("NSEW") or (
                are_minutes and all(re.fullmatch(r"-?\d+°?", cell) for cell in degrees)
            ):
                self._log.caveat(
                    "field-not-used",
                    f"{self._path.name}: the column {quoted(self._names[index])} looks like a part of the "
                    "position, but is not read as one. If it is, give it a heading such as lat_min or "
                    "lon_hemisphere.",
                )

    def _has_forms(self, index: int) -> bool:
        """Return whether the headings say that a second position is the first in another form."""
        return any(_OTHER_FORM.search(self._names[i]) for i in (index, *self._locator.columns))

    def _describe_columns(self) -> None:
        file, headings = self._path.name, self._headings
        read = [
            f"{quoted(self._names[index])} as {meaning.with_unit(meaning.unit or '')}"
            + (" in each row's unit" if meaning.unit is None or index in headings.units else "")
            for index, meaning in headings.fields.items()
            if self._names[index] != meaning.name
        ]
        if headings.label is not None:
            read.append(f"{quoted(self._names[headings.label])} as name")
        position = ", ".join(quoted(self._names[index]) for index in sorted(self._locator.columns))
        read.append(f"{position or 'the geometry'} as the position")
        self._log.assume(f"{file}: read {', '.join(read)}.")
        if self._carried:
            self._log.assume(f"{file}: copied as text: {', '.join(self._carried.values())}.")
        for index, meanings in headings.unclear.items():
            why = "has no clear unit" if len(meanings) == 1 else "could be several fields"
            targets = meanings[0].unit_advice if len(meanings) == 1 else " or ".join(m.name for m in meanings)
            cure = (
                f"name it {targets}, whichever it holds; or map that name to it in COLUMNS, as in "
                f"{meanings[0].name}={self._names[index]}"
            )
            if index in headings.directed:  # our own names would lose its direction
                cure = "add its unit to its heading"
            self._log.caveat(
                "field-not-used",
                f"{file}: the column {quoted(self._names[index])} {why}, so it is copied as text and not "
                f"used. To use it, {cure}.",
            )

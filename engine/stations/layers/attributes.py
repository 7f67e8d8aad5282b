"""Read a layer's attributes as station fields, for the transmitting or the receiving end."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Optional

from coordzones.engine.core.data import Row, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.core.numbers import decimal_marks, has_thousands_mark, quoted
from coordzones.engine.io.text import squashed
from coordzones.engine.stations.layers.remarks import Remark, Remarks
from coordzones.engine.stations.schema.columns import STATION_NAMES, Meaning
from coordzones.engine.stations.schema.fields import BY_NAME
from coordzones.engine.stations.schema.resemblance import field_resembling
from coordzones.engine.stations.schema.stand_ins import ROUNDING, STAND_IN_FOR, STAND_IN_NAMED
from coordzones.engine.stations.schema.values import decimal_mark, field_value, is_empty

Source = tuple[str, Meaning, Any]  # a column, its meaning and its decimal mark


_NAMING_ADVICE = {
    "gain_dbi": "name it gain_dbi or gain_dbd, by its unit",
    "diameter_m": "name it diameter_m, diameter_cm or diameter_ft, by its unit",
    "elevation_deg": "name it downtilt_deg if it is positive downward, or elevation_deg if upward",
    "sat_lon_deg": "name it so, and write a longitude to the west with W or a minus sign",
}


class Cells:
    """The columns that give one field with one prefix. Each is made once, and is quick to look up."""

    def __init__(self, field: str, sources: list[Source]) -> None:
        self.field, self.sources = field, sources


class _SideSources(dict[str, tuple[Optional[Cells], Optional[Cells]]]):
    """For each field, the columns with one end's prefix and those with none. Found when first asked for."""

    def __init__(self, attributes: Attributes, side: str) -> None:
        self._attributes = attributes
        self._side = side
        self._levels: dict[tuple[str, ...], list[list[tuple[int, Cells]]]] = {}

    def __missing__(self, field: str) -> tuple[Cells | None, Cells | None]:
        own, plain = (self._attributes.sources(end, field) for end in (self._side, ""))
        self[field] = Cells(field, own) if own else None, Cells(field, plain) if plain else None
        return self[field]

    def by_level(self, fields: tuple[str, ...]) -> list[list[tuple[int, Cells]]]:
        """Return the columns of some fields with the prefix and then those without, with each one's place."""
        if fields not in self._levels:
            levels = (
                [(i, cells) for i, field in enumerate(fields) if (cells := self[field][level])]
                for level in (0, 1)
            )
            self._levels[fields] = list(filter(None, levels))
        return self._levels[fields]

    def have_prefix(self, fields: tuple[str, ...]) -> bool:
        levels = self.by_level(fields)
        return bool(levels) and levels[0][0][1] is self[levels[0][0][1].field][0]


class Attributes:
    """Which column holds which field."""

    def __init__(self, table: Table, log: RunLog) -> None:
        self.table = table
        self._log = log
        self._unclear: dict[str, list[Meaning]] = {}
        self._meanings: dict[str, Meaning] = {}
        for column in table.columns:
            meanings = STATION_NAMES.meanings(column)
            if len(meanings) == 1 and meanings[0].unit is not None:
                self._meanings[column] = meanings[0]
            elif meanings and self._holds_values(column):
                self._unclear[column] = meanings
        self._marks = decimal_marks(
            row.values.get(column)
            for column, meaning in self._meanings.items()
            if meaning.field.type is float
            for row in table.rows
        )
        self._sources: dict[tuple[str, str], list[Source]] = {}
        self._known: dict[tuple[str, Any], Any] = {}
        self.by_side = {side: _SideSources(self, side) for side in ("tx", "rx")}

    def allow_up_to(self, field: str, maximum: float) -> None:
        """Raise a field's limit, for a study that reaches further than the others. Call it before reading."""
        for column, meaning in self._meanings.items():
            if meaning.field.name == field:
                self._meanings[column] = replace(meaning, field=replace(meaning.field, maximum=maximum))

    def has(self, end: str, *fields: str) -> bool:
        return any(self.sources(level, field) for level in (end, "") for field in fields)

    def require(self, end: str, *fields: str) -> None:
        """Stop unless some column gives one of these fields."""
        self.require_clear(end, *fields)
        if self.has(end, *fields):
            return
        stems = [squashed(BY_NAME[field].stem) for field in fields]
        near = [quoted(column) for column in self.table.columns if any(s in squashed(column) for s in stems)]
        found = f"{some_of(near)} cannot stand for it" if near else ""
        found = found or f"Its fields are {some_of([quoted(c) for c in self.table.columns], 12) or 'none'}"
        raise InputError(
            f"{self.table.name}: there is no field {' or '.join(fields)} ({BY_NAME[fields[0]].label}). "
            f"{found}. Add the field, or give it a default in Import stations."
        )

    def require_clear(self, end: str, *fields: str) -> None:
        """Stop if a column that would give one of these fields has no unit, or is cut too short."""
        fields = (*fields, *(STAND_IN_FOR[field].name for field in fields if field in STAND_IN_FOR))
        for column, meanings in self._unclear.items():
            meaning = next((m for m in meanings if m.field.name in fields and m.end in (end, "")), None)
            if meaning is None:
                continue
            where = f"{self.table.name}: the field {quoted(column)}"
            if len(meanings) > 1:
                raise InputError(
                    f"{where} was cut short by a shapefile, and could be "
                    f"{' or '.join(m.name for m in meanings)}. "
                    "Save the layer as a GeoPackage, and give the field its whole name."
                )
            if any(self.sources(level, field) for level in {meaning.end, end} for field in fields):
                self._log.assume(f"{where} has no unit, and is not used.")
            elif meaning.field.name == "elevation_deg":
                self._log.caveat(
                    "field-not-used",
                    f"{where} is not used. If it is the antenna's angle, name it {meaning.name}.",
                )
            else:
                raise InputError(
                    f"{where} has no clear unit, and a unit is never guessed. Name it {meaning.unit_advice}; "
                    "or, if it is something else, give it another name."
                )

    def doubt_near_misses(self, end: str) -> None:
        """Warn of an unknown column that looks like an optional field which the layer lacks."""
        other_role = "receiver" if end == "tx" else "transmitter"
        for column in self.table.columns:
            if column in self._meanings or column in self._unclear:
                continue
            field = field_resembling(column)
            is_for_this_end = field in BY_NAME and BY_NAME[field].role != other_role
            if field and is_for_this_end and not self.has(end, field) and self._holds_values(column):
                self._log.caveat(
                    "field-not-used",
                    f"{self.table.name}: the field {quoted(column)} is not used. If it means {field} "
                    f"({BY_NAME[field].label}), {_NAMING_ADVICE.get(field, 'name it so')}.",
                )

    def sources(self, end: str, field: str) -> list[Source]:
        """Return the columns that give a field, and after them those that stand in for it."""
        if (end, field) not in self._sources:
            own = [
                self._source(column, meaning)
                for column, meaning in self._meanings.items()
                if (meaning.end, meaning.field.name) == (end, field)
            ]
            others = self.sources(end, STAND_IN_FOR[field].name) if field in STAND_IN_FOR else []
            self._sources[end, field] = own + others
            if others:
                self._compare_stand_ins(field, own, others)
        return self._sources[end, field]

    def value(self, row: Row, sources: list[Source]) -> Any:
        """Return the one value of a field. Several columns may hold it, so long as they never disagree."""
        found = first = None
        is_stand_in = False
        for column, meaning, mark in sources:
            raw = row.values.get(column)
            stand_in = STAND_IN_NAMED.get(meaning.field.name)
            if raw is None or (stand_in and found is not None and not is_stand_in):
                continue
            value = self._parsed(meaning, column, raw, mark)
            if stand_in and value is not None:
                value = stand_in.convert(value)
            if found is None:
                found, first, is_stand_in = value, column, stand_in is not None
            elif value is not None and value != found:
                raise InputError(
                    f"{self.table.name}: the fields {quoted(first)} and {quoted(column)} both give "
                    f"{meaning.name}, and differ in row {row.number}. Remove or rename one of them."
                )
        return found

    def _parsed(self, meaning: Meaning, column: str, raw: Any, mark: str | None) -> Any:
        """A register repeats most of its values, and each end of a row reads them again."""
        if type(raw) not in (float, int, str):
            return field_value(meaning, column, raw, mark)
        if (key := (column, raw)) not in self._known:
            self._known[key] = field_value(meaning, column, raw, mark)
        return self._known[key]

    def _compare_stand_ins(self, field: str, own: list[Source], others: list[Source]) -> None:
        stand_in, remarks = STAND_IN_FOR[field], Remarks(self.table.name)
        for row in self.table.rows:
            try:
                value, other = self.value(row, own), self.value(row, others)
            except ValueError:  # reported if the row needs that value
                continue
            if other is not None and value is None:
                remarks.add(Remark(stand_in.use), row.number, f"row {row.number}")
            elif other is not None and abs(other - value) > ROUNDING:
                remarks.add(Remark(stand_in.disagreement, "value-unusual"), row.number, f"row {row.number}")
        remarks.tell(self._log)

    def _source(self, column: str, meaning: Meaning) -> Source:
        if STATION_NAMES.is_cut_short(column):
            whole = meaning.with_unit(meaning.unit or "")
            self._log.assume(f"{self.table.name}: the field {quoted(column)} is read as {whole}, cut short.")
        if meaning.field.type is str:
            return column, meaning, None
        texts = [raw for row in self.table.rows if isinstance(raw := row.values.get(column), str)]
        return column, meaning, column_mark(f"{self.table.name}, {column}", texts, self._marks, self._log)

    def _holds_values(self, column: str) -> bool:
        return any(not is_empty(row.values.get(column)) for row in self.table.rows)


def column_named(table: Table, field: str) -> str | None:
    """Return the column that gives a field which only one study reads."""
    found = [column for column in table.columns if squashed(column) == field]
    if len(found) > 1:
        raise InputError(
            f"{table.name}: the fields {quoted(found[0])} and {quoted(found[1])} both give {field}. Remove "
            "or rename one of them."
        )
    return found[0] if found else None


def column_mark(where: str, texts: list[str], elsewhere: set[str], log: RunLog) -> str | None:
    """Return a column's decimal mark, with a warning if that makes thousands of a number such as 1,234."""
    mark = decimal_mark(texts, elsewhere)
    grouped = next((text for text in texts if has_thousands_mark(text, mark)), None) if mark else None
    if grouped:
        log.caveat(
            "number-form",
            f"{where}: {quoted(grouped)} and similar numbers are read as thousands, because other numbers "
            f"have a decimal {'comma' if mark == ',' else 'point'}. If that is wrong, use one decimal mark "
            "throughout.",
        )
    return mark

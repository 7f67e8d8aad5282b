"""The fields that were given for one station, in a layer's row or typed in."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from coordzones.engine.core.caveats import Band
from coordzones.engine.core.data import Row
from coordzones.engine.core.errors import InputError
from coordzones.engine.stations.layers.attributes import Attributes, Cells
from coordzones.engine.stations.layers.remarks import Remark


class StationInput:
    """One station's fields, by name. It gathers the faults and the defaults found in making the station."""

    def __init__(self) -> None:
        self.faults: list[str] = []
        self.assumptions: list[str] = []
        self.caveats: list[Remark] = []
        self._unreadable: set[str] = set()
        self._defaults: dict[str, Any] = {}
        self.ignored: set[str] = set()

    def ignore(self, *fields: str) -> None:
        """Note that these fields have no effect, although they were read to check them."""
        self.ignored.update(fields)

    def caveat(self, caveat_id: str, text: str, unstudied_mhz: tuple[Band, ...] = ()) -> None:
        """Note a caveat of this station. `Caveat` describes the arguments."""
        self.caveats.append(Remark(text, caveat_id, unstudied_mhz))

    def remarks(self) -> list[Remark]:
        """Return all that was noted but the faults."""
        return [*self.caveats, *map(Remark, self.assumptions)]

    def get(self, field: str) -> Any:
        """Return a field's value, or None if it is empty or faulty."""
        raise NotImplementedError

    def default(self, field: str, value: Any, assumption: str) -> None:
        """Give an empty field the value that one study takes for it."""
        self._defaults[field] = value
        self.assumptions.append(assumption)

    def own(self, field: str) -> Any:
        """Return a value that differs between a link's ends. A plain one is the first vertex's."""
        return self.get(field)

    def was_taken(self, field: str) -> bool:
        """Say whether a value comes from a line's other end, and not from a field of its own."""
        return False

    def is_for_both_ends(self, field: str) -> bool:
        """Say whether a row gives a value with no prefix."""
        return False

    def together(self, *fields: str) -> list[Any]:
        """Return the values of fields that describe one thing."""
        return [self.get(field) for field in fields]

    def either(self, first: str, second: str, cure: str | None) -> tuple[Any, Any]:
        """Return two ways to say one thing, of which the first wins. With a `cure`, one is required."""
        one, other = self.together(first, second)
        if one is not None and other is not None:
            self.assumptions.append(f"both {first} and {second} are given; {first} is used.")
            return one, None
        if one is None and other is None and cure:
            self.missing(f"{first} is empty. {cure}", first, second)
        return one, other

    def missing(self, fault: str, *fields: str) -> None:
        """Report a required value, unless it is there and has been reported as faulty."""
        if not self.is_unreadable(*fields):
            self.faults.append(fault)

    def is_unreadable(self, *fields: str) -> bool:
        return not self._unreadable.isdisjoint(fields)


class TypedInput(StationInput):
    """Values that are already checked, and in the fields' own units."""

    def __init__(self, **values: Any) -> None:
        super().__init__()
        self._values = values

    def get(self, field: str) -> Any:
        return self._defaults.get(field, self._values.get(field))


class RowEnd(StationInput):
    """One end of a layer's row. `side` is "tx" or "rx": the prefix whose fields win over plain ones."""

    def __init__(self, attributes: Attributes, row: Row, side: str) -> None:
        super().__init__()
        self._attributes = attributes
        self._row, self.side = row, side
        self._sources = attributes.by_side[side]
        self._changes: dict[str, Any] = {}
        self._values: dict[Cells, Any] = {}
        """Those that were read."""

    @property
    def columns_read(self) -> frozenset[str]:
        """The columns that have gone into the station so far."""
        return _columns_of(tuple(self._values), frozenset(self.ignored))

    def get(self, field: str) -> Any:
        if field in self._defaults:
            return self._defaults[field]
        if field in self._changes:
            return self._changes[field]
        own, plain = self._sources[field]
        if own and ((value := self._read(own)) is not None or field in self._unreadable):
            return value
        return plain and self._read(plain)

    def own(self, field: str) -> Any:
        own, _ = self._sources[field]
        return self.get(field) if self.side == "tx" else own and self._read(own)

    def has_own(self, *fields: str) -> bool:
        """Say whether one of these fields is given with this end's prefix."""
        return any((own := self._sources[field][0]) and self._read(own) is not None for field in fields)

    def is_for_both_ends(self, field: str) -> bool:
        _, plain = self._sources[field]
        return plain is not None and self._read(plain) is not None

    def was_taken(self, field: str) -> bool:
        return field in self._changes

    def take(self, **values: Any) -> None:
        """Replace the row's values, and those that stand for them, at this end."""
        self._changes = {**self._changes, **values}

    def take_from(self, other: RowEnd, *fields: str) -> None:
        """Take the other end's values of fields that describe one thing, if only it has any."""
        if not other._sources.have_prefix(fields) or any(
            value is not None for value in self.together(*fields)
        ):
            return
        if values := {name: v for name, v in zip(fields, other.together(*fields)) if v is not None}:
            self.take(**values)
            self.assumptions.append(f"only one end has {next(iter(values))}, so the other takes the same.")

    def together(self, *fields: str) -> list[Any]:
        """Return this end's own values if it has any of them, and else the plain ones."""
        if self._changes and not self._changes.keys().isdisjoint(fields):
            return [self._changes.get(field) for field in fields]
        values: list[Any] = [None] * len(fields)
        for level in self._sources.by_level(fields):
            for index, cells in level:
                values[index] = self._read(cells)
            if values.count(None) < len(values) or self.is_unreadable(*fields):
                break
        return values

    def _read(self, cells: Cells) -> Any:
        if cells not in self._values:
            try:
                self._values[cells] = self._attributes.value(self._row, cells.sources)
            except InputError:
                raise
            except ValueError as error:
                self._values[cells] = None
                self._unreadable.add(cells.field)
                self.faults.append(str(error))
        return self._values[cells]


@lru_cache(maxsize=256)
def _columns_of(read: tuple[Cells, ...], ignored: frozenset[str]) -> frozenset[str]:
    return frozenset(column for cells in read if cells.field not in ignored for column, *_ in cells.sources)

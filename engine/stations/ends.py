"""One end of one row while it is being read: its values, its faults and the defaults that it took."""

from __future__ import annotations

from typing import Any

from coordzones.engine.core.data import Row
from coordzones.engine.core.errors import InputError
from coordzones.engine.stations.attributes import Attributes, Source
from coordzones.engine.stations.model import Site
from coordzones.engine.stations.positions import LonLat


class End:
    def __init__(self, attributes: Attributes, row: Row, side: str) -> None:
        """`side` is "tx" or "rx": the prefix whose fields come before the plain ones."""
        self._attributes = attributes
        self._row = row
        self._side = side
        self._sources = attributes.by_side[side]
        self._unreadable: set[str] = set()
        self.faults: list[str] = []
        self.assumptions: list[str] = []
        self.warnings: list[str] = []

    def get(self, field: str) -> Any:
        """The value, or None if it is empty or faulty."""
        own, plain = self._sources[field]
        if own and ((value := self._read(field, own)) is not None or field in self._unreadable):
            return value
        return self._read(field, plain) if plain else None

    def own(self, field: str) -> Any:
        """The value under this end's prefix alone."""
        return self._read(field, self._sources[field][0])

    def together(self, *fields: str) -> list[Any]:
        """Fields that describe one thing. If this end has any of its own, it takes none of the plain ones."""
        values: list[Any] = [None] * len(fields)
        for level in (0, 1):
            for index, field in enumerate(fields):
                if sources := self._sources[field][level]:
                    values[index] = self._read(field, sources)
            if values.count(None) < len(values) or not self._unreadable.isdisjoint(fields):
                break
        return values

    def either(self, first: str, second: str, cure: str | None) -> tuple[Any, Any]:
        """Two ways to say one thing, of which the first wins. With a `cure`, one of them is required."""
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

    def site(self, place: LonLat) -> Site:
        cure = "Give the antenna's height above ground, or height_amsl_m."
        if self._side == "rx" and self._sources["height_m"][0]:
            cure = "Give it or rx_height_m, the receiving antenna's height above ground."
        return Site(*place, *self.either("height_m", "height_amsl_m", cure))

    def _read(self, field: str, sources: list[Source]) -> Any:
        try:
            return self._attributes.value(self._row, sources)
        except InputError:
            raise
        except ValueError as error:
            self._unreadable.add(field)
            self.faults.append(str(error))
            return None

"""Recognise station fields in the names that people give their columns."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

from coordzones.engine.core.limits import SHAPEFILE_NAME_LENGTH
from coordzones.engine.io.text import squashed
from coordzones.engine.stations.schema.fields import FIELDS, UNITS, Field

END_WORDS: dict[str, tuple[str, ...]] = {
    "tx": ("tx", "transmit", "transmitter"),
    "rx": ("rx", "receive", "receiver"),
}
_UNIT_WORDS = {
    "m": ("metres", "meters", "metre", "meter"),
    "ft": ("feet",),
    "w": ("watt", "watts"),
    "deg": ("degree", "degrees", "degtrue", "degt"),
    "k": ("kelvin",),
    "dbi": ("dbic",),
}
_UNCLEAR_UNITS = {"dbw": ("db",), "dbi": ("db",)}
_ONE_UNIT = ("deg", "db", "k")
_MAY_BE_GROUND_HEIGHT = ("elevation", "antenna_elevation", "elev", "el")


@dataclass(frozen=True)
class Meaning:
    """What a column's name says."""

    field: Field
    end: str
    """"tx", "rx", or "" for both."""
    unit: str | None
    """A key of the field's entry in `UNITS`; None where the name leaves it open."""

    @property
    def name(self) -> str:
        """Return our name for the column."""
        return f"{self.end}_{self.field.name}" if self.end else self.field.name

    def with_unit(self, unit: str) -> str:
        return "_".join(part for part in (self.end, self.field.stem, unit) if part)

    @property
    def unit_advice(self) -> str:
        return " or ".join(self.with_unit(unit) for unit in list(UNITS[self.field.unit])[:3])


class Vocabulary:
    """Every spelling of some fields."""

    def __init__(self, fields: Iterable[Field], end_words: dict[str, tuple[str, ...]] = END_WORDS) -> None:
        self._own: dict[str, Meaning] = {}
        self._spellings: dict[str, Meaning] = {}
        for field in fields:
            for end in ("", "tx", "rx"):
                own = Meaning(field, end, field.unit)
                self._own[own.name] = own
                for stem in (field.stem, *field.aliases):
                    for written, unit in _unit_spellings(field, stem):
                        for words in _word_orders(stem, end_words.get(end, ()), written):
                            self._spellings.setdefault(
                                "_".join(filter(None, words)), Meaning(field, end, unit)
                            )
        self._whole = {name.replace("_", ""): meaning for name, meaning in self._spellings.items()}

    def meanings(self, column: str) -> list[Meaning]:
        """Return what the name may mean: nothing, one thing, or several if a shapefile has cut it short."""
        whole = self._whole.get(squashed(column))
        if whole and whole.unit == "mw" and "MW" in column:  # milliwatts or megawatts
            return [Meaning(whole.field, whole.end, None)]
        if len(column) != SHAPEFILE_NAME_LENGTH or (whole and whole.unit is not None):
            return [whole] if whole else []
        return self._cut_short(column) or ([whole] if whole else [])

    def is_cut_short(self, column: str) -> bool:
        whole = self._whole.get(squashed(column))
        return len(column) == SHAPEFILE_NAME_LENGTH and (whole is None or whole.unit is None)

    def _cut_short(self, column: str) -> list[Meaning]:
        start = column.lower().replace(" ", "_")
        if re.fullmatch(r".{8}_\d", start):  # GDAL's name for the second of two that are cut alike
            fits = [meaning for name, meaning in self._own.items() if name.startswith(start[:8])]
            return fits if len(fits) > 1 else []
        fits = [meaning for name, meaning in self._own.items() if name.startswith(start)]
        # rx_feeder_ is the loss: a feeder's temperature would be out of that field's range.
        fits = [meaning for meaning in fits if meaning.field.role != "link"] or fits
        if fits:
            return fits
        others = {meaning for name, meaning in self._spellings.items() if name.startswith(start)}
        if len({meaning.name for meaning in others}) != 1:
            return []
        units = {meaning.unit for meaning in others}
        one = others.pop()
        return [Meaning(one.field, one.end, units.pop() if len(units) == 1 else None)]


def _unit_spellings(field: Field, stem: str) -> list[tuple[str, str | None]]:
    spellings: list[tuple[str, str | None]] = [
        (word, unit) for unit in UNITS[field.unit] for word in (unit, *_UNIT_WORDS.get(unit, ()))
    ]
    if field.unit:
        plain = field.unit in _ONE_UNIT and stem not in _MAY_BE_GROUND_HEIGHT
        spellings.append(("", field.unit if plain else None))
        spellings += [(word, None) for word in _UNCLEAR_UNITS.get(field.unit, ())]
    return spellings


def _word_orders(stem: str, end_words: tuple[str, ...], unit: str) -> list[tuple[str, ...]]:
    orders: list[tuple[str, ...]] = [] if end_words else [(stem, unit)]
    for word in end_words:
        orders += [(word, stem, unit), (stem, word, unit), (stem, unit, word)]
    return orders


def unit_named(field: Field, text: str) -> str | None:
    """Return the key in `UNITS` of a unit of this field, as a cell writes it; None if it is not one."""
    if "MW" in text:  # milliwatts or megawatts
        return None
    word = squashed(text)
    return next(
        (unit for unit in UNITS[field.unit] if unit and word in (unit, *_UNIT_WORDS.get(unit, ()))), None
    )


def is_unit(text: str) -> bool:
    """Return whether this is a unit of any field."""
    word = squashed(text)
    return any(
        word in (unit, *_UNIT_WORDS.get(unit, ())) for units in UNITS.values() for unit in units if unit
    )


STATION_NAMES = Vocabulary(FIELDS)

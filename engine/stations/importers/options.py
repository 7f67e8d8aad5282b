"""What the user says about a list: how to read it, what to fill in, and which part to keep."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from coordzones.engine.core.errors import InputError
from coordzones.engine.core.numbers import quoted
from coordzones.engine.stations.layers.positions import LonLat
from coordzones.engine.stations.schema.columns import STATION_NAMES, Meaning
from coordzones.engine.stations.schema.fields import BY_NAME
from coordzones.engine.stations.schema.values import field_value


class ImportOptionError(InputError):
    """The list can be read only with an import option, which the message names."""


class Default(NamedTuple):
    meaning: Meaning
    value: Any


@dataclass(frozen=True)
class ImportOptions:
    columns: tuple[tuple[str, str], ...] = ()
    """Pairs of a field and the column that holds it."""
    known_headings: tuple[tuple[str, str], ...] = ()
    """A register's own headings, in the same form. Any may be absent, and `columns` comes before them."""
    defaults: tuple[Default, ...] = ()
    crs: str | None = None
    sheet: str | None = None
    """Of a workbook; or the layer or folder of a vector file."""
    encoding: str | None = None
    decimal_mark: str | None = None
    band_mhz: tuple[float, float] | None = None
    box_deg: tuple[float, float, float, float] | None = None
    """West, south, east and north. East is the smaller across 180°."""

    def is_out_of_band(self, freq_mhz: float | None, bw_mhz: float | None) -> bool:
        if self.band_mhz is None or freq_mhz is None:
            return False
        half = (bw_mhz or 0.0) / 2
        return freq_mhz + half < self.band_mhz[0] or freq_mhz - half > self.band_mhz[1]

    def is_out_of_area(self, places: Sequence[LonLat]) -> bool:
        if self.box_deg is None or not places:
            return False
        west, south, east, north = self.box_deg
        width = east - west if east >= west else east - west + 360
        return not any((lon - west) % 360 <= width and south <= lat <= north for lon, lat in places)


def parse_columns(text: str | None) -> tuple[tuple[str, str], ...]:
    """Return the pairs in a text such as "freq_ghz=Frequency; name=Site"."""
    try:
        return tuple(_pairs(text, "freq_ghz=Frequency; name=Site"))
    except ValueError as error:
        raise InputError(f"COLUMNS: {error}") from None


def parse_defaults(text: str | None) -> tuple[Default, ...]:
    """Return the defaults in a text such as "height_ft=30; gain_dbi=45", each in its field's own unit."""
    defaults: dict[str, Default] = {}
    try:
        for name, raw in _pairs(text, "height_m=10; gain_dbi=45"):
            meanings = STATION_NAMES.meanings(name)
            if len(meanings) != 1:
                raise ValueError(f"{quoted(name)} is no station field. Use one of {', '.join(BY_NAME)}.")
            meaning = meanings[0]
            if meaning.unit is None:
                raise ValueError(f"{quoted(name)} has no unit. Write {meaning.unit_advice}.")
            if meaning.name in defaults:
                raise ValueError(f"{meaning.name} is given twice. Keep one.")
            defaults[meaning.name] = Default(meaning, field_value(meaning, name, raw, None))
    except ValueError as error:
        raise InputError(f"DEFAULTS: {error}") from None
    return tuple(default for default in defaults.values() if default.value is not None)


def _pairs(text: str | None, example: str) -> list[tuple[str, str]]:
    pairs = []
    for item in (text or "").replace("\n", ";").split(";"):
        left, equals, right = (part.strip() for part in item.partition("="))
        if item.strip() and not (left and equals and right):
            raise ValueError(f"{quoted(item)} is not a pair. Write pairs such as {example}.")
        if equals:
            pairs.append((left, right))
    return pairs

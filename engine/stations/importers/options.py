"""What the user says about a list: how to read it, what to fill in, and which part to keep."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from coordzones.engine.core.errors import InputError
from coordzones.engine.core.numbers import quoted
from coordzones.engine.stations.columns import STATION_NAMES, Meaning
from coordzones.engine.stations.fields import BY_NAME
from coordzones.engine.stations.positions import LonLat
from coordzones.engine.stations.values import field_value


@dataclass
class Options:
    columns: list[tuple[str, str]] = field(default_factory=list)
    """Pairs of a field and the column that holds it."""
    defaults: list[tuple[Meaning, Any]] = field(default_factory=list)
    crs: str | None = None
    sheet: str | None = None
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


def parse_pairs(text: str | None, parameter: str, example: str) -> list[tuple[str, str]]:
    pairs = []
    for item in (text or "").replace("\n", ";").split(";"):
        left, equals, right = (part.strip() for part in item.partition("="))
        if item.strip() and not (left and equals and right):
            raise InputError(f"{parameter}: {quoted(item)} is not a pair. Write pairs such as {example}.")
        if equals:
            pairs.append((left, right))
    return pairs


def parse_defaults(text: str | None) -> list[tuple[Meaning, Any]]:
    defaults: dict[str, tuple[Meaning, Any]] = {}
    for name, raw in parse_pairs(text, "DEFAULTS", "height_m=10; gain_dbi=45"):
        meanings = STATION_NAMES.meanings(name)
        if len(meanings) != 1:
            raise InputError(
                f"DEFAULTS: {quoted(name)} is no station field. Use one of {', '.join(BY_NAME)}."
            )
        meaning = meanings[0]
        if meaning.unit is None:
            raise InputError(f"DEFAULTS: {quoted(name)} has no unit. Write {meaning.unit_advice}.")
        if meaning.name in defaults:
            raise InputError(f"DEFAULTS: {meaning.name} is given twice. Keep one.")
        try:
            defaults[meaning.name] = meaning, field_value(meaning, name, raw, None)
        except ValueError as error:
            raise InputError(f"DEFAULTS: {error}") from None
    return [(meaning, value) for meaning, value in defaults.values() if value is not None]

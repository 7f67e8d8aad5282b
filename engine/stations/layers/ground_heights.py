"""The height of the ground that a register files beside a station. A study only compares it with the DEM."""

from __future__ import annotations

import re
from typing import NamedTuple

from coordzones.engine.core.data import Row, Table
from coordzones.engine.core.numbers import parse_number
from coordzones.engine.io.text import squashed
from coordzones.engine.stations.schema.fields import UNITS

_GROUND = re.compile(
    r"(tx|rx)?(?:(?:ground(?:elev(?:ation)?|height|level|amsl)?|siteelev(?:ation)?|(?:site)?alt(?:itude)?)(m|ft)?"
    r"|elevation(m|ft))"
)
_HEIGHT = re.compile(r"(tx|rx)?height(amsl)?(m|ft)")


class _Column(NamedTuple):
    name: str
    side: str
    """"tx", "rx", or "" for a point or the first vertex."""
    unit: str | None


class GroundHeights:
    """It is in a column of its own, or is the difference of the antenna's two heights."""

    def __init__(self, table: Table) -> None:
        self._ground: list[_Column] = []
        self._above_sea: list[_Column] = []
        self._above_ground: list[_Column] = []
        for name in table.columns:
            if found := _GROUND.fullmatch(squashed(name)):
                self._ground.append(_Column(name, found[1] or "", found[2] or found[3]))
            elif found := _HEIGHT.fullmatch(squashed(name)):
                columns = self._above_sea if found[2] else self._above_ground
                columns.append(_Column(name, found[1] or "", found[3]))

    def are_in(self, row: Row) -> bool:
        if not (self._ground or self._above_sea):
            return False
        ground, above_sea, above_ground = (
            any(row.values.get(column.name) for column in columns)
            for columns in (self._ground, self._above_sea, self._above_ground)
        )
        return ground or (above_sea and above_ground)

    def metres(self, row: Row, sides: tuple[str, ...]) -> float | None:
        """Return the height at the end that has one of these prefixes, if its unit is known."""
        if not (self._ground or self._above_sea):
            return None
        ground_m, above_sea_m, above_ground_m = (
            _metres(row, columns, sides) for columns in (self._ground, self._above_sea, self._above_ground)
        )
        if ground_m is None and above_sea_m is not None and above_ground_m is not None:
            return above_sea_m - above_ground_m
        return ground_m


def _metres(row: Row, columns: list[_Column], sides: tuple[str, ...]) -> float | None:
    for name, side, unit in columns:
        if side in sides and unit and row.values.get(name):
            try:
                number = parse_number(row.values[name])
            except ValueError:
                continue
            if number is not None:
                return UNITS["m"][unit](number)
    return None

"""Say a thing once for all the rows of a layer that it concerns."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from coordzones.engine.core.caveats import Band, StationId
from coordzones.engine.core.log import RunLog, counted, some_of

_MOST_LINES = 60


class Remark(NamedTuple):
    """An assumption about one row, or a caveat."""

    text: str
    caveat_id: str | None = None
    """None for an assumption."""
    unstudied_mhz: tuple[Band, ...] = ()


@dataclass
class _Concerned:
    """The rows that share a remark."""

    names: dict[int, str] = field(default_factory=dict)
    stations: set[StationId] = field(default_factory=set)
    unstudied_mhz: set[Band] = field(default_factory=set)


class Remarks:
    def __init__(self, layer: str) -> None:
        self._layer = layer
        self._remarks: dict[str | None, dict[str, _Concerned]] = defaultdict(lambda: defaultdict(_Concerned))
        """By the caveat's id, and then by the text."""

    def add(self, remark: Remark, row: int, name: str, station: StationId | None = None) -> None:
        concerned = self._remarks[remark.caveat_id][remark.text]
        concerned.names[row] = name
        if station and remark.caveat_id:
            concerned.stations.add(station)
        concerned.unstudied_mhz.update(remark.unstudied_mhz)

    def tell(self, log: RunLog) -> None:
        """Log first what concerns most rows. Past a readable number, the rest are counted."""
        for caveat_id in sorted(self._remarks, key=lambda each: each is None):
            found = sorted(self._remarks[caveat_id].items(), key=lambda item: -len(item[1].names))
            for text, concerned in found[:_MOST_LINES]:
                rows = f"{counted(len(concerned.names), 'row')} ({some_of(list(concerned.names.values()))})"
                _tell(caveat_id, f"{self._layer}, {rows}: {text}", [concerned], log)
            if rest := [concerned for _, concerned in found[_MOST_LINES:]]:
                text = f"{self._layer}: {len(rest)} more such remarks concern fewer rows each."
                _tell(caveat_id, text, rest, log)


def _tell(caveat_id: str | None, text: str, groups: list[_Concerned], log: RunLog) -> None:
    if caveat_id is None:
        log.assume(text)
        return
    stations = (station for group in groups for station in group.stations)
    bands_mhz = sorted({band for group in groups for band in group.unstudied_mhz})
    log.caveat(caveat_id, text, stations, unstudied_mhz=bands_mhz)

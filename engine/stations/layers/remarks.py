"""Say a thing once for all the rows of a layer that it concerns."""

from __future__ import annotations

from enum import Enum

from coordzones.engine.core.log import RunLog, counted, some_of

_MOST_LINES = 60


class Weight(Enum):
    """How much a remark matters. `RunLog` says what each means."""

    WARNING = 1
    CAUTION = 2
    LIMIT = 3
    ASSUMPTION = 4

    def tell(self, log: RunLog, text: str) -> None:
        if self is Weight.CAUTION:
            log.caution(text)
        elif self is Weight.LIMIT:
            log.limit(text)
        elif self is Weight.WARNING:
            log.warn(text)
        else:
            log.assume(text)


class Remarks:
    def __init__(self, layer: str) -> None:
        self._layer = layer
        self._names: dict[tuple[Weight, str], dict[int, str]] = {}

    def add(self, text: str, row: int, name: str, *, warning: bool = False) -> None:
        self.add_as(Weight.WARNING if warning else Weight.ASSUMPTION, text, row, name)

    def add_as(self, weight: Weight, text: str, row: int, name: str) -> None:
        self._names.setdefault((weight, text), {})[row] = name

    def tell(self, log: RunLog) -> None:
        """Log first what concerns most rows. Past a readable number, the rest are counted."""
        for weight in Weight:
            found = [(text, names) for (kind, text), names in self._names.items() if kind is weight]
            found.sort(key=lambda item: -len(item[1]))
            for text, names in found[:_MOST_LINES]:
                rows = f"{counted(len(names), 'row')} ({some_of(list(names.values()))})"
                weight.tell(log, f"{self._layer}, {rows}: {text}")
            if len(found) > _MOST_LINES:
                more = len(found) - _MOST_LINES
                weight.tell(log, f"{self._layer}: {more} more such remarks concern fewer rows each.")

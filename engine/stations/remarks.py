"""Say a thing once for all the rows of a layer that it concerns."""

from __future__ import annotations

from coordzones.engine.core.log import RunLog, counted, some_of

_MOST_LINES = 60


class Remarks:
    def __init__(self, layer: str) -> None:
        self._layer = layer
        self._names: dict[tuple[bool, str], dict[int, str]] = {}

    def add(self, text: str, row: int, name: str, *, warning: bool = False) -> None:
        self._names.setdefault((warning, text), {})[row] = name

    def tell(self, log: RunLog) -> None:
        """Log first what concerns most rows. Past a readable number, the rest are counted."""
        for warning, say in ((True, log.warn), (False, log.assume)):
            found = [(text, names) for (kind, text), names in self._names.items() if kind == warning]
            found.sort(key=lambda item: -len(item[1]))
            for text, names in found[:_MOST_LINES]:
                rows = f"{counted(len(names), 'row')} ({some_of(list(names.values()))})"
                say(f"{self._layer}, {rows}: {text}")
            if len(found) > _MOST_LINES:
                say(f"{self._layer}: {len(found) - _MOST_LINES} more such remarks concern fewer rows each.")

"""Gather what is wrong with station rows, so that all of it is reported at once."""

from __future__ import annotations

from collections.abc import Iterable

from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.stations.model import Station

_MOST_LISTED = 200


class Problems:
    def __init__(self) -> None:
        self._messages: dict[str, None] = {}
        self._rows: set[tuple[str, int]] = set()

    def add(self, layer: str, row: int, message: str) -> None:
        """`message` is whole: it names the layer, the row, the field and the cure."""
        self._rows.add((layer, row))
        self._messages[message] = None

    def against(self, station: Station, what: str) -> None:
        self.add(station.layer, station.row, f"{station.label}: {what}")

    def sound(self, stations: Iterable[Station]) -> list[Station]:
        return [station for station in stations if (station.layer, station.row) not in self._rows]

    def bad_rows(self, layer: str) -> int:
        return sum(name == layer for name, _ in self._rows)

    def settle(self, skip_invalid: bool, log: RunLog) -> None:
        """Stop with one error that lists the bad rows; or, with `skip_invalid`, warn of each."""
        messages = list(self._messages)
        if not messages:
            return
        count = f"{len(self._rows)} invalid row{'s' * (len(self._rows) > 1)}"
        if skip_invalid:
            log.caution(f"{count} left out of the study, as SKIP_INVALID allows.")
            for message in messages:
                log.warn(f"Left out: {message}")
            return
        if len(messages) > _MOST_LISTED:
            messages[_MOST_LISTED:] = [f"… and {len(messages) - _MOST_LISTED} more; SKIP_INVALID lists all."]
        raise InputError(
            "\n".join([*messages, f"Mend the {count}, or set SKIP_INVALID to leave out such rows."])
        )

"""Gather what is wrong with the rows of a study's layers, so that all of it is reported at once."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from coordzones.engine.core.caveats import EVERY_FREQUENCY, Band, StationId
from coordzones.engine.core.data import Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog, counted, some_of
from coordzones.engine.core.renaming import renamed
from coordzones.engine.stations.model import AnyStation, Station

_MOST_LISTED = 200
_MOST_ALIKE = 3
_MOST_NAMED = 10


class InvalidRows:
    def __init__(self, skip: bool, log: RunLog) -> None:
        """With `skip`, invalid rows are left out with a warning, and do not stop the run."""
        self._skip = skip
        self._log = log
        self._labels: dict[tuple[str, str], dict[int, str]] = {}
        """For each layer and fault, the label of each row that has it."""
        self._rows: set[tuple[str, int]] = set()
        self._stations: dict[StationId, tuple[Band, ...]] = {}
        """The stations that are left out, each with the frequencies on which it may send."""
        self._layers: list[tuple[Table, str]] = []

    @staticmethod
    def of_all(layers: Sequence[InvalidRows], log: RunLog) -> InvalidRows:
        """Return the rows of several layers together. One call of a study adds its own to these."""
        together = InvalidRows(any(each._skip for each in layers), log)
        for each in layers:
            for fault, labels in each._labels.items():
                together._labels.setdefault(fault, {}).update(labels)
            together._rows |= each._rows
            together._stations.update(each._stations)
            together._layers += each._layers
        return together

    def require_some_of(self, table: Table, noun: str) -> None:
        """Note a layer of which one row at least must be valid. `noun` is what a row of it is."""
        self._layers.append((table, noun))

    def add(
        self, layer: str, row: int, label: str, why: str, sends_mhz: tuple[Band, ...] = EVERY_FREQUENCY
    ) -> None:
        """Note an invalid row. `label` is from `row_label`, and `why` names the field and the cure.

        `sends_mhz` says which receivers the row could have disturbed. It is empty for a row of receivers.
        """
        self._add(StationId(layer, row, "", bool(sends_mhz)), label, why, sends_mhz)

    def reject(self, station: Station, why: str) -> None:
        """Note a station that was read, but cannot be used. Its whole row is left out."""
        self._add(station.id._replace(name=""), station.label, why, ())

    def _add(self, row: StationId, label: str, why: str, sends_mhz: tuple[Band, ...]) -> None:
        self._rows.add((row.layer, row.row))
        self._stations[row] = (*self._stations.get(row, ()), *sends_mhz)
        self._labels.setdefault((row.layer, why), {})[row.row] = label

    def valid(self, stations: Iterable[AnyStation]) -> list[AnyStation]:
        return [station for station in stations if (station.layer, station.row) not in self._rows]

    def raise_if_invalid(self, *, may_be_skipped: bool = True) -> None:
        """Stop with one error that lists the invalid rows; or, if they may be skipped, warn of each."""
        messages = self._messages()
        if not messages:
            return
        count = counted(len(self._rows), "invalid row")
        if typed := [table for table, _ in self._layers if table.typed_as]:
            self._raise_if_typed(typed[0])
        if not self._skip:
            if len(messages) > _MOST_LISTED:
                rest = f"… and {len(messages) - _MOST_LISTED} more; SKIP_INVALID lists all."
                messages = [*messages[:_MOST_LISTED], rest]
            cure = f"Correct the {count}{', or set SKIP_INVALID to leave out such rows' * may_be_skipped}."
            raise InputError("\n".join([*messages, cure]))
        self._log.caveat(
            "rows-skipped",
            f"{count} left out of the study, as SKIP_INVALID allows.",
            self._stations,
            unstudied_mhz=sorted({band for bands in self._stations.values() for band in bands}),
        )
        for message in messages:
            self._log.caveat("skipped-row", f"Left out: {message}")
        for table, noun in self._layers:
            if all((table.name, row.number) in self._rows for row in table.rows):
                raise InputError(
                    f"{table.name}: no valid {noun} is left. Correct the rows that the warnings list."
                )

    def raise_unless_skipped(self) -> None:
        """Stop now, before long work, if the invalid rows would stop the run after it."""
        if not self._skip:
            self.raise_if_invalid()

    def require_any(self, stations: Iterable[Station]) -> None:
        """Stop if none of the stations that the study needs is valid."""
        if not self.valid(stations):
            self.raise_if_invalid()
            raise InputError("No valid station is left. Correct the rows that the warnings list.")

    def _raise_if_typed(self, table: Table) -> None:
        """Stop at the faults of a station that was typed, and call its fields what the user did."""
        if faults := [why for layer, why in self._labels if layer == table.name]:
            raise InputError(f"{table.rows[0].values['name']}: {renamed(' '.join(faults), table.typed_as)}")

    def _messages(self) -> list[str]:
        """Return a line for each fault of each row; but one for a fault that many rows share."""
        lines = []
        for (layer, why), labels in self._labels.items():
            if len(labels) <= _MOST_ALIKE:
                lines += [(layer, row, f"{label}: {why}") for row, label in labels.items()]
                continue
            names = [labels[row].removeprefix(f"{layer}, ") for row in sorted(labels)]
            listed = some_of(names, len(names) if self._skip else _MOST_NAMED)
            lines.append((layer, 0, f"{layer}, {counted(len(names), 'row')}: {why} They are {listed}."))
        layers = list(dict.fromkeys(layer for layer, _ in self._labels))
        return [text for *_, text in sorted(lines, key=lambda line: (layers.index(line[0]), line[1]))]


def row_label(layer: str, row: int, name: str | None) -> str:
    """Return how messages name a row: "Transmitters, row 12 (North Hill)"."""
    return f"{layer}, row {row} ({name})" if name else f"{layer}, row {row}"

"""Say which of the fields that have values a study does not use, so that none is ignored in silence."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from typing import Callable

from coordzones.engine.core.data import Row, Table
from coordzones.engine.core.log import RunLog, counted
from coordzones.engine.core.renaming import renamed
from coordzones.engine.stations.model import Link, Station
from coordzones.engine.stations.schema.columns import STATION_NAMES
from coordzones.engine.stations.schema.values import is_empty
from coordzones.engine.stations.station_set import StationLayer, Stations

Ignores = Callable[[Station], Collection[str]]
"""Gives the fields that went into a station, but that one study makes no use of."""


def tell_of_unused_fields(stations: Stations, ignores: Ignores | None, log: RunLog) -> None:
    """A row that is in two layers uses a field if either of its stations does."""
    in_both: dict[int, set[str]] = {}
    used: dict[str, tuple[Table, dict[int, Row], dict[int, set[str]]]] = {}
    for layer in stations.layers:
        fields = _fields_of(layer.table)
        _, rows, by_row = used.setdefault(layer.table.name, (layer.table, {}, {}))
        rows.update((row.number, row) for row in layer.table.rows)
        may_be_shared = layer is stations.layers[0] or layer is stations.layers[-1]
        for station in _stations_of(layer):
            is_shared = may_be_shared and station.row in stations.same_rows
            columns = in_both.setdefault(station.row, set()) if is_shared else by_row.get(station.row, set())
            if ignored := ignores and ignores(station):
                columns.update(name for name in station.columns_read if fields.get(name) not in ignored)
            else:
                columns.update(station.columns_read)
            by_row[station.row] = columns
    for table, rows, by_row in used.values():
        fields = _fields_of(table)
        counts = Counter(
            name
            for number, columns in by_row.items()
            for name in fields.keys() - columns
            if not is_empty(rows[number].values.get(name))
        )
        if counts and table.typed_as:
            names = ", ".join(renamed(name, table.typed_as) for name in table.columns if name in counts)
            log.assume(f"These are not used in this study: {names}.")
        elif counts:
            names = ", ".join(f"{name} ({counted(counts[name], 'row')})" for name in fields if name in counts)
            log.assume(f"{table.name}: these fields are not used in this study: {names}.")


def _fields_of(table: Table) -> dict[str, str]:
    """Return the station field that each column gives, for the columns that give one."""
    meanings = {column: STATION_NAMES.meanings(column) for column in table.columns}
    return {column: found[0].field.name for column, found in meanings.items() if len(found) == 1}


def _stations_of(layer: StationLayer) -> list[Station]:
    links = [each for each in layer.stations if isinstance(each, Link)]
    return [end for link in links for end in (link.transmitter, link.receiver)] or list(layer.stations)

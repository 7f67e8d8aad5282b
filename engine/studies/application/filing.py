"""Read an application and its register: which rows send, which receive, and which are replaced.

A line sends and receives. A point does what its field `role` says. With none, it sends if it has a power, and
receives if it has `rx_freq_mhz`, a criterion, a noise, or a satellite and no power. A `freq_mhz` beside
another `tx_freq_mhz` counts as `rx_freq_mhz`.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from coordzones.engine.core.caveats import EVERY_FREQUENCY, Band
from coordzones.engine.core.data import Row, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.numbers import quoted
from coordzones.engine.criteria.choosing import CriterionChooser
from coordzones.engine.stations.building.factory import bandwidth_mhz
from coordzones.engine.stations.building.noise import NOISE_FIELDS
from coordzones.engine.stations.building.station_input import RowEnd
from coordzones.engine.stations.layers.attributes import Attributes, column_named
from coordzones.engine.stations.layers.invalid_rows import InvalidRows, row_label
from coordzones.engine.stations.layers.positions import shape_of
from coordzones.engine.stations.layers.reading import read_receivers, read_transmitters, require_rows
from coordzones.engine.stations.model import Receiver
from coordzones.engine.stations.schema.values import as_text, is_empty
from coordzones.engine.stations.station_set import Reader, ReadingSettings, StationLayer, Stations


class _Role(NamedTuple):
    sends: bool
    receives: bool
    may_receive: bool = False


_ROLES = {"tx": _Role(True, False), "rx": _Role(False, True), "both": _Role(True, True)}


class IdlePoint(NamedTuple):
    """A point with no role that is not taken to receive, although it may."""

    label: str
    band_mhz: Band
    sends: bool
    """If so it has a satellite. If not, it does nothing at all."""


class Register(NamedTuple):
    stations: Stations
    idle: list[IdlePoint]
    replaced: list[str]
    """The labels of the rows that the application replaces."""


class Application(NamedTuple):
    table: Table
    stations: Stations
    reading: ReadingSettings

    @staticmethod
    def read(table: Table, reading: ReadingSettings, log: RunLog) -> Application:
        """No row of an application is ever skipped."""
        layers, idle = _read_layer(table, replace(reading, skip_invalid=False), log, is_new=True)
        if idle := [each for each in idle if not each.sends]:
            raise InputError(
                f"{idle[0].label}: it neither sends nor receives. Give it a power, a criterion or a noise; "
                "or the field role, as tx, rx or both."
            )
        return Application(table, Stations(tuple(layers), table.name), reading)

    def amended(self, table: Table, log: RunLog) -> Application:
        return Application.read(table, self.reading, log.muted())


def read_register(tables: Sequence[Table], application: Application, log: RunLog) -> Register:
    wanted, replaced = _names_to_replace(application.table), []
    layers: list[StationLayer] = []
    idle: list[IdlePoint] = []
    found: set[str | None] = set()
    for table in tables:
        require_rows(table)
        if wanted:
            attributes = Attributes(table, log.muted())
            names = {row.number: _name_of(attributes, row) for row in table.rows}
            gone = {number: name for number, name in names.items() if name in wanted}
            _require_one_place([row for row in table.rows if row.number in gone], gone, wanted, table.name)
            found.update(gone.values())
            replaced += [row_label(table.name, number, name) for number, name in gone.items()]
            table = replace(table, rows=[row for row in table.rows if row.number not in gone])
        if table.rows:
            own_layers, own_idle = _read_layer(table, application.reading, log, is_new=False)
            layers, idle = layers + own_layers, idle + own_idle
    if unknown := [name for name in wanted if name not in found]:
        raise InputError(
            f"{wanted[unknown[0]]}: replaces is {quoted(unknown[0])}, and no row of the register has that "
            "name. Give the names exactly, with semicolons between them, or leave it empty."
        )
    return Register(Stations(tuple(layers), application.table.name), idle, replaced)


def _require_one_place(
    rows: list[Row], names: Mapping[int, str | None], wanted: dict[str, str], layer: str
) -> None:
    """The rows of one name may be the directions and channels of one link, but not different links."""
    firsts: dict[str, tuple[int, set]] = {}
    for row in rows:
        name, places = names[row.number] or "", shape_of(row.geometry).places
        ends = {place[:2] for place in places[:1] + places[-1:]}
        number, first_ends = firsts.setdefault(name, (row.number, ends))
        if ends != first_ends:
            raise InputError(
                f"{wanted[name]}: replaces is {quoted(name)}, but rows {number} and {row.number} of {layer} "
                "have that name and are at different places. Rename the one that stays."
            )


def _names_to_replace(table: Table) -> dict[str, str]:
    """Return each name, with the label of the row that gives it."""
    column, attributes = column_named(table, "replaces"), Attributes(table, RunLog())
    return {
        name.strip(): row_label(table.name, row.number, _name_of(attributes, row))
        for row in table.rows
        if not is_empty(raw := row.values.get(column or ""))
        for name in (as_text(raw) or "").split(";")
        if name.strip()
    }


def _name_of(attributes: Attributes, row: Row) -> str | None:
    return RowEnd(attributes, row, "tx").get("name") or RowEnd(attributes, row, "rx").get("name")


def _read_layer(
    table: Table, reading: ReadingSettings, log: RunLog, *, is_new: bool
) -> tuple[list[StationLayer], list[IdlePoint]]:
    require_rows(table)
    attributes, column = Attributes(table, log.muted()), column_named(table, "role")
    roles = [_role(attributes, row, column) for row in table.rows]

    def receivers_of(table: Table, invalid: InvalidRows, log: RunLog) -> list[Receiver]:
        chooser = CriterionChooser(reading.criterion, log)
        return read_receivers(
            table, chooser, invalid, log, reading.noise, reading.masks, with_thresholds=is_new
        )

    readers: list[Reader] = [partial(read_transmitters, masks=reading.masks), receivers_of]
    layers = [
        StationLayer.read(replace(table, rows=rows), reader, log, skip_invalid=reading.skip_invalid)
        for side, reader in enumerate(readers)
        if (rows := [row for row, role in zip(table.rows, roles) if role[side]])
    ]
    unsure = [
        (row, role.sends) for row, role in zip(table.rows, roles) if role.may_receive and not role.receives
    ]
    return layers, [_idle(attributes, row, sends) for row, sends in unsure]


def _role(attributes: Attributes, row: Row, column: str | None) -> _Role:
    """Return what a row does. The reader refuses one that is no point or line."""
    if row.geometry is None or "Point" not in row.geometry.geom_type:
        return _ROLES["both"]
    if not is_empty(raw := row.values.get(column or "")):
        if (role := _ROLES.get(str(raw).strip().lower())) is None:
            label = row_label(attributes.table.name, row.number, _name_of(attributes, row))
            raise InputError(f"{label}: {column} is {quoted(raw)}. Write tx, rx or both, or leave it empty.")
        return role

    def has(ends: tuple[str, ...], *fields: str) -> bool:
        sources = (source for end in ends for field in fields for source in attributes.sources(end, field))
        return not all(is_empty(row.values.get(source[0])) for source in sources)

    attributes.require_clear("tx", "eirp_dbw", "power_dbw")
    sends, has_satellite = (
        has(("", "tx"), "eirp_dbw", "power_dbw"),
        has(("", "rx"), "sat_lon_deg", "orbit_alt_km"),
    )
    is_protected = has(("rx",), "freq_mhz") or has(("", "rx"), "criterion", *NOISE_FIELDS)
    is_protected |= RowEnd(attributes, row, "rx").get("freq_mhz") not in (
        None,
        RowEnd(attributes, row, "tx").get("freq_mhz"),
    )
    return _Role(sends, is_protected or (has_satellite and not sends), has_satellite or not sends)


def _idle(attributes: Attributes, row: Row, sends: bool) -> IdlePoint:
    end = RowEnd(attributes, row, "tx")
    freq_mhz, half_mhz = end.get("freq_mhz"), (bandwidth_mhz(end, required=False) or 0.0) / 2
    label = row_label(attributes.table.name, row.number, _name_of(attributes, row))
    return IdlePoint(
        label, (freq_mhz - half_mhz, freq_mhz + half_mhz) if freq_mhz else EVERY_FREQUENCY[0], sends
    )

"""The stations that a study takes: the layers as they were read, with their invalid rows and caveats."""

from __future__ import annotations

import gc
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Callable

from coordzones.engine.core.caveats import Caveat
from coordzones.engine.core.data import Table
from coordzones.engine.core.log import RunLog
from coordzones.engine.criteria.choosing import CriterionChooser, CriterionSettings
from coordzones.engine.stations.building.noise import UnknownNoise
from coordzones.engine.stations.layers.editing import with_fields
from coordzones.engine.stations.layers.invalid_rows import InvalidRows
from coordzones.engine.stations.layers.reading import read_receivers, read_transmitters, rows_in_common
from coordzones.engine.stations.masks import ALL_FLAT, MaskSettings
from coordzones.engine.stations.model import Receiver, Station, Transmitter

Reader = Callable[[Table, InvalidRows, RunLog], Sequence[Any]]
"""One of the functions of `layers/reading.py`, with its settings."""


@contextmanager
def _no_collecting() -> Iterator[None]:
    """Pause Python's search for cycles. Among a register's many objects, it takes a fifth of the time."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            gc.enable()


@dataclass(frozen=True)
class StationLayer:
    table: Table
    reader: Reader
    skip_invalid: bool
    stations: tuple[Any, ...]
    invalid: InvalidRows
    caveats: tuple[Caveat, ...]

    @staticmethod
    def read(table: Table, reader: Reader, log: RunLog, *, skip_invalid: bool = False) -> StationLayer:
        """Read a layer. Its invalid rows are kept, so that the study reports them together with its own."""
        log = log.branch()
        invalid = InvalidRows(skip_invalid, log)
        with _no_collecting():
            stations = tuple(reader(table, invalid, log))
        return StationLayer(table, reader, skip_invalid, stations, invalid, tuple(log.caveats))

    def changed(self, row: int, fields: Mapping[str, Any], log: RunLog) -> StationLayer:
        table = with_fields(self.table, {row: fields})
        return StationLayer.read(table, self.reader, log, skip_invalid=self.skip_invalid)

    def only(self, stations: Sequence[Station]) -> StationLayer:
        """Return the layer with some of its stations, and the caveats that could bear on those."""
        ids = frozenset(each.id for each in stations)
        ids |= {each._replace(name="") for each in ids}
        caveats = [
            each if each.unstudied_mhz else replace(each, stations=each.stations & ids)
            for each in self.caveats
            if each.unstudied_mhz or not each.stations or not each.stations.isdisjoint(ids)
        ]
        return replace(self, stations=tuple(stations), caveats=tuple(caveats))


@dataclass(frozen=True)
class Stations:
    layers: tuple[StationLayer, ...]
    new_layer: str | None = None
    """The name of an application's layer. Each layer is then read twice under one name, and two stations are
    one only if they have the same layer and row."""
    is_part: bool = False
    """Whether they were picked for one step of a larger study. That step then tells the user nothing."""

    @cached_property
    def all(self) -> list[Any]:
        return [station for layer in self.layers for station in layer.stations]

    @cached_property
    def transmitters(self) -> list[Transmitter]:
        return [station for station in self.all if isinstance(station, Transmitter)]

    @cached_property
    def receivers(self) -> list[Receiver]:
        return [station for station in self.all if isinstance(station, Receiver)]

    @property
    def caveats(self) -> list[Caveat]:
        return [caveat for layer in self.layers for caveat in layer.caveats]

    def only(self, stations: Sequence[Station]) -> Stations:
        """Return some of the stations, for one step of a larger study."""
        by_layer: dict[tuple[str, type], list[Station]] = {}
        for station in stations:
            by_layer.setdefault((station.layer, type(station)), []).append(station)
        layers = (
            layer.only(by_layer.get((layer.table.name, type(next(iter(layer.stations), None))), []))
            for layer in self.layers
        )
        return Stations(tuple(layers), self.new_layer, is_part=True)

    @cached_property
    def same_rows(self) -> set[int]:
        """The numbers of the rows that are alike in the first layer of transmitters and in the receivers."""
        if self.new_layer or not (self.transmitters and self.receivers):
            return set()
        return rows_in_common(self.layers[0].table, self.layers[-1].table)

    def changed(self, station: Station, log: RunLog, **fields: Any) -> Stations:
        """Return the stations with other values in one station's row, such as `freq_mhz` or `eirp_dbw`.

        A value holds for both ends of a line, unless its name starts with `tx_` or `rx_`. The row goes
        through the factory again, so the antenna follows the frequency, and the mask follows the power.
        A row that is both a transmitter and a receiver changes in both layers.
        """
        in_both = station.row in self.same_rows
        return Stations(
            tuple(
                layer.changed(station.row, fields, log)
                if in_both or layer.table.name == station.layer
                else layer
                for layer in self.layers
            )
        )


@dataclass(frozen=True)
class ReadingSettings:
    """What the rows of transmitters and receivers take where their own fields are empty."""

    criterion: CriterionSettings = field(default_factory=CriterionSettings)
    masks: MaskSettings = ALL_FLAT
    noise: UnknownNoise | None = None
    skip_invalid: bool = False


def read_stations(
    transmitters: Sequence[Table], receivers: Table | None, settings: ReadingSettings, log: RunLog
) -> Stations:
    """Read any layers of transmitters, and one of receivers. Their names must differ."""

    def receivers_of(table: Table, invalid: InvalidRows, log: RunLog) -> list[Receiver]:
        chooser = CriterionChooser(settings.criterion, log)
        return read_receivers(table, chooser, invalid, log, settings.noise, settings.masks)

    readers: list[tuple[Table, Reader]]
    readers = [(table, partial(read_transmitters, masks=settings.masks)) for table in transmitters]
    readers += [(receivers, receivers_of)] if receivers else []
    return Stations(
        tuple(StationLayer.read(*each, log, skip_invalid=settings.skip_invalid) for each in readers)
    )


def read_one_layer(table: Table, reader: Reader, log: RunLog, *, skip_invalid: bool = False) -> Stations:
    """Read a layer of sites, links or earth stations."""
    return Stations((StationLayer.read(table, reader, log, skip_invalid=skip_invalid),))

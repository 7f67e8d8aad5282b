"""For each kind of map, one cell's value over exact profiles, with its budgets, in words and rows."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from coordzones.engine.budget.budget import MAIN_TERMS, TERMS, Terms
from coordzones.engine.core.data import Place
from coordzones.engine.core.units import NOTHING_DB, decibels
from coordzones.engine.outputs.facts import Quantity
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.spectrum.spectrum import TUNING_TERMS
from coordzones.engine.stations.model import Station
from coordzones.engine.stations.station_set import Stations
from coordzones.engine.studies.environment import Environment
from coordzones.engine.studies.interference_map.one_place import interference_at
from coordzones.engine.studies.loss_map.one_place import loss_at
from coordzones.engine.studies.zones.one_cell import ReceiverBudget, effect_of_cell
from coordzones.engine.studies.zones.settings import ZoneSettings
from coordzones.engine.sweep.paths import Ends
from coordzones.engine.terrain.frame import Frame
from coordzones.processing_algorithms.common import settings
from coordzones.processing_algorithms.common.request import Inputs
from coordzones.processing_algorithms.interferencemap.settings import map_settings
from coordzones.processing_algorithms.pathlossmap.settings import loss_settings, sites
from coordzones.processing_algorithms.protectionzone.settings import zone_settings, zone_stations
from coordzones.processing_algorithms.stationzone.settings import (
    station_zone_settings,
    typed_station,
    with_existing,
)

_TERM_LABELS = [TERMS[name].label for name in MAIN_TERMS]


class Causes(NamedTuple):
    exact: dict[Quantity, list[Any]]
    """The value of each band, for each raster that the algorithm makes."""
    summary: str
    header: list[str]
    rows: list[list[Any]]
    """One for each station, the most important first."""
    station: Station
    """That of the first row."""
    freq_mhz: float
    propagation: Propagation
    place: Ends | None = None
    """Where in the cell the values hold, if not at its centre."""


class Cell(NamedTuple):
    """A cell of a map."""

    centre: Place
    frame: Frame
    column: int
    row: int


def of_interference(inputs: Inputs, environment: Environment, cell: Cell) -> Causes:
    found = interference_at(settings.stations(inputs), map_settings(inputs), environment, cell.centre)
    probe, sources, order, window = found.probe, found.sources, found.order, found.window
    criterion, levels_dbw, over_db = probe.criterion, found.levels_dbw, found.exceedance_db
    point, first = int(over_db.argmax()), sources[order[0]]
    exact: dict[Quantity, list[Any]] = {
        Quantity.EXCEEDANCE: [float(over_db[point]), *over_db.tolist()],
        Quantity.INTERFERENCE: levels_dbw.tolist(),
        Quantity.STRONGEST_SOURCE: [first.name if window.level_w else "none"],
    }
    summary = (
        f"The worst point is {criterion.percents[point]:g} % of time, with {_level(levels_dbw[point])} "
        f"against a limit of {_level(probe.limits_dbw[point])} in {criterion.ref_bw_mhz:g} MHz."
    )
    if criterion.single_entry:
        summary += " Each source is assessed separately."
    else:
        summary += f" The worst window is centred on {window.centre_mhz:.10g} MHz."
    if len(order) < len(sources):
        summary += f" Transmitters in the band but outside that window: {len(sources) - len(order)}."
    rows = [[sources[i].name, *found.tuning.of_path(i).values(), *_main_terms(found.terms, i)] for i in order]
    header = ["Transmitter", *TUNING_TERMS.values(), *_TERM_LABELS]
    return Causes(exact, summary, header, rows, first, first.freq_mhz, found.propagation)


def of_protection(inputs: Inputs, environment: Environment, cell: Cell) -> Causes:
    return _of_zones(zone_stations(inputs), zone_settings(inputs), environment, cell)


def of_station_zone(inputs: Inputs, environment: Environment, cell: Cell) -> Causes:
    stations = with_existing(typed_station(inputs), inputs)
    return _of_zones(stations, station_zone_settings(inputs), environment, cell)


def _of_zones(stations: Stations, chosen: ZoneSettings, environment: Environment, cell: Cell) -> Causes:
    found = effect_of_cell(stations, chosen, environment, cell.frame, cell.column, cell.row)
    exact = {Quantity.EXCEEDANCE: found.exceedance_db, Quantity.GREATEST_EIRP: [found.greatest_eirp_dbw]}
    receiver, allowance, probe = found.budgets[0].protected
    place, where = found.place if chosen.worst_in_cell else None, "here"
    if place:
        where = (
            f"at the worst place in this cell: latitude {place.lat_deg:.5f}°, longitude {place.lon_deg:.5f}°"
        )
    summary = (
        f"A new transmitter of {_level(probe.eirp_dbw)} is placed {where}. The worst receiver is "
        f"{receiver.name}, which has {100 * allowance.left:.0f} % of its allowance left for it."
    )
    if any(each.protected.receiver.sky for each in found.budgets):
        summary += " A tracking receiver's gain is the fixed gain that would give the same interference."
    header = [
        "Receiver",
        "Time, %",
        *TUNING_TERMS.values(),
        *_TERM_LABELS,
        "Limit, dBW",
        "Existing interference, dBW",
        "Exceedance, dB",
    ]
    rows = [_receiver_row(each) for each in found.budgets]
    return Causes(exact, summary, header, rows, receiver, probe.freq_mhz, found.propagation, place)


def _receiver_row(budget: ReceiverBudget) -> list[Any]:
    (receiver, allowance, _), point = budget.protected, budget.point
    limit_dbw, used = float(allowance.limits_dbw[point]), float(allowance.used[point].max())
    existing_dbw = float(decibels(used)) + limit_dbw if used else None
    terms = [*budget.tuning.of_path(0).values(), *_main_terms(budget.terms, 0)]
    return [
        receiver.name,
        f"{allowance.percents[point]:g}",
        *terms,
        limit_dbw,
        existing_dbw,
        budget.exceedance_db,
    ]


def of_loss(inputs: Inputs, environment: Environment, cell: Cell) -> Causes:
    chosen = loss_settings(inputs)
    found = loss_at(sites(inputs), chosen, environment, cell.centre)
    stations, order = found.stations, np.argsort(found.loss_db[0], kind="stable")
    terms = np.column_stack([found.distance_km, found.free_space_db, *found.loss_db]).tolist()
    return Causes(
        exact={Quantity.LOSS: found.loss_db.min(1).tolist()},
        summary="The least loss to any station counts.",
        header=[
            "Station",
            "Distance, km",
            "Free space and gases, dB",
            *(f"Loss at {p:g} %, dB" for p in chosen.percents),
        ],
        rows=[[stations[i].name, *terms[i]] for i in order],
        station=stations[order[0]],
        freq_mhz=stations[order[0]].freq_mhz,
        propagation=found.propagation,
    )


EXPLAINERS = {
    "interferencemap": of_interference,
    "protectionzone": of_protection,
    "stationzone": of_station_zone,
    "pathlossmap": of_loss,
}


def _main_terms(terms: Terms, path: int) -> list[float]:
    values = terms.of_path(path)
    return [values[name] for name in MAIN_TERMS]


def _level(dbw: float) -> str:
    return f"{dbw:.1f} dBW".replace("-", "−") if dbw > NOTHING_DB else "no signal"

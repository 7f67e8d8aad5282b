"""For each kind of map, one cell's value worked out over exact profiles, with its budgets."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from coordzones.engine.budget.budget import MAIN_TERMS, TERMS, Budget, Terms
from coordzones.engine.core import geodesy
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.units import NO_SIGNAL_DB, NOTHING_DB, decibels, exceedance_db, power
from coordzones.engine.outputs.facts import Quantity
from coordzones.engine.propagation.propagation import PathCount, Propagation
from coordzones.engine.spectrum.spectrum import TUNING_TERMS, Emissions, Spectrum
from coordzones.engine.stations.arrays import TransmitterArrays, ends_of
from coordzones.engine.stations.layers.reading import read_sites
from coordzones.engine.stations.model import Station
from coordzones.engine.studies.environment import Places, StudyArea
from coordzones.engine.studies.zones.protection import common_criterion
from coordzones.engine.studies.zones.worst_cells import worst_places
from coordzones.engine.sweep.paths import Ends, Paths
from coordzones.engine.terrain.frame import Frame
from coordzones.processing_algorithms.common import settings
from coordzones.processing_algorithms.common.request import Request
from coordzones.processing_algorithms.interferencemap import run as interferencemap
from coordzones.processing_algorithms.protectionzone import run as protectionzone
from coordzones.processing_algorithms.stationzone.run import as_protection_zone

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
    """A cell of a map, and the antenna at its centre."""

    centre: Ends
    frame: Frame
    column: int
    row: int


def of_interference(request: Request, area: StudyArea, mapped: Cell) -> Causes:
    cell = mapped.centre
    probe, _, sources = interferencemap.read_stations(request, area)
    if not sources:
        raise InputError("No transmitter is in the receiver's band, so the whole map is −999.")
    propagation = area.propagation(sources, also=_place(cell))
    sources, _ = area.place(propagation, sources)
    criterion, paths = probe.criterion, _trace(propagation, sources, cell, request.log)
    victim = probe.aimed_from(cell.lon_deg, cell.lat_deg, paths.geometry.height_r_m)
    budget = Budget.over(paths, propagation.model, TransmitterArrays.of(sources), victim)
    spectrum = Spectrum.at(probe, Emissions.of(sources))
    watts = power(budget.received_dbw(criterion.percents).astype(float))
    windows = [spectrum.worst(row) for row in watts]
    levels_dbw = decibels(np.array([window.level_w for window in windows]))
    over_db = exceedance_db(levels_dbw, probe.limits_dbw)
    point = int(over_db.argmax())
    percent, window = criterion.percents[point], windows[point]
    share = spectrum.judged_share(window)
    order = [i for i in np.argsort(-share * watts[point], kind="stable") if share[i]]
    first, terms = sources[order[0]], budget.terms(percent, share)
    exact: dict[Quantity, list[Any]] = {
        Quantity.EXCEEDANCE: [float(over_db[point]), *over_db.tolist()],
        Quantity.INTERFERENCE: levels_dbw.tolist(),
        Quantity.STRONGEST_SOURCE: [first.name if window.level_w else "none"],
    }
    summary = (
        f"The worst point is {percent:g} % of time, with {_level(levels_dbw[point])} against a limit of "
        f"{_level(probe.limits_dbw[point])} in {criterion.ref_bw_mhz:g} MHz."
    )
    if criterion.single_entry:
        summary += " Each source is assessed separately."
    else:
        summary += f" The worst window is centred on {window.centre_mhz:.10g} MHz."
    if len(order) < len(sources):
        summary += f" Transmitters in the band but outside that window: {len(sources) - len(order)}."
    window_mhz = None if criterion.single_entry else window.centre_mhz
    tuning = Terms(spectrum.tuning(share, probe.freq_mhz if probe.is_tuned else window_mhz))
    rows = [[sources[i].name, *tuning.of_path(i).values(), *_main_terms(terms, i)] for i in order]
    header = ["Transmitter", *TUNING_TERMS.values(), *_TERM_LABELS]
    return Causes(exact, summary, header, rows, first, first.freq_mhz, propagation)


def of_protection(request: Request, area: StudyArea, mapped: Cell) -> Causes:
    cell = mapped.centre
    _, victims, existing = protectionzone.read_stations(request, area)
    if not victims:
        raise InputError("The new transmitter is in no receiver's band, so the whole map is −999.")
    is_worst = request["CELL_VALUE"] == "worst"
    column, row = mapped.column, mapped.row
    corners = mapped.frame.lonlat(*geodesy.outline(column - 0.5, row - 0.5, column + 0.5, row + 0.5, 2))
    propagation = area.propagation([*existing, *victims], also=corners if is_worst else _place(cell))
    existing, victims = area.place(propagation, existing, victims)
    with settings.open_workers(request) as workers:
        protected = protectionzone.protect(request, propagation, victims, existing, workers)
    worst = None
    if is_worst:
        cell, worst = worst_places(mapped.frame, column, row, request["PROBE_HEIGHT"], propagation, protected)
    paths = _trace(propagation, victims, cell, request.log).reversed()
    rows: list[list[Any]] = []
    effects = []
    for i, one in enumerate(protected):
        request.log.check()
        budget = one.budget(paths.take(np.array([i])), cell.lon_deg, cell.lat_deg, propagation.model)
        effects.append(one.effect(budget))
        point, allowance = int(effects[-1].exceedance_db.argmax()), one.allowance
        percent, limit_dbw = allowance.percents[point], float(allowance.limits_dbw[point])
        used = float(allowance.used[point].max())
        share, spectrum = allowance.share.max(), Spectrum.at(one.receiver, Emissions.of([one.probe]))
        tuning = Terms(spectrum.tuning(np.array([share]), one.receiver.freq_mhz))
        terms = [*tuning.of_path(0).values(), *_main_terms(budget.terms(percent, share), 0)]
        existing_dbw = float(decibels(used)) + limit_dbw if used else None
        rows.append(
            [one.receiver.name, f"{percent:g}", *terms, limit_dbw, existing_dbw, effects[-1].worst_db.item()]
        )
    order = np.argsort([-effect.worst_db.item() for effect in effects], kind="stable")
    receiver, allowance, probe = protected[order[0]]
    effects = worst or effects  # each band has its own worst place
    bands = [max(effect.worst_db.item() for effect in effects)]
    if common_criterion(victims):
        bands += np.hstack([effect.exceedance_db for effect in effects]).max(1).tolist()
    exact = {
        Quantity.EXCEEDANCE: bands,
        Quantity.GREATEST_EIRP: [min(effect.greatest_eirp_dbw.item() for effect in effects)],
    }
    where = "here"
    if is_worst:
        where = (
            f"at the worst place in this cell: latitude {cell.lat_deg:.5f}°, longitude {cell.lon_deg:.5f}°"
        )
    summary = (
        f"A new transmitter of {_level(probe.eirp_dbw)} is placed {where}. The worst receiver is "
        f"{receiver.name}, which has {100 * allowance.left:.0f} % of its allowance left for it."
    )
    if any(one.receiver.sky for one in protected):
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
    rows = [rows[i] for i in order]
    return Causes(
        exact, summary, header, rows, receiver, probe.freq_mhz, propagation, cell if is_worst else None
    )


def of_station_zone(request: Request, area: StudyArea, mapped: Cell) -> Causes:
    return of_protection(as_protection_zone(request), area, mapped)


def of_loss(request: Request, area: StudyArea, mapped: Cell) -> Causes:
    cell = mapped.centre
    percents, stations = request["TIME_PERCENTS"], read_sites(request["STATIONS"], area.invalid, request.log)
    area.check(stations)
    propagation = area.propagation(stations, also=_place(cell))
    stations, _ = area.place(propagation, stations)
    geometry = _trace(propagation, stations, cell, request.log).geometry
    freq_mhz = np.array([station.freq_mhz for station in stations], float)
    loss = propagation.model.loss(geometry, freq_mhz, np.array([station.vertical for station in stations]))
    losses_db = np.minimum([loss.db(percent) for percent in percents], NO_SIGNAL_DB)
    order = np.argsort(losses_db[0], kind="stable")
    terms = np.column_stack([geometry.distance_km, loss.p452.free_space_db, *losses_db]).tolist()
    return Causes(
        exact={Quantity.LOSS: losses_db.min(1).tolist()},
        summary="The least loss to any station counts.",
        header=[
            "Station",
            "Distance, km",
            "Free space and gases, dB",
            *(f"Loss at {p:g} %, dB" for p in percents),
        ],
        rows=[[stations[i].name, *terms[i]] for i in order],
        station=stations[order[0]],
        freq_mhz=stations[order[0]].freq_mhz,
        propagation=propagation,
    )


EXPLAINERS = {
    "interferencemap": of_interference,
    "protectionzone": of_protection,
    "stationzone": of_station_zone,
    "pathlossmap": of_loss,
}


def _place(cell: Ends) -> Places:
    return np.array([cell.lon_deg]), np.array([cell.lat_deg])


def _trace(propagation: Propagation, stations: Sequence[Station], cell: Ends, log: RunLog) -> Paths:
    paths = propagation.paths(ends_of(stations), cell)
    PathCount.of(paths).warn(log)
    return paths


def _main_terms(terms: Terms, path: int) -> list[float]:
    values = terms.of_path(path)
    return [values[name] for name in MAIN_TERMS]


def _level(dbw: float) -> str:
    return f"{dbw:.1f} dBW".replace("-", "−") if dbw > NOTHING_DB else "no signal"

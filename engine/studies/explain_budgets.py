"""For each kind of map, one cell's value worked out over exact profiles, with its budgets."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.errors import InputError
from coordzones.engine.interference import budget
from coordzones.engine.interference.budget import Budget
from coordzones.engine.interference.models import NO_SIGNAL_DB, Loss
from coordzones.engine.interference.spectrum import best_share, window_shares
from coordzones.engine.stations.fleet import Fleet, end_of
from coordzones.engine.stations.model import Station
from coordzones.engine.stations.reading import read_sites
from coordzones.engine.studies import interference_map, path_loss_map, protection_zone
from coordzones.engine.studies.map_results import point_names
from coordzones.engine.studies.pairing import criterion_of
from coordzones.engine.studies.probe import probe_at
from coordzones.engine.studies.scene import Scene
from coordzones.engine.terrain.paths import Ends, Paths, trace_paths

_TERMS = [
    "Distance, km",
    "E.i.r.p. along the path, dBW",
    "In-band share, dB",
    "Path loss, dB",
    "Receiver's gain, dBi",
    "Shielding and feeder, dB",
    "Interference, dBW",
]


class Causes(NamedTuple):
    exact: dict[str, float | str]
    """By the name of the band that holds it."""
    summary: str
    header: list[str]
    rows: list[list[Any]]
    """One for each station, the most important first."""
    station: Station
    """That of the first row."""
    freq_mhz: float


def of_interference(scene: Scene, cell: Ends) -> Causes:
    criterion, channel, limits_dbw, probe, sources = interference_map.set_up(scene, _place(cell))
    if not sources:
        raise InputError("No transmitter is in the receiver's band, so the whole map is −999.")
    paths = _trace(scene, sources, cell)
    victim = probe_at(probe, cell.lon_deg, cell.lat_deg, paths.geometry.height_r_m)
    whole = Budget(paths, scene.propagation, Fleet.of(sources), victim)
    watts = budget.power(np.array([whole.received_dbw(percent) for percent in criterion.percents], float))
    edges, kind = np.unique([source.channel_mhz for source in sources], axis=0, return_inverse=True)
    if criterion.single_entry:
        shares = best_share(criterion, channel, *edges.T)[None, kind.ravel()]
        sums, where = (watts * shares).max(1, keepdims=True), ["Each source is judged alone."]
    else:
        windows = window_shares(criterion, channel, *edges.T)
        shares = windows.share[:, kind.ravel()]
        sums = watts @ shares.T
        where = [f"The worst window is centred on {mhz:.10g} MHz." for mhz in windows.centre_mhz]
    levels_dbw = budget.decibels(sums.max(1))
    over_db = budget.over(levels_dbw, np.array(limits_dbw))
    point = int(over_db.argmax())
    window = int(sums[point].argmax())
    percent, share = criterion.percents[point], shares[window]
    order = [i for i in np.argsort(-share * watts[point], kind="stable") if share[i]]
    terms = _terms(paths, whole, percent, share)
    exact: dict[str, float | str] = {
        "Worst exceedance": float(over_db[point]),
        "Strongest source": sources[order[0]].name if sums.any() else "none",
        **dict(zip(point_names(criterion, "Exceedance"), over_db.tolist())),
        **dict(zip(point_names(criterion, "Interference"), levels_dbw.tolist())),
    }
    summary = (
        f"The worst point is {percent:g} % of time, with {_level(levels_dbw[point])} against a limit of "
        f"{_level(limits_dbw[point])} in {criterion.ref_bw_mhz:g} MHz. {where[window]}"
    )
    if len(order) < len(sources):
        summary += f" Transmitters in the band but outside that window: {len(sources) - len(order)}."
    rows = [[sources[i].name, *terms[i]] for i in order]
    first = sources[order[0]]
    return Causes(exact, summary, ["Transmitter", *_TERMS], rows, first, first.freq_mhz)


def of_protection(scene: Scene, cell: Ends) -> Causes:
    protected = protection_zone.set_up(scene, _place(cell)).protected
    if not protected:
        raise InputError("The new transmitter is in no receiver's band, so the whole map is −999.")
    paths = _trace(scene, [one.receiver for one in protected], cell).reversed()
    rows: list[list[Any]] = []
    bands: dict[str, float] = {}
    eirp_dbw = NO_SIGNAL_DB
    for i, (receiver, allowance, probe) in enumerate(protected):
        scene.log.check()
        path, criterion = paths.take(np.array([i])), criterion_of(receiver)
        source = probe_at(probe, cell.lon_deg, cell.lat_deg, path.geometry.height_t_m)
        one = Budget(path, scene.propagation, source, receiver)
        received = np.array([one.received_dbw(percent) for percent in criterion.percents], float)
        over_db = allowance.exceedance_db(received)[:, 0]
        eirp_dbw = min(eirp_dbw, float(allowance.greatest_eirp_dbw(received, probe.eirp_dbw or 0.0)[0]))
        for name, value in zip(point_names(criterion, "Exceedance"), over_db.tolist()):
            bands[name] = max(bands.get(name, value), value)
        point = int(over_db.argmax())
        percent, used = criterion.percents[point], float(allowance.used[point].max())
        rows.append(
            [
                *(receiver.name, f"{percent:g}", *_terms(path, one, percent, allowance.share.max())[0]),
                float(allowance.limits_dbw[point]),
                float(budget.decibels(used) + allowance.limits_dbw[point]) if used else None,
                float(over_db[point]),
            ]
        )
    order = sorted(range(len(rows)), key=lambda i: -rows[i][-1])
    receiver, allowance, probe = protected[order[0]]
    exact = {"Worst exceedance": rows[order[0]][-1], "Greatest allowed e.i.r.p.": eirp_dbw, **bands}
    summary = (
        f"A new transmitter of {_level(probe.eirp_dbw or 0.0)} is imagined here. The worst receiver is "
        f"{receiver.name}, which has {100 * allowance.left:.0f} % of its allowance left for it."
    )
    header = ["Receiver", "Time, %", *_TERMS, "Limit, dBW", "Existing interference, dBW", "Exceedance, dB"]
    return Causes(exact, summary, header, [rows[i] for i in order], receiver, probe.freq_mhz)


def of_loss(scene: Scene, cell: Ends) -> Causes:
    percents = scene.request["TIME_PERCENTS"]
    (stations,) = scene.place(
        read_sites(scene.request["STATIONS"], scene.problems, scene.log), also=_place(cell)
    )
    paths, fleet = _trace(scene, stations, cell), Fleet.of(stations)
    loss = Loss(scene.propagation, paths.geometry, fleet.freq_mhz, fleet.vertical)
    losses = np.minimum([loss.db(percent) for percent in percents], NO_SIGNAL_DB)
    order = np.argsort(losses[0], kind="stable")
    terms = np.column_stack([paths.geometry.distance_km, loss.p452.free_space_db, *losses]).tolist()
    return Causes(
        dict(zip(path_loss_map.band_names(percents), losses.min(1).tolist())),
        "The least loss to any station counts.",
        ["Station", "Distance, km", "Free space and gases, dB", *(f"Loss at {p:g} %, dB" for p in percents)],
        [[stations[i].name, *terms[i]] for i in order],
        stations[order[0]],
        stations[order[0]].freq_mhz,
    )


def _place(cell: Ends) -> tuple[Floats, Floats]:
    return np.array([cell.lon_deg]), np.array([cell.lat_deg])


def _trace(scene: Scene, stations: list[Station], cell: Ends) -> Paths:
    starts = Ends(*np.array([end_of(station) for station in stations]).T)
    paths = trace_paths(scene.medium.terrain, scene.climate, starts, cell)
    scene.warn_of_gaps(int(paths.crosses_gap.sum()), len(stations))
    return paths


def _terms(paths: Paths, whole: Budget, percent: float, share: Floats) -> list[list[float]]:
    """[path, term], in the order of `_TERMS`."""
    share_db = budget.decibels(share)
    columns = np.broadcast_arrays(
        paths.geometry.distance_km,
        whole.eirp_dbw,
        share_db,
        np.minimum(whole.loss_db(percent), NO_SIGNAL_DB),
        whole.gain_r_dbi,
        whole.shielding_db + whole.feeder_loss_db,
        np.maximum(whole.received_dbw(percent) + share_db, budget.NOTHING_DB),
    )
    return np.column_stack(columns).tolist()


def _level(dbw: float) -> str:
    return f"{dbw:.1f} dBW".replace("-", "−") if dbw > budget.NOTHING_DB else "no signal"

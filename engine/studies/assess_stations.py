"""Which stations are harmed, and by whom?"""

from __future__ import annotations

import math
from typing import Any

from shapely.geometry import LineString, Point

from coordzones.engine.core import geodesy
from coordzones.engine.core.data import WGS84, Row, Table
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.criteria.choosing import CriterionChooser
from coordzones.engine.interference import budget
from coordzones.engine.itu.noise import noise_dbw
from coordzones.engine.stations.model import Station
from coordzones.engine.stations.reading import read_receivers, read_transmitters
from coordzones.engine.studies.assessment import PATH_TERMS, Assessment, Options, assess, unreached
from coordzones.engine.studies.assessment_report import assessment_report
from coordzones.engine.studies.incoming import trace_incoming
from coordzones.engine.studies.pairing import criterion_of, pair_and_place
from coordzones.engine.studies.request import Outcome, Request
from coordzones.engine.studies.scene import Scene

_VERDICT_COLUMNS = {
    "name": str,
    "percent": float,
    "i_dbw": float,
    "limit_dbw": float,
    "exceed_db": float,
    "verdict": str,
    "worst": bool,
    "criterion": str,
    "row": int,
    "window_mhz": float,
    "sources": int,
    "strongest": str,
    "i_n_db": float,
    "cn0_loss_db": float,
    "c_ni_db": float,
}
_PATH_COLUMNS = {
    "name": str,
    "source": str,
    "receiver": str,
    "source_row": int,
    "rx_row": int,
    "percent": float,
    "freq_mhz": float,
    "eirp_dbw": float,
    "limit_dbw": float,
    **PATH_TERMS,
}
_REPORTED_PATHS = 5


def run(request: Request) -> Outcome:
    log, independent = request.log, request["AGGREGATION"] == "independent"
    with Scene(request) as scene:
        transmitters = read_transmitters(request["TRANSMITTERS"], scene.problems, log)
        receivers = read_receivers(
            request["RECEIVERS"], CriterionChooser(request.values, log), scene.problems, log
        )
        transmitters, busy, idle = pair_and_place(scene, transmitters, receivers, protected=False)
        _describe(independent, busy, idle, log)
        options = Options(independent, request["MAX_PATHS"] if "PATHS" in request.wanted else _REPORTED_PATHS)
        found = trace_incoming(scene, transmitters, busy, assess, options, 0.9, independent) if busy else []
        results = sorted([*found, *map(unreached, idle)], key=lambda result: result.receiver.row)
        failing = [result.receiver.name for result in results if result.fails]
        log.info(f"{len(failing)} of {len(results)} receivers fail{': ' * bool(failing)}{some_of(failing)}.")
        tables = {"OUTPUT": _verdicts(results, transmitters, log)}
        if "PATHS" in request.wanted:
            tables["PATHS"] = _paths(results, transmitters, log)
        if "REPORT" in request.paths:
            assessment_report(scene, results, transmitters).write(
                request.paths["REPORT"], request.inputs, log
            )
    return Outcome(tables)


def _describe(independent: bool, busy: list[Station], idle: list[Station], log: RunLog) -> None:
    if independent:
        log.assume(
            "Sources vary independently in time. Above 50 % of time, each loss is normal in dB with the "
            "spread that it has between 20 and 50 %."
        )
    else:
        log.assume("Sources add at the same percentage of time.")
    log.assume("The worst window of the reference bandwidth counts. No cross-polar loss is applied.")
    if idle:
        tell = log.assume if busy else log.warn
        tell(
            f"No transmitter is in the band of {some_of([r.name for r in idle])}. Their interference is −999."
        )


def _verdicts(results: list[Assessment], transmitters: list[Station], log: RunLog) -> Table:
    table = Table("Verdicts", _VERDICT_COLUMNS, [], "Point", WGS84)
    for result in results:
        log.check()
        receiver, criterion = result.receiver, criterion_of(result.receiver)
        for i, percent in enumerate(criterion.percents):
            values = {
                "name": receiver.name,
                "percent": percent,
                "i_dbw": result.level_dbw[i],
                "limit_dbw": result.limit_dbw[i],
                "exceed_db": result.exceed_db[i],
                "verdict": "fail" if result.exceed_db[i] > 0 else "pass",
                "worst": i == result.worst,
                "criterion": criterion.id,
                "row": receiver.row,
                "window_mhz": result.window_mhz[i],
                "sources": result.source_count,
                "strongest": transmitters[result.strongest[i]].name if result.strongest[i] >= 0 else None,
                **_against_noise(receiver, result.level_dbw[i], log),
            }
            table.rows.append(Row(values, Point(receiver.site.lon_deg, receiver.site.lat_deg)))
    return table


def _against_noise(receiver: Station, level_dbw: float, log: RunLog) -> dict[str, Any]:
    """I/N, the loss of C/N0 and C/(N+I), as far as the noise and the wanted signal are known."""
    criterion = criterion_of(receiver)
    ratios: dict[str, Any] = dict.fromkeys(("i_n_db", "cn0_loss_db", "c_ni_db"))
    if receiver.noise_temp_k is None:
        return ratios
    noise = noise_dbw(receiver.noise_temp_k, criterion.ref_bw_mhz)
    if not (criterion.at_receiver_input or criterion.reports_cn0 or criterion.relative_to_noise):
        noise += receiver.feeder_loss_db  # from the receiver input back to the antenna output
    ratios["i_n_db"] = float(budget.over(level_dbw, noise))
    ratios["cn0_loss_db"] = 10 * math.log10(1 + 10 ** ((level_dbw - noise) / 10))
    wanted_dbw = receiver.wanted_dbw
    if (
        wanted_dbw is None
        and criterion.wanted_dbw
        and receiver.antenna.gain_dbi == criterion.typical.gain_dbi
    ):
        wanted_dbw = criterion.wanted_dbw
        log.assume(
            f"Under {criterion.id}, the wanted signal is {wanted_dbw:.1f} dBW where wanted_dbw gives none."
        )
    if wanted_dbw is not None:
        log.assume(
            "C/(N+I) is in the wanted signal's bandwidth, over all of which the interference is taken to be "
            "as dense as in the worst window."
        )
        width_db = 10 * math.log10((criterion.wanted_bw_mhz or receiver.bw_mhz or 1) / criterion.ref_bw_mhz)
        ratios["c_ni_db"] = wanted_dbw - noise - width_db - ratios["cn0_loss_db"]
    return ratios


def _paths(results: list[Assessment], transmitters: list[Station], log: RunLog) -> Table:
    table = Table("Interference paths", _PATH_COLUMNS, [], "LineString", WGS84)
    for result in results:
        log.check()
        receiver, end = result.receiver, result.receiver.site
        for index, terms in result.listed_paths():
            source = transmitters[index]
            values = {
                "name": f"{source.name} → {receiver.name}",
                "source": source.name,
                "receiver": receiver.name,
                "source_row": source.row,
                "rx_row": receiver.row,
                "percent": criterion_of(receiver).percents[result.worst],
                "freq_mhz": source.freq_mhz,
                "eirp_dbw": source.eirp_dbw,
                "limit_dbw": result.limit_dbw[result.worst],
                **terms,
            }
            lon = source.site.lon_deg
            if abs(lon - end.lon_deg) > 180:
                lon = float(geodesy.nearest_turn(lon, end.lon_deg))
            table.rows.append(
                Row(values, LineString([(lon, source.site.lat_deg), (end.lon_deg, end.lat_deg)]))
            )
    unlisted = sum(result.source_count for result in results) - len(table.rows)
    if unlisted:
        log.warn(
            f"PATHS leaves out {unlisted:,} weaker paths, which the verdicts do count. Raise MAX_PATHS to "
            "list them."
        )
    return table

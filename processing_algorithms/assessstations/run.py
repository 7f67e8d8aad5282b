"""Judge each receiver over the exact profiles of its paths."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from shapely.geometry import LineString, Point

from coordzones.engine.budget.budget import TERMS
from coordzones.engine.budget.interferers import trace_interferers
from coordzones.engine.budget.levels import Assessment, Assessor, against_noise
from coordzones.engine.budget.many_sources import check_sums
from coordzones.engine.core import geodesy
from coordzones.engine.core.data import WGS84, Row, Table
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.criteria.status import Status
from coordzones.engine.outputs.plots.maps import Backdrop
from coordzones.engine.spectrum.out_of_band import OutOfBand
from coordzones.engine.spectrum.pairing import Pairing, Selection
from coordzones.engine.spectrum.spectrum import TUNING_TERMS
from coordzones.engine.stations.building.noise import missing_noise
from coordzones.engine.stations.layers.invalid_rows import InvalidRows
from coordzones.engine.stations.layers.reading import read_receivers, read_transmitters, rows_in_common
from coordzones.engine.stations.model import Receiver, Transmitter
from coordzones.processing_algorithms.assessstations.caveats import Caveats, status_of, warn_of_voids
from coordzones.processing_algorithms.assessstations.report import (
    DETAIL,
    add_detail,
    assessment_report,
    worst_reached,
)
from coordzones.processing_algorithms.assessstations.tracking_report import add_tracking
from coordzones.processing_algorithms.common import settings
from coordzones.processing_algorithms.common.request import Outcome, Request
from coordzones.processing_algorithms.common.territories import borders_of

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
    "ref_bw_mhz": float,
    "sum_exc_db": float,
    "caveats": str,
    "status": str,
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
    **{name: term.type for name, term in TERMS.items() if name != "over_void"},
    "exceed_db": float,
    "summed_dbw": float,
    "share_pct": float,
    "over_void": bool,
    **dict.fromkeys(TUNING_TERMS, float),
}


def run(request: Request) -> Outcome:
    log, independent = request.log, request["AGGREGATION"] == "independent"
    same_rows = rows_in_common(request["TRANSMITTERS"], request["RECEIVERS"])
    assessor = Assessor(independent, request["MAX_PATHS"] if request.wanted & {"PATHS", "REPORT"} else 0)
    with settings.open_area(request) as area:
        transmitters = read_transmitters(request["TRANSMITTERS"], area.invalid, log, settings.masks(request))
        noise = settings.unknown_noise(request, may_stay_unknown=True)
        receivers = read_receivers(
            request["RECEIVERS"], settings.criterion_chooser(request), area.invalid, log, noise
        )
        pairing = Pairing(transmitters, same_rows)
        receivers = _with_noise_if_needed(receivers, pairing, area.invalid, log)
        selection = pairing.select(receivers, log)
        left_out = OutOfBand(pairing)
        _describe(independent, selection, left_out, log)
        caveats = Caveats(left_out.tell(receivers, log), has_terrain=area.dem is not None)
        caveats.too_sensitive = left_out.too_sensitive
        results = [assessor.assess(receiver, None) for receiver in selection.undisturbed]
        sources: list[Transmitter] = []
        detailed: list[Assessment] = []
        if selection.victims:
            area.check([*selection.sources, *selection.victims])
            propagation = area.propagation([*selection.sources, *selection.victims])
            sources, victims = area.place(propagation, selection.sources, selection.victims)
            with settings.open_workers(request) as workers:
                pairing = Pairing(sources, same_rows)
                trace = partial(trace_interferers, propagation, pairing, independent=independent)
                results += trace(
                    victims,
                    assessor.assess,
                    workers.executor,
                    log,
                    progress=0.9,
                    screening_db=settings.screening_db(request),
                )
                caveats.sums_db = check_sums(
                    propagation, pairing, victims, workers.executor, log, independent=independent
                )
                if "REPORT" in request.paths:
                    closer = replace(DETAIL, independent=independent)
                    detailed = trace(worst_reached(results), closer.assess, workers.executor, log.muted())
        area.invalid.raise_if_invalid()
        results = [result for result in results if area.invalid.valid([result.receiver])]
        results.sort(key=lambda result: result.receiver.row)
        warn_of_voids(results, log)
        failing = [result.receiver.name for result in results if result.worst.status is Status.FAIL]
        named = f": {some_of(failing)}" if failing else ""
        in_band = sum(result.source_count > 0 for result in results)
        log.info(f"{len(failing)} of the {in_band} receivers with a transmitter in band fail{named}.")
        tables = {"OUTPUT": _verdicts(results, sources, caveats, log)}
        if "PATHS" in request.wanted:
            tables["PATHS"] = _paths(results, sources, log)
        if "REPORT" in request.paths:
            backdrop = Backdrop(propagation.terrain, borders_of(request)) if selection.victims else None
            report = assessment_report(results, sources, backdrop)
            add_tracking(report, results, detailed, sources)
            if detailed:
                add_detail(report, detailed, results, sources, propagation)
            report.write(request.paths["REPORT"], request.inputs, log, request.study)
    return Outcome(tables)


def _with_noise_if_needed(
    receivers: list[Receiver], pairing: Pairing, invalid: InvalidRows, log: RunLog
) -> list[Receiver]:
    """Return the receivers that can be judged. One with no transmitter in its band needs no noise."""
    without_noise = [receiver for receiver in receivers if receiver.lacks_noise]
    for receiver in pairing.select(without_noise, log.muted()).victims:
        invalid.reject(receiver, missing_noise(receiver.criterion, has_default=True))
    if without_noise:
        invalid.raise_unless_skipped()
    return invalid.valid(receivers)


def _describe(independent: bool, selection: Selection, left_out: OutOfBand, log: RunLog) -> None:
    if independent:
        log.assume(
            "Paths vary independently in time, and the sources at one place share a path. "
            "Above 50 % of time, each loss is normal in dB with the "
            "spread that it has between 20 and 50 %."
        )
    else:
        log.assume("Sources add at the same percentage of time.")
    if independent and any(receiver.orbit for receiver in selection.victims):
        log.limit(
            "With independent paths, the sum at a tracking receiver is an upper bound: at each pointing, "
            "every source is taken to be as near to its greatest gain as the nearest one is."
        )
    log.assume("The worst window of the reference bandwidth counts. No cross-polar loss is applied.")
    if names := [receiver.name for receiver in selection.undisturbed]:
        tell = log.limit if selection.victims else log.doubt
        tell(f"No transmitter is in the band of {some_of(names)}. Their interference is −999.")
    if names and not selection.victims:
        left_out.tell_nearest_frequencies(selection.undisturbed[0], log)


def _verdicts(results: list[Assessment], sources: list[Transmitter], caveats: Caveats, log: RunLog) -> Table:
    table = Table("Verdicts", _VERDICT_COLUMNS, [], "Point", WGS84)
    for result in results:
        log.check()
        receiver, worst = result.receiver, result.worst
        for level in result.levels:
            values = {
                "name": receiver.name,
                "percent": level.percent,
                "i_dbw": level.level_dbw,
                "limit_dbw": None if receiver.lacks_noise else level.limit_dbw,
                "exceed_db": level.exceed_db,
                "verdict": level.status.value,
                "worst": level is worst,
                "criterion": receiver.criterion.id,
                "row": receiver.row,
                "window_mhz": level.window_mhz,
                "sources": result.source_count,
                "strongest": None if level.strongest is None else sources[level.strongest].name,
                **against_noise(receiver, level.in_channel_dbw, log)._asdict(),
                "ref_bw_mhz": receiver.criterion.ref_bw_mhz,
                "sum_exc_db": caveats.sums_db.get((receiver.row, receiver.name)),
                "caveats": caveats.of(result, log),
                "status": status_of(result, level, log).value,
            }
            table.rows.append(Row(values, Point(receiver.site.lon_deg, receiver.site.lat_deg)))
    return table


def _paths(results: list[Assessment], sources: list[Transmitter], log: RunLog) -> Table:
    table = Table("Interference paths", _PATH_COLUMNS, [], "LineString", WGS84)
    for result in results:
        log.check()
        receiver, end, worst = result.receiver, result.receiver.site, result.worst
        for index, terms in result.paths():
            source = sources[index]
            values = {
                "name": f"{source.name} → {receiver.name}",
                "source": source.name,
                "receiver": receiver.name,
                "source_row": source.row,
                "rx_row": receiver.row,
                "percent": worst.percent,
                "freq_mhz": source.freq_mhz,
                "eirp_dbw": source.eirp_dbw,
                "limit_dbw": worst.limit_dbw,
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

"""Where must a new transmitter be coordinated?"""

from __future__ import annotations

import itertools
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.data import Table
from coordzones.engine.core.log import some_of
from coordzones.engine.criteria.choosing import CriterionChooser
from coordzones.engine.interference import budget
from coordzones.engine.interference.budget import Budget
from coordzones.engine.interference.models import NO_SIGNAL_DB
from coordzones.engine.interference.spectrum import in_band
from coordzones.engine.outputs.plots.maps import Marks
from coordzones.engine.outputs.rasters import RasterOutput
from coordzones.engine.outputs.report import Report
from coordzones.engine.outputs.zones import ZoneTable, ZoneTracer
from coordzones.engine.stations.model import Station
from coordzones.engine.stations.placing import lonlat
from coordzones.engine.stations.reading import read_receivers, read_transmitters
from coordzones.engine.studies import map_results
from coordzones.engine.studies.allowance import Allowance, allowance_of, probe_channel
from coordzones.engine.studies.beams import check_beams
from coordzones.engine.studies.incoming import trace_incoming
from coordzones.engine.studies.map_results import ExceedanceSummary
from coordzones.engine.studies.mapping import MapRun, by_site
from coordzones.engine.studies.pairing import criterion_of, pair_and_place
from coordzones.engine.studies.probe import check_satellite_in_view, make_probe, probe_at
from coordzones.engine.studies.request import Outcome, Request
from coordzones.engine.studies.scene import Medium, Scene
from coordzones.engine.terrain.wedges import Cells


class Protected(NamedTuple):
    receiver: Station
    allowance: Allowance
    probe: Station
    """On the frequency at which it is judged for this receiver."""


class Setup(NamedTuple):
    protected: list[Protected]
    existing: list[Station]


def run(request: Request) -> Outcome:
    with Scene(request) as scene:
        return _map(scene, set_up(scene))


def set_up(scene: Scene, also: tuple[Floats, Floats] | None = None) -> Setup:
    """For a map; or, with `also`, for those places alone."""
    request, log = scene.request, scene.log
    everyone = read_receivers(
        request["RECEIVERS"], CriterionChooser(request.values, log), scene.problems, log
    )
    existing = (
        read_transmitters(request["TRANSMITTERS"], scene.problems, log) if request["TRANSMITTERS"] else []
    )
    emission = request["FREQUENCY"], request["PROBE_BANDWIDTH"]
    heard = [
        emission[0] is None or in_band(criterion_of(r), r.channel_mhz, *probe_channel(r, *emission).T)[0]
        for r in everyone
    ]
    receivers = list(itertools.compress(everyone, heard))
    if not all(heard):
        others = [r.name for r, counts in zip(everyone, heard) if not counts]
        tell = log.assume if receivers else log.warn
        tell(
            "The new transmitter is out of the band of these receivers, which get no zone: "
            f"{some_of(others)}."
        )
    where: dict[str, Any] = {"map_round": () if also else receivers or everyone, "also": also}
    existing, receivers, _ = pair_and_place(scene, existing, receivers, protected=True, **where)
    _describe(request, existing)
    protected, probes = [], {}
    for receiver, allowance in zip(
        receivers, trace_incoming(scene, existing, receivers, allowance_of, emission, 0)
    ):
        if allowance.freq_mhz not in probes:
            probes[allowance.freq_mhz] = make_probe(request, allowance.freq_mhz)
        protected.append(
            Protected(receiver, allowance, replace(probes[allowance.freq_mhz], bw_mhz=allowance.bw_mhz))
        )
        if not allowance.left:
            log.warn(
                f"{receiver.label} has no allowance left: the existing transmitters break its criterion by "
                f"{allowance.existing_db:.1f} dB. Its zone is the whole map, and MAX_EIRP is −999. Run "
                "assessstations to see who harms it."
            )
    return Setup(protected, existing)


def _describe(request: Request, existing: list[Station]) -> None:
    log, freq_mhz, bw_mhz = request.log, request["FREQUENCY"], request["PROBE_BANDWIDTH"]
    where = "in each receiver's worst window" if freq_mhz is None else f"at {freq_mhz:.10g} MHz"
    width = "one reference bandwidth" if bw_mhz is None else f"{bw_mhz:g} MHz"
    log.assume(
        f"The new transmitter is {where}, with {request['PROBE_EIRP']:g} dBW of e.i.r.p. spread over {width}."
    )
    log.assume(
        "Existing transmitters add to it at the same percentage of time. No cross-polar loss is applied."
        if existing
        else "No existing transmitter is counted, so the new one may use the whole allowance."
    )


def _map(scene: Scene, setup: Setup) -> Outcome:
    request, log, grid, protected = scene.request, scene.log, scene.grid, setup.protected
    receivers = [one.receiver for one in protected]
    if protected:
        check_satellite_in_view(protected[0].probe, scene)
    log.assume(map_results.MAP_ASSUMPTION)
    criteria = list({criterion_of(receiver): None for receiver in receivers})
    title = criteria[0].title if len(criteria) == 1 else f"{len(criteria)} criteria"
    points = map_results.point_names(criteria[0], "Exceedance") if len(criteria) == 1 else []
    exceedance = RasterOutput(request.paths.get("OUTPUT"), grid, ["Worst exceedance", *points], "dB")
    greatest = RasterOutput(request.paths.get("MAX_EIRP"), grid, ["Greatest allowed e.i.r.p."], "dBW")
    levels = request["LEVELS"] if request.wanted & {"ZONES", "REPORT"} else []
    tracers = [[ZoneTracer(grid.frame, grid.block, db) for db in levels] for _ in protected]
    summary, sites = ExceedanceSummary(scene), list(by_site(receivers).items())
    work = [(at, [protected[i] for i in members]) for at, members in sites]
    mapping = MapRun(
        scene, 16 * (len(points) + 2) + 4 * max((len(m) for _, m in sites), default=0), len(sites)
    )

    for tile in mapping.tiles():
        shape, size = tile.computed.shape, tile.block.size
        bands = np.full((1 + len(points), size), budget.NOTHING_DB, np.float32)
        eirp = np.full(size, NO_SIGNAL_DB, np.float32)
        for site, wedges in itertools.groupby(
            mapping.sweep(tile, _judge, work), key=lambda result: result[0]
        ):
            members = sites[site][1]
            own = np.full((len(members), size), budget.NOTHING_DB, np.float32)
            for _, cells, values in wedges:
                for alone, (over_db, allowed_dbw) in zip(own, values):
                    alone[cells] = over_db[0]
                    eirp[cells] = np.minimum(eirp.take(cells), allowed_dbw)
                    for band, part in zip(bands, over_db):
                        band[cells] = np.maximum(band.take(cells), part)
            for i, alone in zip(members, own):
                for tracer in tracers[i]:
                    log.check()
                    tracer.add(tile.block, alone.reshape(shape), tile.computed)
        mapping.write(exceedance, tile, bands.reshape(-1, *shape))
        mapping.write(greatest, tile, eirp.reshape(1, *shape))
        summary.add(tile.block, bands[0].reshape(shape), tile.computed)

    check_beams(scene, receivers, lambda i, cells: _judge(cells, scene.medium, [protected[i]])[0][0][0])
    on_map = grid.holds(*lonlat([receiver.site for receiver in receivers]))
    if outside := [receiver.name for receiver, is_on in zip(receivers, on_map) if not is_on]:
        log.caution(
            f"The map does not hold {some_of(outside)}, and shows only the part of their zones that reaches "
            "it."
        )
    zones = ZoneTable(f"Coordination zones, {title}", grid.frame.crs, log)
    zones.table.columns["left_pct"] = float
    for (receiver, allowance, _), own_tracers in zip(protected, tracers):
        place = np.array([[receiver.site.lon_deg, receiver.site.lat_deg]])
        for tracer in own_tracers:
            if row := zones.add(receiver.name, criterion_of(receiver).id, tracer, place):
                row.values["left_pct"] = 100 * allowance.left
    outcome = Outcome(
        {"ZONES": zones.finish()},
        {"OUTPUT": f"Exceedance, {title}", "MAX_EIRP": f"Greatest e.i.r.p., {title}"},
    )
    log.info(f"The new transmitter would break a criterion in {summary.in_words}.")
    facts = {**map_results.run_facts(request, receivers), "criterion": "; ".join(c.id for c in criteria)}
    exceedance.finish(log, title=outcome.titles["OUTPUT"], **facts)
    greatest.finish(log, title=outcome.titles["MAX_EIRP"], **facts)
    if "REPORT" in request.paths:
        _report(request, setup, summary, zones.table, title).write(
            request.paths["REPORT"], request.inputs, log
        )
    return outcome


def _judge(cells: Cells, medium: Medium, protected: list[Protected]) -> list[tuple[Floats, Floats]]:
    """For each receiver at one site: the worst exceedance and each point's, and the greatest e.i.r.p."""
    paths, results = cells.paths.reversed(), []
    for receiver, allowance, probe in protected:
        source = probe_at(probe, cells.lon_deg, cells.lat_deg, paths.geometry.height_t_m)
        one = Budget(paths, medium.propagation, source, receiver)
        received = np.array([one.received_dbw(percent) for percent in criterion_of(receiver).percents])
        over_db = allowance.exceedance_db(received)
        allowed_dbw = allowance.greatest_eirp_dbw(received, probe.eirp_dbw or 0.0)
        results.append(
            (np.vstack([over_db.max(0), over_db]).astype(np.float32), allowed_dbw.astype(np.float32))
        )
    return results


def _report(request: Request, setup: Setup, summary: ExceedanceSummary, zones: Table, title: str) -> Report:
    report = Report(f"Coordination zones: {title}")
    probe = f"A new transmitter of {request['PROBE_EIRP']:g} dBW"
    spent = [one.receiver.name for one in setup.protected if not one.allowance.left]
    details = [f"No allowance is left for {some_of(spent)}."] * bool(spent)
    if any(row.values["truncated"] for row in zones.rows):
        details.append("A zone runs into the edge of what was computed, so the true zone is larger.")
    if summary.broken:
        report.verdict("fail", f"{probe} must be coordinated in {summary.in_words}.", *details)
    else:
        report.verdict("pass", f"{probe} would break no receiver's criterion from any cell of the map.")
    marks = [
        Marks("receiver", "o", [one.receiver for one in setup.protected]),
        Marks("existing transmitter", "^", setup.existing),
    ]
    summary.add_to(report, marks, zones)
    report.heading("Receivers and their strongest existing sources")
    nobody = "none in band" if request["TRANSMITTERS"] else "none given"
    rows = [
        [
            *(receiver.name, criterion_of(receiver).title, f"{allowance.freq_mhz:.10g}"),
            *(allowance.existing_db if allowance.strongest >= 0 else None, 100 * allowance.left),
            setup.existing[allowance.strongest].name if allowance.strongest >= 0 else nobody,
        ]
        for receiver, allowance, _ in sorted(setup.protected, key=lambda one: one.allowance.left)
    ]
    header = [
        "Receiver",
        "Criterion",
        "New transmitter at, MHz",
        "Existing exceedance, dB",
        "Allowance left, %",
    ]
    report.table([*header, "Strongest existing source"], rows)
    report.heading("Criteria")
    limits = {(criterion_of(one.receiver), tuple(one.allowance.limits_dbw)): None for one in setup.protected}
    rows = [
        row for criterion, levels in limits for row in map_results.criterion_rows(criterion, list(levels))
    ]
    report.table(map_results.CRITERION_HEADER, rows)
    return report

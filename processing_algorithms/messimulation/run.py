"""Simulate the mobile earth stations for each link."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from coordzones.engine.core import limits
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.interference.models import PropagationModel
from coordzones.engine.interference.montecarlo.areas import read_areas
from coordzones.engine.interference.montecarlo.estimates import CONFIDENCE_PERCENT
from coordzones.engine.interference.montecarlo.findings import Deployment, Finding, study_link
from coordzones.engine.interference.montecarlo.hops import (
    LINK_CRITERION,
    Hop,
    HopSettings,
    make_hops,
    read_objectives,
    roughness_corners,
)
from coordzones.engine.interference.montecarlo.layout import (
    Layout,
    lay_out,
    on_terrain,
    shifted_layout,
    traffic_of,
)
from coordzones.engine.interference.montecarlo.objectives import Presets
from coordzones.engine.interference.montecarlo.trials import TrialSettings
from coordzones.engine.interference.study_area import Medium, PathCount, StudyArea
from coordzones.engine.itu import p530
from coordzones.engine.stations.probe import Probe
from coordzones.engine.stations.reading import read_links
from coordzones.processing_algorithms.common import settings
from coordzones.processing_algorithms.common.provenance import run_facts
from coordzones.processing_algorithms.common.request import Outcome, Request
from coordzones.processing_algorithms.messimulation import report, tables

_MOST_PATHS = 100_000_000
_HIGH_EIRP_DBW = 45.0


def run(request: Request) -> Outcome:
    log, trials, exclude = request.log, _trial_settings(request), request["EXCLUDE"]
    mes = Probe("A mobile earth station", request["MES_HEIGHT"], gain_dbi=0.0, eirp_dbw=request["MES_EIRP"])
    with settings.open_area(request) as area:
        hops, layout, medium = _set_up(request, area)
        layout, unknown_cells = on_terrain(layout, medium.terrain, area.invalid, log)
        traffic = traffic_of(layout, exclude, log)
        deployment = Deployment(mes, layout, shifted_layout(layout, medium.terrain, exclude), traffic)
        _state_method(request, medium.model, hops)
        findings: list[Finding] = []

        def progress(part: float) -> None:
            log.progress(0.95 * (len(findings) + part) / len(hops))

        with settings.open_workers(request) as workers:
            traced, find_zone = PathCount(), bool(request.wanted - {"CDF"})
            for hop in hops:
                findings.append(
                    study_link(
                        hop,
                        deployment,
                        medium,
                        trials,
                        workers.executor,
                        log,
                        find_zone=find_zone,
                        progress=progress,
                    )
                )
                traced = traced.plus(findings[-1].traced)
            _warn_of_grid(findings, log)
            traced.warn(log)
            zones, zone_rows = tables.zone_table(layout.grid, unknown_cells, findings, log)
            if path := request.paths.get("CONTRIBUTION"):
                facts = run_facts(request, medium.climate)
                tables.write_contribution(path, layout, findings, facts, workers.background, log)
        log.info(report.verdict(findings).headline)
        results = {"OUTPUT": tables.verdict_table(findings, zone_rows), "ZONES": zones}
        if "CDF" in request.wanted:
            results["CDF"] = tables.cdf_table(findings)
        if "REPORT" in request.paths:
            page = report.compose(deployment, medium.terrain, trials, findings, zone_rows)
            page.write(request.paths["REPORT"], request.inputs, log)
    return Outcome(results, {"CONTRIBUTION": tables.CONTRIBUTION_TITLE})


def _trial_settings(request: Request) -> TrialSettings:
    steps = request["STEPS"] * request["RUNS"]
    if steps > limits.MAX_STEPS:
        raise InputError(f"STEPS × RUNS is {steps:,}, and the limit is {limits.MAX_STEPS:,}. Lower either.")
    return TrialSettings(
        request["STEPS"], request["RUNS"], request["SEED"], request["AGGREGATION"] == "correlated"
    )


def _hop_settings(request: Request) -> HopSettings:
    presets = Presets(
        tuple(request["F634_PERCENTS"]), request["F634_LEAST_LENGTH"], tuple(request["F697_PERCENTS"])
    )
    return HopSettings(request["OBJECTIVES"], presets, request["NOISE_ALLOWANCE"], request["DN1"])


def _set_up(request: Request, area: StudyArea) -> tuple[list[Hop], Layout, Medium]:
    log, invalid, hop_settings = request.log, area.invalid, _hop_settings(request)
    links = read_links(request["LINKS"], LINK_CRITERION, invalid, log)
    objectives = read_objectives(request["LINKS"], links, hop_settings, invalid)
    sub_areas = read_areas(request["AREAS"], invalid, log)
    layout = lay_out(request["AREAS"], sub_areas, request["CELL_SIZE"], invalid, log)
    if len(links) * len(layout.area) > _MOST_PATHS:
        raise InputError(
            f"{len(links):,} links and {len(layout.area):,} grid points make more than {_MOST_PATHS:,} "
            "paths. Select fewer links, or make CELL_SIZE larger."
        )
    transmitters, receivers = [link.transmitter for link in links], [link.receiver for link in links]
    invalid.require_any(receivers)
    area.check([*transmitters, *receivers])
    lon, lat = np.concatenate([layout.grid.outline(), roughness_corners(links if area.dem else [])], axis=1)
    medium = area.medium([*transmitters, *receivers], also=(lon, lat))
    medium.model.check_heights([("MES_HEIGHT", request["MES_HEIGHT"])], log)
    by_row = {link.receiver.row: link for link in links}
    placed = [
        replace(by_row[receiver.row], transmitter=transmitter, receiver=receiver)
        for transmitter, receiver in zip(*area.place(medium, transmitters, receivers))
    ]
    return make_hops(placed, objectives, hop_settings, medium, invalid, log), layout, medium


def _warn_of_grid(findings: list[Finding], log: RunLog) -> None:
    moved = "With the stations at another place in each cell,"
    if names := [each.hop.receiver.name for each in findings if each.verdict_hangs_on_grid]:
        log.warn(f"{moved} the verdict is the opposite for {some_of(names, 10)}. Make CELL_SIZE smaller.")
    if names := [each.hop.receiver.name for each in findings if each.zone_hangs_on_grid]:
        log.warn(
            f"{moved} the exclusion zone is too small for {some_of(names, 10)}. Widen it with a buffer, "
            "and test that as EXCLUDE with a smaller CELL_SIZE."
        )


def _state_method(request: Request, model: PropagationModel, hops: list[Hop]) -> None:
    log, allowance_db = request.log, request["NOISE_ALLOWANCE"]
    log.cite(LINK_CRITERION.source)
    log.cite(p530.CITATION)
    if request["MES_EIRP"] > _HIGH_EIRP_DBW:
        log.warn("MES_EIRP is very high for a station with no dish. If it is in dBm, subtract 30.")
    if not all(hop.objectives for hop in hops):
        log.assume("A link with no objective gets no verdict and no exclusion zone.")
    log.assume(
        "Each mobile earth station radiates MES_EIRP in every direction, vertically polarised, at the "
        "receiver's frequency. Neither the user's body nor a building shields it, unless CLUTTER does."
    )
    log.assume(
        "C, N and I are taken at the receiver input in 1 MHz, or in the link's own bandwidth if that is "
        "narrower, with flat spectra. The unfaded carrier has the free-space loss, and no shielding."
    )
    log.assume(
        f"N is thermal noise raised by {allowance_db:g} dB for the link's other degradations, in I/N too."
        if allowance_db
        else "N is thermal noise alone, with no allowance for the link's other degradations."
    )
    log.assume(
        "Each hop is judged alone, with no diversity or power control. Its multipath fading is independent "
        "of the interference and of the hour."
    )
    if model.varies_in_time:
        log.assume(
            "All interference paths are at the same percentage of time in each step."
            if request["AGGREGATION"] == "correlated"
            else "Each interference path varies independently of the others."
        )
        log.assume(
            "P.452's loss is extended above 50 % of time as a normal distribution in dB, and below 0.001 % "
            "along its slope, to no less than 10 dB under the free-space loss."
        )
    if model.varies_in_time and not model.worst_month:
        log.assume(
            "Fading and objectives are for the worst month, and P.452 for the average year. They are "
            "combined as they are, as in M.1469. Set TIME_BASE to worst-month to convert P.452's percentages."
        )
    log.assume(
        f"Intervals have a confidence of at least {CONFIDENCE_PERCENT} %. They cover the sampling alone, and "
        "not the errors of the models, the inputs or the grid."
    )

"""Simulate the mobile earth stations for each link."""

from __future__ import annotations

from coordzones.engine.core import limits
from coordzones.engine.core.errors import InputError
from coordzones.engine.outputs.pins import station_pins
from coordzones.engine.outputs.plots.maps import Backdrop
from coordzones.engine.stations.station_set import read_one_layer
from coordzones.engine.studies.m1469.hops import (
    HopSettings,
)
from coordzones.engine.studies.m1469.objectives import Presets
from coordzones.engine.studies.m1469.settings import SimulationSettings
from coordzones.engine.studies.m1469.study import link_reader, simulate
from coordzones.engine.studies.m1469.trials import TrialSettings
from coordzones.processing_algorithms.common import settings
from coordzones.processing_algorithms.common.provenance import run_facts
from coordzones.processing_algorithms.common.request import Outcome, Request
from coordzones.processing_algorithms.common.territories import borders_of
from coordzones.processing_algorithms.messimulation import report, tables


def run(request: Request) -> Outcome:
    log = request.log
    chosen = SimulationSettings(
        areas=request["AREAS"],
        eirp_dbw=request["MES_EIRP"],
        height_m=request["MES_HEIGHT"],
        hops=_hop_settings(request),
        trials=_trial_settings(request),
        cell_m=request["CELL_SIZE"],
        exclude=request["EXCLUDE"],
        finds_zones=bool(request.wanted - {"CDF"}),
    )
    with settings.open_environment(request) as environment:
        reader = link_reader(settings.unknown_noise(request))
        links = read_one_layer(request["LINKS"], reader, log, skip_invalid=settings.skips_invalid(request))
        result = simulate(links, chosen, environment)
        findings, layout = result.findings, result.deployment.layout
        zones, zone_rows = tables.zone_table(layout.grid, result.unknown_cells, findings, log)
        if path := request.paths.get("CONTRIBUTION"):
            facts = run_facts(request, request.paths, environment.climate)
            tables.write_contribution(path, layout, findings, facts, environment.workers.background, log)
        log.info(report.verdict(result).headline)
        results = {"OUTPUT": tables.verdict_table(result, zone_rows), "ZONES": zones}
        if "CDF" in request.wanted:
            results["CDF"] = tables.cdf_table(findings)
        if "REPORT" in request.paths:
            backdrop = Backdrop(result.propagation.terrain, borders_of(request))
            page = report.compose(result, backdrop, chosen.trials, zone_rows)
            page.write(request.paths["REPORT"], request.described, log, request.letterhead)
    pins = station_pins(finding.hop.receiver for finding in findings)
    return Outcome(
        results, {"CONTRIBUTION": tables.CONTRIBUTION_TITLE}, pins=pins, status=result.verdict.status
    )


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

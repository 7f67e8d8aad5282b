"""Simulate the mobile earth stations for each link."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from coordzones.engine.core import limits
from coordzones.engine.core.errors import InputError
from coordzones.engine.outputs.pins import station_pins
from coordzones.engine.outputs.plots.maps import Backdrop
from coordzones.engine.propagation.propagation import PathCount, Propagation
from coordzones.engine.stations.layers.reading import read_links
from coordzones.engine.stations.probe import Probe
from coordzones.engine.studies.environment import StudyArea
from coordzones.engine.studies.m1469.areas import read_areas
from coordzones.engine.studies.m1469.findings import Deployment, Finding, study_link
from coordzones.engine.studies.m1469.hops import (
    LINK_CRITERION,
    Hop,
    HopSettings,
    make_hops,
    read_objectives,
    roughness_corners,
)
from coordzones.engine.studies.m1469.layout import Layout, lay_out, on_terrain
from coordzones.engine.studies.m1469.objectives import Presets
from coordzones.engine.studies.m1469.trials import TrialSettings
from coordzones.engine.terrain.polygons import PolygonMask
from coordzones.processing_algorithms.common import settings
from coordzones.processing_algorithms.common.provenance import run_facts
from coordzones.processing_algorithms.common.request import Outcome, Request
from coordzones.processing_algorithms.common.territories import borders_of
from coordzones.processing_algorithms.messimulation import method, report, tables

_MOST_PATHS = 100_000_000


def run(request: Request) -> Outcome:
    log, trials, exclude = request.log, _trial_settings(request), request["EXCLUDE"]
    mes = Probe("A mobile earth station", request["MES_HEIGHT"], gain_dbi=0.0, eirp_dbw=request["MES_EIRP"])
    with settings.open_area(request) as area:
        hops, layout, propagation = _set_up(request, area)
        layout, unknown_cells = on_terrain(
            layout, request["AREAS"].name, propagation.terrain, area.invalid, log
        )
        mask = PolygonMask(exclude, layout.grid.frame, layout.grid.block) if exclude else None
        deployment = Deployment(mes, layout, mask)
        method.state_method(request, propagation.model, layout, hops)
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
                        propagation,
                        trials,
                        workers.executor,
                        log,
                        find_zone=find_zone,
                        progress=progress,
                    )
                )
                traced = traced.plus(findings[-1].traced)
            method.state_findings(request, findings)
            traced.warn(log)
            zones, zone_rows = tables.zone_table(layout.grid, unknown_cells, findings, log)
            if path := request.paths.get("CONTRIBUTION"):
                facts = run_facts(request, propagation.climate)
                tables.write_contribution(path, layout, findings, facts, workers.background, log)
        log.info(report.verdict(findings).headline)
        results = {"OUTPUT": tables.verdict_table(findings, zone_rows), "ZONES": zones}
        if "CDF" in request.wanted:
            results["CDF"] = tables.cdf_table(findings)
        if "REPORT" in request.paths:
            backdrop = Backdrop(propagation.terrain, borders_of(request))
            page = report.compose(deployment, backdrop, trials, findings, zone_rows)
            page.write(request.paths["REPORT"], request.inputs, log, request.study)
    pins = station_pins(finding.hop.receiver for finding in findings)
    return Outcome(results, {"CONTRIBUTION": tables.CONTRIBUTION_TITLE}, pins=pins)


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


def _set_up(request: Request, area: StudyArea) -> tuple[list[Hop], Layout, Propagation]:
    log, invalid, hop_settings = request.log, area.invalid, _hop_settings(request)
    links = read_links(request["LINKS"], LINK_CRITERION, invalid, log, settings.unknown_noise(request))
    objectives = read_objectives(request["LINKS"], links, hop_settings, invalid, log)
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
    propagation = area.propagation([*transmitters, *receivers], also=(lon, lat))
    propagation.model.check_heights([("MES_HEIGHT", request["MES_HEIGHT"])], log)
    transmitters, receivers = area.place(propagation, transmitters, receivers)
    valid_rows = {receiver.row for receiver in receivers}
    valid = [link for link in links if link.receiver.row in valid_rows]
    placed = [
        replace(link, transmitter=transmitter, receiver=receiver)
        for link, transmitter, receiver in zip(valid, transmitters, receivers)
    ]
    return make_hops(placed, objectives, hop_settings, propagation, invalid, log), layout, propagation

"""Do mobile earth stations harm these links?"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from coordzones.engine.core import limits
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.itu import p530
from coordzones.engine.stations.reading import read_links
from coordzones.engine.studies.mes import report, results
from coordzones.engine.studies.mes.areas import read_areas
from coordzones.engine.studies.mes.findings import Finding, study_link
from coordzones.engine.studies.mes.hops import Hop, make_hops, read_objectives, roughness_corners
from coordzones.engine.studies.mes.layout import Layout, lay_out, on_terrain, traffic_of
from coordzones.engine.studies.mes.shifting import shifted_layout
from coordzones.engine.studies.mes.verdicts import CONFIDENCE_PERCENT
from coordzones.engine.studies.request import Outcome, Request
from coordzones.engine.studies.scene import Scene

_MOST_PATHS = 100_000_000
_HIGH_EIRP_DBW = 45.0


def run(request: Request) -> Outcome:
    log, steps = request.log, request["STEPS"] * request["RUNS"]
    if steps > limits.MAX_STEPS:
        raise InputError(f"STEPS × RUNS is {steps:,}, and the limit is {limits.MAX_STEPS:,}. Lower either.")
    with Scene(request) as scene:
        hops, layout = _set_up(scene)
        layout, unknown_cells = on_terrain(scene, layout)
        traffic, shifted = traffic_of(scene, layout), shifted_layout(scene, layout)
        _state_method(request, hops)
        findings: list[Finding] = []

        def progress(part: float) -> None:
            log.progress(0.95 * (len(findings) + part) / len(hops))

        for hop in hops:
            findings.append(study_link(scene, hop, layout, shifted, traffic, progress))
        _warn_of_grid(findings, log)
        scene.warn_of_gaps(sum(finding.gaps for finding in findings), len(hops) * len(layout.area))

        zones, zone_rows = results.zone_table(scene, layout, unknown_cells, findings)
        log.info(report.headline(findings))
        tables = {"OUTPUT": results.verdict_table(findings, zone_rows), "ZONES": zones}
        if "CDF" in request.wanted:
            tables["CDF"] = results.cdf_table(findings)
        results.write_contribution(scene, layout, findings)
        if "REPORT" in request.paths:
            page = report.compose(scene, layout, traffic, findings, zone_rows)
            page.write(request.paths["REPORT"], request.inputs, log)
        return Outcome(tables, {"CONTRIBUTION": results.CONTRIBUTION_TITLE})


def _set_up(scene: Scene) -> tuple[list[Hop], Layout]:
    request, log = scene.request, scene.log
    links = read_links(request["LINKS"], scene.problems, log)
    objectives = read_objectives(scene, links)
    layout = lay_out(scene, read_areas(request["AREAS"], scene.problems, log))
    if len(links) * len(layout.area) > _MOST_PATHS:
        raise InputError(
            f"{len(links):,} links and {len(layout.area):,} grid points make more than {_MOST_PATHS:,} "
            "paths. Select fewer links, or make CELL_SIZE larger."
        )
    lon, lat = np.concatenate([layout.grid.outline(), roughness_corners(links if scene.dem else [])], axis=1)
    ends = scene.place(
        [link.transmitter for link in links], [link.receiver for link in links], also=(lon, lat)
    )
    scene.check_heights([("MES_HEIGHT", request["MES_HEIGHT"])])
    by_row = {link.receiver.row: link for link in links}
    placed = [replace(by_row[rx.row], transmitter=tx, receiver=rx) for tx, rx in zip(*ends)]
    return make_hops(scene, placed, objectives), layout


def _warn_of_grid(findings: list[Finding], log: RunLog) -> None:
    moved = "With the stations at another place in each cell,"
    if names := [each.hop.receiver.name for each in findings if each.verdict_hangs_on_grid]:
        log.warn(f"{moved} the verdict is the opposite for {some_of(names, 10)}. Make CELL_SIZE smaller.")
    if names := [each.hop.receiver.name for each in findings if each.zone_hangs_on_grid]:
        log.warn(
            f"{moved} the exclusion zone is too small for {some_of(names, 10)}. Widen it with a buffer, "
            "and test that as EXCLUDE with a smaller CELL_SIZE."
        )


def _state_method(request: Request, hops: list[Hop]) -> None:
    log, allowance_db = request.log, request["NOISE_ALLOWANCE"]
    log.cite("ITU-R M.1469-2")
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
    if request["MODEL"] == "p452":
        log.assume(
            "All interference paths are at the same percentage of time in each step."
            if request["AGGREGATION"] == "correlated"
            else "Each interference path varies independently of the others."
        )
        log.assume(
            "P.452's loss is extended above 50 % of time as a normal distribution in dB, and below 0.001 % "
            "along its slope, to no less than 10 dB under the free-space loss."
        )
    if request["MODEL"] == "p452" and request["TIME_BASE"] == "year":
        log.assume(
            "Fading and objectives are for the worst month, and P.452 for the average year. They are "
            "combined as they are, as in M.1469. Set TIME_BASE to worst-month to convert P.452's percentages."
        )
    log.assume(
        f"Intervals have a confidence of at least {CONFIDENCE_PERCENT} %. They cover the sampling alone, and "
        "not the errors of the models, the inputs or the grid."
    )

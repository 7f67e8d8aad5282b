"""The report of the simulation."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.angles import wrapped_deg
from coordzones.engine.core.data import Row
from coordzones.engine.core.execution import checkpoint
from coordzones.engine.core.log import counted, some_of
from coordzones.engine.criteria.status import Status
from coordzones.engine.outputs import colours
from coordzones.engine.outputs.maps import Preview
from coordzones.engine.outputs.plots import distributions
from coordzones.engine.outputs.plots.maps import Backdrop, Lines, Marks, map_caption, map_figure
from coordzones.engine.outputs.report import Report
from coordzones.engine.outputs.station_listing import add_stations
from coordzones.engine.outputs.verdict_text import VerdictText, verdict_text
from coordzones.engine.stations.model import lonlat
from coordzones.engine.studies.m1469.estimates import CONFIDENCE_PERCENT
from coordzones.engine.studies.m1469.findings import Finding, overall_share
from coordzones.engine.studies.m1469.layout import Layout, grown
from coordzones.engine.studies.m1469.shares import cells_of
from coordzones.engine.studies.m1469.study import Simulation
from coordzones.engine.studies.m1469.trials import TrialSettings
from coordzones.engine.terrain.frame import Block

_MOST_FIGURES = 12
_WORDS = {
    Status.FAIL: "objectives not met",
    Status.UNDECIDED: "undecided",
    Status.PASS: "objectives met",
    Status.NEUTRAL: "no objective",
}


def compose(result: Simulation, backdrop: Backdrop, trials: TrialSettings, zones: list[Row | None]) -> Report:
    report = Report("Mobile earth stations into fixed links (ITU-R M.1469)", verdict(result))
    findings, layout, ranked = result.findings, result.deployment.layout, _ranked(result)
    _objectives(report, trials, result, ranked)
    _map(report, backdrop, layout, findings, zones)
    _zones(report, findings, zones)
    report.heading("Distributions")
    if len(ranked) > _MOST_FIGURES:
        report.paragraph(f"The first {_MOST_FIGURES} links are shown. The CDF table holds them all.")
    for finding in ranked[:_MOST_FIGURES]:
        checkpoint()
        name, goals = finding.hop.receiver.name, finding.hop.objectives
        note = " An objective is met where the solid curve passes below its mark." if goals else ""
        report.figure(
            distributions.distribution_figure(name, finding.curves, goals),
            f"{name}: {result.verdict_of(finding).status.value if goals else 'no objective'}.{note}",
        )
    _contributors(report, layout, ranked)
    _links(report, ranked)
    add_stations(report, "Receivers of the links", [finding.hop.receiver for finding in findings])
    report.heading("Traffic")
    report.figure(
        distributions.traffic_figure(findings[0].expected_by_hour, findings[0].carriers_by_hour),
        "The mean number of active carriers in all sub-areas together. With utc_offset_h, the hours are UTC.",
    )
    return report


def verdict(result: Simulation) -> VerdictText:
    ranked = _ranked(result)
    if not any(finding.hop.objectives for finding in ranked):
        return verdict_text(result.verdict, "There is no verdict, because no objective was given.")
    if result.verdict.by_figures is Status.NEUTRAL:
        return verdict_text(
            result.verdict,
            "No mobile earth station transmits, so no interference was studied.",
            ["With fading alone, the objectives are met. Check the field carriers, and EXCLUDE."],
        )
    counts = Counter(result.verdict_of(finding).status for finding in ranked)
    headline = "; ".join(f"{_WORDS[status]}: {counted(count, 'link')}" for status, count in counts.items())
    failing = [finding for finding in ranked if finding.status is Status.FAIL]
    groups = {
        "Fails because of the mobile earth stations": [each for each in failing if not each.fails_alone],
        "Passes with an exclusion zone, as further runs confirm": [
            each for each in failing if each.zone_is_confirmed
        ],
        "The exclusion zone is not confirmed": [
            each for each in failing if each.exclusion and not each.zone_is_confirmed
        ],
        "The verdict depends on the grid": [
            each for each in ranked if each.hangs_on_grid or each.passes_if_shifted
        ],
        "Fails with fading alone, so no zone can help": [each for each in failing if each.fails_alone],
        "Undecided without more steps": [
            each
            for each in ranked
            if each.status is Status.UNDECIDED and any(judged.steps_needed for judged in each.judged)
        ],
    }
    details = [
        f"{text}: {some_of([each.hop.receiver.name for each in group], 10)}."
        for text, group in groups.items()
        if group
    ]
    return verdict_text(result.verdict, f"{headline.capitalize()}.", details)


def _ranked(result: Simulation) -> list[Finding]:
    return sorted(
        result.findings, key=lambda finding: (-result.verdict_of(finding).status.severity, -finding.harm)
    )


def _objectives(report: Report, trials: TrialSettings, result: Simulation, ranked: list[Finding]) -> None:
    rows = [
        [
            finding.hop.receiver.name,
            estimate.objective.threshold_db,
            *map(_figures, (estimate.objective.percent, estimate.clear, estimate.percent)),
            *map(_figures, (estimate.low, estimate.high, min(run_percents), max(run_percents))),
            _figures(finding.shifted[number].percent) if finding.shifted else None,
            result.verdict_of(finding).status_at(estimate.status).value
            + (f": needs about {needed:,} STEPS" if needed else ""),
        ]
        for finding in ranked
        for number, (estimate, run_percents, needed) in enumerate(finding.judged)
    ]
    if rows:
        report.heading("Objectives")
        report.paragraph(
            f"The percentage of time for which C/(N+I) is below each threshold, from {trials.runs} × "
            f"{trials.steps:,} steps. A verdict needs the whole {CONFIDENCE_PERCENT} % confidence interval "
            "on one side of the objective. “Grid shifted” is a short run with the stations at another "
            "place in each cell: it shows how much the grid matters. A pass has a margin for that too."
        )
        header = ["Link", "Below, dB", "Allowed, %", "Fading alone, %", "With stations, %"]
        report.table([*header, "Interval from", "to", "Runs from", "to", "Grid shifted", "Verdict"], rows)


def _map(
    report: Report, backdrop: Backdrop, layout: Layout, findings: list[Finding], zones: list[Row | None]
) -> None:
    receivers, inner = [finding.hop.receiver for finding in findings], layout.grid.block
    seen = layout.grid.frame.block_round(*lonlat([receiver.site for receiver in receivers]))
    top, left = min(seen.row, 0), min(seen.column, 0)
    bottom, right = max(seen.row + seen.height, inner.height), max(seen.column + seen.width, inner.width)
    spare = 1 + max(bottom - top, right - left) // 40
    block = Block(top, left, bottom - top, right - left).grown(spare, spare)
    preview = Preview(grown(layout.grid, block))
    cells = cells_of([finding.shares for finding in findings])
    shares = overall_share(findings, (finding.shares.in_cells(cells) for finding in findings))
    row, column = np.divmod(cells, inner.width)
    preview.values[:] = 0
    place = (row - block.row) // preview.every, (column - block.column) // preview.every
    np.maximum.at(preview.values, place, 100 * shares)
    marks = [Marks("link's receiver", "o", receivers)]
    outlines = Lines("exclusion zone", [zone.geometry for zone in zones if zone], layout.grid.frame.crs)
    figure = map_figure(preview, backdrop, colours.SHARE, "Cell's share", marks, [outlines])
    report.heading("Where the interference comes from")
    report.figure(
        figure,
        "Each cell's share of the interference to all links, of which the worst affected count most. "
        + map_caption(preview.grid, backdrop),
    )


def _zones(report: Report, findings: list[Finding], zones: list[Row | None]) -> None:
    rows = []
    for finding, zone in zip(findings, zones):
        if not (zone and finding.exclusion):
            continue
        size = [_figures(zone.values[field]) for field in ("area_km2", "max_dist_km", "carriers")]
        for number, second in enumerate(finding.exclusion.estimates):
            percents = map(_figures, (second.objective.percent, second.percent, second.high))
            shifted = _figures(finding.exclusion.shifted[number].percent) if finding.shifted else None
            name, threshold_db = finding.hop.receiver.name, second.objective.threshold_db
            rows.append([name, *size, threshold_db, *percents, second.status.value, shifted])
    if rows:
        report.heading("Exclusion zones")
        report.paragraph(
            "The worst cells are excluded until the link passes. The percentages are from a second "
            "run, with the link's own zone excluded and new random numbers."
        )
        header = ["Link", "Area, km²", "Reaches, km", "Mean carriers lost", "Below, dB", "Allowed, %"]
        report.table([*header, "With the zone, %", "At most, %", "Verdict", "Grid shifted, %"], rows)


def _contributors(report: Report, layout: Layout, ranked: list[Finding]) -> None:
    shares = overall_share(ranked, (finding.shares.by_area for finding in ranked))
    if not shares.any():
        return
    report.heading("Strongest contributors")
    counts = layout.counts()
    rows: list[list[Any]] = [
        [layout.areas[i].name, int(counts[i]), _figures(layout.areas[i].carriers.max()), 100 * shares[i]]
        for i in np.argsort(-shares, kind="stable")
    ]
    report.table(
        ["Sub-area", "Grid points", "Busy-hour carriers", "Share of all the interference, %"], rows, 15
    )
    rows = []
    for finding in ranked[:_MOST_FIGURES]:
        receiver = finding.hop.receiver
        for area, lon, lat, share in finding.shares.strongest:
            azimuth, _, km = geodesy.between(receiver.site.lon_deg, receiver.site.lat_deg, lon, lat)
            off_deg = abs(wrapped_deg(float(azimuth) - (receiver.antenna.azimuth_deg or 0.0)))
            where = (f"{degrees:.4f}".replace("-", "−") for degrees in (lat, lon))
            rows.append([receiver.name, layout.areas[area].name, *where, float(km), off_deg, 100 * share])
    report.paragraph("The grid points that interfere most with each link.")
    header = ["Link", "Sub-area", "Latitude, °", "Longitude, °", "Distance, km", "Off the beam, °"]
    report.table([*header, "Share, %"], rows)


def _links(report: Report, ranked: list[Finding]) -> None:
    report.heading("Links")
    report.paragraph(
        "FDP, the fractional degradation in performance, is the mean of I/N. It is the rise in outage for as "
        "long as the interference stays well under the fade margin."
    )
    rows = []
    for finding in ranked:
        hop, runs = finding.hop, finding.run_mean_i_n
        link = [hop.receiver.name, hop.length_km, f"{hop.receiver.freq_mhz:.10g}"]
        fading = [f"{hop.geoclimatic_k:.2e}", _figures(hop.p0)]
        fdp = [_figures(100 * i_n) for i_n in (finding.mean_i_n, min(runs), max(runs))]
        rows.append([*link, hop.carrier_dbw, hop.noise_dbw, hop.c_n_db, *fading, *fdp])
    header = ["Link", "Length, km", "MHz", "Unfaded C, dBW", "N, dBW", "C/N, dB", "K", "Multipath p0, %"]
    report.table([*header, "FDP, %", "Runs from", "to"], rows)


def _figures(value: float) -> str:
    """Return three significant figures, without an exponent where that can be read."""
    if 0 < value < 1e-4 or value >= 1e7:
        return f"{value:.2e}"
    return np.format_float_positional(value, 3, unique=False, fractional=False, trim="-")

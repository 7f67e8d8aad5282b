"""The report of the simulation."""

from __future__ import annotations

from typing import Any

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.data import Row
from coordzones.engine.core.log import some_of
from coordzones.engine.outputs import colours
from coordzones.engine.outputs.plots import distributions
from coordzones.engine.outputs.plots.maps import Marks, Preview, map_caption, map_figure
from coordzones.engine.outputs.report import Report
from coordzones.engine.stations.placing import lonlat
from coordzones.engine.studies.mes.findings import Finding
from coordzones.engine.studies.mes.layout import Layout, grown
from coordzones.engine.studies.mes.results import overall_share
from coordzones.engine.studies.mes.sampling import Traffic
from coordzones.engine.studies.mes.verdicts import CONFIDENCE_PERCENT, FAIL, PASS, UNDECIDED
from coordzones.engine.studies.scene import Scene
from coordzones.engine.terrain.frame import Block

_MOST_FIGURES = 12
_STRONGEST = 3
_ORDER = (FAIL, UNDECIDED, PASS, None)


def headline(findings: list[Finding]) -> str:
    verdicts = [finding.verdict for finding in findings]
    if not any(verdicts):
        return "There is no verdict, because no objective was given."
    words = {FAIL: "objectives broken", UNDECIDED: "undecided", PASS: "objectives met", None: "no objective"}
    counts = [(words[verdict], verdicts.count(verdict)) for verdict in _ORDER if verdict in verdicts]
    return "; ".join(f"{text}: {count} link{'s' * (count > 1)}" for text, count in counts).capitalize() + "."


def compose(
    scene: Scene, layout: Layout, traffic: Traffic, findings: list[Finding], zones: list[Row | None]
) -> Report:
    report = Report("Mobile earth stations into fixed links (ITU-R M.1469)")
    ranked = sorted(findings, key=lambda finding: (_ORDER.index(finding.verdict), -finding.harm))
    _verdict(report, ranked)
    _objectives(report, scene, ranked)
    _map(report, scene, layout, findings, zones)
    _zones(report, findings, zones)
    report.heading("Distributions")
    if len(ranked) > _MOST_FIGURES:
        report.paragraph(f"The first {_MOST_FIGURES} links are shown. The CDF table holds them all.")
    for finding in ranked[:_MOST_FIGURES]:
        scene.log.check()
        name, goals = finding.hop.receiver.name, finding.hop.objectives
        note = " An objective is met where the solid curve passes below its mark." if goals else ""
        report.figure(
            distributions.distribution_figure(name, finding.curves, goals),
            f"{name}: {finding.verdict or 'no objective'}.{note}",
        )
    _contributors(report, layout, traffic, ranked)
    _links(report, ranked)
    report.heading("Traffic")
    report.figure(
        distributions.traffic_figure(traffic.carriers_by_hour(), findings[0].carriers_by_hour),
        "The mean number of active carriers in all sub-areas together.",
    )
    return report


def _verdict(report: Report, ranked: list[Finding]) -> None:
    def confirmed(finding: Finding) -> bool:
        return finding.exclusion is not None and all(e.verdict == PASS for e in finding.exclusion.estimates)

    failing = [finding for finding in ranked if finding.verdict == FAIL]
    groups = {
        "Broken by the mobile earth stations": [each for each in failing if not each.fails_alone],
        "Mended by an exclusion zone, as a second run on the same grid confirms": [
            each for each in failing if confirmed(each)
        ],
        "But the zone is too small if the grid is shifted, so widen it and test it again": [
            each for each in failing if each.zone_hangs_on_grid
        ],
        "The verdict turns if the grid is shifted, so use a finer one": [
            each for each in ranked if each.verdict_hangs_on_grid
        ],
        "Broken by fading alone, which no zone can mend": [each for each in failing if each.fails_alone],
        "Too close to call without more steps": [each for each in ranked if each.verdict == UNDECIDED],
    }
    details = [
        f"{text}: {some_of([each.hop.receiver.name for each in group], 10)}."
        for text, group in groups.items()
        if group
    ]
    report.verdict(ranked[0].verdict or "neutral", headline(ranked), *details)


def _objectives(report: Report, scene: Scene, ranked: list[Finding]) -> None:
    rows = [
        [
            finding.hop.receiver.name,
            estimate.objective.threshold_db,
            *map(_figures, (estimate.objective.percent, estimate.clear, estimate.percent)),
            *map(_figures, (estimate.low, estimate.high, min(run_percents), max(run_percents))),
            _figures(finding.shifted.estimates[number].percent) if finding.shifted else None,
            estimate.verdict + (f": needs about {needed:,} STEPS" if needed else ""),
        ]
        for finding in ranked
        for number, (estimate, run_percents, needed) in enumerate(finding.judged)
    ]
    if rows:
        report.heading("Objectives")
        report.paragraph(
            "The percentage of time for which C/(N+I) is below each threshold, from "
            f"{scene.request['RUNS']} × {scene.request['STEPS']:,} steps. A verdict needs the whole "
            f"{CONFIDENCE_PERCENT} % confidence interval on one side of the objective. “Grid shifted” is a "
            "short run with the stations at another place in each cell: it shows how much the grid matters."
        )
        header = ["Link", "Below, dB", "Allowed, %", "Fading alone, %", "With stations, %"]
        report.table([*header, "Interval from", "to", "Runs from", "to", "Grid shifted", "Verdict"], rows)


def _map(
    report: Report, scene: Scene, layout: Layout, findings: list[Finding], zones: list[Row | None]
) -> None:
    receivers, inner = [finding.hop.receiver for finding in findings], layout.grid.block
    seen = layout.grid.frame.block_round(*lonlat([receiver.site for receiver in receivers]))
    top, left = min(seen.row, 0), min(seen.column, 0)
    bottom, right = max(seen.row + seen.height, inner.height), max(seen.column + seen.width, inner.width)
    spare = 1 + max(bottom - top, right - left) // 40
    block = Block(top, left, bottom - top, right - left).grown(spare, spare)
    preview = Preview(grown(layout.grid, block))
    cells, member = np.unique(layout.cell, return_inverse=True)
    row, column = np.divmod(cells, inner.width)
    preview.values[:] = 0
    place = (row - block.row) // preview.every, (column - block.column) // preview.every
    np.maximum.at(preview.values, place, 100 * np.bincount(member, overall_share(findings)))
    marks = [Marks("link's receiver", "o", receivers)]
    figure = map_figure(preview, scene.medium.terrain, colours.SHARE, "Cell's share of the harm", marks)
    distributions.outline_zones(figure, preview.grid, [zone.geometry for zone in zones if zone])
    report.heading("Where the harm comes from")
    report.figure(
        figure,
        "Each cell's share of the harm to all links, of which the worst harmed count most. "
        + map_caption(preview.grid),
    )


def _zones(report: Report, findings: list[Finding], zones: list[Row | None]) -> None:
    rows = [
        [
            finding.hop.receiver.name,
            *map(_figures, (zone.values["area_km2"], zone.values["max_dist_km"], zone.values["carriers"])),
            second.objective.threshold_db,
            *map(_figures, (second.objective.percent, second.percent, second.high)),
            second.verdict,
            _figures(shifted[number].percent) if shifted else None,
        ]
        for finding, zone in zip(findings, zones)
        if zone and finding.exclusion
        for shifted in [finding.shifted and finding.shifted.with_zone]
        for number, second in enumerate(finding.exclusion.estimates)
    ]
    if rows:
        report.heading("Exclusion zones")
        report.paragraph(
            "The most harmful cells are excluded until the link passes. The percentages are from a second "
            "run, with the link's own zone excluded and new random numbers."
        )
        header = ["Link", "Area, km²", "Reaches, km", "Mean carriers lost", "Below, dB", "Allowed, %"]
        report.table([*header, "With the zone, %", "At most, %", "Verdict", "Grid shifted, %"], rows)


def _contributors(report: Report, layout: Layout, traffic: Traffic, ranked: list[Finding]) -> None:
    total = overall_share(ranked)
    if not total.any():
        return
    report.heading("Strongest contributors")
    shares, counts = np.bincount(layout.area, total, len(layout.areas)), layout.counts()
    rows: list[list[Any]] = [
        [layout.areas[i].name, int(counts[i]), _figures(traffic.rate[i].max() * counts[i]), 100 * shares[i]]
        for i in np.argsort(-shares, kind="stable")
    ]
    report.table(["Sub-area", "Grid points", "Busy-hour carriers", "Share of all the harm, %"], rows, 15)
    rows = []
    for finding in ranked[:_MOST_FIGURES]:
        receiver = finding.hop.receiver
        for i in np.argsort(-finding.share, kind="stable")[
            : min(_STRONGEST, np.count_nonzero(finding.share))
        ]:
            lon, lat = layout.lon_deg[i], layout.lat_deg[i]
            azimuth, _, km = geodesy.between(receiver.site.lon_deg, receiver.site.lat_deg, lon, lat)
            off_deg = abs((float(azimuth) - (receiver.antenna.azimuth_deg or 0.0) + 180) % 360 - 180)
            where = (f"{degrees:.4f}".replace("-", "−") for degrees in (lat, lon))
            share = 100 * float(finding.share[i])
            rows.append([receiver.name, layout.areas[layout.area[i]].name, *where, float(km), off_deg, share])
    report.paragraph("The grid points that harm each link most.")
    header = ["Link", "Sub-area", "Latitude, °", "Longitude, °", "Distance, km", "Off the beam, °"]
    report.table([*header, "Share of the link's harm, %"], rows)


def _links(report: Report, ranked: list[Finding]) -> None:
    report.heading("Links")
    report.paragraph(
        "FDP, the fractional degradation in performance, is the mean of I/N. It is the rise in outage for as "
        "long as the interference stays well under the fade margin."
    )
    rows = [
        [
            hop.receiver.name,
            hop.length_km,
            f"{hop.receiver.freq_mhz:.10g}",
            *(hop.carrier_dbw, hop.noise_dbw, hop.c_n_db),
            f"{hop.geoclimatic_k:.2e}",
            *map(_figures, (hop.p0, 100 * finding.mean_i_n)),
            *(_figures(100 * pick(finding.run_mean_i_n)) for pick in (min, max)),
        ]
        for finding in ranked
        for hop in [finding.hop]
    ]
    header = ["Link", "Length, km", "MHz", "Unfaded C, dBW", "N, dBW", "C/N, dB", "K", "Multipath p0, %"]
    report.table([*header, "FDP, %", "Runs from", "to"], rows)


def _figures(value: float) -> str:
    """Three significant figures, without an exponent where that can be read."""
    if 0 < value < 1e-4 or value >= 1e7:
        return f"{value:.2e}"
    return np.format_float_positional(value, 3, unique=False, fractional=False, trim="-")

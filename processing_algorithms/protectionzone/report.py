"""The report of the coordination zones round receivers."""

from __future__ import annotations

from coordzones.engine.core.data import Table
from coordzones.engine.core.log import some_of
from coordzones.engine.criteria.status import Status
from coordzones.engine.outputs.maps import MapWriter
from coordzones.engine.outputs.plots.maps import Backdrop, Marks
from coordzones.engine.outputs.report import Report
from coordzones.engine.outputs.sections import (
    add_criteria,
    add_exceedance_map,
    add_zones,
    at_criterion,
    extent_in_words,
    rough_extent_in_words,
)
from coordzones.engine.outputs.station_listing import add_stations, mask_in_words, position
from coordzones.engine.outputs.verdict_text import NOTHING_IN_BAND, VerdictText, verdict_text
from coordzones.engine.stations.model import Transmitter
from coordzones.engine.studies.zones.protected import Protected
from coordzones.engine.studies.zones.study import Zones
from coordzones.processing_algorithms.protectionzone.contour_report import (
    add_azimuths,
    add_contours,
    contour_lines,
)
from coordzones.processing_algorithms.protectionzone.contours import Contours


def zone_report(
    result: Zones,
    subject: str,
    has_existing: bool,
    written: MapWriter,
    backdrop: Backdrop,
    zones: Table,
    contours: Contours,
) -> Report:
    protected, receivers, existing = result.protected, result.receivers, result.existing
    whose = {receiver.name for receiver in receivers}
    title = (
        f"Coordination zone of {receivers[0].name}" if len(whose) == 1 else f"Coordination zones: {subject}"
    )
    report = Report(title, _verdict(result, written, zones, contours))
    marks = [Marks("receiver", "o", receivers), Marks("existing transmitter", "^", existing)]
    add_exceedance_map(report, written.preview, backdrop, marks, contour_lines(contours))
    add_contours(report, contours)
    add_zones(report, "Zones: the parts of the map that exceed the level", zones)
    add_stations(report, "Receivers" if len(receivers) > 1 else "Receiver", receivers)
    _add_new_transmitter(report, protected)
    add_criteria(report, receivers)
    if has_existing:
        _add_allowances(report, protected, existing)
        add_stations(report, "Existing transmitters in band", existing)
    add_azimuths(report, contours, written.preview.grid, backdrop.borders)
    return report


def _add_new_transmitter(report: Report, protected: list[Protected]) -> None:
    if not protected:
        return
    report.heading("New transmitter, at any place")
    probes = {(one.probe.freq_mhz, one.probe.bw_mhz): one.probe for one in protected}
    report.table(
        [
            "Frequency, MHz",
            "Bandwidth, MHz",
            "E.i.r.p., dBW",
            "Above ground, m",
            "Gain, dBi",
            "Pattern",
            "Mask",
        ],
        [
            [
                *(f"{mhz:.10g}" for mhz in channel),
                probe.eirp_dbw,
                probe.site.height_m,
                float(probe.antenna.gain_dbi),
                probe.antenna.pattern.name,
                mask_in_words(probe),
            ]
            for channel, probe in probes.items()
        ],
    )


def _add_allowances(report: Report, protected: list[Protected], existing: list[Transmitter]) -> None:
    report.heading("Receivers and their strongest existing sources")
    rows = []
    for receiver, allowance, _ in sorted(protected, key=lambda one: one.allowance.left):
        existing_db, strongest = None, "none in band"
        if allowance.strongest is not None:
            existing_db, strongest = allowance.existing_db, existing[allowance.strongest].name
        freq_mhz = f"{allowance.freq_mhz:.10g}"
        rows.append(
            [receiver.name, receiver.criterion.title, freq_mhz, existing_db, 100 * allowance.left, strongest]
        )
    header = ["Receiver", "Criterion", "New transmitter at, MHz", "Existing exceedance, dB"]
    report.table([*header, "Allowance left, %", "Strongest existing source"], rows)


def _verdict(result: Zones, written: MapWriter, zones: Table, contours: Contours) -> VerdictText:
    verdict, protected = result.verdict, result.protected
    if verdict.by_figures is Status.NEUTRAL:
        return verdict_text(verdict, NOTHING_IN_BAND)
    probe = f"A new transmitter of {result.settings.probe.eirp_dbw:g} dBW"
    exceeded = [row for one, row in zip(contours.each, contours.polygons.rows) if one.is_exceeded]
    rings, patches = at_criterion(exceeded), at_criterion(zones.rows)
    if verdict.by_figures is Status.PASS:
        where = "any place that was examined" if contours.each else "any cell of the map"
        if contours.each and min(one.level_db for one in contours.each) > 0:
            where = "any cell of the map"
        return verdict_text(
            verdict,
            f"{probe} would exceed no receiver's criterion from {where}.",
            _whereabouts(protected),
        )
    details = _whereabouts(protected)
    if rings:
        headline = f"{probe} must be coordinated {extent_in_words(rings, 'contour')}."
        if patches:
            details.append(
                f"On the map, the transmitter exceeds the criterion {extent_in_words(patches, 'zone')}."
            )
        if entered := [row.values["name"] for row in at_criterion(contours.affected.rows)]:
            details.append(f"Territories entered: {some_of(list(dict.fromkeys(entered)), 30)}.")
    elif patches:
        headline = f"{probe} must be coordinated {extent_in_words(patches, 'zone')}."
    elif written.cells_above_0:
        headline = f"{probe} must be coordinated {rough_extent_in_words(written)}."
    else:
        headline = f"{probe} must be coordinated: it exceeds a criterion from places inside the contours."
    if spent := [one.receiver.name for one in protected if not one.allowance.left]:
        details.append(f"No allowance is left for {some_of(spent)}.")
    is_cut = any(row.values["truncated"] for row in zones.rows)
    limits = ("A zone reaches the edge of what was computed, so the true zone is larger.",) if is_cut else ()
    return verdict_text(verdict, headline, details, limits)


def _whereabouts(protected: list[Protected]) -> list[str]:
    """Say where a lone receiver is."""
    if len(protected) > 1:
        return []
    receiver = protected[0].receiver
    return [
        f"{receiver.name} is at {position(receiver)}, and receives at {receiver.freq_mhz:.10g} MHz. Its "
        f"criterion is {receiver.criterion.title}."
    ]

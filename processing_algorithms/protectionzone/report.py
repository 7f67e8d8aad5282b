"""The report of the coordination zones round receivers."""

from __future__ import annotations

from coordzones.engine.core.data import Table
from coordzones.engine.core.log import some_of
from coordzones.engine.criteria.status import Status
from coordzones.engine.interference.protection import Protected
from coordzones.engine.outputs.maps import MapWriter
from coordzones.engine.outputs.plots.maps import Marks
from coordzones.engine.outputs.report import Report
from coordzones.engine.outputs.sections import add_criteria, add_exceedance_map
from coordzones.engine.outputs.verdict import NOTHING_IN_BAND, Verdict
from coordzones.engine.stations.model import Transmitter
from coordzones.engine.terrain.terrain import Terrain
from coordzones.processing_algorithms.common.request import Request


def zone_report(
    request: Request,
    subject: str,
    protected: list[Protected],
    existing: list[Transmitter],
    written: MapWriter,
    terrain: Terrain,
    zones: Table,
) -> Report:
    report = Report(
        f"Coordination zones: {subject}", _verdict(request["PROBE_EIRP"], protected, written, zones)
    )
    receivers = [one.receiver for one in protected]
    marks = [Marks("receiver", "o", receivers), Marks("existing transmitter", "^", existing)]
    add_exceedance_map(report, written.preview, terrain, marks, zones)
    report.heading("Receivers and their strongest existing sources")
    rows = []
    for receiver, allowance, _ in sorted(protected, key=lambda one: one.allowance.left):
        existing_db, strongest = None, "none in band" if request["TRANSMITTERS"] else "none given"
        if allowance.strongest is not None:
            existing_db, strongest = allowance.existing_db, existing[allowance.strongest].name
        freq_mhz = f"{allowance.freq_mhz:.10g}"
        rows.append(
            [receiver.name, receiver.criterion.title, freq_mhz, existing_db, 100 * allowance.left, strongest]
        )
    header = ["Receiver", "Criterion", "New transmitter at, MHz", "Existing exceedance, dB"]
    report.table([*header, "Allowance left, %", "Strongest existing source"], rows)
    add_criteria(report, receivers)
    return report


def _verdict(eirp_dbw: float, protected: list[Protected], written: MapWriter, zones: Table) -> Verdict:
    if not protected:
        return NOTHING_IN_BAND
    probe = f"A new transmitter of {eirp_dbw:g} dBW"
    if not written.cells_above_0:
        return Verdict(Status.PASS, f"{probe} would break no receiver's criterion from any cell of the map.")
    spent = [one.receiver.name for one in protected if not one.allowance.left]
    details = (f"No allowance is left for {some_of(spent)}.",) if spent else ()
    is_cut = any(row.values["truncated"] for row in zones.rows)
    limits = (
        ("A zone runs into the edge of what was computed, so the true zone is larger.",) if is_cut else ()
    )
    return Verdict(
        Status.FAIL, f"{probe} must be coordinated in {written.exceeded_in_words}.", details, limits
    )

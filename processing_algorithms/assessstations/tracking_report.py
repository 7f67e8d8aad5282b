"""The report's section on tracking receivers."""

from __future__ import annotations

import numpy as np

from coordzones.engine.budget.levels import Assessment
from coordzones.engine.core.units import exceedance_db
from coordzones.engine.outputs.report import Report
from coordzones.engine.outputs.tracking import add_gains, add_skies
from coordzones.engine.stations.model import Transmitter

_MOST_CURVES = 4


def add_tracking(
    report: Report, results: list[Assessment], detailed: list[Assessment], sources: list[Transmitter]
) -> None:
    """Give each tracking receiver's worst pointing, and plot the gains of those that are shown in detail."""
    tracking = [result for result in results if result.worst_pointing_dbw]
    if not tracking:
        return
    tracking.sort(key=lambda result: -result.worst.exceed_db)
    add_skies(report, [result.receiver for result in tracking])
    report.paragraph(
        "The verdict is based on the result while tracking. Beside it is the result if the antenna stayed "
        "at its worst pointing. In the budgets, the receiver's gain is the fixed gain that would give the "
        "same interference from that source alone."
    )
    header = ["Receiver", "Time, %", "Limit, dBW", "Tracking, dBW", "Exceedance, dB"]
    rows = [
        [
            result.receiver.name,
            f"{level.percent:.6g}",
            level.limit_dbw,
            level.level_dbw,
            level.exceed_db,
            worst_dbw,
            float(exceedance_db(worst_dbw, level.limit_dbw)),
        ]
        for result in tracking
        for level, worst_dbw in zip(result.levels, result.worst_pointing_dbw)
    ]
    report.table([*header, "Worst pointing, dBW", "Exceedance at the worst pointing, dB"], rows)
    for result in detailed:
        paths = result.paths()[:_MOST_CURVES]
        directions_deg = np.transpose([(terms["rx_az_deg"], terms["rx_el_deg"]) for _, terms in paths])
        names = [sources[index].name for index, _ in paths]
        add_gains(report, result.receiver, names, directions_deg, "the strongest sources")

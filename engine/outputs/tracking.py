"""What the reports of all studies say about tracking receivers."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from coordzones.engine.antennas.tracking import gains_exceeded_dbi
from coordzones.engine.core.arrays import Floats
from coordzones.engine.outputs.plots.gains import gain_figure
from coordzones.engine.outputs.report import Report
from coordzones.engine.stations.model import Receiver

MOST_IN_DETAIL = 5
_PERCENTS = np.geomspace(0.001, 100, 120)


def add_skies(report: Report, receivers: Sequence[Receiver]) -> None:
    """Start the section, with each receiver's orbit and the sky in which it tracks."""
    report.heading("Tracking antennas")
    header = ["Receiver", "Orbit's altitude, km", "Inclination, °", "Least elevation, °"]
    rows = [
        [each.name, *map(float, sky.orbit), min(sky.floor_deg), max(sky.floor_deg), sky.visible_percent]
        for each in receivers
        if (sky := each.sky)
    ]
    if rows:  # an antenna that follows an inclined geostationary satellite has no sky
        report.table([*header, "Over the highest ground, °", "One satellite is tracked for, % of time"], rows)


def add_gains(
    report: Report, receiver: Receiver, labels: Sequence[str], directions_deg: Floats, towards: str
) -> None:
    """Plot the gain's distribution in some directions, which are [azimuth or elevation, path]."""
    if receiver.sky:
        azimuth_deg, elevation_deg = directions_deg
        gains_dbi = gains_exceeded_dbi(
            receiver.sky, receiver.antenna.pattern, azimuth_deg, elevation_deg, _PERCENTS
        )
        report.figure(
            gain_figure(receiver.name, _PERCENTS, labels, gains_dbi),
            f"The distribution of the gain towards {towards}, while the antenna tracks.",
        )

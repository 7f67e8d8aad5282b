"""The report's section on tracking receivers."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from coordzones.engine.antennas.sky import Sky
from coordzones.engine.core.arrays import Floats
from coordzones.engine.outputs.report import Report
from coordzones.engine.outputs.tracking import MOST_IN_DETAIL, add_gains, add_skies
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.studies.zones.protected import Protected
from coordzones.engine.studies.zones.reach import FARTHEST_KM, smooth_cells

_AZIMUTHS_DEG = {"north": 0.0, "east": 90.0, "south": 180.0, "west": 270.0}
_DISTANCES_KM = np.geomspace(0.1, FARTHEST_KM, 150)


def add_tracking(report: Report, protected: list[Protected], propagation: Propagation) -> None:
    """Compare tracking with the worst pointing, and plot the gain round the first few receivers."""
    tracking = [(one, one.receiver.sky) for one in protected if one.receiver.sky]
    if not tracking:
        return
    add_skies(report, [one.receiver for one, _ in tracking])
    report.paragraph(
        "The zones are for the antenna while it tracks. The table compares that with an antenna which stays "
        "at its worst pointing. It gives the distance up to which the criterion is exceeded over smooth "
        "inland ground, without the terrain. To map the worst pointing over the terrain, clear the orbit, "
        "and keep the pattern and the minimum elevation."
    )
    rows = [[one.receiver.name, *row] for one, sky in tracking for row in _reaches(one, sky, propagation)]
    report.table(["Receiver", "Towards", "Tracking, km", "Worst pointing, km"], rows)
    azimuth_deg = np.array(list(_AZIMUTHS_DEG.values()))
    for one, sky in tracking[:MOST_IN_DETAIL]:
        floor_deg = sky.floor_at(azimuth_deg)
        horizon_deg = np.where(floor_deg > one.receiver.antenna.elevation_deg, floor_deg, 0.0)
        labels = [f"{name}, at {deg:.1f}°" for name, deg in zip(_AZIMUTHS_DEG, horizon_deg)]
        towards = "the horizontal, or towards ground that rises above the minimum elevation"
        add_gains(report, one.receiver, labels, np.array([azimuth_deg, horizon_deg]), towards)


def _reaches(one: Protected, sky: Sky, propagation: Propagation) -> list[tuple[str, float, float]]:
    """Return, for each azimuth, the reach over a smooth Earth while tracking and at the worst pointing."""
    receiver, shape = one.receiver, (len(_AZIMUTHS_DEG), len(_DISTANCES_KM))
    azimuth_deg, height_m = np.array(list(_AZIMUTHS_DEG.values())), one.probe.site.height_m or 0.0
    cells = smooth_cells(receiver.site, propagation, azimuth_deg, _DISTANCES_KM, height_m)
    found = []
    for own_sky in (Sky.above(sky.orbit, sky.lat_deg, receiver.antenna.elevation_deg), None):
        variant = one._replace(receiver=replace(receiver, sky=own_sky))
        budget = variant.budget(cells.paths.reversed(), cells.lon_deg, cells.lat_deg, propagation.model)
        found.append([_last_above_km(row) for row in variant.effect(budget).worst_db.reshape(shape)])
    return list(zip(_AZIMUTHS_DEG, *found))


def _last_above_km(exceedance_db: Floats) -> float:
    above = np.flatnonzero(exceedance_db > 0)
    if not len(above):
        return 0.0
    last = slice(above[-1], above[-1] + 2)
    return float(np.interp(0.0, -exceedance_db[last], _DISTANCES_KM[last]))

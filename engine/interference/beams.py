"""A beam that is narrower than a map's cells can pass between their centres, and leave no zone. Say so."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Callable

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.interference.grid_sweep import GridSweep
from coordzones.engine.stations.model import Station
from coordzones.engine.terrain.paths import Ends
from coordzones.engine.terrain.wedges import Cells

_MOST_STATIONS = 200  # those with the narrowest beams
_POINTS = 24
_MISSED_DB = 6.0


def check_beams(
    sweep: GridSweep, stations: Sequence[Station], exceedance_db: Callable[[int, Cells], Floats], log: RunLog
) -> None:
    """Warn of beams that the map misses. `exceedance_db` gives one station's own, for paths from it."""
    aimed = [i for i, station in enumerate(stations) if station.antenna.has_boresight]
    names, reaches_km, cells_m = [], [], [sweep.grid.cell_m / 2]
    for i in sorted(aimed, key=lambda i: -stations[i].antenna.gain_dbi)[:_MOST_STATIONS]:
        log.check()
        if km := _missed_km(sweep, stations[i], partial(exceedance_db, i)):
            beamwidth_deg = 10 ** ((44.5 - stations[i].antenna.gain_dbi) / 20)  # F.699, recommends 4
            names.append(stations[i].name)
            reaches_km.append(km)
            cells_m.append(500 * km * math.radians(beamwidth_deg))
    if names:
        cell_m = float(f"{max(min(cells_m), 1):.1g}")
        log.caution(
            f"The beam of {some_of(names)} is narrower than the cells, and the map misses places on its "
            f"axis, up to {max(reaches_km):.3g} km out, where it breaks the criterion. Set CELL_SIZE to "
            f"{cell_m:.0f} m or less."
        )


def _missed_km(sweep: GridSweep, station: Station, exceedance_db: Callable[[Cells], Floats]) -> float:
    """Return the farthest point of the boresight that fails although the gain towards its cell passes."""
    grid, site, antenna = sweep.grid, station.site, station.antenna
    boresight_deg = float(antenna.azimuth_deg or 0.0)
    *_, to_edge_km = geodesy.between(site.lon_deg, site.lat_deg, *grid.outline())
    km = np.geomspace(min(grid.cell_m / 1000, to_edge_km.max()), to_edge_km.max(), _POINTS)
    lon, lat = geodesy.along(site.lon_deg, site.lat_deg, boresight_deg, km)
    centres = grid.frame.lonlat(*np.rint(grid.frame.pixel(lon, lat)))
    to_centre_deg, *_ = geodesy.between(site.lon_deg, site.lat_deg, *centres)
    lost_db = antenna.greatest_gain_towards(boresight_deg) - antenna.greatest_gain_towards(to_centre_deg)
    i = np.flatnonzero(grid.holds(lon, lat) & (lost_db > _MISSED_DB))
    if not len(i):
        return 0.0
    paths = sweep.medium.paths(station.end, Ends(lon[i], lat[i], sweep.height_m))
    on_axis_db = exceedance_db(Cells(i, paths, lon[i], lat[i]))
    as_mapped_db = exceedance_db(Cells(i, paths._replace(azimuth_t_deg=to_centre_deg[i]), lon[i], lat[i]))
    return float(km[i][(on_axis_db > 0) & (as_mapped_db <= 0) & ~paths.crosses_gap].max(initial=0))

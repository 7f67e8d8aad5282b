"""A beam that is narrower than a map's cells can pass between their centres, and leave no zone. Say so."""

from __future__ import annotations

import math
from typing import Callable

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.log import some_of
from coordzones.engine.stations.fleet import end_of
from coordzones.engine.stations.model import Station
from coordzones.engine.studies.scene import Scene
from coordzones.engine.terrain.paths import Ends, trace_paths
from coordzones.engine.terrain.wedges import Cells

_MOST_STATIONS = 200  # those with the narrowest beams
_POINTS = 24
_MISSED_DB = 6.0


def check_beams(scene: Scene, stations: list[Station], exceedance_db: Callable[[int, Cells], Floats]) -> None:
    """`exceedance_db` gives one station's own worst exceedance for some paths from it."""
    aimed = [i for i, s in enumerate(stations) if s.antenna.has_boresight]
    missed = []
    for i in sorted(aimed, key=lambda i: -stations[i].antenna.gain_dbi)[:_MOST_STATIONS]:
        scene.log.check()
        if km := _missed_km(scene, i, stations[i], exceedance_db):
            beamwidth = math.radians(
                10 ** ((44.5 - stations[i].antenna.gain_dbi) / 20)
            )  # F.699, recommends 4
            missed.append((stations[i].name, km, 500 * km * beamwidth))
    if missed:
        _, reaches_km, cells_m = zip(*missed)
        cell_m = float(f"{max(min(*cells_m, scene.grid.cell_m / 2), 1):.1g}")
        scene.log.caution(
            f"The beam of {some_of([name for name, *_ in missed])} is narrower than the cells, and the map "
            f"misses places on its axis, up to {max(reaches_km):.3g} km out, where it breaks the criterion. "
            f"Set CELL_SIZE to {cell_m:.0f} m or less."
        )


def _missed_km(
    scene: Scene, number: int, station: Station, exceedance_db: Callable[[int, Cells], Floats]
) -> float:
    """The farthest point of the boresight that fails, although the gain towards its cell's centre passes."""
    grid, origin, antenna = scene.grid, end_of(station), station.antenna
    far_km = geodesy.between(*origin[:2], *grid.outline())[2].max()
    km = np.geomspace(min(grid.cell_m / 1000, far_km), far_km, _POINTS)
    lon, lat = geodesy.along(origin.lon_deg, origin.lat_deg, antenna.azimuth_deg, km)
    to_centre = geodesy.between(*origin[:2], *grid.frame.lonlat(*np.rint(grid.frame.pixel(lon, lat))))[0]
    lost_db = antenna.greatest_gain_towards(antenna.azimuth_deg) - antenna.greatest_gain_towards(to_centre)
    i = np.flatnonzero(grid.holds(lon, lat) & (lost_db > _MISSED_DB))
    if not len(i):
        return 0.0
    paths = trace_paths(
        scene.medium.terrain, scene.climate, origin, Ends(lon[i], lat[i], scene.request["PROBE_HEIGHT"])
    )
    on_axis = exceedance_db(number, Cells(i, paths, lon[i], lat[i]))
    as_mapped = exceedance_db(number, Cells(i, paths._replace(azimuth_t_deg=to_centre[i]), lon[i], lat[i]))
    return float(km[i][(on_axis > 0) & (as_mapped <= 0) & ~paths.crosses_gap].max(initial=0))

"""Why is this path's loss what it is?"""

from __future__ import annotations

import numpy as np
from shapely.geometry import Point

from coordzones.engine.core import geodesy
from coordzones.engine.core.data import WGS84, Row, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.itu.p452.profile import Profiles
from coordzones.engine.itu.p452.radiometeorology import COASTAL, INLAND, SEA
from coordzones.engine.studies.one_path import loss_table
from coordzones.engine.studies.request import Outcome, Request
from coordzones.engine.studies.scene import Scene
from coordzones.engine.terrain.ground import MISSING
from coordzones.engine.terrain.paths import LEAST_PATH_KM, Ends, trace_paths, trace_profile

_ZONE_NAMES = {COASTAL: "A1", INLAND: "A2", SEA: "B"}
_ENDS = "START", "END"


def run(request: Request) -> Outcome:
    start, end = (Ends(request[n].lon_deg, request[n].lat_deg, request[f"{n}_HEIGHT"]) for n in _ENDS)
    lon, lat, heights = np.array([start, end]).T
    for name, latitude in zip(_ENDS, lat):
        if not abs(latitude) <= 90:
            raise InputError(
                f"{name}: its latitude is {latitude:g}. Give it as x,y [EPSG:code], longitude first."
            )
    azimuth, _, km = geodesy.between(*start[:2], *end[:2])
    if km < LEAST_PATH_KM:
        raise InputError(
            f"START and END are {km * 1000:.1f} m apart. Put them at least {LEAST_PATH_KM * 1000:g} m apart."
        )
    with Scene(request) as scene:
        _require_terrain(~scene.dem.covers(lon, lat) if scene.dem else [], lon, lat)
        scene.cover(lon, lat)
        terrain = scene.medium.terrain
        _require_terrain(terrain.at(lon, lat)[1] >= MISSING, lon, lat)
        scene.check_heights(list(zip(_ENDS, heights)))
        paths, profile = trace_paths(terrain, scene.climate, start, end), trace_profile(terrain, start, end)
        scene.warn_of_gaps(int(paths.crosses_gap[0]), 1)
        losses = loss_table(request, profile, paths.geometry, scene.propagation)
    return Outcome({"OUTPUT": losses, "PROFILE": _points(profile, start, float(azimuth))})


def _require_terrain(lacking: list[bool], lon: np.ndarray, lat: np.ndarray) -> None:
    for i in np.flatnonzero(lacking):
        raise InputError(
            f"{_ENDS[i]}: the DEM has no data at latitude {lat[i]:.5f}, longitude {lon[i]:.5f}. Check the "
            "point (x, y: longitude first) and its CRS, or use a DEM that covers it."
        )


def _points(profile: Profiles, start: Ends, azimuth_deg: float) -> Table:
    """Its columns are those that `profileloss` reads."""
    columns = {"distance_km": float, "height_m": float, "clutter_m": float, "zone": str, "zone_code": int}
    km = profile.distance_km[0]
    clutter = 0 * km if profile.clutter_m is None else profile.clutter_m[0]
    places = zip(*geodesy.along(start.lon_deg, start.lat_deg, azimuth_deg, km))
    rows = [
        Row(
            dict(zip(columns, (round(d, 6), round(h, 3), round(c, 3), _ZONE_NAMES[zone], zone))), Point(place)
        )
        for d, h, c, zone, place in zip(
            *(v.tolist() for v in (km, profile.height_m[0], clutter, profile.zone[0])), places
        )
    ]
    return Table("Path profile", columns, rows, "Point", WGS84)

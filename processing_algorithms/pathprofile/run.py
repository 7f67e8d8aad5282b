"""Why is this path's loss what it is?"""

from __future__ import annotations

import numpy as np
from shapely.geometry import Point

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Bools, Floats
from coordzones.engine.core.data import WGS84, Row, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.criteria.status import Status
from coordzones.engine.itu.p452.profile import Profiles
from coordzones.engine.itu.p452.radiometeorology import COASTAL, INLAND, SEA
from coordzones.engine.propagation.propagation import PathCount
from coordzones.engine.stations.station_set import Stations
from coordzones.engine.studies.study_area import StudyArea
from coordzones.engine.sweep.paths import LEAST_PATH_KM, Ends, trace_profile
from coordzones.engine.terrain.ground import MISSING
from coordzones.processing_algorithms.common import settings
from coordzones.processing_algorithms.common.one_path import loss_table
from coordzones.processing_algorithms.common.request import Outcome, Request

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
    azimuth, _, km = geodesy.between(start.lon_deg, start.lat_deg, end.lon_deg, end.lat_deg)
    if km < LEAST_PATH_KM:
        raise InputError(
            f"START and END are {km * 1000:.1f} m apart. Put them at least {LEAST_PATH_KM * 1000:g} m apart."
        )
    with settings.open_environment(request) as environment:
        area = StudyArea(Stations(()), environment)
        area.describe_propagation()
        if area.dem:
            _require_terrain(area.dem.covers(lon, lat), lon, lat)
        propagation = area.propagation([], also=(lon, lat))
        _, codes = propagation.terrain.at(lon, lat)
        _require_terrain(codes < MISSING, lon, lat)
        propagation.model.check_heights(zip(_ENDS, heights), request.log)
        paths, profile = propagation.paths(start, end), trace_profile(propagation.terrain, start, end)
        PathCount.of(paths).tell(request.log)
        losses = loss_table(request, profile, paths.geometry, propagation.model)
    return Outcome(
        {"OUTPUT": losses, "PROFILE": _points(profile, start, float(azimuth))}, status=Status.NEUTRAL
    )


def _require_terrain(is_known: Bools, lon: Floats, lat: Floats) -> None:
    for i in np.flatnonzero(~is_known):
        raise InputError(
            f"{_ENDS[i]}: the DEM has no data at latitude {lat[i]:.5f}, longitude {lon[i]:.5f}. Check the "
            "point (x, y: longitude first) and its CRS, or use a DEM that covers it."
        )


def _points(profile: Profiles, start: Ends, azimuth_deg: float) -> Table:
    """Return the profile as points, with the columns that `profileloss` reads."""
    columns = {"distance_km": float, "height_m": float, "clutter_m": float, "zone": str, "zone_code": int}
    km, heights_m, zones = profile.distance_km[0], profile.height_m[0], profile.zone[0].tolist()
    clutter_m = np.zeros_like(km) if profile.clutter_m is None else profile.clutter_m[0]
    lon, lat = geodesy.along(start.lon_deg, start.lat_deg, azimuth_deg, km)
    rows = []
    for i, zone in enumerate(zones):
        values = {
            "distance_km": round(float(km[i]), 6),
            "height_m": round(float(heights_m[i]), 3),
            "clutter_m": round(float(clutter_m[i]), 3),
            "zone": _ZONE_NAMES[zone],
            "zone_code": zone,
        }
        rows.append(Row(values, Point(lon[i], lat[i])))
    return Table("Path profile", columns, rows, "Point", WGS84)

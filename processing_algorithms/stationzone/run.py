"""Find the zone of the station that was typed."""

from __future__ import annotations

from dataclasses import replace

from coordzones.engine.core.data import Table
from coordzones.engine.studies.zones.study import find_zones
from coordzones.processing_algorithms.common import settings
from coordzones.processing_algorithms.common.request import Outcome, Request
from coordzones.processing_algorithms.protectionzone.writing import listed_territories, write_zones
from coordzones.processing_algorithms.stationzone.settings import (
    station_zone_settings,
    typed_station,
    with_existing,
)


def run(request: Request) -> Outcome:
    station = typed_station(request)
    request = _as_recorded(request, station)
    chosen = station_zone_settings(request, request.wanted)
    territories = listed_territories(request, chosen)
    with settings.open_environment(request) as environment:
        result = find_zones(with_existing(station, request), chosen, environment)
        outcome = write_zones(result, request, territories, environment.workers.background)
    outcome.tables["STATION"] = replace(station, name=request["NAME"])
    return outcome


def _as_recorded(request: Request, station: Table) -> Request:
    """Return the request as the report and the rasters should give it.

    A clicked position is stored as text. Beside a DEM, the terrain source is only a default, and is left out.
    """
    place = station.rows[0].geometry
    values = {**request.values, "STATION_LAT": f"{place.y:.10f}", "STATION_LON": f"{place.x:.10f}"}
    if not request["DEM"]:
        return replace(request, values=values)
    described = [entry for entry in request.described if entry[0] != "TERRAIN_SOURCE"]
    return replace(request, values={**values, "TERRAIN_SOURCE": "none"}, described=described)

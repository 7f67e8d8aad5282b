"""With which countries and stations must my earth station be coordinated?"""

from __future__ import annotations

from coordzones.engine.core.data import Table
from coordzones.engine.itu.ap7.mode2 import RAIN_GROUPS
from coordzones.engine.outputs.contours import azimuths_deg
from coordzones.engine.outputs.pins import station_pins
from coordzones.engine.propagation.models import FreeSpace
from coordzones.engine.stations.layers.reading import read_earth_stations
from coordzones.engine.studies.appendix7.cases import SystemSettings, check_settings
from coordzones.engine.studies.appendix7.study import ContourSettings, draw_contours
from coordzones.engine.studies.environment import StudyArea, TerrainSettings
from coordzones.engine.terrain.climate import Climate
from coordzones.engine.terrain.polygons import require_polygons
from coordzones.processing_algorithms.appendix7 import tables
from coordzones.processing_algorithms.appendix7.parameters import NOT_CHECKED
from coordzones.processing_algorithms.appendix7.report import Findings, contour_report
from coordzones.processing_algorithms.common import settings
from coordzones.processing_algorithms.common.request import Outcome, Request
from coordzones.processing_algorithms.common.territories import territories_of

_CLIMATE = Climate(45.0, 325.0)
"""The Appendix has a climate of its own, and this one has no effect."""
_GREATEST_STEP_DEG = 5.0


def run(request: Request) -> Outcome:
    log, invalid = request.log, settings.invalid_rows(request)
    system = _system_settings(request)
    check_settings(system, log)
    stations = read_earth_stations(request["STATIONS"], invalid, log, transmitting=system.transmits)
    invalid.require_any(stations)
    _state_limits(request)
    territories = territories_of(request, or_world=True)
    land = _land(request)
    chosen = ContourSettings(
        system, azimuths_deg(request["AZIMUTH_STEP"]), request["RAIN_ZONE"], request["CORRECTION"], land
    )
    terrain = settings.terrain_settings(request) if settings.has_terrain(request) else TerrainSettings()
    with StudyArea(terrain, _CLIMATE, FreeSpace(), invalid, log) as area:
        tried = draw_contours(stations, area, chosen, log)

    levels_db = sorted(set(request["AUXILIARY"] or ()))
    wants_territories = not request.wanted.isdisjoint(("AFFECTED", "REPORT"))
    results = []
    for index, contours in enumerate(tried):
        log.progress(0.8 + 0.1 * index / len(tried))
        results.append(tables.result_of(contours, levels_db, territories if wants_territories else None))
    findings = Findings(results, system, land, territories.borders if territories else None)
    log.info(findings.verdict().headline)
    if "REPORT" in request.paths:
        contour_report(findings, log).write(request.paths["REPORT"], request.inputs, log, request.study)
    return Outcome(
        {
            "OUTPUT": tables.contours_table(results, system.direction),
            "DISTANCES": tables.distances_table(results),
            "AFFECTED": tables.affected_table(results),
        },
        pins=station_pins(result.contour.station for result in results),
    )


def _system_settings(request: Request) -> SystemSettings:
    return SystemSettings(
        transmits=request["DIRECTION"] == "transmit",
        id=request["SYSTEM"],
        percent=request["PERCENT"],
        permissible_dbw=request["PERMISSIBLE_LEVEL"],
        ref_bw_mhz=request["REF_BANDWIDTH"],
        terrestrial_dbw=request["TERRESTRIAL_POWER"],
        terrestrial_dbi=request["TERRESTRIAL_GAIN"],
    )


def _land(request: Request) -> Table | None:
    if request["LAND"]:
        require_polygons(request["LAND"])
        request.log.assume("Everything outside the LAND polygons is sea, at 0 m.")
        return request["LAND"]
    world = request.world_map()
    if world:
        request.log.assume(
            "Beyond the terrain, the coast is that of the world map that QGIS ships (Natural Earth), which "
            "can be wrong by kilometres. The zones are not those of the Bureau's own map."
        )
    return world


def _state_limits(request: Request) -> None:
    log = request.log
    log.limit(NOT_CHECKED)
    log.limit(
        "In the coastal term of mode (1), −6/(1 + dc) dB, dc is the distance to the sea on each azimuth, and "
        "an azimuth with no coast has no such term. The Appendix can also be read as applying all 6 dB "
        "there, which would add 24 km in a typical case at 4 GHz."
    )
    if request["RAIN_ZONE"] in RAIN_GROUPS[-1]:
        log.limit(
            f"Rain zone {request['RAIN_ZONE']} is of the wettest group, which gives the largest mode (2) "
            "contour. If the station is in another zone, set RAIN_ZONE."
        )
    if request["AZIMUTH_STEP"] > _GREATEST_STEP_DEG:
        log.caution("AZIMUTH_STEP is more than the Appendix's 5°, so parts of the contour may be missed.")

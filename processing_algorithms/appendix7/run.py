"""With which countries and stations must my earth station be coordinated?"""

from __future__ import annotations

from functools import partial

from coordzones.engine.core.data import Table
from coordzones.engine.outputs.pins import station_pins
from coordzones.engine.stations.layers.reading import read_earth_stations
from coordzones.engine.stations.station_set import read_one_layer
from coordzones.engine.studies.appendix7.cases import SystemSettings, check_settings
from coordzones.engine.studies.appendix7.study import ContourSettings, draw_contours
from coordzones.engine.terrain.polygons import require_polygons
from coordzones.processing_algorithms.appendix7 import tables
from coordzones.processing_algorithms.appendix7.report import Findings, contour_report
from coordzones.processing_algorithms.common import settings
from coordzones.processing_algorithms.common.request import Outcome, Request
from coordzones.processing_algorithms.common.territories import territories_of


def run(request: Request) -> Outcome:
    log, system = request.log, _system_settings(request)
    check_settings(system, log)
    reader = partial(read_earth_stations, transmitting=system.transmits)
    stations = read_one_layer(request["STATIONS"], reader, log, skip_invalid=settings.skips_invalid(request))
    territories, land = territories_of(request, or_world=True), _land(request)
    chosen = ContourSettings(
        system, request["AZIMUTH_STEP"], request["RAIN_ZONE"], request["CORRECTION"], land
    )
    with settings.open_environment(request) as environment:
        drawn = draw_contours(stations, chosen, environment)

    levels_db = sorted(set(request["AUXILIARY"] or ()))
    wants_territories = not request.wanted.isdisjoint(("AFFECTED", "REPORT"))
    results = []
    for index, contours in enumerate(drawn.tried):
        log.progress(0.8 + 0.1 * index / len(drawn.tried))
        results.append(tables.result_of(contours, levels_db, territories if wants_territories else None))
    findings = Findings(drawn.verdict, results, system, land, territories.borders if territories else None)
    log.info(findings.verdict().headline)
    if "REPORT" in request.paths:
        contour_report(findings, log).write(
            request.paths["REPORT"], request.described, log, request.letterhead
        )
    return Outcome(
        {
            "OUTPUT": tables.contours_table(results, system.direction),
            "DISTANCES": tables.distances_table(results),
            "AFFECTED": tables.affected_table(results),
        },
        pins=station_pins(result.contour.station for result in results),
        status=drawn.verdict.status,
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

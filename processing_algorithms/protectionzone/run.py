"""Map the interference from a new transmitter in every cell, and draw each receiver's zone."""

from __future__ import annotations

from coordzones.engine.studies.zones.study import find_zones
from coordzones.processing_algorithms.common import settings
from coordzones.processing_algorithms.common.request import Outcome, Request
from coordzones.processing_algorithms.protectionzone.settings import zone_settings, zone_stations
from coordzones.processing_algorithms.protectionzone.writing import listed_territories, write_zones


def run(request: Request) -> Outcome:
    chosen = zone_settings(request, request.wanted)
    territories = listed_territories(request, chosen)
    with settings.open_environment(request) as environment:
        result = find_zones(zone_stations(request), chosen, environment)
        return write_zones(result, request, territories, environment.workers.background)

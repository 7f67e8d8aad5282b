"""Map the interference into a receiver in every cell."""

from __future__ import annotations

from coordzones.engine.studies.interference_map.study import map_interference
from coordzones.processing_algorithms.common import settings
from coordzones.processing_algorithms.common.request import Outcome, Request
from coordzones.processing_algorithms.interferencemap.settings import map_settings
from coordzones.processing_algorithms.interferencemap.writing import write_map


def run(request: Request) -> Outcome:
    chosen = map_settings(request, find_strongest=bool(request.wanted & {"DOMINANT", "REPORT"}))
    with settings.open_environment(request) as environment:
        result = map_interference(settings.stations(request), chosen, environment)
        levels_db = request["LEVELS"] if request.wanted & {"ZONES", "REPORT"} else []
        return write_map(result, request, request.paths, levels_db, environment.workers.background)

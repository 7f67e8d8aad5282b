"""The contours of a study, from its parameters to its layers."""

from __future__ import annotations

from typing import NamedTuple

from coordzones.engine.core.data import Table
from coordzones.engine.core.execution import Executor
from coordzones.engine.outputs.contour_tables import contour_table, distance_table
from coordzones.engine.outputs.contours import azimuths_deg
from coordzones.engine.outputs.territories import Territories, no_territories
from coordzones.engine.studies.environment import StudyArea
from coordzones.engine.studies.zones.contour_search import Contour, ContourSearch, ContourSettings
from coordzones.engine.studies.zones.protection import Protected
from coordzones.processing_algorithms.common.request import Request

OUTPUTS = frozenset({"CONTOUR", "DISTANCES", "AFFECTED"})


class Contours(NamedTuple):
    """What a report may say of the contours. They are empty where the study made none."""

    each: list[Contour]
    polygons: Table
    """A row for each of them, in the same order."""
    distances: Table
    affected: Table

    @property
    def tables(self) -> dict[str, Table]:
        return {"CONTOUR": self.polygons, "DISTANCES": self.distances, "AFFECTED": self.affected}


def has_auto_radius(request: Request) -> bool:
    return bool(request["AUTO_RADIUS"]) and request["EXTENT"] is None and request["RADIUS"] is None


def contour_search(
    request: Request, area: StudyArea, protected: list[Protected], executor: Executor
) -> ContourSearch:
    settings = ContourSettings(
        levels_db=list(dict.fromkeys(request["LEVELS"])),
        azimuth_deg=azimuths_deg(request["AZIMUTH_STEP"]),
        height_m=request["PROBE_HEIGHT"],
        knows_sea=request["LAND"] is not None,
        sizes_map=has_auto_radius(request),
        screens=request.get("SCREENING") is not None,
    )
    step_deg = settings.azimuth_deg[1]
    if abs(step_deg - request["AZIMUTH_STEP"]) > 1e-6:
        request.log.assume(f"AZIMUTH_STEP is shortened to {step_deg:.4g}°, so that it divides 360°.")
    return ContourSearch(area, protected, settings, executor, request.log)


def as_layers(each: list[Contour], subject: str, territories: Territories | None) -> Contours:
    polygons = contour_table(f"Coordination contour, {subject}", each)
    affected = territories.entered_by_contours(polygons) if territories else no_territories(polygons)
    return Contours(each, polygons, distance_table(f"Coordination distances, {subject}", each), affected)

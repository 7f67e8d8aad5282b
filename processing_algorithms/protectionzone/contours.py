"""The layers of a study's contours."""

from __future__ import annotations

from typing import NamedTuple

from coordzones.engine.core.data import Table
from coordzones.engine.outputs.contour_tables import contour_table, distance_table
from coordzones.engine.outputs.territories import Territories, no_territories
from coordzones.engine.studies.zones.contour import Contour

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


def as_layers(each: list[Contour], subject: str, territories: Territories | None) -> Contours:
    polygons = contour_table(f"Coordination contour, {subject}", each)
    affected = territories.entered_by_contours(polygons) if territories else no_territories(polygons)
    return Contours(each, polygons, distance_table(f"Coordination distances, {subject}", each), affected)

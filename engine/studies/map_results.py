"""What the map studies say about their results: metadata, the exceedance summary and its part of a report."""

from __future__ import annotations

import hashlib
import os
from typing import Any

import numpy as np

from coordzones.engine.core.arrays import Bools, Floats
from coordzones.engine.core.data import RasterSource, Table
from coordzones.engine.criteria.criterion import Criterion
from coordzones.engine.outputs import colours
from coordzones.engine.outputs.plots.maps import Marks, Preview, map_caption, map_figure
from coordzones.engine.outputs.report import Report
from coordzones.engine.stations.model import Station
from coordzones.engine.studies.request import Request
from coordzones.engine.studies.scene import Scene
from coordzones.engine.terrain.frame import Block

MAP_ASSUMPTION = (
    "Each cell's value is that of a point at or very near its centre, not the worst within the cell. Check "
    "a chosen site with its own exact paths."
)
_MOST_PLACES = 5000


def run_facts(request: Request, stations: list[Station]) -> dict[str, Any]:
    """For a raster's metadata. `parameters` is enough to find the inputs again and explain a cell."""
    places = sorted({(round(s.site.lon_deg, 6), round(s.site.lat_deg, 6)) for s in stations})
    stored = {name: _storable(value) for name, value in request.values.items() if name != "SCHEDULER"}
    return {
        "algorithm": request.algorithm,
        "inputs": {name: value for name, _, value in request.inputs},
        "parameters": {name: value for name, value in stored.items() if value is not None},
        "stations": places if len(places) <= _MOST_PLACES else [],
    }


def table_digest(table: Table) -> str:
    """It changes with any value or vertex. QGIS shows a GeoPackage's key as a field, and OGR does not."""
    digest = hashlib.sha256()
    for row in table.rows:
        values = sorted((k, str(v)) for k, v in row.values.items() if v is not None and k != "fid")
        digest.update(repr(values).encode() + (b"" if row.geometry is None else row.geometry.wkb))
    return digest.hexdigest()[:16]


def _storable(value: Any) -> Any:
    if isinstance(value, Table):
        rows = [row.number for row in value.rows] if value.is_subset else None
        path = value.path and str(value.path)
        return {"path": path, "layer": value.layer_id, "rows": rows, "digest": table_digest(value)}
    if isinstance(value, RasterSource):
        is_url = "://" in value.path  # which may hold a password or a token
        facts = {"path": None if is_url else value.path, "crs": value.crs, "nodata": value.nodata_ranges}
        if os.path.exists(value.path):
            return {**facts, "path": os.path.abspath(value.path), "bytes": os.path.getsize(value.path)}
        return facts
    return value if isinstance(value, (str, float, int, list)) else None


def point_names(criterion: Criterion, what: str) -> list[str]:
    return [f"{what} at {percent:.6g} % of time" for percent in criterion.percents]


def criterion_rows(criterion: Criterion, levels_dbw: list[float]) -> list[list[Any]]:
    return [
        [criterion.title, f"{percent:.6g}", level, f"{criterion.ref_bw_mhz:g}"]
        for percent, level in zip(criterion.percents, levels_dbw)
    ]


CRITERION_HEADER = ["Criterion", "May be exceeded for, % of time", "Level, dBW", "In, MHz"]


class ExceedanceSummary:
    def __init__(self, scene: Scene) -> None:
        self._scene, self.preview = scene, Preview(scene.grid)
        self.computed = self.broken = 0

    def add(self, block: Block, exceedance_db: Floats, computed: Bools) -> None:
        self.preview.add(block, exceedance_db, computed)
        self.computed += np.count_nonzero(computed)
        self.broken += np.count_nonzero(computed & (exceedance_db > 0))

    @property
    def in_words(self) -> str:
        share = 100 * self.broken / self.computed
        return f"{self.broken:,} of {self.computed:,} cells ({share:.{1 if share >= 1 else 3}f} % of the map)"

    def add_to(self, report: Report, marks: list[Marks], zones: Table) -> None:
        scene = self._scene
        report.heading("Map")
        figure = map_figure(self.preview, scene.medium.terrain, colours.EXCEEDANCE, "Exceedance", marks)
        report.figure(
            figure, f"Interference less the criterion's level, at its worst point. {map_caption(scene.grid)}"
        )
        if zones.rows:
            report.heading("Zones")
            header = ["Name", "Criterion", "Above, dB", "Area, km²", "Reaches, km", "Truncated"]
            report.table(header, [list(row.values.values())[: len(header)] for row in zones.rows])

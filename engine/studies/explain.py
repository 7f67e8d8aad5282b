"""Why has this cell of a map the value that it has?"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from coordzones.engine.core.data import Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.execution import checkpoints_of
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.version import product_version
from coordzones.engine.io.rasters import open_raster
from coordzones.engine.outputs.plots.paths import profile_figure
from coordzones.engine.outputs.rasters import read_facts
from coordzones.engine.stations.fleet import end_of
from coordzones.engine.studies import explain_budgets
from coordzones.engine.studies.explain_budgets import Causes
from coordzones.engine.studies.explain_inputs import restore_values
from coordzones.engine.studies.request import Request
from coordzones.engine.studies.scene import Scene
from coordzones.engine.terrain.frame import Frame
from coordzones.engine.terrain.paths import Ends, trace_paths, trace_profile

EXPLAINERS = {
    "interferencemap": explain_budgets.of_interference,
    "protectionzone": explain_budgets.of_protection,
    "pathlossmap": explain_budgets.of_loss,
}
_NOTABLE_DB = 3.0


@dataclass
class Explanation:
    title: str
    lon_deg: float
    lat_deg: float
    """Of the cell's centre."""
    unit: str
    on_map: dict[str, float | str]
    """By band."""
    causes: Causes | None = None
    """None where they cannot be worked out. `warnings` says why."""
    figure: Any = None
    warnings: list[str] = field(default_factory=list)


def explain_cell(
    result: Path,
    lon_deg: float,
    lat_deg: float,
    open_layers: dict[str, Table],
    climate_folder: str | None,
    log: RunLog,
) -> Explanation:
    """`open_layers` holds, by parameter, the input layers that the caller still has."""
    facts = read_facts(result)
    if facts.get("algorithm") not in EXPLAINERS:
        raise InputError(f"{result.name} is not an interference map, a protection zone or a path loss map.")
    explanation = _read_cell(result, facts, lon_deg, lat_deg)
    try:
        values, changed = restore_values(result, facts, open_layers, log)
        if changed:
            explanation.warnings.append(
                f"Changed since the map was made, it seems: {', '.join(changed)}. The exact values are for "
                "the inputs as they are now. Run the study again."
            )
        with checkpoints_of(log), Scene(Request(values, log, climate_folder=climate_folder)) as scene:
            cell = Ends(explanation.lon_deg, explanation.lat_deg, values["PROBE_HEIGHT"])
            explanation.causes = EXPLAINERS[facts["algorithm"]](scene, cell)
            explanation.figure = _profile(scene, explanation.causes, cell)
    except InputError as error:
        explanation.warnings.append(str(error))
        return explanation
    explanation.warnings += _other_changes(facts, log)
    if not explanation.warnings and _differs(explanation.on_map, explanation.causes):
        explanation.warnings.append(
            "The map takes this cell's profile from a ray that passes near its centre, which matters at the "
            "edge of a shadow or a beam. Trust the exact value."
        )
    explanation.warnings += log.warnings
    return explanation


def _read_cell(result: Path, facts: dict[str, Any], lon_deg: float, lat_deg: float) -> Explanation:
    with open_raster(result) as file:
        info = file.info()
        middle_x = info.transform[0] + info.transform[1] * info.width / 2
        frame = Frame(str(info.crs), info.transform, middle_x)
        column, row = (math.floor(value + 0.5) for value in frame.pixel(lon_deg, lat_deg))
        if not (0 <= column < info.width and 0 <= row < info.height):
            raise InputError("That place is off the map. Click on one of its cells.")
        bands = [float(file.read(i + 1, row, column, 1, 1)[0, 0]) for i in range(len(info.band_names))]
    if np.isnan(bands).all():
        raise InputError("That cell was not computed: the DEM has no data there.")
    classes = facts.get("classes")
    values = bands if classes is None else [classes.get(str(int(bands[0])), "none")]
    lon, lat = map(float, frame.lonlat(column, row))
    return Explanation(facts["title"], lon, lat, info.unit, dict(zip(info.band_names, values)))


def _profile(scene: Scene, causes: Causes, cell: Ends) -> Any:
    terrain, start = scene.medium.terrain, end_of(causes.station)
    geometry = trace_paths(terrain, scene.climate, start, cell).geometry
    ends = causes.station.name, "this cell"
    return profile_figure(trace_profile(terrain, start, cell), geometry, causes.freq_mhz, ends)


def _other_changes(facts: dict[str, Any], log: RunLog) -> list[str]:
    changes = [
        f"The map was made with another climate. Now: {text}"
        for text in log.assumptions
        if text.startswith(("ΔN ", "N0 ")) and text not in facts["assumptions"]
    ]
    if facts["version"] != product_version():
        changes.append(f"The map was made by version {facts['version']}, and this is {product_version()}.")
    return changes


def _differs(on_map: dict[str, float | str], causes: Causes) -> bool:
    pairs = ((value, causes.exact.get(band, value)) for band, value in on_map.items())
    return any(a != b if isinstance(a, str) else abs(a - float(b)) > _NOTABLE_DB for a, b in pairs)

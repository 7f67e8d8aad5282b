"""Read a cell of a result raster, and work its value out again over exact profiles."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from coordzones.engine.core.data import Place, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.execution import checkpoints_of
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.version import product_version
from coordzones.engine.io.download import DownloadSettings
from coordzones.engine.io.rasters import open_raster
from coordzones.engine.outputs.facts import Facts, Quantity, climate_facts, read_facts
from coordzones.engine.outputs.plots.paths import profile_figure
from coordzones.engine.sweep.paths import Ends, trace_profile
from coordzones.engine.terrain.climate import Climate
from coordzones.engine.terrain.frame import Frame
from coordzones.processing_algorithms.common import settings
from coordzones.processing_algorithms.common.request import Inputs
from coordzones.processing_algorithms.explain.causes import EXPLAINERS, Causes, Cell
from coordzones.processing_algorithms.explain.inputs import restore_values

_NOTABLE_DB = 3.0
_NEARBY_RAY = (
    "The map takes this cell's profile from a ray that passes near its centre, which matters at the edge of "
    "a shadow or a beam. Use the exact value."
)
_FEWER_PLACES = "The map and this page try different places in the cell. Use the worse of their values."


@dataclass
class Explanation:
    title: str
    lon_deg: float
    lat_deg: float
    """Of the cell's centre."""
    unit: str
    bands: list[str]
    on_map: list[float | str]
    exact: list[float | str] = field(default_factory=list)
    """For each band, like `on_map`."""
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
    terrain_cache: str | None = None,
) -> Explanation:
    """Explain the cell at a place. `open_layers` holds the caller's input layers, by parameter."""
    facts = read_facts(result)
    if facts is None or facts.algorithm not in EXPLAINERS:
        raise InputError(f"{result.name} is not an interference map, a protection zone or a path loss map.")
    explanation, pixel = _read_cell(result, facts, lon_deg, lat_deg)
    try:
        values, changed = restore_values(result, facts, open_layers, log)
        if changed:
            explanation.warnings.append(
                f"These inputs seem to have changed since the map was made: {', '.join(changed)}. The exact "
                "values are for the inputs as they are now. Run the study again."
            )
        from_cache = DownloadSettings(cache=terrain_cache, fetch=None)
        inputs = Inputs(values, log, climate_folder=climate_folder, download=from_cache)
        centre = Place(explanation.lon_deg, explanation.lat_deg)
        with checkpoints_of(log), settings.open_environment(inputs) as environment:
            causes = EXPLAINERS[facts.algorithm](inputs, environment, Cell(centre, *pixel))
            at_centre = Ends(centre.lon_deg, centre.lat_deg, values["PROBE_HEIGHT"])
            explanation.figure = _profile(causes, causes.place or at_centre)
    except InputError as error:
        explanation.warnings.append(str(error))
        return explanation
    explanation.causes, explanation.exact = causes, causes.exact[Quantity(facts.quantity)]
    explanation.warnings += _other_changes(facts, causes.propagation.climate)
    if not explanation.warnings and any(map(_differ, explanation.on_map, explanation.exact)):
        explanation.warnings.append(_FEWER_PLACES if causes.place else _NEARBY_RAY)
    explanation.warnings += log.warnings
    return explanation


def _read_cell(
    result: Path, facts: Facts, lon_deg: float, lat_deg: float
) -> tuple[Explanation, tuple[Frame, int, int]]:
    """Return what the map holds at a place, and the cell's frame, column and row."""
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
    values: list[float | str] = [*bands]
    if facts.quantity == Quantity.STRONGEST_SOURCE:
        values = [facts.classes.get(str(int(bands[0])), "none")]
    lon, lat = map(float, frame.lonlat(column, row))
    return Explanation(facts.title, lon, lat, info.unit, info.band_names, values), (frame, column, row)


def _profile(causes: Causes, cell: Ends) -> Any:
    propagation, start = causes.propagation, causes.station.end
    profile, geometry = (
        trace_profile(propagation.terrain, start, cell),
        propagation.paths(start, cell).geometry,
    )
    return profile_figure(profile, geometry, causes.freq_mhz, (causes.station.name, "this cell"))


def _other_changes(facts: Facts, climate: Climate) -> list[str]:
    changes = []
    for symbol, now in climate_facts(climate).items():
        if facts.climate.get(symbol, now) != now:
            source = "comes from the ITU's map" if isinstance(now, str) else f"is {now:g}"
            changes.append(f"The map was made with another climate. Now {symbol} {source}.")
    if facts.version != product_version():
        changes.append(f"The map was made by version {facts.version}, and this is {product_version()}.")
    return changes


def _differ(on_map: float | str, exact: float | str) -> bool:
    return on_map != exact if isinstance(on_map, str) else abs(on_map - float(exact)) > _NOTABLE_DB

"""What a result raster says of itself in its metadata, in every format that has been released.

Each fact is an item `COORDZONES_<NAME>` that holds JSON. Format 2 adds `quantity`, `subject` and `climate`,
format 3 adds `notices`, and format 4 adds a `digest` to a parameter that is a VRT.
"""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field, fields
from enum import Enum
from pathlib import Path
from typing import Any

import numpy as np

from coordzones.engine.io.rasters import open_raster
from coordzones.engine.terrain.climate import Climate

FORMAT_VERSION = 4
_PREFIX = "COORDZONES_"
_FROM_MAP = "map"


class Quantity(str, Enum):
    """What a raster holds."""

    EXCEEDANCE = "exceedance"
    INTERFERENCE = "interference"
    STRONGEST_SOURCE = "strongest_source"
    GREATEST_EIRP = "greatest_eirp"
    LOSS = "loss"
    SHARE = "share"


@dataclass(frozen=True)
class Facts:
    algorithm: str = ""
    inputs: dict[str, str] = field(default_factory=dict)
    """Each parameter's value, in words."""
    parameters: dict[str, Any] = field(default_factory=dict)
    """Enough to find the inputs again, and explain a cell."""
    climate: dict[str, float | str] = field(default_factory=dict)
    """See `climate_facts`."""
    stations: list[tuple[float, float]] = field(default_factory=list)
    """Their longitudes and latitudes, unless there are very many."""
    criterion: str = ""
    quantity: str = ""
    """The value of a `Quantity`."""
    title: str = ""
    subject: str = ""
    """The part of the title that the other results of the run share."""
    classes: dict[str, str] = field(default_factory=dict)
    """The name of each value, in a raster of the strongest sources."""
    recommendations: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    """What the licence of the terrain requires the result to say."""
    version: str = ""
    format: int = FORMAT_VERSION


def climate_facts(climate: Climate) -> dict[str, float | str]:
    """Return ΔN and N0, each as its one value or as the word for the ITU's map."""
    values = {"ΔN": climate.delta_n, "N0": climate.n0}
    return {symbol: _FROM_MAP if np.ndim(value) else float(value) for symbol, value in values.items()}


def write_facts(path: Path, facts: Facts) -> None:
    tags = {_PREFIX + name.upper(): json.dumps(value) for name, value in asdict(facts).items()}
    with open_raster(path, update=True) as file:
        file.set_tags(tags)
    with open_raster(path) as file:
        if not tags.keys() <= file.info().tags.keys():
            raise OSError(f"{path.name} did not keep its metadata")


def read_facts(path: str | Path) -> Facts | None:
    """Return a result's facts, as the present format has them; or None for a raster from elsewhere."""
    with open_raster(path) as file:
        info = file.info()
    stored = {}
    for name in (each.name for each in fields(Facts)):
        try:
            stored[name] = json.loads(info.tags[_PREFIX + name.upper()])
        except (KeyError, ValueError):
            continue
    if stored.get("format") == 1:
        stored.update(_added_to_format_1(stored, info.unit))
    return Facts(**stored) if stored else None


def _added_to_format_1(stored: dict[str, Any], unit: str) -> dict[str, Any]:
    """Work out the facts that format 1 lacks. The texts read here are fixed: they are in users' files."""
    algorithm = stored.get("algorithm")
    if algorithm == "pathlossmap":
        quantity = Quantity.LOSS
    elif algorithm == "messimulation":
        quantity = Quantity.SHARE
    elif "classes" in stored:
        quantity = Quantity.STRONGEST_SOURCE
    elif unit == "dB":
        quantity = Quantity.EXCEEDANCE
    else:
        quantity = Quantity.GREATEST_EIRP if algorithm == "protectionzone" else Quantity.INTERFERENCE
    climate: dict[str, float | str] = {}
    for symbol, typical in (("ΔN", 45.0), ("N0", 325.0)):
        for text in stored.get("assumptions", []):
            if text.startswith(f"{symbol} comes from the ITU's map"):
                climate[symbol] = _FROM_MAP
            elif text.startswith(f"{symbol} is {typical:g}, a mid-latitude value"):
                climate[symbol] = typical
    subject = stored.get("title", "").partition(", ")[2]
    return {"quantity": quantity.value, "subject": subject, "climate": climate}

"""What a result's layer remembers of its study: its stations, and the notice of its terrain's licence."""

from __future__ import annotations

import json
from typing import Any, NamedTuple

from qgis import core

from coordzones.engine.core.data import Table

_PROPERTY = "coordzones/notes"
_MOST_PINS = 5000


class Notes(NamedTuple):
    style: str
    pins: list[tuple[str, float, float]]
    """The name, longitude and latitude of each station."""
    notices: list[str]

    @staticmethod
    def of_table(table: Table, style: str) -> Notes:
        rows = table.pins.rows if table.pins and len(table.pins.rows) <= _MOST_PINS else []
        pins = [(row.values["name"], row.values["lon"], row.values["lat"]) for row in rows]
        return Notes(style, pins, list(table.notices))

    def attach_to(self, layer: Any) -> None:
        """Keep the notes with a layer. They are saved in its project, and in its style."""
        layer.setCustomProperty(_PROPERTY, json.dumps(self))


def notes_of(layer: Any) -> Notes | None:
    """Return a layer's notes, or None if it is no result. A raster has them in its metadata."""
    if stored := layer.customProperty(_PROPERTY):
        style, pins, notices = json.loads(stored)
        return Notes(style, [tuple(pin) for pin in pins], notices)
    if not (isinstance(layer, core.QgsRasterLayer) and layer.providerType() == "gdal" and layer.isValid()):
        return None
    from coordzones.engine.outputs.facts import read_facts

    try:
        facts = read_facts(layer.source())
    except OSError:
        return None
    if facts is None:
        return None
    return Notes(facts.quantity, [("", lon, lat) for lon, lat in facts.stations], facts.notices)

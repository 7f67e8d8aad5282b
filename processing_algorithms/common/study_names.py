"""Name a run for its stations and for the values that most often set it apart from another."""

from __future__ import annotations

from typing import Any

from coordzones.engine.core.data import Table
from coordzones.processing_algorithms.common.declaration import Algorithm, Kind

_TELLING = {
    "NAME": "{}",
    "DIRECTION": "{}",
    "PROBE_EIRP": "{:.10g} dBW",
    "MES_EIRP": "{:.10g} dBW",
    "FREQUENCY": "{:.10g} MHz",
    "SAT_LON": "{:.10g}° E",
    "PROBE_SAT_LON": "{:.10g}° E",
}


def study_name(algorithm: Algorithm, values: dict[str, Any]) -> str:
    """Return such words as "Plain site, 45 dBW, 26000 MHz", from checked values. They may be empty."""
    layers = [values[p.name] for p in algorithm.inputs if p.kind is Kind.LAYER and p.required]
    subject = " and ".join(dict.fromkeys(filter(None, map(_called, layers))))
    telling = (form.format(values[name]) for name, form in _TELLING.items() if values.get(name) is not None)
    return ", ".join(filter(None, (subject, *telling)))


def _called(layer: Table) -> str:
    """Return the name of a layer's only station, or else the layer's own."""
    only = layer.rows[0].values.get("name") if len(layer.rows) == 1 else None
    return str(only or layer.title or layer.name_in_file or (layer.path.stem if layer.path else ""))

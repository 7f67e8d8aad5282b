"""How the results of the M.1469 simulation look in QGIS."""

from __future__ import annotations

from typing import Any

from qgis import core

from coordzones.engine.outputs.colours import ZONE
from coordzones.engine.outputs.plots.distributions import SHARE
from coordzones.plugin import styles
from coordzones.plugin.compat import tr


def share(layer: Any) -> None:
    styles.stepped(SHARE, layer)


def verdicts(layer: Any) -> None:
    """A receiver has a row for each objective, and all of them show its worst verdict."""
    looks = (
        ("no objective", "IS NULL", "circle", "#888888", "3"),
        ("pass", "= 'pass'", "circle", "#2166ac", "3"),
        ("undecided", "= 'undecided'", "triangle", "#e69f00", "4.2"),
        ("fail", "= 'fail'", "diamond", ZONE, "4.6"),
    )
    field = next(
        name for name in layer.fields().names() if name.startswith("link_verdi")
    )  # shapefiles cut it
    rules = []
    for text, test, shape, fill, size in looks:
        look = {"name": shape, "color": fill, "outline_color": "white", "size": size}
        rules.append((tr(text), f'"{field}" {test}', core.QgsMarkerSymbol.createSimple(look)))
    styles.by_rule(layer, rules)
    styles.label(layer)
    settings = layer.labeling().settings()
    settings.fieldName, settings.isExpression = 'if("tightest", "name", NULL)', True  # one label to a link
    layer.setLabeling(core.QgsVectorLayerSimpleLabeling(settings))

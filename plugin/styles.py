"""How results and stations look in QGIS."""

from __future__ import annotations

import itertools
from functools import partial
from typing import Any, Callable

from qgis import core
from qgis.PyQt.QtGui import QColor

from coordzones.engine.outputs import colours
from coordzones.plugin import compat
from coordzones.plugin.compat import tr

_INK = colours.INK
_PASS, _FAIL = (
    ("circle", "#2166ac", "4.6"),
    ("diamond", colours.ZONE, "6.4"),
)  # they show round a station's own
_LEVEL_INKS = ("#0072b2", "#332288", "#009e73", "#aa3377", "#000000")

# The way that a point's antenna faces on the map: its azimuth, or that of its geostationary satellite,
# turned by the angle between true north and the map's north. (`layer_property` would wait for the main
# thread, and hang QGIS 3.40 whenever that waits for the map.)
_BORESIGHT = """
with_variable('at', transform(centroid($geometry), @layer_crs, 'EPSG:4326'),
with_variable('east', radians(try(to_real(attribute('sat_lon_deg'))) - x(@at)),
coalesce(degrees(atan2(sin(@east), -sin(radians(y(@at))) * cos(@east))),
         try(to_real(attribute('azimuth_deg'))))
+ coalesce(try(degrees(azimuth(transform(@at, 'EPSG:4326', @map_crs),
                               transform(translate(@at, 0, 0.001), 'EPSG:4326', @map_crs)))), 0)))
"""


def colour(name: str, opacity: float = 1.0) -> QColor:
    result = QColor(name)
    result.setAlphaF(opacity)
    return result


def hide_band_name(node: Any) -> None:
    """Leave the line "Band 1 (Gray)" out of a raster's legend in the layer tree."""
    if isinstance(node.layer(), core.QgsRasterLayer):
        entries = node.layer().legend().createLayerTreeModelLegendNodes(node)
        keys = [i for i, entry in enumerate(entries) if isinstance(entry, core.QgsRasterSymbolLegendNode)]
        if keys:
            core.QgsMapLayerLegendUtils.setLegendNodeOrder(node, keys)


def _stepped(scale: tuple[colours.Step, ...], layer: Any, *, shows_gaps: bool = True) -> None:
    """Show a raster's first band on a fixed scale. Cells that were not computed must not look clear."""
    low, high = scale[0].up_to, scale[-2].up_to
    if shows_gaps:
        scale = (colours.NOT_COMPUTED, *scale)
    ramp = core.QgsColorRampShader(low, high, None, compat.DISCRETE)
    item = core.QgsColorRampShader.ColorRampItem
    ramp.setColorRampItemList(
        [item(step.up_to, colour(step.colour, step.opacity), tr(step.label)) for step in scale]
    )
    shader = core.QgsRasterShader(low, high)
    shader.setRasterShaderFunction(ramp)
    renderer = core.QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    renderer.setShader(shader)
    if shows_gaps:
        renderer.setNodataColor(colour(colours.NOT_COMPUTED.colour, colours.NOT_COMPUTED.opacity))
    layer.setRenderer(renderer)


def _dominant(layer: Any) -> None:
    from coordzones.engine.outputs.facts import read_facts

    facts = read_facts(layer.source())
    names = facts.classes if facts else {}
    classes = [
        core.QgsPalettedRasterRenderer.Class(
            int(value), colour(colours.SOURCES[i % len(colours.SOURCES)], 0.7), name
        )
        for i, (value, name) in enumerate(names.items())
    ]
    layer.setRenderer(core.QgsPalettedRasterRenderer(layer.dataProvider(), 1, classes))


def _by_level(width_mm: float, opacity: float, layer: Any) -> None:
    """Outline zones or contours. Of several levels, 0 dB keeps the criterion's red and a solid line."""

    def outline(ink: str, dashes: str, width: float) -> Any:
        look = {"outline_color": ink, "outline_width": str(width), "outline_style": dashes}
        symbol = core.QgsFillSymbol.createSimple(look)
        symbol.setColor(colour(ink, opacity))
        return symbol

    index = layer.fields().lookupField("level_db")
    levels = sorted(level for level in layer.uniqueValues(index) if isinstance(level, float))
    if len(levels) < 2:
        layer.setRenderer(core.QgsSingleSymbolRenderer(outline(colours.ZONE, "solid", width_mm)))
        return
    looks = zip(itertools.cycle(_LEVEL_INKS), itertools.cycle(("dash", "dot", "dash dot")))
    rules = []
    for level in levels:
        ink, dashes = next(looks) if level else (colours.ZONE, "solid")
        label = tr("above {:g} dB").format(level).replace("-", "−")
        rules.append(
            (label, f'abs("level_db" - {level:.9f}) < 1e-6', outline(ink, dashes, max(width_mm, 0.4)))
        )
    _by_rule(layer, rules)


def _distances(layer: Any) -> None:
    look = {"name": "circle", "color": colours.ZONE, "outline_style": "no", "size": "0.9"}
    layer.setRenderer(core.QgsSingleSymbolRenderer(core.QgsMarkerSymbol.createSimple(look)))


def _appendix7(layer: Any) -> None:
    def outline(ink: str, width: str, dashes: str, fill: str = "0,0,0,0") -> Any:
        look = {"color": fill, "outline_color": ink, "outline_width": width, "outline_style": dashes}
        return core.QgsFillSymbol.createSimple(look)

    kinds = [
        (tr("coordination contour"), "coordination", outline(colours.ZONE, "0.8", "solid", "178,24,43,25")),
        (tr("auxiliary contours"), "auxiliary", outline(colours.AUXILIARY, "0.3", "solid")),
        (tr("mode (1), clear air"), "mode1", outline(colours.MODE_1, "0.35", "dash")),
        (tr("mode (2), rain scatter"), "mode2", outline(colours.MODE_2, "0.35", "dash dot")),
    ]
    _by_rule(layer, [(text, f"\"kind\" = '{kind}'", symbol) for text, kind, symbol in kinds])
    _label(layer, only_if="\"kind\" = 'coordination'")


def _territories(layer: Any) -> None:
    look = {"style": "no", "outline_color": _INK, "outline_style": "dash", "outline_width": "0.4"}
    layer.setRenderer(core.QgsSingleSymbolRenderer(core.QgsFillSymbol.createSimple(look)))
    _label(layer)


def _borders(layer: Any) -> None:
    look = {"style": "no", "outline_color": "#565c68", "outline_width": "0.25"}
    layer.setRenderer(core.QgsSingleSymbolRenderer(core.QgsFillSymbol.createSimple(look)))
    layer.setLabelsEnabled(False)


def _hillshade(layer: Any) -> None:
    """Shade the terrain palely, so that a result's colours read well over it."""
    renderer = core.QgsHillshadeRenderer(layer.dataProvider(), 1, 315, 50)
    renderer.setZFactor(1 / 100_000 if layer.crs().isGeographic() else 1)  # metres in a degree, roughly
    renderer.setOpacity(0.55)
    layer.setRenderer(renderer)
    layer.setResamplingStage(compat.RESAMPLE_FIRST)  # else each pixel's edges are shaded
    layer.dataProvider().setZoomedInResamplingMethod(compat.BILINEAR)
    layer.dataProvider().setZoomedOutResamplingMethod(compat.BILINEAR)


def _stations(layer: Any) -> None:
    symbol = _marker("circle", _INK, "2.8")
    look = {"name": "line", "outline_color": _INK, "outline_width": "0.5", "size": "1"}
    beam = core.QgsSimpleMarkerSymbolLayer.create(look)
    for name, expression in (
        ("LayerEnabled", f"try(@layer_crs != '' AND ({_BORESIGHT}) IS NOT NULL, false)"),
        ("Angle", _BORESIGHT),
        ("Size", "6"),  # as expressions, these two do not shrink the legend's icon
        ("Offset", "'0,-3'"),
    ):
        beam.setDataDefinedProperty(compat.symbol_property(name), core.QgsProperty.fromExpression(expression))
    symbol.insertSymbolLayer(0, beam)
    layer.setRenderer(core.QgsSingleSymbolRenderer(symbol))
    _label(layer)


def _links(layer: Any) -> None:
    symbol = core.QgsLineSymbol.createSimple({"line_color": _INK, "line_width": "0.4"})
    for placement, shape in (("firstvertex", "circle"), ("lastvertex", "filled_arrowhead")):
        end = core.QgsMarkerLineSymbolLayer.create({"placement": placement, "rotate": "1"})
        look = {
            "name": shape,
            "color": _INK,
            "outline_color": "white",
            "size": "2.6" if shape == "circle" else "4",
        }
        end.setSubSymbol(core.QgsMarkerSymbol.createSimple(look))
        symbol.appendSymbolLayer(end)
    layer.setRenderer(core.QgsSingleSymbolRenderer(symbol))
    _label(layer, compat.ALONG_LINE)


def _by_rule(layer: Any, rules: list[tuple[str, str, Any]]) -> None:
    """Style a layer by rules, each a label, an expression and a symbol. Later ones are drawn on top."""
    root = core.QgsRuleBasedRenderer.Rule(None)
    for order, (text, expression, symbol) in enumerate(rules):
        symbol.symbolLayer(0).setRenderingPass(order)
        root.appendChild(core.QgsRuleBasedRenderer.Rule(symbol, 0, 0, expression, text))
    layer.setRenderer(core.QgsRuleBasedRenderer(root))


def _marker(shape: str, fill: str, size: str) -> Any:
    return core.QgsMarkerSymbol.createSimple(
        {"name": shape, "color": fill, "outline_color": "white", "size": size}
    )


def _stations_or_links(layer: Any) -> None:
    if layer.geometryType() in (compat.POINT, compat.LINE):
        (_links if layer.geometryType() == compat.LINE else _stations)(layer)


def _application(layer: Any) -> None:
    """Most of a register is far below its criterion, and is drawn small."""
    passes, is_near = "\"status\" = 'pass'", '("role" = \'new\' OR "own_db" > -20)'
    rules = [
        (
            tr("hardly affected"),
            f"{passes} AND NOT coalesce({is_near}, false)",
            _marker("circle", "#9aa3ad", "1.6"),
        ),
        (tr("the application passes"), f"{passes} AND {is_near}", _marker(*_PASS)),
        (tr("undecided"), "\"status\" = 'undecided'", _marker("square", "#e69f00", _PASS[2])),
        (tr("the application fails"), "\"status\" = 'fail'", _marker(*_FAIL)),
    ]
    _by_rule(layer, rules)
    _label(layer, only_if=f"NOT {passes} OR {is_near}")


def _verdicts(layer: Any) -> None:
    rules = [
        (tr("nothing in band"), "\"status\" = 'neutral'", _marker("circle", "#9aa3ad", _PASS[2])),
        (tr("criterion met"), "\"status\" = 'pass'", _marker(*_PASS)),
        (tr("undecided"), "\"status\" = 'undecided'", _marker("square", "#e69f00", _PASS[2])),
        (tr("criterion exceeded"), '"exceed_db" > 0', _marker(*_FAIL)),
    ]
    _by_rule(layer, rules)
    _label(layer, only_if='"worst"')


def _mes_verdicts(layer: Any) -> None:
    """Show a receiver's worst verdict on each of its rows."""
    names = layer.fields().names()
    field = next(name for name in names if name.startswith("link_verdi"))  # shapefiles cut it
    rules = [
        (tr("no objective"), f'"{field}" IS NULL', _marker("circle", "#888888", _PASS[2])),
        (tr("pass"), f"\"{field}\" = 'pass'", _marker(*_PASS)),
        (tr("undecided"), f"\"{field}\" = 'undecided'", _marker("triangle", "#e69f00", _FAIL[2])),
        (tr("fail"), f"\"{field}\" = 'fail'", _marker(*_FAIL)),
    ]
    _by_rule(layer, rules)
    _label(layer, only_if='"tightest"')


def _paths(layer: Any) -> None:
    def line(ink: str, width: str) -> Any:
        return core.QgsLineSymbol.createSimple({"line_color": ink, "line_width": width})

    rules = [
        (tr("over 10 dB below the limit"), '"exceed_db" <= -10', line("85,96,110,150", "0.15")),
        (tr("within 10 dB of the limit"), '"exceed_db" > -10 AND "exceed_db" <= 0', line("#e69f00", "0.55")),
        (tr("above the limit by itself"), '"exceed_db" > 0', line(colours.ZONE, "0.7")),
    ]
    _by_rule(layer, rules)


def _label(layer: Any, placement: Any = None, only_if: str | None = None) -> None:
    """Label by the field `name`, whose text is never evaluated. The expression `only_if` picks rows."""
    if layer.fields().lookupField("name") < 0:
        return
    text, halo = core.QgsTextFormat(), core.QgsTextBufferSettings()
    halo.setEnabled(True)
    halo.setSize(0.8)
    text.setBuffer(halo)
    text.setSize(9)
    text.setColor(QColor(_INK))
    settings = core.QgsPalLayerSettings()
    settings.fieldName, settings.dist = "name", 1.5
    if only_if:
        settings.fieldName, settings.isExpression = f'if({only_if}, "name", NULL)', True
    if placement is not None:
        settings.placement = placement
    settings.setFormat(text)
    layer.setLabeling(core.QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


STYLES: dict[str, Callable[[Any], None]] = {
    "exceedance": partial(_stepped, colours.EXCEEDANCE),
    "interference": partial(_stepped, colours.INTERFERENCE),
    "loss": partial(_stepped, colours.PATH_LOSS),
    "max_eirp": partial(_stepped, colours.MAX_EIRP),
    "dominant": _dominant,
    "zones": partial(_by_level, 0.15, 0.1),
    "contour": partial(_by_level, 0.6, 0.04),
    "distances": _distances,
    "affected": _territories,
    "appendix7": _appendix7,
    "territories": _territories,
    "borders": _borders,
    "hillshade": _hillshade,
    "stations": _stations,
    "links": _links,
    "stations_or_links": _stations_or_links,
    "application": _application,
    "verdicts": _verdicts,
    "paths": _paths,
    "mes_share": partial(_stepped, colours.SHARE, shows_gaps=False),
    "mes_verdicts": _mes_verdicts,
}

"""A print layout of a result, on A4: its title, map, legend, scale bar, north arrow and notices."""

from __future__ import annotations

import itertools
import json
import math
import re
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import QRectF
from qgis.PyQt.QtGui import QFont

from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import credit_line
from coordzones.engine.core.version import product_version
from coordzones.engine.outputs.colours import INK
from coordzones.plugin import compat, styles
from coordzones.plugin.compat import tr
from coordzones.plugin.result_notes import Notes, notes_of
from coordzones.plugin.world_map import world_map_path

# The left, top, width and height of each item, in mm.
_TITLE, _SUBTITLE, _NOTICE = (12, 8, 273, 9), (12, 17, 273, 6), (12, 191, 273, 14)
_MAP, _LEGEND = (20, 26, 188, 158), (212, 24, 75, 120)
_SCALE_BAR, _NORTH_ARROW = (213, 170, 55, 14), (275, 168, 9, 16)
_WARNING = (213, 150, 72, 16)
_CONTOURS, _NOT_MAPS = ("contour", "appendix7"), ("stations", "distances", "affected")
_WGS84 = "EPSG:4326"


def choose_result(active: Any, shown: list[Any]) -> Any:
    """Return the active layer if it is a map, a zone or a contour; else the top contour or other result.

    A zone gives way to its own contour, if that is shown.
    """
    notes = [(layer, notes_of(layer)) for layer in filter(None, (active, *shown)) if layer.isSpatial()]
    results = [
        (layer, own)
        for layer, own in notes
        if own and own.style not in _NOT_MAPS and not layer.extent().isEmpty()
    ]
    if not results:
        raise InputError(tr("There is no result to print. Run a study, and select its map, zone or contour."))
    chosen, own = min(results, key=lambda pair: (pair[0] is not active, pair[1].style not in _CONTOURS))
    contours = (layer for layer, other in results if other.style == "contour" and other.pins == own.pins)
    return next(contours, chosen) if own.style == "zones" else chosen


def make_layout(project: Any, result: Any, shown: list[Any]) -> Any:
    """Add a layout to the project, and return it. `shown` are the other layers to draw, from the top."""
    own = notes_of(result) or Notes("", [], [])
    layers = [layer for layer in shown if layer.isSpatial()]
    layers = layers if result in layers else [result, *layers]
    notes = {layer: found for layer in layers if (found := notes_of(layer))}
    layout = core.QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.setName(_unused_name(project, result.name()))

    added = [_borders()]
    if own.pins and not any(found.style == "stations" for found in notes.values()):
        added.insert(0, _stations(own))
    added = [layer for layer in added if layer.isValid()]
    if added:
        group = project.layerTreeRoot().addGroup(tr("For the layout {}").format(layout.name()))
        for layer in added:
            group.addLayer(project.addMapLayer(layer, False))
        group.setItemVisibilityChecked(False)
    layers = [*added, *layers]

    map_item = _add_map(layout, result, own, layers)
    _add_legend(layout, map_item, layers, notes)
    _add_scale_bar(layout, map_item)
    _add_north_arrow(layout, map_item)
    notices = dict.fromkeys(credit_line(notice) for found in notes.values() for notice in found.notices)
    small_print = [
        tr("Coasts and borders are indicative, and imply no view on any territory."),
        tr("Azimuthal equidistant projection. The study's report gives its assumptions and limits."),
        f"Coordination Zones {product_version()}.",
        *notices,
    ]
    _add_label(
        layout,
        "title",
        result.name(),
        _TITLE,
        min(16, max(1100 // len(result.name() or " "), 7)),
        is_bold=True,
    )
    _add_label(layout, "stations", _whereabouts(own), _SUBTITLE, 10)
    if any(map(_is_truncated, notes)):
        warning = tr("Truncated: the study's terrain or map ends too soon, so the true zone is larger.")
        _add_label(layout, "truncated", warning, _WARNING, 9, is_bold=True)
    _add_label(layout, "notice", " ".join(small_print), _NOTICE, 7)
    project.layoutManager().addLayout(layout)
    return layout


def _unused_name(project: Any, name: str) -> str:
    names = itertools.chain([name], (f"{name} ({number})" for number in itertools.count(2)))
    return next(each for each in names if not project.layoutManager().layoutByName(each))


def _borders() -> Any:
    name = tr("Coasts and borders (indicative)")
    layer = core.QgsVectorLayer(f"{world_map_path()}|layername=countries", name, "ogr")
    if layer.isValid():
        styles.STYLES["borders"](layer)
    return layer


def _stations(notes: Notes) -> Any:
    """Return the pins as a layer whose source is its own text, so that a project needs no file for it."""
    points = [
        {"type": "Feature", "properties": {"name": name}, "geometry": {"type": "Point", "coordinates": place}}
        for name, *place in notes.pins
    ]
    text = json.dumps({"type": "FeatureCollection", "features": points}).replace("|", r"\u007c")
    layer = core.QgsVectorLayer(text, tr("Station"), "ogr")
    styles.STYLES["stations"](layer)
    return layer


def _whereabouts(notes: Notes) -> str:
    return "; ".join(
        f"{name or tr('Station')}: {abs(lat):.5f}° {'NS'[lat < 0]}, {abs(lon):.5f}° {'EW'[lon < 0]}"
        for name, lon, lat in (notes.pins if len(notes.pins) <= 3 else ())
    )


def _is_truncated(layer: Any) -> bool:
    if not isinstance(layer, core.QgsVectorLayer) or layer.fields().lookupField("truncated") < 0:
        return False
    return any(compat.plain(feature["truncated"]) for feature in layer.getFeatures())


def _placed(item: Any, name: str, box: tuple[float, ...]) -> Any:
    item.setId(name)
    item.attemptSetSceneRect(QRectF(*box))
    item.layout().addLayoutItem(item)
    return item


def _add_map(layout: Any, result: Any, notes: Notes, layers: list[Any]) -> Any:
    """Add a map on which north is up, and the scale true, at the station or else in the middle."""
    project, degrees = layout.project(), core.QgsCoordinateReferenceSystem(_WGS84)
    middle = core.QgsCoordinateTransform(result.crs(), degrees, project).transform(result.extent().center())
    lon, lat = notes.pins[0][1:] if len(notes.pins) == 1 else (middle.x(), middle.y())
    crs = core.QgsCoordinateReferenceSystem.fromProj(
        f"+proj=aeqd +lat_0={lat:.6f} +lon_0={lon:.6f} +datum=WGS84 +units=m +no_defs"
    )
    extent = _extent(result, core.QgsCoordinateTransform(result.crs(), crs, project))
    extent.scale(1.1)
    item = _placed(core.QgsLayoutItemMap(layout), "map", _MAP)
    item.setCrs(crs)
    item.zoomToExtent(extent)
    item.setLayers(layers)
    item.setKeepLayerSet(True)
    item.setFrameEnabled(True)
    layout.setReferenceMap(item)
    _add_graticule(item, degrees, lat)
    return item


def _extent(layer: Any, to_map: Any) -> Any:
    """Return a layer's extent on the map. A polygon's own box may go round the world, astride 180°."""
    if isinstance(layer, core.QgsRasterLayer):
        return to_map.transformBoundingBox(layer.extent())
    shapes = core.QgsGeometry.collectGeometry([feature.geometry() for feature in layer.getFeatures()])
    shapes.transform(to_map)
    return shapes.boundingBox()


def _add_graticule(map_item: Any, degrees: Any, lat_deg: float) -> None:
    from coordzones.engine.outputs.plots.map_decorations import round_step

    grid, kinds = map_item.grid(), core.QgsLayoutItemMapGrid
    high_deg = map_item.extent().height() / 111_000
    wide_deg = min(map_item.extent().width() / 111_000 / max(math.cos(math.radians(lat_deg)), 0.05), 360)
    grid.setCrs(degrees)
    grid.setIntervalX(round_step(wide_deg / 3))
    grid.setIntervalY(round_step(high_deg / 3))
    grid.setLineSymbol(core.QgsLineSymbol.createSimple({"line_color": "#9fb0c2", "line_width": "0.12"}))
    grid.setAnnotationEnabled(True)
    grid.setAnnotationFormat(kinds.AnnotationFormat.DecimalWithSuffix)
    grid.setAnnotationPrecision(max(-math.floor(math.log10(min(grid.intervalX(), grid.intervalY()))), 0))
    grid.setAnnotationTextFormat(_text_format(8))
    grid.setAnnotationDirection(kinds.AnnotationDirection.Vertical, kinds.BorderSide.Left)
    for side, shown in (
        (kinds.BorderSide.Left, kinds.DisplayMode.LatitudeOnly),
        (kinds.BorderSide.Bottom, kinds.DisplayMode.LongitudeOnly),
        (kinds.BorderSide.Right, kinds.DisplayMode.HideAll),
        (kinds.BorderSide.Top, kinds.DisplayMode.HideAll),
    ):
        grid.setAnnotationDisplay(shown, side)
    grid.setEnabled(True)
    map_item.updateBoundingRect()


def _add_legend(layout: Any, map_item: Any, layers: list[Any], notes: dict[Any, Notes]) -> None:
    legend = _placed(core.QgsLayoutItemLegend(layout), "legend", _LEGEND)
    legend.setLinkedMap(map_item)
    legend.setAutoUpdateModel(False)
    tree = legend.model().rootGroup()
    tree.removeAllChildren()
    stations = [layer for layer in layers if layer in notes and notes[layer].style == "stations"]
    for layer in dict.fromkeys([*stations, *layers]):  # a station's beam needs the room above it
        if layer in notes or isinstance(layer, core.QgsVectorLayer):  # not the terrain, nor a base map
            node = tree.addLayer(layer)
            label = tr("Station") if layer in stations else layer.name().partition(", ")[0]
            node.setCustomProperty("legend/title-label", label)
            legend.model().refreshLayerLegend(node)
            if isinstance(layer, core.QgsRasterLayer):
                _list_worst_first(legend, node)
    for part, size in (("Subgroup", 9), ("SymbolLabel", 9)):
        compat.set_legend_text(legend, part, _text_format(size))
    legend.adjustBoxSize()


def _list_worst_first(legend: Any, node: Any) -> None:
    """List a raster's colours from the highest value down, without the name of its band."""
    entries = legend.model().layerLegendNodes(node)
    colours = [i for i, entry in enumerate(entries) if isinstance(entry, core.QgsRasterSymbolLegendNode)]
    if colours:
        core.QgsMapLayerLegendUtils.setLegendNodeOrder(node, colours[::-1])
        legend.model().refreshLayerLegend(node)


def _add_scale_bar(layout: Any, map_item: Any) -> None:
    from coordzones.engine.outputs.plots.map_decorations import round_step

    bar = core.QgsLayoutItemScaleBar(layout)
    bar.setStyle("Single Box")
    bar.setLinkedMap(map_item)
    bar.setUnits(compat.KILOMETRES)
    bar.setUnitLabel("km")
    bar.setNumberOfSegments(2)
    bar.setNumberOfSegmentsLeft(0)
    bar.setUnitsPerSegment(round_step(map_item.extent().width() / 1000 / 8))
    bar.setHeight(2)
    bar.setTextFormat(_text_format(8))
    _placed(bar, "scale bar", _SCALE_BAR)


def _add_north_arrow(layout: Any, map_item: Any) -> None:
    arrow = _placed(core.QgsLayoutItemPicture(layout), "north arrow", _NORTH_ARROW)
    arrow.setPicturePath(":/images/north_arrows/layout_default_north_arrow.svg")
    arrow.setLinkedMap(map_item)
    arrow.setNorthMode(core.QgsLayoutItemPicture.NorthMode.TrueNorth)


def _add_label(
    layout: Any, name: str, text: str, box: tuple[float, ...], size_pt: float, is_bold: bool = False
) -> None:
    label = _placed(core.QgsLayoutItemLabel(layout), name, box)
    label.setText(re.sub(r"\[(?=%)|\$", r"[% '\g<0>' %]", text))  # so that QGIS evaluates none of it
    compat.set_label_text(label, _text_format(size_pt, is_bold))


def _text_format(size_pt: float, is_bold: bool = False) -> Any:
    font, text = QFont(), core.QgsTextFormat()
    font.setBold(is_bold)
    text.setFont(font)
    text.setSize(size_pt)
    text.setColor(styles.colour(INK))
    return text

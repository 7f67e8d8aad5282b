"""The example study as a styled project, with paths relative to its folder."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis import core

from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.plugin import outputs, styles
from coordzones.plugin.algorithm import StudyAlgorithm
from coordzones.plugin.compat import tr
from coordzones.processing_algorithms.examplestudy.parameters import PROJECT


class ExampleAlgorithm(StudyAlgorithm):
    def finish_folder(self, folder: Path, log: RunLog) -> None:
        write_project(folder)
        log.info(f"To see the study, open the project {folder.parent / PROJECT}.")


def write_project(folder: Path) -> None:
    from coordzones.engine.outputs.facts import Facts, read_facts

    facts = read_facts(folder / "exceedance.tif") or Facts()
    title, criterion = facts.title, facts.subject
    project = core.QgsProject()
    project.setTitle(tr("Example study: real terrain, invented stations"))
    layers = {}
    for file, name, style, is_shown in (
        ("earth_stations.gpkg", tr("Earth stations (invented)"), "stations", True),
        ("links.gpkg", tr("Fixed links (invented)"), "links", True),
        ("mes_links.gpkg", tr("Links at 1.6 GHz (invented)"), "links", False),
        ("mes_areas.gpkg", tr("Areas of mobile earth stations (invented)"), "territories", False),
        ("application.gpkg", tr("Application (invented)"), "links", False),
        ("register.gpkg", tr("Register at 8 GHz (invented)"), "links", False),
        ("districts.gpkg", tr("Districts (invented)"), "territories", False),
        ("zones.gpkg", f"Zones, {criterion}", "zones", True),
        ("strongest_source.tif", f"Strongest source, {criterion}", "dominant", False),
        ("exceedance.tif", title, "exceedance", True),
        ("dem.tif", tr("Terrain (DEM)"), "hillshade", True),
    ):
        outputs.save_style(folder / file, style)
        layers[file] = layer = outputs.open_layer(folder / file, name)
        styles.STYLES[style](layer)
        project.addMapLayer(layer, False)
        node = project.layerTreeRoot().addLayer(layer)
        styles.hide_band_name(node)
        node.setItemVisibilityChecked(is_shown)
        node.setExpanded(style == "exceedance")
    _look_at(project, layers["exceedance.tif"])
    is_written = project.write(str(folder / PROJECT))
    error = project.error()
    project.clear()  # closes the files, which are about to be moved
    for statistics in folder.glob("*.aux.xml"):
        statistics.unlink()
    if not is_written:
        raise InputError(f"{PROJECT} could not be written: {error}")


def _look_at(project: Any, layer: Any) -> None:
    extent = layer.extent()
    extent.scale(1.04)
    project.setCrs(layer.crs())
    project.setEllipsoid("EPSG:7030")
    project.viewSettings().setDefaultViewExtent(core.QgsReferencedRectangle(extent, layer.crs()))

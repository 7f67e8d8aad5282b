"""Steps of the window's session that look at how results arrive: names, groups, legends and reruns."""

from qgis import core
from qgis.utils import iface
from window_driver import HERE, layer, picture, project, run_dialog, seen, window


def tree(parent=None):
    """Return the layer tree's names from the top. A group is its name and a list."""
    return [
        [node.name(), tree(node)] if core.QgsLayerTree.isGroup(node) else node.name()
        for node in (parent or project.layerTreeRoot()).children()
    ]


def legend(shown):
    node = project.layerTreeRoot().findLayer(shown.id())
    return [entry.data(0) for entry in iface.layerTreeView().layerTreeModel().layerLegendNodes(node)]


def zone(**more):
    given = {"STATION_LAT": "36.6", "STATION_LON": "-84.19", "NAME": "Dish", "FREQUENCY": 26000, "HEIGHT": 10}
    small = {"DEM": layer("Terrain (DEM)").id(), "SAT_LON": -75, "RADIUS": 5, "CELL_SIZE": 500}
    unwanted = dict.fromkeys(("DISTANCES", "REPORT", "AFFECTED", "STATION"), "")
    return run_dialog("stationzone", **{**given, **small, **unwanted, **more})


def as_shown(raster, zones):
    """Return what the loaded layers hold: a cell's value, the map's width and the zones' levels."""
    degrees = core.QgsCoordinateReferenceSystem("EPSG:4326")
    place = core.QgsCoordinateTransform(degrees, raster.crs(), project).transform(-84.2, 36.59)
    levels = sorted({feature["level_db"] for feature in zones.getFeatures()})
    return {"value": raster.dataProvider().sample(place, 1)[0], "width": raster.width(), "levels": levels}


def rerun():
    project.layerTreeRoot().removeChildrenGroupWithoutLayers()
    files = {"OUTPUT": str(HERE / "rerun.tif"), "ZONES": str(HERE / "rerun zones.gpkg")}
    given = {**files, "CONTOUR": "", "MAX_EIRP": "", "CELL_VALUE": "centre"}
    made = zone(**given, PROBE_EIRP=0)
    raster, zones = sorted(made, key=lambda one: isinstance(one, core.QgsVectorLayer))
    seen["reruns"] = [{**as_shown(raster, zones), "tree": tree()}]
    for changes in ({"PROBE_EIRP": 10, "LEVELS": "-10;0;10"}, {"PROBE_EIRP": -100, "CELL_SIZE": 1000}):
        added = zone(**given, **changes)
        seen["reruns"].append({**as_shown(raster, zones), "tree": tree(), "added": len(added)})
        seen.setdefault("legends", [legend(raster), legend(zones)])
        picture(window, f"rerun-{len(seen['reruns'])}")
    project.removeMapLayers([one.id() for one in made])
    project.layerTreeRoot().removeChildrenGroupWithoutLayers()


def runs_side_by_side():
    made = zone(PROBE_EIRP=0) + zone(PROBE_EIRP=0, PROBE_HEIGHT=50) + zone(PROBE_EIRP=-150)
    seen["side by side"] = tree()
    seen["example's legend"] = legend(layer("Exceedance, SA.1160 25500–27000 MHz"))
    picture(window, "side-by-side")
    project.removeMapLayers([one.id() for one in made])
    project.layerTreeRoot().removeChildrenGroupWithoutLayers()


RESULT_STEPS = (rerun, runs_side_by_side)

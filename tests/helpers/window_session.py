"""A user's session in the real QGIS window, run by `qgis --code` for test_window.py.

It works in the current folder, and leaves there what it saw (seen.json) and pictures of the windows.
"""

import json
import os
import sys
import traceback

import processing
import pyplugin_installer
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from processing.tools.dataobjects import createContext
from qgis import core, gui, utils
from qgis.PyQt import QtWidgets as widgets
from qgis.PyQt.QtCore import QEvent, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.utils import iface
from window_driver import (
    EXAMPLE,
    HERE,
    answer,
    canvas,
    choose,
    fill_and_run,
    layer,
    looks,
    pause,
    picture,
    project,
    registry,
    run_dialog,
    seen,
    wait_for,
    window,
)
from window_entry import ENTRY_STEPS
from window_results import RESULT_STEPS


def explain(lon, lat, name):
    choose("explain")
    degrees = core.QgsCoordinateReferenceSystem("EPSG:4326")
    pause(0.3)
    place = core.QgsCoordinateTransform(degrees, project.crs(), project).transform(lon, lat)
    pixel = canvas.getCoordinateTransform().transform(place).toQPointF().toPoint()
    QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=pixel)
    page = window.findChild(widgets.QDockWidget, "CoordinationZonesExplain").widget()
    at_once = page.toPlainText()
    wait_for(lambda: "Computing the exact" not in page.toPlainText())
    picture(window, name)
    seen[name] = [at_once, page.toPlainText()]


def install():
    pyplugin_installer.instance().installFromZipFile(str(next(HERE.glob("*.zip"))))
    seen["installed at"] = sys.modules["coordzones"].__file__
    seen["algorithms"] = [one.name() for one in registry.providerById("coordzones").algorithms()]
    iface.messageBar().clearWidgets()


def open_example():
    project.addMapLayer(core.QgsVectorLayer("Point?crs=EPSG:4326", "unsaved", "memory"))
    project.setDirty(True)
    for button in (widgets.QMessageBox.StandardButton.Cancel, widgets.QMessageBox.StandardButton.Discard):
        asked = []

        def press(box, button=button, asked=asked):
            asked.append(box.text())
            box.button(button).click()

        answer(widgets.QMessageBox, press)
        choose("example", HERE)
        wait_for(asked.__len__)
        pause(0.3)
        seen.setdefault("projects", []).append(looks(project.mapLayers().values()))
    picture(window, "example")
    explain(-84.1917, 36.6, "explain-example")
    window.findChild(widgets.QDockWidget, "CoordinationZonesExplain").close()


def main_job():
    links = layer("Fixed links (invented)")
    made = run_dialog(
        "interferencemap",
        TRANSMITTERS=links.id(),
        CRITERION="sa1160-25500",
        DEM=layer("Terrain (DEM)").id(),
        PROBE_SAT_LON=-75,
        CELL_SIZE=200,
    )
    seen["main job"] = looks(made)
    iface.setActiveLayer(next(one for one in made if isinstance(one, core.QgsRasterLayer)))
    explain(-84.1917, 36.6, "explain-fresh")
    links.startEditing()
    links.changeAttributeValue(1, links.fields().lookupField("eirp_dbw"), 48.0)
    explain(-84.1917, 36.6, "explain-edited")
    links.rollBack()
    window.findChild(widgets.QDockWidget, "CoordinationZonesExplain").close()
    project.removeMapLayers([one.id() for one in made])


def station_zone():
    choose("stationzone")
    (dialog,) = (one for one in window.findChildren(gui.QgsProcessingAlgorithmDialogBase) if one.isVisible())
    typed = {"STATION_LAT": "51°30'N", "STATION_LON": "23°30'E", "FREQUENCY": 26000, "HEIGHT": 10}
    made = fill_and_run(dialog, "stationzone", {**typed, "SAT_LON": 0, "PROBE_EIRP": 15, "CELL_SIZE": 300})
    seen["station zone"] = looks(made)
    contour = next(one for one in made if one.name().startswith("Coordination contour"))
    seen["contour is truncated"] = [feature["truncated"] for feature in contour.getFeatures()]
    before = canvas.extent()
    canvas.setExtent(canvas.mapSettings().layerExtentToOutputExtent(contour, contour.extent()))
    canvas.refresh()
    picture(window, "station-zone")
    canvas.setExtent(before)
    iface.setActiveLayer(contour)
    choose("layout")
    (designer,) = iface.openLayoutDesigners()
    picture(designer.window(), "layout")
    seen["layout"] = [
        designer.layout().itemById(name).currentText() for name in ("title", "stations", "notice")
    ]
    designer.close()
    project.removeMapLayers([one.id() for one in made])


def assessment():
    made = run_dialog(
        "assessstations",
        TRANSMITTERS=layer("Fixed links (invented)").id(),
        RECEIVERS=layer("Earth stations (invented)").id(),
        DEM=layer("Terrain (DEM)").id(),
    )
    seen["assessment"] = looks(made)
    picture(window, "assessment")
    project.removeMapLayers([one.id() for one in made])


def model():
    made = run_dialog(
        "Cross-border coordination",
        RECEIVERS=layer("Earth stations (invented)").id(),
        TERRITORIES=layer("Districts (invented)").id(),
        DEM=layer("Terrain (DEM)").id(),
        PROBE_EIRP=0,
        CELL_SIZE=400,
    )
    seen["model"] = looks(made)
    project.removeMapLayers([one.id() for one in made])


def batch():
    dialog = BatchAlgorithmDialog(registry.createAlgorithmById("coordzones:protectionzone"), parent=window)
    dialog.show()
    panel, context = dialog.mainWidget(), createContext()
    while panel.batchRowCount() < 2:
        panel.addRow()
    for row, eirp in enumerate((-10, 0)):
        values = {"RECEIVERS": str(EXAMPLE / "earth_stations.gpkg"), "PROBE_EIRP": eirp, "CELL_SIZE": 500}
        values["RADIUS"] = 5
        for wrapper in filter(None, panel.wrappers[row]):
            name = wrapper.parameterDefinition().name()
            if name in values or name == "DEM":
                wrapper.setParameterValue(values.get(name, str(EXAMPLE / "dem.tif")), context)
        cell = panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["OUTPUT"])
        cell.setValue(str(HERE / f"batch{row}.tif"))
    picture(dialog, "batch")
    dialog.runButton().click()
    wait_for(dialog.runButton().isEnabled)
    dialog.close()


def modeller():
    """Open each algorithm as a step of a model, and note the fixed values that its dialog proposes."""
    from processing.modeler.ModelerParametersDialog import ModelerParametersDialog

    seen["modeller"] = {}
    for algorithm in registry.providerById("coordzones").algorithms():
        if not isinstance(algorithm, core.QgsProcessingModelAlgorithm):
            holder = core.QgsProcessingModelAlgorithm()
            dialog = ModelerParametersDialog(algorithm, holder)
            values = {name: wrapper.value() for name, wrapper in dialog.widget.widget.wrappers.items()}
            seen["modeller"][algorithm.name()] = {
                name: source.staticValue()
                for name, source in values.items()
                if isinstance(source, core.QgsProcessingModelChildParameterSource)
                and isinstance(source.staticValue(), (str, int, float))
            }
            dialog.deleteLater()


def new_layers():
    for entry in ("stations", "links"):
        choose(entry, HERE / f"new {entry}")
        made = iface.activeLayer()
        feature = core.QgsFeature(made.fields())
        form = gui.QgsAttributeDialog(made, feature, False)
        form.setMode(gui.QgsAttributeEditorContext.Mode.AddFeatureMode)
        form.show()
        form.attributeForm().changeAttribute("freq_mhz", 26)
        form.attributeForm().changeAttribute("height_m", 10)
        picture(form, f"form-{entry}")
        ok = form.findChild(widgets.QDialogButtonBox).button(widgets.QDialogButtonBox.StandardButton.Ok)
        accepted = [ok.isEnabled()]
        form.attributeForm().changeAttribute("freq_mhz", 26000.125)
        accepted.append(ok.isEnabled())
        ok.click()
        saved = next(made.getFeatures())
        values = {k: v for k, v in zip(made.fields().names(), saved.attributes()) if v and k != "fid"}
        seen[f"new {entry}"] = {"accepted": accepted, "values": values}
        made.rollBack()


def reload():
    def traces():
        pause(0.2)
        core.QgsApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        return [
            registry.providerById("coordzones") is not None,
            len(window.findChildren(widgets.QAction, "coordzones_explain")),
            len(window.findChildren(widgets.QDockWidget, "CoordinationZonesExplain")),
        ]

    choose("explain")
    seen["unloaded"] = [utils.unloadPlugin("coordzones"), *traces()]
    seen["reloaded"] = [utils.loadPlugin("coordzones") and utils.startPlugin("coordzones"), *traces()]
    seen["after reloading"] = processing.run("coordzones:criteria", {"OUTPUT": "memory:"})[
        "OUTPUT"
    ].featureCount()
    explain(-84.1917, 36.6, "explain-reloaded")


def finish(error=None):
    if error:
        seen["errors"].append(error)
        window.screen().grabWindow(0).save(str(HERE / "error.png"))
    (HERE / "seen.json").write_text(json.dumps(seen, indent=1))
    os._exit(0)


def session():
    sys.excepthook = lambda *error: finish("".join(traceback.format_exception(*error)))
    watchdog = QTimer()
    watchdog.timeout.connect(lambda: finish("Stuck at:\n" + "".join(traceback.format_stack())))
    window.setGeometry(0, 0, 1400, 900)
    window.findChild(widgets.QDockWidget, "Browser").hide()
    for step in (
        install,
        open_example,
        main_job,
        station_zone,
        assessment,
        model,
        batch,
        modeller,
        new_layers,
        *ENTRY_STEPS,
        *RESULT_STEPS,
        reload,
    ):
        watchdog.start(300_000)
        step()
    finish()


QTimer.singleShot(0, session)

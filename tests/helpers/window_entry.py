"""Steps of the window's session in which a user enters values: the forms, and the algorithms' dialogs."""

import processing
from qgis.PyQt import QtWidgets as widgets
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.utils import iface
from window_driver import HERE, answer, canvas, choose, layer, pause, picture, project, registry, seen


def draw(*pixels):
    """Draw a feature with the mouse, and return the form that opens."""
    for x, y in pixels:
        place = canvas.viewport().rect().center()
        place.setX(place.x() + x), place.setY(place.y() + y)
        QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=place)
    if len(pixels) > 1:
        QTest.mouseClick(canvas.viewport(), Qt.MouseButton.RightButton, pos=place)
    pause(0.2)
    dialogs = widgets.QApplication.topLevelWidgets()
    return next(one for one in dialogs if one.inherits("QgsAttributeDialog") and one.isVisible())


def type_in(form, **texts):
    """Type in a form's boxes, and return whether it can then be accepted."""
    for name, text in texts.items():
        for box in form.findChildren(widgets.QWidget, name):  # the form is built twice
            (box if isinstance(box, widgets.QLineEdit) else box.findChild(widgets.QLineEdit)).setText(text)
    return ok_button(form).isEnabled()


def ok_button(form):
    return form.findChild(widgets.QDialogButtonBox).button(widgets.QDialogButtonBox.StandardButton.Ok)


def clipped_tabs(form, name):
    """Return the tabs that would need scrolling, at the size at which the form opens."""
    tabs, clipped = form.findChild(widgets.QTabWidget), []
    for index in reversed(range(tabs.count() if tabs else 0)):
        tabs.setCurrentIndex(index)
        picture(form, f"form-{name}-{index}")
        bars = [bar for bar in tabs.currentWidget().findChildren(widgets.QScrollBar) if bar.isVisible()]
        if bars or tabs.tabBar().sizeHint().width() > tabs.width():
            clipped.append(tabs.tabText(index))
    return clipped


def only_feature(made):
    (feature,) = made.getFeatures()
    values = {k: v for k, v in zip(made.fields().names(), feature.attributes()) if v and k != "fid"}
    return {"vertices": [[v.x(), v.y()] for v in feature.geometry().vertices()], **values}


def typed_station():
    before = canvas.extent()
    (HERE / "dish.csv").write_text("angle_deg,gain_dbi\n0,41\n2,20\n10,0\n180,-10\n")
    choose("stations", HERE / "typed station")
    made, form = iface.activeLayer(), draw((0, 0))
    seen["clicked latitude"] = form.findChild(widgets.QLineEdit, "latitude").text()
    radio = {"freq_mhz": "26000", "bw_mhz": "28", "height_m": "10", "eirp_dbw": "30"}
    seen["coordinates accepted"] = [
        type_in(form, **radio, pattern_file=str(HERE / "dish.csv"), longitude="84°15'W", latitude=latitude)
        for latitude in ("36°61'N", "96", "36°30'E", "", "36°30'36\"N")
    ]
    seen["clipped"] = clipped_tabs(form, "stations")
    ok_button(form).click()
    seen["typed station"] = only_feature(made)
    made.undoStack().undo(), made.undoStack().undo(), made.undoStack().redo(), made.undoStack().redo()
    made.commitChanges(False)
    seen["saved station"] = only_feature(made)
    layers = {"TRANSMITTERS": made, "RECEIVERS": layer("Earth stations (invented)")}
    paths = processing.run("coordzones:assessstations", {**layers, "PATHS": "memory:"})["PATHS"]
    seen["typed station's gain"] = max(path["tx_gain_dbi"] for path in paths.getFeatures())
    made.beginEditCommand("Drag")
    made.translateFeature(next(made.getFeatures()).id(), 0.5, 0.25)
    made.endEditCommand()
    seen["dragged station"] = only_feature(made)
    made.rollBack()
    project.removeMapLayer(made.id())
    canvas.setExtent(before)


def typed_link():
    before = canvas.extent()
    choose("links", HERE / "typed link")
    made, form = iface.activeLayer(), draw((0, 0), (40, 40))
    ends = {"tx_latitude": "33 55 30 S", "tx_longitude": "18,5", "rx_latitude": "-34", "rx_longitude": "19E"}
    type_in(form, freq_mhz="1650", height_m="30", **ends)
    seen["clipped"] += clipped_tabs(form, "links")
    ok_button(form).click()
    seen["typed link"] = only_feature(made)
    seen["view follows the link"] = not canvas.extent().intersects(before)
    made.rollBack()
    project.removeMapLayer(made.id())
    canvas.setExtent(before)


def new_area():
    choose("areas", HERE / "drawn area")
    made, form = iface.activeLayer(), draw((0, 0), (60, 0), (60, 60))
    seen["area accepted"] = [type_in(form, hours="6-22"), type_in(form, carriers="1.5")]
    picture(form, "form-areas")
    ok_button(form).click()
    made.commitChanges()
    given = {"LINKS": layer("Links at 1.6 GHz (invented)"), "AREAS": made, "MES_EIRP": 0, "CELL_SIZE": 500}
    result = processing.run("coordzones:messimulation", {**given, "STEPS": 200, "OUTPUT": "memory:"})
    seen["verdicts for the area"] = result["OUTPUT"].featureCount()
    project.removeMapLayer(made.id())
    iface.messageBar().clearWidgets()


def required_numbers():
    """Open every dialog that needs a number, and note what it starts with."""
    seen["required numbers"] = {}
    for algorithm in registry.providerById("coordzones").algorithms():
        names = [
            each.name()
            for each in algorithm.parameterDefinitions()
            if each.type() == "number" and not each.checkValueIsAcceptable(None) and not each.defaultValue()
            if each.defaultValue() != 0
        ]
        if names:
            dialog = processing.createAlgorithmDialog(algorithm.id())
            wrappers = dialog.mainWidget().wrappers
            seen["required numbers"][algorithm.name()] = {
                name: [wrappers[name].wrappedWidget().text(), wrappers[name].wrappedLabel().text()]
                for name in names
            }
            dialog.deleteLater()


def refusals():
    """Press Run too early, twice."""
    dialog = processing.createAlgorithmDialog("coordzones:stationzone")
    dialog.resize(900, 900)
    dialog.show()
    boxes = {name: wrapper.wrappedWidget() for name, wrapper in dialog.mainWidget().wrappers.items()}
    seen["in view"] = [name for name, box in boxes.items() if box.isVisible()]
    criteria = boxes["CRITERION"]
    seen["criteria"] = [criteria.itemText(index) for index in range(criteria.count())]
    dialog.runButton().click()
    seen["empty number"] = dialog.messageBar().currentItem().text()
    picture(dialog, "dialog-empty")
    for name, text in {"FREQUENCY": "1690,5", "HEIGHT": "10", "PROBE_EIRP": "0"}.items():
        boxes[name].setText(text)
    criteria.setCurrentIndex(criteria.findText("F.758 below 3 GHz", Qt.MatchFlag.MatchStartsWith))
    given = dialog.createProcessingParameters()
    seen["typed values"] = [given[name] for name in ("FREQUENCY", "PROBE_EIRP", "CRITERION")]

    def read(box):
        seen["missing noise"] = box.text()
        box.accept()

    answer(widgets.QMessageBox, read)
    dialog.runButton().click()
    seen["help"] = dialog.algorithm().helpUrl()
    dialog.close()


ENTRY_STEPS = (typed_station, typed_link, new_area, required_numbers, refusals)

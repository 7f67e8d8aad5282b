"""Steps of the window's session in which a user enters values: the forms, and the algorithms' dialogs."""

from unittest.mock import patch

import processing
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from processing.gui.wrappers import WidgetWrapperFactory, dialogTypes
from processing.modeler.ModelerParametersDialog import ModelerParametersDialog
from qgis.core import (
    NULL,
    Qgis,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelParameter,
    QgsProcessingParameterNumber,
)
from qgis.gui import QgsGui
from qgis.PyQt import QtWidgets as widgets
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.utils import iface
from window_driver import HERE, answer, canvas, choose, layer, pause, picture, project, registry, seen, window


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


def must_be_given(algorithm):
    """Return the names of the numbers and choices that are required, and have no default."""
    return [
        each.name()
        for each in algorithm.parameterDefinitions()
        if each.type() in ("number", "enum") and not each.flags() & each.Flag.FlagOptional
        if each.defaultValue() in (None, NULL)
    ]


def required_values(note):
    """Open every dialog that needs a number or a choice, and note what it starts with."""
    note["required values"] = {}
    for algorithm in registry.providerById("coordzones").algorithms():
        if names := must_be_given(algorithm):
            dialog = processing.createAlgorithmDialog(algorithm.id())
            wrappers = dialog.mainWidget().wrappers
            note["required values"][algorithm.name()] = {
                name: [wrappers[name].parameterValue() in (None, NULL), wrappers[name].wrappedLabel().text()]
                for name in names
            }
            dialog.deleteLater()


def untouched_batch_row(note):
    dialog = BatchAlgorithmDialog(registry.createAlgorithmById("coordzones:protectionzone"), parent=window)
    if not dialog.mainWidget().batchRowCount():
        dialog.mainWidget().addRow()
    row = {one.parameterDefinition().name(): one for one in filter(None, dialog.mainWidget().wrappers[0])}
    note["batch starts empty"] = row["PROBE_EIRP"].parameterValue() in (None, NULL)
    dialog.deleteLater()


def untouched_model_step(note):
    """Add a step to a model that has a number as its input, and note what the step's dialog offers."""
    model = QgsProcessingModelAlgorithm()
    model.addModelParameter(
        QgsProcessingParameterNumber("POWER", "Power"), QgsProcessingModelParameter("POWER")
    )
    dialog = ModelerParametersDialog(registry.algorithmById("coordzones:protectionzone"), model)
    panel = dialog.widget.widget
    widget = panel.wrappers["PROBE_EIRP"]
    boxes = widget.findChildren(widgets.QComboBox)
    note["model step"] = {
        "values": [one.staticValue() for one in sources(dialog) if one.staticValue() not in (None, NULL)],
        "label": panel.widget_labels["PROBE_EIRP"].text(),
        "offers the input": any(box.findText("Power") >= 0 for box in boxes),
    }
    widget.setWidgetValue(QgsProcessingModelChildParameterSource.fromStaticValue(-7.5))
    note["model step"]["typed"] = [source.staticValue() for source in sources(dialog)]
    dialog.deleteLater()


def sources(dialog):
    return dialog.createAlgorithm().parameterSources().get("PROBE_EIRP", [])


def refusals(note, name):
    """Press Run too early, twice."""
    dialog = processing.createAlgorithmDialog("coordzones:stationzone")
    dialog.resize(900, 900)
    dialog.show()
    boxes = {name: wrapper.wrappedWidget() for name, wrapper in dialog.mainWidget().wrappers.items()}
    note["in view"] = [name for name, box in boxes.items() if box.isVisible()]
    criteria = boxes["CRITERION"]
    note["criteria"] = [criteria.itemText(index) for index in range(criteria.count())]
    dialog.runButton().click()
    note["empty number"] = dialog.messageBar().currentItem().text()
    picture(dialog, f"dialog-empty-{name}")
    for key, text in {"FREQUENCY": "1690,5", "HEIGHT": "10", "PROBE_EIRP": "0"}.items():
        boxes[key].setText(text)
    criteria.setCurrentIndex(criteria.findText("F.758 below 3 GHz", Qt.MatchFlag.MatchStartsWith))
    given = dialog.createProcessingParameters()
    note["typed values"] = [given[name] for name in ("FREQUENCY", "PROBE_EIRP", "CRITERION")]

    def read(box):
        note["missing noise"] = box.text()
        box.accept()

    answer(widgets.QMessageBox, read)
    dialog.runButton().click()
    seen["help"] = dialog.algorithm().helpUrl()
    dialog.close()


def dialogs(name="as it is"):
    note = seen.setdefault("dialogs", {})[name] = {}
    required_values(note)
    untouched_batch_row(note)
    untouched_model_step(note)
    refusals(note, name)


def dialogs_without_python_wrappers():
    """Make Processing ignore a widget's `class`, as QGIS 4.4 does. Before 3.40 it has no other way."""

    def from_registry(definition, dialog, *_):
        widget_registry, kind = QgsGui.processingGuiRegistry(), type(dialog).__name__
        if kind == "ModelerParametersDialog":
            made = widget_registry.createModelerParameterWidget(
                dialog.model, dialog.childId, definition, dialog.context
            )
        else:
            made = widget_registry.createParameterWidgetWrapper(definition, dialogTypes[kind])
        made.setDialog(dialog)
        return made

    if Qgis.QGIS_VERSION_INT >= 34000:
        with patch.object(WidgetWrapperFactory, "create_wrapper_from_metadata", from_registry):
            dialogs("without wrappers")


ENTRY_STEPS = (typed_station, typed_link, new_area, dialogs, dialogs_without_python_wrappers)

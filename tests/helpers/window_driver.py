"""What the sessions in the real QGIS window share: waiting, pictures, the menu and the dialogs."""

from pathlib import Path

import processing
from processing.tools.dataobjects import createContext
from qgis import core
from qgis.PyQt import QtWidgets as widgets
from qgis.PyQt.QtCore import QEventLoop, QMetaObject, QTimer
from qgis.utils import iface

HERE = Path.cwd()
EXAMPLE = HERE / "coordzones-example"
project, registry = core.QgsProject.instance(), core.QgsApplication.processingRegistry()
window, canvas = iface.mainWindow(), iface.mapCanvas()
seen = {"errors": []}


def pause(seconds):
    loop = QEventLoop()
    QTimer.singleShot(int(1000 * seconds), loop.quit)
    loop.exec()


def wait_for(condition):
    while not condition():
        pause(0.05)


def picture(widget, name):
    pause(0.2)
    canvas.waitWhileRendering()
    widget.grab().save(str(HERE / f"{name}.png"))


def answer(kind, act):
    """Do this with the next modal dialog of that kind."""
    dialog = widgets.QApplication.activeModalWidget()
    if isinstance(dialog, kind):
        act(dialog)
    else:
        QTimer.singleShot(100, lambda: answer(kind, act))


def choose(entry, path=None):
    def type_path(dialog):
        dialog.findChild(widgets.QLineEdit, "fileNameEdit").setText(str(path))
        QMetaObject.invokeMethod(dialog, "accept")

    if path:
        answer(widgets.QFileDialog, type_path)
    window.findChild(widgets.QAction, f"coordzones_{entry}").trigger()


def layer(name):
    return project.mapLayersByName(name)[0]


def looks(layers):
    return {one.name(): one.renderer().type() for one in layers}


def run_dialog(algorithm, **values):
    """Fill in the dialog, press Run, and return the layers that arrive."""
    return fill_and_run(processing.createAlgorithmDialog(f"coordzones:{algorithm}"), algorithm, values)


def fill_and_run(dialog, algorithm, values):
    before = set(project.mapLayers())
    dialog.resize(900, 860)
    dialog.show()
    for name, value in values.items():
        dialog.mainWidget().wrappers[name].setParameterValue(value, createContext())
    picture(dialog, f"dialog-{algorithm}")
    given = dialog.createProcessingParameters()
    seen[f"given to {algorithm}"] = sorted(name for name, value in given.items() if value not in (None, ""))
    dialog.runButton().click()
    wait_for(dialog.runButton().isEnabled)
    dialog.close()
    return [one for key, one in project.mapLayers().items() if key not in before]

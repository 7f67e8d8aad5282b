"""Run maps in the background, outlive Qt's threads, and reproject the results. For test_background.py.

Its argument is a JSON file of runs, each an algorithm and its parameters. It prints, for each result that is
a layer, its CRS as WKT and its middle in degrees: as the layer gives them, and then as a new layer does.
"""

import gc
import json
import sys
from pathlib import Path

from qgis import core
from qgis.PyQt.QtCore import QEventLoop, Qt, QThread, QThreadPool, QTimer

import coordzones


def run_in_background(name, parameters, context, threads):
    algorithm = core.QgsApplication.processingRegistry().algorithmById(f"coordzones:{name}")
    feedback, loop, results = core.QgsProcessingFeedback(), QEventLoop(), {}

    def finish(is_done, outputs):
        results.update(outputs)
        loop.exit(not is_done)

    task = core.QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
    task.begun.connect(lambda: threads.append(QThread.currentThread()), Qt.ConnectionType.DirectConnection)
    task.executed.connect(finish)
    core.QgsApplication.taskManager().addTask(task)
    if loop.exec():
        sys.exit(feedback.textLog())
    if "FOLDER" in results:
        return {file: f"{results['FOLDER']}/{file}" for file in ("exceedance.tif", "zones.gpkg")}
    return {output: results[output] for output in parameters if output in results}


def whereabouts(layer):
    degrees = core.QgsCoordinateReferenceSystem("EPSG:4326")
    to_degrees = core.QgsCoordinateTransform(layer.crs(), degrees, core.QgsCoordinateTransformContext())
    middle = to_degrees.transform(layer.extent().center())
    return {"wkt": layer.crs().toWkt(), "middle": [middle.x(), middle.y()]}


def main():
    application = core.QgsApplication([], True)
    application.initQgis()
    plugin = coordzones.classFactory(None)
    plugin.initProcessing()
    manager = application.taskManager()
    pool = manager.threadPool() if hasattr(manager, "threadPool") else QThreadPool.globalInstance()
    pool.setExpiryTimeout(1000)  # Qt ends an idle thread after this many ms, and by default after 30 s
    context, threads, layers = core.QgsProcessingContext(), [], {}
    for title, (name, parameters) in json.loads(Path(sys.argv[1]).read_text()).items():
        for output, address in run_in_background(name, parameters, context, threads).items():
            layer = core.QgsProcessingUtils.mapLayerFromString(address, context)
            layers[f"{title}: {output}"] = layer
            whereabouts(layer)  # as drawing it does

    # The layers must outlive the plugin too, which QGIS unloads in this way.
    plugin.unload()
    for module in [module for module in sys.modules if module.startswith("coordzones.plugin")]:
        del sys.modules[module]
    del plugin, coordzones.plugin
    gc.collect()

    assert threads and application.thread() not in threads
    while not all(thread.isFinished() for thread in threads):
        loop = QEventLoop()
        QTimer.singleShot(500, loop.quit)
        loop.exec()
    for thread in threads:
        thread.wait()
    QThread.msleep(500)  # a thread lets go of its CRSs after Qt has called it finished

    print(json.dumps({name: [whereabouts(one), whereabouts(one.clone())] for name, one in layers.items()}))
    del layer, layers, context
    application.exitQgis()


main()

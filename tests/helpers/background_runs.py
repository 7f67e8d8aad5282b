"""Run the interference map five times in a row as a background task, for test_background.py.

Its arguments are a layer of transmitters, a DEM, a folder, and any modules to hide.
"""

import sys
import warnings

transmitters, dem, folder, *hidden = sys.argv[1:]
sys.modules.update(dict.fromkeys(hidden))
warnings.simplefilter("error", RuntimeWarning)


def main():
    from qgis import core
    from qgis.PyQt.QtCore import QEventLoop

    import coordzones

    application = core.QgsApplication([], True)
    application.initQgis()
    plugin = coordzones.classFactory(None)
    plugin.initProcessing()
    algorithm = application.processingRegistry().algorithmById("coordzones:interferencemap")
    for number in range(5):
        outputs = {"OUTPUT": f"{number}.tif", "ZONES": f"{number}.gpkg", "REPORT": f"{number}.html"}
        parameters = {
            "TRANSMITTERS": transmitters,
            "DEM": dem,
            "CRITERION": "sa1160-25500",
            "CELL_SIZE": 500,
            **{name: f"{folder}/{file}" for name, file in outputs.items()},
        }
        context, feedback, loop = core.QgsProcessingContext(), core.QgsProcessingFeedback(), QEventLoop()
        task = core.QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
        task.executed.connect(lambda is_done, _, loop=loop: loop.exit(not is_done))
        application.taskManager().addTask(task)
        if loop.exec():
            sys.exit(feedback.textLog())
    del task, context
    plugin.unload()
    application.exitQgis()


main()

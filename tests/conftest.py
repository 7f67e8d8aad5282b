import atexit
import gc
import itertools
import os
import re
import shutil
import sys
import tempfile
import threading

import pytest
import support
from hypothesis import settings
from mirror import Mirror
from runs import Runs

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.pop("COORDZONES_ITU_MAPS", None)

# No test, and no process that a test starts, may reach the real terrain service or the user's own cache.
_no_terrain = tempfile.mkdtemp(prefix="coordzones-tests-")
atexit.register(shutil.rmtree, _no_terrain, ignore_errors=True)
os.environ["COORDZONES_TERRAIN_URL"] = os.path.join(_no_terrain, "empty-mirror")
os.environ["COORDZONES_TERRAIN_CACHE"] = os.path.join(_no_terrain, "cache")
os.mkdir(os.environ["COORDZONES_TERRAIN_URL"])

_alive = []  # QGIS crashes if Python collects its application or a provider


def pytest_collection_modifyitems(items):
    """The files that start other programs take longest, so they go first, and no core idles at the end."""
    longest = [
        "test_window.py",
        "test_packaging.py",
        "test_background.py",
        "test_cluster.py",
        "test_tutorial.py",
    ]
    items.sort(key=lambda item: longest.index(item.path.name) if item.path.name in longest else len(longest))


def pytest_runtest_setup():
    support.test_thread = threading.current_thread()


@pytest.fixture(scope="session")
def qgis_app():
    """Real QGIS in a clean profile, with Processing and our provider loaded."""
    from qgis.core import QgsApplication

    with tempfile.TemporaryDirectory() as profile:
        os.environ["QGIS_CUSTOM_CONFIG_PATH"] = profile
        app = QgsApplication([], True, profile)
        app.initQgis()
        sys.path.append(os.path.join(app.pkgDataPath(), "python", "plugins"))
        from processing.core.Processing import Processing

        import coordzones

        Processing.initialize()
        plugin = coordzones.classFactory(None)
        plugin.initProcessing()
        _alive.extend([app, plugin])
        yield app
        gc.collect()
        app.exitQgis()


@pytest.fixture
def run(qgis_app, monkeypatch):
    """`processing.run` for one of our algorithms. `Runs` describes what it remembers.

    Its messages and errors call a parameter by its name alone, so that no test depends on a dialog's label.
    """
    import processing
    from qgis.core import QgsProcessingException, QgsProcessingFeedback

    from coordzones.plugin import algorithm as in_qgis

    def unlabelled(text):
        return re.sub(r"“[^”]*” \[(\w+)\]", r"\1", text)

    class Feedback(QgsProcessingFeedback):
        def pushInfo(self, text):
            run.messages.append(unlabelled(text))

        def pushWarning(self, text):
            run.warnings.append(unlabelled(text))

    class ProcessingRuns(Runs):
        def __call__(self, algorithm, **parameters):
            self.start()
            try:
                result = processing.run(f"coordzones:{algorithm}", parameters, feedback=Feedback())
            except QgsProcessingException as error:
                error.args = (unlabelled(str(error)),)
                raise
            self.status = result.get("STATUS")
            return result

    def keeping_the_log(declared, given, destinations, staging, log, *others):
        run.log = log
        return run_algorithm(declared, given, destinations, staging, log, *others)

    run, run_algorithm = ProcessingRuns(), in_qgis.run_algorithm
    monkeypatch.setattr(in_qgis, "run_algorithm", keeping_the_log)
    return run


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """A `Mirror` of the terrain on loopback, and an empty cache at `mirror.cache`. Retries do not pause."""
    with Mirror() as server:
        server.cache = tmp_path / "terrain-cache"
        monkeypatch.setenv("COORDZONES_TERRAIN_URL", server.url)
        monkeypatch.setenv("COORDZONES_TERRAIN_CACHE", str(server.cache))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr("coordzones.engine.io.download.RETRY_PAUSES_SECONDS", (0, 0, 0))
        yield server


@pytest.fixture
def layer(tmp_path):
    """`support.write_layer` to a new file each time."""
    numbers = itertools.count()
    return lambda *features: support.write_layer(tmp_path / f"layer{next(numbers)}.geojson", *features)

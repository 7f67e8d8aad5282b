"""A Dask cluster of two worker processes on loopback, against the threads."""

import operator
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import numpy as np
import pytest
from distributed import Client
from qgis.core import QgsProcessingException, QgsProcessingFeedback
from scenery import HOME, RX, TX, assess, hills, interference_map, near
from support import Map, features

import coordzones
from coordzones import InputError
from coordzones.engine.core.cluster import Cluster
from coordzones.engine.core.log import RunLog


def free_address():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return "127.0.0.1", listener.getsockname()[1]


class Dask(ExitStack):
    """Starts a scheduler and workers on loopback, in a folder of their own, and kills them at the end."""

    def __init__(self, folder):
        super().__init__()
        self.host, self.port = free_address()
        self.address, self.folder = f"tcp://{self.host}:{self.port}", folder

    def start(self, *arguments, **environment):
        command = [sys.executable, "-m", "dask", *arguments, "--host", self.host, "--no-dashboard"]
        command += ["--dashboard-address", f"{self.host}:0"]
        process = subprocess.Popen(
            command, cwd=self.folder, stderr=subprocess.DEVNULL, env={**os.environ, **environment}
        )
        self.callback(process.wait)
        self.callback(process.kill)
        return process

    def scheduler(self, **environment):
        process = self.start("scheduler", "--port", str(self.port), **environment)
        self.client = Client(self.address, timeout=60, set_as_default=False)
        self.callback(self.client.close)
        return process

    def worker(self, *options, **environment):
        return self.start("worker", self.address, "--nthreads", "1", "--no-nanny", *options, **environment)


@pytest.fixture
def dask(tmp_path_factory):
    with Dask(tmp_path_factory.mktemp("dask")) as started:
        yield started


@pytest.fixture
def cluster(dask):
    """Its address and its workers' processes."""
    dask.scheduler()
    workers = [dask.worker() for _ in range(2)]
    dask.client.wait_for_workers(2, timeout=60)
    return dask.address, workers


def test_a_cluster_gives_the_results_of_the_threads_also_when_a_worker_is_killed(
    run, layer, tmp_path, cluster
):
    import processing

    address, workers = cluster
    dem = hills(tmp_path / "dem.tif")
    sources = layer(*((near(60 * i, 2 + i), {**TX, "gain_dbi": 30, "azimuth_deg": 50 * i}) for i in range(6)))
    receivers = layer(*((near(5 * i, 10), RX) for i in range(70)))
    for output in ("OUTPUT", "PATHS"):
        assert assess(run, sources, receivers, output, DEM=dem, SCHEDULER=address) == assess(
            run, sources, receivers, output, DEM=dem
        )
    with Client(address, set_as_default=False) as client:
        assert list(client.run(eval, "'qgis' in __import__('sys').modules").values()) == [False, False]

    study = {"TRANSMITTERS": sources, "DEM": dem, "CRITERION": "sa1160-1670", "CELL_SIZE": 150}
    study.update(OUTPUT="TEMPORARY_OUTPUT", DOMINANT="TEMPORARY_OUTPUT", ZONES="memory:")

    class Saboteur(QgsProcessingFeedback):
        def setProgress(self, percent):
            if 30 < percent < 60 and workers[0].poll() is None:
                os.kill(workers[0].pid, signal.SIGKILL)
                workers[0].wait()

    remote = processing.run(
        "coordzones:interferencemap", {**study, "SCHEDULER": address}, feedback=Saboteur()
    )
    assert workers[0].returncode == -signal.SIGKILL
    local = run("interferencemap", **study)
    for name in ("OUTPUT", "DOMINANT"):
        np.testing.assert_array_equal(Map(remote[name]).bands, Map(local[name]).bands)
    assert features(remote["ZONES"]) == features(local["ZONES"])


def test_a_scheduler_that_does_not_answer_gets_a_clear_error(run, layer):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        with pytest.raises(QgsProcessingException, match="no Dask scheduler answers at"):
            interference_map(run, layer((HOME, TX)), SCHEDULER=f"tcp://127.0.0.1:{unheard.getsockname()[1]}")


@pytest.fixture
def study(dask, layer, tmp_path, monkeypatch):
    """Run an assessment on the cluster. Its DEM has a relative path."""
    monkeypatch.chdir(tmp_path)
    given = {"TRANSMITTERS": layer((HOME, TX)), "RECEIVERS": layer((near(0, 9), RX)), "DEM": hills("dem.tif")}
    given.update(CRITERION="sa1160-1670", SCHEDULER=dask.address)
    return lambda **changes: coordzones.run("assessstations", **{**given, **changes})["OUTPUT"]


def test_workers_get_whole_paths_and_a_lost_scheduler_is_a_clear_error(dask, study, monkeypatch):
    scheduler = dask.scheduler()
    dask.worker()
    assert study() == study(SCHEDULER=None)
    with pytest.raises(InputError, match=r"dem\.tif cannot be read.*every worker must reach it"):
        study(DEM="/proc/self/cwd/dem.tif")  # another file in each process

    dask.client.close()
    with Cluster(dask.address, RunLog()) as silent, Cluster(dask.address, RunLog()) as dead:
        results = [executor.map(operator.add, 1, range(99)) for executor in (silent, dead)]
        assert [next(each) for each in results] == [1, 1]
        monkeypatch.setattr("coordzones.engine.core.cluster._SILENT_SECONDS", 1)
        for each, blow in zip(results, (signal.SIGSTOP, signal.SIGKILL)):
            scheduler.send_signal(blow)
            with pytest.raises(InputError, match="connection to the cluster was lost"):
                list(each)


def test_a_workers_error_keeps_its_kind_although_its_cause_cannot_travel(dask):
    dask.scheduler()
    dask.worker()

    def fail(kind, item):
        class Cause(Exception):
            def __reduce__(self):
                return int, ("no number",)

        error = kind("dem.tif cannot be read.")
        error.unpicklable = Cause()
        raise error from Cause()

    with Cluster(dask.address, RunLog()) as executor:
        for kind in (InputError, OSError, MemoryError):
            with pytest.raises(kind, match=r"^dem\.tif cannot be read"):
                list(executor.map(fail, kind, range(3)))


def test_a_scheduler_without_the_package_is_a_clear_error(dask, study):
    dask.scheduler(PYTHONPATH="")
    with pytest.raises(InputError, match=r"the scheduler cannot load coordzones.*Install coordzones"):
        study()


def test_a_worker_of_another_version_that_joins_late_is_a_clear_error(dask):
    dask.scheduler()
    older = "import coordzones.engine.core.version as v\n"
    older += "def product_version(): return '0.0.1'\nv.product_version = product_version"
    first_lacks_it = []
    log = RunLog(on_info=lambda _: first_lacks_it.append(dask.worker(PYTHONPATH="")))
    with pytest.raises(InputError, match=r"the worker at .* cannot load coordzones"):
        Cluster(dask.address, log)
    first_lacks_it[0].kill()

    dask.worker("--name", "good")
    for _ in range(600):
        if [worker["name"] for worker in dask.client.scheduler_info()["workers"].values()] == ["good"]:
            break
        time.sleep(0.1)
    with Cluster(dask.address, RunLog()) as executor:
        results = executor.map(operator.add, 1, range(1000))
        assert next(results) == 1
        dask.worker("--preload", older)
        with pytest.raises(InputError, match=r"has coordzones 0\.0\.1"):
            for _ in results:
                time.sleep(0.05)


def test_the_monte_carlo_on_a_cluster_gives_the_result_of_the_threads(run, layer, cluster):
    link = [near(0, 10), HOME], {**TX, "gain_dbi": 20, "noise_figure_db": 4, "geoclimatic_k": 1e-4}
    given = {"LINKS": layer(link), "AREAS": layer((near(90, 20), {"carriers": 0.5})), "MES_EIRP": 0}
    given.update(STEPS=5000, CDF="TEMPORARY_OUTPUT")
    on_cluster = features(run("messimulation", **given, SCHEDULER=cluster[0])["CDF"])
    with Client(cluster[0], set_as_default=False) as client:
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 0
    assert on_cluster == features(run("messimulation", **given)["CDF"])


def test_screened_studies_on_a_cluster_give_the_results_of_the_threads(run, layer, tmp_path, cluster):
    link = {"freq_mhz": 26_000, "bw_mhz": 28, "height_m": 30, "gain_dbi": 42}
    places = [(near(47 * i, 1 + i % 9), {**link, "azimuth_deg": 71 * i % 360}) for i in range(40)]
    given = {"DEM": hills(tmp_path / "dem.tif"), "CRITERION": "sa1160-25500", "CELL_SIZE": 500}
    given.update(SCREENING=20, OUTPUT="TEMPORARY_OUTPUT")
    links = layer(*((place, {**fields, "eirp_dbw": -10}) for place, fields in places))
    for algorithm, own in (
        ("interferencemap", {"TRANSMITTERS": links, "PROBE_SAT_LON": 0}),
        ("protectionzone", {"RECEIVERS": layer(*places), "PROBE_EIRP": -50}),
    ):
        remote, local = (run(algorithm, SCHEDULER=at, **given, **own) for at in (cluster[0], None))
        np.testing.assert_array_equal(Map(remote["OUTPUT"]).bands, Map(local["OUTPUT"]).bands)


def test_a_part_that_two_kinds_of_task_share_travels_only_once(dask):
    """A worker that got the terrain again would prepare it again."""
    dask.scheduler()
    dask.worker()

    def where(shared, item):
        return id(shared[0] if isinstance(shared, tuple) else shared), item

    terrain = list(range(100))
    with Cluster(dask.address, RunLog()) as executor:
        results = [
            list(executor.map(where, shared, range(200))) for shared in ((terrain, 1), terrain, (terrain, {}))
        ]
    assert [[item for _, item in each] for each in results] == [list(range(200))] * 3
    assert len({address for each in results for address, _ in each}) == 1

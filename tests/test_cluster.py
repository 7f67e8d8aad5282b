"""A Dask cluster of two worker processes on loopback, against the threads."""

import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack

import numpy as np
import pytest
from distributed import Client
from qgis.core import QgsProcessingException, QgsProcessingFeedback
from scenery import HOME, RX, TX, assess, hills, interference_map, near
from support import Map, features


def free_address():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return "127.0.0.1", listener.getsockname()[1]


@pytest.fixture
def cluster(tmp_path):
    """Its address and its workers' processes."""
    host, port = free_address()
    address = f"tcp://{host}:{port}"
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, "--host", host, "--no-dashboard"]
            command += ["--dashboard-address", f"{host}:0"]
            process = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", str(port))
        workers = [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        with Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, workers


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

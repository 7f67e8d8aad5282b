"""Run 300 screened links on one thread, on all cores' threads, and on a cluster on this computer.

scripts/with-qgis.sh python benchmarks/cluster.py
"""

import os
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import cases
from distributed import LocalCluster

import coordzones

LINKS = 300


def timed(algorithm, parameters):
    wall, cpu = time.perf_counter(), time.process_time()
    coordzones.run(algorithm, **parameters)
    return time.perf_counter() - wall, time.process_time() - cpu


def main():
    cores = os.cpu_count()
    print("| workers | wall, s | the client's CPU, s |\n|---|---|---|")
    with (
        tempfile.TemporaryDirectory() as folder,
        LocalCluster(n_workers=cores, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as dask,
    ):
        algorithm, parameters = cases.national_map(Path(folder), LINKS)
        for name, own in (
            ("one thread", {"THREADS": 1}),
            (f"{cores} threads", {"THREADS": cores}),
            (f"a cluster of {cores} one-thread workers", {"SCHEDULER": dask.scheduler_address}),
        ):
            with ProcessPoolExecutor(1, get_context("spawn")) as client:  # apart from the scheduler
                wall, cpu = client.submit(timed, algorithm, {**parameters, **own}).result()
            print(f"| {name} | {wall:.1f} | {cpu:.1f} |", flush=True)


if __name__ == "__main__":
    main()

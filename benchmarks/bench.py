"""Run the benchmarks, or those named, and print a table. Each run is a process of its own.

Wall time runs from starting Python to the last output written, and memory is the process's peak. Short
runs are repeated in turn, and the fastest is kept. "Stolen" is CPU time withheld from a virtual machine.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import cases

RUNS = {
    "pycraf": [(1, None)],
    "loss_map": [(1, None), (10, None), (10, 1)],
    "loss_map_wider": [(1, None), (10, None)],
    "twenty_links": [(1, None), (1, 1)],
    "aggregate_map": [(1, None), (1, 1), (10, None)],
    "masked_map": [(1, None)],
    "protection_zone": [(1, None), (10, None)],
    "tracking_zone": [(1, None), (10, None)],
    "station_zone": [(1, None)],
    "assessment": [(1, None), (10, None)],
    "application": [(1, None)],
    "application_remedies": [(1, None)],
    "monte_carlo": [(1, None), (10, None)],
    "national_register": [(1, None), (10, None)],
    "huge_map": [(1, None)],
    "whole_register": [(1, None)],
}
"""For each case, the scale and the number of threads of each run."""
_ONLY_BY_NAME = {"whole_register"}
_TRIES, _SHORT_SECONDS = 3, 60

_STUDY = "import coordzones, json, sys; coordzones.run(sys.argv[1], **json.loads(sys.argv[2]))"


def command(name, folder, scale, threads):
    if name == "pycraf":
        cases.scottish_dem(folder)
        return [sys.executable, str(Path(__file__).with_name("pycraf_map.py")), str(folder)]
    algorithm, parameters = getattr(cases, name)(folder, scale)
    return [sys.executable, "-c", _STUDY, algorithm, json.dumps({**parameters, "THREADS": threads})]


def stolen_seconds():
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


def measure(name, folder, scale, threads):
    """Wall, CPU and stolen seconds, and peak megabytes."""
    with ProcessPoolExecutor(1) as aside:  # a child inherits its parent's peak memory
        arguments = aside.submit(command, name, folder, scale, threads).result()
    start, stolen = time.perf_counter(), stolen_seconds()
    environment = {**os.environ, **cases.terrain_settings(folder)}
    process = subprocess.Popen(arguments, cwd=folder, env=environment, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"This run failed: {arguments}")
    wall, cpu = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
    return wall, cpu, stolen_seconds() - stolen, usage.ru_maxrss / 1024


def main(names):
    print("| case | size | threads | wall, s | CPU, s | stolen, s | peak, MB |\n|" + "---|" * 7)
    with tempfile.TemporaryDirectory() as folder:
        for name in names or [name for name in RUNS if name not in _ONLY_BY_NAME]:
            results = {run: [] for run in RUNS[name]}
            for run in RUNS[name] * _TRIES:
                if not results[run] or min(results[run])[0] < _SHORT_SECONDS:
                    results[run].append(measure(name, Path(folder), *run))
            for (scale, threads), tries in results.items():
                figures = "{:.1f} | {:.1f} | {:.1f} | {:.0f}".format(*min(tries))
                print(f"| {name} | ×{scale} | {threads or os.cpu_count()} | {figures} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])

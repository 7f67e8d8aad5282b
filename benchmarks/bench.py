"""Run the benchmarks, or those named, and print a table. Each run is a process of its own.

Wall time runs from starting Python to the last output written, and memory is the process's peak.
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
    "aggregate_map": [(1, None), (10, None)],
    "protection_zone": [(1, None), (10, None)],
    "assessment": [(1, None), (10, None)],
    "monte_carlo": [(1, None), (10, None)],
    "huge_map": [(1, None)],
}
"""For each case, the scale and the number of threads of each run."""

_STUDY = "import coordzones, json, sys; coordzones.run(sys.argv[1], **json.loads(sys.argv[2]))"


def command(name, folder, scale, threads):
    if name == "pycraf":
        cases.scottish_dem(folder)
        return [sys.executable, str(Path(__file__).with_name("pycraf_map.py")), str(folder)]
    algorithm, parameters = getattr(cases, name)(folder, scale)
    return [sys.executable, "-c", _STUDY, algorithm, json.dumps({**parameters, "THREADS": threads})]


def measure(arguments, folder):
    """Wall and CPU seconds, and peak megabytes."""
    start = time.perf_counter()
    process = subprocess.Popen(arguments, cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"This run failed: {arguments}")
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main(names):
    print("| case | size | threads | wall, s | CPU, s | peak, MB |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name in names or RUNS:
            for scale, threads in RUNS[name]:
                with ProcessPoolExecutor(1) as aside:  # a child inherits its parent's peak memory
                    arguments = aside.submit(command, name, Path(folder), scale, threads).result()
                wall, cpu, peak = measure(arguments, folder)
                print(
                    f"| {name} | ×{scale} | {threads or os.cpu_count()} | {wall:.1f} | {cpu:.1f} | "
                    f"{peak:.0f} |",
                    flush=True,
                )


if __name__ == "__main__":
    main(sys.argv[1:])

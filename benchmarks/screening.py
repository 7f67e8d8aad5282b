"""Run maps with and without SCREENING, and print the gain in time and the differences.

scripts/with-qgis.sh python benchmarks/screening.py [CASE ...]
"""

import sys
import tempfile
import time
from pathlib import Path

import cases
import numpy as np
import rasterio

import coordzones

LINKS = 6
"""In the cases that give no number."""
HEADINGS = (
    *("case", "wall, s", "screened, s", "faster by", "in CPU time", "cells above −10 dB"),
    *("within 0.5 dB, %", "zone's area, %", "cells above 0 dB", "lost", "the highest lost, dB"),
)


def unaimed(folder, ghz):
    algorithm, parameters = cases.national_map(folder, LINKS, ghz)
    return algorithm, {**parameters, "PROBE_SAT_LON": None}


def coast(folder):
    algorithm, parameters = cases.national_map(folder, LINKS, 8, cases.HOME, (0.7, 0.33))
    return algorithm, {**parameters, "DEM": cases.scottish_dem(folder), "CELL_SIZE": 200}


def zones(folder):
    """The zones of the links' receivers."""
    receivers = cases.links(
        folder, LINKS, [26_000], 28, (2.7, 1.8), centre=(22, 51), gain_dbi=42, noise_figure_db=6
    )
    _, parameters = cases.national_map(folder, 1)
    kept = {name: parameters[name] for name in ("DEM", "CELL_SIZE", "SCREENING", "OUTPUT")}
    return "protectionzone", {"RECEIVERS": receivers, "CRITERION": "f758-above-3ghz", "PROBE_EIRP": 0, **kept}


CASES = {
    "26": lambda folder: cases.national_map(folder, 100, 26),
    "26-few": lambda folder: cases.national_map(folder, 30, 26),
    "8": lambda folder: cases.national_map(folder, 12, 8),
    "1.7": lambda folder: cases.national_map(folder, LINKS, 1.7),
    "26-unaimed": lambda folder: unaimed(folder, 26),
    "8-unaimed": lambda folder: unaimed(folder, 8),
    "8-coast": coast,
    "26-zones": zones,
}


def timed(algorithm, parameters):
    """Wall and CPU seconds, and the map."""
    wall, cpu = time.perf_counter(), time.process_time()
    coordzones.run(algorithm, **parameters)
    with rasterio.open(parameters["OUTPUT"]) as file:
        return time.perf_counter() - wall, time.process_time() - cpu, file.read(1)


def main(names):
    print("| " + " | ".join(HEADINGS) + " |\n|" + "---|" * len(HEADINGS))
    for name in names or CASES:
        with tempfile.TemporaryDirectory() as folder:
            algorithm, parameters = CASES[name](Path(folder))
            long, long_cpu, whole_db = timed(algorithm, {**parameters, "SCREENING": None})
            short, short_cpu, screened_db = timed(algorithm, parameters)
        high = np.maximum(whole_db, screened_db) > -10
        close = np.mean(np.abs(screened_db - whole_db)[high] <= 0.5)
        area = np.count_nonzero(screened_db > 0) / np.count_nonzero(whole_db > 0) - 1
        lost_db = whole_db[(whole_db > 0) & (screened_db <= 0)]
        times = f"{long:.0f} | {short:.1f} | {long / short:.1f} | {long_cpu / short_cpu:.1f}"
        cells = f"{high.sum()} | {100 * close:.3f} | {100 * area:+.2f}"
        lost = f"{np.count_nonzero(whole_db > 0)} | {len(lost_db)} | {lost_db.max(initial=0):.2f}"
        print(f"| {name} | {times} | {cells} | {lost} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])

"""The I/N that one station at each grid point causes, against the percentage of time. It is found once."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from coordzones.engine.antennas.antenna import Antenna
from coordzones.engine.antennas.patterns import make_pattern
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.execution import checkpoint
from coordzones.engine.interference.budget import Budget
from coordzones.engine.interference.time_statistics import PERCENT_GRID
from coordzones.engine.stations.fleet import end_of
from coordzones.engine.stations.model import Site, Station
from coordzones.engine.studies.mes.hops import REFERENCE_MHZ, Hop
from coordzones.engine.studies.scene import Medium, Scene
from coordzones.engine.terrain.paths import Ends, trace_paths

LEAST_DB, GREATEST_DB = -150, 250
_POINTS_PER_TASK = 2500


def pieces(count: int, size: int = _POINTS_PER_TASK) -> Iterator[slice]:
    return (slice(first, first + size) for first in range(0, count, size))


def i_n_table_db(scene: Scene, hop: Hop, lon_deg: Floats, lat_deg: Floats) -> tuple[Floats, int]:
    """[point, percentage of PERCENT_GRID]; and the number of paths that cross unknown terrain."""
    freq_mhz, height_m = hop.receiver.freq_mhz, scene.request["MES_HEIGHT"]
    antenna = Antenna(make_pattern("isotropic", 0.0, None, freq_mhz), None, 0.0)
    eirp_dbw = scene.request["MES_EIRP"] + 10 * math.log10(hop.bw_mhz / REFERENCE_MHZ)
    mes = Station("MES", "", 0, "", Site(0, 0, height_m), freq_mhz, hop.bw_mhz, antenna, eirp_dbw=eirp_dbw)
    table, gaps = np.empty((len(lon_deg), len(PERCENT_GRID)), np.float32), 0
    tasks = ((Ends(lon_deg[part], lat_deg[part], height_m), mes, hop) for part in pieces(len(table)))
    for part, (levels, crossing) in zip(pieces(len(table)), scene.executor().map(_work, scene.medium, tasks)):
        table[part], gaps = levels, gaps + crossing
    return table, gaps


def _work(medium: Medium, task: tuple[Ends, Station, Hop]) -> tuple[Floats, int]:
    places, mes, hop = task
    paths = trace_paths(medium.terrain, medium.climate, places, end_of(hop.receiver))
    checkpoint()
    budget = Budget(paths, medium.propagation, mes, hop.receiver)
    levels_dbw = np.array([budget.received_dbw(float(percent)) for percent in PERCENT_GRID])  # M.1469 (2)
    levels_dbw = np.maximum.accumulate(levels_dbw[::-1])[::-1]  # a rarer level is never a lower one
    i_n_db = np.clip(levels_dbw.T - hop.noise_dbw, LEAST_DB, GREATEST_DB)
    return i_n_db.astype(np.float32), int(np.count_nonzero(paths.crosses_gap))

"""The I/N that one station at each grid point causes, against the percentage of time. It is found once.

A "stretch" is the time between two neighbouring points of PERCENT_GRID. The first and the last also hold the
time beyond it. To find a drawn fraction's stretch without a search, its log-odds are cut into fine, even
slots, and a table gives each slot's place.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coordzones.engine.budget.budget import Budget
from coordzones.engine.budget.time_statistics import PERCENT_GRID
from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.core.execution import Executor, checkpoint
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.units import power
from coordzones.engine.itu.m1469 import MEDIAN_PERCENT
from coordzones.engine.itu.p525 import free_space_loss_db
from coordzones.engine.propagation.propagation import PathCount, Propagation
from coordzones.engine.spectrum.spectrum import Emissions, Spectrum
from coordzones.engine.stations.model import Transmitter
from coordzones.engine.stations.probe import Probe
from coordzones.engine.studies.m1469.hops import LINK_CRITERION, Hop
from coordzones.engine.studies.m1469.layout import Layout
from coordzones.engine.studies.m1469.traffic import Traffic
from coordzones.engine.sweep.paths import Ends

LEAST_DB, GREATEST_DB = -150, 250
_POINTS_PER_TASK = 2500
_HARM_STEP_DB = 0.02
_HARM_I_N = power(np.arange(LEAST_DB, GREATEST_DB, _HARM_STEP_DB))

_SLOTS_PER_UNIT = 512
_LEAST, _GREATEST = 1e-10, 1 - 1e-5
_FIRST_ODDS = -24.0
_EDGE_ODDS = _FIRST_ODDS + np.arange(36 * _SLOTS_PER_UNIT + 1) / _SLOTS_PER_UNIT
_POSITION = np.interp(
    (_EDGE_ODDS[1:] + _EDGE_ODDS[:-1]) / 2,
    np.log(PERCENT_GRID / (100 - PERCENT_GRID)),
    np.arange(len(PERCENT_GRID)),
)
STRETCHES = len(PERCENT_GRID) - 1
_STRETCH = np.minimum(_POSITION.astype(np.intp), STRETCHES - 1)
_ALONG = (_POSITION - _STRETCH).astype(np.float32)

EDGES = np.concatenate([[0], 1 / (1 + np.exp(-_EDGE_ODDS[np.flatnonzero(np.diff(_STRETCH)) + 1])), [1]])
"""The fractions of time at which the stretches meet."""
DURATIONS = np.diff(EDGES)


def locate(fraction: Floats) -> tuple[Ints, Floats]:
    """Return the stretch of each fraction of time, and how far along it from 0 to 1 in log-odds."""
    fraction = np.clip(fraction.astype(np.float32), _LEAST, _GREATEST)
    slot = ((np.log(fraction / (1 - fraction)) - _FIRST_ODDS) * _SLOTS_PER_UNIT).astype(np.intp)
    return _STRETCH.take(slot), _ALONG.take(slot)


def pieces(count: int) -> Iterator[slice]:
    """Yield the grid points in slices that are quick to work."""
    return (slice(first, first + _POINTS_PER_TASK) for first in range(0, count, _POINTS_PER_TASK))


class Levels(NamedTuple):
    i_n_db: Floats
    """[point, percentage of PERCENT_GRID]."""
    hidden_db: Floats
    """By how much each path's median loss is above that of free space."""
    traced: PathCount


def levels_at(layout: Layout, mes: Probe, hop: Hop, propagation: Propagation, executor: Executor) -> Levels:
    """Return the I/N at a link's receiver from a mobile earth station at each grid point."""
    station = mes.transmitter(hop.receiver.freq_mhz, LINK_CRITERION.ref_bw_mhz, RunLog())
    (share,) = Spectrum.at(hop.receiver, Emissions.of([station])).best_share
    station = replace(station, eirp_dbw=station.eirp_dbw + 10 * math.log10(share))
    i_n_db, traced = np.empty((len(layout.area), len(PERCENT_GRID)), np.float32), PathCount()
    parts, hidden_db = list(pieces(len(i_n_db))), np.empty(len(i_n_db), np.float32)
    tasks = ((Ends(layout.lon_deg[part], layout.lat_deg[part], mes.height_m), station, hop) for part in parts)
    for part, levels in zip(parts, executor.map(_levels, propagation, tasks)):
        i_n_db[part], hidden_db[part], traced = levels.i_n_db, levels.hidden_db, traced.plus(levels.traced)
    return Levels(i_n_db, hidden_db, traced)


def _levels(propagation: Propagation, task: tuple[Ends, Transmitter, Hop]) -> Levels:
    places, station, hop = task
    paths = propagation.paths(places, hop.receiver.end)
    checkpoint()
    budget = Budget.over(paths, propagation.model, station, hop.receiver)
    levels_dbw = budget.received_dbw(PERCENT_GRID)  # M.1469 (2)
    levels_dbw = np.maximum.accumulate(levels_dbw[::-1])[::-1]  # a rarer level is never a lower one
    i_n_db = np.clip(levels_dbw.T - hop.noise_dbw, LEAST_DB, GREATEST_DB)
    terms = budget.terms(MEDIAN_PERCENT, 1.0).columns
    hidden_db = np.maximum(terms["loss_db"] - free_space_loss_db(terms["dist_km"], station.freq_mhz), 0)
    return Levels(i_n_db.astype(np.float32), hidden_db, PathCount.of(paths))


def harm_by_point(hop: Hop, i_n_db: Floats, traffic: Traffic, threshold_db: float | None) -> Floats:
    """Return the outage that each point adds by itself, in % of time; with no threshold, its mean I/N.

    It is integrated over time, so it has no sampling noise.
    """
    effect = _HARM_I_N.copy() if threshold_db is None else hop.added_percent(threshold_db, _HARM_I_N)
    effect[0] = 0  # no signal arrives
    activity = traffic.activity()
    crowd_db = 10 * np.log10(np.maximum(traffic.carriers() / np.where(activity > 0, activity, 1), 1))
    harm = np.empty(len(activity))
    for part in pieces(len(harm)):
        checkpoint()
        ends_db = i_n_db[part]
        middle_db = (ends_db[:, 1:] + ends_db[:, :-1]) / 2 + crowd_db[part, None]
        place = np.rint((middle_db - LEAST_DB) / _HARM_STEP_DB).astype(np.intp)
        harm[part] = (effect.take(place, mode="clip") * DURATIONS).sum(1)
    return harm * activity

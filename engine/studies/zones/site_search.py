"""Find, on every azimuth from one site, the farthest place where a new transmitter exceeds a level.

A first look sweeps all the ground. A closer look sweeps the belt where the first came near to the level.
Last, the summits outside what was found are tried by exact paths, unless their estimate is far below it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Bools, Floats, Ints
from coordzones.engine.core.data import Place
from coordzones.engine.core.execution import Executor
from coordzones.engine.core.log import RunLog
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.stations.model import Site
from coordzones.engine.studies.zones.reach import ContourProblem, Sectors, beam_axes_deg
from coordzones.engine.sweep.fans import Fan, close_places, exact_cells
from coordzones.engine.terrain.summits import NO_SUMMITS, Piece, Summits, find_summits, pieces_round

_FIRST_RAYS, _CLOSER_RAYS = 10, 20  # in each degree
_FIRST_RUN_KM, _SMOOTH_RUN_KM = 1.5, 5.0  # of each such stretch of a ray, the highest place is tried
_CLOSER_PLACES = 1800  # on a whole ray
NEAR_DB = 10.0
"""A belt gets the closer look, and a summit an exact path, if it comes this near to the level."""
_VERY_NEAR_DB, _DOUBT_DB = 5.0, 30.0
"""Where other places come within the first of these, a summit's estimate may be too low by the second."""
SUMMIT_SPARE_DB = 0.5
"""A summit this near to the level is taken in, since its loss moves a little with the profile's step."""
_TASK_SAMPLES, _TASK_PLACES = 800_000, 150_000

Arc = tuple[int, int]
QUADRANTS: tuple[Arc, ...] = ((0, 90), (90, 180), (180, 270), (270, 360))
"""In degrees of azimuth. The terrain of one stays in memory from the first look to the last."""


class SiteSearch:
    """What is known of one site's contours. Each row of the problem has its own `reaches`."""

    def __init__(self, problem: ContourProblem, sectors: int) -> None:
        self.problem = problem
        self.reaches = [Sectors(sectors) for _ in problem.rows]
        self.examined = Sectors(sectors)
        """How far the ground has been examined without a gap."""
        self.near = Sectors(360)
        """How far places come within `NEAR_DB` of a level."""
        self.radius_km = 0.0
        self.summits, self.summits_tried = NO_SUMMITS, 0
        self._very_near, self._ends, self._limits = Sectors(360), Sectors(360), Sectors(360)
        self._estimates_db = np.zeros((len(self.reaches), 0))

    def start(self, propagation: Propagation, ends: Sectors, limits: Sectors, executor: Executor) -> None:
        """Prepare to examine the ground out to `ends`, but nothing beyond `limits`. Both have 360 sectors."""
        self._limits, self.radius_km = limits, float(ends.km.max())
        self._ends.km = np.minimum(ends.km, limits.km)
        self.summits = summits_round(self.problem.site, self.radius_km, propagation, executor)
        self._estimates_db = np.full((len(self.reaches), len(self.summits.km)), -np.inf)
        self.examined, self.summits_tried = Sectors(len(self.examined.km), self.radius_km), 0
        self._try_close_places(propagation)

    def coarse_search(self, arc: Arc, propagation: Propagation, executor: Executor, log: RunLog) -> None:
        """Sweep the ground of an arc, and estimate what its summits do."""
        step_km, ends, summits = propagation.terrain.step_km, self._ends, self.summits
        run = max(round((_SMOOTH_RUN_KM if propagation.terrain.is_uniform else _FIRST_RUN_KM) / step_km), 1)
        bundles, in_arc = list(_bundles(arc, _FIRST_RAYS, ends, step_km, run)), self._summits_of(arc)
        edges_deg = [azimuths[0] - 0.5 / _FIRST_RAYS for azimuths in bundles[1:]]
        shares = np.split(in_arc, np.searchsorted(summits.azimuth_deg[in_arc], edges_deg))
        tasks = [
            _Look(self.problem, azimuths, 0 * azimuths, ends.at(azimuths), run, summits.take(own))
            for azimuths, own in zip(bundles, shares)
        ]
        for i, seen in enumerate(executor.map(_look, propagation, tasks)):
            log.progress((i + 1) / len(tasks))
            task = tasks[i]
            self._note(task, seen, 0.0)
            self.examined.cut_to(task.azimuth_deg, np.minimum(seen.known_km, task.far_km))
            self._estimates_db[:, shares[i]] = seen.summits_db
            near = task.summits.take(seen.summits_db.max(0) > -NEAR_DB)
            self.near.take_in(near.azimuth_deg, near.km, 0.5)

    def fine_search(self, arc: Arc, propagation: Propagation, executor: Executor, log: RunLog) -> None:
        """Sweep an arc's doubtful belt and beams' axes densely, and then try the summits outside."""
        problem, step_km, belt = self.problem, propagation.terrain.step_km, Sectors(360)
        belt.km = np.minimum(1.05 * self.near.km + _SMOOTH_RUN_KM, self._ends.km)
        run, tasks = math.ceil(float(belt.km[slice(*arc)].max()) / step_km / _CLOSER_PLACES), []
        is_smooth = propagation.terrain.is_uniform
        for azimuths in _bundles(arc, _FIRST_RAYS if is_smooth else _CLOSER_RAYS, belt, step_km, run):
            found_km = np.array([reach.at(azimuths) for reach in self.reaches])
            far_km = belt.at(azimuths)
            if is_smooth:
                far_km = np.minimum(far_km, found_km.max(0) + 2 * _SMOOTH_RUN_KM)
            tasks.append(_Look(problem, azimuths, found_km.min(0), far_km, run, NO_SUMMITS))
        for axis in beam_axes_deg(problem.protected)[:, None]:
            if arc[0] <= axis[0] < arc[1]:
                tasks.append(_Look(problem, axis, 0 * axis, self._ends.at(axis), 1, NO_SUMMITS))
        for done, (task, seen) in enumerate(zip(tasks, executor.map(_look, propagation, tasks)), 1):
            log.progress(0.5 * done / len(tasks))
            self._note(task, seen, task.run * step_km)
        self._try_summits(self._summits_of(arc), propagation, executor, log.part(0.5, 1))

    def _summits_of(self, arc: Arc) -> Ints:
        azimuths, km, _ = self.summits
        in_arc = np.arange(*np.searchsorted(azimuths, arc))
        return in_arc[km[in_arc] <= self._limits.at(azimuths[in_arc])]

    def _note(self, task: _Look, seen: _Seen, beyond_km: float) -> None:
        for reach, km in zip(self.reaches, seen.exceeded_km):
            reach.take_in(task.azimuth_deg, km + beyond_km * (km > 0), 0.4 / _CLOSER_RAYS)
        self.near.take_in(task.azimuth_deg, seen.near_km, 0.5)
        self._very_near.take_in(task.azimuth_deg, seen.very_near_km, 0.5)

    def _try_close_places(self, propagation: Propagation) -> None:
        problem = self.problem
        azimuths, km = close_places(
            propagation.terrain, np.append(np.arange(360.0), beam_axes_deg(problem.protected))
        )
        above_db = _try_exactly(propagation, _Trial(problem, azimuths, km))
        for reach, exceeded in zip(self.reaches, above_db > 0):
            reach.take_in(azimuths[exceeded], km[exceeded] + km[1] - km[0], 0.5)

    def _try_summits(self, among: Ints, propagation: Propagation, executor: Executor, log: RunLog) -> None:
        azimuths, km, _ = self.summits.take(among)
        outside = np.array([km > reach.at(azimuths) for reach in self.reaches])
        doubt_db = np.where(km <= self._very_near.at(azimuths), _DOUBT_DB, NEAR_DB)
        chosen = np.flatnonzero((outside & (self._estimates_db[:, among] > -doubt_db)).any(0))
        self.summits_tried += len(chosen)
        batches = (chosen[i] for i in in_batches(km[chosen], propagation.terrain.step_km))
        tasks = [_Trial(self.problem, azimuths[i], km[i]) for i in batches]
        for done, (task, above_db) in enumerate(
            zip(tasks, executor.map(_try_exactly, propagation, tasks)), 1
        ):
            log.progress(done / len(tasks))
            for reach, exceeded in zip(self.reaches, above_db > -SUMMIT_SPARE_DB):
                reach.take_in(
                    task.azimuth_deg[exceeded], task.km[exceeded] + propagation.terrain.step_km, 0.01
                )


def summits_round(site: Site, radius_km: float, propagation: Propagation, executor: Executor) -> Summits:
    """Return the summits of the propagation's DEM within a distance of a site."""
    dem = propagation.terrain.dem
    pieces = pieces_round(dem, Place(site.lon_deg, site.lat_deg), radius_km) if dem else []
    return Summits.joined(list(executor.map(_summits_in, propagation, pieces)))


def in_batches(km: Floats, step_km: float) -> list[Ints]:
    """Return the indices of exact paths of these lengths, in batches that each make one task."""
    count = min(math.ceil(km.sum() / step_km / (2 * _TASK_SAMPLES)), len(km))
    return np.array_split(np.arange(len(km)), count) if count else []


def _summits_in(propagation: Propagation, piece: Piece) -> Summits:
    return find_summits(propagation.terrain.dem, piece) if propagation.terrain.dem else NO_SUMMITS


class _Look(NamedTuple):
    problem: ContourProblem
    azimuth_deg: Floats
    near_km: Floats
    far_km: Floats
    run: int
    summits: Summits


class _Seen(NamedTuple):
    """The farthest places on each ray, with 0 for none."""

    exceeded_km: Floats
    """[row, ray]."""
    near_km: Floats
    very_near_km: Floats
    known_km: Floats
    summits_db: Floats
    """[row, summit]: by how much the transmitter seems to be too strong there."""


class _Trial(NamedTuple):
    problem: ContourProblem
    azimuth_deg: Floats
    km: Floats


def _bundles(arc: Arc, per_degree: int, ends: Sectors, step_km: float, run: int) -> Iterator[Floats]:
    """Yield the azimuths of an arc's rays, in bundles that are small enough to sweep in one piece."""
    azimuths = (np.arange(arc[0] * per_degree, arc[1] * per_degree) + 0.5) / per_degree
    samples, most = ends.at(azimuths) / step_km + 10, min(_TASK_SAMPLES, _TASK_PLACES * run)
    first = 0
    while first < len(azimuths):
        longest = np.maximum.accumulate(samples[first : first + 45 * per_degree])
        count = max(np.count_nonzero(longest * np.arange(1, len(longest) + 1) <= most), 1)
        yield azimuths[first : first + count]
        first += count


def _look(propagation: Propagation, task: _Look) -> _Seen:
    problem, rays = task.problem, len(task.azimuth_deg)
    far_km = max(float(task.far_km.max()), float(task.summits.km.max(initial=0)))
    fan = Fan(propagation.terrain, propagation.climate, problem.origin, task.azimuth_deg, far_km)
    spots = fan.highest(task.run, task.near_km, task.far_km)
    count = len(spots.km)
    both = spots.followed_by(fan.beside(*task.summits))
    above_db = excess_db = np.zeros((len(problem.rows), 0))
    if len(both.km):
        above_db, excess_db = problem.answer(fan.sweep(both, problem.height_m), propagation.model)

    def farthest(chosen: Bools) -> Floats:
        km = np.zeros(rays)
        km[spots.ray[chosen]] = spots.km[chosen]  # they run outwards on each ray, so the last one stays
        return km

    worst_db = excess_db[:, :count].max(0)
    return _Seen(
        np.array([farthest(row[:count] > 0) for row in above_db]),
        farthest(worst_db > -NEAR_DB),
        farthest(worst_db > -_VERY_NEAR_DB),
        fan.known_km,
        excess_db[:, count:],
    )


def _try_exactly(propagation: Propagation, task: _Trial) -> Floats:
    problem = task.problem
    cells = exact_cells(
        propagation.terrain, propagation.climate, problem.origin, task.azimuth_deg, task.km, problem.height_m
    )
    return problem.answer(cells, propagation.model)[0]

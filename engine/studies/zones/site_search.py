"""Steps 2 to 4 of the contour search: within a given radius of one site, find the places that exceed a level.

`contour_search.py` lists all five steps. Only the farthest such place in each sector is kept. A place "comes
near" a level if the new transmitter there is within `NEAR_DB` of the e.i.r.p. that would reach the level.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Bools, Floats, Ints
from coordzones.engine.core.execution import Executor
from coordzones.engine.core.log import RunLog
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.studies.zones.contour_problem import ContourProblem
from coordzones.engine.studies.zones.sectors import Sectors
from coordzones.engine.studies.zones.trials import TASK_SAMPLES
from coordzones.engine.terrain.summits import NO_SUMMITS, Summits

_COARSE_RAYS, _FINE_RAYS = 10, 20
"""In each degree of azimuth."""
_COARSE_RUN_KM, _SMOOTH_RUN_KM = 1.5, 5.0
"""The coarse search tries the highest place in each such stretch of a ray; the second on a smooth Earth."""
_FINE_PLACES = 1800
"""The fine search tries as many stretches, counted from the site to the far edge of its belt."""
_BELT_FACTOR = 1.05
"""The belt ends this many times as far out as the last place that came near, and `_SMOOTH_RUN_KM` more."""
NEAR_DB = 10.0
"""A belt gets the fine search, and a summit an exact path, if it comes this near to the level."""
_VERY_NEAR_DB, _DOUBT_DB = 5.0, 30.0
"""A summit's estimate uses a neighbouring ray's profile, and ducting can differ greatly on its own. So out to
the last place that comes within the first of these, a summit is tried if it comes within the second."""
SUMMIT_SPARE_DB = 0.5
"""A summit this near to the level is taken in, since its loss moves a little with the profile's step."""
_TASK_PLACES = 150_000

Arc = tuple[int, int]
QUADRANTS: tuple[Arc, ...] = ((0, 90), (90, 180), (180, 270), (270, 360))
"""In degrees of azimuth. The terrain of one stays in memory from step 2 to step 4."""


class SiteSearch:
    """What is known of one site's contours. Each row of the problem has its own `reaches`."""

    def __init__(self, problem: ContourProblem, sectors: int) -> None:
        self.problem = problem
        self.reaches = [Sectors(sectors) for _ in problem.rows]
        """For each row, the farthest place in each sector that exceeds its level."""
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
        self.summits = self.problem.at.summits_within(self.radius_km, propagation, executor)
        self._estimates_db = np.full((len(self.reaches), len(self.summits.km)), -np.inf)
        self.examined, self.summits_tried = Sectors(len(self.examined.km), self.radius_km), 0
        self._try_close_places(propagation, executor)

    def coarse_search(self, arc: Arc, propagation: Propagation, executor: Executor, log: RunLog) -> None:
        """Step 2: sweep all the ground of an arc, and estimate each summit from its nearest ray."""
        step_km, ends, summits = propagation.terrain.step_km, self._ends, self.summits
        run = max(round((_SMOOTH_RUN_KM if propagation.terrain.is_uniform else _COARSE_RUN_KM) / step_km), 1)
        bundles, in_arc = list(_bundles(arc, _COARSE_RAYS, ends, step_km, run)), self._summits_of(arc)
        edges_deg = [azimuths[0] - 0.5 / _COARSE_RAYS for azimuths in bundles[1:]]
        shares = np.split(in_arc, np.searchsorted(summits.azimuth_deg[in_arc], edges_deg))
        tasks = [
            _RayBundle(self.problem, azimuths, 0 * azimuths, ends.at(azimuths), run, summits.take(own))
            for azimuths, own in zip(bundles, shares)
        ]
        for i, seen in enumerate(executor.map(_search_rays, propagation, tasks)):
            log.progress((i + 1) / len(tasks))
            task = tasks[i]
            self._note(task, seen, 0.0)
            self.examined.cut_to(task.azimuth_deg, np.minimum(seen.known_km, task.far_km))
            self._estimates_db[:, shares[i]] = seen.summits_db
            near = task.summits.take(seen.summits_db.max(0) > -NEAR_DB)
            self.near.take_in(near.azimuth_deg, near.km, 0.5)

    def fine_search(self, arc: Arc, propagation: Propagation, executor: Executor, log: RunLog) -> None:
        """Step 3: sweep densely each beam's axis, and the belt from the contour to the last near place.

        A place that exceeds a level stands for its whole stretch of the ray, so the contour takes that in.
        A smooth Earth has no summits, so there the rays stay coarse, and end 10 km beyond the contour.
        """
        problem, step_km, belt = self.problem, propagation.terrain.step_km, Sectors(360)
        belt.km = np.minimum(_BELT_FACTOR * self.near.km + _SMOOTH_RUN_KM, self._ends.km)
        run, tasks = math.ceil(float(belt.km[slice(*arc)].max()) / step_km / _FINE_PLACES), []
        is_smooth = propagation.terrain.is_uniform
        for azimuths in _bundles(arc, _COARSE_RAYS if is_smooth else _FINE_RAYS, belt, step_km, run):
            found_km = np.array([reach.at(azimuths) for reach in self.reaches])
            far_km = belt.at(azimuths)
            if is_smooth:
                far_km = np.minimum(far_km, found_km.max(0) + 2 * _SMOOTH_RUN_KM)
            tasks.append(_RayBundle(problem, azimuths, found_km.min(0), far_km, run, NO_SUMMITS))
        for axis in problem.at.beam_axes_deg[:, None]:
            if arc[0] <= axis[0] < arc[1]:
                tasks.append(_RayBundle(problem, axis, 0 * axis, self._ends.at(axis), 1, NO_SUMMITS))
        for done, (task, seen) in enumerate(zip(tasks, executor.map(_search_rays, propagation, tasks)), 1):
            log.progress(done / len(tasks))
            self._note(task, seen, task.run * step_km)

    def try_summits(self, arc: Arc, propagation: Propagation, executor: Executor, log: RunLog) -> None:
        """Step 4: try, by exact paths, the summits outside the contour whose estimates come near."""
        among = self._summits_of(arc)
        azimuths, km, _ = self.summits.take(among)
        outside = np.array([km > reach.at(azimuths) for reach in self.reaches])
        doubt_db = np.where(km <= self._very_near.at(azimuths), _DOUBT_DB, NEAR_DB)
        chosen = (outside & (self._estimates_db[:, among] > -doubt_db)).any(0)
        azimuths, km = azimuths[chosen], km[chosen]
        self.summits_tried += len(km)
        for tried, effects in self.problem.at.try_exactly(azimuths, km, propagation, executor):
            log.progress((tried[-1] + 1) / len(km))
            for reach, above_db in zip(self.reaches, self.problem.exceedance_db(effects)):
                i = tried[above_db > -SUMMIT_SPARE_DB]
                reach.take_in(azimuths[i], km[i] + propagation.terrain.step_km, 0.01)

    def _summits_of(self, arc: Arc) -> Ints:
        azimuths, km, _ = self.summits
        in_arc = np.arange(*np.searchsorted(azimuths, arc))
        return in_arc[km[in_arc] <= self._limits.at(azimuths[in_arc])]

    def _note(self, task: _RayBundle, seen: _Farthest, beyond_km: float) -> None:
        for reach, km in zip(self.reaches, seen.exceeded_km):
            reach.take_in(task.azimuth_deg, km + beyond_km * (km > 0), 0.4 / _FINE_RAYS)
        self.near.take_in(task.azimuth_deg, seen.near_km, 0.5)
        self._very_near.take_in(task.azimuth_deg, seen.very_near_km, 0.5)

    def _try_close_places(self, propagation: Propagation, executor: Executor) -> None:
        """The rays start a few samples from the site, so nearer places are tried by exact paths.

        So are the places where a beam meets the other antenna.
        """
        azimuths, km = self.problem.at.close_places(propagation.terrain, 1.0)
        spacing_km = km[1] - km[0]
        for tried, effects in self.problem.at.try_exactly(azimuths, km, propagation, executor):
            for reach, above_db in zip(self.reaches, self.problem.exceedance_db(effects)):
                i = tried[above_db > 0]
                reach.take_in(azimuths[i], km[i] + spacing_km, 0.5)


class _RayBundle(NamedTuple):
    problem: ContourProblem
    azimuth_deg: Floats
    near_km: Floats
    far_km: Floats
    run: int
    """Of each so many samples on a ray, the highest is tried."""
    summits: Summits
    """Those to estimate from these rays."""


class _Farthest(NamedTuple):
    """The farthest places on each ray, with 0 for none."""

    exceeded_km: Floats
    """[row, ray]."""
    near_km: Floats
    very_near_km: Floats
    known_km: Floats
    summits_db: Floats
    """[row, summit]: by how much the transmitter seems to be too strong there."""


def _bundles(arc: Arc, per_degree: int, ends: Sectors, step_km: float, run: int) -> Iterator[Floats]:
    """Yield the azimuths of an arc's rays, in bundles that are small enough to sweep in one piece."""
    azimuths = (np.arange(arc[0] * per_degree, arc[1] * per_degree) + 0.5) / per_degree
    samples, most = ends.at(azimuths) / step_km + 10, min(TASK_SAMPLES, _TASK_PLACES * run)
    first = 0
    while first < len(azimuths):
        longest = np.maximum.accumulate(samples[first : first + 45 * per_degree])
        count = max(np.count_nonzero(longest * np.arange(1, len(longest) + 1) <= most), 1)
        yield azimuths[first : first + count]
        first += count


def _search_rays(propagation: Propagation, task: _RayBundle) -> _Farthest:
    problem, rays = task.problem, len(task.azimuth_deg)
    far_km = max(float(task.far_km.max()), float(task.summits.km.max(initial=0)))
    fan = problem.at.fan(propagation, task.azimuth_deg, far_km)
    spots = fan.highest(task.run, task.near_km, task.far_km)
    count = len(spots.km)
    both = spots.followed_by(fan.beside(*task.summits))
    above_db = excess_db = np.zeros((len(problem.rows), 0))
    if len(both.km):
        effects = problem.at.effects_on(fan, both, propagation.model)
        above_db, excess_db = problem.exceedance_db(effects), problem.excess_eirp_db(effects)

    def farthest(chosen: Bools) -> Floats:
        km = np.zeros(rays)
        km[spots.ray[chosen]] = spots.km[chosen]  # they run outwards on each ray, so the last one stays
        return km

    worst_db = excess_db[:, :count].max(0)
    return _Farthest(
        np.array([farthest(row[:count] > 0) for row in above_db]),
        farthest(worst_db > -NEAR_DB),
        farthest(worst_db > -_VERY_NEAR_DB),
        fan.known_km,
        excess_db[:, count:],
    )

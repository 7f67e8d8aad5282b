"""The interference that reaches fixed receivers from fixed transmitters, each over its exact profile."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Callable, NamedTuple, TypeVar

import numpy as np

from coordzones.engine.antennas.antenna import Directions
from coordzones.engine.budget.bound import greatest_dbw
from coordzones.engine.budget.budget import OMITTED_SHARE, Budget
from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Bools, Floats, Ints
from coordzones.engine.core.execution import Executor
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.units import power
from coordzones.engine.itu.m1469 import LEAST_PERCENT
from coordzones.engine.propagation.near_obstacles import behind_near_obstacles
from coordzones.engine.propagation.propagation import PathCount, Propagation
from coordzones.engine.spectrum.named_pairs import NamedPairs
from coordzones.engine.spectrum.pairing import SAME_SITE_KM, Pairing
from coordzones.engine.spectrum.spectrum import Emissions, Spectrum
from coordzones.engine.stations.arrays import TransmitterArrays
from coordzones.engine.stations.model import Receiver, by_site
from coordzones.engine.sweep.paths import LEAST_PATH_KM, Ends, Paths

Result = TypeVar("Result")
_TASK_PAIRS = 6000
_TASK_RECEIVERS = 64
_FIRST_ROUND = 200


class Interferers(NamedTuple):
    """What reaches one receiver from its sources."""

    sources: Ints
    """Indices into the transmitters."""
    emissions: Emissions
    budget: Budget
    starts: Ends
    """Where each path starts."""
    near_obstacle: Bools
    """Whether a low obstacle near either end blocks it."""

    def received_dbw(self, percents: list[float]) -> Floats:
        """Return the level [percentage, source] of each whole emission."""
        return self.budget.received_dbw(percents).astype(float)


Evaluate = Callable[[Receiver, "Interferers | None"], Result]
"""Makes a receiver's result, on a worker, so it must pickle. It gets None if nothing is in band."""


class _Victim(NamedTuple):
    number: int
    receiver: Receiver
    sources: Ints


class _Done(NamedTuple):
    number: int
    result: Any
    traced: PathCount
    omitted: int
    at_same_site: list[int]


def trace_interferers(
    propagation: Propagation,
    pairing: Pairing,
    receivers: list[Receiver],
    evaluate: Evaluate[Result],
    executor: Executor,
    log: RunLog,
    *,
    progress: float = 0.0,
    independent: bool = False,
    screening_db: float | None = None,
) -> list[Result]:
    """Return what `evaluate` makes of each receiver's interference. The work takes `progress` of the bar.

    `independent` sources do not peak together, so one may be left out only by its greatest level. With
    `screening_db`, so may all those that together stay that far below the criterion.
    """
    transmitters = pairing.transmitters
    site_of = np.zeros(len(transmitters), int)
    for members in by_site(transmitters).values():
        site_of[members] = members[0]
    tracer = _Tracer(
        propagation,
        TransmitterArrays.of(transmitters),
        site_of,
        pairing.emissions,
        evaluate,
        independent,
        screening_db,
    )
    results: dict[int, Result] = {}
    traced, omitted, close = PathCount(), 0, NamedPairs()
    for task_results in executor.map(_Tracer.work, tracer, _tasks(pairing, receivers, log)):
        for done in task_results:
            results[done.number] = done.result
            traced, omitted = traced.plus(done.traced), omitted + done.omitted
            for i in done.at_same_site:
                source, receiver = transmitters[i], receivers[done.number]
                close.add(source, receiver, 0.0, f"{source.name} and {receiver.name}")
        log.progress(progress * len(results) / max(len(receivers), 1))
    traced.tell(log)
    if omitted:
        small = "" if screening_db is None else f", or stay {screening_db:g} dB below its criterion"
        log.assume(
            f"{omitted:,} weak paths are left out, which together add under 0.05 dB at any receiver{small}."
        )
    close.tell(
        "same-site",
        f"These share a site and a band: {{}}. They are taken to be at least {LEAST_PATH_KM * 1000:g} m "
        "apart, but P.452 and the patterns are not valid in the near field. Assess them by their measured "
        "isolation.",
        log,
    )
    return [results[number] for number in range(len(receivers))]


def _tasks(pairing: Pairing, receivers: list[Receiver], log: RunLog) -> Iterator[list[_Victim]]:
    """Yield the receivers in groups. Those at one site stay together, as they share their paths."""
    task: list[_Victim] = []
    for members in by_site(receivers).values():
        task += [_Victim(i, receivers[i], pairing.sources_for(receivers[i], log)) for i in members]
        if len(task) >= _TASK_RECEIVERS or sum(len(victim.sources) for victim in task) >= _TASK_PAIRS:
            yield task
            task = []
    yield task


def _count_above(bounds_w: Floats | None, left_out_w: Floats) -> int:
    """Return how many ranked sources must be traced for the rest to stay within a power at each point."""
    if bounds_w is None:
        return _FIRST_ROUND
    return np.count_nonzero((np.cumsum(bounds_w[:, ::-1], axis=1) > left_out_w[:, None]).any(0))


@dataclass(frozen=True)
class _Tracer:
    """What all tasks share."""

    propagation: Propagation
    arrays: TransmitterArrays
    site_of: Ints
    """For each transmitter, the first one at the same antenna position."""
    emissions: Emissions
    evaluate: Evaluate[Any]
    independent: bool
    screening_db: float | None

    def work(self, task: list[_Victim]) -> list[_Done]:
        """Trace the most threatening sources first, and then as many of the rest as could matter."""
        receivers = [victim.receiver for victim in task]
        rankings = [self._ranked(victim.receiver, victim.sources) for victim in task]
        firsts = [
            min(_FIRST_ROUND, max(_count_above(bounds_w, self._left_out_w(receiver)), 1))
            for receiver, (_, bounds_w) in zip(receivers, rankings)
        ]
        first_paths = self._paths(
            receivers, [sources[:count] for (sources, _), count in zip(rankings, firsts)]
        )
        kept = [
            sources[: self._needed(receiver, sources, paths, bounds_w)]
            for receiver, (sources, bounds_w), paths in zip(receivers, rankings, first_paths)
        ]
        later_paths = self._paths(receivers, [sources[count:] for sources, count in zip(kept, firsts)])
        results = []
        for victim, sources, first, later in zip(task, kept, first_paths, later_paths):
            if first is None:
                results.append(_Done(victim.number, self.evaluate(victim.receiver, None), PathCount(), 0, []))
                continue
            paths = first if later is None else Paths.joined([first, later])
            result = self.evaluate(victim.receiver, self._interferers(victim.receiver, sources, paths))
            close = sources[paths.geometry.distance_km <= SAME_SITE_KM].tolist()
            results.append(
                _Done(victim.number, result, PathCount.of(paths), len(victim.sources) - len(sources), close)
            )
        return results

    def _interferers(self, receiver: Receiver, sources: Ints, paths: Paths) -> Interferers:
        arrays = self.arrays.take(sources)
        budget = Budget.over(paths, self.propagation.model, arrays, receiver)
        near_obstacle = np.logical_or(*behind_near_obstacles(paths.geometry))
        return Interferers(sources, self.emissions.take(sources), budget, arrays.end, near_obstacle)

    def _ranked(self, receiver: Receiver, sources: Ints) -> tuple[Ints, Floats | None]:
        """Return the sources, the most threatening first, and the most that each can bring [point, source].

        A few sources are all traced, and need no ranking.
        """
        if len(sources) <= (_FIRST_ROUND if self.screening_db is None else 1):
            return sources, None
        arrays, site = self.arrays.take(sources), receiver.site
        out_deg, back_deg, km = geodesy.between(
            arrays.end.lon_deg, arrays.end.lat_deg, site.lon_deg, site.lat_deg
        )
        percents = [LEAST_PERCENT if self.independent else p for p in receiver.criterion.percents]
        # Each source's own pattern takes time to look up, which pays only where screening can use it.
        leaving = None if self.screening_db is None else Directions(out_deg)
        bounds_dbw = greatest_dbw(
            arrays,
            receiver,
            self.propagation.model,
            km,
            percents,
            leaving=leaving,
            arriving=Directions(back_deg),
        )
        bounds_w = power(bounds_dbw) * Spectrum.at(receiver, self.emissions.take(sources)).best_share
        order = np.argsort(-bounds_w[0], kind="stable")
        return sources[order], bounds_w[:, order]

    def _left_out_w(self, receiver: Receiver) -> Floats:
        """Return, for each point, the power that may be left out however weak the rest is."""
        return power(receiver.limits_dbw - (np.inf if self.screening_db is None else self.screening_db))

    def _needed(self, receiver: Receiver, ranked: Ints, first: Paths | None, bounds_w: Floats | None) -> int:
        """Return how many of the ranked sources must be traced, given the paths of the first round."""
        if first is None or bounds_w is None:
            return len(ranked)
        traced = len(first.crosses_gap)
        interferers = self._interferers(receiver, ranked[:traced], first)
        watts = power(interferers.received_dbw(receiver.criterion.percents))
        # No way of summing gives less than the strongest source.
        least_w = (Spectrum.at(receiver, interferers.emissions).best_share * watts).max(1)
        return max(
            _count_above(bounds_w, np.maximum(OMITTED_SHARE * least_w, self._left_out_w(receiver))), traced
        )

    def _paths(self, receivers: list[Receiver], sources: list[Ints]) -> list[Paths | None]:
        """Return each receiver's paths. A pair of antenna positions is traced once for all its channels."""
        sites = list(by_site(receivers))
        number = {end: i for i, end in enumerate(sites)}
        keys = [self.site_of[some] * len(sites) + number[each.end] for each, some in zip(receivers, sources)]
        pairs = np.unique(np.concatenate([np.zeros(0, int), *keys]))
        if not len(pairs):
            return [None] * len(receivers)
        ends = Ends(*np.array(sites)[pairs % len(sites)].T)
        paths = self.propagation.paths_between_stations(self.arrays.take(pairs // len(sites)).end, ends)
        return [paths.take(pairs.searchsorted(key)) if len(key) else None for key in keys]

"""The interference that reaches fixed receivers from fixed transmitters, each over its exact profile."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Callable, NamedTuple

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.core.log import some_of
from coordzones.engine.interference import budget
from coordzones.engine.interference.budget import Budget
from coordzones.engine.interference.spectrum import best_share, window_shares
from coordzones.engine.itu.m1469 import LEAST_PERCENT
from coordzones.engine.stations.fleet import Fleet, end_of
from coordzones.engine.stations.model import Station
from coordzones.engine.studies.mapping import by_site
from coordzones.engine.studies.pairing import Pairing, criterion_of
from coordzones.engine.studies.scene import Medium, Scene, warn_of_gaps
from coordzones.engine.terrain.paths import LEAST_PATH_KM, Ends, Paths, trace_paths

_TASK_PAIRS = 6000
_TASK_RECEIVERS = 64
_FIRST_ROUND = 200


class Incoming(NamedTuple):
    """What reaches one receiver. `paths` and `budget` are None if nothing does."""

    receiver: Station
    sources: Ints
    """Indices into the transmitters."""
    channels_mhz: Floats
    """[source, lower and upper edge]."""
    paths: Paths | None
    budget: Budget | None

    def received_dbw(self, percents: Floats) -> Floats:
        """[percentage, source], of each whole emission."""
        if self.budget is None:
            return np.zeros((len(percents), 0))
        return np.array([self.budget.received_dbw(float(percent)) for percent in percents], float)


def shares_of(receiver: Station, channels_mhz: Floats) -> tuple[Floats, Floats]:
    """The centres of the receiver's candidate windows, and the shares [window, source] in them."""
    edges, kind = np.unique(channels_mhz, axis=0, return_inverse=True)
    windows = window_shares(
        criterion_of(receiver), receiver.channel_mhz, edges[:, 0], edges[:, 1], receiver.freq_mhz
    )
    return windows.centre_mhz, windows.share[:, kind.ravel()]


def window_sums(receiver: Station, shares: Floats, received_dbw: Floats) -> Floats:
    """Watts in [percentage, window]: of all sources; or, for a single-entry criterion, of the strongest."""
    combine = np.max if criterion_of(receiver).single_entry else np.sum
    return np.array([combine(shares * watts, axis=1, initial=0) for watts in budget.power(received_dbw)])


class _Shared(NamedTuple):
    medium: Medium
    fleet: Fleet
    site: Ints
    """For each transmitter, the first one at the same antenna position."""
    channels_mhz: Floats
    digest: Callable[[Incoming, Any], Any]
    options: Any
    any_time: bool


def trace_incoming(
    scene: Scene,
    transmitters: list[Station],
    receivers: list[Station],
    digest: Callable[[Incoming, Any], Any],
    options: Any,
    progress: float | None,
    any_time: bool = False,
) -> list[Any]:
    """`digest(incoming, options)` for each receiver, run by the workers. It takes `progress` of the bar.

    With no `progress` it is a second look at receivers already studied, and the log hears nothing of it.
    `any_time` says that sources do not peak together, so that one may be left out only by its greatest level.
    """
    pairing, site = Pairing(transmitters, scene.request), np.zeros(len(transmitters), int)
    for members in by_site(transmitters).values():
        site[members] = members[0]
    shared = _Shared(
        scene.medium, Fleet.of(transmitters), site, pairing.channels_mhz, digest, options, any_time
    )
    log = scene.log.muted() if progress is None else scene.log

    def tasks() -> Iterator[list[tuple[int, Station, Ints]]]:
        task: list[tuple[int, Station, Ints]] = []
        for members in by_site(receivers).values():
            task += [(i, receivers[i], pairing.sources_for(receivers[i], log)) for i in members]
            if len(task) >= _TASK_RECEIVERS or sum(len(sources) for *_, sources in task) >= _TASK_PAIRS:
                yield task
                task = []
        yield task

    results: dict[int, Any] = {}
    counts, close = np.zeros(3, int), []
    for done in scene.executor().map(_trace_task, shared, tasks()):
        for index, result, tally, neighbours in done:
            results[index], counts = result, counts + tally
            close += [f"{transmitters[i].name} and {receivers[index].name}" for i in neighbours]
        log.progress((progress or 0) * len(results) / max(len(receivers), 1))
    warn_of_gaps(counts[1], counts[0], log)
    if counts[2]:
        log.assume(
            f"{counts[2]:,} distant paths are left out, which together add under 0.05 dB at any receiver."
        )
    if close:
        log.warn(
            f"These share a site and a band: {some_of(close)}. They are taken to be {LEAST_PATH_KM * 1000:g} "
            "m apart, but P.452 and the patterns do not hold in the near field. Judge them by measured "
            "isolation."
        )
    return [results[i] for i in range(len(receivers))]


def _trace_task(shared: _Shared, task: list[tuple[int, Station, Ints]]) -> list[tuple]:
    """The most threatening sources first, and then as many of the rest as could matter."""
    receivers = [receiver for _, receiver, _ in task]
    ranked = [_ranked(shared, receiver, sources) for _, receiver, sources in task]
    found = _trace(shared, receivers, [sources[:_FIRST_ROUND] for sources, _ in ranked])
    rest = [
        sources[_FIRST_ROUND : _needed(shared, first, bounds)]
        for first, (sources, bounds) in zip(found, ranked)
    ]
    results = []
    for (index, _, everyone), first, second in zip(task, found, _trace(shared, receivers, rest)):
        incoming, tally, close = first, (0, 0, 0), []
        if first.paths and second.paths:
            sources = np.concatenate([first.sources, second.sources])
            incoming = first._replace(sources=sources, paths=Paths.joined([first.paths, second.paths]))
        if incoming.paths:
            tally = (
                len(incoming.sources),
                int(incoming.paths.crosses_gap.sum()),
                len(everyone) - len(incoming.sources),
            )
            close = incoming.sources[incoming.paths.geometry.distance_km <= LEAST_PATH_KM * 1.0001].tolist()
        results.append((index, shared.digest(_with_budget(shared, incoming), shared.options), tally, close))
    return results


def _ranked(shared: _Shared, receiver: Station, sources: Ints) -> tuple[Ints, Floats | None]:
    if len(sources) <= _FIRST_ROUND:
        return sources, None
    fleet, criterion = shared.fleet.take(sources), criterion_of(receiver)
    _, back, km = geodesy.between(fleet.lon_deg, fleet.lat_deg, *end_of(receiver)[:2])
    peak = fleet.eirp_dbw - fleet.shielding_db + receiver.antenna.greatest_gain_towards(back)
    percents = [LEAST_PERCENT if shared.any_time else percent for percent in criterion.percents]
    losses = np.array([shared.medium.propagation.least_loss_db(km, fleet.freq_mhz, p) for p in percents])
    bounds = budget.power(peak - losses) * best_share(
        criterion, receiver.channel_mhz, *shared.channels_mhz[sources].T
    )
    order = np.argsort(-bounds[0], kind="stable")
    return sources[order], bounds[:, order]


def _needed(shared: _Shared, first: Incoming, bounds: Floats | None) -> int:
    """How many of the ranked sources must be worked out, given the first of them."""
    if bounds is None:
        return 0
    receiver = first.receiver
    received = _with_budget(shared, first).received_dbw(criterion_of(receiver).percents)
    alone = best_share(criterion_of(receiver), receiver.channel_mhz, *shared.channels_mhz[first.sources].T)
    least = (alone * budget.power(received)).max(1)  # no way of summing gives less than the strongest source
    remaining = np.cumsum(bounds[:, ::-1], axis=1)
    return np.count_nonzero((remaining > budget.OMITTED_SHARE * least[:, None]).any(0))


def _trace(shared: _Shared, receivers: list[Station], sources: list[Ints]) -> list[Incoming]:
    """The paths alone. Each pair of antenna positions is traced once, however many channels use it."""
    sites = by_site(receivers)
    number = {end: i for i, end in enumerate(sites)}
    keys = [shared.site[some] * len(sites) + number[end_of(r)] for r, some in zip(receivers, sources)]
    pairs = np.unique(np.concatenate([np.zeros(0, int), *keys]))
    if len(pairs):
        starts, ends = (
            shared.fleet.take(pairs // len(sites)).ends,
            Ends(*np.array(list(sites))[pairs % len(sites)].T),
        )
        paths = trace_paths(shared.medium.terrain, shared.medium.climate, starts, ends)
    return [
        Incoming(
            receiver, some, np.zeros((0, 2)), paths.take(pairs.searchsorted(key)) if len(some) else None, None
        )
        for receiver, some, key in zip(receivers, sources, keys)
    ]


def _with_budget(shared: _Shared, incoming: Incoming) -> Incoming:
    if incoming.paths is None:
        return incoming
    whole = Budget(
        incoming.paths, shared.medium.propagation, shared.fleet.take(incoming.sources), incoming.receiver
    )
    return incoming._replace(channels_mhz=shared.channels_mhz[incoming.sources], budget=whole)

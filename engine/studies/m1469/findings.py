"""Everything that the study finds for one link."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Callable, NamedTuple

import numpy as np

from coordzones.engine.core import limits
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.execution import Executor, checkpoint
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.units import decibels, power
from coordzones.engine.criteria.status import Status
from coordzones.engine.propagation.propagation import PathCount, Propagation
from coordzones.engine.stations.probe import Probe
from coordzones.engine.studies.m1469.estimates import (
    Estimate,
    outage_percent,
    tightest,
    worst_status,
)
from coordzones.engine.studies.m1469.exclusion import Exclusion, find_exclusion
from coordzones.engine.studies.m1469.hidden_places import refined_by_levels
from coordzones.engine.studies.m1469.hops import Hop
from coordzones.engine.studies.m1469.layout import Layout
from coordzones.engine.studies.m1469.levels import Levels, harm_by_point, levels_at
from coordzones.engine.studies.m1469.refining import refined_layout, shifted_layout
from coordzones.engine.studies.m1469.sampling import Tally
from coordzones.engine.studies.m1469.shares import Shares
from coordzones.engine.studies.m1469.traffic import traffic_of
from coordzones.engine.studies.m1469.trials import (
    Grids,
    Simulator,
    Stream,
    Trial,
    TrialSettings,
)
from coordzones.engine.terrain.polygons import PolygonMask

_COARSE_SHARE = 0.2
"""With more of the harm at one grid point, the result hangs on where the grid happens to fall."""
_SLIGHT_HARM = 0.02


class Curves(NamedTuple):
    """Percentages of time against a ratio."""

    ratio_db: Floats
    percent: Floats
    """C/(N+I) is below it."""
    percent_clear: Floats
    """C/N is below it."""
    i_n_above_percent: Floats


class Judged(NamedTuple):
    estimate: Estimate
    run_percents: list[float]
    steps_needed: int | None
    """The STEPS that should settle an undecided verdict."""


@dataclass(frozen=True)
class Finding:
    hop: Hop
    judged: list[Judged]
    curves: Curves
    mean_i_n: float
    run_mean_i_n: list[float]
    carriers_by_hour: Floats
    """As simulated; NaN for an hour that no plain step fell in."""
    mean_carriers: float | None
    expected_by_hour: Floats
    """The carriers that the sub-areas have outside EXCLUDE."""
    silenced_carriers: float
    """By EXCLUDE, in the busy hour."""
    shares: Shares
    harm: float
    """The outage added, as a part of the objective nearest to being broken; with none, the mean I/N."""
    exclusion: Exclusion | None
    shifted: list[Estimate]
    """From a short run with the stations at another place in each square, if they can move."""
    traced: PathCount

    @property
    def status(self) -> Status:
        return worst_status(each.estimate for each in self.judged)

    @property
    def fails_alone(self) -> bool:
        return any(each.estimate.fails_alone for each in self.judged)

    @property
    def hangs_on_grid(self) -> bool:
        return any(each.estimate.hangs_on_grid for each in self.judged)

    @property
    def passes_if_shifted(self) -> bool:
        return self.status is Status.FAIL and worst_status(self.shifted) is Status.PASS

    @property
    def zone_is_confirmed(self) -> bool:
        return self.exclusion is not None and self.exclusion.status is Status.PASS


@dataclass(frozen=True)
class Deployment:
    """The mobile earth stations: what one is, and where they may be."""

    mes: Probe
    layout: Layout
    exclude: PolygonMask | None


class _Prepared(NamedTuple):
    layout: Layout
    grids: Grids
    resolves_beam: bool
    traced: PathCount


def study_link(
    hop: Hop,
    deployment: Deployment,
    propagation: Propagation,
    settings: TrialSettings,
    executor: Executor,
    log: RunLog,
    *,
    find_zone: bool,
    progress: Callable[[float], None],
) -> Finding:
    layout, grids, resolves_beam, traced = _prepare(hop, deployment, propagation, settings, executor)
    main = grids.main
    progress(0.4)
    trial = main.trial(Stream.FIRST, lambda run: progress(0.4 + 0.3 * run / settings.runs))
    estimates = _for_hop(hop, grids.with_grid_errors(trial.estimates))
    if not resolves_beam:
        estimates = [replace(each, grid_error=math.inf) for each in estimates]
        log.caveat(
            "beam-unresolved",
            f"{hop.receiver.label}: the grid cannot resolve so narrow a beam, so the result may be far too "
            "low. Check gain_dbi and the pattern, or give smaller AREAS.",
            [hop.receiver.id],
        )
    trial = trial._replace(estimates=estimates)
    judged = [_judge(hop, trial, number, settings.runs, log) for number in range(len(estimates))]

    nearest, tally = tightest(estimates), trial.tally
    if nearest:
        by_point = main.harms[estimates.index(nearest)]
        harm = (nearest.percent - nearest.clear) / nearest.objective.percent
    else:
        by_point, harm = harm_by_point(hop, main.i_n_db, main.traffic, None), tally.mean_i_n()
    share = by_point / (by_point.sum() or 1)
    coarsest = float((share * layout.is_gridded()).max())
    if coarsest > _COARSE_SHARE and harm > _SLIGHT_HARM:
        log.caveat(
            "grid-too-coarse",
            f"{hop.receiver.label}: one grid point contributes {100 * coarsest:.0f} % of the interference, "
            "so the result depends on where the grid falls. Repeat the study with a smaller CELL_SIZE.",
            [hop.receiver.id],
        )

    exclusion = None
    is_curable = not any(each.fails_alone for each in estimates)
    if find_zone and is_curable and worst_status(estimates) is Status.FAIL:
        exclusion = find_exclusion(grids, layout.squares, estimates)
        if exclusion.status is not Status.PASS:
            log.caveat(
                "more-steps-needed",
                f"{hop.receiver.label}: a second run did not confirm its exclusion zone. Raise STEPS.",
                [hop.receiver.id],
            )
        exclusion = exclusion._replace(
            estimates=_for_hop(hop, exclusion.estimates), shifted=_for_hop(hop, exclusion.shifted)
        )
    plain_steps = int(tally.plain_steps.sum())
    return Finding(
        hop,
        judged,
        _curves(hop, tally),
        mean_i_n=tally.mean_i_n(),
        run_mean_i_n=trial.run_mean_i_n,
        carriers_by_hour=tally.carriers / np.where(tally.plain_steps > 0, tally.plain_steps, np.nan),
        mean_carriers=float(tally.carriers.sum()) / plain_steps if plain_steps else None,
        expected_by_hour=main.traffic.carriers_by_hour(),
        silenced_carriers=main.traffic.silenced_carriers(),
        shares=Shares.of(layout, share),
        harm=harm,
        exclusion=exclusion,
        shifted=_for_hop(hop, grids.shifted.pilot(Stream.SHIFTED)) if grids.shifted else [],
        traced=traced,
    )


def overall_share(findings: list[Finding], shares: Iterable[Floats]) -> Floats:
    """Return the parts of the harm to all links, from each link's own. The worst harmed count most."""
    total = np.asarray(sum(finding.harm * share.astype(float) for finding, share in zip(findings, shares)))
    return total / (total.sum() or 1)


def _prepare(
    hop: Hop, deployment: Deployment, propagation: Propagation, settings: TrialSettings, executor: Executor
) -> _Prepared:
    """Choose the link's points, and trace their paths."""

    def trace(points: Layout) -> Levels:
        return levels_at(points, deployment.mes, hop, propagation, executor)

    def simulator_on(points: Layout, levels: Levels) -> Simulator:
        traffic = traffic_of(points, deployment.exclude)
        harms = [harm_by_point(hop, levels.i_n_db, traffic, goal.threshold_db) for goal in hop.objectives]
        return Simulator(hop, levels.i_n_db, traffic, harms, settings, executor)

    layout, resolves_beam = refined_layout(deployment.layout, hop.receiver, propagation.terrain)
    levels = trace(layout)
    if propagation.terrain.dem or deployment.exclude:
        layout, levels = refined_by_levels(
            layout, levels, hop, deployment.exclude, propagation.terrain, trace
        )
    other = shifted_layout(layout, propagation.terrain) if hop.objectives else None
    grids = Grids(simulator_on(layout, levels), simulator_on(other, trace(other)) if other else None)
    return _Prepared(layout, grids, resolves_beam, levels.traced)


def _for_hop(hop: Hop, estimates: list[Estimate]) -> list[Estimate]:
    return [replace(each, may_pass=not hop.is_overstated) for each in estimates]


def _judge(hop: Hop, trial: Trial, number: int, runs: int, log: RunLog) -> Judged:
    estimate, needed = trial.estimates[number], None
    which = (
        f"{hop.receiver.label}, {estimate.objective.threshold_db:g} dB for {estimate.objective.percent:.4g} %"
    )
    if estimate.fails_alone:
        log.caveat(
            "fails-by-fading",
            f"{which}: fading alone exceeds this objective ({estimate.clear:.3g} % of time), so no "
            "exclusion zone can make the link pass.",
            [hop.receiver.id],
        )
    if estimate.hangs_on_grid and math.isfinite(estimate.grid_error):
        log.caveat(
            "grid-too-coarse",
            f"{which}: undecided, because a finer grid may raise the outage from {estimate.percent:.3g} to "
            f"{estimate.percent + estimate.grid_error:.3g} %. Halve CELL_SIZE.",
            [hop.receiver.id],
        )
    if estimate.needs_steps:
        rough = estimate.steps_needed() / runs
        unit = 10 ** max(math.floor(math.log10(rough)) - 1, 0)
        needed = math.ceil(rough / unit) * unit
        text = (
            f"{which}: undecided. If the estimate does not change, about {needed:,} STEPS in each run would "
            "decide it."
        )
        if needed * runs > limits.MAX_STEPS:
            text += (
                " That is over the limit: the link is at its objective, within the accuracy of the "
                "simulation."
            )
        log.caveat("more-steps-needed", text, [hop.receiver.id])
    return Judged(estimate, [percents[number] for percents in trial.run_percents], needed)


def _curves(hop: Hop, tally: Tally) -> Curves:
    i_n, time = tally.distribution()
    top_db = max(float(decibels(i_n[-1])), 0.0)
    thresholds = [goal.threshold_db for goal in hop.objectives]
    low_db = min(-40, hop.c_n_db - max(top_db + 10, 60), *thresholds)
    ratio_db = np.arange(math.floor(low_db), math.ceil(max(hop.c_n_db + 20, top_db, *thresholds)) + 1.0)
    percent = []
    for threshold_db in ratio_db:
        checkpoint()
        percent.append(outage_percent(hop, threshold_db, tally))
    clear = [float(hop.outage_percent(threshold_db)) for threshold_db in ratio_db]
    above = np.append(np.cumsum(time[::-1])[::-1], 0)[i_n.searchsorted(power(ratio_db))]
    return Curves(ratio_db, np.array(percent), np.array(clear), np.minimum(100 * above, 100))

"""Everything that the study finds for one link."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Callable, NamedTuple

import numpy as np

from coordzones.engine.core import limits
from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.core.execution import Executor, checkpoint
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.units import decibels, power
from coordzones.engine.criteria.status import Status
from coordzones.engine.interference.montecarlo.estimates import (
    Estimate,
    outage_percent,
    tightest,
    worst_status,
)
from coordzones.engine.interference.montecarlo.hops import Hop
from coordzones.engine.interference.montecarlo.layout import Layout, Traffic
from coordzones.engine.interference.montecarlo.levels import harm_by_point, levels_at
from coordzones.engine.interference.montecarlo.sampling import Tally
from coordzones.engine.interference.montecarlo.trials import (
    Exclusion,
    Simulator,
    Stream,
    Trial,
    TrialSettings,
    find_exclusion,
)
from coordzones.engine.interference.study_area import Medium, PathCount
from coordzones.engine.stations.probe import Probe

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


class Shifted(NamedTuple):
    """A check on the grid, from short runs with the stations at another place in each cell."""

    estimates: list[Estimate]
    with_zone: list[Estimate]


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
    share: Floats
    """Each grid point's part of the harm to this link."""
    harm: float
    """The outage added, as a part of the objective nearest to being broken; with none, the mean I/N."""
    exclusion: Exclusion | None
    shifted: Shifted | None
    traced: PathCount

    @property
    def status(self) -> Status:
        return worst_status(each.estimate for each in self.judged)

    @property
    def fails_alone(self) -> bool:
        return any(each.estimate.fails_alone for each in self.judged)

    @property
    def verdict_hangs_on_grid(self) -> bool:
        other = worst_status(self.shifted.estimates) if self.shifted else None
        return {self.status, other} == {Status.PASS, Status.FAIL}

    @property
    def zone_hangs_on_grid(self) -> bool:
        return self.shifted is not None and worst_status(self.shifted.with_zone) is Status.FAIL

    @property
    def zone_is_confirmed(self) -> bool:
        return self.exclusion is not None and worst_status(self.exclusion.estimates) is Status.PASS


@dataclass(frozen=True)
class Deployment:
    """The mobile earth stations: what one is, where they may be, and how many are active."""

    mes: Probe
    layout: Layout
    shifted: Layout | None
    traffic: Traffic


def study_link(
    hop: Hop,
    deployment: Deployment,
    medium: Medium,
    settings: TrialSettings,
    executor: Executor,
    log: RunLog,
    *,
    find_zone: bool,
    progress: Callable[[float], None],
) -> Finding:
    layout, traffic = deployment.layout, deployment.traffic
    levels = levels_at(layout, deployment.mes, hop, medium, executor)
    simulator = Simulator(hop, levels.i_n_db, settings, executor)
    progress(0.3)
    trial = simulator.trial(traffic, Stream.FIRST, lambda run: progress(0.3 + 0.4 * run / settings.runs))
    judged = [_judge(hop, trial, number, settings.runs, log) for number in range(len(hop.objectives))]

    nearest, tally = tightest(trial.estimates), trial.tally
    by_point = harm_by_point(hop, levels.i_n_db, traffic, nearest.objective.threshold_db if nearest else None)
    share = (by_point / (by_point.sum() or 1)).astype(np.float32)
    harm = (nearest.percent - nearest.clear) / nearest.objective.percent if nearest else tally.mean_i_n()
    coarsest = float((share * layout.is_gridded()).max())
    if coarsest > _COARSE_SHARE and harm > _SLIGHT_HARM:
        log.warn(
            f"{hop.receiver.label}: one grid point does {100 * coarsest:.0f} % of the harm, so the result "
            "depends on where the grid falls, which the confidence interval does not cover. Repeat the study "
            "with a smaller CELL_SIZE."
        )

    exclusion = shifted = None
    is_curable = not any(each.fails_alone for each in trial.estimates)
    if find_zone and is_curable and worst_status(trial.estimates) is Status.FAIL:
        exclusion = find_exclusion(simulator, traffic, layout.cell, trial.estimates)
        if worst_status(exclusion.estimates) is not Status.PASS:
            log.warn(f"{hop.receiver.label}: a second run did not confirm its exclusion zone. Raise STEPS.")
    if deployment.shifted and hop.objectives:
        other = levels_at(deployment.shifted, deployment.mes, hop, medium, executor)
        shifted = _run_shifted(replace(simulator, i_n_db=other.i_n_db), traffic, layout.cell, exclusion)
    plain_steps = int(tally.plain_steps.sum())
    return Finding(
        hop,
        judged,
        _curves(hop, tally),
        mean_i_n=tally.mean_i_n(),
        run_mean_i_n=trial.run_mean_i_n,
        carriers_by_hour=tally.carriers / np.where(tally.plain_steps > 0, tally.plain_steps, np.nan),
        mean_carriers=float(tally.carriers.sum()) / plain_steps if plain_steps else None,
        share=share,
        harm=harm,
        exclusion=exclusion,
        shifted=shifted,
        traced=levels.traced,
    )


def overall_share(findings: list[Finding]) -> Floats:
    """Return each grid point's part of the harm to all links, which count by how much each is harmed."""
    total = np.zeros(len(findings[0].share))
    for finding in findings:
        total += finding.harm * finding.share.astype(float)
    return total / (total.sum() or 1)


def _run_shifted(simulator: Simulator, traffic: Traffic, cell: Ints, exclusion: Exclusion | None) -> Shifted:
    estimates = simulator.pilot(traffic, Stream.SHIFTED)
    if exclusion is None:
        return Shifted(estimates, [])
    outside = replace(traffic, allowed=traffic.allowed & ~np.isin(cell, exclusion.cells))
    return Shifted(estimates, simulator.pilot(outside, Stream.SHIFTED))


def _judge(hop: Hop, trial: Trial, number: int, runs: int, log: RunLog) -> Judged:
    estimate, needed = trial.estimates[number], None
    which = (
        f"{hop.receiver.label}, {estimate.objective.threshold_db:g} dB for {estimate.objective.percent:.4g} %"
    )
    if estimate.fails_alone:
        log.warn(
            f"{which}: fading alone breaks this objective ({estimate.clear:.3g} % of time), so no exclusion "
            "zone can mend the link."
        )
    if estimate.status is Status.UNDECIDED:
        rough = estimate.steps_needed() / runs
        unit = 10 ** max(math.floor(math.log10(rough)) - 1, 0)
        needed = math.ceil(rough / unit) * unit
        text = (
            f"{which}: undecided. If the estimate holds, about {needed:,} STEPS in each run would settle it."
        )
        if needed * runs > limits.MAX_STEPS:
            text += " That is over the limit: the link is at its objective, as nearly as can be told."
        log.warn(text)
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

"""Everything that the study finds for one link."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Callable, NamedTuple

import numpy as np

from coordzones.engine.core import limits
from coordzones.engine.core.arrays import Floats
from coordzones.engine.interference.budget import decibels, power
from coordzones.engine.outputs.plots.distributions import Curves
from coordzones.engine.studies.mes import verdicts
from coordzones.engine.studies.mes.exclusion import Exclusion, find_exclusion
from coordzones.engine.studies.mes.harm import harm_by_point
from coordzones.engine.studies.mes.hops import Hop
from coordzones.engine.studies.mes.layout import Layout
from coordzones.engine.studies.mes.levels import i_n_table_db
from coordzones.engine.studies.mes.sampling import Traffic
from coordzones.engine.studies.mes.shifting import Shifted, run_shifted
from coordzones.engine.studies.mes.tally import Tally
from coordzones.engine.studies.mes.trials import Simulator, Stream, Trial, mean_i_n
from coordzones.engine.studies.mes.verdicts import Estimate
from coordzones.engine.studies.scene import Scene

_COARSE_SHARE = 0.2
"""With more of the harm at one grid point, the result hangs on where the grid happens to fall."""
_SLIGHT_HARM = 0.02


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
    gaps: int

    @property
    def verdict(self) -> str | None:
        return verdicts.worst(each.estimate for each in self.judged)

    @property
    def fails_alone(self) -> bool:
        return any(each.estimate.fails_alone for each in self.judged)

    @property
    def verdict_hangs_on_grid(self) -> bool:
        other = verdicts.worst(self.shifted.estimates) if self.shifted else None
        return {self.verdict, other} == {verdicts.PASS, verdicts.FAIL}

    @property
    def zone_hangs_on_grid(self) -> bool:
        return self.shifted is not None and verdicts.worst(self.shifted.with_zone or []) == verdicts.FAIL


def study_link(
    scene: Scene,
    hop: Hop,
    layout: Layout,
    other: Layout | None,
    traffic: Traffic,
    progress: Callable[[float], None],
) -> Finding:
    """`other` is the shifted layout."""
    request, runs = scene.request, scene.request["RUNS"]
    i_n_db, gaps = i_n_table_db(scene, hop, layout.lon_deg, layout.lat_deg)
    simulator = Simulator(scene, hop, i_n_db)
    progress(0.3)
    trial = simulator.trial(
        traffic, Stream.FIRST, request["STEPS"], runs, lambda run: progress(0.3 + 0.4 * run / runs)
    )
    judged = [_judge(scene, hop, trial, number) for number in range(len(hop.objectives))]

    tightest = verdicts.tightest(trial.estimates)
    by_point = harm_by_point(simulator, traffic, tightest.objective.threshold_db if tightest else None)
    share = (by_point / (by_point.sum() or 1)).astype(np.float32)
    tally, mean = trial.tally, mean_i_n(trial.tally)
    harm = (tightest.percent - tightest.clear) / tightest.objective.percent if tightest else mean
    coarsest = float((share * layout.is_gridded()).max())
    if coarsest > _COARSE_SHARE and harm > _SLIGHT_HARM:
        scene.log.warn(
            f"{hop.receiver.label}: one grid point does {100 * coarsest:.0f} % of the harm, so the result "
            "depends on where the grid falls, which the confidence interval does not cover. Repeat the study "
            "with a smaller CELL_SIZE."
        )

    exclusion = None
    is_curable = not any(each.fails_alone for each in trial.estimates)
    if verdicts.worst(trial.estimates) == verdicts.FAIL and is_curable and request.wanted - {"CDF"}:
        exclusion = find_exclusion(simulator, traffic, layout.cell, trial.estimates)
        if verdicts.worst(exclusion.estimates) != verdicts.PASS:
            scene.log.warn(
                f"{hop.receiver.label}: a second run did not confirm its exclusion zone. Raise STEPS."
            )
    shifted = None
    if other and hop.objectives:
        shifted = run_shifted(scene, hop, other, traffic, exclusion.cells if exclusion else None)
    plain = int(tally.plain_steps.sum())
    return Finding(
        hop,
        judged,
        _curves(scene, hop, tally),
        mean,
        trial.run_mean_i_n,
        tally.carriers / np.where(tally.plain_steps > 0, tally.plain_steps, np.nan),
        float(tally.carriers.sum()) / plain if plain else None,
        share,
        harm,
        exclusion,
        shifted,
        gaps,
    )


def _judge(scene: Scene, hop: Hop, trial: Trial, number: int) -> Judged:
    estimate, needed, runs = trial.estimates[number], None, scene.request["RUNS"]
    which = (
        f"{hop.receiver.label}, {estimate.objective.threshold_db:g} dB for {estimate.objective.percent:.4g} %"
    )
    if estimate.fails_alone:
        scene.log.warn(
            f"{which}: fading alone breaks this objective ({estimate.clear:.3g} % of time), so no exclusion "
            "zone can mend the link."
        )
    if estimate.verdict == verdicts.UNDECIDED:
        rough = estimate.steps_needed() / runs
        unit = 10 ** max(math.floor(math.log10(rough)) - 1, 0)
        needed = math.ceil(rough / unit) * unit
        beyond = " That is over the limit: the link is at its objective, as nearly as can be told."
        scene.log.warn(
            f"{which}: undecided. If the estimate holds, about {needed:,} STEPS in each run would settle it."
            + beyond * (needed * runs > limits.MAX_STEPS)
        )
    return Judged(estimate, [percents[number] for percents in trial.run_percents], needed)


def _curves(scene: Scene, hop: Hop, tally: Tally) -> Curves:
    i_n, time = tally.distribution()
    top_db = max(float(decibels(i_n[-1])), 0.0)
    thresholds = [goal.threshold_db for goal in hop.objectives]
    low_db = min(-40, hop.c_n_db - max(top_db + 10, 60), *thresholds)
    ratio_db = np.arange(math.floor(low_db), math.ceil(max(hop.c_n_db + 20, top_db, *thresholds)) + 1.0)
    percent = []
    for threshold_db in ratio_db:
        scene.log.check()
        percent.append(verdicts.outage_percent(hop, threshold_db, tally))
    clear = [float(hop.outage_percent(threshold_db)) for threshold_db in ratio_db]
    above = np.append(np.cumsum(time[::-1])[::-1], 0)[i_n.searchsorted(power(ratio_db))]
    return Curves(ratio_db, np.array(percent), np.array(clear), np.minimum(100 * above, 100))

"""A single-entry criterion allows for a number of sources. Where there are more, check their sum too."""

from __future__ import annotations

import numpy as np

from coordzones.engine.budget.interferers import trace_interferers
from coordzones.engine.budget.levels import Assessor
from coordzones.engine.core.caveats import StationId
from coordzones.engine.core.execution import Executor
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.core.units import decibels, power
from coordzones.engine.criteria.criterion import Criterion
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.spectrum.pairing import Pairing
from coordzones.engine.stations.model import Receiver, ids_of


def are_too_many(criterion: Criterion, source_count: int) -> bool:
    return criterion.single_entry and source_count > criterion.sources


def warn_of_sum(receivers: list[Receiver], where: str, log: RunLog) -> None:
    """Say that the sum exceeds what the criterion gives to all terrestrial sources, by how much and where."""
    log.caveat(
        "sum-exceeded",
        f"The criterion is divided among {receivers[0].criterion.sources} sources, but there are more. Their "
        f"sum exceeds the level for all of them together {where}. Raise SOURCES, or set it to 1 to assess "
        "the sum.",
        ids_of(receivers),
    )


def check_sums(
    propagation: Propagation,
    pairing: Pairing,
    receivers: list[Receiver],
    executor: Executor,
    log: RunLog,
    *,
    independent: bool = False,
    new_sources: int = 0,
) -> dict[StationId, float]:
    """Return the exceedance of the sum at each receiver that has too many sources.

    Each of the `new_sources` brings the long-term level that one source is allowed.
    """
    muted = log.muted()
    crowded = [
        receiver
        for receiver in receivers
        if receiver.criterion.single_entry
        and are_too_many(receiver.criterion, len(pairing.sources_for(receiver, muted)) + new_sources)
    ]
    if not crowded:
        return {}
    together, assess = [each.for_all_sources() for each in crowded], Assessor(independent, 0).assess
    results = trace_interferers(
        propagation, pairing, together, assess, executor, muted, independent=independent
    )
    found = {}
    for receiver, result in zip(crowded, results):
        levels_dbw, limits_dbw = np.array([(level.level_dbw, level.limit_dbw) for level in result.levels]).T
        sums_w = power(levels_dbw) + new_sources * power(receiver.limits_dbw[0])
        found[receiver.id] = float((decibels(sums_w) - limits_dbw).max())
    if over := sorted((each for each in crowded if found[each.id] > 0), key=lambda each: -found[each.id]):
        warn_of_sum(over, some_of([f"by {found[each.id]:.2f} dB at {each.name}" for each in over]), log)
    return found

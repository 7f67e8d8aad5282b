"""A single-entry criterion allows for a number of sources. Where there are more, check their sum too."""

from __future__ import annotations

import numpy as np

from coordzones.engine.budget.interferers import trace_interferers
from coordzones.engine.budget.levels import Assessor
from coordzones.engine.core.execution import Executor
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.core.units import decibels, power
from coordzones.engine.criteria.criterion import Criterion
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.spectrum.pairing import Pairing
from coordzones.engine.stations.model import Receiver


def are_too_many(criterion: Criterion, source_count: int) -> bool:
    return criterion.single_entry and source_count > criterion.sources


def warn_of_sum(criterion: Criterion, where: str, log: RunLog) -> None:
    """Say that the sum exceeds what the criterion gives to all terrestrial sources, by how much and where."""
    log.caution(
        f"The criterion is divided among {criterion.sources} sources, but there are more. Their sum exceeds "
        f"the level for all of them together {where}. Raise SOURCES, or set it to 1 to assess the sum."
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
) -> dict[tuple[int, str], float]:
    """Return, by row and name, the exceedance of the sum at each receiver that has too many sources.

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
        found[receiver.row, receiver.name] = float((decibels(sums_w) - limits_dbw).max())
    worst_first = sorted(found.items(), key=lambda item: -item[1])
    if places := [f"by {over_db:.2f} dB at {name}" for (_, name), over_db in worst_first if over_db > 0]:
        warn_of_sum(crowded[0].criterion, some_of(places), log)
    return found

"""Share a tracking receiver's percentage of time between the existing sources and the new transmitter.

The beam passes the existing sources and the new transmitter at different times. So each can stay under a
limit for all but p % of time while their sum does not, and adding their levels at p % would be too low.
Below, E is the existing sum and N the new transmitter, as fractions of the limit. Each of two conditions is
enough for E + N to exceed 1 for p % of time at most, and a place passes if it meets either.

**Any direction** (`divide_time`). If E exceeds A for x·p % of time, and N exceeds 1 − A for (1 − x)·p %, the
sum exceeds 1 for p % at most. That takes both to be high together, and is up to 15 dB too strict where they
lie in different directions.

**Another direction** (`ApartInSky`). Choose a level a that E is below for most of the time. The sum can
exceed 1 only while N > 1 − a, or while E > a. The first gets most of the time that E alone leaves of p %. The
second happens only at pointings near the existing sources, or in ducting. There, N has no more than the
greatest gain from those pointings, and the time for which that takes the sum above 1 must fit in the rest of
p %.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coordzones.engine.antennas.antenna import Antenna
from coordzones.engine.budget.budget import VaryingBudget
from coordzones.engine.budget.sums_in_time import SumsInTime, SumsWithVaryingGain
from coordzones.engine.budget.varying_gain import loss_percents, mixed_db
from coordzones.engine.core.arrays import Bools, Floats, Ints
from coordzones.engine.core.units import NOTHING_DB, decibels, power
from coordzones.engine.stations.model import Receiver

_PARTS_OF_TIME = np.array([0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.7, 0.9, 0.99])
_LEAST_USUAL, _USUAL_PERCENT, _USUAL_SPARE = 0.15, 20.0, 1.05
"""a is at least the first of these, and a little above the level that E exceeds for the second."""
_MAIN_PART = 0.8
"""Of the time that E leaves: the part for N > 1 − a."""
_ADDED_DB = np.linspace(-40, 0, 81)
_SUBDIVISIONS = 8
"""Of each step in the percentage of time. Each takes E at its rarer end."""
_SECTOR_DEG, _STEEPEST_DEG = 2.0, 15.0
"""The gain is tabulated for sectors of azimuth. A steeper path takes its greatest gain of all."""
_SEARCH_DB, _HALVINGS = 40.0, 8


def divide_time(receiver: Receiver, existing: SumsInTime) -> tuple[Floats, list[float]]:
    """Return A as [point, window], and (1 − x)·p for each point.

    Any x is safe. The least x of `_PARTS_OF_TIME` is chosen at which A is no more than x, so that the
    existing sources get like parts of the time and of the level. If there is none, the allowance counts as
    used up.
    """
    used, left_percents = [], []
    for percent, limit_w in zip(receiver.criterion.percents, power(receiver.limits_dbw)):
        parts = np.append(_PARTS_OF_TIME, 1.0)
        fractions = existing.exceeded((parts * percent).tolist()) / limit_w
        fitting = np.flatnonzero(fractions[:-1].max(1, initial=0.0) <= _PARTS_OF_TIME)
        if len(fitting):
            used.append(fractions[fitting[0]])
            left_percents.append(float(percent * (1 - parts[fitting[0]])))
        else:  # the sums at the whole percentage, raised if need be until the worst window is full
            used.append(np.maximum(fractions[-1], fractions[-1] / fractions[-1].max()))
            left_percents.append(percent)
    return np.array(used), left_percents


@dataclass(frozen=True)
class ApartInSky:
    """The second condition, at one point of the criterion. Its arrays have a row for each percentage."""

    usual: float
    """a."""
    main_percent: float
    rest_percent: float
    limit_dbw: float
    """For the new transmitter's whole emission."""
    at_percents: Floats
    """Of the weather. A row holds from its percentage up to that of the row before."""
    gain_dbi: Floats
    """[row, sector]: the greatest from the pointings at which E > a."""
    failing_percent: Floats
    """[row, level]: the time for which E > a, and each of `_ADDED_DB` would take it above 1."""

    @staticmethod
    def of(
        receiver: Receiver,
        point: int,
        existing: SumsWithVaryingGain,
        share: Floats,
        windows: Ints,
        freq_mhz: float,
    ) -> ApartInSky | None:
        """`share` is the new transmitter's in its `windows`. None if the condition can never be met."""
        percent, limit_dbw = receiver.criterion.percents[point], float(receiver.limits_dbw[point])
        at_percents = loss_percents([percent])
        cells, sums_w = existing.by_pointing([percent]).curves(at_percents, windows)
        levels_db, shares = decibels(sums_w) - limit_dbw, cells.percent / cells.percent.sum()
        common_db = mixed_db(levels_db, at_percents, shares, [_USUAL_PERCENT])[0]
        usual = max(_LEAST_USUAL, _USUAL_SPARE * float(power(common_db)))
        failing_percent = _failing_percent(levels_db, at_percents, shares, usual)
        main_percent = _MAIN_PART * (percent - failing_percent[:, 0].sum())
        if usual >= 1 or main_percent <= 0:
            return None
        antenna = Antenna(receiver.antenna_at(freq_mhz).pattern, cells.azimuth_deg, cells.elevation_deg)
        sectors_deg = np.arange(_SECTOR_DEG / 2, 360, _SECTOR_DEG, dtype=np.float32)[:, None]
        towards_dbi = antenna.greatest_gain_within(
            sectors_deg, np.array(_SECTOR_DEG), np.array(_STEEPEST_DEG)
        )
        is_high = power(levels_db) > usual
        gain_dbi = np.array([towards_dbi[:, row].max(1, initial=NOTHING_DB) for row in is_high])
        whole_dbw = limit_dbw - float(decibels(share.max()))
        return ApartInSky(
            usual, main_percent, percent - main_percent, whole_dbw, at_percents, gain_dbi, failing_percent
        )

    def spare_db(self, budget: VaryingBudget) -> Floats:
        """Return by how much the new transmitter could be stronger on each path, and still meet it."""
        route, greatest_dbi = budget.route, budget.extremes_dbi[0]
        sector = (np.nan_to_num(route.azimuth_r_deg) // _SECTOR_DEG).astype(np.intp) % self.gain_dbi.shape[1]
        gain_dbi = np.minimum(self.gain_dbi[:, sector], greatest_dbi)
        gain_dbi = np.where(route.elevation_r_deg > _STEEPEST_DEG, greatest_dbi, gain_dbi)
        added_db = budget.isotropic_dbw(self.at_percents) + gain_dbi - self.limit_dbw

        def fits(rise_db: Floats) -> Bools:
            each = zip(added_db, self.failing_percent)
            percents = [np.interp(row_db + rise_db, _ADDED_DB, failing) for row_db, failing in each]
            return np.sum(percents, axis=0) <= self.rest_percent

        (main_dbw,) = budget.received_dbw([self.main_percent])
        high_db = self.limit_dbw + decibels(1 - self.usual) - main_dbw
        low_db = np.where(fits(high_db), high_db, high_db - _SEARCH_DB)
        is_found = fits(low_db)
        for _ in range(_HALVINGS):
            middle_db = (low_db + high_db) / 2
            is_low = fits(middle_db)
            low_db, high_db = np.where(is_low, middle_db, low_db), np.where(is_low, high_db, middle_db)
        return np.where(is_found, low_db, NOTHING_DB)

    def exceedance_db(self, spare_db: Floats, used: float) -> Floats:
        """Return the exceedance that goes with it. Above 0 dB it is a bound, and below it an estimate."""
        floor = max(used, self.usual)
        return np.where(
            spare_db < 0, -spare_db, decibels(floor + (1 - floor) * power(-np.maximum(spare_db, 0)))
        )


def _failing_percent(levels_db: Floats, at_percents: Floats, shares: Floats, usual: float) -> Floats:
    """`levels_db` is E as [at_percents, pointing]. It keeps its first and last values beyond them."""
    rows = []
    commoner_percents, commoner_db = (
        np.append(100.0, at_percents[:-1]),
        np.vstack([levels_db[:1], levels_db[:-1]]),
    )
    for start, stop, start_db, stop_db in zip(commoner_percents, at_percents, commoner_db, levels_db):
        edges, high = np.geomspace(start, stop, _SUBDIVISIONS + 1), power(stop_db) > usual
        edges[-1] *= stop != at_percents[-1]
        levels = power(np.linspace(start_db[high], stop_db[high], _SUBDIVISIONS + 1)[1:])
        percents = -np.diff(edges)[:, None] * shares[high] * (levels > usual)
        first_failing = np.searchsorted(power(_ADDED_DB), 1 - levels.ravel())
        rows.append(np.cumsum(np.bincount(first_failing, percents.ravel(), len(_ADDED_DB))))
    return np.array(rows)

"""One receiver's verdict, and the budgets of the paths behind it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.core.execution import checkpoint
from coordzones.engine.interference import budget
from coordzones.engine.interference.models import NO_SIGNAL_DB
from coordzones.engine.interference.spectrum import best_share
from coordzones.engine.interference.time_statistics import PERCENT_GRID, independent_level_db
from coordzones.engine.stations.model import Station
from coordzones.engine.studies.incoming import Incoming, shares_of, window_sums
from coordzones.engine.studies.pairing import criterion_of

PATH_TERMS = {
    **dict.fromkeys(("dist_km", "tx_az_deg", "tx_el_deg", "rx_az_deg", "rx_el_deg"), float),
    "in_sight": bool,
    **dict.fromkeys(("tx_gain_dbi", "path_eirp_dbw", "in_band_db", "loss_db", "rx_gain_dbi"), float),
    **dict.fromkeys(("shielding_db", "feeder_db", "i_dbw", "exceed_db", "summed_dbw", "share_pct"), float),
}
"""i_dbw = path_eirp_dbw + in_band_db − loss_db + rx_gain_dbi − shielding_db − feeder_db, by itself.

summed_dbw and share_pct are its part of the sum in the receiver's worst window.
"""


class Options(NamedTuple):
    independent: bool
    most_paths: int
    percents: tuple[float, ...] = ()
    """More percentages at which the level is wanted, for a plot."""


@dataclass
class Assessment:
    """The lists have an entry for each point of the receiver's criterion."""

    receiver: Station
    level_dbw: list[float]
    window_mhz: list[float | None]
    strongest: list[int]
    """The index of a transmitter, or −1."""
    source_count: int = 0
    listed: Ints = ()
    """The indices of the strongest transmitters at the worst point, in order."""
    terms: dict[str, Floats] = field(default_factory=dict)
    curve_dbw: Floats = ()
    """The level at `Options.percents`."""

    def __post_init__(self) -> None:
        self.limit_dbw = criterion_of(self.receiver).levels_dbw(self.receiver.noise_temp_k)
        self.exceed_db = budget.over(np.array(self.level_dbw), np.array(self.limit_dbw)).tolist()
        self.worst = int(np.argmax(self.exceed_db))
        self.fails = self.exceed_db[self.worst] > 0

    def listed_paths(self) -> Iterator[tuple[int, dict[str, Any]]]:
        for index, *values in zip(self.listed, *(values.tolist() for values in self.terms.values())):
            yield index, dict(zip(self.terms, values))


def unreached(receiver: Station) -> Assessment:
    count = len(criterion_of(receiver).points)
    return Assessment(receiver, [budget.NOTHING_DB] * count, [None] * count, [-1] * count)


def assess(incoming: Incoming, options: Options) -> Assessment:
    receiver, criterion = incoming.receiver, criterion_of(incoming.receiver)
    if incoming.budget is None:
        return unreached(receiver)
    percents, count = [*criterion.percents, *options.percents], len(criterion.points)
    centres_mhz, shares = shares_of(receiver, incoming.channels_mhz)
    received = incoming.received_dbw(percents)
    sums = window_sums(receiver, shares, received)
    if options.independent and not criterion.single_entry and len(incoming.sources) > 1:
        sums = _independent_sums(incoming, shares, percents, sums)
    window = sums.argmax(1)[:count]
    watts = shares[window] * budget.power(received[:count])
    levels = budget.decibels(sums.max(1))
    strongest = np.where(watts.any(1), incoming.sources[watts.argmax(1)], -1)
    result = Assessment(
        receiver,
        levels[:count].tolist(),
        centres_mhz[window].tolist(),
        strongest.tolist(),
        len(incoming.sources),
    )
    terms = _terms(incoming, percents[result.worst], received[result.worst], watts[result.worst])
    terms["exceed_db"] = budget.over(terms["i_dbw"], result.limit_dbw[result.worst])
    order = np.argsort(-terms["i_dbw"], kind="stable")[: options.most_paths]
    result.listed, result.curve_dbw = incoming.sources[order], levels[count:]
    result.terms = {name: np.broadcast_to(terms[name], incoming.sources.shape)[order] for name in PATH_TERMS}
    return result


def _independent_sums(incoming: Incoming, shares: Floats, percents: list[float], together: Floats) -> Floats:
    curves, sums = incoming.received_dbw(PERCENT_GRID).T, together.copy()
    for window, share in enumerate(shares):
        checkpoint()
        present = (share > 0) & np.isfinite(curves).all(1)
        if present.sum() > 1:
            levels = curves[present] + 10 * np.log10(share[present, None])
            sums[:, window] = budget.power(independent_level_db(levels, PERCENT_GRID, percents))
    return sums


def _terms(incoming: Any, percent: float, received_dbw: Floats, watts: Floats) -> dict[str, Floats]:
    paths, terms, receiver = incoming.paths, incoming.budget, incoming.receiver
    in_band_db = budget.decibels(
        best_share(criterion_of(receiver), receiver.channel_mhz, *incoming.channels_mhz.T)
    )
    return {
        "dist_km": paths.geometry.distance_km,
        "tx_az_deg": paths.azimuth_t_deg,
        "tx_el_deg": terms.elevation_t_deg,
        "rx_az_deg": paths.azimuth_r_deg,
        "rx_el_deg": terms.elevation_r_deg,
        "in_sight": ~paths.geometry.trans_horizon,
        "tx_gain_dbi": terms.gain_t_dbi,
        "path_eirp_dbw": terms.eirp_dbw,
        "in_band_db": in_band_db,
        "loss_db": np.minimum(terms.loss_db(percent), NO_SIGNAL_DB),
        "rx_gain_dbi": terms.gain_r_dbi,
        "shielding_db": terms.shielding_db,
        "feeder_db": terms.feeder_loss_db,
        "i_dbw": np.maximum(received_dbw + in_band_db, budget.NOTHING_DB),
        "summed_dbw": budget.decibels(watts),
        "share_pct": 100 * watts / (watts.sum() or 1),
    }

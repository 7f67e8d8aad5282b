"""The most that a station and the probe in any cell of a square can bring to each other.

Where a true bound, from free space and both antennas' gains in that direction, could matter, a coarse
sweep replaces it with an estimate. docs/performance.md gives that estimate's measured error.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from coordzones.engine.budget.budget import Terminals
from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.itu.p452.geometry import PathGeometry
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.stations.model import Receiver, Transmitter
from coordzones.engine.sweep.coarse_sweep import NEAREST_KM, Bearings, Squares, coarse_sweep
from coordzones.engine.sweep.paths import Ends

MARGIN_DB = 3.0
"""Taken off each estimated loss, as far as that of a line of sight."""
_FAR_KM = 80.0  # few rays go on beyond this
_ELEVATION_MARGIN_DEG = 0.3
_SLOPE_BASE_M = 300.0  # a square's whole relief is taken to rise over this distance
_LEAST_RISE_DEG = 0.1


class Pair(NamedTuple):
    """A fixed station and the probe."""

    source: Transmitter
    victim: Receiver
    probe_receives: bool
    scouted_above_dbw: Floats
    """For each of the criterion's points, the level of the whole emission below which a bound will do."""

    @property
    def origin(self) -> Ends:
        return (self.source if self.probe_receives else self.victim).end


class Estimate(NamedTuple):
    levels_dbw: list[Floats]
    """For each pair, the greatest level [point, square] of its whole emission."""
    scouted: int
    """The number of squares in which the bound did not suffice."""


def estimate_site(
    propagation: Propagation, squares: Squares, height_m: float, pairs: Sequence[Pair]
) -> Estimate:
    """Return the estimate for pairs whose fixed stations share a site."""
    bearings, everywhere = squares.bearings_from(pairs[0].origin), np.arange(len(squares.top_m))
    levels_dbw, matters = [], np.zeros(len(everywhere), bool)
    for pair in pairs:
        upright_deg = np.full(len(everywhere), 90, np.float32)
        ends = _terminals(pair, squares, everywhere, bearings, upright_deg, upright_deg)
        freq_mhz, percents = np.array([pair.source.freq_mhz]), pair.victim.criterion.percents
        least_db = [
            propagation.model.least_loss_db(bearings.near_km, freq_mhz, percent) for percent in percents
        ]
        levels_dbw.append((ends.before_loss_dbw - np.array(least_db)).astype(np.float32))
        matters |= (levels_dbw[-1] > pair.scouted_above_dbw[:, None]).any(0)
    for nearest_km, farthest_km in ((NEAREST_KM, _FAR_KM), (_FAR_KM, np.inf)):
        chosen = np.flatnonzero(matters & (bearings.near_km > nearest_km) & (bearings.near_km <= farthest_km))
        if len(chosen):
            estimates_dbw = _scouted_dbw(propagation, squares, chosen, bearings.take(chosen), height_m, pairs)
            for level_dbw, estimate_dbw in zip(levels_dbw, estimates_dbw):
                level_dbw[:, chosen] = np.minimum(level_dbw[:, chosen], estimate_dbw)
    return Estimate(levels_dbw, int(np.count_nonzero(matters)))


def _scouted_dbw(
    propagation: Propagation,
    squares: Squares,
    chosen: Ints,
    bearings: Bearings,
    height_m: float,
    pairs: Sequence[Pair],
) -> Iterator[Floats]:
    """Yield each pair's estimate [point, square]: the greatest over the ways that its paths may end."""
    found = coarse_sweep(
        pairs[0].origin, squares, chosen, bearings, propagation.terrain, propagation.climate, height_m
    )
    firsts = np.flatnonzero(np.diff(found.square, prepend=-1))
    steepest_deg = np.degrees(np.arctan(np.maximum(squares.relief_m[chosen] - height_m, 0) / _SLOPE_BASE_M))
    nearer_db = 20 * np.log10(found.geometry.distance_km / bearings.near_km[found.square])
    for pair in pairs:
        probe = pair.victim if pair.probe_receives else pair.source
        antenna = probe.aimed_from(squares.lon_deg[chosen], squares.lat_deg[chosen], 0.0).antenna
        variants = [found.geometry, found.behind_near_ground(0.0)]
        raised_deg = np.minimum(steepest_deg, antenna.elevation_deg).astype(np.float32)
        if antenna.is_directional and raised_deg.max() > _LEAST_RISE_DEG:
            variants.append(found.behind_near_ground(raised_deg[found.square]))
        # All variants go through the equations at once: threads gain more on longer arrays.
        again = np.tile(np.arange(len(chosen)), len(variants))
        starts = (firsts + len(nearer_db) * np.arange(len(variants))[:, None]).ravel()
        paths, each_nearer_db = PathGeometry.joined(variants), np.tile(nearer_db, len(variants))
        levels_dbw = _levels_dbw(
            propagation, pair, squares, chosen[again], bearings.take(again), paths, starts, each_nearer_db
        )
        yield levels_dbw.reshape(-1, len(variants), len(chosen)).max(1)


def _levels_dbw(
    propagation: Propagation,
    pair: Pair,
    squares: Squares,
    chosen: Ints,
    bearings: Bearings,
    geometry: PathGeometry,
    firsts: Ints,
    nearer_db: Floats,
) -> Floats:
    """Return the greatest level [point, square] over the paths into each square, which start at `firsts`."""
    at_site_deg, at_probe_deg = (
        np.maximum.reduceat(elevation_deg, firsts) + _ELEVATION_MARGIN_DEG
        for elevation_deg in propagation.model.elevations_deg(geometry)
    )
    ends = _terminals(pair, squares, chosen, bearings, at_site_deg, at_probe_deg)
    path = geometry if pair.probe_receives else geometry.reversed()
    loss = propagation.model.loss(path, pair.source.freq_mhz, pair.source.vertical)
    least_db = []
    for percent in pair.victim.criterion.percents:
        loss_db = loss.db(percent)
        in_sight_db = loss.p452.free_space_db - propagation.model.greatest_enhancement_db(percent)
        margin_db = np.clip(loss_db - in_sight_db, 0, MARGIN_DB)
        least_db.append(np.minimum.reduceat(loss_db - margin_db - nearer_db, firsts))
    return ends.before_loss_dbw - np.array(least_db)


def _terminals(
    pair: Pair, squares: Squares, chosen: Ints, bearings: Bearings, at_site_deg: Floats, at_probe_deg: Floats
) -> Terminals:
    """Return the terminals with their greatest gains, for paths no higher than these elevations."""
    source, victim, place = pair.source, pair.victim, (squares.lon_deg[chosen], squares.lat_deg[chosen], 0.0)
    at_site = bearings.azimuth_deg, bearings.spread_deg, at_site_deg
    at_probe = bearings.back_azimuth_deg, bearings.spread_deg, at_probe_deg
    if pair.probe_receives:
        gain_t_dbi = source.antenna.greatest_gain_within(*at_site)
        gain_r_dbi = victim.aimed_from(*place).antenna_at(source.freq_mhz).greatest_gain_within(*at_probe)
    else:
        gain_t_dbi = source.aimed_from(*place).antenna.greatest_gain_within(*at_probe)
        gain_r_dbi = victim.antenna_at(source.freq_mhz).greatest_gain_within(*at_site)
    return Terminals(source, victim, gain_t_dbi, gain_r_dbi)

"""The most that a station and the probe in any cell of a square can bring to each other.

1. Every square gets the upper bound of `budget/bound.py`, with both antennas' greatest gains towards it.
2. Where that bound is not negligible, a coarse sweep finds the paths into the square that seem the best.
3. Each such path's loss is lowered by `MARGIN_DB`, and by the spreading between the path's end and the
   square's nearest point. The gains are the greatest up to the elevation of those paths.
4. The square takes the lower of the bound and that estimate.

Step 3 gives an estimate and no bound, since a better path may lie between the coarse rays.
docs/performance.md gives its measured error.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from coordzones.engine.antennas.antenna import Directions
from coordzones.engine.budget.bound import greatest_dbw, greatest_terminals
from coordzones.engine.budget.budget import arrival_mhz
from coordzones.engine.core.arrays import Bools, Floats, Ints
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
    percents: Sequence[float]
    negligible_dbw: Floats
    """At each percentage, the level of the whole emission up to which a square needs no exact sweep."""

    @property
    def origin(self) -> Ends:
        return (self.source if self.probe_receives else self.victim).end

    def matters(self, levels_dbw: Floats) -> Bools:
        """Say for each square whether its levels [percentage, square] are more than negligible."""
        return (levels_dbw > self.negligible_dbw[:, None]).any(0)


class Estimate(NamedTuple):
    levels_dbw: list[Floats]
    """For each pair, the greatest level [point, square] of its whole emission."""
    coarsely_swept: int
    """The number of squares in which the bound did not suffice."""


def estimate_site(
    propagation: Propagation, squares: Squares, height_m: float, pairs: Sequence[Pair]
) -> Estimate:
    """Return the estimate for pairs whose fixed stations share a site."""
    bearings, everywhere = squares.bearings_from(pairs[0].origin), np.arange(len(squares.top_m))
    levels_dbw, matters = [], np.zeros(len(everywhere), bool)
    for pair in pairs:
        upright_deg = np.full(len(everywhere), 90, np.float32)
        source, victim, leaving, arriving = _aimed(
            pair, squares, everywhere, bearings, upright_deg, upright_deg
        )
        bound_dbw = greatest_dbw(
            source,
            victim,
            propagation.model,
            bearings.near_km,
            pair.percents,
            leaving=leaving,
            arriving=arriving,
        )
        levels_dbw.append(bound_dbw.astype(np.float32))
        matters |= pair.matters(levels_dbw[-1])
    for nearest_km, farthest_km in ((NEAREST_KM, _FAR_KM), (_FAR_KM, np.inf)):
        chosen = np.flatnonzero(matters & (bearings.near_km > nearest_km) & (bearings.near_km <= farthest_km))
        if len(chosen):
            estimates_dbw = _coarse_dbw(propagation, squares, chosen, bearings.take(chosen), height_m, pairs)
            for level_dbw, estimate_dbw in zip(levels_dbw, estimates_dbw):
                level_dbw[:, chosen] = np.minimum(level_dbw[:, chosen], estimate_dbw)
    return Estimate(levels_dbw, int(np.count_nonzero(matters)))


def _coarse_dbw(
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
    if propagation.terrain.has_clutter:  # the coarse sweep has none, and a path over clutter may be steep
        at_site_deg = at_probe_deg = np.full_like(at_site_deg, 90)
    ends = greatest_terminals(*_aimed(pair, squares, chosen, bearings, at_site_deg, at_probe_deg))
    path = geometry if pair.probe_receives else geometry.reversed()
    loss = propagation.model.loss(path, arrival_mhz(pair.source, pair.victim), pair.source.vertical)
    least_db = []
    for percent in pair.percents:
        loss_db = loss.db(percent)
        in_sight_db = loss.p452.free_space_db - propagation.model.greatest_enhancement_db(percent)
        margin_db = np.clip(loss_db - in_sight_db, 0, MARGIN_DB)
        least_db.append(np.minimum.reduceat(loss_db - margin_db - nearer_db, firsts))
    return ends.before_loss_dbw - np.array(least_db)


def _aimed(
    pair: Pair, squares: Squares, chosen: Ints, bearings: Bearings, at_site_deg: Floats, at_probe_deg: Floats
) -> tuple[Transmitter, Receiver, Directions, Directions]:
    """Return the source and the victim, with the probe aimed from each square; and the directions at both.

    The paths are no higher than these elevations.
    """
    place = squares.lon_deg[chosen], squares.lat_deg[chosen], 0.0
    at_site = Directions(bearings.azimuth_deg, (bearings.spread_deg, at_site_deg))
    at_probe = Directions(bearings.back_azimuth_deg, (bearings.spread_deg, at_probe_deg))
    if pair.probe_receives:
        return pair.source, pair.victim.aimed_from(*place), at_site, at_probe
    return pair.source.aimed_from(*place), pair.victim, at_probe, at_site

"""Interference from a new transmitter in every cell into fixed receivers, each with its allowance."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Callable, NamedTuple, Protocol

import numpy as np

from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.units import NO_SIGNAL_DB, NOTHING_DB, decibels
from coordzones.engine.coverage.beams import check_beams
from coordzones.engine.coverage.estimates import Pair
from coordzones.engine.coverage.grid_sweep import GridSweep, SiteWork, Swept
from coordzones.engine.coverage.screening import Screening
from coordzones.engine.criteria.criterion import Criterion
from coordzones.engine.stations.model import Receiver, by_site
from coordzones.engine.studies.zones.protected import Effect, Protected
from coordzones.engine.studies.zones.trials import ProtectedSite
from coordzones.engine.sweep.wedges import Cells, Tile

_SITES_AT_ONCE = 32


class TileEffects(NamedTuple):
    """Arrays of [band, row, column], for all receivers together."""

    tile: Tile
    exceedance_db: Floats
    """The worst, and then that at each point of their common criterion."""
    greatest_eirp_dbw: Floats


CellEffects = tuple[Ints, list[Effect]]
"""Distinct cells of a flattened tile, and the effects from them on each receiver at one site."""


class MorePlaces(Protocol):
    """Tries places in a tile's cells other than their centres."""

    def sweep(self, tile: Tile, site: ProtectedSite, squares: Ints | None) -> Iterator[CellEffects]: ...

    def recheck(
        self, tile: Tile, site: ProtectedSite, squares: Ints | None, worst_db: Floats
    ) -> Iterator[CellEffects]: ...


def common_criterion(receivers: list[Receiver]) -> Criterion | None:
    """Return the criterion of the receivers, if they all have the same one."""
    return receivers[0].criterion if len({receiver.criterion.id for receiver in receivers}) == 1 else None


def protection_tiles(
    sweep: GridSweep,
    protected: list[Protected],
    on_receiver: Callable[[int, Tile, Floats], None],
    log: RunLog,
    more_places: MorePlaces | None = None,
    screening_db: float | None = None,
) -> Iterator[TileEffects]:
    """Yield the map's tiles, with a band for each point if the receivers have a common criterion.

    `on_receiver` gets each receiver's index and its own worst exceedance in each tile. With
    `more_places`, a cell takes the worst of its centre and those. With `screening_db`, squares that are
    estimated to stay that far below the criterion take the estimate.
    """
    receivers = [one.receiver for one in protected]
    criterion = common_criterion(receivers)
    points = len(criterion.points) if criterion else 0
    sites = list(by_site(receivers).values())
    groups = [ProtectedSite([protected[i] for i in members], sweep.height_m) for members in sites]
    cell_bytes = 16 * (points + 2) + 4 * max(map(len, sites), default=0)
    for tile in sweep.tiles(cell_bytes, len(sites)):
        shape, size = tile.computed.shape, tile.block.size
        in_cells, in_squares = _Worst(points, size), _Worst(points, tile.square_count)

        for site, found, squares, estimates in _swept_sites(sweep, tile, groups, screening_db):
            own_db = np.full((len(sites[site]), size), NOTHING_DB, np.float32)
            for alone_db, estimate in zip(own_db, estimates):
                in_squares.add(np.arange(tile.square_count), estimate)
                alone_db[:] = tile.to_cells(estimate.worst_db)
            if more_places:
                found = _with_more(found, more_places, tile, groups[site], own_db, squares)
            for cells, effects in found:
                for alone_db, effect in zip(own_db, effects):
                    alone_db[cells] = np.maximum(alone_db.take(cells), effect.worst_db)
                    in_cells.add(cells, effect)
            for index, alone_db in zip(sites[site], own_db):
                on_receiver(index, tile, alone_db.reshape(shape))
        bands_db = np.maximum(in_cells.bands_db, tile.to_cells(in_squares.bands_db))
        eirp_dbw = np.minimum(in_cells.eirp_dbw, tile.to_cells(in_squares.eirp_dbw))
        yield TileEffects(tile, bands_db.reshape(-1, *shape), eirp_dbw.reshape(1, *shape))

    def worst_db(index: int, cells: Cells) -> Floats:
        (effect,) = ProtectedSite([protected[index]], sweep.height_m).effects(cells, sweep.propagation.model)
        return effect.worst_db

    if protected and not more_places:
        check_beams(sweep, receivers, protected[0].probe, worst_db, log)


class _Worst:
    """The worst effect so far, on any receiver, from each of some places."""

    def __init__(self, points: int, places: int) -> None:
        self.bands_db = np.full((1 + points, places), NOTHING_DB, np.float32)
        self.eirp_dbw = np.full(places, NO_SIGNAL_DB, np.float32)

    def add(self, places: Ints, effect: Effect) -> None:
        self.eirp_dbw[places] = np.minimum(self.eirp_dbw.take(places), effect.greatest_eirp_dbw)
        for band_db, new_db in zip(self.bands_db, [effect.worst_db, *effect.exceedance_db]):
            band_db[places] = np.maximum(band_db.take(places), new_db)


class _SweptSite(NamedTuple):
    site: int
    effects: Iterator[CellEffects]
    squares: Ints | None
    """Those that were swept, if not all were."""
    estimates: list[Effect]
    """For each of the site's receivers, from each of the other squares."""


def _swept_sites(
    sweep: GridSweep, tile: Tile, sites: list[ProtectedSite], below_db: float | None
) -> Iterator[_SweptSite]:
    work = [SiteWork(site.origin, site.effects) for site in sites]
    if not tile.square_count:
        return
    if below_db is None:
        for number, found in _by_site(sweep.sweep(tile, work), len(work)):
            yield _SweptSite(number, found, None, [])
        return
    screening = Screening(sweep, tile)
    for first in range(0, len(sites), _SITES_AT_ONCE):
        some = slice(first, first + _SITES_AT_ONCE)
        pairs = [[_pair(one, below_db) for one in site.protected] for site in sites[some]]
        estimates = list(screening.estimate(pairs))
        squares = [screening.squares_that_matter(*each) for each in zip(pairs, estimates)]
        for i, found in _by_site(sweep.sweep(tile, work[some], squares), len(squares)):
            number, own, outside = first + i, squares[i], []
            if own is not None:
                levels = zip(sites[number].protected, estimates[i].levels_dbw)
                outside = [_outside(own, one.effect_of(level_dbw)) for one, level_dbw in levels]
            yield _SweptSite(number, found, own, outside)
            sweep.report_part(tile, (number + 1) / len(sites))


def _pair(one: Protected, below_db: float) -> Pair:
    """Return what is screened for one receiver. A level is negligible `below_db` under what is left."""
    allowance = one.allowance
    left_dbw = allowance.limits_dbw + decibels((allowance.left or 1.0) / allowance.share.max())
    return Pair(one.probe, one.receiver, False, allowance.percents, left_dbw - below_db)


def _outside(squares: Ints, estimate: Effect) -> Effect:
    """Take an estimate out of the squares that are swept."""
    estimate.exceedance_db[:, squares], estimate.greatest_eirp_dbw[squares] = NOTHING_DB, NO_SIGNAL_DB
    return estimate


def _by_site(results: Iterator[Swept], sites: int) -> Iterator[tuple[int, Iterator[CellEffects]]]:
    """Yield every site's number with its results, of which there may be none."""
    done = 0
    for site, parts in itertools.groupby(results, key=lambda swept: swept.site):
        yield from ((idle, iter(())) for idle in range(done, site))
        yield site, ((swept.cells, swept.values) for swept in parts)
        done = site + 1
    yield from ((idle, iter(())) for idle in range(done, sites))


def _with_more(
    centres: Iterator[CellEffects],
    more: MorePlaces,
    tile: Tile,
    site: ProtectedSite,
    worst_db: Floats,
    squares: Ints | None,
) -> Iterator[CellEffects]:
    """Yield the effects of all places. The caller keeps `worst_db` [receiver, cell] up to date."""
    # Both sweeps go round the site, so in turn they need the same part of the DEM.
    for pair in itertools.zip_longest(centres, more.sweep(tile, site, squares)):
        yield from filter(None, pair)
    yield from more.recheck(tile, site, squares, worst_db)

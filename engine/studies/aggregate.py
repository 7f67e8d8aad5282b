"""Interference from many transmitters, summed in the worst window of every cell of a tile."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.criteria.criterion import Criterion
from coordzones.engine.interference import budget
from coordzones.engine.interference.budget import Budget
from coordzones.engine.interference.spectrum import Channel, best_share, window_shares
from coordzones.engine.stations.fleet import Fleet
from coordzones.engine.stations.model import Station
from coordzones.engine.studies.mapping import TILE_BYTES, MapRun, by_site
from coordzones.engine.studies.probe import probe_at
from coordzones.engine.studies.scene import Medium, Scene
from coordzones.engine.terrain.wedges import Cells, Tile

# Powers are float32 on a scale that runs from −640 to +80 dBW. Weaker signals stay at the bottom of it.
_SCALE_DB, _FLOOR_DBW = 280.0, -640.0
_FIRST_ROUND = 32
_LEAST_TILE_CELLS = 512 * 512


class Sums(NamedTuple):
    """Arrays of [point of the criterion, row, column]."""

    level_dbw: Floats
    strongest: Ints | None
    """The index of the strongest source in the worst window, or −1."""


class Aggregator:
    def __init__(
        self,
        scene: Scene,
        sources: list[Station],
        probe: Station,
        criterion: Criterion,
        channel: Channel,
        track: bool,
    ) -> None:
        """`track` says whether the strongest source is wanted."""
        self._scene, self._sources, self._probe, self._criterion = scene, sources, probe, criterion
        self._fleet, self._track = Fleet.of(sources), track
        edges, kind = np.unique(
            np.reshape([s.channel_mhz for s in sources], (-1, 2)), axis=0, return_inverse=True
        )
        self._channel_of = kind.ravel()
        if criterion.single_entry:
            shares = best_share(criterion, channel, *edges.T)[None]
        else:
            shares = window_shares(criterion, channel, *edges.T).share
        # Windows are held a group at a time, so that memory does not grow with their number.
        window_bytes = len(criterion.points) * (12 if track else 4)
        most = max(TILE_BYTES // (window_bytes * min(_LEAST_TILE_CELLS, scene.grid.block.size)), 1)
        self._groups = [
            shares[first : first + most].astype(np.float32) for first in range(0, len(shares), most)
        ]
        sweeps = sum(len(by_site([sources[i] for i in self._members(group)])) for group in self._groups)
        self.run = MapRun(scene, window_bytes * (min(most, len(shares)) + 3), sweeps)
        self.omitted = 0

    def sums(self, tile: Tile) -> Sums:
        shape = len(self._criterion.points), tile.block.size
        worst, strongest = np.zeros(shape, np.float32), np.full(shape, -1, np.int32) if self._track else None
        for shares in self._groups if tile.computed.any() else ():
            windows = _Windows(len(shares), shape, self._criterion.single_entry, self._track)
            self._add_sources(tile, shares, windows, worst)
            for w, total in enumerate(windows.total):
                if strongest is not None:
                    np.copyto(strongest, windows.who[w], where=total > worst)
                np.maximum(worst, total, out=worst)
        level = np.where(worst > 0, budget.decibels(worst) - _SCALE_DB, budget.NOTHING_DB)
        grid = -1, tile.block.height, tile.block.width
        return Sums(level.reshape(grid), None if strongest is None else strongest.reshape(grid))

    def alone_dbw(self, source: int, cells: Cells) -> Floats:
        """[point, cell] of one source, in the window that is worst for it."""
        share = max(group[:, self._channel_of[source]].max() for group in self._groups)
        (powers,) = _powers(cells, self._scene.medium, ([self._sources[source]], self._probe))
        return budget.decibels(share * powers) - _SCALE_DB

    def _members(self, shares: Floats) -> Ints:
        return np.flatnonzero(shares.any(0)[self._channel_of])

    def _add_sources(self, tile: Tile, shares: Floats, windows: _Windows, worst: Floats) -> None:
        """Site by site, the most threatening first, until the rest together could not matter anywhere."""
        members = self._members(shares)
        sites = [(at, members[i]) for at, i in by_site([self._sources[i] for i in members]).items()]
        bounds = self._bounds(tile, shares)
        site_bounds = np.array([bounds[:, which].sum(1) for _, which in sites]).reshape(-1, len(bounds))
        order = np.argsort(-site_bounds[:, 0], kind="stable")
        remaining = np.cumsum(site_bounds[order][::-1], axis=0)[::-1]
        done, needed = 0, len(order)
        while done < needed:
            batch = [sites[i] for i in order[done : min(max(2 * done, _FIRST_ROUND), needed)]]
            work = [(at, ([self._sources[i] for i in which], self._probe)) for at, which in batch]
            for number, cells, powers in self.run.sweep(tile, _powers, work):
                for source, power in zip(batch[number][1], powers):
                    windows.add(source, shares[:, self._channel_of[source]], cells, power)
            done += len(batch)
            if done < needed:
                least = np.maximum(windows.total.max(0), worst)[:, tile.computed.ravel()].min(1)
                needed = max(np.count_nonzero((remaining > budget.OMITTED_SHARE * least).any(1)), done)
        self.omitted += len(order) - done

    def _bounds(self, tile: Tile, shares: Floats) -> Floats:
        """[point, source]: more than each can bring to any cell of the tile."""
        fleet, propagation = self._fleet, self._scene.propagation
        km = tile.nearest_km(fleet.lon_deg, fleet.lat_deg)
        peak = fleet.eirp_dbw - fleet.shielding_db + self._probe.antenna.gain_dbi + _SCALE_DB
        losses = [propagation.least_loss_db(km, fleet.freq_mhz, p) for p in self._criterion.percents]
        return budget.power(peak - np.array(losses)) * shares.max(0)[self._channel_of]


class _Windows:
    """The running sums of [window, point, cell]."""

    def __init__(self, count: int, shape: tuple[int, int], single_entry: bool, track: bool) -> None:
        self._combine = np.maximum if single_entry else np.add
        self.total = np.zeros((count, *shape), np.float32)
        self._top = np.zeros((count if track else 0, *shape), np.float32)
        self.who = np.zeros(self._top.shape, np.int32)

    def add(self, source: int, shares: Floats, cells: Ints, powers: Floats) -> None:
        for window in np.flatnonzero(shares):
            for point, power in enumerate(powers * shares[window]):
                total = self.total[window, point]
                total[cells] = self._combine(total.take(cells), power)
                if len(self._top):
                    stronger = np.flatnonzero(power > self._top[window, point].take(cells))
                    where = cells.take(stronger)
                    self._top[window, point][where], self.who[window, point][where] = (
                        power.take(stronger),
                        source,
                    )


def _powers(cells: Cells, medium: Medium, data: tuple[list[Station], Station]) -> list[Floats]:
    """[point, cell] for each channel at one site."""
    sources, probe = data
    percents = probe.criterion.percents if probe.criterion else []
    victim = probe_at(probe, cells.lon_deg, cells.lat_deg, cells.paths.geometry.height_r_m)
    results = []
    for source in sources:
        one = Budget(cells.paths, medium.propagation, source, victim)
        levels = np.array([one.received_dbw(percent) for percent in percents], np.float32)
        results.append(budget.power(np.clip(levels, _FLOOR_DBW, 80.0) + _SCALE_DB) * np.isfinite(levels))
    return results

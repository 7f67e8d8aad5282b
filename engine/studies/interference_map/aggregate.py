"""Interference from many transmitters into a receiver in every cell, summed in each cell's worst window."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from coordzones.engine.budget.bound import greatest_dbw
from coordzones.engine.budget.budget import OMITTED_SHARE, Budget
from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.units import NOTHING_DB, decibels, power
from coordzones.engine.coverage import grid_sweep
from coordzones.engine.coverage.beams import check_beams
from coordzones.engine.coverage.grid_sweep import GridSweep, SiteWork
from coordzones.engine.coverage.sum_screening import SumScreening
from coordzones.engine.propagation.models import PropagationModel
from coordzones.engine.spectrum.spectrum import Emissions, RunningSums, Spectrum, Windows
from coordzones.engine.stations.arrays import TransmitterArrays
from coordzones.engine.stations.model import Receiver, Transmitter, by_site
from coordzones.engine.sweep.wedges import Cells, Tile

# Powers are float32 on a scale that runs from −640 to +80 dBW. Weaker signals stay at the bottom of it.
_SCALE_DB, _FLOOR_DBW, _CEILING_DBW = 280.0, -640.0, 80.0
_FIRST_ROUND = 32
_SCREENED_ROUND, _MOST_ROUNDS = 100, 30
_LEAST_TILE_CELLS = 512 * 512


class TileSums(NamedTuple):
    """Arrays of [point of the criterion, row, column]."""

    tile: Tile
    level_dbw: Floats
    strongest: Ints | None
    """The index of the strongest source in the worst window, or −1."""


class Aggregate:
    def __init__(
        self,
        sweep: GridSweep,
        sources: list[Transmitter],
        probe: Receiver,
        find_strongest: bool,
        log: RunLog,
        screening_db: float | None = None,
    ) -> None:
        """With `screening_db`, what stays that far below the criterion may be left out."""
        self._screening_db = screening_db
        self._sweep, self._sources, self._probe = sweep, sources, probe
        self._find_strongest, self._log = find_strongest, log
        self._arrays = TransmitterArrays.of(sources)
        self._spectrum = Spectrum.at(probe, Emissions.of(sources))

    def tiles(self) -> Iterator[TileSums]:
        """Yield the map's tiles. Windows are held a group at a time, so memory does not grow with them."""
        windows = self._spectrum.windows
        window_bytes = len(self._probe.criterion.points) * (12 if self._find_strongest else 4)
        least_cells = min(_LEAST_TILE_CELLS, self._sweep.grid.block.size)
        most = max(grid_sweep.TILE_BYTES // (window_bytes * least_cells), 1)
        groups = windows.split(most)
        sweeps = sum(len(self._sites(group)) for group in groups)
        for tile in self._sweep.tiles(window_bytes * (min(most, len(windows.share)) + 3), sweeps):
            yield self._sums(tile, groups if tile.computed.any() else [])

    def check_beams(self) -> None:
        """Warn if the map's cells miss a beam of a source, or of the receiver in each cell."""
        check_beams(self._sweep, self._sources, self._probe, self._exceedance_alone_db, self._log)

    def _sums(self, tile: Tile, groups: list[Windows]) -> TileSums:
        shape = len(self._probe.criterion.points), tile.block.size
        worst = np.zeros(shape, np.float32)
        strongest = np.full(shape, -1, np.int32) if self._find_strongest else None
        left_out_dbw = np.full(shape if self._screening_db is not None else 1, NOTHING_DB, np.float32)
        for number, windows in enumerate(groups):
            sums = RunningSums(self._spectrum, windows, shape, np.float32, self._find_strongest)
            if self._screening_db is None:
                self._add_sources(tile, windows, sums, worst)
            else:
                screening = SumScreening(self._sweep, tile, self._probe, windows, self._screening_db)
                for fraction in self._add_screened(screening, tile, windows, sums):
                    self._sweep.report_part(tile, (number + fraction) / len(groups))
                np.maximum(left_out_dbw, screening.left_out_dbw(), out=left_out_dbw)
            sums.update(worst, strongest)
        level_dbw = np.maximum(decibels(worst) - _SCALE_DB, left_out_dbw)
        bands = -1, tile.block.height, tile.block.width
        return TileSums(
            tile, level_dbw.reshape(bands), None if strongest is None else strongest.reshape(bands)
        )

    def _sites(self, windows: Windows) -> list[Ints]:
        """Return the indices of the sources in these windows, for each antenna position."""
        members = np.flatnonzero(windows.greatest_share())
        return [members[indices] for indices in by_site([self._sources[i] for i in members]).values()]

    def _add_sources(self, tile: Tile, windows: Windows, sums: RunningSums, worst: Floats) -> None:
        """Add the sites, the most threatening first, until the rest together could not matter anywhere."""
        sites, bounds = self._sites(windows), self._bounds(tile, windows)
        site_bounds = np.array([bounds[:, members].sum(1) for members in sites]).reshape(-1, len(bounds))
        order = np.argsort(-site_bounds[:, 0], kind="stable")
        remaining = np.cumsum(site_bounds[order][::-1], axis=0)[::-1]
        done, needed = 0, len(order)
        while done < needed:
            batch = [sites[i] for i in order[done : min(max(2 * done, _FIRST_ROUND), needed)]]
            for swept in self._sweep.sweep(tile, [self._work(members) for members in batch]):
                sums.add_site(batch[swept.site], swept.cells, swept.values)
            done += len(batch)
            if done < needed:
                least = np.maximum(sums.worst(), worst)[:, tile.computed.ravel()].min(1)
                needed = max(np.count_nonzero((remaining > OMITTED_SHARE * least).any(1)), done)
        if done < len(order):
            self._log.assume(
                "Distant sources are left out of parts of the map where together they add under 0.05 dB."
            )

    def _add_screened(
        self, screening: SumScreening, tile: Tile, windows: Windows, sums: RunningSums
    ) -> Iterator[float]:
        """Add each site in the squares where it may matter, and yield the part of the work that is done."""
        sites, estimated = self._sites(windows), 0.0
        sites = [sites[i] for i in np.random.default_rng(0).permutation(len(sites))]  # for even progress
        for estimated in screening.estimate_sources(self._sources, sites, self._bounds_dbw(tile)):
            yield estimated
        at_once = max(_SCREENED_ROUND, len(sites) // _MOST_ROUNDS)
        for first in range(0, len(sites), at_once):
            batch = sites[first : first + at_once]
            if first:
                screening.allow_for(decibels(sums.worst()) - _SCALE_DB)
            squares = map(screening.squares_of, range(first, first + len(batch)))
            for swept in self._sweep.sweep(tile, [self._work(each) for each in batch], squares):
                sums.add_site(batch[swept.site], swept.cells, swept.values)
                yield estimated + (1 - estimated) * (first + swept.site) / len(sites)

    def _work(self, members: Ints) -> SiteWork:
        sources = [self._sources[i] for i in members]
        return SiteWork(sources[0].end, partial(_scaled_powers, sources, self._probe))

    def _bounds(self, tile: Tile, windows: Windows) -> Floats:
        """Return more than each source can bring to any cell of the tile, as [point, source]."""
        return power(self._bounds_dbw(tile) + _SCALE_DB) * windows.greatest_share()

    def _bounds_dbw(self, tile: Tile) -> Floats:
        arrays, model = self._arrays, self._sweep.propagation.model
        km = tile.nearest_km(arrays.end.lon_deg, arrays.end.lat_deg)
        return greatest_dbw(arrays, self._probe, model, km, self._probe.criterion.percents)

    def _exceedance_alone_db(self, source: int, cells: Cells) -> Floats:
        """Return one source's worst exceedance in each cell, in the window that is worst for it."""
        (powers,) = _scaled_powers([self._sources[source]], self._probe, cells, self._sweep.propagation.model)
        level_dbw = decibels(self._spectrum.best_share[source] * powers) - _SCALE_DB
        return (level_dbw - self._probe.limits_dbw[:, None]).max(0)


def _scaled_powers(
    sources: list[Transmitter], probe: Receiver, cells: Cells, model: PropagationModel
) -> list[Floats]:
    """Return the power [point, cell] from each source at one site."""
    victim = probe.aimed_from(cells.lon_deg, cells.lat_deg, cells.paths.geometry.height_r_m)
    results = []
    for source in sources:
        budget = Budget.over(cells.paths, model, source, victim)
        level_dbw = budget.received_dbw(probe.criterion.percents).astype(np.float32, copy=False)
        results.append(power(np.clip(level_dbw, _FLOOR_DBW, _CEILING_DBW) + _SCALE_DB))
    return results

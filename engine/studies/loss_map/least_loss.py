"""The least loss from some stations to an antenna in every cell."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.units import NO_SIGNAL_DB
from coordzones.engine.coverage.grid_sweep import GridSweep, SiteWork
from coordzones.engine.propagation.models import PropagationModel
from coordzones.engine.stations.model import Station, by_site
from coordzones.engine.sweep.wedges import Cells, Tile


def loss_tiles(
    sweep: GridSweep, stations: list[Station], percents: list[float]
) -> Iterator[tuple[Tile, Floats]]:
    """Yield each tile with its losses in dB, as [percentage, row, column]."""
    sites = []
    for origin, members in by_site(stations).items():
        channels = sorted({(stations[i].freq_mhz, stations[i].vertical) for i in members})
        sites.append(SiteWork(origin, partial(_least_db, channels, percents)))
    for tile in sweep.tiles(16 * len(percents), len(sites)):
        least_db = np.full((len(percents), tile.block.size), NO_SIGNAL_DB, np.float32)
        for swept in sweep.sweep(tile, sites):
            for band, loss_db in zip(least_db, swept.values):
                band[swept.cells] = np.minimum(band.take(swept.cells), loss_db)
        yield tile, least_db.reshape(-1, *tile.computed.shape)


def _least_db(
    channels: list[tuple[float, bool]], percents: list[float], cells: Cells, model: PropagationModel
) -> Floats:
    losses = (model.loss(cells.paths.geometry, freq_mhz, vertical) for freq_mhz, vertical in channels)
    return np.min([[loss.db(percent) for percent in percents] for loss in losses], axis=0)

"""Map the least loss from some stations to an antenna in every cell."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Bools, Floats
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.units import NO_SIGNAL_DB
from coordzones.engine.coverage.grid_sweep import GridSweep, SiteWork
from coordzones.engine.propagation.models import PropagationModel
from coordzones.engine.stations.model import Station, by_site
from coordzones.engine.stations.station_set import Stations
from coordzones.engine.studies.environment import Environment
from coordzones.engine.studies.study_area import GridSettings, StudyArea
from coordzones.engine.studies.tiled_result import TiledResult
from coordzones.engine.studies.verdict import Verdict, no_judgement
from coordzones.engine.sweep.wedges import Cells
from coordzones.engine.terrain.frame import Block


@dataclass(frozen=True)
class LossSettings:
    percents: tuple[float, ...]
    height_m: float
    """Of the antenna in each cell."""
    grid: GridSettings = field(default_factory=GridSettings)


class LossTile(NamedTuple):
    block: Block
    computed: Bools
    loss_db: Floats
    """[percentage, row, column]."""


def map_loss(stations: Stations, settings: LossSettings, environment: Environment) -> LossMap:
    area = StudyArea(stations, environment)
    area.describe_propagation()
    area.check(stations.all)
    grid = area.grid(settings.grid, stations.all)
    propagation = area.propagation(stations.all, also=grid.outline())
    placed, _ = area.place(propagation, stations.all)
    area.log.assume(
        f"The far antenna is {settings.height_m:g} m above ground. Troposcatter takes 0 dBi at both ends."
    )
    return LossMap(
        GridSweep(grid, propagation, settings.height_m, environment.workers, area.log),
        placed,
        settings,
        area.log,
    )


class LossMap(TiledResult[LossTile]):
    def __init__(
        self, sweep: GridSweep, stations: list[Station], settings: LossSettings, log: RunLog
    ) -> None:
        super().__init__(sweep.grid, sweep.propagation, log)
        self.stations = stations
        self._sweep, self._percents = sweep, settings.percents

    def _compute(self) -> Iterator[LossTile]:
        sites = []
        for origin, members in by_site(self.stations).items():
            channels = sorted({(self.stations[i].freq_mhz, self.stations[i].vertical) for i in members})
            sites.append(SiteWork(origin, partial(_least_db, channels, self._percents)))
        for tile in self._sweep.tiles(16 * len(self._percents), len(sites)):
            least_db = np.full((len(self._percents), tile.block.size), NO_SIGNAL_DB, np.float32)
            for swept in self._sweep.sweep(tile, sites):
                for band, loss_db in zip(least_db, swept.values):
                    band[swept.cells] = np.minimum(band.take(swept.cells), loss_db)
            yield LossTile(tile.block, tile.computed, least_db.reshape(-1, *tile.computed.shape))

    def _conclude(self) -> Verdict:
        return no_judgement(self.caveats)


def _least_db(
    channels: list[tuple[float, bool]], percents: Sequence[float], cells: Cells, model: PropagationModel
) -> Floats:
    losses = (model.loss(cells.paths.geometry, freq_mhz, vertical) for freq_mhz, vertical in channels)
    return np.min([[loss.db(percent) for percent in percents] for loss in losses], axis=0)

"""Try the new transmitter at chosen places round one site. Both searches for its worst places do so here.

The contour search wants the farthest place that exceeds a level, and a map wants the worst place in each
cell. Both try the highest ground along rays, the axes of beams, the places too close to be swept, and
summits.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.core.data import Place
from coordzones.engine.core.execution import Executor
from coordzones.engine.propagation.models import PropagationModel
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.stations.model import Site
from coordzones.engine.studies.zones.protected import Effect, Protected
from coordzones.engine.sweep.fans import Fan, Spots, close_places, exact_cells
from coordzones.engine.sweep.paths import Ends
from coordzones.engine.sweep.wedges import Cells
from coordzones.engine.terrain.summits import NO_SUMMITS, Piece, Summits, find_summits, pieces_round
from coordzones.engine.terrain.terrain import Terrain

TASK_SAMPLES = 800_000
"""About how many samples of terrain one task holds."""


@dataclass(frozen=True)
class ProtectedSite:
    """The receivers at one antenna position, which share their paths. It can be pickled."""

    protected: list[Protected]
    height_m: float
    """Of the new transmitter."""

    @property
    def site(self) -> Site:
        return self.protected[0].receiver.site

    @property
    def origin(self) -> Ends:
        return self.protected[0].receiver.end

    @property
    def beam_axes_deg(self) -> Floats:
        """The azimuths from the site along its receivers' beams, and against that of the new transmitter."""
        axes = [
            one.receiver.antenna.azimuth_deg for one in self.protected if one.receiver.antenna.has_boresight
        ]
        probe = self.protected[0].probe
        if probe.antenna.has_boresight and probe.sat_lon_deg is None:
            axes.append(float(probe.antenna.azimuth_deg or 0.0) + 180)
        return np.unique(np.array(axes, float) % 360)

    def effects(self, cells: Cells, model: PropagationModel) -> list[Effect]:
        """Return the effect on each receiver, from the far ends of paths that start at the site."""
        paths = cells.paths.reversed()
        return [one.effect(one.budget(paths, cells.lon_deg, cells.lat_deg, model)) for one in self.protected]

    def fan(self, propagation: Propagation, azimuth_deg: Floats, far_km: float) -> Fan:
        return Fan(propagation.terrain, propagation.climate, self.origin, azimuth_deg, far_km)

    def effects_on(self, fan: Fan, spots: Spots, model: PropagationModel) -> list[Effect]:
        """Return the effects from places on a fan's rays, of which there must be at least one."""
        return self.effects(fan.sweep(spots, self.height_m), model)

    def close_places(self, terrain: Terrain, step_deg: float) -> tuple[Floats, Floats]:
        """Return the azimuths and distances of places that are too close to be swept, the axes included."""
        return close_places(terrain, np.append(np.arange(0.0, 360, step_deg), self.beam_axes_deg))

    def try_exactly(
        self, azimuth_deg: Floats, km: Floats, propagation: Propagation, executor: Executor
    ) -> Iterator[tuple[Ints, list[Effect]]]:
        """Yield, batch by batch, the indices of some places and the effects from them over exact profiles."""
        count = min(math.ceil(km.sum() / propagation.terrain.step_km / (2 * TASK_SAMPLES)), len(km))
        batches = np.array_split(np.arange(len(km)), count) if count else []
        tasks = ((self, azimuth_deg[i], km[i]) for i in batches)
        return zip(batches, executor.map(_exact_effects, propagation, tasks))

    def summits_within(self, radius_km: float, propagation: Propagation, executor: Executor) -> Summits:
        dem = propagation.terrain.dem
        pieces = pieces_round(dem, Place(self.site.lon_deg, self.site.lat_deg), radius_km) if dem else []
        return Summits.joined(list(executor.map(_summits_in, propagation, pieces)))


def _exact_effects(propagation: Propagation, task: tuple[ProtectedSite, Floats, Floats]) -> list[Effect]:
    site, azimuth_deg, km = task
    cells = exact_cells(propagation.terrain, propagation.climate, site.origin, azimuth_deg, km, site.height_m)
    return site.effects(cells, propagation.model)


def _summits_in(propagation: Propagation, piece: Piece) -> Summits:
    return find_summits(propagation.terrain.dem, piece) if propagation.terrain.dem else NO_SUMMITS

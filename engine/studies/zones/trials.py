"""Try the new transmitter at chosen places round one site. Both searches for its worst places do so here.

The contour search wants the farthest place that exceeds a level, and a map wants the worst place in each
cell. Both try the highest ground along rays, the axes of beams, the places too close to be swept, those
where a beam meets the other antenna, and summits.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from coordzones.engine.antennas.antenna import Antenna
from coordzones.engine.antennas.sky import Sky
from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.core.data import Place
from coordzones.engine.core.execution import Executor
from coordzones.engine.propagation.models import PropagationModel
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.stations.model import Site
from coordzones.engine.studies.zones.protected import Effect, Protected
from coordzones.engine.sweep.fans import Fan, Spots, beam_crossings_km, close_places, exact_cells
from coordzones.engine.sweep.paths import Ends
from coordzones.engine.sweep.wedges import Cells
from coordzones.engine.terrain.ground import MISSING
from coordzones.engine.terrain.summits import NO_SUMMITS, Piece, Summits, find_summits, pieces_round
from coordzones.engine.terrain.terrain import Terrain

TASK_SAMPLES = 800_000
"""About how many samples of terrain one task holds."""
_CROSSING_KM = 20.0
"""Further out, a step of the sweep changes a path's elevation by much less than a beam's width."""
_TRACK_AIMS = 24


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
        """Return the azimuths and distances of places that no sweep finds.

        They are too close to the site, or are where a beam's elevation crosses that of the path.
        """
        close = close_places(terrain, np.append(np.arange(0.0, 360, step_deg), self.beam_axes_deg))
        azimuth_deg, km = np.hstack([close, self.beam_crossings(terrain)])
        return azimuth_deg, km

    def beam_crossings(self, terrain: Terrain) -> Floats:
        """Return [azimuth or distance, place]: where a receiver's beam meets the new transmitter, or its beam
        meets the receiver.
        """
        site, probe = self.site, self.protected[0].probe
        beams = [aim for one in self.protected for aim in _aims_deg(one.receiver.antenna, one.receiver.sky)]
        aimed = probe.aimed_from(site.lon_deg, site.lat_deg, site.height_amsl_m or 0.0).antenna
        beams += [((azimuth + 180) % 360, -elevation) for azimuth, elevation in _aims_deg(aimed, None)]
        found = [np.zeros((2, 0))]
        for azimuth_deg, elevation_deg in dict.fromkeys(beams):
            km = beam_crossings_km(
                terrain, self.origin, azimuth_deg, elevation_deg, self.height_m, _CROSSING_KM
            )
            km = km[terrain.at(*geodesy.along(site.lon_deg, site.lat_deg, azimuth_deg, km)).code < MISSING]
            found.append(np.array([np.full(len(km), azimuth_deg), km]))
        return np.hstack(found)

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


def _aims_deg(antenna: Antenna, sky: Sky | None) -> list[tuple[float, float]]:
    """Return azimuths and elevations of a beam: its aim, its daily track, or where a thin track rises."""
    if antenna.track:
        azimuth_deg, elevation_deg, _ = antenna.track.at(np.arange(_TRACK_AIMS) / _TRACK_AIMS)
    elif sky:
        around_deg = np.arange(0.0, 360, 0.02)
        sides = sky.side_of_orbit(around_deg, sky.floor_at(around_deg))
        azimuth_deg = around_deg[sides != np.roll(sides, 1)]
        elevation_deg = sky.floor_at(azimuth_deg)
    elif antenna.has_boresight:
        azimuth_deg, elevation_deg = np.array([[antenna.azimuth_deg], [antenna.elevation_deg]], float)
    else:
        return []
    return list(zip((azimuth_deg % 360).tolist(), elevation_deg.tolist()))


def _exact_effects(propagation: Propagation, task: tuple[ProtectedSite, Floats, Floats]) -> list[Effect]:
    site, azimuth_deg, km = task
    cells = exact_cells(propagation.terrain, propagation.climate, site.origin, azimuth_deg, km, site.height_m)
    return site.effects(cells, propagation.model)


def _summits_in(propagation: Propagation, piece: Piece) -> Summits:
    return find_summits(propagation.terrain.dem, piece) if propagation.terrain.dem else NO_SUMMITS

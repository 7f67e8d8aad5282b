"""How far from a receiver a new transmitter matters: as found in each sector, and by the budget alone."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import FloatOrArray, Floats, Ints
from coordzones.engine.core.units import power
from coordzones.engine.propagation.models import PropagationModel
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.stations.model import Site, lonlat
from coordzones.engine.studies.environment import Places
from coordzones.engine.studies.zones.protection import Protected
from coordzones.engine.sweep.fans import exact_cells
from coordzones.engine.sweep.horizons import horizon_deg
from coordzones.engine.sweep.paths import Ends
from coordzones.engine.sweep.wedges import Cells
from coordzones.engine.terrain.terrain import Terrain

FARTHEST_KM = 1200.0
NEAREST_KM = 100.0
"""The site's horizon is sought this far out. Without screening, the ground is always examined that far."""
LEAST_MARGIN_KM, MARGIN_SHARE = 50.0, 0.2
_HIGHEST_GROUND_KM = 9.0
_BOUND_STEP_KM = 5.0
_ROUGH_DB = 15.0  # about what the best sites of rolling ground gain over a smooth Earth
_POLAR_LIMIT_DEG = 88.5


def with_margin(km: FloatOrArray) -> Floats:
    """Return how far the ground must be examined, for a contour at this distance to be complete."""
    return km + np.maximum(LEAST_MARGIN_KM, MARGIN_SHARE * km)


def larger_dem_advice(needed_km: float) -> str:
    return (
        f"The DEM must reach about {math.ceil(needed_km / 10) * 10:,} km from the station. Use a larger DEM; "
        "or leave DEM empty and set TERRAIN_SOURCE to copernicus-90, which downloads what is needed."
    )


def short_of_pole_km(site: Site) -> float:
    return max((_POLAR_LIMIT_DEG - abs(site.lat_deg)) * 111, 1.0)


def circles(sites: list[Site], radius_km: FloatOrArray) -> Places:
    """Return places on a circle round each site. No circle reaches a pole."""
    lon, lat = lonlat(sites)
    km = np.minimum(radius_km, [short_of_pole_km(site) for site in sites])
    lon, lat = geodesy.along(lon[:, None], lat[:, None], np.arange(0.0, 360, 3), 1.001 * km[:, None])
    return lon.ravel(), lat.ravel()


class Sectors:
    """A distance for each of some equal sectors, of which the first starts at north."""

    def __init__(self, count: int, km: float = 0.0) -> None:
        self.km = np.full(count, km)

    def at(self, azimuth_deg: Floats) -> Floats:
        return self.km[self._index(azimuth_deg)]

    def take_in(self, azimuth_deg: Floats, km: Floats, spread_deg: FloatOrArray = 0.0) -> None:
        """Reach out to places, each of which stands for all within `spread_deg` of it."""
        for side in (-1, 0, 1):
            np.maximum.at(self.km, self._index(azimuth_deg + side * spread_deg), km)

    def cut_to(self, azimuth_deg: Floats, km: Floats) -> None:
        np.minimum.at(self.km, self._index(azimuth_deg), km)

    def widened(self, deg: float) -> Sectors:
        """Return the greatest distances within an angle of each sector."""
        wider = Sectors(len(self.km))
        wider.km = _round_about(self.km, math.ceil(deg * len(self.km) / 360))
        return wider

    def _index(self, azimuth_deg: Floats) -> Ints:
        return np.floor(azimuth_deg * (len(self.km) / 360)).astype(np.intp) % len(self.km)


def _round_about(values: Floats, steps: int) -> Floats:
    """Return the greatest of some values all round a site, within so many steps of each."""
    return np.max([np.roll(values, shift) for shift in range(-steps, steps + 1)], axis=0)


@dataclass(frozen=True)
class ContourProblem:
    """Where does the new transmitter exceed these levels, at the receivers of one site? It can be pickled.

    Its arrays have a row for each receiver and level.
    """

    protected: list[Protected]
    levels_db: list[float]
    height_m: float
    """Of the new transmitter."""

    @property
    def site(self) -> Site:
        return self.protected[0].receiver.site

    @property
    def origin(self) -> Ends:
        return self.protected[0].receiver.end

    @property
    def rows(self) -> list[tuple[Protected, float]]:
        return [(one, level_db) for one in self.protected for level_db in self.levels_db]

    def answer(self, cells: Cells, model: PropagationModel) -> tuple[Floats, Floats]:
        """Return the exceedance above each level, and the dB by which the transmitter is too strong for it.

        They differ where existing transmitters add to the exceedance. The second is then an upper bound.
        """
        paths = cells.paths.reversed()
        above, excess = [], []
        for one in self.protected:
            effect = one.effect(one.budget(paths, cells.lon_deg, cells.lat_deg, model))
            for level_db in self.levels_db:
                above.append(effect.worst_db - level_db)
                excess.append(one.probe.eirp_dbw - effect.greatest_eirp_dbw - _rise_db(one, level_db))
        return np.array(above), np.array(excess)

    def rough_km(self, propagation: Propagation) -> float:
        """Return an estimate, made with no terrain, of the farthest place that exceeds a level."""
        azimuths = np.append(np.arange(0.0, 360, 90), beam_axes_deg(self.protected))
        km = np.geomspace(1, FARTHEST_KM, 120)
        cells, km = (
            smooth_cells(self.site, propagation, azimuths, km, self.height_m),
            np.tile(km, len(azimuths)),
        )
        return float(km[self.answer(cells, propagation.model)[1].max(0) > -_ROUGH_DB].max(initial=0))

    def bounds(self, propagation: Propagation) -> Sectors:
        """Return, for each degree, a distance beyond which no place can exceed a level, whatever its terrain.

        The propagation must reach `NEAREST_KM`.
        """
        site, km, bounds = self.site, np.arange(_BOUND_STEP_KM, FARTHEST_KM + 1, _BOUND_STEP_KM), Sectors(360)
        azimuths, highest_km = np.arange(360) + 0.5, _HIGHEST_GROUND_KM + self.height_m / 1000
        summit_deg = np.degrees(np.arctan(highest_km / np.minimum(km, NEAREST_KM)))
        place = site.lon_deg, site.lat_deg, site.height_amsl_m or 0.0
        horizon = horizon_deg(propagation.terrain, *place, azimuths, np.full(len(azimuths), summit_deg[-1]))
        top_deg = np.maximum(_round_about(horizon, 1)[:, None] + 0.5, summit_deg)
        directions = np.broadcast_arrays(azimuths[:, None], 0.5, top_deg)
        for one in self.protected:
            receiver, probe = one.receiver, one.probe
            gain_dbi = receiver.antenna_at(probe.freq_mhz).greatest_gain_within(*directions)
            losses_db = np.array(
                [
                    propagation.model.least_loss_db(km, np.array([probe.freq_mhz]), float(percent))
                    for percent in receiver.criterion.percents
                ]
            )
            received_dbw = probe.eirp_dbw + gain_dbi - receiver.shielding_db - losses_db[:, None]
            exceedance_db = one.allowance.exceedance_db(received_dbw.reshape(len(losses_db), -1)).max(0)
            may_exceed = exceedance_db.reshape(top_deg.shape) > min(self.levels_db)
            bounds.take_in(azimuths, np.minimum((km * may_exceed).max(1) + _BOUND_STEP_KM, FARTHEST_KM))
        return bounds


def smooth_cells(
    site: Site, propagation: Propagation, azimuth_deg: Floats, km: Floats, height_m: float
) -> Cells:
    """Return the paths from a site, over a smooth Earth, to every distance on one azimuth after another."""
    smooth = Terrain.smooth(site.lon_deg, site.lat_deg)
    origin = Ends(site.lon_deg, site.lat_deg, site.height_m or 0.0)
    places = azimuth_deg.repeat(len(km)), np.tile(km, len(azimuth_deg))
    return exact_cells(smooth, propagation.climate, origin, *places, height_m)


def is_exceeded_everywhere(one: Protected, level_db: float) -> bool:
    """Say whether the existing transmitters exceed a level by themselves."""
    return one.allowance.existing_db >= level_db


def beam_axes_deg(protected: list[Protected]) -> Floats:
    """Return the azimuths from a site along its beams, and against that of a new transmitter."""
    axes = [one.receiver.antenna.azimuth_deg for one in protected if one.receiver.antenna.has_boresight]
    probe = protected[0].probe
    if probe.antenna.has_boresight and probe.sat_lon_deg is None:
        axes.append(float(probe.antenna.azimuth_deg or 0.0) + 180)
    return np.unique(np.array(axes, float) % 360)


def _rise_db(one: Protected, level_db: float) -> float:
    """Return the least dB above its greatest allowed e.i.r.p. at which the transmitter exceeds a level."""
    used = float(power(np.array(one.allowance.existing_db)))
    if level_db >= 0 or not one.allowance.left:
        return max(level_db, 0.0) if used < 1e-6 else 0.0
    return 10 * math.log10(max(10 ** (level_db / 10) - used, 1e-40) / (1 - used))

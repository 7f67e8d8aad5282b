"""What lies on each azimuth from a site: its horizon, and the radio-climatic zones."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.data import Place, Table
from coordzones.engine.core.log import RunLog
from coordzones.engine.itu.ap7 import zones
from coordzones.engine.itu.ap7.mode1 import NEAREST_HORIZON_KM
from coordzones.engine.itu.p452 import radiometeorology
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.studies.environment import Environment
from coordzones.engine.sweep import horizons
from coordzones.engine.terrain import local_map
from coordzones.engine.terrain.ground import MISSING, ZONE_BITS

DOWNLOAD_REACH_KM = 100.0
_REACH_KM = max(zones.GREATEST_KM)
_EDGES_KM = np.append(
    np.arange(0, local_map.FINE_REACH_KM, local_map.FINE_KM),
    np.arange(local_map.FINE_REACH_KM, _REACH_KM + 0.5, local_map.COARSE_KM),
)
_MIDDLES_KM = (_EDGES_KM[1:] + _EDGES_KM[:-1]) / 2


@dataclass(frozen=True)
class Zones:
    """One item for each azimuth."""

    radials: list[zones.Radial]
    terrain_km: Floats
    """How far the terrain is known without a gap."""
    known_km: Floats
    """How far land can be told from sea without a gap."""


class Surroundings:
    """The terrain round one site, out to the greatest distance of the Appendix or the DEM's edge."""

    def __init__(
        self, environment: Environment, centre: Place, azimuth_deg: Floats, land: Table | None, log: RunLog
    ) -> None:
        """`land` gives the coast where the terrain does not."""
        self.centre, self.azimuth_deg = centre, azimuth_deg
        lon, lat = geodesy.along(centre.lon_deg, centre.lat_deg, azimuth_deg[:, None], _MIDDLES_KM)
        on_dem = environment.dem.covers(lon, lat) if environment.dem else np.zeros(lon.shape, bool)
        if environment.downloads:
            on_dem &= _MIDDLES_KM <= DOWNLOAD_REACH_KM
        self._horizon_reach_km = min(_EDGES_KM[1:][on_dem.any(axis=0)].max(initial=1.0), horizons.REACH_KM)
        rim = geodesy.along(centre.lon_deg, centre.lat_deg, np.arange(0, 360, 5.0), self._horizon_reach_km)
        places = np.append(rim[0], lon[on_dem]), np.append(rim[1], lat[on_dem])
        self.propagation: Propagation = environment.propagation_over(
            places, log if environment.dem else log.muted()
        )

        height_m, code = np.zeros(lon.shape), np.full(lon.shape, MISSING)
        if on_dem.any():
            height_m[on_dem], code[on_dem] = self.propagation.terrain.at(lon[on_dem], lat[on_dem])
        has_height = code < MISSING
        sea = has_height & (code & ZONE_BITS == radiometeorology.SEA)
        coastal = has_height & (code & ZONE_BITS == radiometeorology.COASTAL)
        if land:
            coast = local_map.Coast(land, centre, _REACH_KM, zones.COASTAL_KM)
            sea |= coast.is_sea(azimuth_deg[:, None], _MIDDLES_KM) & (~has_height | (height_m <= 0))
            is_low = ~has_height | (height_m <= zones.COASTAL_HEIGHT_M)
            coastal |= coast.is_near_sea(azimuth_deg[:, None], _MIDDLES_KM) & is_low
        else:
            sea |= ~has_height
        zone = np.where(coastal, zones.COASTAL, zones.INLAND)
        zone[sea] = np.where(zones.is_warm(lon[sea], lat[sea]), zones.WARM_SEA, zones.COLD_SEA)
        terrain_km = np.where(has_height.all(axis=1), _REACH_KM, _EDGES_KM[has_height.argmin(axis=1)])
        self.zones = Zones(
            [zones.Radial.of(_EDGES_KM[:-1], row) for row in zone],
            terrain_km,
            np.full(len(azimuth_deg), _REACH_KM) if land else terrain_km,
        )

    def horizon(self, height_amsl_m: float) -> horizons.Horizon:
        """Return the horizon of an antenna. With no terrain it is the Appendix's: 0° at 0.5 km."""
        terrain, centre, count = self.propagation.terrain, self.centre, len(self.azimuth_deg)
        if terrain.dem is None:
            return horizons.Horizon(np.zeros(count), np.full(count, NEAREST_HORIZON_KM))
        return horizons.horizon_within(
            terrain, centre.lon_deg, centre.lat_deg, height_amsl_m, self.azimuth_deg, self._horizon_reach_km
        )

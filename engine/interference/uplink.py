"""The budget of a path from a transmitter on the ground to places on the geostationary arc."""

from __future__ import annotations

import numpy as np

from coordzones.engine.antennas.geostationary import look_angles
from coordzones.engine.core.arrays import Floats
from coordzones.engine.itu import p834
from coordzones.engine.itu.dish import LIGHT_M_MHZ
from coordzones.engine.stations.model import Station
from coordzones.engine.terrain.horizons import horizon_deg, sea_horizon_deg
from coordzones.engine.terrain.terrain import Terrain


class Uplink:
    """I = e.i.r.p. towards the satellite − shielding − free-space loss + the satellite's gain.

    This is the whole emission, with one value for each longitude. Unless `exact_horizon` is set,
    `horizon_deg` is only as exact as it must be to tell whether the satellite is seen.
    """

    def __init__(
        self,
        source: Station,
        terrain: Terrain,
        sat_lon_deg: Floats,
        sat_gain_dbi: float,
        exact_horizon: bool = False,
    ) -> None:
        site, antenna = source.site, source.antenna
        amsl_m = site.height_amsl_m or 0.0
        self.azimuth_deg, straight_deg, self.range_km = look_angles(
            site.lon_deg, site.lat_deg, amsl_m, sat_lon_deg
        )
        self.elevation_deg = p834.apparent_elevation_deg(straight_deg, amsl_m / 1000)
        self.horizon_deg = np.full(len(sat_lon_deg), sea_horizon_deg(amsl_m))
        up = (self.elevation_deg >= self.horizon_deg) | exact_horizon
        above_deg = np.zeros(len(up)) if exact_horizon else self.elevation_deg[up]
        self.horizon_deg[up] = horizon_deg(
            terrain, site.lon_deg, site.lat_deg, amsl_m, self.azimuth_deg[up], above_deg
        )
        self.visible = self.elevation_deg >= self.horizon_deg
        # A dish on a satellite is aimed by straight look angles. Its beam is bent just as this path is.
        tracking = source.sat_lon_deg is not None and source.far_end is None
        self.gain_dbi = antenna.gain_towards(
            self.azimuth_deg, straight_deg if tracking else self.elevation_deg
        )
        self.eirp_dbw = self.gain_dbi + source.eirp_dbw - antenna.gain_dbi
        self.loss_db = 20 * np.log10(4e3 * np.pi * self.range_km * source.freq_mhz / LIGHT_M_MHZ)
        self.unhidden_dbw = self.eirp_dbw - source.shielding_db - self.loss_db + sat_gain_dbi

    @property
    def received_w(self) -> Floats:
        return np.where(self.visible, 10 ** (self.unhidden_dbw / 10), 0.0)

"""One earth station's coordination distances (Appendix 7 §§1.6, 2.1 and 2.2)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from coordzones.engine.antennas.antenna import Antenna
from coordzones.engine.antennas.geostationary import look_angles
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.data import Place
from coordzones.engine.core.execution import checkpoint
from coordzones.engine.itu.ap7 import climate, gain, mode1, mode2
from coordzones.engine.itu.ap7.zones import Radial
from coordzones.engine.stations.model import EarthStation
from coordzones.engine.studies.appendix7.cases import Case
from coordzones.engine.sweep.horizons import Horizon


@dataclass(frozen=True)
class Contour:
    """A placed station in one case. Each array has a value for each azimuth, worked out when first read."""

    station: EarthStation
    case: Case
    azimuth_deg: Floats
    horizon: Horizon
    radials: list[Radial]
    rain_zone: str
    full_correction_db: float
    """X of §4.4."""

    @property
    def centre(self) -> Place:
        return Place(self.station.site.lon_deg, self.station.site.lat_deg)

    @property
    def freq_ghz(self) -> float:
        return self.station.freq_mhz / 1000

    @property
    def least_km(self) -> float:
        return climate.least_distance_km(self.freq_ghz, self.centre.lat_deg)

    @property
    def mode1_percent(self) -> float:
        """The case's percentage of time, or the least for which the model holds."""
        return max(self.case.percent, mode1.least_percent(self.freq_ghz))

    @cached_property
    def gain_dbi(self) -> Floats:
        return horizon_gain_dbi(self.station, self.azimuth_deg, self.horizon.elevation_deg)

    @property
    def required_db(self) -> Floats:
        """The basic transmission loss that mode (1) requires."""
        return self.case.transmission_loss_db + self.case.terrestrial_dbi + self.gain_dbi

    @cached_property
    def mode1_km(self) -> Floats:
        return self._mode1_km(self.required_db, self.full_correction_db)

    def auxiliary_km(self, below_db: float) -> Floats:
        """Return mode (1) for a lower required loss and no correction, within the main contour (eq. 22)."""
        return np.minimum(self._mode1_km(self.required_db - below_db, 0.0), self.mode1_km)

    @cached_property
    def rain(self) -> mode2.Rain:
        rate_mm_h = mode2.rain_rate_mm_h(self.rain_zone, max(self.case.percent, mode2.LEAST_PERCENT))
        return mode2.Rain(
            self.freq_ghz, rate_mm_h, mode2.rain_height_km(self.centre.lon_deg, self.centre.lat_deg)
        )

    @cached_property
    def rain_radius_km(self) -> float:
        return self.rain.radius_km(self.least_km, self.case.terrestrial_dbi, self.case.transmission_loss_db)

    @cached_property
    def mode2_km(self) -> Floats:
        """It is the least distance for an antenna that tracks. An inclined orbit joins several circles."""
        km = np.full(len(self.azimuth_deg), self.least_km)
        if self.station.may_be_fixed:  # its beam may lie on each azimuth
            elevation_deg = float(self.station.antenna.elevation_deg)
            return np.maximum(
                km, self.rain_radius_km + self.rain.offset_km(self.rain_radius_km, elevation_deg)
            )
        if self.station.tracks:
            return km
        for beam_deg, elevation_deg in zip(*_aims_deg(self.station, corners_only=True)):
            offset_km = self.rain.offset_km(self.rain_radius_km, elevation_deg)
            km = np.maximum(km, mode2.circle_km(self.rain_radius_km, offset_km, self.azimuth_deg - beam_deg))
        return km

    @property
    def distance_km(self) -> Floats:
        return np.maximum(self.mode1_km, self.mode2_km)

    @property
    def area_km2(self) -> float:
        """The area on a plane, by which cases are compared."""
        return float(np.pi * np.mean(self.distance_km**2))

    def _mode1_km(self, required_db: Floats, full_correction_db: float) -> Floats:
        distances = []
        for radial, horizon_deg, horizon_km, loss_db in zip(self.radials, *self.horizon, required_db):
            checkpoint()
            path = mode1.Path(
                self.freq_ghz,
                self.mode1_percent,
                self.centre.lat_deg,
                radial,
                horizon_deg,
                horizon_km,
                full_correction_db,
            )
            distances.append(mode1.distance_km(path, loss_db))
        return np.array(distances)


def horizon_gain_dbi(station: EarthStation, azimuth_deg: Floats, horizon_deg: Floats) -> Floats:
    """Return Ge: the greatest gain over the satellite's positions, or the time-invariant gain."""
    antenna = station.antenna
    if station.may_be_fixed:  # a dish that faces the azimuth has more gain than the time-invariant one
        return antenna.gain_towards(azimuth_deg, horizon_deg)
    if station.tracks:
        turned_away = replace(antenna, azimuth_deg=azimuth_deg + 180)
        greatest_dbi, least_dbi = (
            each.gain_towards(azimuth_deg, horizon_deg) for each in (antenna, turned_away)
        )
        return gain.time_invariant_gain_dbi(greatest_dbi, least_dbi)
    beam_deg, elevation_deg = _aims_deg(station, corners_only=False)
    aimed = Antenna(antenna.pattern, beam_deg[:, None], elevation_deg[:, None])
    return aimed.gain_towards(azimuth_deg, horizon_deg).max(axis=0)


def _aims_deg(station: EarthStation, *, corners_only: bool) -> tuple[Floats, Floats]:
    """Return the azimuths and the elevations that bound the beam of an antenna which does not track."""
    antenna, site, inclination_deg = station.antenna, station.site, station.sat_incl_deg
    if station.sat_lon_deg is None or not inclination_deg:
        return np.array([antenna.azimuth_deg], float), np.array([antenna.elevation_deg], float)
    east_deg, north_deg = (gain.inclined_corners_deg if corners_only else gain.inclined_edges_deg)(
        inclination_deg
    )
    aims = look_angles(
        site.lon_deg, site.lat_deg, site.height_amsl_m or 0.0, station.sat_lon_deg + east_deg, north_deg
    )
    return aims.azimuth_deg, aims.elevation_deg

"""Make stations from their fields, with the defaults, the antenna, its aim and the noise.

Every station comes from here: a layer's row, the station in each cell of a map, and one that is typed in.
What is wrong or assumed goes to the `StationInput`, and a station with a fault is None.
"""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from coordzones.engine.antennas.antenna import Antenna
from coordzones.engine.antennas.patterns import PATTERNS, make_pattern
from coordzones.engine.antennas.references import is_earth_station_pattern
from coordzones.engine.core.angles import longitude_deg
from coordzones.engine.core.log import RunLog
from coordzones.engine.criteria.criterion import Criterion, TypicalReceiver
from coordzones.engine.itu import hcm
from coordzones.engine.itu.emission_limits import Points
from coordzones.engine.stations.building import earth
from coordzones.engine.stations.building.aiming import (
    aim_as_filed,
    along_line,
    doubt_inclination,
    doubt_missing_elevation,
    faces_sky,
    ignore_what_has_no_effect,
    inclination_deg,
)
from coordzones.engine.stations.building.noise import NOISE_FIELDS, UnknownNoise, system_temp_k
from coordzones.engine.stations.building.orbits import least_elevation_deg, orbit_of
from coordzones.engine.stations.building.pattern_choice import PatternChooser, gain_is_assumed
from coordzones.engine.stations.building.powers import line_power_dbw, total_eirp_dbw
from coordzones.engine.stations.building.station_input import StationInput
from coordzones.engine.stations.masks import (
    ALL_FLAT,
    MaskSettings,
    Tuning,
    mask_of,
    selectivity_of,
    starts_at_centre,
)
from coordzones.engine.stations.model import (
    EarthStation,
    Line,
    Receiver,
    Site,
    Station,
    Transmitter,
    shared_fields,
)
from coordzones.engine.stations.schema.values import emission_bandwidth_mhz, polarisation
from coordzones.engine.stations.shielding import parse_shielding

_WIDE_CHANNEL = 0.02  # of the frequency
_PATTERNS_IN_CHANNEL = 17
_NOISE_LIMITED = Criterion("", "", "", None, 1.0, (), relative_to_noise=True)


class Identity(NamedTuple):
    """The first fields of a `Station`: which one it is, and where."""

    name: str
    layer: str
    row: int
    label: str
    site: Site
    far_end: Site | None = None
    line: Line | None = None
    has_ground_height: bool = False
    filed_ground_m: float | None = None


class StationFactory:
    def __init__(
        self,
        folder: Path | None,
        log: RunLog,
        masks: MaskSettings = ALL_FLAT,
        noise: UnknownNoise | None = None,
    ) -> None:
        """Pattern files are looked for from `folder`."""
        self._patterns = PatternChooser(folder, log)
        self._masks = masks
        self._noise, self._log = noise, log

    def isotropic(self, given: StationInput, identity: Identity) -> Station | None:
        """Make a station of which only the place, the frequency and the polarisation matter."""
        freq_mhz, pol = _frequency_mhz(given), polarisation_of(given)
        if given.faults or freq_mhz is None:
            return None
        antenna = Antenna(make_pattern("isotropic", 0.0, None, freq_mhz), None, 0.0)
        return Station(*identity, freq_mhz, antenna, None, 0.0, pol, 0.0, 0.0, None, frozenset(), ())

    def transmitter(self, given: StationInput, identity: Identity) -> Transmitter | None:
        station = self._station(given, identity, None)
        bw_mhz = bandwidth_mhz(given, required=True)
        cure = "Give the e.i.r.p., or power_dbw before the feeder."
        eirp_dbw, power_dbw = given.either("eirp_dbw", "power_dbw", cure)
        if given.faults or station is None or bw_mhz is None:
            return None
        eirp_dbw = total_eirp_dbw(given, station, eirp_dbw, power_dbw)
        is_level = (
            station.antenna.has_boresight and not station.far_end and given.get("elevation_deg") is None
        )
        tuning = Tuning(station.freq_mhz, bw_mhz, station.is_link)
        mask = mask_of(given, self._masks, tuning, *line_power_dbw(given, station, eirp_dbw))
        if given.faults:
            return None
        if mask and mask.hcm_name:
            self._log.cite(hcm.SOURCE)
        if given.together("eirp_dbw", "power_dbw")[0] is not None and not (mask and mask.preset):
            given.ignore("feeder_loss_db")
        return Transmitter(
            **vars(station), bw_mhz=bw_mhz, eirp_dbw=eirp_dbw, is_assumed_level=is_level, mask=mask
        )

    def receiver(
        self,
        given: StationInput,
        identity: Identity,
        criterion: Criterion,
        received_mhz: Sequence[float] = (),
    ) -> Receiver | None:
        """Make a receiver. Its pattern is made for each of `received_mhz`, or else across its channel."""
        station = self._station(given, identity, criterion.typical)
        own_bw_mhz = bandwidth_mhz(given, required=criterion.needs_bandwidth)
        bw_mhz = own_bw_mhz or criterion.passband_mhz or criterion.ref_bw_mhz
        if own_bw_mhz is None:
            what = "passband" if criterion.passband_mhz else "reference bandwidth"
            given.caveat("default-bandwidth", f"no bw_mhz, so the criterion's {what} of {bw_mhz:g} MHz.")
        noise_temp_k = system_temp_k(
            given, criterion, station is not None and faces_sky(station), self._noise
        )
        wanted_dbw = given.get("wanted_dbw")
        if given.faults or station is None:
            return None
        for doubt in criterion.doubts_about_frequency(station.freq_mhz):
            given.caveat("outside-criterion", doubt)
        if not criterion.is_for_links:
            doubt_missing_elevation(given, station)
        if noise_temp_k is None and not criterion.at_receiver_input:
            given.ignore("feeder_loss_db")
        if noise_temp_k is None:
            given.ignore("wanted_dbw")
        if station.antenna.pattern.name in PATTERNS and not station.far_end:
            given.ignore("pol")  # the loss takes the transmitter's
        if gain_is_assumed(given, station) and criterion.typical.gain_dbi != 0:
            _doubt_missing_gain(given, criterion)
        if not received_mhz and bw_mhz > _WIDE_CHANNEL * station.freq_mhz:
            received_mhz = (station.freq_mhz + bw_mhz * np.linspace(-0.5, 0.5, _PATTERNS_IN_CHANNEL)).tolist()
        tuning = Tuning(station.freq_mhz, bw_mhz, station.is_link)
        selectivity, selectivity_name = selectivity_of(given, self._masks, tuning, own_bw_mhz is not None)
        if given.faults:
            return None
        if starts_at_centre(selectivity):
            self._log.cite(hcm.SOURCE)
        return Receiver(
            **vars(station),
            bw_mhz=bw_mhz,
            criterion=criterion.within(bw_mhz) if criterion.relative_to_noise else criterion,
            noise_temp_k=noise_temp_k,
            wanted_dbw=wanted_dbw,
            bw_is_assumed=own_bw_mhz is None,
            patterns=self._patterns.across(received_mhz, given, station, criterion.typical),
            selectivity=selectivity,
            selectivity_name=selectivity_name,
        )

    def earth_station(
        self, given: StationInput, identity: Identity, *, transmitting: bool
    ) -> EarthStation | None:
        """Make an earth station for Appendix 7, which has system parameters in place of a criterion."""
        earth.give_defaults(given)
        station: Station | None
        bw_mhz = eirp_dbw = noise_temp_k = None
        if transmitting:
            if station := self.transmitter(given, identity):
                bw_mhz, eirp_dbw = station.bw_mhz, station.eirp_dbw
        else:
            station = self._station(given, identity, TypicalReceiver())
            bw_mhz = bandwidth_mhz(given, required=False)
            if any(value is not None for value in given.together(*NOISE_FIELDS)):
                noise_temp_k = system_temp_k(given, _NOISE_LIMITED, faces_sky=True)
        if given.faults or station is None:
            return None
        return EarthStation(
            **shared_fields(station),
            bw_mhz=bw_mhz,
            eirp_dbw=eirp_dbw,
            noise_temp_k=noise_temp_k,
            has_orbit_fields=given.get("orbit_alt_km") is not None,
        )

    def _station(
        self, given: StationInput, identity: Identity, typical: TypicalReceiver | None
    ) -> Station | None:
        """Make what transmitters and receivers share. `typical` is None for a transmitter."""
        freq_mhz, pol = _frequency_mhz(given), polarisation_of(given)
        sat_lon_deg = given.get("sat_lon_deg")
        if identity.far_end and sat_lon_deg is not None:
            given.caveat(
                "field-not-used", "sat_lon_deg is not used, because a line is aimed at its other end."
            )
            sat_lon_deg = None
        if sat_lon_deg is not None:
            sat_lon_deg = longitude_deg(sat_lon_deg)
        orbit = orbit_of(given, identity.far_end is not None)
        pattern = self._patterns.of(
            given, freq_mhz, typical, sat_lon_deg is not None or bool(orbit), pol != "H"
        )
        if orbit and pattern and not pattern.is_directional:
            given.caveat(
                "field-not-used", f"the orbit is not used, because the pattern {pattern.name} has no beam."
            )
            orbit = None
        azimuth_deg: float | None
        if identity.far_end:
            azimuth_deg = along_line(given, identity.site, identity.far_end, given.own("azimuth_deg"))
            is_upright = pattern is not None and pattern.is_omnidirectional
            elevation_deg = (given.get("elevation_deg") or 0.0) if is_upright else 0.0
        elif orbit:
            azimuth_deg, elevation_deg = None, least_elevation_deg(given, typical)
        else:
            azimuth_deg, elevation_deg = aim_as_filed(given, pattern, typical, sat_lon_deg is not None)
        feeder_loss_db, shielding_db = _loss_db(given, "feeder_loss_db"), _loss_db(given, "shielding_db")
        az_shielding = _az_shielding(given, identity)
        if pattern is None or freq_mhz is None:
            return None
        antenna = Antenna(pattern, azimuth_deg, elevation_deg)
        satellite = sat_lon_deg, inclination_deg(given, pattern) if sat_lon_deg is not None else 0.0
        station = Station(
            *identity,
            freq_mhz,
            antenna,
            *satellite,
            pol,
            feeder_loss_db,
            shielding_db,
            orbit,
            frozenset(),
            az_shielding,
        )
        ignore_what_has_no_effect(given, station)
        doubt_inclination(given, station)
        if is_earth_station_pattern(pattern):
            doubt_missing_elevation(given, station)
        return station


def _doubt_missing_gain(given: StationInput, criterion: Criterion) -> None:
    if criterion.needs_gain:
        given.caveat(
            "no-receiver-gain",
            f"receivers under {criterion.id} are directional, but there is no gain and no typical antenna, "
            "so 0 dBi is taken. A real dish has 30 to 45 dBi or more, so this understates interference in "
            "its main beam. Give gain_dbi.",
        )
    else:
        given.caveat(
            "zero-receiver-gain", "no gain_dbi, so 0 dBi. An antenna with more gain would receive more."
        )


def _frequency_mhz(given: StationInput) -> float | None:
    freq_mhz = given.get("freq_mhz")
    if freq_mhz is None:
        given.missing("freq_mhz is empty. Give the centre frequency.", "freq_mhz")
    return freq_mhz


def bandwidth_mhz(given: StationInput, *, required: bool) -> float | None:
    cure = "Give the occupied bandwidth, or a designator such as 30M0D7W in emission."
    bw_mhz, emission = given.either("bw_mhz", "emission", cure if required else None)
    if emission is not None:
        try:
            return emission_bandwidth_mhz(emission)
        except ValueError as error:
            given.faults.append(str(error))
    return bw_mhz


def polarisation_of(given: StationInput) -> str | None:
    pol = given.get("pol")
    if pol is None:
        given.assumptions.append("no pol, so vertical polarisation.")
        return None
    try:
        return polarisation(pol)
    except ValueError as error:
        given.faults.append(str(error))
        return None


def _az_shielding(given: StationInput, identity: Identity) -> Points:
    if not (text := given.get("az_shielding")):
        return ()
    if identity.line and given.is_for_both_ends("az_shielding"):
        given.faults.append(
            "az_shielding does not say which end of the line it is for. Name the field tx_az_shielding for "
            "the first vertex, or rx_az_shielding for the last."
        )
    try:
        points = parse_shielding(text)
    except ValueError as error:
        given.faults.append(f"az_shielding: {error}")
        return ()
    is_repeater = identity.line and (identity.site.lon_deg, identity.site.lat_deg) not in identity.line[1:]
    return () if is_repeater else points


def _loss_db(given: StationInput, field: str) -> float:
    loss_db = given.get(field)
    if loss_db is None:
        given.assumptions.append(f"no {field}, so 0 dB.")
    return loss_db or 0.0

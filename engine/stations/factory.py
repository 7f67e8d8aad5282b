"""Make stations from their fields, with the defaults, the antenna, its aim and the noise.

Every station comes from here: a layer's row, the station in each cell of a map, and one that is typed in.
What is wrong or assumed goes to the `Given`, and a station with a fault is None.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from coordzones.engine.antennas.antenna import STRAIGHT_DOWN_DEG, Antenna
from coordzones.engine.antennas.patterns import make_pattern
from coordzones.engine.antennas.shapes import Pattern
from coordzones.engine.core import geodesy
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.criteria.criterion import Criterion, TypicalReceiver
from coordzones.engine.stations import earth
from coordzones.engine.stations.given import Given
from coordzones.engine.stations.masks import ALL_FLAT, MaskSettings, mask_of, selectivity_of
from coordzones.engine.stations.model import EarthStation, Line, Receiver, Site, Station, Transmitter
from coordzones.engine.stations.noise import NOISE_FIELDS, UnknownNoise, system_temp_k
from coordzones.engine.stations.orbits import least_elevation_deg, orbit_of
from coordzones.engine.stations.values import emission_bandwidth_mhz, is_vertical

_SKY_DEG = 3.0
_POWERS_AGREE_DB = 6.0
_WIDE_CHANNEL = 0.02  # of the frequency
_PATTERNS_IN_CHANNEL = 17
_NOISE_LIMITED = Criterion("", "", "", None, 1.0, (), relative_to_noise=True)
_SHORTEST_LINK_M = 1.0
_LONGEST_LINK_KM = 400.0
_AZIMUTH_TOLERANCE_DEG = 5.0


class Identity(NamedTuple):
    """The first fields of a `Station`: which one it is, and where."""

    name: str
    layer: str
    row: int
    label: str
    site: Site
    far_end: Site | None = None
    line: Line | None = None


class _PatternKey(NamedTuple):
    """The arguments of `make_pattern`."""

    pattern: str | None
    gain_dbi: float | None
    diameter_m: float | None
    freq_mhz: float
    aimed_at_satellite: bool
    receiving: bool
    vertical: bool


class StationFactory:
    def __init__(
        self,
        folder: Path | None,
        log: RunLog,
        masks: MaskSettings = ALL_FLAT,
        noise: UnknownNoise | None = None,
    ) -> None:
        """Pattern files are looked for from `folder`."""
        self._folder = folder
        self._log = log
        self._masks = masks
        self._noise = noise
        self._patterns: dict[_PatternKey, Pattern | InputError] = {}

    def isotropic(self, given: Given, identity: Identity) -> Station | None:
        """Make a station of which only the place, the frequency and the polarisation matter."""
        freq_mhz, vertical = _frequency_mhz(given), _is_vertical(given)
        if given.faults or freq_mhz is None:
            return None
        antenna = Antenna(make_pattern("isotropic", 0.0, None, freq_mhz), None, 0.0)
        return Station(
            *identity, freq_mhz, antenna, None, vertical, feeder_loss_db=0.0, shielding_db=0.0, orbit=None
        )

    def transmitter(self, given: Given, identity: Identity) -> Transmitter | None:
        station = self._station(given, identity, None)
        bw_mhz = _bandwidth_mhz(given, required=True)
        cure = "Give the e.i.r.p., or power_dbw before the feeder."
        eirp_dbw, power_dbw = given.either("eirp_dbw", "power_dbw", cure)
        if given.faults or station is None or bw_mhz is None:
            return None
        if eirp_dbw is None:
            given.assumptions.append("no eirp_dbw, so power_dbw less the feeder loss plus the peak gain.")
            if _gain_is_assumed(given, station):
                given.cautions.append(
                    "there is a power but no gain, so 0 dBi is taken. That understates interference in "
                    "the main beam. Give gain_dbi or eirp_dbw."
                )
            eirp_dbw = power_dbw - station.feeder_loss_db + station.antenna.gain_dbi
        else:
            _compare_powers(given, station, eirp_dbw)
        is_level = (
            station.antenna.has_boresight and not station.far_end and given.get("elevation_deg") is None
        )
        mask = mask_of(given, self._masks, *_line_power_dbw(given, station, eirp_dbw))
        if given.faults:
            return None
        return Transmitter(
            **vars(station), bw_mhz=bw_mhz, eirp_dbw=eirp_dbw, is_assumed_level=is_level, mask=mask
        )

    def receiver(
        self, given: Given, identity: Identity, criterion: Criterion, received_mhz: Sequence[float] = ()
    ) -> Receiver | None:
        """Make a receiver. Its pattern is made for each of `received_mhz`, or else across its channel."""
        station = self._station(given, identity, criterion.typical)
        own_bw_mhz = _bandwidth_mhz(given, required=criterion.needs_bandwidth)
        bw_mhz = own_bw_mhz or criterion.passband_mhz or criterion.ref_bw_mhz
        if own_bw_mhz is None:
            what = "passband" if criterion.passband_mhz else "reference bandwidth"
            given.assumptions.append(f"no bw_mhz, so the criterion's {what} of {bw_mhz:g} MHz.")
        noise_temp_k = system_temp_k(
            given, criterion, station is not None and _faces_sky(station), self._noise
        )
        wanted_dbw = given.get("wanted_dbw")
        if given.faults or station is None:
            return None
        given.warnings += criterion.doubts_about_frequency(station.freq_mhz)
        if _gain_is_assumed(given, station) and criterion.typical.gain_dbi != 0:
            _doubt_missing_gain(given, criterion)
        if not received_mhz and bw_mhz > _WIDE_CHANNEL * station.freq_mhz:
            received_mhz = (station.freq_mhz + bw_mhz * np.linspace(-0.5, 0.5, _PATTERNS_IN_CHANNEL)).tolist()
        return Receiver(
            **vars(station),
            bw_mhz=bw_mhz,
            criterion=criterion.within(bw_mhz) if criterion.relative_to_noise else criterion,
            noise_temp_k=noise_temp_k,
            wanted_dbw=wanted_dbw,
            bw_is_assumed=own_bw_mhz is None,
            patterns=self._patterns_at(received_mhz, given, station, criterion.typical),
            selectivity=selectivity_of(given, own_bw_mhz is not None),
        )

    def earth_station(self, given: Given, identity: Identity, *, transmitting: bool) -> EarthStation | None:
        """Make an earth station for Appendix 7, which has system parameters in place of a criterion."""
        earth.give_defaults(given)
        sat_incl_deg = given.get("sat_incl_deg") or 0.0
        station: Station | None
        bw_mhz = eirp_dbw = noise_temp_k = None
        if transmitting:
            if station := self.transmitter(given, identity):
                bw_mhz, eirp_dbw = station.bw_mhz, station.eirp_dbw
        else:
            station = self._station(given, identity, TypicalReceiver())
            bw_mhz = _bandwidth_mhz(given, required=False)
            if any(value is not None for value in given.together(*NOISE_FIELDS)):
                noise_temp_k = system_temp_k(given, _NOISE_LIMITED, faces_sky=True)
        if given.faults or station is None:
            return None
        shared = {field.name: getattr(station, field.name) for field in fields(Station)}
        return EarthStation(
            **shared, bw_mhz=bw_mhz, eirp_dbw=eirp_dbw, noise_temp_k=noise_temp_k, sat_incl_deg=sat_incl_deg
        )

    def _station(self, given: Given, identity: Identity, typical: TypicalReceiver | None) -> Station | None:
        """Make what transmitters and receivers share. `typical` is None for a transmitter."""
        freq_mhz, vertical = _frequency_mhz(given), _is_vertical(given)
        sat_lon_deg = given.get("sat_lon_deg")
        if identity.far_end and sat_lon_deg is not None:
            given.warnings.append("sat_lon_deg is not used, because a line is aimed at its other end.")
            sat_lon_deg = None
        if sat_lon_deg is not None and sat_lon_deg > 180:
            sat_lon_deg -= 360
        orbit = orbit_of(given, identity.far_end is not None)
        pattern = self._pattern(given, freq_mhz, typical, sat_lon_deg is not None or bool(orbit), vertical)
        if orbit and pattern and not pattern.is_directional:
            given.warnings.append(f"the orbit is not used, because the pattern {pattern.name} has no beam.")
            orbit = None
        azimuth_deg: float | None
        if identity.far_end:
            filed_deg = given.own("azimuth_deg") if typical else given.get("azimuth_deg")
            azimuth_deg = _along_line(given, identity.site, identity.far_end, filed_deg)
            is_upright = pattern is not None and pattern.is_omnidirectional
            elevation_deg = (given.get("elevation_deg") or 0.0) if is_upright else 0.0
        elif orbit:
            azimuth_deg, elevation_deg = None, least_elevation_deg(given, typical)
        else:
            azimuth_deg, elevation_deg = _aim_as_filed(given, pattern, typical, sat_lon_deg is not None)
        feeder_loss_db, shielding_db = _loss_db(given, "feeder_loss_db"), _loss_db(given, "shielding_db")
        if pattern is None or freq_mhz is None:
            return None
        antenna = Antenna(pattern, azimuth_deg, elevation_deg)
        return Station(
            *identity, freq_mhz, antenna, sat_lon_deg, vertical, feeder_loss_db, shielding_db, orbit
        )

    def _pattern(
        self,
        given: Given,
        freq_mhz: float | None,
        typical: TypicalReceiver | None,
        aimed_at_satellite: bool,
        vertical: bool,
    ) -> Pattern | None:
        """Return the station's pattern, or None after a fault. Each distinct one is made once."""
        given.together("gain_dbi", "diameter_m")  # so that their faults are found
        if freq_mhz is None or given.is_unreadable("gain_dbi", "diameter_m"):
            return None
        key = _pattern_key(given, freq_mhz, typical, aimed_at_satellite, vertical)
        if key.gain_dbi is not None and not _has_antenna(given):
            given.assumptions.append(
                "no gain, diameter or pattern, so the criterion's typical antenna: "
                f"{key.gain_dbi:g} dBi, {key.pattern}."
            )
        pattern = self._made(key)
        if isinstance(pattern, InputError):
            given.faults.append(str(pattern))
            return None
        if pattern.source:
            self._log.cite(pattern.source)
        given.assumptions += pattern.notes
        if key.pattern and vertical and not _is_plainly_vertical(given):
            horizontal = self._made(key._replace(vertical=False))
            if isinstance(horizontal, Pattern) and not _same_shape(pattern, horizontal):
                given.cautions.append(
                    f"the pattern file {pattern.name} differs between polarisations, and the vertical one is "
                    "taken. Give pol as V or H; for a circular one, study both."
                )
        return pattern

    def _patterns_at(
        self, frequencies_mhz: Sequence[float], given: Given, station: Station, typical: TypicalReceiver
    ) -> tuple[tuple[float, Pattern], ...]:
        """Return a receiver's pattern at each frequency where it holds, or none if they are all its own."""
        own, found = station.antenna.pattern, []
        for freq_mhz in sorted(set(frequencies_mhz)):
            key = _pattern_key(given, freq_mhz, typical, station.has_satellite, station.vertical)
            pattern = self._made(key)
            found.append((freq_mhz, pattern if isinstance(pattern, Pattern) else own))
        return () if all(_same_shape(own, pattern) for _, pattern in found) else tuple(found)

    def _made(self, key: _PatternKey) -> Pattern | InputError:
        if key not in self._patterns:
            try:
                self._patterns[key] = make_pattern(**key._asdict(), folder=self._folder)
            except InputError as error:
                self._patterns[key] = error
        return self._patterns[key]


def _pattern_key(
    given: Given, freq_mhz: float, typical: TypicalReceiver | None, aimed_at_satellite: bool, vertical: bool
) -> _PatternKey:
    name, (gain_dbi, diameter_m) = given.get("pattern"), given.together("gain_dbi", "diameter_m")
    if typical and typical.gain_dbi is not None and not _has_antenna(given):
        gain_dbi, name = typical.gain_dbi, typical.pattern
    return _PatternKey(name, gain_dbi, diameter_m, freq_mhz, aimed_at_satellite, bool(typical), vertical)


def _same_shape(first: Pattern, second: Pattern) -> bool:
    return first == second or replace(first, notes=()) == replace(second, notes=())


def _gain_is_assumed(given: Given, station: Station) -> bool:
    is_said = given.get("gain_dbi") is not None or (
        given.get("pattern") and station.antenna.pattern.name == "isotropic"
    )
    return station.antenna.gain_dbi == 0 and not is_said


def _line_power_dbw(given: Given, station: Station, eirp_dbw: float) -> tuple[float, bool]:
    """Return the power into the antenna line, and whether the fields tell it."""
    power_dbw = given.together("eirp_dbw", "power_dbw")[1]
    if power_dbw is not None:
        return power_dbw, True
    return eirp_dbw - station.antenna.gain_dbi + station.feeder_loss_db, not _gain_is_assumed(given, station)


def _is_plainly_vertical(given: Given) -> bool:
    return (given.get("pol") or "").strip().lower().startswith("v")


def _compare_powers(given: Given, station: Station, eirp_dbw: float) -> None:
    """Doubt an e.i.r.p. that is well below what the row's power and gain give."""
    power_dbw = given.together("eirp_dbw", "power_dbw")[1]
    if power_dbw is None:
        return
    if power_dbw - station.feeder_loss_db + station.antenna.gain_dbi > eirp_dbw + _POWERS_AGREE_DB:
        given.cautions.append(
            f"power_dbw and the gain give over {_POWERS_AGREE_DB:g} dB more than eirp_dbw, which is used. "
            "Correct one of them."
        )


def _faces_sky(station: Station) -> bool:
    antenna = station.antenna
    is_raised = antenna.is_directional and float(antenna.elevation_deg) >= _SKY_DEG
    return is_raised or station.has_satellite


def _doubt_missing_gain(given: Given, criterion: Criterion) -> None:
    if criterion.needs_gain:
        given.cautions.append(
            f"receivers under {criterion.id} are directional, but there is no gain and no typical antenna, "
            "so 0 dBi is taken. A real dish has 30 to 45 dBi or more, so this understates interference in "
            "its main beam. Give gain_dbi."
        )
    else:
        given.limits.append("no gain_dbi, so 0 dBi. An antenna with more gain would receive more.")


def _has_antenna(given: Given) -> bool:
    return any(given.get(field) is not None for field in ("gain_dbi", "diameter_m", "pattern"))


def _frequency_mhz(given: Given) -> float | None:
    freq_mhz = given.get("freq_mhz")
    if freq_mhz is None:
        given.missing("freq_mhz is empty. Give the centre frequency.", "freq_mhz")
    return freq_mhz


def _bandwidth_mhz(given: Given, *, required: bool) -> float | None:
    cure = "Give the occupied bandwidth, or a designator such as 30M0D7W in emission."
    bw_mhz, emission = given.either("bw_mhz", "emission", cure if required else None)
    if emission is not None:
        try:
            return emission_bandwidth_mhz(emission)
        except ValueError as error:
            given.faults.append(str(error))
    return bw_mhz


def _is_vertical(given: Given) -> bool:
    pol = given.get("pol")
    if pol is None:
        given.assumptions.append("no pol, so vertical polarisation.")
        return True
    try:
        return is_vertical(pol)
    except ValueError as error:
        given.faults.append(str(error))
        return True


def _loss_db(given: Given, field: str) -> float:
    loss_db = given.get(field)
    if loss_db is None:
        given.assumptions.append(f"no {field}, so 0 dB.")
    return loss_db or 0.0


def _along_line(given: Given, site: Site, far_end: Site, filed_deg: float | None) -> float:
    """Return the azimuth of a link's far end, and check it against the one that was filed."""
    azimuth_deg, _, length_m = geodesy.GEOD.inv(site.lon_deg, site.lat_deg, far_end.lon_deg, far_end.lat_deg)
    if length_m < _SHORTEST_LINK_M:
        given.faults.append("its line ends where it starts. Draw it from the transmitter to the receiver.")
    elif length_m > _LONGEST_LINK_KM * 1000:
        given.warnings.append(
            f"the link is longer than {_LONGEST_LINK_KM:g} km. Check the position of both ends."
        )
    if filed_deg is not None and abs((filed_deg - azimuth_deg + 180) % 360 - 180) > _AZIMUTH_TOLERANCE_DEG:
        given.warnings.append(
            f"azimuth_deg is more than {_AZIMUTH_TOLERANCE_DEG:g}° off the line. The line is used: check "
            "that it runs from the transmitter to the receiver."
        )
    return azimuth_deg % 360


def _aim_as_filed(
    given: Given, pattern: Pattern | None, typical: TypicalReceiver | None, aimed_at_satellite: bool
) -> tuple[float | None, float]:
    """Return the azimuth and the elevation of an antenna that is not on a line."""
    azimuth_deg, elevation_deg = given.get("azimuth_deg"), given.get("elevation_deg")
    if aimed_at_satellite:
        if azimuth_deg is not None or elevation_deg is not None:
            given.assumptions.append("aimed at sat_lon_deg; azimuth_deg and elevation_deg are not used.")
        return None, 0.0
    is_directional = pattern is not None and pattern.is_directional
    least_deg = typical.least_elevation_deg if typical else None
    is_free = azimuth_deg is None and elevation_deg is None and least_deg is None
    if is_free and pattern is not None and not pattern.is_omnidirectional:
        given.assumptions.append(
            "no azimuth_deg or elevation_deg, so the antenna may point anywhere, downwards too. Each path "
            "takes its peak gain, which for a sum is an upper bound."
        )
        return None, STRAIGHT_DOWN_DEG
    if elevation_deg is None:
        elevation_deg = least_deg or 0.0
        if is_directional:
            whose = "the criterion's least elevation of " if least_deg else ""
            given.assumptions.append(f"no elevation_deg, so {whose}{elevation_deg:g}°.")
        if is_directional and least_deg and azimuth_deg is not None:
            given.cautions.append(
                f"there is an azimuth but no elevation, so only {least_deg:g}° was checked. The beam may "
                "meet more interference at its real elevation. Give elevation_deg or sat_lon_deg, or clear "
                "azimuth_deg."
            )
    if azimuth_deg is None and is_directional:
        given.assumptions.append(
            "no azimuth_deg, so the antenna may point anywhere at its elevation or above. Each path takes "
            "the greatest gain that this allows, which for a sum is an upper bound."
        )
    return None if azimuth_deg is None else azimuth_deg % 360, elevation_deg

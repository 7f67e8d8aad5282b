"""Make stations from their fields, with the defaults, the antenna, its aim and the noise.

Every station comes from here: a layer's row, the station in each cell of a map, and one that is typed in.
What is wrong or assumed goes to the `Given`, and a station with a fault is None.
"""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from coordzones.engine.antennas.antenna import Antenna
from coordzones.engine.antennas.patterns import make_pattern
from coordzones.engine.antennas.shapes import Pattern
from coordzones.engine.core import geodesy
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.criteria.criterion import Criterion, TypicalReceiver
from coordzones.engine.stations.given import Given
from coordzones.engine.stations.model import Receiver, Site, Station, Transmitter
from coordzones.engine.stations.values import emission_bandwidth_mhz, is_vertical

NOISE_FIELDS = ("noise_temp_k", "noise_figure_db", "receiver_temp_k")
_REFERENCE_TEMP_K = 290.0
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
    def __init__(self, folder: Path | None, log: RunLog) -> None:
        """Pattern files are looked for from `folder`."""
        self._folder = folder
        self._log = log
        self._patterns: dict[_PatternKey, Pattern | InputError] = {}

    def isotropic(self, given: Given, identity: Identity) -> Station | None:
        """Make a station of which only the place, the frequency and the polarisation matter."""
        freq_mhz, vertical = _frequency_mhz(given), _is_vertical(given)
        if given.faults or freq_mhz is None:
            return None
        antenna = Antenna(make_pattern("isotropic", 0.0, None, freq_mhz), None, 0.0)
        return Station(*identity, freq_mhz, antenna, None, vertical, feeder_loss_db=0.0, shielding_db=0.0)

    def transmitter(self, given: Given, identity: Identity) -> Transmitter | None:
        station = self._station(given, identity, None)
        bw_mhz = _bandwidth_mhz(given, required=True)
        cure = "Give the e.i.r.p., or power_dbw before the feeder."
        eirp_dbw, power_dbw = given.either("eirp_dbw", "power_dbw", cure)
        if given.faults or station is None or bw_mhz is None:
            return None
        if eirp_dbw is None:
            given.assumptions.append("no eirp_dbw, so power_dbw less the feeder loss plus the peak gain.")
            eirp_dbw = power_dbw - station.feeder_loss_db + station.antenna.gain_dbi
        return Transmitter(**vars(station), bw_mhz=bw_mhz, eirp_dbw=eirp_dbw)

    def receiver(self, given: Given, identity: Identity, criterion: Criterion) -> Receiver | None:
        station = self._station(given, identity, criterion.typical)
        bw_mhz = _bandwidth_mhz(given, required=criterion.needs_bandwidth)
        if bw_mhz is None:
            bw_mhz = criterion.ref_bw_mhz
            given.assumptions.append(f"no bw_mhz, so the criterion's reference bandwidth of {bw_mhz:g} MHz.")
        noise_temp_k = _noise_temp_k(given, criterion)
        wanted_dbw = given.get("wanted_dbw")
        if given.faults or station is None:
            return None
        given.warnings += criterion.doubts_about_frequency(station.freq_mhz)
        if criterion.needs_gain and not _has_antenna(given):
            given.warnings.append(
                f"receivers under {criterion.id} are directional, but there is no typical antenna, so 0 dBi "
                "is taken. That understates interference in the main beam. Give the gain."
            )
        return Receiver(
            **vars(station),
            bw_mhz=bw_mhz,
            criterion=criterion,
            noise_temp_k=noise_temp_k,
            wanted_dbw=wanted_dbw,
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
        pattern = self._pattern(given, freq_mhz, typical, sat_lon_deg is not None, vertical)
        azimuth_deg: float | None
        if identity.far_end:
            filed_deg = given.own("azimuth_deg") if typical else given.get("azimuth_deg")
            azimuth_deg, elevation_deg = _along_line(given, identity.site, identity.far_end, filed_deg), 0.0
        else:
            azimuth_deg, elevation_deg = _aim_as_filed(given, pattern, typical, sat_lon_deg is not None)
        feeder_loss_db, shielding_db = _loss_db(given, "feeder_loss_db"), _loss_db(given, "shielding_db")
        if pattern is None or freq_mhz is None:
            return None
        antenna = Antenna(pattern, azimuth_deg, elevation_deg)
        return Station(*identity, freq_mhz, antenna, sat_lon_deg, vertical, feeder_loss_db, shielding_db)

    def _pattern(
        self,
        given: Given,
        freq_mhz: float | None,
        typical: TypicalReceiver | None,
        aimed_at_satellite: bool,
        vertical: bool,
    ) -> Pattern | None:
        """Return the station's pattern, or None after a fault. Each distinct one is made once."""
        gain_dbi, diameter_m = given.together("gain_dbi", "diameter_m")
        name = given.get("pattern")
        if freq_mhz is None or given.is_unreadable("gain_dbi", "diameter_m"):
            return None
        if typical and typical.gain_dbi is not None and not _has_antenna(given):
            gain_dbi, name = typical.gain_dbi, typical.pattern
            given.assumptions.append(
                f"no gain, diameter or pattern, so the criterion's typical antenna: {gain_dbi:g} dBi, {name}."
            )
        key = _PatternKey(name, gain_dbi, diameter_m, freq_mhz, aimed_at_satellite, bool(typical), vertical)
        if key not in self._patterns:
            try:
                self._patterns[key] = make_pattern(**key._asdict(), folder=self._folder)
            except InputError as error:
                self._patterns[key] = error
        pattern = self._patterns[key]
        if isinstance(pattern, InputError):
            given.faults.append(str(pattern))
            return None
        if pattern.source:
            self._log.cite(pattern.source)
        given.assumptions += pattern.notes
        return pattern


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
    if elevation_deg is None:
        least_deg = typical.least_elevation_deg if typical else None
        elevation_deg = least_deg or 0.0
        if is_directional:
            whose = "the criterion's least elevation of " if least_deg else ""
            given.assumptions.append(f"no elevation_deg, so {whose}{elevation_deg:g}°.")
    if azimuth_deg is None and is_directional:
        given.assumptions.append(
            "no azimuth_deg, so the antenna may point anywhere at its elevation or above. Each path takes "
            "the greatest gain that this allows, which for a sum is an upper bound."
        )
    return None if azimuth_deg is None else azimuth_deg % 360, elevation_deg


def _noise_temp_k(given: Given, criterion: Criterion) -> float | None:
    """Return the system noise temperature at the receiver input, from whichever fields give it."""
    temp_k, figure_db, receiver_k = given.together(*NOISE_FIELDS)
    if [temp_k, figure_db, receiver_k].count(None) < 2:
        used = "noise_figure_db" if temp_k is None else "noise_temp_k"
        given.assumptions.append(f"the noise is given in more than one way; {used} is used.")
    if temp_k is not None:
        return temp_k
    if figure_db is not None:
        given.assumptions.append("the noise temperature is 290 K × 10^(noise_figure_db/10).")
        return _REFERENCE_TEMP_K * 10 ** (figure_db / 10)
    if receiver_k is not None:
        antenna_k, feeder_k = _temperature_k(given, "antenna_temp_k"), _temperature_k(given, "feeder_temp_k")
        loss = 10 ** ((given.get("feeder_loss_db") or 0.0) / 10)
        return antenna_k / loss + feeder_k * (1 - 1 / loss) + receiver_k  # M.1469-2
    typical_k = criterion.typical.noise_temp_k
    if typical_k:
        given.assumptions.append(f"no noise_temp_k, so the criterion's typical {typical_k:g} K.")
    elif criterion.relative_to_noise:
        what = "an I/N criterion" if criterion.points else "the link's C/(N+I)"
        given.missing(
            f"noise_temp_k is empty, and {what} needs it. Give it, or noise_figure_db.", *NOISE_FIELDS
        )
    return typical_k


def _temperature_k(given: Given, field: str) -> float:
    temp_k = given.get(field)
    if temp_k is None:
        given.assumptions.append(f"no {field}, so {_REFERENCE_TEMP_K:g} K.")
        return _REFERENCE_TEMP_K
    return temp_k

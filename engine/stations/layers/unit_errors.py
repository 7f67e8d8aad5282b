"""Notice a layer's values that are probably in another unit than their field's name says."""

from __future__ import annotations

from coordzones.engine.antennas.references import is_earth_station_pattern
from coordzones.engine.stations.building.station_input import StationInput
from coordzones.engine.stations.model import EarthStation, Receiver, Transmitter

_TERRESTRIAL_EIRP_DBW = 55.0  # Radio Regulations No. 21.3
_EARTH_STATION_EIRP_DBW = 95.0
_LINK_POWER_DBW = 17.0  # No. 21.5 allows 13 dBW
_OTHER_POWER_DBW = 40.0
_EARTH_STATION_ELEVATION_DEG = 3.0  # No. 21.14


def check_bandwidth(station: Transmitter | Receiver | EarthStation, given: StationInput) -> None:
    """Refuse a bandwidth that is greater than the frequency."""
    if (station.bw_mhz or 0.0) > station.freq_mhz and (given.get("bw_mhz") or given.get("emission")):
        given.faults.append(
            f"bw_mhz is {station.bw_mhz:g}, more than the frequency of {station.freq_mhz:g} MHz. "
            "If that is kHz, name the field bw_khz."
        )


def check_power(transmitter: Transmitter | EarthStation, given: StationInput) -> None:
    """Warn where dBm may have been typed as dBW."""
    if transmitter.eirp_dbw is None:
        return
    antenna = transmitter.antenna
    to_space = transmitter.far_end is None and (
        transmitter.sat_lon_deg is not None
        or antenna.elevation_deg >= _EARTH_STATION_ELEVATION_DEG
        or is_earth_station_pattern(antenna.pattern)
    )
    most_eirp_dbw = _EARTH_STATION_EIRP_DBW if to_space else _TERRESTRIAL_EIRP_DBW
    most_power_dbw = _LINK_POWER_DBW if antenna.gain_dbi >= 30 and not to_space else _OTHER_POWER_DBW
    if transmitter.eirp_dbw > most_eirp_dbw:
        what = f"the e.i.r.p. is above {most_eirp_dbw:g} dBW"
    elif transmitter.eirp_dbw - antenna.gain_dbi > most_power_dbw:
        what = f"the power into the antenna is above {most_power_dbw:g} dBW"
    else:
        return
    kind = "an earth station" if to_space else "a terrestrial station"
    given.caveat(
        "value-unusual",
        f"{what}, which is very high for {kind}. If the values are dBm, name the field eirp_dbm or "
        "power_dbm.",
    )

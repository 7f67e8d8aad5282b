"""A transmitter's e.i.r.p. and its power, from whichever of its fields give them."""

from __future__ import annotations

from coordzones.engine.stations.building.pattern_choice import gain_is_assumed
from coordzones.engine.stations.building.station_input import StationInput
from coordzones.engine.stations.model import Station

_POWERS_AGREE_DB = 6.0


def total_eirp_dbw(given: StationInput, station: Station, eirp_dbw: float | None, power_dbw: float) -> float:
    """Return the e.i.r.p. that was given, or else that from the power."""
    if eirp_dbw is None:
        if not given.was_taken("power_dbw"):
            given.assumptions.append("no eirp_dbw, so power_dbw less the feeder loss plus the peak gain.")
        if gain_is_assumed(given, station):
            given.caveat(
                "no-transmitter-gain",
                "there is a power but no gain, so 0 dBi is taken. That understates interference in "
                "the main beam. Give gain_dbi or eirp_dbw.",
            )
        eirp_dbw = power_dbw - station.feeder_loss_db + station.antenna.gain_dbi
    else:
        _compare_powers(given, station, eirp_dbw)
    return eirp_dbw


def line_power_dbw(given: StationInput, station: Station, eirp_dbw: float) -> tuple[float, bool]:
    """Return the power into the antenna line, and whether the fields tell it."""
    power_dbw = given.together("eirp_dbw", "power_dbw")[1]
    if power_dbw is not None:
        return power_dbw, True
    return eirp_dbw - station.antenna.gain_dbi + station.feeder_loss_db, not gain_is_assumed(given, station)


def _compare_powers(given: StationInput, station: Station, eirp_dbw: float) -> None:
    """Doubt an e.i.r.p. that is well below what the row's power and gain give."""
    power_dbw = given.together("eirp_dbw", "power_dbw")[1]
    if power_dbw is None:
        return
    if power_dbw - station.feeder_loss_db + station.antenna.gain_dbi > eirp_dbw + _POWERS_AGREE_DB:
        given.caveat(
            "powers-disagree",
            f"power_dbw and the gain give over {_POWERS_AGREE_DB:g} dB more than eirp_dbw, which is used. "
            "Correct one of them.",
        )

"""The system parameters for one earth station: columns of Table 7 or 8, with the user's own values."""

from __future__ import annotations

import math
from dataclasses import dataclass

from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.itu.ap7.systems import SYSTEMS, Orbit, System
from coordzones.engine.stations.model import EarthStation
from coordzones.engine.studies.appendix7 import AUTO, CUSTOM


@dataclass(frozen=True)
class SystemSettings:
    transmits: bool
    """Whether the earth station does."""
    id: str = AUTO
    percent: float | None = None
    permissible_dbw: float | None = None
    ref_bw_mhz: float | None = None
    terrestrial_dbw: float | None = None
    terrestrial_dbi: float | None = None

    @property
    def direction(self) -> str:
        return "transmitting" if self.transmits else "receiving"


@dataclass(frozen=True)
class Case:
    """All that the required loss needs but the horizon gain."""

    system: System | None
    """None where every value is the user's."""
    percent: float
    ref_bw_mhz: float
    permissible_dbw: float
    power_dbw: float
    """Pt: the interferer's power in the reference bandwidth, at its antenna's terminals."""
    terrestrial_dbi: float

    @property
    def id(self) -> str:
        return self.system.id if self.system else CUSTOM

    @property
    def transmission_loss_db(self) -> float:
        """The loss that mode (2) requires. That of mode (1) has both gains besides (eqs. 1 to 4)."""
        return self.power_dbw - self.permissible_dbw


def check_settings(settings: SystemSettings, log: RunLog) -> None:
    """Stop if these settings can serve no station."""
    if settings.id == CUSTOM and (missing := _missing(settings)):
        raise InputError(f"SYSTEM is custom, so no table gives the system parameters. Give {missing}.")
    if settings.id in SYSTEMS and SYSTEMS[settings.id].transmits != settings.transmits:
        raise InputError(
            f"SYSTEM is {settings.id}, which is not for a {settings.direction} earth station. Choose "
            "another, or change DIRECTION."
        )
    if settings.transmits and settings.terrestrial_dbw is not None:
        log.caveat(
            "parameter-not-used",
            "TERRESTRIAL_POWER is not used, because the earth station is the one that transmits.",
        )


def cases_for(station: EarthStation, settings: SystemSettings, log: RunLog) -> list[Case]:
    """Return the cases to try. An `InputError` gives the cause and the cure, but not the station."""
    systems = _systems(station, settings, log)
    cases = {system: _case(station, system, settings, log) for system in systems}
    passed_over = [system.id for system, case in cases.items() if system and not case]
    if len(passed_over) == len(cases):
        raise InputError(
            f"noise_temp_k is empty, and the permissible level of {' and '.join(passed_over)} follows from "
            "it. Give it, or PERMISSIBLE_LEVEL."
        )
    if passed_over:
        log.caveat(
            "systems-not-tried",
            f"{station.label}: {' and '.join(passed_over)} could not be tried, and may give a larger "
            "contour. Give noise_temp_k.",
            [station.id],
        )
    return [case for case in cases.values() if case]


def antenna_noise_temp_k(station: EarthStation) -> float | None:
    """Return Te, which is at the antenna's terminals and not at the receiver's input (eq. 128)."""
    return station.noise_temp_k and station.noise_temp_k * 10 ** (station.feeder_loss_db / 10)


def _missing(settings: SystemSettings) -> str:
    """Return the parameters that a contour still needs if there is no table."""
    needed = [settings.percent, settings.permissible_dbw, settings.ref_bw_mhz, settings.terrestrial_dbi]
    needed.append(0.0 if settings.transmits else settings.terrestrial_dbw)
    names = "PERCENT PERMISSIBLE_LEVEL REF_BANDWIDTH TERRESTRIAL_GAIN TERRESTRIAL_POWER".split()  # noqa: SIM905
    return ", ".join(name for name, value in zip(names, needed) if value is None)


def _systems(station: EarthStation, settings: SystemSettings, log: RunLog) -> list[System | None]:
    if settings.id == CUSTOM:
        return [None]
    if settings.id != AUTO:
        system = SYSTEMS[settings.id]
        if not system.covers(station.freq_mhz):
            log.caveat(
                "outside-system-band",
                f"{station.label}: {station.freq_mhz:g} MHz is outside the bands of {system.id}, which is "
                "used anyway. Check SYSTEM.",
                [station.id],
            )
        return [system]
    orbit = Orbit.OTHER if station.tracks else Orbit.GEOSTATIONARY
    in_band = [
        s for s in SYSTEMS.values() if s.transmits == settings.transmits and s.covers(station.freq_mhz)
    ]
    found: list[System | None] = [
        system for system in in_band if station.may_be_fixed or system.orbit in (orbit, Orbit.ANY)
    ]
    if found:
        return found
    if missing := _missing(settings):
        others = f" Or set SYSTEM to {some_of([s.id for s in in_band])}, for the other kind of orbit."
        raise InputError(
            f"no column of Table {7 if settings.transmits else 8} that is built in covers a "
            f"{settings.direction} earth station at {station.freq_mhz:g} MHz with a {orbit.value} satellite. "
            f"Check freq_mhz and DIRECTION, or give {missing} from the Appendix.{others if in_band else ''}"
        )
    return [None]


def _case(station: EarthStation, system: System | None, settings: SystemSettings, log: RunLog) -> Case | None:
    """Return the case, or None if it needs a noise temperature that the station lacks."""
    ref_bw_mhz = _first(settings.ref_bw_mhz, system.ref_bw_mhz if system else None)
    wider_db = 10 * math.log10(ref_bw_mhz / system.ref_bw_mhz) if system else 0.0

    def tabulated(dbw: float | None) -> float:
        if wider_db:
            log.assume("The tables' powers are scaled to REF_BANDWIDTH, and so keep their density.")
        return _first(dbw) + wider_db

    permissible_dbw, noise_temp_k = settings.permissible_dbw, antenna_noise_temp_k(station)
    if permissible_dbw is None and system:
        if system.permissible_dbw is not None:
            permissible_dbw = tabulated(system.permissible_dbw)
        elif system.margins and noise_temp_k:
            permissible_dbw = system.margins.permissible_dbw(noise_temp_k, ref_bw_mhz)
    if permissible_dbw is None:
        return None
    if station.eirp_dbw is not None and station.bw_mhz:
        in_band_db = 10 * math.log10(min(ref_bw_mhz / station.bw_mhz, 1.0))
        power_dbw = station.eirp_dbw - station.antenna.gain_dbi + in_band_db
    elif settings.terrestrial_dbw is not None:
        power_dbw = settings.terrestrial_dbw
    else:
        power_dbw = tabulated(system.terrestrial_dbw if system else None)
    return Case(
        system=system,
        percent=_first(settings.percent, system.percent if system else None),
        ref_bw_mhz=ref_bw_mhz,
        permissible_dbw=permissible_dbw,
        power_dbw=power_dbw,
        terrestrial_dbi=_first(settings.terrestrial_dbi, system.terrestrial_dbi if system else None),
    )


def _first(*values: float | None) -> float:
    """Return the first value that is given. The settings' check has made sure that there is one."""
    return next(value for value in values if value is not None)

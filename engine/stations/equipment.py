"""Read what a station has: its channel, antenna, power and noise."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from coordzones.engine.antennas.patterns import make_pattern
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.stations.ends import End
from coordzones.engine.stations.values import emission_bandwidth_mhz, is_vertical

if TYPE_CHECKING:
    from coordzones.engine.antennas.patterns import Pattern
    from coordzones.engine.criteria.criterion import Criterion

REFERENCE_TEMP_K = 290.0
_TERRESTRIAL_EIRP_DBW = 55.0  # Radio Regulations No. 21.3
_EARTH_STATION_EIRP_DBW = 95.0
_LINK_POWER_DBW = 17.0  # No. 21.5 allows 13 dBW
_OTHER_POWER_DBW = 40.0
_EARTH_STATION_ELEVATION_DEG = 3.0  # No. 21.14
_EARTH_STATION_PATTERNS = ("s465", "s465-5", "s580", "ap7", "ap8")


class Patterns:
    """Makes each distinct pattern of a layer once."""

    def __init__(self, folder: Path | None, log: RunLog) -> None:
        self._folder = folder
        self._log = log
        self._made: dict[tuple[Any, ...], Pattern | str] = {}

    def of(
        self, end: End, freq_mhz: float | None, criterion: Criterion | None, **use: bool
    ) -> Pattern | None:
        """The end's pattern, or None after a fault. `use` holds the keywords of `make_pattern`."""
        gain, diameter = end.together("gain_dbi", "diameter_m")
        name = end.get("pattern")
        if freq_mhz is None or end.is_unreadable("gain_dbi", "diameter_m"):
            return None
        typical = criterion.typical if criterion else None
        if typical and typical.gain_dbi is not None and gain is None and diameter is None and name is None:
            gain, name = typical.gain_dbi, typical.pattern
            end.assumptions.append(
                f"no gain, diameter or pattern, so the criterion's typical antenna: {gain:g} dBi, {name}."
            )
        key = (name, gain, diameter, freq_mhz, *use.values())
        if key not in self._made:
            try:
                self._made[key] = made = make_pattern(
                    name, gain, diameter, freq_mhz, folder=self._folder, **use
                )
                if made.source:
                    self._log.cite(made.source)
            except InputError as error:
                self._made[key] = str(error)
        pattern = self._made[key]
        if isinstance(pattern, str):
            end.faults.append(pattern)
            return None
        end.assumptions += pattern.notes
        return pattern


def read_frequency(end: End) -> float | None:
    freq_mhz = end.get("freq_mhz")
    if freq_mhz is None:
        end.missing("freq_mhz is empty. Give the centre frequency.", "freq_mhz")
    return freq_mhz


def read_bandwidth(end: End, freq_mhz: float | None, *, required: bool) -> float | None:
    cure = "Give the occupied bandwidth, or a designator such as 30M0D7W in emission."
    bw_mhz, emission = end.either("bw_mhz", "emission", cure if required else None)
    if emission is not None:
        try:
            bw_mhz = emission_bandwidth_mhz(emission)
        except ValueError as error:
            end.faults.append(str(error))
    if bw_mhz is not None and freq_mhz is not None and bw_mhz > freq_mhz:
        end.faults.append(
            f"bw_mhz is {bw_mhz:g}, more than the frequency of {freq_mhz:g} MHz. "
            "If that is kHz, name the field bw_khz."
        )
    return bw_mhz


def read_vertical(end: End) -> bool:
    pol = end.get("pol")
    if pol is None:
        end.assumptions.append("no pol, so vertical polarisation.")
        return True
    try:
        return is_vertical(pol)
    except ValueError as error:
        end.faults.append(str(error))
        return True


def read_losses(end: End) -> tuple[float, float]:
    """The feeder loss and the shielding, in dB."""
    feeder, shielding = end.get("feeder_loss_db"), end.get("shielding_db")
    if feeder is None:
        end.assumptions.append("no feeder_loss_db, so 0 dB.")
    if shielding is None:
        end.assumptions.append("no shielding_db, so 0 dB.")
    return feeder or 0.0, shielding or 0.0


def read_eirp(end: End, pattern: Pattern | None, feeder_loss_db: float) -> float | None:
    eirp, power = end.either("eirp_dbw", "power_dbw", "Give the e.i.r.p., or power_dbw before the feeder.")
    if power is not None and pattern is not None:
        end.assumptions.append("no eirp_dbw, so power_dbw less the feeder loss plus the peak gain.")
        return power - feeder_loss_db + pattern.gain_dbi
    return eirp


def doubt_about_power(
    eirp_dbw: float, pattern: Pattern, elevation_deg: float | None, is_link: bool
) -> str | None:
    """A warning where dBm may have been typed as dBW. `elevation_deg` is None for a satellite's."""
    to_space = not is_link and (
        elevation_deg is None
        or elevation_deg >= _EARTH_STATION_ELEVATION_DEG
        or pattern.name in _EARTH_STATION_PATTERNS
    )
    most_eirp = _EARTH_STATION_EIRP_DBW if to_space else _TERRESTRIAL_EIRP_DBW
    has_dish = pattern.gain_dbi >= 30 and not to_space
    most_power = _LINK_POWER_DBW if has_dish else _OTHER_POWER_DBW
    if eirp_dbw > most_eirp:
        what = f"the e.i.r.p. is above {most_eirp:g} dBW"
    elif eirp_dbw - pattern.gain_dbi > most_power:
        what = f"the power into the antenna is above {most_power:g} dBW"
    else:
        return None
    kind = "an earth station" if to_space else "a terrestrial station"
    return (
        f"{what}, which is very high for {kind}. If the values are dBm, name the field eirp_dbm or power_dbm."
    )


def read_noise(end: End, feeder_loss_db: float) -> float | None:
    """The system noise temperature at the receiver input, in K, where the row gives it in any form."""
    temp_k, figure_db, receiver_k = end.together("noise_temp_k", "noise_figure_db", "receiver_temp_k")
    if [temp_k, figure_db, receiver_k].count(None) < 2:
        used = "noise_figure_db" if temp_k is None else "noise_temp_k"
        end.assumptions.append(f"the noise is given in more than one way; {used} is used.")
    if temp_k is not None:
        return temp_k
    if figure_db is not None:
        end.assumptions.append("the noise temperature is 290 K × 10^(noise_figure_db/10).")
        return REFERENCE_TEMP_K * 10 ** (figure_db / 10)
    if receiver_k is None:
        return None
    antenna_k, feeder_k = (_temperature(end, field) for field in ("antenna_temp_k", "feeder_temp_k"))
    loss = 10 ** (feeder_loss_db / 10)
    return antenna_k / loss + feeder_k * (1 - 1 / loss) + receiver_k  # M.1469-2


def _temperature(end: End, field: str) -> float:
    temp_k = end.get(field)
    if temp_k is None:
        end.assumptions.append(f"no {field}, so {REFERENCE_TEMP_K:g} K.")
        return REFERENCE_TEMP_K
    return temp_k

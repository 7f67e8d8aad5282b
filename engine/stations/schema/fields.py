"""The station fields and their units, as data. This module needs only NumPy."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Callable

from coordzones.engine.antennas.patterns import PATTERNS

FOOT_M = 0.3048
DIPOLE_DBI = 2.15


def _decibels(watts: float) -> float:
    if watts <= 0:
        raise ValueError(f"{watts:g} is no power. Give a value above 0.")
    return 10 * math.log10(watts)


_LENGTH: dict[str, Callable[[float], float]] = {
    "m": float,
    "ft": lambda x: x * FOOT_M,
    "cm": lambda x: x / 100,
}
UNITS: dict[str, dict[str, Callable[[float], float]]] = {
    "mhz": {"mhz": float, "ghz": lambda x: x * 1e3, "khz": lambda x: x / 1e3, "hz": lambda x: x / 1e6},
    "m": _LENGTH,
    "dbw": {
        "dbw": float,
        "dbm": lambda x: x - 30,
        "w": _decibels,
        "kw": lambda x: _decibels(x) + 30,
        "mw": lambda x: _decibels(x) - 30,
    },
    "dbi": {"dbi": float, "dbd": lambda x: x + DIPOLE_DBI},
    "km": {"km": float},
    "deg": {"deg": float},
    "db": {"db": float},
    "k": {"k": float},
    "": {"": float},
}
"""For each of our units, the units that a column may be in, and the conversion to ours."""


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    meaning: str
    absent: str
    """What happens when it is empty."""
    type: type = float
    unit: str = ""
    """A key of `UNITS`, and the end of the name."""
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    """Other usual names, without the unit."""
    role: str = "both"
    """Which stations use it: "both", "transmitter", "receiver" or "link" (M.1469)."""

    @property
    def stem(self) -> str:
        """Return the name without its unit."""
        return self.name.removesuffix(f"_{self.unit}") if self.unit else self.name


def number_field(
    name: str,
    label: str,
    meaning: str,
    absent: str,
    low: float,
    high: float,
    aliases: str = "",
    role: str = "both",
) -> Field:
    unit = name.rsplit("_", 1)[1]
    return Field(name, label, meaning, absent, float, unit, low, high, (), tuple(aliases.split()), role)


FIELDS = (
    Field("name", "Name", "Label in results and messages.", "The row number.", str),
    number_field(
        "freq_mhz",
        "Frequency (MHz)",
        "Centre frequency. A line whose tx_freq_mhz and rx_freq_mhz do not overlap is a duplex link.",
        "Required.",
        100,
        50_000,
        "frequency centre_frequency center_frequency centre_freq center_freq assigned_frequency",
    ),
    number_field(
        "bw_mhz",
        "Bandwidth (MHz)",
        "Occupied bandwidth, within which the spectrum is flat.",
        "From emission. Else required of a transmitter; a receiver takes its criterion's passband or "
        "reference bandwidth.",
        1e-9,
        50_000,
        "bandwidth channel_width channel_bandwidth occupied_bandwidth necessary_bandwidth",
    ),
    Field(
        "emission",
        "Emission designator",
        "An ITU designator such as 30M0D7W, in place of bw_mhz.",
        "See bw_mhz.",
        str,
        aliases=("emission_designator", "emission_code"),
    ),
    number_field(
        "height_m",
        "Antenna height above ground (m)",
        "Antenna height above ground.",
        "Required, unless height_amsl_m is given.",
        0.1,
        50_000,
        "antenna_height ant_height height_agl antenna_height_agl height_above_ground agl",
    ),
    number_field(
        "height_amsl_m",
        "Antenna height above sea level (m)",
        "Antenna height above mean sea level, in place of height_m.",
        "See height_m.",
        -450,
        50_000,
        "antenna_height_amsl height_asl antenna_height_asl height_above_sea_level",
    ),
    number_field(
        "eirp_dbw",
        "E.i.r.p. (dBW)",
        "Total boresight e.i.r.p.",
        "Required of a transmitter, unless erp_dbw or power_dbw is given.",
        -200,
        120,
        "max_eirp total_eirp",
        "transmitter",
    ),
    number_field(
        "erp_dbw",
        "E.r.p. (dBW)",
        "Boresight e.r.p., which is 2.15 dB below the e.i.r.p., in place of eirp_dbw.",
        "See eirp_dbw.",
        -200,
        117,
        "max_erp total_erp antenna_erp",
        "transmitter",
    ),
    number_field(
        "power_dbw",
        "Power before the feeder (dBW)",
        "Transmitter power before the feeder, in place of eirp_dbw.",
        "See eirp_dbw.",
        -200,
        80,
        "output_power",
        "transmitter",
    ),
    number_field(
        "gain_dbi",
        "Peak gain (dBi)",
        "Peak gain.",
        "From diameter_m or the pattern file; else a receiver's typical antenna; else 0 dBi.",
        -30,
        90,
        "antenna_gain ant_gain peak_gain max_gain",
    ),
    number_field(
        "diameter_m",
        "Dish diameter (m)",
        "Dish size.",
        "From gain_dbi.",
        0.01,
        500,
        "antenna_diameter dish_diameter dish_size antenna_size dish",
    ),
    Field(
        "pattern",
        "Antenna pattern",
        "A reference pattern, or the path of an NSMA, Planet/MSI or two-column CSV file, relative to the "
        "layer.",
        "s465 with sat_lon_deg or an orbit, else f699 from 15 dBi, else isotropic.",
        str,
        choices=PATTERNS,
        aliases=("antenna_pattern", "pattern_file"),
    ),
    number_field(
        "azimuth_deg",
        "Azimuth (° from true north)",
        "Boresight, clockwise from true north. A link's ends are aimed at each other.",
        "The antenna may point anywhere at its elevation or above; each path takes the greatest gain.",
        -180,
        360,
        "antenna_azimuth az bearing",
    ),
    number_field(
        "elevation_deg",
        "Elevation (°)",
        "Boresight, up from horizontal.",
        "For a receiver, the criterion's minimum elevation; else 0°, or any for a dish with no azimuth.",
        -90,
        90,
        "elevation_angle antenna_elevation elev el",
    ),
    number_field(
        "downtilt_deg",
        "Downtilt (°)",
        "Boresight, down from horizontal, in place of elevation_deg.",
        "See elevation_deg.",
        -90,
        90,
        "antenna_downtilt mechanical_downtilt mech_downtilt downtilt_angle",
    ),
    number_field(
        "sat_lon_deg",
        "Satellite longitude (° east)",
        "A geostationary satellite to aim at, east positive.",
        "The antenna follows azimuth_deg and elevation_deg.",
        -180,
        360,
        "satellite_longitude sat_longitude satellite_lon sat_long",
    ),
    number_field(
        "sat_incl_deg",
        "Inclination of the satellite's orbit (°)",
        "With sat_lon_deg, the antenna follows the satellite's daily track.",
        "0°.",
        0,
        20,
        "satellite_inclination sat_inclination",
    ),
    number_field(
        "orbit_alt_km",
        "Altitude of the tracked orbit (km)",
        "With orbit_incl_deg, the antenna tracks a satellite in this circular orbit, down to elevation_deg "
        "(the criterion's minimum, else 5°).",
        "The antenna is fixed.",
        100,
        50_000,
        "orbit_altitude orbit_height",
    ),
    number_field(
        "orbit_incl_deg",
        "Inclination of the tracked orbit (°)",
        "The inclination of that orbit, such as 98.6.",
        "See orbit_alt_km.",
        0,
        180,
        "orbit_inclination",
    ),
    Field(
        "pol",
        "Polarisation",
        "H, V or a circular one, which P.452 takes as vertical.",
        "V.",
        str,
        choices=("V", "H", "RHCP", "LHCP"),
        aliases=("polarisation", "polarization"),
    ),
    number_field(
        "feeder_loss_db", "Feeder loss (dB)", "Feeder loss.", "0 dB.", 0, 60, "line_loss cable_loss feed_loss"
    ),
    number_field(
        "shielding_db",
        "Site shielding (dB)",
        "Extra loss from the site's own walls, banks or fences.",
        "0 dB.",
        0,
        200,
        "site_shielding shielding_loss",
    ),
    Field(
        "criterion",
        "Protection criterion",
        "A criterion's id.",
        "The algorithm's CRITERION.",
        str,
        role="receiver",
    ),
    number_field(
        "noise_temp_k",
        "System noise temperature (K)",
        "System noise temperature at the receiver input.",
        "From noise_figure_db, or from the three temperatures below. Required by I/N criteria and M.1469.",
        1,
        1e7,
        "noise_temperature system_noise_temperature system_temperature system_temp tsys",
        "receiver",
    ),
    number_field(
        "noise_figure_db",
        "Noise figure (dB)",
        "Noise figure F, in place of noise_temp_k: the receiver's temperature is 290 K × (10^(F/10) − 1).",
        "See noise_temp_k.",
        0,
        50,
        "nf",
        "receiver",
    ),
    number_field(
        "wanted_dbw",
        "Wanted signal (dBW)",
        "The wanted signal at the criterion's reference point.",
        "No C/I is given.",
        -300,
        0,
        "wanted_signal",
        "receiver",
    ),
    Field(
        "geoclimatic_k",
        "Geoclimatic factor K",
        "P.530's geoclimatic factor for multipath fading, such as 0.0001 (not its logarithm).",
        "See the algorithm messimulation.",
        minimum=1e-12,
        maximum=1,
        aliases=("geoclimatic_factor",),
        role="link",
    ),
    number_field(
        "antenna_temp_k",
        "Antenna noise temperature (K)",
        "With receiver_temp_k or noise_figure_db, in place of noise_temp_k.",
        "290 K.",
        0,
        1e7,
        "antenna_temperature",
        "receiver",
    ),
    number_field(
        "feeder_temp_k",
        "Feeder temperature (K)",
        "With receiver_temp_k or noise_figure_db, in place of noise_temp_k.",
        "290 K.",
        0,
        1000,
        "feeder_temperature",
        "receiver",
    ),
    number_field(
        "receiver_temp_k",
        "Receiver noise temperature (K)",
        "With a feeder loss l, the system temperature is T_antenna/l + T_feeder (1 − 1/l) + T_receiver.",
        "See noise_temp_k.",
        1,
        1e7,
        "receiver_temperature",
        "link",
    ),
    Field(
        "mask",
        "Emission mask",
        "flat, fcc-101, sm1541-fixed (unconfirmed), sm1541-earth, hcm or an HCM class such as hcm-4l; or "
        "points of per cent of the bandwidth from the centre and dB below the in-band density, such as "
        "50@0; 120@25; 250@40.",
        "The algorithm's MASK.",
        str,
        aliases=("emission_mask", "spectrum_mask"),
        role="transmitter",
    ),
    Field(
        "selectivity",
        "Selectivity",
        "The receiver's filter: hcm or an HCM class such as hcm-4l; or points of per cent of its bandwidth "
        "from the centre and dB of rejection, such as 50@0; 75@30; 150@60.",
        "The algorithm's SELECTIVITY. With none, nothing is received from outside the channel.",
        str,
        role="receiver",
    ),
    Field(
        "az_shielding",
        "Shielding by azimuth",
        "Points of azimuth and dB, such as 190@0; 200@12; 230@12; 240@0, joined by straight lines round the "
        "circle. It adds to shielding_db. On a line it needs tx_ or rx_.",
        "0 dB.",
        str,
    ),
    number_field(
        "threshold_dbw",
        "Receiver threshold (dBW)",
        "The least wanted signal at the receiver input, for the fade margin of an application.",
        "No fade margin is given.",
        -300,
        0,
        "receiver_threshold",
        "receiver",
    ),
)
BY_NAME = {field.name: field for field in FIELDS}

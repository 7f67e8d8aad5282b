"""Appendix 7, Annex 7: the main columns of Tables 7 and 8, and the permissible interference.

The columns for mobile earth stations and for bidirectional bands (Tables 9 and 10) are not here.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum

_BOLTZMANN = 1.38e-23  # as the Appendix rounds it
ONE_SOURCE = "one secondary source"
AGREES_WITH_EQUATION = "one secondary source; Pr agrees with eq. (127)"


class Orbit(Enum):
    ANY = "any orbit"
    GEOSTATIONARY = "geostationary"
    OTHER = "non-geostationary"


@dataclass(frozen=True)
class Margins:
    """The terms of eq. (127) that describe the wanted link."""

    link_noise_db: float
    """NL."""
    margin_db: float
    """Ms."""
    equivalence_db: float = 0.0
    """W."""

    def permissible_dbw(self, noise_temp_k: float, ref_bw_mhz: float) -> float:
        """Return Pr, for the noise temperature Te at the antenna's terminals (eq. 127)."""
        noise_dbw = 10 * math.log10(_BOLTZMANN * noise_temp_k * ref_bw_mhz * 1e6)
        allowed_db = 10 * math.log10(10 ** (self.margin_db / 10) - 1)
        return noise_dbw + self.link_noise_db + allowed_db - self.equivalence_db


@dataclass(frozen=True)
class System:
    """One column of the tables."""

    id: str
    service: str
    bands_mhz: tuple[tuple[float, float], ...]
    orbit: Orbit
    percent: float
    """p, which is p0/n."""
    ref_bw_mhz: float
    permissible_dbw: float | None
    """Pr; None where it follows from `margins` and the earth station's own noise temperature."""
    terrestrial_dbi: float
    terrestrial_dbw: float | None = None
    """Pt, in Table 8 alone. Of the analogue and the digital value it is the greater, as the Bureau takes."""
    margins: Margins | None = None
    noise_temp_k: float | None = None
    """Of the terrestrial receiver, in Table 7."""
    standing: str = ONE_SOURCE
    """How far the column has been confirmed."""
    note: str = ""

    @property
    def transmits(self) -> bool:
        """Whether the earth station is the one that transmits."""
        return self.terrestrial_dbw is None

    @property
    def title(self) -> str:
        bands = ", ".join(f"{low:g}–{high:g}" for low, high in self.bands_mhz)
        orbit = "" if self.orbit is Orbit.ANY else f", {self.orbit.value}"
        return f"Table {7 if self.transmits else 8}, {bands} MHz: {self.service}{orbit}"

    def covers(self, freq_mhz: float) -> bool:
        return any(low <= freq_mhz <= high for low, high in self.bands_mhz)


_SERVICES = {
    "a": "analogue terrestrial receiver",
    "n": "digital terrestrial receiver",
    "an": "analogue or digital terrestrial receiver",
    "tropo": "trans-horizon receiver",
    "mss": "mobile-satellite",
    "sos": "space operation",
    "metsat": "meteorological-satellite",
    "fss": "fixed-satellite",
    "fss-a": "fixed-satellite, analogue",
    "fss-n": "fixed-satellite, digital",
    "eess": "Earth exploration-satellite",
    "feeder": "feeder links of the mobile-satellite service",
    "srs": "space research",
    "srs-crewed": "space research, crewed",
    "srs-deep": "space research, deep space",
}
_ANY, _GSO, _NGSO = Orbit
_SUFFIXES = {_ANY: "", _GSO: "-gso", _NGSO: "-ngso"}
_TROPO = (
    "It assumes trans-horizon transmitters. An administration that has none may use line-of-sight values."
)
_BY_GAIN = "A footnote of the table varies Pr with the earth station's gain. That is not applied."

_TABLE_7 = (  # MHz, receiver, orbit, p, B in MHz, Pr, Gx, Ms, Te
    ("148-149.9", "a", _ANY, 1.0, 0.004, -153, 8, None, None),
    ("449.75-450.25 806-840", "an", _ANY, 0.005, 0.0125, -139, 16, 20, 750),
    ("1427-1429", "a", _ANY, 0.005, 0.004, -131, 33, 33, 750),
    ("1427-1429", "n", _ANY, 0.005, 1.0, -107, 33, 33, 750),
    ("1668.4-1675 1750-1850", "a", _ANY, 0.005, 0.004, -131, 35, 33, 750),
    ("1668.4-1675 1750-1850", "n", _ANY, 0.005, 1.0, -107, 35, 33, 750),
    ("1980-2120 2655-2690", "tropo", _ANY, 0.005, 0.004, -140, 49, 26, 500),
    ("5725-7075 7100-7250 7900-8400", "a", _ANY, 0.005, 0.004, -131, 46, 33, 750),
    ("5725-7075 7100-7250 7900-8400", "n", _ANY, 0.0025, 1.0, -103, 46, 37, 750),
    ("10700-11700", "a", _ANY, 0.005, 0.004, -128, 50, 33, 1500),
    ("10700-11700", "n", _ANY, 0.0025, 1.0, -98, 50, 40, 1100),
    ("12500-15350", "a", _ANY, 0.005, 0.004, -128, 52, 33, 1500),
    ("12500-15350", "n", _ANY, 0.0025, 1.0, -98, 52, 40, 1100),
    ("17700-18400 19300-19700", "n", _ANY, 0.0025, 1.0, -113, 48, 25, 1100),
    ("24650-25250 27000-29500", "n", _ANY, 0.005, 1.0, -111, 50, 25, 2000),
    ("28600-29100", "n", _NGSO, 0.0025, 1.0, -111, 50, 25, 2000),
    ("40000-40500 42500-47000 47200-50200 50400-52400", "n", _ANY, 0.005, 1.0, -110, 42, 25, 2600),
    ("47200-50200", "n", _NGSO, 0.001, 1.0, -111, 46, 25, 2000),
)
_TABLE_8 = (  # MHz, service, orbit, p, B in MHz, Pr or its terms, Gx, Pt, note
    ("1518-1530 1555-1559 2160-2200 2483.5-2500", "mss", _ANY, 10.0, 0.004, -176, 37, 0, ""),
    ("1525-1535", "sos", _ANY, 1.0, 0.001, -184, 37, 13, ""),
    ("1670-1710", "metsat", _GSO, 0.0055, 0.004, -177, 52, 40, _TROPO),
    ("1670-1710", "metsat", _NGSO, 0.002, 1.0, -142, 52, 40, _TROPO),
    ("1700-1710 2200-2290", "srs", _ANY, 0.05, 1e-6, -216, 44, -71, ""),
    ("1700-1710 2200-2290", "srs-crewed", _NGSO, 0.001, 1e-6, -216, 44, -71, ""),
    ("2200-2290", "sos", _ANY, 0.5, 1.0, -154, 44, 32, _TROPO),
    ("2290-2300", "srs-deep", _ANY, 0.001, 1e-6, -222, 44, -71, ""),
    ("2500-2690", "fss-n", _ANY, 0.001, 1.0, Margins(1, 2), 44, 32, _TROPO),
    ("3400-4200 7250-7750", "fss-a", _ANY, 0.01, 1.0, Margins(1, 7, 4), 42, 13, ""),
    ("3400-4200 7250-7750", "fss-n", _ANY, 0.0017, 1.0, Margins(1, 2), 42, 13, ""),
    ("4500-4800", "fss-n", _ANY, 0.0017, 1.0, Margins(1, 2), 52, 40, _TROPO),
    ("6700-7075", "fss", _NGSO, 0.0017, 1.0, -151.2, 42, 13, ""),
    ("7450-7550", "metsat", _ANY, 0.001, 10.0, -125, 42, 13, ""),
    ("7750-7900", "metsat", _NGSO, 0.0005, 10.0, -125, 42, 13, ""),
    ("8025-8400", "eess", _GSO, 0.0415, 1.0, -154, 42, 13, _BY_GAIN),
    ("8025-8400", "eess", _NGSO, 0.0055, 1.0, -142, 42, 13, ""),
    ("8400-8450", "srs-deep", _ANY, 0.001, 1e-6, -220, 42, -17, ""),
    ("8450-8500", "srs", _ANY, 0.05, 1e-6, -216, 42, -17, ""),
    ("10700-12750 13400-13650", "fss-a", _ANY, 0.015, 1.0, Margins(1, 7, 4), 45, -2, ""),
    ("10700-12750 13400-13650", "fss-n", _ANY, 0.0015, 1.0, Margins(1, 4), 45, -2, ""),
    ("17700-18800 19300-19700", "fss-n", _ANY, 0.0015, 1.0, Margins(1, 6), 45, -5, ""),
    ("17800-18600 18800-19300", "fss", _NGSO, 0.0015, 1.0, -140, 47, -7, ""),
    ("18000-18400", "metsat", _ANY, 0.025, 10.0, -115, 47, -7, ""),
    ("19300-19700", "feeder", _NGSO, 0.01, 1.0, -137, 47, -7, ""),
    ("25500-27000", "eess", _GSO, 0.125, 10.0, -116, 45, -3, ""),
    ("25500-27000", "eess", _NGSO, 0.125, 10.0, -120, 45, -3, ""),
    ("31800-32300", "srs-deep", _ANY, 0.001, 1e-6, -216, 53, -81, ""),
    ("37000-38000", "srs", _ANY, 0.1, 1e-6, -217, 45, -73, ""),
    ("37000-38000", "srs-crewed", _NGSO, 0.001, 1e-6, -217, 45, -73, ""),
    ("37500-40500", "fss-n", _ANY, 0.0015, 1.0, Margins(1, 6), 45, -10, ""),
)


def _heading(table: str, bands: str, service: str, orbit: Orbit) -> dict:
    """Return the fields that name a column. Its id holds the lower edge of its first band."""
    bands_mhz = tuple(tuple(map(float, band.split("-"))) for band in bands.split())
    name = f"{table}-{int(bands_mhz[0][0])}-{service}{_SUFFIXES[orbit]}"
    return {"id": name, "service": _SERVICES[service], "bands_mhz": bands_mhz, "orbit": orbit}


def _systems() -> list[System]:
    transmitting = [
        System(
            **_heading("tx", bands, service, orbit),
            percent=percent,
            ref_bw_mhz=ref_bw_mhz,
            permissible_dbw=float(level),
            terrestrial_dbi=float(gain),
            margins=None if margin is None else Margins(0, margin),
            noise_temp_k=noise_temp_k,
            standing=ONE_SOURCE if margin is None else AGREES_WITH_EQUATION,
        )
        for bands, service, orbit, percent, ref_bw_mhz, level, gain, margin, noise_temp_k in _TABLE_7
    ]
    receiving = [
        System(
            **_heading("rx", bands, service, orbit),
            percent=percent,
            ref_bw_mhz=ref_bw_mhz,
            permissible_dbw=float(level) if isinstance(level, (int, float)) else None,
            terrestrial_dbi=float(gain),
            terrestrial_dbw=float(power),
            margins=level if isinstance(level, Margins) else None,
            note=note,
        )
        for bands, service, orbit, percent, ref_bw_mhz, level, gain, power, note in _TABLE_8
    ]
    return transmitting + receiving


SYSTEMS = {system.id: system for system in _systems()}
"""In the order of the algorithm's choices, which saved models hold by number: add to the end."""

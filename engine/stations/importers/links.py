"""What the registers of fixed links share: a link's needed fields, and checks of a row against itself."""

from __future__ import annotations

from typing import Any

from coordzones.engine.core.angles import wrapped_deg
from coordzones.engine.core.geodesy import GEOD
from coordzones.engine.core.log import RunLog
from coordzones.engine.stations.importers.importer import Imported
from coordzones.engine.stations.layers.positions import LonLat

_NEEDED = {
    "frequency": ("freq_mhz",),
    "e.i.r.p.": ("eirp_dbw", "erp_dbw", "power_dbw"),
    "bandwidth or usable emission designator": ("bw_mhz", "emission"),
    "height of the transmitting antenna": ("height_m",),
    "height of the receiving antenna": ("rx_height_m",),
}
_NO_GAIN = {
    "gain_dbi": "no transmitting gain is filed, so a study takes the full e.i.r.p. in every direction.",
    "rx_gain_dbi": "no receiving gain is filed, so a study takes that of the transmitting antenna.",
}


def fill_link_defaults(imported: Imported, values: dict[str, Any]) -> list[str]:
    """Fill what is empty, and say in words what was filled."""
    filled = imported.fill_defaults(values, plain_is_transmitters=True)
    height_m = next((v for meaning, v in imported.options.defaults if meaning.name == "height_m"), None)
    # The transmitter's filed height says nothing of the receiver's.
    if values.get("rx_height_m") is None and height_m is not None:
        values["rx_height_m"] = height_m
        filled.append(f"rx_height_m is the default, {height_m}.")
    return filled


def link_gaps(values: dict[str, Any]) -> list[str]:
    """Return the reasons for which no study could use a link."""
    return [
        f"No {what} is filed. To keep such links, give {fields[0]} in DEFAULTS."
        for what, fields in _NEEDED.items()
        if all(_given(values, field) is None for field in fields)
    ]


def gain_doubts(values: dict[str, Any]) -> list[str]:
    return [text for field, text in _NO_GAIN.items() if _given(values, field) is None]


def off_bearing_deg(azimuth_deg: float, start: LonLat, finish: LonLat) -> float:
    """Return the angle between a filed azimuth and the bearing from one place to another."""
    return abs(wrapped_deg(azimuth_deg - GEOD.inv(*start, *finish)[0]))


def length_km(start: LonLat, finish: LonLat) -> float:
    return GEOD.inv(*start, *finish)[2] / 1000


class SelfCheck:
    """One comparison of a row with itself. If most rows fail it, the fault is probably in our reading."""

    def __init__(self, what: str, doubt: str) -> None:
        self._what, self._doubt = what, doubt
        self._checked = self._failed = 0

    def doubts(self, agrees: bool) -> list[str]:
        """Count a row, and return its warning if it has one."""
        self._checked += 1
        self._failed += not agrees
        return [] if agrees else [self._doubt]

    def tell(self, file: str, log: RunLog) -> None:
        if 2 * self._failed > self._checked:
            log.caveat(
                "register-check-failed",
                f"{file}: {self._failed} of {self._checked} links fail the check of {self._what}. The "
                "register's columns or units may not be those that this importer expects. Compare some "
                "links with their licences before you use them.",
            )
        elif self._checked:
            passed = self._checked - self._failed
            log.assume(f"{file}: {passed} of {self._checked} links pass the check of {self._what}.")


def _given(values: dict[str, Any], field: str) -> Any:
    return values.get(f"tx_{field}") if values.get(field) is None else values[field]

"""The criterion that `auto` takes for a receiver."""

from __future__ import annotations

from coordzones.engine.criteria.catalogue import CATALOGUE
from coordzones.engine.criteria.criterion import Criterion, Point

AUTO = "auto"
UNKNOWN = Criterion("", "none", "", None, 1.0, (Point(1.0, -160.0),))
"""It stands in where `auto` cannot choose. Its level only tells whether interference reaches the receiver."""


class NoCriterionError(ValueError):
    """`family` has none for the station. `suited` says whether it has one for the frequency."""

    def __init__(self, family: str, suited: bool, in_band: list[str]) -> None:
        super().__init__(family)
        self.family, self.suited, self.in_band = family, suited, in_band


def for_link(freq_mhz: float) -> str:
    return "f758-below-3ghz" if freq_mhz < 3000 else "f758-above-3ghz"


def for_earth_station(freq_mhz: float, *, tracks: bool, is_aimed: bool) -> str:
    """Return SA.1026's for one that tracks, and SA.1160's for one aimed at a geostationary satellite."""
    in_band = [
        name
        for name, criterion in CATALOGUE.items()
        if criterion.band_mhz
        and criterion.band_mhz[0] <= freq_mhz <= criterion.band_mhz[1]
        and not criterion.protects_satellite
    ]
    family, prefix = ("SA.1026", "sa1026-") if tracks else ("SA.1160", "sa1160-")
    suited = [name for name in in_band if name.startswith(prefix)]
    if suited and (tracks or is_aimed):
        return suited[0]
    raise NoCriterionError(family, bool(suited), in_band)

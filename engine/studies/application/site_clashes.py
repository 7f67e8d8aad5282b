"""Find where a new station would send in the half of the band in which others at its site receive.

A site is high if its duplex links send above the frequencies that they receive, and low otherwise. Two duplex
links of one band clash if one is high and the other low. A station with one frequency clashes with a duplex
link if it is nearer to that link's opposite direction than half of their spacing.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from coordzones.engine.core.caveats import Caveat
from coordzones.engine.core.log import some_of
from coordzones.engine.stations.model import Station, Transmitter
from coordzones.engine.studies.application.neighbours import Neighbours


class _Use(NamedTuple):
    """What one end of a link, or one point, does at a site."""

    station: Station
    sends_mhz: float | None
    receives_mhz: float | None

    def clashes_with(self, other: _Use) -> bool:
        ours, theirs = self._gap_mhz, other._gap_mhz
        spacing_mhz = max(abs(ours), abs(theirs))
        opposite = (self.sends_mhz, other.receives_mhz), (self.receives_mhz, other.sends_mhz)
        apart_mhz = [abs(one - two) for one, two in opposite if one and two]
        if ours and theirs:
            return ours * theirs < 0 and min(apart_mhz) < spacing_mhz
        return any(each < spacing_mhz / 2 for each in apart_mhz)

    @property
    def _gap_mhz(self) -> float:
        return self.sends_mhz - self.receives_mhz if self.sends_mhz and self.receives_mhz else 0.0


def site_clashes(new: Sequence[Station], neighbours: Neighbours) -> Iterator[Caveat]:
    for ours in _uses(new):
        theirs = _uses(neighbours.at_site_of(ours.station))
        if names := [each.station.name for each in theirs if ours.clashes_with(each)]:
            site = ours.station.site
            yield Caveat(
                "site-clash",
                f"At latitude {site.lat_deg:.5f}, longitude {site.lon_deg:.5f}, {ours.station.name} and "
                f"{some_of(names)} use opposite halves of the band: one sends in the half in which the other "
                "receives. Exchange the frequencies of the two ends, or measure the isolation.",
                frozenset([ours.station.id]),
            )


def _uses(stations: Sequence[Station]) -> list[_Use]:
    """Join the directions that have the same two ends, whether they are one row or two."""
    found: dict[tuple, list[_Use]] = {}
    for station in stations:
        places = [
            (round(at.lon_deg, 4), round(at.lat_deg, 4)) for at in (station.site, station.far_end) if at
        ]
        uses = found.setdefault((*places, station.is_link or (station.layer, station.row)), [])
        field = "sends_mhz" if isinstance(station, Transmitter) else "receives_mhz"
        if (i := next((i for i, use in enumerate(uses) if getattr(use, field) is None), None)) is None:
            i = len(uses)
            uses.append(_Use(station, None, None))
        uses[i] = uses[i]._replace(**{field: station.freq_mhz})  # type: ignore[arg-type]
    return [use for uses in found.values() for use in uses]

"""Many placed stations as arrays, so that one calculation serves them all."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from coordzones.engine.antennas.antenna import Antenna
from coordzones.engine.antennas.shapes import Pattern
from coordzones.engine.core.arrays import Bools, Floats, Ints
from coordzones.engine.stations.model import Station
from coordzones.engine.terrain.paths import Ends


def end_of(station: Station) -> Ends:
    return Ends(station.site.lon_deg, station.site.lat_deg, station.site.height_m)


@dataclass(frozen=True)
class Fleet:
    """It answers to the same names as one `Station` and its antenna, with an array for each."""

    kinds: list[tuple[Pattern, bool]]
    """Each distinct pattern, and whether it has an azimuth."""
    kind: Ints
    lon_deg: Floats
    lat_deg: Floats
    height_m: Floats
    azimuth_deg: Floats
    elevation_deg: Floats
    gain_dbi: Floats
    freq_mhz: Floats
    eirp_dbw: Floats
    shielding_db: Floats
    vertical: Bools

    @staticmethod
    def of(stations: list[Station]) -> Fleet:
        kinds: dict[tuple[Pattern, bool], int] = {}
        kind = [
            kinds.setdefault((s.antenna.pattern, s.antenna.azimuth_deg is not None), len(kinds))
            for s in stations
        ]
        rows = [
            (
                *end_of(s),
                *(s.antenna.azimuth_deg or 0.0, s.antenna.elevation_deg, s.antenna.gain_dbi),
                *(s.freq_mhz, s.eirp_dbw or 0.0, s.shielding_db),
            )
            for s in stations
        ]
        columns = [*np.array(rows, float).reshape(-1, 9).T, np.array([s.vertical for s in stations], bool)]
        return Fleet(list(kinds), np.array(kind, int), *columns)

    @property
    def antenna(self) -> Fleet:
        return self

    @property
    def ends(self) -> Ends:
        return Ends(self.lon_deg, self.lat_deg, self.height_m)

    def take(self, index: Ints) -> Fleet:
        return Fleet(self.kinds, *(getattr(self, field.name)[index] for field in fields(self)[1:]))

    def gain_towards(self, azimuth_deg: Floats, elevation_deg: Floats) -> Floats:
        """Each station's gain along its own path."""
        gain = np.empty(len(self.kind))
        for kind in np.unique(self.kind):
            i, (pattern, is_aimed) = np.flatnonzero(self.kind == kind), self.kinds[kind]
            antenna = Antenna(pattern, self.azimuth_deg[i] if is_aimed else None, self.elevation_deg[i])
            gain[i] = antenna.gain_towards(azimuth_deg[i], elevation_deg[i])
        return gain

"""Many placed transmitters as arrays, so that one calculation serves them all."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from coordzones.engine.antennas.antenna import Antenna, Directions
from coordzones.engine.antennas.geostationary import DailyTrack
from coordzones.engine.antennas.shapes import Pattern
from coordzones.engine.core.arrays import Bools, FloatOrArray, Floats, Ints
from coordzones.engine.stations.model import Station, Transmitter
from coordzones.engine.stations.shielding import shielding_at
from coordzones.engine.sweep.paths import Ends


def ends_of(stations: Sequence[Station]) -> Ends:
    """Return placed stations as one end of a path each."""
    return Ends(*np.array([station.end for station in stations], float).reshape(-1, 3).T)


@dataclass(frozen=True)
class AntennaArrays:
    """Many antennas, which answer to the same names as one `Antenna`."""

    kinds: list[tuple[Pattern, bool, DailyTrack | None]]
    """Each distinct pattern, whether it has an azimuth, and any track that it follows."""
    kind: Ints
    azimuth_deg: Floats
    elevation_deg: Floats
    gain_dbi: Floats

    @staticmethod
    def of(antennas: Sequence[Antenna]) -> AntennaArrays:
        kinds: dict[tuple[Pattern, bool, DailyTrack | None], int] = {}
        kind = [
            kinds.setdefault((a.pattern, a.azimuth_deg is not None, a.track), len(kinds)) for a in antennas
        ]
        return AntennaArrays(
            list(kinds),
            np.array(kind, int),
            np.array([antenna.azimuth_deg or 0.0 for antenna in antennas], float),
            np.array([antenna.elevation_deg for antenna in antennas], float),
            np.array([antenna.gain_dbi for antenna in antennas], float),
        )

    def take(self, index: Ints) -> AntennaArrays:
        arrays = self.kind, self.azimuth_deg, self.elevation_deg, self.gain_dbi
        return AntennaArrays(self.kinds, *(values[index] for values in arrays))

    def gain_towards(self, azimuth_deg: FloatOrArray, elevation_deg: FloatOrArray) -> Floats:
        """Return each antenna's gain along its own path, in dBi."""
        gain_dbi = np.empty(len(self.kind))
        for i, antenna in self._by_kind():
            gain_dbi[i] = antenna.gain_towards(np.take(azimuth_deg, i), np.take(elevation_deg, i))
        return gain_dbi

    def greatest_gain(self, directions: Directions | None) -> Floats:
        """Return for each antenna a gain in dBi that it does not exceed in its own directions."""
        if directions is None:
            return self.gain_dbi
        gain_dbi, (azimuth_deg, within) = np.empty(len(self.kind)), directions
        for i, antenna in self._by_kind():
            gain_dbi[i] = antenna.greatest_gain(
                Directions(azimuth_deg[i], within and (within[0][i], within[1][i]))
            )
        return gain_dbi

    def discrimination_towards(self, azimuth_deg: Floats, elevation_deg: Floats, gain_dbi: Floats) -> Floats:
        """Return how far each antenna's cross-polar gain is below its co-polar one, which is `gain_dbi`."""
        below_db = np.empty(len(self.kind))
        for i, antenna in self._by_kind():
            below_db[i] = antenna.discrimination_towards(azimuth_deg[i], elevation_deg[i], gain_dbi[i])
        return below_db

    @property
    def least_discrimination_db(self) -> Floats:
        used, kind = np.unique(self.kind, return_inverse=True)
        return np.array([self.kinds[i][0].least_discrimination_db for i in used])[kind]

    def _by_kind(self) -> Iterator[tuple[Ints, Antenna]]:
        for kind in np.unique(self.kind):
            i = np.flatnonzero(self.kind == kind)
            pattern, is_aimed, track = self.kinds[kind]
            yield i, Antenna(pattern, self.azimuth_deg[i] if is_aimed else None, self.elevation_deg[i], track)


@dataclass(frozen=True)
class TransmitterArrays:
    """Many transmitters, which answer to the same names as one `Transmitter`."""

    end: Ends
    antenna: AntennaArrays
    freq_mhz: Floats
    bw_mhz: Floats
    has_mask: Bools
    eirp_dbw: Floats
    shielding_db: Floats
    vertical: Bools
    is_link: Bools
    linear_pol: Ints
    az_shielding: Any
    """The points of each, as objects; or None if none has any."""

    @staticmethod
    def of(transmitters: Sequence[Transmitter]) -> TransmitterArrays:
        az_shielding = None
        if any(each.az_shielding for each in transmitters):
            az_shielding = np.empty(len(transmitters), object)
            for i, each in enumerate(transmitters):
                az_shielding[i] = each.az_shielding
        return TransmitterArrays(
            ends_of(transmitters),
            AntennaArrays.of([each.antenna for each in transmitters]),
            np.array([each.freq_mhz for each in transmitters], float),
            np.array([each.bw_mhz for each in transmitters], float),
            np.array([each.has_mask for each in transmitters], bool),
            np.array([each.eirp_dbw for each in transmitters], float),
            np.array([each.shielding_db for each in transmitters], float),
            np.array([each.vertical for each in transmitters], bool),
            np.array([each.is_link for each in transmitters], bool),
            np.array([each.linear_pol for each in transmitters], int),
            az_shielding,
        )

    def shielding_towards(self, azimuth_deg: Floats) -> Floats:
        """Return all of each one's shielding in dB, on its own azimuth."""
        if self.az_shielding is None:
            return self.shielding_db
        loss_db = self.shielding_db.copy()
        for i in np.flatnonzero(self.az_shielding):
            loss_db[i] += shielding_at(self.az_shielding[i], azimuth_deg[i])
        return loss_db

    def take(self, index: Ints) -> TransmitterArrays:
        return TransmitterArrays(
            Ends(*(np.take(values, index) for values in self.end)),
            self.antenna.take(index),
            self.freq_mhz[index],
            self.bw_mhz[index],
            self.has_mask[index],
            self.eirp_dbw[index],
            self.shielding_db[index],
            self.vertical[index],
            self.is_link[index],
            self.linear_pol[index],
            None if self.az_shielding is None else self.az_shielding[index],
        )

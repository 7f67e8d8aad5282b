"""Stations that come from settings and not from a layer, such as the probe in each cell of a map."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from coordzones.engine.antennas.antenna import STRAIGHT_DOWN_DEG
from coordzones.engine.antennas.geostationary import look_angles
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.renaming import renamed
from coordzones.engine.criteria.criterion import Criterion
from coordzones.engine.stations.building.factory import Identity, StationFactory
from coordzones.engine.stations.building.station_input import TypedInput
from coordzones.engine.stations.masks import ALL_FLAT, MaskSettings
from coordzones.engine.stations.model import AnyStation, Receiver, Site, Station, Transmitter
from coordzones.engine.terrain.grid import Grid


@dataclass(frozen=True)
class Probe:
    """A station that may stand anywhere. Its values have the meanings of the station fields."""

    label: str
    height_m: float
    names: Mapping[str, str] = field(default_factory=dict)
    """What the user calls each field, for messages."""
    freq_mhz: float | None = None
    bw_mhz: float | None = None
    gain_dbi: float | None = None
    pattern: str | None = None
    sat_lon_deg: float | None = None
    sat_incl_deg: float | None = None
    azimuth_deg: float | None = None
    elevation_deg: float | None = None
    pol: str | None = "V"
    eirp_dbw: float | None = None
    noise_temp_k: float | None = None
    masks: MaskSettings = ALL_FLAT

    def transmitter(self, freq_mhz: float, bw_mhz: float, log: RunLog) -> Transmitter:
        """Make it a transmitter on this channel."""
        given = self._given(freq_mhz, bw_mhz)
        return self._checked(
            StationFactory(None, log, self.masks).transmitter(given, self._identity), given, log
        )

    def receiver(self, criterion: Criterion, sources_mhz: Sequence[float], log: RunLog) -> Receiver:
        """Make it a receiver of sources at these frequencies. With none of its own, it is not tuned."""
        if self.freq_mhz is None:
            low_mhz, high_mhz = criterion.band_mhz or (0.0, math.inf)
            received_mhz = sorted(min(max(freq_mhz, low_mhz), high_mhz) for freq_mhz in sources_mhz)
            given = self._given(received_mhz[len(received_mhz) // 2], self.bw_mhz or criterion.ref_bw_mhz)
        else:
            received_mhz, given = [], self._given(self.freq_mhz, self.bw_mhz)
        made = StationFactory(None, log).receiver(given, self._identity, criterion, received_mhz)
        if not criterion.relative_to_noise:
            given.ignore("noise_temp_k")
        receiver = self._checked(made, given, log)
        if receiver.sat_lon_deg is None and receiver.antenna.is_directional:
            for doubt in criterion.doubts_about_elevation(float(receiver.antenna.elevation_deg)):
                log.caveat("outside-criterion", f"{self.label}: {doubt}")
        return replace(receiver, is_tuned=self.freq_mhz is not None, bw_is_assumed=self.bw_mhz is None)

    @property
    def _identity(self) -> Identity:
        return Identity("probe", "", 0, self.label, Site(0.0, 0.0, self.height_m))

    def _given(self, freq_mhz: float, bw_mhz: float | None) -> TypedInput:
        fields = {**vars(self), "freq_mhz": freq_mhz, "bw_mhz": bw_mhz}
        return TypedInput(**fields, feeder_loss_db=0.0, shielding_db=0.0)

    def _checked(self, station: AnyStation | None, given: TypedInput, log: RunLog) -> AnyStation:
        if station is None:
            raise InputError(self._worded(" ".join(given.faults)))
        for text, caveat_id, _ in given.remarks():
            if caveat_id:
                log.caveat(caveat_id, self._worded(text))
            else:
                log.assume(self._worded(text))
        if unused := [name for name in self.names if name in given.ignored and given.get(name) is not None]:
            log.assume(self._worded(f"these are not used in this study: {', '.join(unused)}."))
        return station

    def _worded(self, text: str) -> str:
        """Return a remark about the station, with the user's names for its fields."""
        return f"{self.label}: {renamed(text, self.names)}"


def describe_probe(probe: Station, log: RunLog) -> None:
    """Log the height, the antenna and the aim of the station in each cell."""
    antenna = probe.antenna
    if not antenna.is_directional:
        aim = ""
    elif probe.sat_lon_deg is not None:
        aim = f", aimed at the geostationary satellite at {probe.sat_lon_deg:g}° east"
        if probe.sat_incl_deg:
            aim += (
                f", with its greatest gain on the daily track of an orbit inclined by {probe.sat_incl_deg:g}°"
            )
    elif antenna.azimuth_deg is not None:
        aim = f", aimed at azimuth {antenna.azimuth_deg:g}° and elevation {antenna.elevation_deg:g}°"
    elif antenna.elevation_deg == STRAIGHT_DOWN_DEG:
        aim = ". It may point in any direction"
    else:
        aim = f". It may point anywhere at {antenna.elevation_deg:g}° of elevation or above"
    log.assume(
        f"{probe.label} is {probe.site.height_m:g} m above ground, with {antenna.gain_dbi:.1f} dBi and "
        f"pattern {antenna.pattern.name}{aim}."
    )


def check_satellite_in_view(probe: Station, grid: Grid, log: RunLog) -> None:
    """Stop if the probe's satellite is below the horizon anywhere on the map."""
    if probe.sat_lon_deg is None:
        return
    _, elevation_deg, _ = look_angles(*grid.outline(), 0.0, probe.sat_lon_deg)
    lowest_deg = float(np.min(elevation_deg))
    if lowest_deg < 0:
        raise InputError(
            f"PROBE_SAT_LON: the satellite at {probe.sat_lon_deg:g}° east is up to {-lowest_deg:.1f}° below "
            "the horizon on this map. Give its longitude with west negative, or make the extent smaller."
        )
    if isinstance(probe, Receiver):
        for doubt in probe.criterion.doubts_about_elevation(lowest_deg):
            log.caveat("outside-criterion", f"{probe.label}, at the map's edge: {doubt}")

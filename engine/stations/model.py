"""A station as the studies see it: one end, on one channel, in WGS 84 and in the engine's units."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from coordzones.engine.antennas.antenna import Antenna, Directions
from coordzones.engine.antennas.cross_polar import CrossPolar
from coordzones.engine.antennas.geostationary import DailyTrack, look_angles
from coordzones.engine.antennas.shapes import Pattern
from coordzones.engine.antennas.sky import Orbit, Sky
from coordzones.engine.core.arrays import FloatOrArray, Floats, Ints
from coordzones.engine.core.caveats import StationId
from coordzones.engine.core.data import Place
from coordzones.engine.core.log import some_of
from coordzones.engine.criteria.criterion import Criterion
from coordzones.engine.itu.emission_limits import Points
from coordzones.engine.stations.masks import Mask
from coordzones.engine.stations.shielding import shielding_at
from coordzones.engine.sweep.paths import Ends

AnyStation = TypeVar("AnyStation", bound="Station")


@dataclass(frozen=True)
class Site:
    """Where an antenna is. As read, one height is known; once placed on the terrain, both are."""

    lon_deg: float
    lat_deg: float
    height_m: float | None
    height_amsl_m: float | None = None


class Line(NamedTuple):
    """The whole line that a station is on, which may have several hops."""

    name: str
    start: tuple[float, float]
    finish: tuple[float, float]


@dataclass(frozen=True)
class Station:
    name: str
    layer: str
    """The `Table.name` of its layer."""
    row: int
    label: str
    """For messages: "Transmitters, row 12 (North Hill)"."""
    site: Site
    far_end: Site | None
    """The other end, if the station is one end of a link."""
    line: Line | None
    has_ground_height: bool
    """Whether its row says how high the ground is, as registers do. Only a DEM gives the ground's height."""
    filed_ground_m: float | None
    """That height, if its unit is known."""
    freq_mhz: float
    antenna: Antenna
    """Aimed as the fields say. `placing` aims it at `far_end` or `sat_lon_deg`, which needs the terrain."""
    sat_lon_deg: float | None
    sat_incl_deg: float
    pol: str | None
    """H, V, R (right-hand circular) or L. None where it is not known, or is just circular."""
    feeder_loss_db: float
    shielding_db: float
    orbit: Orbit | None
    """That of the satellite which it tracks. `antenna` then has no azimuth, and gives the greatest gain."""

    columns_read: frozenset[str] = field(compare=False)
    """The columns of its row that went into it."""
    az_shielding: Points
    """Points of azimuth and dB, which add to `shielding_db`."""

    @property
    def is_link(self) -> bool:
        return self.far_end is not None

    @property
    def linear_pol(self) -> int:
        """1 for vertical, −1 for horizontal, and 0 where it is circular or not known."""
        return {"V": 1, "H": -1}.get(self.pol or "", 0)

    def shielding_towards(self, azimuth_deg: FloatOrArray) -> FloatOrArray:
        """Return all of its shielding in dB, on some azimuths."""
        return (
            self.shielding_db + shielding_at(self.az_shielding, azimuth_deg)
            if self.az_shielding
            else self.shielding_db
        )

    @property
    def vertical(self) -> bool:
        """Circular polarisation counts as vertical."""
        return self.pol != "H"

    @property
    def id(self) -> StationId:
        return StationId(self.layer, self.row, self.name, isinstance(self, Transmitter))

    @property
    def has_satellite(self) -> bool:
        return self.sat_lon_deg is not None or self.orbit is not None

    @property
    def end(self) -> Ends:
        """The placed antenna, as one end of a path."""
        return Ends(self.site.lon_deg, self.site.lat_deg, self.site.height_m or 0.0)

    def aimed_from(
        self: AnyStation, lon_deg: FloatOrArray, lat_deg: FloatOrArray, height_amsl_m: FloatOrArray
    ) -> AnyStation:
        """Return the station as it would be aimed at its satellite, if it has one, from these places."""
        if self.sat_lon_deg is None:
            return self
        azimuth_deg, elevation_deg, _ = look_angles(lon_deg, lat_deg, height_amsl_m, self.sat_lon_deg)
        track = None
        if self.sat_incl_deg:
            track = DailyTrack(lon_deg, lat_deg, height_amsl_m, self.sat_lon_deg, self.sat_incl_deg)
        return replace(self, antenna=Antenna(self.antenna.pattern, azimuth_deg, elevation_deg, track))


@dataclass(frozen=True)
class Transmitter(Station):
    bw_mhz: float
    eirp_dbw: float
    """In all, on the boresight."""
    is_assumed_level: bool = False
    """Whether it has an azimuth but was given no elevation."""
    mask: Mask | None = None
    """What it emits outside its channel. None is nothing."""

    @property
    def has_mask(self) -> bool:
        return self.mask is not None


@dataclass(frozen=True)
class Receiver(Station):
    bw_mhz: float
    criterion: Criterion
    noise_temp_k: float | None
    """At the receiver input."""
    wanted_dbw: float | None
    """The wanted signal at the criterion's reference point, where it is known."""
    is_tuned: bool = True
    """If not, it may be tuned anywhere in its criterion's band."""
    bw_is_assumed: bool = False
    patterns: tuple[tuple[float, Pattern], ...] = ()
    """Its antenna's pattern at some rising frequencies, if that changes over those that it receives."""
    sky: Sky | None = None
    """Where it points, once it is placed, if it has an orbit."""
    selectivity: Points = ()
    """What its filter passes outside its channel."""
    track_in_time: bool = False
    """Whether its gain varies in time along its antenna's track. If not, the greatest gain holds always."""
    selectivity_name: str = ""
    """How a field would give it."""
    cross_polar: CrossPolar = CrossPolar.NONE
    """How it adds the two polarisations that come from a link."""
    threshold_dbw: float | None = None
    """At the receiver input. Only an application reads it."""

    @property
    def filter_reach_mhz(self) -> float:
        """How far from the channel's centre its filter passes anything. It is 0 with no filter."""
        return self.selectivity[-1][0] / 100 * self.bw_mhz if self.selectivity else 0.0

    @property
    def channel_mhz(self) -> tuple[float, float] | None:
        """The lower and upper edge of what it receives; None for every frequency."""
        if not self.is_tuned:
            return self.criterion.band_mhz
        return self.freq_mhz - self.bw_mhz / 2, self.freq_mhz + self.bw_mhz / 2

    @property
    def lacks_noise(self) -> bool:
        """Whether its criterion is relative to a noise that is not known."""
        return self.criterion.relative_to_noise and self.noise_temp_k is None

    @property
    def limits_dbw(self) -> Floats:
        """The level of each of the criterion's points, in the reference bandwidth."""
        return np.array(self.criterion.levels_dbw(self.reference_noise_k))

    @property
    def reference_noise_k(self) -> float | None:
        """The noise temperature at the point where the criterion's levels hold."""
        if self.noise_temp_k is None or self.criterion.at_receiver_input:
            return self.noise_temp_k
        return self.noise_temp_k * 10 ** (self.feeder_loss_db / 10)

    @property
    def may_be_narrower(self) -> bool:
        """Whether its I/N rests on a bandwidth that neither the user nor a Recommendation gave."""
        return (
            self.bw_is_assumed
            and self.criterion.relative_to_noise
            and not self.criterion.typical.noise_temp_k
        )

    def for_all_sources(self) -> Receiver:
        """Return a receiver with a single-entry criterion, judged by the sum of its sources instead."""
        return replace(self, criterion=self.criterion.for_all_sources())

    def gain_towards(
        self, azimuth_deg: FloatOrArray, elevation_deg: FloatOrArray, freq_mhz: FloatOrArray
    ) -> Floats:
        """Return the gain in dBi along paths, with the pattern for the frequency of each path's source."""
        if not self.patterns:
            return self.antenna.gain_towards(azimuth_deg, elevation_deg)
        nearest = self._nearest_pattern(freq_mhz)
        gain_dbi = None
        for i in np.unique(nearest):
            antenna = replace(self.antenna, pattern=self.patterns[i][1])
            own_dbi = antenna.gain_towards(azimuth_deg, elevation_deg)
            gain_dbi = own_dbi if gain_dbi is None else np.where(nearest == i, own_dbi, gain_dbi)
        return np.asarray(gain_dbi)

    def antenna_at(self, freq_mhz: FloatOrArray) -> Antenna:
        """Return its antenna, with the pattern for one source's frequency."""
        if not self.patterns:
            return self.antenna
        return replace(self.antenna, pattern=self.patterns[int(self._nearest_pattern(freq_mhz))][1])

    def _nearest_pattern(self, freq_mhz: FloatOrArray) -> Ints:
        known_mhz = np.array([mhz for mhz, _ in self.patterns])
        return np.asarray(np.searchsorted((known_mhz[1:] + known_mhz[:-1]) / 2, freq_mhz))

    def patterns_for(self, freq_mhz: Floats) -> list[tuple[Pattern, Ints | slice]]:
        """Return the patterns for some frequencies, each with the indices of those that take it."""
        if not self.patterns:
            return [(self.antenna.pattern, slice(None))]
        nearest = self._nearest_pattern(freq_mhz)
        return [(self.patterns[i][1], np.flatnonzero(nearest == i)) for i in np.unique(nearest)]

    def greatest_gain(self, directions: Directions | None, freq_mhz: FloatOrArray) -> FloatOrArray:
        """Return a gain that `gain_towards` does not exceed in these directions, for these frequencies."""
        if self.patterns and np.ndim(freq_mhz):
            return max(pattern.gain_dbi for _, pattern in self.patterns)
        return self.antenna_at(freq_mhz).greatest_gain(directions)


@dataclass(frozen=True)
class EarthStation(Station):
    """One direction of an earth station, for its coordination contour."""

    bw_mhz: float | None
    eirp_dbw: float | None
    """None where it receives."""
    noise_temp_k: float | None
    """At the receiver input. None where it transmits, or is not known."""
    has_orbit_fields: bool

    @property
    def tracks(self) -> bool:
        """Whether it follows satellites that are not geostationary."""
        return self.sat_lon_deg is None and self.antenna.azimuth_deg is None and self.has_orbit_fields

    @property
    def may_be_fixed(self) -> bool:
        """Whether it may be a fixed dish on any azimuth, since it has neither an aim nor an orbit."""
        return self.sat_lon_deg is None and self.antenna.azimuth_deg is None and not self.has_orbit_fields


@dataclass(frozen=True)
class Link:
    transmitter: Transmitter
    receiver: Receiver
    geoclimatic_k: float | None


def with_values(station: AnyStation, **values: Any) -> AnyStation:
    """Return what `dataclasses.replace` does, in a tenth of its time. A register has many stations."""
    changed = object.__new__(type(station))
    vars(changed).update(vars(station), **values)
    return changed


def shared_fields(station: Station) -> dict[str, Any]:
    """Return the fields that every kind of station has."""
    return {name: vars(station)[name] for name in Station.__dataclass_fields__}


def ids_of(stations: Iterable[Station]) -> list[StationId]:
    return [station.id for station in stations]


def names_of(stations: Iterable[Station], most: int = 5) -> str:
    """Name the first few of some stations, and count the rest."""
    return some_of([station.name for station in stations], most)


def lonlat(sites: Sequence[Site | Place]) -> tuple[Floats, Floats]:
    """Return the longitudes and the latitudes of sites."""
    return np.array([site.lon_deg for site in sites]), np.array([site.lat_deg for site in sites])


def by_site(stations: Sequence[Station]) -> dict[Ends, list[int]]:
    """Return the indices of the stations at each antenna position. They share their paths' geometry."""
    sites: dict[Ends, list[int]] = {}
    for index, station in enumerate(stations):
        sites.setdefault(station.end, []).append(index)
    return sites

"""The interference from the ground at places on the geostationary arc, and the search for the worst."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from coordzones.engine.antennas.geostationary import look_angles
from coordzones.engine.budget.budget import Budget, Route, arrival_mhz
from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.units import NOTHING_DB, decibels, power
from coordzones.engine.itu import p834
from coordzones.engine.itu.p525 import free_space_loss_db
from coordzones.engine.spectrum.spectrum import Emissions, RunningSums, Spectrum
from coordzones.engine.stations.model import Receiver, Transmitter, by_site, lonlat
from coordzones.engine.studies.environment import Places
from coordzones.engine.sweep.horizons import REACH_KM, horizon_deg, sea_horizon_deg
from coordzones.engine.terrain.terrain import Terrain

STEP_DEG = 0.5
FINEST_DEG = STEP_DEG / 100
ANY_PERCENT = 50.0
"""The loss to the satellite is the same at every percentage of time."""
_ZOOM = np.linspace(-1, 1, 21)
_PEAKS = 20
GRAZING_DEG = 0.5


def horizon_reach(sources: list[Transmitter]) -> Places:
    """Return places that outline the terrain which the sources' horizons and aims need."""
    lon, lat = lonlat([source.site for source in sources])
    far_lon, far_lat = lonlat([source.far_end or source.site for source in sources])
    rim_lon, rim_lat = geodesy.along(lon[:, None], lat[:, None], np.arange(0.0, 360, 45), 1.1 * REACH_KM)
    return np.append(rim_lon, far_lon), np.append(rim_lat, far_lat)


def horizon_reaches(sources: list[Transmitter]) -> Iterator[Places]:
    """Yield the reach of each group of neighbours, which leaves out the ground between distant groups."""
    groups = defaultdict(list)
    for source in sources:
        groups[source.site.lon_deg // 2, source.site.lat_deg // 2].append(source)
    return map(horizon_reach, groups.values())


class Uplink:
    """The paths from one transmitter to some longitudes on the arc, in free space.

    Unless `exact_horizon` is set, `horizon_deg` is only as exact as it must be to tell what is seen.
    """

    def __init__(
        self, source: Transmitter, satellite: Receiver, terrain: Terrain, lon_deg: Floats, exact_horizon: bool
    ) -> None:
        site, amsl_m = source.site, source.site.height_amsl_m or 0.0
        azimuth_deg, straight_deg, range_km = look_angles(site.lon_deg, site.lat_deg, amsl_m, lon_deg)
        self.elevation_deg = p834.apparent_elevation_deg(straight_deg, amsl_m / 1000)
        self.horizon_deg = np.full(len(lon_deg), sea_horizon_deg(amsl_m))
        up = (self.elevation_deg >= self.horizon_deg) | exact_horizon
        above_deg = np.zeros(len(up)) if exact_horizon else self.elevation_deg[up]
        self.horizon_deg[up] = horizon_deg(
            terrain, site.lon_deg, site.lat_deg, amsl_m, azimuth_deg[up], above_deg
        )
        self.visible = self.elevation_deg >= self.horizon_deg
        loss_db = free_space_loss_db(range_km, arrival_mhz(source, satellite))
        route = Route(
            distance_km=range_km,
            in_sight=self.visible,
            over_void=np.zeros(len(lon_deg), bool),
            azimuth_t_deg=azimuth_deg,
            # A dish on a satellite is aimed by straight look angles. Its beam is bent just as this path is.
            elevation_t_deg=self.elevation_deg if source.sat_lon_deg is None else straight_deg,
            azimuth_r_deg=np.zeros(len(lon_deg)),
            elevation_r_deg=np.zeros(len(lon_deg)),
            loss_db=lambda percent, gain_sum_dbi: loss_db,
        )
        self.budget = Budget(route, source, satellite)
        """It is that of a path that nothing hides."""

    @property
    def barely_hidden_dbw(self) -> float:
        """The greatest level that would arrive, but for a horizon up to `GRAZING_DEG` too high."""
        (level_dbw,) = self.budget.received_dbw([ANY_PERCENT])
        is_grazing = ~self.visible & (self.horizon_deg - self.elevation_deg < GRAZING_DEG)
        return float(level_dbw[is_grazing].max(initial=NOTHING_DB))

    @property
    def received_w(self) -> Floats:
        (level_dbw,) = self.budget.received_dbw([ANY_PERCENT])
        return np.where(self.visible, power(level_dbw), 0.0)


class Arc:
    def __init__(
        self, sources: list[Transmitter], satellite: Receiver, terrain: Terrain, log: RunLog
    ) -> None:
        self.sources = sources
        self.barely_hidden: dict[str, None] = {}
        self.spectrum = Spectrum.at(satellite, Emissions.of(sources))
        self.satellite, self._terrain, self._log = satellite, terrain, log

    def uplink(self, source: Transmitter, lon_deg: Floats, exact_horizon: bool = False) -> Uplink:
        self._log.check()
        return Uplink(source, self.satellite, self._terrain, lon_deg, exact_horizon)

    def note_if_barely_hidden(self, source: int, uplink: Uplink, margin_db: float) -> None:
        """Add a source to `barely_hidden` if it would come within a margin of the limit."""
        level_dbw = uplink.barely_hidden_dbw + decibels(self.spectrum.best_share[source])
        if level_dbw > self.satellite.limits_dbw.min() - margin_db:
            self.barely_hidden[self.sources[source].name] = None

    def level_w(self, lon_deg: Floats) -> Floats:
        """Return the power in the worst window at each longitude."""
        sums, places = self._sums(len(lon_deg)), np.arange(len(lon_deg))
        for members in by_site(self.sources).values():
            sums.add_site(
                members, places, [self.uplink(self.sources[i], lon_deg).received_w[None] for i in members]
            )
        return sums.worst()[0]

    def scan(self) -> tuple[Floats, Floats]:
        """Return longitudes round the whole arc, and the power at each.

        A beam may be narrower than the step, or cut by the horizon. So each source's own peak is sought
        between the steps and where the arc meets its horizon. The strongest of those are added, and so is
        the peak of the sum.
        """
        steps_deg = np.arange(-180, 180, STEP_DEG)
        sums, places = self._sums(len(steps_deg)), np.arange(len(steps_deg))
        peaks = []
        sites = by_site(self.sources).values()
        for done, members in enumerate(sites):
            self._log.progress(0.8 * done / len(sites))
            uplinks = [self.uplink(self.sources[i], steps_deg) for i in members]
            received_w = [uplink.received_w for uplink in uplinks]
            for i, uplink in zip(members, uplinks):
                self.note_if_barely_hidden(i, uplink, margin_db=0.0)
            sums.add_site(members, places, [each[None] for each in received_w])
            for i, own_w in zip(members, received_w):
                share = self.spectrum.best_share[i]
                peaks += [(share * w, deg) for deg, w in self._own_peaks(self.sources[i], steps_deg, own_w)]
        level_w = sums.worst()[0]
        if not peaks:
            return steps_deg, level_w
        extra_deg = np.array([peak_deg for _, peak_deg in sorted(peaks, reverse=True)[:_PEAKS]])
        lon_deg, level_w = np.append(steps_deg, extra_deg), np.append(level_w, self.level_w(extra_deg))
        for span_deg in (STEP_DEG, STEP_DEG / 10):
            near_deg = lon_deg[level_w.argmax()] + span_deg * _ZOOM
            near_w = self.level_w(near_deg)
            lon_deg, level_w = np.append(lon_deg, near_deg[near_w.argmax()]), np.append(level_w, near_w.max())
        lon_deg, first = np.unique(np.round(geodesy.nearest_turn(lon_deg, -1e-6), 6) + 0.0, return_index=True)
        return lon_deg, level_w[first]

    def _sums(self, places: int) -> RunningSums:
        return RunningSums(self.spectrum, self.spectrum.windows, (1, places), float, False)

    def _own_peaks(
        self, source: Transmitter, steps_deg: Floats, steps_w: Floats
    ) -> list[tuple[float, float]]:
        """Return longitudes and powers: near a source's strongest step, and at the edges of its view."""
        seen = steps_w > 0
        starts = seen & ~(np.roll(seen, 1) & np.roll(seen, -1))
        starts[steps_w.argmax()] = seen.any()
        lon_deg, peaks_w = steps_deg[starts], steps_w[starts]
        if not len(lon_deg):
            return []
        for span_deg in (STEP_DEG, STEP_DEG / 10):
            near_deg = lon_deg[:, None] + span_deg * _ZOOM
            near_w = self.uplink(source, near_deg.ravel()).received_w.reshape(near_deg.shape)
            lon_deg, peaks_w = near_deg[np.arange(len(near_deg)), near_w.argmax(1)], near_w.max(1)
        return list(zip(lon_deg.tolist(), peaks_w.tolist()))

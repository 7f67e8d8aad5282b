"""The interference from all sources at places on the geostationary arc, and the search for the worst."""

from __future__ import annotations

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.log import RunLog
from coordzones.engine.criteria.criterion import Criterion
from coordzones.engine.interference.spectrum import Channel, best_share, window_shares
from coordzones.engine.interference.uplink import Uplink
from coordzones.engine.stations.model import Station
from coordzones.engine.terrain.terrain import Terrain

STEP_DEG = 0.5
FINEST_DEG = STEP_DEG / 100
_ZOOM = np.linspace(-1, 1, 21)
_PEAKS = 20


class Arc:
    def __init__(
        self,
        sources: list[Station],
        terrain: Terrain,
        criterion: Criterion,
        channel: Channel,
        sat_gain_dbi: float,
        log: RunLog,
    ) -> None:
        self.sources, self._terrain, self._gain_dbi, self._log = sources, terrain, sat_gain_dbi, log
        self._single_entry = criterion.single_entry
        edges = np.reshape([source.channel_mhz for source in sources], (-1, 2))
        channels, index = np.unique(edges, axis=0, return_inverse=True)
        self._channel_of = index.ravel()
        self._best_share = best_share(criterion, channel, *channels.T)
        self._windows = window_shares(criterion, channel, *channels.T)

    def uplink(self, source: Station, sat_lon_deg: Floats, exact_horizon: bool = False) -> Uplink:
        self._log.check()
        return Uplink(source, self._terrain, sat_lon_deg, self._gain_dbi, exact_horizon)

    def level_w(self, sat_lon_deg: Floats) -> Floats:
        """In the worst window at each longitude."""
        by_channel = np.zeros((len(self._best_share), len(sat_lon_deg)))
        for source, channel in zip(self.sources, self._channel_of):
            self._add(by_channel[channel], self.uplink(source, sat_lon_deg).received_w)
        return self._worst_w(by_channel)

    def scan(self) -> tuple[Floats, Floats]:
        """Longitudes round the whole arc, and the level at each.

        A beam may be narrower than the step, or cut by the horizon. So each source's own peak is sought
        between the steps, and the strongest of those and the peak of the sum are added.
        """
        grid = np.arange(-180, 180, STEP_DEG)
        by_channel = np.zeros((len(self._best_share), len(grid)))
        peaks = []
        for i, (source, channel) in enumerate(zip(self.sources, self._channel_of)):
            self._log.progress(0.8 * i / len(self.sources))
            received_w = self.uplink(source, grid).received_w
            self._add(by_channel[channel], received_w)
            if received_w.any():
                lon_deg, peak_w = self._own_peak(source, grid[received_w.argmax()])
                peaks.append((peak_w * self._best_share[channel], lon_deg))
        level_w = self._worst_w(by_channel)
        if not peaks:
            return grid, level_w
        extra = np.array([lon_deg for _, lon_deg in sorted(peaks, reverse=True)[:_PEAKS]])
        lon, level_w = np.append(grid, extra), np.append(level_w, self.level_w(extra))
        for span_deg in (STEP_DEG, STEP_DEG / 10):
            near = lon[level_w.argmax()] + span_deg * _ZOOM
            near_w = self.level_w(near)
            lon, level_w = np.append(lon, near[near_w.argmax()]), np.append(level_w, near_w.max())
        lon, first = np.unique(np.round(geodesy.nearest_turn(lon, -1e-6), 6) + 0.0, return_index=True)
        return lon, level_w[first]

    def shares(self, received_w: Floats) -> tuple[Floats, float | None]:
        """The part of each source that counts at these powers, and the centre of their worst window."""
        if self._single_entry or not received_w.any():
            return self._best_share[self._channel_of], None
        worst = (self._windows.share @ np.bincount(self._channel_of, received_w)).argmax()
        return self._windows.share[worst, self._channel_of], float(self._windows.centre_mhz[worst])

    def _own_peak(self, source: Station, lon_deg: float) -> tuple[float, float]:
        for span_deg in (STEP_DEG, STEP_DEG / 10):
            near = lon_deg + span_deg * _ZOOM
            received_w = self.uplink(source, near).received_w
            lon_deg = near[received_w.argmax()]
        return lon_deg, received_w.max()

    def _add(self, total_w: Floats, received_w: Floats) -> None:
        (np.maximum if self._single_entry else np.add)(total_w, received_w, out=total_w)

    def _worst_w(self, by_channel: Floats) -> Floats:
        in_windows = (
            self._best_share[:, None] * by_channel if self._single_entry else self._windows.share @ by_channel
        )
        return in_windows.max(axis=0, initial=0.0)

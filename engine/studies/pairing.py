"""Which transmitters count against which receivers."""

from __future__ import annotations

from typing import Any

import numpy as np

from coordzones.engine.core.arrays import Ints
from coordzones.engine.core.data import Table
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.criteria.criterion import Criterion
from coordzones.engine.interference.spectrum import in_band
from coordzones.engine.stations.model import Site, Station
from coordzones.engine.studies.request import Request
from coordzones.engine.studies.scene import Scene

_SAME_PLACE_DEG = 2e-5  # about 2 m


def criterion_of(receiver: Station) -> Criterion:
    if receiver.criterion is None:
        raise ValueError(f"{receiver.label} was not read as a receiver")
    return receiver.criterion


class Pairing:
    """Finds the transmitters in each receiver's band, without looking at those far from it."""

    def __init__(self, transmitters: list[Station], request: Request) -> None:
        self._same_rows = _same_rows(request.get("TRANSMITTERS"), request["RECEIVERS"])
        self.channels_mhz = np.reshape([s.channel_mhz for s in transmitters], (-1, 2))
        self._order = np.argsort(self.channels_mhz[:, 0], kind="stable")
        self._lows = self.channels_mhz[self._order, 0]
        self._highest = np.maximum.accumulate(self.channels_mhz[self._order, 1])
        self._transmitters = transmitters
        self._own_ends = np.reshape([_place(s.far_end or s.site) for s in transmitters], (-1, 2))
        self._by_channel: dict[tuple, Ints] = {}

    def sources_for(self, receiver: Station, log: RunLog | None = None) -> Ints:
        """A link does not interfere with its own receiver, nor a station with itself."""
        criterion, (low, high) = criterion_of(receiver), receiver.channel_mhz
        key = criterion.id, low, high
        if key not in self._by_channel:
            reach = max(criterion.ref_bw_mhz, criterion.passband_mhz or 0)
            near = self._order[
                self._highest.searchsorted(low - reach) : self._lows.searchsorted(high + reach)
            ]
            self._by_channel[key] = np.sort(near[in_band(criterion, (low, high), *self.channels_mhz[near].T)])
        sources = self._by_channel[key]
        aimed_here = (np.abs(self._own_ends[sources] - _place(receiver.site)) < _SAME_PLACE_DEG).all(1)
        own = [
            i
            for i in np.flatnonzero(aimed_here)
            if _is_own(self._transmitters[sources[i]], receiver, self._same_rows, log)
        ]
        return np.delete(sources, own) if own else sources


def _place(site: Site | None) -> tuple[float, float]:
    return (site.lon_deg % 360, site.lat_deg) if site else (np.inf, np.inf)


def _same_rows(first: Table | None, second: Table) -> set[int]:
    """The numbers of the rows that are alike in both layers, as all are when one layer is given twice."""
    values = {row.number: row.values for row in first.rows} if first else {}
    return {row.number for row in second.rows if values.get(row.number) == row.values}


def _is_own(link: Station, receiver: Station, same_rows: set[int], log: RunLog | None) -> bool:
    same_row = link.row == receiver.row and link.row in same_rows
    if not link.far_end:
        if same_row and log:
            log.assume("A station that is in both layers is not counted against itself.")
        return same_row
    same_ends = np.abs(np.subtract(_place(link.site), _place(receiver.far_end))).max() < _SAME_PLACE_DEG
    if same_ends and (same_row or (link.name, link.freq_mhz) == (receiver.name, receiver.freq_mhz)):
        if log:
            log.assume("A link is not counted against its own receiver.")
        return True
    if log and link.freq_mhz == receiver.freq_mhz:
        log.warn(
            f"{link.label} ends at {receiver.label} on its frequency, and counts as interference. If it is "
            "that receiver's own link, give the same line in both layers."
        )
    return False


def pair_and_place(
    scene: Scene, transmitters: list[Station], receivers: list[Station], protected: bool, **where: Any
) -> tuple[list[Station], list[Station], list[Station]]:
    """The transmitters and the receivers that matter, placed; and the receivers that nothing reaches in band.

    Only stations that matter must be on the DEM. Receivers that are `protected` always matter.
    """
    pairing, heard = Pairing(transmitters, scene.request), np.zeros(len(transmitters), bool)
    busy: list[Station] = []
    idle: list[Station] = []
    for receiver in receivers:
        scene.log.check()
        sources = pairing.sources_for(receiver)
        heard[sources] = True
        (busy if protected or len(sources) else idle).append(receiver)
    if not heard.all():
        names = [station.name for station, counts in zip(transmitters, heard) if not counts]
        scene.log.assume(
            f"In no receiver's band but their own link's, and so left out: {some_of(names)}. Unwanted "
            "emissions are not modelled."
        )
    if not (busy or where):
        scene.settle()
        return [], [], scene.problems.sound(idle)
    placed, busy = scene.place([s for s, counts in zip(transmitters, heard) if counts], busy, **where)
    if any(criterion_of(r).airborne for r in busy) and not scene.propagation.free_space:
        scene.log.warn("A receiver's criterion is for an airborne receiver. Set MODEL to free-space.")
    return placed, busy, scene.problems.sound(idle)

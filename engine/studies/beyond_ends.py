"""Prevent a pass where what lies beyond the ends of masks and filters could exceed the criterion.

`spectrum/held.py` says what lies there. Between fixed stations it is judged in two steps:

1. Each source gets the budget's upper bound, with both antennas' gains on the path's azimuth.
2. The sources whose bounds matter get their exact paths instead, where the terrain is at hand.

Where one station may stand anywhere, the bound has the peak gains and the least distance.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from coordzones.engine.antennas.antenna import Directions
from coordzones.engine.budget.bound import greatest_dbw
from coordzones.engine.budget.budget import Budget
from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.core.caveats import StationId
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.units import decibels, power
from coordzones.engine.propagation.models import PropagationModel
from coordzones.engine.spectrum.held import Extra, HeldSpectra
from coordzones.engine.spectrum.named_pairs import NamedPairs, with_frequency
from coordzones.engine.spectrum.pairing import Pairing
from coordzones.engine.stations.arrays import TransmitterArrays
from coordzones.engine.stations.model import AnyStation, Receiver, Transmitter, lonlat
from coordzones.engine.studies.study_area import StudyArea

_LEAST_RISE, _LEAST_RISE_ANYWHERE = 0.01, 0.1
"""A share that rises by less changes the level by under 0.05 dB, or 0.5 dB."""
_UNTRACED = 0.1
"""Of what the receiver has left: the weakest sources keep their bounds while together they stay below it."""
ONE_DB = 10**0.1 - 1
"""The part of a limit that raises a level at the limit by 1 dB."""
_DOWNLOAD_KM = 100.0
"""No terrain is downloaded for a longer path."""
LEAST_NOISE_K = 290.0
"""For a receiver with nothing in band, whose noise need not be given."""


_TEXTS = {
    "beyond-mask": "Nothing is counted beyond the end of a mask or a filter. If each kept its last level, "
    "and a preset its spurious limit, the criterion could be exceeded: {}. Raise MASK_REACH for a preset or "
    "for HCM's, or add a farther point to your own mask or selectivity.",
    "spurious-line": "A spurious limit is spread over its own bandwidth, but the criterion's is narrower. "
    "One spurious line at that limit could exceed the criterion: {}. Give the measured emissions as your own "
    "mask.",
    "adjacent-unknown": "These are in the adjacent channel, and there is no mask or no filter to say how "
    "much is rejected. If nothing were, the criterion could be exceeded: {}. Give the fields mask and "
    "selectivity.",
}
CAVEAT_IDS = frozenset(_TEXTS)


@dataclass
class _Victim:
    receiver: Receiver
    room: Floats
    """At each point, the part of the limit that may be added."""
    extra: Extra
    added: Floats
    """[point, source], in parts of the limit."""

    @property
    def is_exceeded(self) -> bool:
        return bool((self.added.sum(1) > self.room).any())

    def worth_tracing(self) -> Ints:
        """Return the positions of the sources whose bounds matter."""
        weights = (self.added / self.room[:, None]).max(0)
        order = np.argsort(weights)
        return order[np.cumsum(weights[order]) > _UNTRACED]


def check_fixed_paths(
    pairing: Pairing,
    rooms: Sequence[tuple[Receiver, Floats]],
    area: StudyArea,
    *,
    missing_is_unknown: bool = False,
) -> dict[StationId, Floats]:
    """Return the part of the limit that could be added at each point, where it is more than the room.

    `pairing` and the receivers are as they were read. `rooms` has each receiver's `_Victim.room`.
    """
    transmitters, log = pairing.transmitters, area.log
    has_curves = any(each.has_mask for each in transmitters) or any(each.selectivity for each, _ in rooms)
    if not (transmitters and (has_curves or missing_is_unknown)):
        return {}
    held = HeldSpectra(transmitters, _LEAST_RISE, missing_is_unknown=missing_is_unknown)
    arrays = TransmitterArrays.of(list(map(aimed_from_sea_level, transmitters)))
    doubtful = []
    for receiver, room in sorted(rooms, key=lambda each: (each[0].criterion.id, each[0].channel_mhz)):
        log.check()
        if room.min() <= 0:
            continue
        extra = held.extra_at(receiver)
        counted = np.isin(extra.sources, pairing.counted(extra.sources, receiver, log.muted()))
        if counted.any():
            if receiver.lacks_noise:
                receiver = replace(receiver, noise_temp_k=LEAST_NOISE_K)
            extra = extra.take(counted)
            bounds_dbw = _bounds_dbw(
                arrays.take(extra.sources), aimed_from_sea_level(receiver), area.environment.model
            )
            victim = _Victim(receiver, room, extra, _in_limits(bounds_dbw, extra.share, receiver))
            doubtful += [victim] if victim.is_exceeded else []
    if doubtful:
        _trace(transmitters, doubtful, area.aside())
    exceeded = [each for each in doubtful if each.is_exceeded]
    _tell(transmitters, exceeded, log)
    return {each.receiver.id: each.added.sum(1) for each in exceeded}


def check_anywhere(
    transmitters: list[Transmitter],
    receivers: Sequence[Receiver],
    least_km: Floats,
    model: PropagationModel,
    log: RunLog,
) -> None:
    """`least_km` has a distance for each transmitter. A level may rise by 1 dB."""
    held, victims = HeldSpectra(transmitters, _LEAST_RISE_ANYWHERE), []
    for receiver in receivers:
        extra, percents = held.extra_at(receiver), receiver.criterion.percents
        if len(extra.sources):
            arrays = TransmitterArrays.of([transmitters[i] for i in extra.sources])
            bounds_dbw = greatest_dbw(arrays, receiver, model, least_km[extra.sources], percents)
            added = _in_limits(bounds_dbw, extra.share, receiver)
            victims.append(_Victim(receiver, np.full(len(percents), ONE_DB), extra, added))
    _tell(transmitters, [each for each in victims if each.is_exceeded], log)


def aimed_from_sea_level(station: AnyStation) -> AnyStation:
    """Return a station that is not yet placed, aimed well enough for a bound."""
    return station.aimed_from(station.site.lon_deg, station.site.lat_deg, 0.0)


def _bounds_dbw(arrays: TransmitterArrays, receiver: Receiver, model: PropagationModel) -> Floats:
    out_deg, back_deg, km = geodesy.between(*arrays.end[:2], receiver.site.lon_deg, receiver.site.lat_deg)
    leaving, arriving = Directions(out_deg), Directions(back_deg)
    return greatest_dbw(
        arrays, receiver, model, km, receiver.criterion.percents, leaving=leaving, arriving=arriving
    )


def _in_limits(whole_dbw: Floats, share: Floats, receiver: Receiver) -> Floats:
    return power(whole_dbw.astype(float) - receiver.limits_dbw[:, None]) * share


def _trace(transmitters: list[Transmitter], victims: list[_Victim], area: StudyArea) -> None:
    """Replace the bounds that matter by exact levels. A station that cannot be placed keeps its bound."""
    wanted = [each.worth_tracing() for each in victims]
    if area.environment.downloads:
        wanted = [_near(transmitters, *each) for each in zip(victims, wanted)]
    indices = np.unique(np.concatenate([each.extra.sources[some] for each, some in zip(victims, wanted)]))
    sources = [transmitters[i] for i in indices]
    receivers = [each.receiver for each, some in zip(victims, wanted) if len(some)]
    if not sources:
        return
    try:
        area.check([*sources, *receivers])
        propagation = area.propagation([*sources, *receivers])
        sources, receivers = area.place(propagation, sources, receivers)
    except InputError:
        return
    placed_sources, placed_receivers = (
        {each.id: each for each in sources},
        {each.id: each for each in receivers},
    )
    for victim, some in zip(victims, wanted):
        area.log.check()
        own = {i: placed_sources.get(transmitters[victim.extra.sources[i]].id) for i in some}
        traced = {i: source for i, source in own.items() if source}
        if traced and (receiver := placed_receivers.get(victim.receiver.id)):
            arrays, some = TransmitterArrays.of(list(traced.values())), np.array(list(traced))
            paths = propagation.paths_between_stations(arrays.end, receiver.end)
            budget = Budget.over(paths, propagation.model, arrays, receiver)
            levels_dbw = budget.received_dbw(receiver.criterion.percents)
            victim.added[:, some] = _in_limits(levels_dbw, victim.extra.share[some], receiver)


def _near(transmitters: list[Transmitter], victim: _Victim, some: Ints) -> Ints:
    site, sites = victim.receiver.site, [transmitters[i].site for i in victim.extra.sources[some]]
    return some[geodesy.between(site.lon_deg, site.lat_deg, *lonlat(sites)).km <= _DOWNLOAD_KM]


def _tell(transmitters: list[Transmitter], exceeded: list[_Victim], log: RunLog) -> None:
    pairs = {caveat_id: NamedPairs() for caveat_id in _TEXTS}
    for victim in exceeded:
        strongest, receiver = int(victim.added.max(0).argmax()), victim.receiver
        source = transmitters[victim.extra.sources[strongest]]
        over_db = float(decibels(victim.added.sum(1).max()))
        words = with_frequency(source) + (f" into {receiver.name}" if receiver.layer else "")
        words += f" (up to {over_db:+.1f} dB against the limit)"
        pairs[victim.extra.caveat_id[strongest]].add(source, receiver, -over_db, words)
    for caveat_id, text in _TEXTS.items():
        pairs[caveat_id].tell(caveat_id, text, log)

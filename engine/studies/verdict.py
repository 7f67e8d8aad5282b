"""What a study concludes: a status for each receiver, and one for the whole study.

A status follows from the figures and from the caveats that reach the receiver. A caveat reaches it if:

1. the caveat concerns the whole study, or the receiver itself; or
2. it concerns a transmitter that counts against the receiver, by its carrier or by its mask; or
3. a transmitter may send something that the study does not hold, within 10 % of the receiver's frequency or
   within the reach of its filter.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Ints
from coordzones.engine.core.caveat_table import Severity
from coordzones.engine.core.caveats import Caveat, StationId
from coordzones.engine.core.log import RunLog
from coordzones.engine.criteria.status import Status
from coordzones.engine.spectrum.pairing import Pairing
from coordzones.engine.stations.masks import NEAR_SHARE
from coordzones.engine.stations.model import Receiver, Transmitter

_MOST_NAMES = 2
_OF_NO_RECEIVER = (Severity.LIMIT, Severity.GENERAL, Severity.WARNING)
_GENERAL_BUT_LISTED = frozenset({"no-terrain"})
"""Other limits and warnings of the whole study are not repeated for each receiver."""


def status_of(by_figures: Status, caveats: Iterable[Caveat]) -> Status:
    """Return a status, given the caveats that reach it. Every status that a user sees comes from here."""
    severities = {caveat.severity for caveat in caveats}
    if by_figures is Status.PASS and any(severity.prevents_pass for severity in severities):
        return Status.UNDECIDED
    if by_figures is Status.NEUTRAL and Severity.MAY_OMIT in severities:
        return Status.UNDECIDED
    return by_figures


class OwnCaveat(NamedTuple):
    """A caveat as it reaches one receiver."""

    caveat: Caveat
    subject: str
    """The stations that it is about there, in words."""

    @property
    def words(self) -> str:
        """The reason and, if it prevents a pass, the cure."""
        _, reason, cure = self.caveat.kind
        return reason.format(self.subject) + (f" ({cure})" if cure else "")


@dataclass(frozen=True)
class ReceiverVerdict:
    by_figures: Status
    """At its worst point. It is neutral if nothing was in its band."""
    caveats: tuple[OwnCaveat, ...]
    """One for each id, the most severe first."""

    @property
    def status(self) -> Status:
        return self.status_at(self.by_figures)

    def status_at(self, by_figures: Status) -> Status:
        """Return its status at one point of its criterion, where the figures alone give `by_figures`."""
        nothing_in_band = self.by_figures is Status.NEUTRAL
        return status_of(
            Status.NEUTRAL if nothing_in_band else by_figures, (own.caveat for own in self.caveats)
        )

    @property
    def caveat_ids(self) -> list[str]:
        return [own.caveat.id for own in self.caveats]

    @property
    def reasons(self) -> list[str]:
        """The words of the caveats that prevent a pass."""
        return [own.words for own in self.caveats if own.caveat.severity.prevents_pass]


@dataclass(frozen=True)
class Verdict:
    status: Status
    by_figures: Status
    caveats: tuple[Caveat, ...]
    """Those that bear on the status, the most severe first. Those of transmitters that reach no receiver
    are left out."""
    receivers: Mapping[StationId, ReceiverVerdict] = field(default_factory=dict)

    @property
    def caveat_ids(self) -> list[str]:
        return list(dict.fromkeys(caveat.id for caveat in self.caveats))


def no_judgement(caveats: Iterable[Caveat]) -> Verdict:
    """Return the verdict of a study that has no criterion, such as a map of loss."""
    return Verdict(Status.NEUTRAL, Status.NEUTRAL, tuple(most_severe_first(caveats)))


def judge(figures: Sequence[tuple[Receiver, Status]], pairing: Pairing, log: RunLog) -> Verdict:
    """Return the verdict, from each receiver's status by its figures alone and from the log's caveats.

    `pairing` holds the transmitters as they were read, with any that were rejected later.
    """
    reaches = [_Reach(caveat, pairing.transmitters) for caveat in most_severe_first(log.caveats)]
    of_transmitters = any(reach.is_of_transmitter.any() for reach in reaches)
    receivers, counted_reaches, muted = {}, set(), log.muted()
    for receiver, by_figures in figures:
        log.check()
        sources = pairing.sources_for(receiver, muted) if of_transmitters else np.zeros(0, int)
        own: dict[str, OwnCaveat] = {}
        for reach in reaches:
            if reach.matters_to(by_figures) and (subject := reach.subject_at(receiver, sources)):
                counted_reaches.add(reach)
                own.setdefault(reach.caveat.id, OwnCaveat(reach.caveat, subject))
        receivers[receiver.id] = ReceiverVerdict(by_figures, tuple(own.values()))

    # A receiver whose row was skipped has no status of its own, but the study as a whole cannot pass.
    caveats = tuple(
        reach.caveat
        for reach in reaches
        if reach in counted_reaches
        or not reach.caveat.stations
        or any(not each.transmits and each not in receivers for each in reach.caveat.stations)
    )
    by_figures = Status.worst(status for _, status in figures)
    return Verdict(status_of(by_figures, caveats), by_figures, caveats, receivers)


def most_severe_first(caveats: Iterable[Caveat]) -> list[Caveat]:
    order = list(Severity)
    return sorted(caveats, key=lambda caveat: order.index(caveat.severity))


class _Reach:
    """Finds the receivers that one caveat reaches."""

    def __init__(self, caveat: Caveat, transmitters: Sequence[Transmitter]) -> None:
        self.caveat, self._transmitters = caveat, transmitters
        self.is_of_transmitter = np.zeros(len(transmitters), bool)
        if any(station.transmits for station in caveat.stations):
            self.is_of_transmitter[:] = [self._concerns(each.id) for each in transmitters]
        self._low_mhz, self._high_mhz = np.reshape(caveat.unstudied_mhz, (-1, 2)).T

    def matters_to(self, by_figures: Status) -> bool:
        """Say whether it is worth listing for a receiver. With nothing in band, no level can be too low."""
        caveat, severity = self.caveat, self.caveat.severity
        if by_figures is Status.NEUTRAL:
            return severity is Severity.MAY_OMIT or (bool(caveat.stations) and not severity.prevents_pass)
        is_general = not caveat.stations and severity in _OF_NO_RECEIVER
        return not is_general or caveat.id in _GENERAL_BUT_LISTED

    def subject_at(self, receiver: Receiver, sources: Ints) -> str | None:
        """Return the words for the stations through which it reaches a receiver, or None if it does not."""
        caveat = self.caveat
        if not caveat.stations:
            return "a station"
        if self._concerns(receiver.id):
            return caveat.causes.get(receiver.id, "the receiver")
        if len(own := sources[self.is_of_transmitter[sources]]):
            names = [self._transmitters[i].name for i in own[:_MOST_NAMES]]
            return " and ".join(names) if len(own) <= _MOST_NAMES else f"{names[0]} (and {len(own) - 1} more)"
        return "a transmitter" if len(self._low_mhz) and self._may_send_near(receiver) else None

    def _concerns(self, station: StationId) -> bool:
        return station in self.caveat.stations or station._replace(name="") in self.caveat.stations

    def _may_send_near(self, receiver: Receiver) -> bool:
        low_mhz, high_mhz = receiver.channel_mhz or (0.0, math.inf)
        near_mhz = max(NEAR_SHARE * receiver.freq_mhz, receiver.filter_reach_mhz)
        low_mhz, high_mhz = (
            min(low_mhz, receiver.freq_mhz - near_mhz),
            max(high_mhz, receiver.freq_mhz + near_mhz),
        )
        return bool(((self._low_mhz <= high_mhz) & (self._high_mhz >= low_mhz)).any())

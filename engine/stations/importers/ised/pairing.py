"""Find which TX row of an authorization and frequency sends to which RX row."""

from __future__ import annotations

from typing import NamedTuple

from coordzones.engine.stations.importers.ised.records import Record
from coordzones.engine.stations.importers.links import length_km, off_bearing_deg
from coordzones.engine.stations.layers.positions import LonLat

AIM_TOLERANCE_DEG = 3.0
_FINE_TOLERANCE_DEG = 0.2
_ONE_SITE_KM = 0.01


class End(NamedTuple):
    record: Record
    place: LonLat
    azimuth_deg: float | None

    def faces(self, other: End, tolerance_deg: float = AIM_TOLERANCE_DEG) -> bool:
        """Return whether the antenna points at another end, or has no azimuth to say otherwise."""
        if self.azimuth_deg is None:
            return True
        return off_bearing_deg(self.azimuth_deg, self.place, other.place) <= tolerance_deg

    def is_at(self, other: End) -> bool:
        return length_km(self.place, other.place) < _ONE_SITE_KM


def receivers_of(transmitter: End, transmitters: list[End], receivers: list[End]) -> list[End]:
    """Return the antennas that a transmitter sends to, which are at one site; none if that is not clear."""
    found = [receiver for receiver in receivers if not receiver.is_at(transmitter)]
    if not found:
        return []
    senders = [other for other in transmitters if not other.is_at(found[0])]
    is_one_path = _is_one_site(found) and _is_one_site(senders)
    facing = _facing(transmitter, found, AIM_TOLERANCE_DEG)
    if is_one_path and not facing and not any(_facing(other, found, AIM_TOLERANCE_DEG) for other in senders):
        facing = found  # the only match there is, whatever its azimuths say
    elif not is_one_path:
        facing = [end for end in facing if (end.azimuth_deg, transmitter.azimuth_deg) != (None, None)]
    if not _is_one_site(facing):
        facing = _facing(transmitter, facing, _FINE_TOLERANCE_DEG)
    if not _is_one_site(facing):
        return []
    return [end for end in facing if end.record.pol == transmitter.record.pol] or facing


def _facing(transmitter: End, receivers: list[End], tolerance_deg: float) -> list[End]:
    return [
        receiver
        for receiver in receivers
        if transmitter.faces(receiver, tolerance_deg) and receiver.faces(transmitter, tolerance_deg)
    ]


def _is_one_site(ends: list[End]) -> bool:
    return all(end.is_at(ends[0]) for end in ends[1:])

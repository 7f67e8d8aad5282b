"""The features of a layer's rows: points, and each hop of a line in each direction that it has.

A line whose two ends send on channels that do not overlap is a duplex link. Its first vertex sends on
`tx_freq_mhz`, and its last on `rx_freq_mhz`. The prefixes keep to their vertices in both directions. Along a
line with repeaters the two frequencies alternate, so that each repeater sends on one and receives on the
other.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from coordzones.engine.core.data import Row
from coordzones.engine.stations.building.factory import bandwidth_mhz, polarisation_of
from coordzones.engine.stations.building.noise import NOISE_FIELDS
from coordzones.engine.stations.building.station_input import RowEnd
from coordzones.engine.stations.layers.attributes import Attributes
from coordzones.engine.stations.layers.positions import LonLat, Shape, doubt_about
from coordzones.engine.stations.layers.repeaters import TURN_DEG, hop_ends
from coordzones.engine.stations.schema.values import are_crossed

_PLACE_DECIMALS = 5  # about 1 m
_NARROWEST = 0.6
"""Two figures for one channel, such as its spacing and its occupied bandwidth, have at least this ratio."""
_Groups = list[tuple[str, ...]]
_OF_BOTH: _Groups = [("bw_mhz", "emission"), ("pol",)]
_OF_TRANSMITTER: _Groups = [*_OF_BOTH, ("mask",)]
_OF_RECEIVER: _Groups = [
    *_OF_BOTH,
    NOISE_FIELDS,
    ("antenna_temp_k",),
    ("feeder_temp_k",),
    ("criterion",),
    ("selectivity",),
]
"""Groups of fields that a formed direction takes from the other vertex, where only that one has them."""


@dataclass
class Feature:
    """A point, one point of a multipoint, or one hop of a line, with the row's fields for each end."""

    row: Row
    start: LonLat
    finish: LonLat | None
    """None for a point."""
    tx: RowEnd
    rx: RowEnd
    suffix: str
    line_ends: tuple[LonLat, LonLat] | None = None
    """Of the whole line, in this feature's direction."""
    name: str = ""
    """Of its station, once that is made."""

    @property
    def is_return(self) -> bool:
        return self.tx.side == "rx"

    @property
    def faults(self) -> list[str]:
        return self.tx.faults + self.rx.faults


class _Channel(NamedTuple):
    freq_mhz: float
    bw_mhz: float
    pol: str | None

    def is_same_as(self, other: _Channel) -> bool:
        """Say whether two rows describe one carrier, as far as they tell."""
        narrower_mhz, wider_mhz = sorted([self.bw_mhz, other.bw_mhz or self.bw_mhz])
        is_centred = abs(self.freq_mhz - other.freq_mhz) <= wider_mhz / 4
        return is_centred and narrower_mhz >= _NARROWEST * wider_mhz and not are_crossed(self.pol, other.pol)

    def overlaps(self, other: _Channel) -> bool:
        apart_mhz = abs(self.freq_mhz - other.freq_mhz)
        return not apart_mhz or apart_mhz < (self.bw_mhz + other.bw_mhz) / 2 - 1e-6


class Features:
    def __init__(self, attributes: Attributes, shapes: Sequence[Shape]) -> None:
        self._attributes = attributes
        self._has_two_frequencies = any(attributes.sources(side, "freq_mhz") for side in ("tx", "rx"))
        self._lines: dict[tuple[float, ...], list[Row]] = {}
        for row, shape in zip(attributes.table.rows, shapes) if self._has_two_frequencies else ():
            if shape.is_line and not shape.fault:
                self._lines.setdefault(_key(shape.places[0], shape.places[-1]), []).append(row)

    def of(self, row: Row, shape: Shape) -> Iterator[Feature]:
        if shape.fault:
            nowhere = self._feature(row, (0.0, 0.0))
            nowhere.tx.faults.append(shape.fault)
            yield nowhere
        elif shape.is_line:
            yield from self._hops(row, hop_ends(shape.places))
        elif len(shape.places) == 1:
            yield self._feature(row, shape.places[0])
        else:
            for number, place in enumerate(shape.places, 1):
                part = self._feature(row, place, suffix=f" #{number}")
                part.tx.assumptions.append("each point of the multipoint is a station with the row's values.")
                yield part

    def _hops(self, row: Row, ends: list[LonLat]) -> Iterator[Feature]:
        has_repeaters, duplex = len(ends) > 2, self._duplex_channels(row)
        is_drawn_back = duplex and self._is_drawn(ends[-1], ends[0], duplex[(len(ends) - 1) % 2])
        for number, (start, finish) in enumerate(zip(ends, ends[1:]), 1):
            suffix = f" hop {number}" if has_repeaters else ""
            hop = self._feature(row, start, finish, suffix)
            hop.line_ends = ends[0], ends[-1]
            if has_repeaters:
                hop.tx.caveat(
                    "repeaters",
                    f"the line bends by more than {TURN_DEG:g}°, so each bend is taken as a repeater. Every "
                    "hop has the row's values, and the hops do not interfere with each other. Draw each hop "
                    "as a line of its own if they differ.",
                )
            if duplex:
                _tune(hop, duplex[(number - 1) % 2])
                hop.tx.assumptions.append(
                    "the two frequencies do not overlap, so it is a duplex link. "
                    + ("Another line is its return." if is_drawn_back else "Its return is studied too.")
                )
            else:
                hop.rx.take_from(hop.tx, "freq_mhz")
            yield hop
            if duplex and not is_drawn_back:
                yield self._return_of(hop, duplex[number % 2])

    def _return_of(self, hop: Feature, channel: _Channel) -> Feature:
        last, first = (RowEnd(self._attributes, hop.row, side) for side in ("rx", "tx"))
        line_ends = hop.line_ends and hop.line_ends[::-1]
        back = Feature(
            hop.row, hop.finish or hop.start, hop.start, last, first, f"{hop.suffix} return", line_ends
        )
        _tune(back, channel)
        for fields in _OF_TRANSMITTER:
            last.take_from(first, *fields)
        for fields in _OF_RECEIVER:
            first.take_from(last, *fields)
        return back

    def _duplex_channels(self, row: Row) -> tuple[_Channel, _Channel] | None:
        """Return the channels on which the first and the last vertex send, if they do not overlap."""
        if not self._has_two_frequencies:
            return None
        first, last = self._channel(row, "tx"), self._channel(row, "rx")
        if first is None or last is None:
            return None
        first, last = (
            first._replace(bw_mhz=first.bw_mhz or last.bw_mhz),
            last._replace(bw_mhz=last.bw_mhz or first.bw_mhz),
        )
        return None if first.overlaps(last) else (first, last)

    def _is_drawn(self, start: LonLat, finish: LonLat, channel: _Channel) -> bool:
        """Say whether some line runs between these places, and starts on this channel."""
        sent = (self._channel(row, "tx") for row in self._lines.get(_key(start, finish), ()))
        return any(each and channel.is_same_as(each) for each in sent)

    def _channel(self, row: Row, side: str) -> _Channel | None:
        end = RowEnd(self._attributes, row, side)
        freq_mhz = end.get("freq_mhz")
        return freq_mhz and _Channel(
            freq_mhz, bandwidth_mhz(end, required=False) or 0.0, polarisation_of(end)
        )

    def _feature(self, row: Row, start: LonLat, finish: LonLat | None = None, suffix: str = "") -> Feature:
        tx, rx = RowEnd(self._attributes, row, "tx"), RowEnd(self._attributes, row, "rx")
        if doubt := doubt_about(start):
            tx.caveat("position-unusual", doubt)
        return Feature(row, start, finish, tx, rx, suffix)


def _tune(hop: Feature, channel: _Channel) -> None:
    for end in (hop.tx, hop.rx):
        end.get("freq_mhz")  # so that its column counts as read
        end.take(freq_mhz=channel.freq_mhz)
    if (bandwidth_mhz(hop.rx, required=False) or channel.bw_mhz) < _NARROWEST * channel.bw_mhz:
        hop.rx.take(bw_mhz=channel.bw_mhz)
        hop.rx.assumptions.append("the ends' bandwidths differ, so each receives all that the other sends.")


def _key(start: LonLat, finish: LonLat) -> tuple[float, ...]:
    return tuple(round(degrees, _PLACE_DECIMALS) for degrees in (*start, *finish))

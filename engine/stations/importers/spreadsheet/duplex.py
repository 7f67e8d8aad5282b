"""Make a link for each direction from a row that gives the frequency which each end transmits."""

from __future__ import annotations

from typing import Any, NamedTuple

from coordzones.engine.core.numbers import quoted
from coordzones.engine.stations.importers.importer import alternatives_of
from coordzones.engine.stations.importers.spreadsheet.headings import (
    CHANNEL_FIELDS,
    FREQUENCY_FIELDS,
    Headings,
)
from coordzones.engine.stations.importers.spreadsheet.locating import Position
from coordzones.engine.stations.schema.fields import BY_NAME
from coordzones.engine.stations.schema.resemblance import words_of

_OTHER_END = {"tx_": "rx_", "rx_": "tx_"}
_AIM = ("azimuth_deg", "elevation_deg", "downtilt_deg")
"""With no end named, these are the first end's."""


class Direction(NamedTuple):
    values: dict[str, Any]
    position: Position


class Duplex:
    """In a row's values, tx_ stands for the first end and rx_ for the second. In a direction, for roles."""

    def __init__(self, headings: Headings) -> None:
        columns = [i for i, meaning in headings.fields.items() if meaning.field.name in FREQUENCY_FIELDS]
        of_ends = [i for i in columns if headings.fields[i].end and i not in headings.explicit]
        self._is_stated = any(i in headings.directed for i in of_ends)
        """Whether the headings say that a frequency is transmitted or received, and not only whose it is."""
        is_tuned = any(headings.fields[i].end == "rx" for i in columns if i in headings.explicit)
        self.applies = not is_tuned and (self._is_stated or (headings.has_named_ends and bool(of_ends)))
        """False where the list has our own rx_freq_mhz, which is what the second end receives."""

    def columns(self, columns: dict[str, type]) -> dict[str, type]:
        """Return the columns, with those that either direction may need."""
        if not self.applies:
            return columns
        swapped = {_swapped(name): kind for name, kind in columns.items()}
        aims = {f"rx_{name}": float for name in _AIM if name in columns}
        return {
            **columns,
            **dict.fromkeys(("freq_mhz", "tx_freq_mhz", "rx_freq_mhz"), float),
            **swapped,
            **aims,
        }

    def directions(self, values: dict[str, Any], position: Position, number: int) -> list[Direction]:
        """Return the links of a row. One that is no duplex link is returned as it is."""
        if not self.applies or position.faults or position.is_multipoint or len(position.places) < 2:
            return [Direction(values, position)]
        out_mhz, back_mhz = values.get("tx_freq_mhz", values.get("freq_mhz")), values.get("rx_freq_mhz")
        if values.get("freq_mhz", out_mhz) not in (out_mhz, back_mhz):
            position.assumptions.append("its ends' own frequencies are used in place of the link's.")
        if back_mhz is None or (not self._is_stated and out_mhz in (None, back_mhz)):
            if out_mhz is not None:
                values = {**values, "freq_mhz": out_mhz}
            position.assumptions.append("it transmits from its first end to its second, one way only.")
            return [Direction(values, position)]
        if not self._is_stated:
            position.warnings.append(
                "each end is taken to transmit on its own frequency, so the row is a link in each direction. "
                "If the frequencies are two channels in one direction, give a row for each."
            )
        elif out_mhz is not None:
            position.assumptions.append("each end transmits, so the row is a link in each direction.")
        back = _direction(_reversed(values, number), position, back_mhz, is_return=True)
        return [back] if out_mhz is None else [_direction(values, position, out_mhz, is_return=False), back]


def doubt_about_edges(headings: Headings) -> str | None:
    """Return a warning if a link's channel edges are headed Low and High, as a duplex pair often is."""
    edges = [
        i for i, m in headings.fields.items() if m.name == "upper_freq_mhz" and i not in headings.explicit
    ]
    if not (headings.has_named_ends and edges and "high" in words_of(headings.names[edges[0]])):
        return None
    return (
        f"the column {quoted(headings.names[edges[0]])} is read as the upper edge of one channel. If the "
        "low and the high frequency are a duplex pair, head each by the end that transmits it, as in "
        "TX Frequency A (MHz)."
    )


def _direction(values: dict[str, Any], position: Position, freq_mhz: float, is_return: bool) -> Direction:
    """Return the link from the tx_ end, whose receiver is tuned to that end's channel."""
    places = position.places[::-1] if is_return else position.places
    own = Position(places, assumptions=[*position.assumptions], warnings=[*position.warnings])
    values = dict(values)
    for name in _lacking(values):
        values[_swapped(name)] = values[name]
        own.warnings.append(f"only one end has {name[3:]}, so the other end is given the same.")
    for field in CHANNEL_FIELDS:
        values.pop(f"rx_{field}", None)
        if f"tx_{field}" in values:
            values[f"rx_{field}"] = values[f"tx_{field}"]
    values.update(freq_mhz=freq_mhz, tx_freq_mhz=freq_mhz, rx_freq_mhz=freq_mhz)
    return Direction(values, own)


def _lacking(values: dict[str, Any]) -> list[str]:
    """Return the values that an end needs for its role, and that only the other end has."""
    found = []
    for name in values:
        prefix, field = name[:3], BY_NAME.get(name[3:])
        if prefix not in _OTHER_END or field is None or field.name in FREQUENCY_FIELDS:
            continue
        is_senders = field.role == "transmitter" or field.name in CHANNEL_FIELDS
        group = alternatives_of(field.name)
        is_needed = is_senders if prefix == "rx_" else field.role == "receiver"
        if is_needed and not any(
            start + each in values for start in ("", _OTHER_END[prefix]) for each in group
        ):
            found.append(name)
    return found


def _reversed(values: dict[str, Any], number: int) -> dict[str, Any]:
    turned = {_swapped(name): value for name, value in values.items()}
    for name in _AIM:
        if name in turned:
            turned.setdefault(f"rx_{name}", turned.pop(name))
    turned["name"] = f"{values.get('name') or number} return"
    return turned


def _swapped(name: str) -> str:
    return _OTHER_END.get(name[:3], name[:3]) + name[3:]

"""The changes that each measure can make to an application, as new tables with their words."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from coordzones.engine.antennas.measured import Measured
from coordzones.engine.antennas.pattern_files import read_pattern_file
from coordzones.engine.antennas.patterns import PATTERNS
from coordzones.engine.core.angles import wrapped_deg
from coordzones.engine.core.data import Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.itu import dish
from coordzones.engine.itu.emission_limits import Points
from coordzones.engine.stations.layers.editing import with_each_value, with_fields
from coordzones.engine.stations.layers.positions import row_shapes
from coordzones.engine.stations.masks import NEAR_SHARE, points_in_words
from coordzones.engine.stations.model import Station, Transmitter
from coordzones.engine.stations.shielding import shielding_at
from coordzones.engine.studies.application.examination import Finding, Placed

_LINK_DISHES_M = (0.3, 0.6, 0.9, 1.2, 1.8, 2.4, 3.0, 3.7, 4.6)
_EARTH_DISHES_M = (*_LINK_DISHES_M, 6.1, 7.3, 9.0, 11.0, 13.0)
_LEAST_MORE_GAIN_DB = 0.5
_LOWEST_MAST_M = 2.0
_CLEAR_OF_BEAM_DEG, _SECTOR_HALF_DEG = 10.0, 5.0
_SHIELDED_SHARE = 0.25
"""Of a limit: the weakest paths stay open while together they bring less."""
_OTHER_POLARISATION = {"V": "H", "H": "V"}
POLARISATION_NAMES = {"V": "vertical", "H": "horizontal"}


class Change(NamedTuple):
    table: Table
    words: str
    """They start in lower case, and have no full stop."""
    value: float | None = None


class End(NamedTuple):
    """One end of a line, or one point, with its placed stations."""

    row: int
    prefix: str
    """Of its fields: "tx_", "rx_", or nothing for a point."""
    name: str
    stations: list[Station]
    """Any transmitter is first."""

    @property
    def title(self) -> str:
        return self.name[0].upper() + self.name[1:] if self.prefix else self.name


def ends_of(placed: Placed) -> list[End]:
    """Return the ends. The first vertex of a line is its end A, and the last its end B."""
    table, stations = placed.application.table, [*placed.transmitters, *placed.receivers]
    ends = []
    for row, shape in zip(table.rows, row_shapes(table, RunLog())):
        own = [each for each in stations if each.row == row.number]
        if not own[0].line:
            name = (
                own[0].name if len(shape.places) == 1 else f"every point of {own[0].name.rpartition(' #')[0]}"
            )
            ends.append(End(row.number, "", name, own))
            continue
        for prefix, letter, place in (("tx_", "A", shape.places[0]), ("rx_", "B", shape.places[-1])):
            here = [each for each in own if (each.site.lon_deg, each.site.lat_deg) == place]
            of_line = f" of {own[0].line.name}" if len(table.rows) > 1 else ""
            ends.append(End(row.number, prefix, f"end {letter}{of_line}", here))
    return ends


def other_polarisations(placed: Placed) -> Iterator[Change]:
    """Yield the other linear polarisation, or both if none is given."""
    table, stations = placed.application.table, [*placed.transmitters, *placed.receivers]
    filed = {each.pol for each in stations}
    if filed == {"V", "H"}:
        fields: dict[int, dict[str, Any]] = {}
        for end in ends_of(placed):
            fields.setdefault(end.row, {})[f"{end.prefix}pol"] = _OTHER_POLARISATION[
                end.stations[0].pol or "V"
            ]
        yield Change(with_fields(table, fields), "exchange vertical and horizontal polarisation")
    for pol, name in POLARISATION_NAMES.items():
        if filed != {pol} and not filed & {"R", "L"}:
            yield Change(
                with_fields(table, {row.number: {"pol": pol} for row in table.rows}),
                f"use {name} polarisation",
            )


def less_power(placed: Placed, less_db: float) -> Change:
    table = with_each_value(
        placed.application.table, ["eirp_dbw", "power_dbw"], lambda dbw: round(dbw - less_db, 10)
    )
    eirps = " and ".join(dict.fromkeys(f"{each.eirp_dbw - less_db:.1f}" for each in placed.transmitters[:4]))
    to = f", to an e.i.r.p. of {eirps} dBW".replace("-", "−") if len(placed.transmitters) <= 4 else ""
    return Change(table, f"lower the power by {less_db:g} dB{to}", less_db)


def larger_dishes(placed: Placed) -> Iterator[Change]:
    """Yield the usual sizes in turn. An end that already has as much gain keeps its antenna."""
    ends = ends_of(placed)
    for diameter_m in _LINK_DISHES_M if placed.hops else _EARTH_DISHES_M:
        fields = {}
        for end in ends:
            station, pattern = end.stations[0], end.stations[0].antenna.pattern
            gain_dbi = dish.gain_from_d_over_lambda(diameter_m * station.freq_mhz / dish.LIGHT_M_MHZ)
            if pattern.is_directional and gain_dbi >= pattern.gain_dbi + _LEAST_MORE_GAIN_DB:
                reference = "s465" if station.has_satellite else "f699"
                own: dict[str, Any] = {"pattern": reference} if isinstance(pattern, Measured) else {}
                fields[end.row, end.prefix] = {**own, "diameter_m": diameter_m}
        if fields:
            where = (
                ""
                if len(fields) == len(ends)
                else f" at {_names([e for e in ends if (e.row, e.prefix) in fields])}"
            )
            dishes = "a dish" if len(fields) == 1 else "dishes"
            words = f"use {dishes} of {diameter_m:g} m{where}{_same_eirp_in_words(placed)}"
            yield Change(_at_same_eirp(placed, ends, fields), words, diameter_m)


def other_antennas(placed: Placed, files: Sequence[Path], log: RunLog) -> Iterator[Change]:
    """Yield each pattern file for all ends, the least gain first. One for another band is passed over."""
    ends, station = ends_of(placed), [*placed.transmitters, *placed.receivers][0]
    gains_dbi = {}
    for file in files:
        try:
            read = read_pattern_file(file, station.freq_mhz, station.vertical)
        except InputError as error:
            log.caveat("file-partly-read", f"ANTENNAS: {error}")
            continue
        if read.band and abs(read.band.nearest_mhz(station.freq_mhz) / station.freq_mhz - 1) > NEAR_SHARE:
            log.assume(f"ANTENNAS: {file.name} is not used, since it is for {read.band}.")
        elif read.gain_dbi is None:
            log.caveat("file-partly-read", f"ANTENNAS: {file.name} is not used, since it gives no peak gain.")
        else:
            gains_dbi[file] = read.gain_dbi
    for file, gain_dbi in sorted(gains_dbi.items(), key=lambda item: item[1]):
        fields = {(end.row, end.prefix): {"pattern": str(file), "gain_dbi": gain_dbi} for end in ends}
        words = f"use the antenna {file.name} ({gain_dbi:.1f} dBi){_same_eirp_in_words(placed)}"
        yield Change(_at_same_eirp(placed, ends, fields), words, gain_dbi)


def lower_masts(placed: Placed) -> list[Iterator[Change]]:
    """Return the ways to lower the antennas a metre at a time: each end alone, and all together."""
    ends = ends_of(placed)

    def lowered(some: list[End]) -> Iterator[Change]:
        heights_m = [end.stations[0].site.height_m or 0.0 for end in some]
        for less_m in range(1, math.floor(min(heights_m) - _LOWEST_MAST_M) + 1):
            new_m = [round(height_m - less_m, 2) for height_m in heights_m]
            fields = {(end.row, end.prefix): {"height_m": height_m} for end, height_m in zip(some, new_m)}
            to = f", to {new_m[0]:g} m above ground" if len(set(new_m)) == 1 else ""
            which = f"the antenna at {some[0].name}" if len(some) == 1 else "every antenna"
            yield Change(_at_ends(placed, ends, fields), f"lower {which} by {less_m} m{to}", less_m)

    return [lowered(some) for some in [[end] for end in ends] + [ends] * (len(ends) > 1)]


def sectors_to_shield(finding: Finding) -> dict[tuple[int, str], set[int]]:
    """Return, for each end, the whole degrees round the paths through which the application fails."""
    ends = ends_of(finding.placed)
    end_of = {station.id: end for end in ends for station in end.stations}
    sectors: dict[tuple[int, str], set[int]] = {}
    for effect in (each for each in finding.effects if each.margin_db < 0):
        reception, paths = effect.judged, effect.judged.assessment.paths()
        parts = np.array([10 ** (terms["exceed_db"] / 10) for _, terms in paths])
        left_open = _SHIELDED_SHARE * (1.0 if effect.is_new else 10 ** (-effect.settings.harmless_db / 10))
        for (i, terms), with_weaker in zip(paths, np.cumsum(parts[::-1])[::-1]):
            station = effect.receiver if effect.is_new else reception.sources[i]
            azimuth_deg = terms["rx_az_deg" if effect.is_new else "tx_az_deg"]
            if with_weaker > left_open and (end := end_of.get(station.id)):
                degrees = range(
                    math.floor(azimuth_deg - _SECTOR_HALF_DEG), math.ceil(azimuth_deg + _SECTOR_HALF_DEG) + 1
                )
                free = {each % 360 for each in degrees if _is_clear_of_beams(each, end)}
                if round(azimuth_deg) % 360 in free:
                    sectors.setdefault((end.row, end.prefix), set()).update(free)
    return sectors


def all_sectors(placed: Placed) -> dict[tuple[int, str], set[int]]:
    """Return, for each end, every whole degree that may be shielded."""
    return {
        (end.row, end.prefix): {each for each in range(360) if _is_clear_of_beams(each, end)}
        for end in ends_of(placed)
    }


def shielded(placed: Placed, sectors: dict[tuple[int, str], set[int]], loss_db: float) -> Change:
    ends, fields, words = ends_of(placed), {}, []
    for end in ends:
        if degrees := sectors.get((end.row, end.prefix)):
            points = _with_sectors(end.stations[0].az_shielding, degrees, loss_db)
            fields[end.row, end.prefix] = {"az_shielding": points_in_words(points)}
            words.append(f"{end.name} on {_arcs_in_words(degrees)}")
    table = _at_ends(placed, ends, fields, may_join=False)
    return Change(table, f"shield {' and '.join(words)} by {loss_db:g} dB", loss_db)


def with_whole_paths(table: Table) -> Table:
    """Return a table whose pattern files are found from any folder."""
    folder = table.path.parent if table.path else Path()

    def whole(text: str) -> str:
        file = folder / text.replace("\\", "/")
        return str(file.absolute()) if text not in PATTERNS and file.is_file() else text

    edited = with_each_value(table, ["pattern"], whole)
    return table if edited.rows == with_each_value(table, ["pattern"], str).rows else edited


def _same_eirp_in_words(placed: Placed) -> str:
    return ", at the same e.i.r.p." if placed.transmitters else ""


def _names(ends: list[End]) -> str:
    return " and ".join(end.name for end in ends)


def _at_ends(
    placed: Placed, ends: list[End], fields: dict[tuple[int, str], Any], *, may_join: bool = True
) -> Table:
    """Give ends their fields. What both ends of a line get alike goes in the field with no prefix."""
    changes: dict[int, dict[str, Any]] = {}
    for (row, prefix), own in fields.items():
        others = [fields.get((row, end.prefix), {}) for end in ends if end.row == row]
        for name, value in own.items():
            is_alike = may_join and all(each.get(name) == value for each in others)
            changes.setdefault(row, {})[name if is_alike else prefix + name] = value
    return with_fields(placed.application.table, changes)


def _at_same_eirp(placed: Placed, ends: list[End], fields: dict[tuple[int, str], Any]) -> Table:
    """Give ends other antennas, and write out each e.i.r.p., since it may have followed from a gain."""
    eirps: dict[int, dict[str, Any]] = {}
    for end in ends:
        for sender in (each for each in end.stations[:1] if isinstance(each, Transmitter)):
            eirps.setdefault(end.row, {"eirp_dbw": None})[f"{end.prefix}eirp_dbw"] = round(
                sender.eirp_dbw, 10
            )
    return with_fields(_at_ends(placed, ends, fields), eirps)


def _is_clear_of_beams(azimuth_deg: float, end: End) -> bool:
    """A shield slopes over one more degree. An antenna that may point anywhere can have none."""
    beams_deg = [each.antenna.azimuth_deg for each in end.stations if each.antenna.is_directional]
    return all(
        beam_deg is not None and abs(wrapped_deg(azimuth_deg - float(beam_deg))) >= _CLEAR_OF_BEAM_DEG + 1
        for beam_deg in beams_deg
    )


def _with_sectors(earlier: Points, degrees: set[int], loss_db: float) -> Points:
    """Return shielding that is at least `loss_db` on these degrees, with no more points than it needs."""
    azimuths = np.unique([*range(360), *(azimuth for azimuth, _ in earlier)])
    is_inside = np.isin(np.floor(azimuths), list(degrees)) & np.isin(np.ceil(azimuths) % 360, list(degrees))
    losses = np.maximum(shielding_at(earlier, azimuths), loss_db * is_inside)
    slopes = np.diff(losses, append=losses[0]) / np.diff(azimuths, append=360)
    bends = ~np.isclose(slopes, np.roll(slopes, 1))
    if not bends.any():
        return (0.0, loss_db), (180.0, loss_db)
    return tuple(zip(azimuths[bends].tolist(), losses[bends].round(3).tolist()))


def _arcs_in_words(degrees: set[int]) -> str:
    arcs = []
    for first in sorted(each for each in degrees if (each - 1) % 360 not in degrees):
        last = first
        while (last + 1) % 360 in degrees:
            last += 1
        arcs.append(f"{first}–{last % 360}°")
    return ", ".join(arcs) or "every azimuth"

"""What an importer is, and what it gives: a list's stations, links and rejected rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

from shapely.geometry import LineString, Point

from coordzones.engine.antennas.patterns import PATTERNS, make_pattern
from coordzones.engine.core.data import WGS84, Row, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.io.vectors import require_row_limit
from coordzones.engine.stations.importers.options import ImportOptions
from coordzones.engine.stations.layers.positions import LonLat, doubt_about
from coordzones.engine.stations.layers.remarks import Remark, Remarks
from coordzones.engine.stations.schema.columns import Meaning

_ALTERNATIVES = (
    ("height_m", "height_amsl_m"),
    ("eirp_dbw", "erp_dbw", "power_dbw"),
    ("elevation_deg", "downtilt_deg"),
    ("bw_mhz", "emission"),
    ("gain_dbi", "diameter_m"),
    ("noise_temp_k", "noise_figure_db", "receiver_temp_k"),
)
"""Fields that say one thing in different ways."""
_DISPLACED = {
    "sat_lon_deg": ("azimuth_deg", "elevation_deg", "downtilt_deg", "orbit_alt_km", "orbit_incl_deg"),
    "orbit_alt_km": ("azimuth_deg", "sat_lon_deg"),
    "orbit_incl_deg": ("azimuth_deg", "sat_lon_deg"),
}
"""The ways to aim an antenna that each of these would win over."""
_ANY_MHZ = 5000.0


def alternatives_of(field: str) -> tuple[str, ...]:
    """Return the field, and those that may stand in its place."""
    return next((group for group in _ALTERNATIVES if field in group), (field,))


@dataclass(frozen=True)
class Importer:
    """Recognises and reads one kind of list."""

    name: str
    """What messages call its lists: "the FCC's ULS files"."""
    recognises: Callable[[Path], bool]
    """It must be quick, and must not raise for a source that is missing or of another kind."""
    read: Callable[[Path, ImportOptions, RunLog], Imported]
    unused_options: tuple[str, ...] = ()
    """The fields of `ImportOptions` that it ignores. Every importer must apply the band and the box."""
    reads_layers: bool = True
    """False where it also recognises what may be a vector layer, such as any ZIP or folder."""


class Imported:
    """The three tables of an import. `Row.number` is the row's place in the source."""

    def __init__(
        self,
        source: Path,
        columns: dict[str, type],
        rejected_columns: dict[str, type],
        options: ImportOptions,
    ) -> None:
        self.source = source
        self.options = options
        defaults = {meaning.name: meaning.field.type for meaning, _ in options.defaults}
        columns = {**columns, **defaults, "source_row": int}
        self.points = Table(f"Stations, {source.stem}", columns, [], "Point", WGS84, source)
        self.links = Table(f"Links, {source.stem}", dict(columns), [], "LineString", WGS84, source)
        self.rejected = Table(
            f"Rejected rows, {source.stem}", {"source_row": int, "reason": str, **rejected_columns}
        )
        self.remarks = Remarks(source.name)
        self._has_gain: dict[str, bool] = {}
        self.unselected = 0
        self.rejected_names: dict[int, str | None] = {}

    def fill_defaults(self, values: dict[str, Any], *, plain_is_transmitters: bool = False) -> list[str]:
        """Fill what is empty, and say in words what was filled.

        A field with no prefix is for both ends, unless a register files it for the transmitter alone.
        """
        given = {name: value for name, value in values.items() if value is not None}
        filled = []
        for meaning, value in self.options.defaults:
            if not self._would_displace(meaning, given, plain_is_transmitters):
                values[meaning.name] = value
                filled.append(f"{meaning.name} is the default, {value}.")
        return filled

    def _would_displace(self, default: Meaning, given: dict[str, Any], plain_is_transmitters: bool) -> bool:
        """Say whether a default would win over something that a row gives, in this way or in another."""
        field, prefix = default.field.name, f"{default.end}_" if default.end else ""
        is_other_ends = plain_is_transmitters and prefix == "rx_" and default.field.role == "both"
        alike = [
            start + name
            for name in alternatives_of(field)
            for start in (prefix, prefix if is_other_ends else "")
        ]
        aims = [start + name for name in _DISPLACED.get(field, ()) for start in ("", "tx_", "rx_")]
        if any(name in given for name in (*alike, *aims)):
            return True
        if field not in ("gain_dbi", "diameter_m"):
            return False
        files = [given.get(f"{start}pattern") for start in ([prefix, ""] if prefix else ["", "tx_", "rx_"])]
        return any(self._gives_gain(pattern) for pattern in files if pattern)

    def _gives_gain(self, pattern: str) -> bool:
        if pattern not in self._has_gain:
            try:
                made = make_pattern(self._whole_path(pattern), None, None, _ANY_MHZ)
                self._has_gain[pattern] = made.gain_dbi != 0
            except InputError:  # it needs a gain, or the study will say what is wrong
                self._has_gain[pattern] = False
        return self._has_gain[pattern]

    def accept(
        self,
        number: int,
        values: dict[str, Any],
        places: Sequence[LonLat],
        assumptions: Sequence[str] = (),
        warnings: Sequence[str] = (),
    ) -> None:
        require_row_limit(len(self.points.rows) + len(self.links.rows) + 1, self.source.name)
        for column in ("pattern", "tx_pattern", "rx_pattern"):
            if values.get(column):
                values[column] = self._whole_path(values[column])
        table, geometry = (
            (self.links, LineString(places)) if len(places) > 1 else (self.points, Point(places[0]))
        )
        table.rows.append(
            Row({**dict.fromkeys(table.columns), **values, "source_row": number}, geometry, number)
        )
        name = values.get("name") or f"row {number}"
        doubts = [doubt for place in places if (doubt := doubt_about(place))]
        if (0, 0) in places:
            doubts.append("the position is 0°, 0°, which often stands for none. Check it.")
        for text in assumptions:
            self.remarks.add(Remark(text), number, name)
        for text in (*warnings, *doubts):
            self.remarks.add(Remark(text, "imported-row"), number, name)

    def reject(self, number: int, reasons: Sequence[str], values: dict[str, Any]) -> None:
        row = {**dict.fromkeys(self.rejected.columns), **values}
        row.update(source_row=number, reason=" ".join(dict.fromkeys(reasons)))
        self.rejected.rows.append(Row(row, None, number))

    def finish(self, log: RunLog) -> Imported:
        self.remarks.tell(log)
        if self.unselected:
            log.assume(
                f"{self.source.name}: rows outside the chosen frequencies or extent: {self.unselected}."
            )
        return self

    def _whole_path(self, pattern: str) -> str:
        """Return the whole path of a pattern file beside the list, since the layer will be elsewhere."""
        if pattern.lower() in PATTERNS:
            return pattern
        try:
            path = self.source.parent / pattern.replace("\\", "/")
            return str(path.absolute()) if path.is_file() else pattern
        except (OSError, ValueError):
            return pattern

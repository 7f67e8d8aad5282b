"""Read Poland's register of fixed links, UKE's "linie radiowe". A row is one direction on one channel."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from coordzones.engine.core.log import RunLog
from coordzones.engine.core.numbers import quoted
from coordzones.engine.io.markup import first_bytes
from coordzones.engine.io.text import sniff_encoding, squashed
from coordzones.engine.io.workbooks import WORKBOOKS
from coordzones.engine.stations.importers import links, spreadsheet
from coordzones.engine.stations.importers.importer import Imported, Importer
from coordzones.engine.stations.importers.options import ImportOptions
from coordzones.engine.stations.importers.spreadsheet.coordinates import coordinate_named
from coordzones.engine.stations.importers.spreadsheet.locating import Position
from coordzones.engine.stations.importers.spreadsheet.rows import ListReader
from coordzones.engine.stations.importers.spreadsheet.sheets import Sheet, read_sheet
from coordzones.engine.stations.schema.values import polarisation

_HEADINGS = (
    *((f"{end}_lon", f"{word}_geo_{end}") for end in ("tx", "rx") for word in ("Dl", "Dł")),
    *((f"{end}_lat", f"Sz_geo_{end}") for end in ("tx", "rx")),
    ("freq_ghz", "f [GHz]"),
    ("bw_mhz", "Szer_kan [MHz]"),
    ("height_m", "H_ant_Tx [m npt]"),
    ("rx_height_m", "H_ant_Rx [m npt]"),
    ("gain_dbi", "Zysk_ant_Tx [dBi]"),
    ("rx_gain_dbi", "Zysk_ant_Rx [dBi]"),
    ("noise_figure_db", "Liczba_szum_Rx [dB]"),
    ("pol", "Polaryzacja"),
)
"""EIRP [dBm] is a usual heading, and needs no entry."""
_TELLTALE = re.compile(r"sz[_ ]geo[_ ]tx", re.IGNORECASE)
_SAMPLE_BYTES = 65_536
_PLAN = re.compile(r"(\d+(?:\.\d+)?)[A-Z]+\d+(?:\.\d+)?")
"""Such as 23A28: the band in GHz, a letter, and the channels' width in MHz."""
_BAND_TOLERANCE = 0.25
_POLAND_DEG = 13.5, 48.5, 24.7, 55.9
_LONGEST_KM = 150.0
_POWER_DBW = -70.0, 13.0
"""Into the antenna. The upper is the limit of the Radio Regulations' No. 21.5."""


def _recognises(path: Path) -> bool:
    if path.suffix.lower() in WORKBOOKS:
        samples = list(first_bytes(path, ".xml", _SAMPLE_BYTES).values())
    elif path.suffix.lower() in (".csv", ".tsv", ".txt") and path.is_file():
        try:
            with path.open("rb") as file:
                samples = [file.read(_SAMPLE_BYTES)]
        except OSError:
            return False
    else:
        return False
    return any(_TELLTALE.search(sample.decode(sniff_encoding(sample), "replace")) for sample in samples)


def _read(path: Path, options: ImportOptions, log: RunLog) -> Imported:
    if any(coordinate_named(name) for pair in options.columns for name in pair):
        return spreadsheet.IMPORTER.read(path, options, log)  # the user's mapping says what a row is
    options = replace(options, known_headings=_HEADINGS, encoding=options.encoding or "cp1250")
    sheet = read_sheet(path, options, log)
    if not sheet.headings.has("rx", "lon", "lat"):  # a list of the user's own, made from the register
        return ListReader(path, sheet, options, log).read()
    if options.decimal_mark is None:
        _point_decimal_commas(sheet)
    return _Register(path, sheet, replace(options, decimal_mark=options.decimal_mark or "."), log).read()


IMPORTER = Importer("Poland's UKE register", _recognises, _read)


def _point_decimal_commas(sheet: Sheet) -> None:
    """Write each number with a point. The register mixes both marks, and has no thousands separators."""
    numeric = [index for index, meaning in sheet.headings.fields.items() if meaning.field.type is float]
    for _, cells in sheet.lines:
        for index in numeric:
            if index < len(cells) and type(cells[index]) is str:
                cells[index] = cells[index].replace(",", ".")


class _Register(ListReader):
    def __init__(self, path: Path, sheet: Sheet, options: ImportOptions, log: RunLog) -> None:
        super().__init__(path, sheet, options, log)
        self._indices = {squashed(name): index for index, name in enumerate(sheet.headings.names)}
        self._width = max(index for index, name in enumerate(sheet.headings.names, 1) if name)
        self.imported.links.columns.setdefault("rx_height_m", float)
        self._place = links.SelfCheck(
            "the ends' positions",
            f"an end is outside Poland, or the link is over {_LONGEST_KM:g} km long. Check the coordinates.",
        )
        self._power = links.SelfCheck(
            "the e.i.r.p. against the gain",
            f"the e.i.r.p. less the gain is not from {_POWER_DBW[0]:g} to {_POWER_DBW[1]:g} dBW. Check both.",
        )
        self._band = links.SelfCheck(
            "the frequency against the channel plan",
            "the frequency is not in the band of its channel plan. Check both.",
        )

    def read(self) -> Imported:
        file = self._path.name
        self._log.assume(
            f"{file}: read as UKE's register of fixed links. Permits count whatever their dates. ATPC and "
            "the attenuation at the receiving antenna are not applied."
        )
        imported = super().read()
        for check in (self._place, self._power, self._band):
            check.tell(file, self._log)
        return imported

    def length_fault(self, cells: list[str]) -> str | None:
        if self._sheet.is_text and len(cells) < self._width:
            return f"It has only {len(cells)} cells under {self._width} headings. Put back the missing ones."
        return super().length_fault(cells)

    def complete(self, values: dict[str, Any], cells: list[str], position: Position) -> None:
        if len(position.places) < 2:
            position.faults.append("The receiver has no coordinates.")
            return
        if any(cells[self._width :]):
            position.warnings.append("it has a cell beyond the last heading. Check that no cell has moved.")
        if not values.get("name"):
            permit, number = self._cell(cells, "Nr_pozw/dec"), self._cell(cells, "L.p.")
            values["name"] = " ".join(filter(None, (permit, number and f"no. {number}"))) or None
        try:
            polarisation(values.get("pol", "V"))
        except ValueError:
            position.warnings.append(
                f"the polarisation {quoted(values.pop('pol'))} is not known, and is not used."
            )
        for name in ("gain_dbi", "rx_gain_dbi"):
            if values.get(name) == 0:  # no link has such an antenna
                del values[name]
        filed = dict(values)
        position.assumptions += links.fill_link_defaults(self.imported, values)
        position.faults += links.link_gaps(values)
        if not position.faults:
            position.warnings += links.gain_doubts(values) + self._doubts(filed, cells, position)

    def _doubts(self, filed: dict[str, Any], cells: list[str], position: Position) -> list[str]:
        west, south, east, north = _POLAND_DEG
        is_inside = all(west <= lon <= east and south <= lat <= north for lon, lat in position.places)
        doubts = self._place.doubts(is_inside and links.length_km(*position.places) <= _LONGEST_KM)
        if "eirp_dbw" in filed and "gain_dbi" in filed:
            doubts += self._power.doubts(
                _POWER_DBW[0] <= filed["eirp_dbw"] - filed["gain_dbi"] <= _POWER_DBW[1]
            )
        if "freq_mhz" in filed and (plan := _PLAN.fullmatch(self._cell(cells, "Symbol_planu"))):
            band_mhz = float(plan[1]) * 1000
            doubts += self._band.doubts(abs(filed["freq_mhz"] - band_mhz) <= _BAND_TOLERANCE * band_mhz)
        return doubts

    def _cell(self, cells: list[str], heading: str) -> str:
        index = self._indices.get(squashed(heading))
        return "" if index is None else str(cells[index])

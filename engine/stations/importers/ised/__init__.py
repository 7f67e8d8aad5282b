"""Join the TX and RX rows of Canada's register, ISED's authorization extract (TAFL), into links."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path
from typing import Any

from coordzones.engine.core.log import RunLog
from coordzones.engine.core.numbers import parse_number, quoted
from coordzones.engine.io.vectors import require_row_limit
from coordzones.engine.stations.importers import links
from coordzones.engine.stations.importers.importer import Imported, Importer
from coordzones.engine.stations.importers.ised.pairing import AIM_TOLERANCE_DEG, End, receivers_of
from coordzones.engine.stations.importers.ised.records import (
    CELL_COUNT,
    Misshapen,
    Record,
    is_extract,
    read_records,
)
from coordzones.engine.stations.importers.options import ImportOptions
from coordzones.engine.stations.schema.angles import parse_angle
from coordzones.engine.stations.schema.columns import STATION_NAMES
from coordzones.engine.stations.schema.fields import DIPOLE_DBI
from coordzones.engine.stations.schema.values import emission_bandwidth_mhz, field_value

_COLUMNS: dict[str, type] = {
    "name": str,
    **dict.fromkeys(("freq_mhz", "bw_mhz", "eirp_dbw", "power_dbw", "height_m", "rx_height_m"), float),
    **dict.fromkeys(
        ("gain_dbi", "rx_gain_dbi", "tx_feeder_loss_db", "rx_feeder_loss_db", "azimuth_deg"), float
    ),
    **dict.fromkeys(("pol", "authorization", "status", "licensee", "designators"), str),
    **dict.fromkeys(("tx_site", "rx_site", "tx_call_sign", "rx_call_sign"), str),
    **dict.fromkeys(("ground_m", "rx_ground_m"), float),
    "rx_source_row": int,
}
_REJECTED_COLUMNS: dict[str, type] = dict.fromkeys(("role", "authorization", "call_sign", "freq_mhz"), str)
_POLARISATIONS = {"A": "H", "B": "V"}
_IN_FORCE, _NOT_IN_FORCE = ("G", "11"), "-2"
_USUAL_STATUS = "1"
"""No description of it was found, but nearly every row of a real extract seems to have it."""
_POWER_TOLERANCE_DB = 1.0
"""Less than the 2.15 dB between e.r.p. and e.i.r.p., so that a mix-up of the two shows."""
_ZERO_IS_UNKNOWN = ("bw_khz", "power_w", "height_m", "rx_height_m", "gain_dbi", "rx_gain_dbi")
_MEANINGS = {
    name: STATION_NAMES.meanings(name)[0]
    for name in (*_ZERO_IS_UNKNOWN, "freq_mhz", "erp_dbw", "tx_feeder_loss_db", "rx_feeder_loss_db")
}


def _read(source: Path, options: ImportOptions, log: RunLog) -> Imported:
    return _Extract(source, options, log).join()


IMPORTER = Importer(
    "Canada's ISED extract", is_extract, _read, ("columns", "crs", "sheet", "encoding", "decimal_mark")
)


class _Extract:
    def __init__(self, source: Path, options: ImportOptions, log: RunLog) -> None:
        self._source, self._options, self._log = source, options, log
        self._imported = Imported(source, _COLUMNS, _REJECTED_COLUMNS, options)
        self._aim = links.SelfCheck(
            "the filed azimuths against the bearings",
            f"a filed azimuth is more than {AIM_TOLERANCE_DEG:g}° from the bearing of the other end. "
            "Check the coordinates, and that no passive repeater is on the path.",
        )
        self._power = links.SelfCheck(
            "the e.r.p. against power, gain and loss",
            f"the filed e.r.p. is more than {_POWER_TOLERANCE_DB:g} dB from what its power, gain and loss "
            "give. The filed e.r.p. is used. Check the licence.",
        )

    def join(self) -> Imported:
        channels = self._channels()
        for count, records in enumerate(channels):
            if not count % 256:
                self._log.progress(count / len(channels))
            self._join_channel(records)
        self._imported.links.rows.sort(key=lambda row: row.number)
        self._imported.rejected.rows.sort(key=lambda row: row.number)
        file = self._source.name
        self._log.assume(
            f"{file}: read as ISED's authorization extract. A link is a TX and an RX row of one "
            "authorization and frequency. E.i.r.p. is the filed e.r.p. plus 2.15 dB."
        )
        self._aim.tell(file, self._log)
        self._power.tell(file, self._log)
        return self._imported.finish(self._log)

    def _channels(self) -> list[list[Record]]:
        """Return the rows of each authorization and frequency that is in the chosen band."""
        channels: dict[tuple[str, float | None], list[Record]] = defaultdict(list)
        for count, record in enumerate(read_records(self._source, self._log)):
            require_row_limit(count // 2, self._source.name)
            if isinstance(record, Misshapen):
                reason = (
                    f"It has {record.cell_count} cells, and a row of the extract has {CELL_COUNT}. Look for "
                    f"a stray or missing separator or quotation mark in the row {quoted(record.text)}."
                )
                self._imported.reject(record.line, [reason], {})
            else:
                channels[record.authorization.lstrip("0"), _number(record.mhz)].append(record)
        chosen = []
        for (_, mhz), records in channels.items():
            if self._options.is_out_of_band(mhz, max(_bandwidth_mhz(record) or 0.0 for record in records)):
                self._imported.unselected += len(records)
            else:
                chosen.append(records)
        return chosen

    def _join_channel(self, records: list[Record]) -> None:
        ends = []
        for record in records:
            try:
                ends.append(_end(record))
            except ValueError as error:
                self._reject(record, [str(error)])
        transmitters = [end for end in ends if end.record.role == "TX"]
        receivers = [end for end in ends if end.record.role == "RX"]
        faults_of: dict[int, list[str]] = {}
        linked: set[int] = set()
        outside: set[int] = set()
        for tx in transmitters:
            self._log.check()
            partners = receivers_of(tx, transmitters, receivers)
            for rx in partners:
                lines = tx.record.line, rx.record.line
                if self._options.is_out_of_area([tx.place, rx.place]):
                    outside.update(lines)
                elif faults := self._add(tx, rx, is_shared=len(partners) > 1):
                    faults_of.update(dict.fromkeys(lines, faults))
                else:
                    linked.update(lines)
        for end in ends:
            line = end.record.line
            if line in linked:
                continue
            if line in faults_of:
                self._reject(end.record, faults_of[line])
            elif line in outside or self._options.is_out_of_area([end.place]):
                self._imported.unselected += 1
            else:
                self._reject(end.record, [_why_alone(end, ends)])

    def _add(self, tx: End, rx: End, is_shared: bool) -> list[str]:
        """Accept a link, or else return what is wrong with it."""
        values, faults = _values(tx, rx)
        erp_dbw, power_dbw = values.pop("erp_dbw", None), values.pop("power_dbw", None)
        filed_gain_dbi = values.get("gain_dbi")
        if erp_dbw is not None:
            values["eirp_dbw"] = round(erp_dbw + DIPOLE_DBI, 10)
        elif filed_gain_dbi is not None:
            values["power_dbw"] = power_dbw
        assumptions = links.fill_link_defaults(self._imported, values)
        if faults := faults or links.link_gaps(values):
            return faults
        warnings = links.gain_doubts(values)
        if tx.azimuth_deg is not None or rx.azimuth_deg is not None:
            warnings += self._aim.doubts(tx.faces(rx) and rx.faces(tx))
        if erp_dbw is not None and power_dbw is not None and filed_gain_dbi is not None:
            eirp_dbw = power_dbw + filed_gain_dbi - (values["tx_feeder_loss_db"] or 0.0)
            warnings += self._power.doubts(abs(eirp_dbw - values["eirp_dbw"]) <= _POWER_TOLERANCE_DB)
        if tx.record.status == _USUAL_STATUS:
            assumptions.append(f"the status {_USUAL_STATUS}, which is the usual one, is taken as in force.")
        elif tx.record.status not in _IN_FORCE:
            warnings.append(f"the status {quoted(tx.record.status)} is not known, and is taken as in force.")
        if tx.record.pol not in _POLARISATIONS:
            assumptions.append(f"the polarisation {quoted(tx.record.pol)} is not known, and is not used.")
        if is_shared:
            assumptions.append(
                "it sends to several antennas at one site, and counts as a transmitter to each."
            )
        self._imported.accept(tx.record.line, values, [tx.place, rx.place], assumptions, warnings)
        return []

    def _reject(self, record: Record, reasons: list[str]) -> None:
        cells = record.role, record.authorization, record.call_sign, record.mhz
        self._imported.reject(record.line, reasons, dict(zip(_REJECTED_COLUMNS, cells)))


def _end(record: Record) -> End:
    """Return the antenna of a row. A `ValueError` says why it can be no end of a link."""
    if record.role not in ("TX", "RX"):
        raise ValueError(f"Its first cell is {quoted(record.role)}, and not TX or RX.")
    if record.status == _NOT_IN_FORCE:
        raise ValueError(f"The authorization is not in force: its status is {_NOT_IN_FORCE}.")
    if not record.authorization.strip("-"):
        raise ValueError("It has no authorization number, by which to find its other end.")
    if _number(record.mhz) is None:
        raise ValueError(f"Its frequency, {quoted(record.mhz)}, is not a number. Correct it.")
    lon, lat = parse_angle(record.lon, "longitude"), parse_angle(record.lat, "latitude")
    if not (-180 <= lon < 0 < lat <= 90):
        raise ValueError(f"Latitude {lat:g}, longitude {lon:g} is no place in North America. Correct it.")
    azimuth_deg = _number(record.azimuth_deg)
    return End(
        record, (lon, lat), azimuth_deg if azimuth_deg is not None and 0 <= azimuth_deg <= 360 else None
    )


def _values(tx: End, rx: End) -> tuple[dict[str, Any], list[str]]:
    """Return a link's values, and what is wrong with them."""
    sent, received = tx.record, rx.record
    values: dict[str, Any] = {
        "name": f"{sent.authorization} {sent.site or sent.call_sign} {_number(sent.mhz) or 0:.10g} MHz",
        "pol": _POLARISATIONS.get(sent.pol),
        "azimuth_deg": tx.azimuth_deg,
        "ground_m": _number(sent.ground_m),
        "rx_ground_m": _number(received.ground_m),
        "rx_source_row": received.line,
    }
    words = {
        "authorization": sent.authorization,
        "status": sent.status,
        "licensee": sent.licensee,
        "designators": sent.emission,
        "tx_site": sent.site,
        "rx_site": received.site,
        "tx_call_sign": sent.call_sign,
        "rx_call_sign": received.call_sign,
    }
    values.update({name: text for name, text in words.items() if text not in ("", "-")})
    numbers = {
        "freq_mhz": sent.mhz,
        "bw_khz": sent.bw_khz,
        "erp_dbw": sent.erp_dbw,
        "power_w": sent.power_w,
        "height_m": sent.height_m,
        "rx_height_m": received.height_m,
        "gain_dbi": sent.gain_dbi,
        "rx_gain_dbi": received.gain_dbi,
        "tx_feeder_loss_db": sent.loss_db,
        "rx_feeder_loss_db": received.loss_db,
    }
    faults = []
    for column, text in numbers.items():
        is_unknown = column in _ZERO_IS_UNKNOWN and _number(text) == 0
        try:
            meaning = _MEANINGS[column]
            values[meaning.name] = None if is_unknown else field_value(meaning, column, _pointed(text), ".")
        except ValueError as error:
            faults.append(str(error))
    values["bw_mhz"] = values.get("bw_mhz") or _bandwidth_mhz(sent)
    return values, faults


def _why_alone(end: End, ends: list[End]) -> str:
    other = "RX" if end.record.role == "TX" else "TX"
    if any(each.record.role == other and not each.is_at(end) for each in ends):
        return (
            f"The azimuths do not show which {other} row of its authorization and frequency is its other end."
        )
    return f"No usable {other} row at another site has its authorization and frequency."


def _bandwidth_mhz(record: Record) -> float | None:
    if khz := _number(record.bw_khz):
        return khz / 1000
    try:
        return emission_bandwidth_mhz(record.emission)
    except ValueError:
        return None


def _number(text: str) -> float | None:
    try:
        return parse_number(_pointed(text), ".")
    except ValueError:
        return None


def _pointed(text: str) -> str:
    """Undo the decimal commas of a copy saved in French. The extract has no thousands separators."""
    return text.replace(",", ".")

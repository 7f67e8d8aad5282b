"""Join the tables of the FCC's ULS microwave download into links, one for each path and frequency."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from coordzones.engine.core.log import RunLog
from coordzones.engine.core.numbers import parse_number
from coordzones.engine.stations.importers.importer import Imported, Importer
from coordzones.engine.stations.importers.links import fill_link_defaults, gain_doubts, link_gaps
from coordzones.engine.stations.importers.options import ImportOptions
from coordzones.engine.stations.importers.uls.files import Files
from coordzones.engine.stations.layers.positions import LonLat
from coordzones.engine.stations.schema.angles import angle_from_parts
from coordzones.engine.stations.schema.columns import STATION_NAMES
from coordzones.engine.stations.schema.values import emission_bandwidth_mhz, field_value

_COLUMNS: dict[str, type] = {
    "name": str,
    **dict.fromkeys(("freq_mhz", "bw_mhz", "eirp_dbw", "height_m", "rx_height_m"), float),
    **dict.fromkeys(("gain_dbi", "rx_gain_dbi", "rx_feeder_loss_db", "azimuth_deg"), float),
    **dict.fromkeys(("pol", "call_sign", "status", "path", "designators", "tx_site", "rx_site"), str),
    **dict.fromkeys(("ground_m", "rx_ground_m"), float),
    "filings": int,
}
_REJECTED_COLUMNS: dict[str, type] = dict.fromkeys(("file", "call_sign", "path", "freq_mhz"), str)
_POLARISATIONS = {"H": "H", "V": "V", "L": "LHCP", "R": "RHCP"}
_ONE_DB = 10**0.1
_STATUSES = {"C": "cancelled", "E": "expired", "T": "terminated"}
_PENDING = {"L": "pending legal status", "X": "termination pending"}
"""Such a licence has not ended, so its stations may still transmit, and may still claim protection."""
_IN_FORCE = ("A", *_PENDING)
_MEANINGS = {
    name: STATION_NAMES.meanings(name)[0]
    for name in (
        "freq_mhz",
        "eirp_dbm",
        "height_m",
        "rx_height_m",
        "gain_dbi",
        "rx_gain_dbi",
        "rx_feeder_loss_db",
    )
}

_Key = tuple[str, str, str]
"""A licence, a location and an antenna."""


class _Frequency(NamedTuple):
    line: int
    mhz: str
    call_sign: str
    upper_mhz: str
    eirp_dbm: str


class _Path(NamedTuple):
    line: int
    call_sign: str
    number: str
    receiver: _Key
    kind: str
    is_passive: bool


class _Location(NamedTuple):
    place: LonLat | None
    ground_m: float | None
    name: str
    is_passive: bool


class _Antenna(NamedTuple):
    height_m: str = ""
    pol: str = ""
    gain_dbi: str = ""
    azimuth_deg: str = ""
    line_loss_db: str = ""


def _recognises(source: Path) -> bool:
    return source.is_dir() or source.suffix.lower() == ".zip" or _is_table(source)


def _is_table(source: Path) -> bool:
    """Return whether this is one file of an unpacked download, such as FR.dat."""
    return source.suffix.lower() == ".dat" and len(source.stem) == 2 and source.is_file()


def _read(source: Path, options: ImportOptions, log: RunLog) -> Imported:
    return _Download(source.parent if _is_table(source) else source, options, log).join()


IMPORTER = Importer(
    "the FCC's ULS files",
    _recognises,
    _read,
    ("columns", "crs", "sheet", "encoding", "decimal_mark"),
    reads_layers=False,
)


class _Download:
    """Holds only the fields that are used, and beyond the frequencies only licences in force."""

    def __init__(self, source: Path, options: ImportOptions, log: RunLog) -> None:
        self._options, self._log = options, log
        self._imported = Imported(source, _COLUMNS, _REJECTED_COLUMNS, options)
        self._files = Files(source, log)
        self._faults: dict[tuple[str, ...], str] = {}
        """Of the records that cannot be read, by their table and the fields that identify them.

        Each is also under its table and its licence alone.
        """
        self._statuses = {licence: status for _, (licence, status) in self._records("HD", (2,), 6)}
        active = {licence for licence, status in self._statuses.items() if status in _IN_FORCE}

        self._frequencies: dict[_Key, list[_Frequency]] = defaultdict(list)
        for line, (licence, location, antenna, *rest) in self._records("FR", (2, 7, 8, 11), 5, 12, 21):
            self._frequencies[licence, location, antenna].append(_Frequency(line, *rest))
        self._designators: dict[tuple[_Key, float | None], list[str]] = defaultdict(list)
        for _, (licence, location, antenna, mhz, designator) in self._records("EM", (2, 6, 7), 8, 10):
            if licence in active:
                self._designators[(licence, location, antenna), _number(mhz)].append(designator)
        relayed = {
            (licence, path)
            for _, (licence, path, segment) in self._records("SG", (2, 7), 12)
            if (_number(segment) or 1) > 1
        }
        self._paths: dict[_Key, list[_Path]] = defaultdict(list)
        for line, record in self._records("PA", (2, 7), 5, 8, 9, 10, 11, 13, 14):
            licence, path, call_sign, location, antenna, rx_location, rx_antenna, kind, passive = record
            is_passive = passive == "Y" or (licence, path) in relayed
            self._paths[licence, location, antenna].append(
                _Path(line, call_sign, path, (licence, rx_location, rx_antenna), kind, is_passive)
            )
        locations = self._records("LO", (2, 9), 19, 43, 8, *range(20, 28))
        self._locations = {
            (licence, location): _Location(_place(angles[:4], angles[4:]), _number(ground), name, kind == "P")
            for _, (licence, location, ground, name, kind, *angles) in locations
            if licence in active
        }
        self._antennas: dict[_Key, dict[str, _Antenna]] = defaultdict(dict)
        for _, (licence, location, antenna, path, *rest) in self._records(
            "AN", (2, 8, 7), 33, 12, 16, 18, 19, 34
        ):
            if licence in active:
                self._antennas[licence, location, antenna][path] = _Antenna(*rest)

    def _records(
        self, table: str, key: tuple[int, ...], *others: int
    ) -> Iterator[tuple[int, tuple[str, ...]]]:
        """Yield each record's line and fields: those that identify it, and then the others."""
        for line, fields, fault in self._files.records(table, *key, *others):
            if fault:
                self._faults[(table, *fields[: len(key)])] = self._faults[table, fields[0]] = fault
            yield line, fields

    def join(self) -> Imported:
        for key, frequencies in self._frequencies.items():
            self._log.check()
            filings: dict[float | None, list[_Frequency]] = defaultdict(list)
            for frequency in frequencies:
                filings[_number(frequency.mhz)].append(frequency)
            for same_frequency in filings.values():
                for path in self._paths.get(key) or (None,):
                    self._add(key, same_frequency, path)
        for key, paths in self._paths.items():
            if key in self._frequencies:
                continue
            for path in paths:
                where = {"file": "PA.dat", "call_sign": path.call_sign, "path": path.number}
                fault = self._faults.get(("PA", key[0], path.number), "The path has no frequency in FR.dat.")
                self._imported.reject(path.line, [fault], where)
        self._log.assume(
            f"{self._imported.source.name}: NAD83 is taken as WGS 84, from which it is 2 m at most. "
            "E.i.r.p. is the licensed maximum, converted from dBm."
        )
        return self._imported.finish(self._log)

    def _add(self, key: _Key, filings: list[_Frequency], path: _Path | None) -> None:
        """Accept or reject one link.

        `filings` are the rows of its frequency, as a rule one to a modulation.
        """
        frequency = min(filings, key=_strongest_first)
        designators = list(dict.fromkeys(self._designators.get((key, _number(frequency.mhz)), ())))
        widths = [width for designator in designators if (width := _bandwidth_mhz(designator))]
        ends = [self._locations.get(end[:2]) for end in ((key, path.receiver) if path else (key,))]
        places = [end.place for end in ends if end and end.place]
        bw_mhz = max(widths, default=None)
        faults = self._faults_of_records(key, filings, path)
        if not faults and (
            self._options.is_out_of_band(_number(frequency.mhz), bw_mhz)
            or self._options.is_out_of_area(places)
        ):
            self._imported.unselected += len(filings)
            return
        if not faults and (reason := self._why_not(key, frequency, path, ends)):
            faults = [reason]
        if path and ends[0] and ends[1] and not faults:
            values = self._radio(key, frequency, path, faults)
            values.update(bw_mhz=bw_mhz, designators=" ".join(designators) or None, filings=len(filings))
            values.update(tx_site=ends[0].name or None, ground_m=ends[0].ground_m)
            values.update(rx_site=ends[1].name or None, rx_ground_m=ends[1].ground_m)
            assumptions = fill_link_defaults(self._imported, values) + _merges(
                filings, widths, self._paths[key]
            )
            faults = faults or link_gaps(values)
            if not faults:
                self._imported.accept(frequency.line, values, places, assumptions, _doubts(values, widths))
                return
        for filing in filings:
            where = {"file": "FR.dat", "call_sign": filing.call_sign, "freq_mhz": filing.mhz}
            self._imported.reject(filing.line, faults, {**where, "path": path.number if path else None})

    def _faults_of_records(self, key: _Key, filings: list[_Frequency], path: _Path | None) -> list[str]:
        """Return the faults of the records that a link is made from."""
        if not self._faults:
            return []
        licence = key[0]
        records = [("HD", licence), ("EM", *key), *(("FR", *key, filing.mhz) for filing in filings)]
        # A record that is not found may be one whose own numbers could not be read.
        if (key, _number(filings[0].mhz)) not in self._designators:
            records.append(("EM", licence))
        for end in (key, path.receiver) if path else (key,):
            records.append(("LO", *end[:2]) if end[:2] in self._locations else ("LO", licence))
            records.append(("AN", *end) if end in self._antennas else ("AN", licence))
        if path:
            records += [("PA", licence, path.number), ("SG", licence, path.number)]
        return [self._faults[record] for record in records if record in self._faults]

    def _why_not(
        self, key: _Key, frequency: _Frequency, path: _Path | None, ends: list[_Location | None]
    ) -> str | None:
        status = self._statuses.get(key[0])
        if status is None:
            return "The licence is not in HD.dat."
        if status not in _IN_FORCE:
            return f"The licence is not active: its status is {_STATUSES.get(status, status or 'blank')}."
        if path is None:
            return "No path in PA.dat starts at this frequency's antenna."
        if path.kind.lower() == "area":
            return "The path serves an area, and has no fixed receiver."
        for role, end in zip(("transmitter", "receiver"), ends):
            if end is None or end.place is None:
                return f"The {role} has no usable coordinates, as at a mobile or area location."
        if path.is_passive or any(end and end.is_passive for end in ends):
            return "The path goes through a passive repeater, so its antennas are not aimed at each other."
        if ends[0] and ends[1] and ends[0].place == ends[1].place:
            return "Both ends of the path are at one place."
        if _number(frequency.upper_mhz) not in (None, 0, _number(frequency.mhz)):
            return f"The licence gives a band up to {frequency.upper_mhz} MHz, and not the channel in use."
        return None

    def _radio(self, key: _Key, frequency: _Frequency, path: _Path, faults: list[str]) -> dict[str, Any]:
        tx, rx = self._antenna(key, path.number), self._antenna(path.receiver, path.number)
        azimuth_deg = _number(tx.azimuth_deg)
        values: dict[str, Any] = {
            "name": f"{frequency.call_sign}/{path.number} {_number(frequency.mhz) or 0:.10g} MHz",
            "call_sign": frequency.call_sign,
            "status": self._statuses[key[0]],
            "path": path.number,
            "pol": _POLARISATIONS.get(tx.pol.upper()),
            "azimuth_deg": azimuth_deg if azimuth_deg is not None and 0 <= azimuth_deg <= 360 else None,
        }
        texts = (
            frequency.mhz,
            frequency.eirp_dbm,
            tx.height_m,
            rx.height_m,
            tx.gain_dbi,
            rx.gain_dbi,
            rx.line_loss_db,
        )
        for (column, meaning), text in zip(_MEANINGS.items(), texts):
            try:
                values[meaning.name] = field_value(meaning, column, text, ".")
            except ValueError as error:
                faults.append(str(error))
        return values

    def _antenna(self, key: _Key, path: str) -> _Antenna:
        """Return the antenna as filed for this path; else as filed for others, if they all agree."""
        by_path = self._antennas.get(key, {})
        others = {antenna._replace(azimuth_deg="") for antenna in by_path.values()}
        return by_path.get(path) or (others.pop() if len(others) == 1 else _Antenna())


def _merges(filings: list[_Frequency], widths: list[float], paths: list[_Path]) -> list[str]:
    said = {
        "the frequency is filed several times. They are one link, with the greatest e.i.r.p.": len(filings),
        "the frequency has designators of several widths. The widest is taken.": len(set(widths)),
        "its antenna serves several paths, and counts as a transmitter on each.": len(paths),
    }
    return [text for text, count in said.items() if count > 1]


def _doubts(values: dict[str, Any], widths: list[float]) -> list[str]:
    found = gain_doubts(values)
    if pending := _PENDING.get(values["status"]):
        found.append(f"the licence's status is {values['status']} ({pending}), and it is taken as in force.")
    if widths and max(widths) > _ONE_DB * min(widths):
        found.append("a narrower designator is filed too, whose power in each MHz may be over 1 dB higher.")
    return found


def _strongest_first(frequency: _Frequency) -> tuple[bool, float]:
    eirp_dbm = _number(frequency.eirp_dbm)
    return eirp_dbm is None, -(eirp_dbm or 0.0)


def _number(text: str) -> float | None:
    try:
        return parse_number(text, ".")
    except ValueError:
        return None


def _bandwidth_mhz(designator: str) -> float | None:
    try:
        return emission_bandwidth_mhz(designator)
    except ValueError:
        return None


def _place(latitude: list[str], longitude: list[str]) -> LonLat | None:
    """Return the place, from the degrees, minutes, seconds and hemisphere of each coordinate."""
    try:
        lat, lon = _angle_deg("latitude", *latitude), _angle_deg("longitude", *longitude)
    except ValueError:
        return None
    return (lon, lat) if abs(lat) <= 90 and abs(lon) <= 180 and (lon, lat) != (0, 0) else None


def _angle_deg(axis: str, degrees: str, minutes: str, seconds: str, hemisphere: str) -> float:
    if not (degrees and hemisphere):
        raise ValueError(f"the {axis} is incomplete.")
    return angle_from_parts(degrees, minutes, seconds, axis, hemisphere)

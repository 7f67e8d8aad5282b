"""Read layers as stations. Faults of a row go to `Problems`; faults of the whole layer raise."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pyproj import Geod

from coordzones.engine.antennas.antenna import Antenna
from coordzones.engine.antennas.patterns import make_pattern
from coordzones.engine.core import limits
from coordzones.engine.core.data import Row, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.criteria.choosing import CriterionChooser, check_victim
from coordzones.engine.stations import equipment
from coordzones.engine.stations.attributes import Attributes
from coordzones.engine.stations.ends import End
from coordzones.engine.stations.model import Site, Station
from coordzones.engine.stations.positions import LonLat, doubt_about, layer_geometries_wgs84, row_places
from coordzones.engine.stations.problems import Problems
from coordzones.engine.stations.remarks import Remarks

if TYPE_CHECKING:
    from coordzones.engine.antennas.patterns import Pattern
    from coordzones.engine.criteria.criterion import Criterion

__all__ = [
    "Link",
    "layer_geometries_wgs84",
    "read_links",
    "read_receivers",
    "read_sites",
    "read_transmitters",
]

_GEOD = Geod(ellps="WGS84")
_SHORTEST_LINK_M = 1.0
_LONGEST_LINK_KM = 400.0
_AZIMUTH_TOLERANCE_DEG = 5.0
_NOISE_FIELDS = ("noise_temp_k", "noise_figure_db", "receiver_temp_k")


@dataclass(frozen=True)
class Link:
    transmitter: Station
    receiver: Station
    geoclimatic_k: float | None


def read_transmitters(table: Table, problems: Problems, log: RunLog) -> list[Station]:
    """A station at each point, and at the first vertex of each line."""
    layer = _Layer(table, problems, log)
    layer.require_transmitter_fields()
    return [station for feature in layer.features() if (station := layer.transmitter(feature))]


def read_receivers(table: Table, chooser: CriterionChooser, problems: Problems, log: RunLog) -> list[Station]:
    """A station at each point, and at the last vertex of each line, with its criterion."""
    layer = _Layer(table, problems, log)
    layer.require_receiver_fields()
    criteria = layer.attributes.sources("rx", "criterion") + layer.attributes.sources("", "criterion")
    if not any(row.values.get(source[0]) for source in criteria for row in table.rows):
        chooser.choose(None)  # if there is none, say so once and not for every row
    return [station for feature in layer.features() if (station := layer.receiver(feature, chooser))]


def read_sites(table: Table, problems: Problems, log: RunLog) -> list[Station]:
    """Isotropic stations of which only the place, height, frequency and polarisation are read."""
    layer = _Layer(table, problems, log)
    layer.require_site_fields("tx")
    return [station for feature in layer.features() if (station := layer.site(feature))]


def read_links(table: Table, problems: Problems, log: RunLog) -> list[Link]:
    """Both ends of each line. The receivers have a noise temperature and no criterion."""
    layer = _Layer(table, problems, log)
    layer.require_transmitter_fields()
    layer.require_receiver_fields()
    layer.attributes.require("rx", *_NOISE_FIELDS)
    return [link for feature in layer.features() if (link := layer.link(feature))]


@dataclass
class _Feature:
    """A point, one point of a multipoint, or a line, with the row's values for each end."""

    row: Row
    start: LonLat | None
    finish: LonLat | None
    """None for a point."""
    tx: End
    rx: End
    suffix: str = ""

    def name(self, end: End) -> str:
        return f"{end.get('name') or self.row.number}{self.suffix}"


class _Layer:
    def __init__(self, table: Table, problems: Problems, log: RunLog) -> None:
        if not table.rows:
            raise InputError(
                f"{table.name}: the layer has no features. Add stations to it, or clear its filter or "
                "selection."
            )
        if len(table.rows) > limits.MAX_STATIONS:
            raise InputError(
                f"{table.name}: {len(table.rows)} rows are more than the limit of {limits.MAX_STATIONS}. "
                "Select those in the band and the area of the study."
            )
        if not table.crs and all(row.geometry is None for row in table.rows):
            raise InputError(f"{table.name}: this table has no geometry. Run Import stations on it first.")
        self._table = table
        self._problems = problems
        self._log = log
        self._places = row_places(table, log)
        self._patterns = equipment.Patterns(table.path.parent if table.path else None, log)
        self._remarks = Remarks(table.name)
        self.attributes = Attributes(table, log)

    def require_site_fields(self, side: str) -> None:
        self.attributes.require(side, "freq_mhz")
        self.attributes.require(side, "height_m", "height_amsl_m")

    def require_transmitter_fields(self) -> None:
        self._require_station_fields("tx")
        self.attributes.require("tx", "bw_mhz", "emission")
        self.attributes.require("tx", "eirp_dbw", "power_dbw")

    def require_receiver_fields(self) -> None:
        self._require_station_fields("rx")
        self.attributes.require_clear("rx", "bw_mhz", "emission")
        self.attributes.require_clear("rx", *_NOISE_FIELDS)
        self.attributes.require_clear("rx", "wanted_dbw")

    def _require_station_fields(self, side: str) -> None:
        self.require_site_fields(side)
        for fields in (["gain_dbi"], ["diameter_m", "gain_dbi"], ["elevation_deg"], ["feeder_loss_db"]):
            self.attributes.require_clear(side, *fields)
        self.attributes.doubt_near_misses(side)
        if any(not isinstance(place, str) and place[0] for place in self._places):
            self.attributes.require("rx" if side == "tx" else "tx", "height_m", "height_amsl_m")

    def features(self) -> Iterator[_Feature]:
        """Each feature in turn. Its faults and remarks are gathered once the caller has read it."""
        for index, (row, places) in enumerate(zip(self._table.rows, self._places)):
            if not index % 256:
                self._log.check()
            for feature in self._features_of(row, places):
                yield feature
                self._gather(feature)
        self._remarks.tell(self._log)

    def site(self, feature: _Feature) -> Station | None:
        end = feature.tx
        site = end.site(feature.start or (0.0, 0.0))
        freq_mhz, vertical = equipment.read_frequency(end), equipment.read_vertical(end)
        if end.faults or freq_mhz is None:
            return None
        antenna = Antenna(make_pattern("isotropic", 0.0, None, freq_mhz), None, 0.0)
        return Station(*self._identity(feature, end), site, freq_mhz, None, antenna, vertical=vertical)

    def transmitter(self, feature: _Feature) -> Station | None:
        end = feature.tx
        values, pattern = self._station_values(feature, end, None)
        bw_mhz = equipment.read_bandwidth(end, values["freq_mhz"], required=True)
        eirp_dbw = equipment.read_eirp(end, pattern, values["feeder_loss_db"])
        if end.faults or feature.rx.faults or pattern is None or eirp_dbw is None:
            return None
        elevation_deg = values["antenna"].elevation_deg if values["sat_lon_deg"] is None else None
        if doubt := equipment.doubt_about_power(eirp_dbw, pattern, elevation_deg, feature.finish is not None):
            end.warnings.append(doubt)
        return Station(*self._identity(feature, end), bw_mhz=bw_mhz, eirp_dbw=eirp_dbw, **values)

    def receiver(self, feature: _Feature, chooser: CriterionChooser | None) -> Station | None:
        end = feature.rx
        criterion = _criterion(end, chooser) if chooser else None
        values, _ = self._station_values(feature, end, criterion)
        bw_mhz = equipment.read_bandwidth(end, values["freq_mhz"], required=chooser is None)
        if bw_mhz is None and criterion:
            bw_mhz = criterion.ref_bw_mhz
            end.assumptions.append(f"no bw_mhz, so the criterion's reference bandwidth of {bw_mhz:g} MHz.")
        noise_temp_k = equipment.read_noise(end, values["feeder_loss_db"])
        if noise_temp_k is None and criterion and criterion.typical.noise_temp_k:
            noise_temp_k = criterion.typical.noise_temp_k
            end.assumptions.append(f"no noise_temp_k, so the criterion's typical {noise_temp_k:g} K.")
        if noise_temp_k is None and (chooser is None or (criterion and criterion.relative_to_noise)):
            needs = "an I/N criterion" if chooser else "the link's C/(N+I)"
            end.missing(
                f"noise_temp_k is empty, and {needs} needs it. Give it, or noise_figure_db.", *_NOISE_FIELDS
            )
        wanted_dbw = end.get("wanted_dbw")
        if end.faults or feature.tx.faults:
            return None
        if criterion:
            end.warnings += _doubts_about_victim(end, criterion, values["freq_mhz"])
        return Station(
            *self._identity(feature, end),
            bw_mhz=bw_mhz,
            criterion=criterion,
            noise_temp_k=noise_temp_k,
            wanted_dbw=wanted_dbw,
            **values,
        )

    def link(self, feature: _Feature) -> Link | None:
        if feature.start and not feature.finish:
            feature.tx.faults.append("it is a point. Draw each link as a line from transmitter to receiver.")
        geoclimatic_k = feature.rx.get("geoclimatic_k")
        transmitter, receiver = self.transmitter(feature), self.receiver(feature, None)
        return Link(transmitter, receiver, geoclimatic_k) if transmitter and receiver else None

    def _station_values(
        self, feature: _Feature, end: End, criterion: Criterion | None
    ) -> tuple[dict[str, Any], Pattern | None]:
        """The fields of `Station` that transmitters and receivers share. A fault voids them."""
        receiving = end is feature.rx
        here, there = feature.start or (0.0, 0.0), feature.finish
        if there and receiving:
            here, there = there, here
        site = end.site(here)
        far_end = (feature.tx if receiving else feature.rx).site(there) if there else None
        freq_mhz, vertical = equipment.read_frequency(end), equipment.read_vertical(end)
        sat_lon_deg = end.get("sat_lon_deg")
        if far_end and sat_lon_deg is not None:
            end.warnings.append("sat_lon_deg is not used, because a line is aimed at its other end.")
            sat_lon_deg = None
        pattern = self._patterns.of(
            end,
            freq_mhz,
            criterion,
            aimed_at_satellite=sat_lon_deg is not None,
            receiving=receiving,
            vertical=vertical,
        )
        aim: tuple[float | None, float]
        if far_end:
            filed_deg = end.own("azimuth_deg") if receiving else end.get("azimuth_deg")
            aim = _along_the_line(end, site, far_end, filed_deg)
        else:
            aim = _as_filed(end, pattern, criterion, sat_lon_deg)
        feeder_loss_db, shielding_db = equipment.read_losses(end)
        return {
            "site": site,
            "far_end": far_end,
            "freq_mhz": freq_mhz,
            "antenna": Antenna(pattern, *aim) if pattern else None,
            "sat_lon_deg": sat_lon_deg - 360 if sat_lon_deg and sat_lon_deg > 180 else sat_lon_deg,
            "vertical": vertical,
            "feeder_loss_db": feeder_loss_db,
            "shielding_db": shielding_db,
        }, pattern

    def _features_of(self, row: Row, places: tuple[bool, list[LonLat]] | str) -> Iterator[_Feature]:
        def feature(start: LonLat | None, finish: LonLat | None = None, suffix: str = "") -> _Feature:
            ends = End(self.attributes, row, "tx"), End(self.attributes, row, "rx")
            if start and (doubt := doubt_about(start)):
                ends[0].warnings.append(doubt)
            return _Feature(row, start, finish, *ends, suffix)

        if isinstance(places, str):
            nowhere = feature(None)
            nowhere.tx.faults.append(places)
            yield nowhere
        elif places[0] or len(places[1]) == 1:
            yield feature(places[1][0], places[1][1] if places[0] else None)
        else:
            for number, place in enumerate(places[1], 1):
                part = feature(place, None, f" #{number}")
                part.tx.assumptions.append("each point of the multipoint is a station with the row's values.")
                yield part

    def _identity(self, feature: _Feature, end: End) -> tuple[str, str, int, str]:
        return feature.name(end), self._table.name, feature.row.number, self._label(feature.row, end)

    def _label(self, row: Row, end: End) -> str:
        name = end.get("name")
        return f"{self._table.name}, row {row.number}" + (f" ({name})" if name else "")

    def _gather(self, feature: _Feature) -> None:
        row, tx, rx = feature.row, feature.tx, feature.rx
        named = tx if tx.get("name") else rx
        for fault in tx.faults + rx.faults:
            self._problems.add(self._table.name, row.number, f"{self._label(row, named)}: {fault}")
        if not (tx.faults or rx.faults):
            name = named.get("name") or f"row {row.number}"
            for text in tx.assumptions + rx.assumptions:
                self._remarks.add(text, row.number, name)
            for text in tx.warnings + rx.warnings:
                self._remarks.add(text, row.number, name, warning=True)


def _criterion(end: End, chooser: CriterionChooser) -> Criterion | None:
    try:
        return chooser.choose(end.get("criterion"))
    except InputError as error:
        end.faults.append(f"criterion: {error}")
        return None


def _doubts_about_victim(end: End, criterion: Criterion, freq_mhz: float) -> list[str]:
    """Without the label, so that rows can be grouped. The elevation is known only once it is aimed."""
    has_antenna = any(end.get(field) is not None for field in ("gain_dbi", "diameter_m", "pattern"))
    doubts = RunLog()
    check_victim(criterion, "", freq_mhz, None, doubts, has_antenna=has_antenna)
    return [text.removeprefix(": ") for text in doubts.warnings]


def _along_the_line(end: End, site: Site, far_end: Site, filed_deg: float | None) -> tuple[float, float]:
    azimuth_deg, _, length_m = _GEOD.inv(site.lon_deg, site.lat_deg, far_end.lon_deg, far_end.lat_deg)
    if length_m < _SHORTEST_LINK_M:
        end.faults.append("its line ends where it starts. Draw it from the transmitter to the receiver.")
    elif length_m > _LONGEST_LINK_KM * 1000:
        end.warnings.append(
            f"the link is longer than {_LONGEST_LINK_KM:g} km. Check the position of both ends."
        )
    if filed_deg is not None and abs((filed_deg - azimuth_deg + 180) % 360 - 180) > _AZIMUTH_TOLERANCE_DEG:
        end.warnings.append(
            f"azimuth_deg is more than {_AZIMUTH_TOLERANCE_DEG:g}° off the line. The line is used: check "
            "that "
            "it runs from the transmitter to the receiver."
        )
    return azimuth_deg % 360, 0.0


def _as_filed(
    end: End, pattern: Pattern | None, criterion: Criterion | None, sat_lon_deg: float | None
) -> tuple[float | None, float]:
    azimuth_deg, elevation_deg = end.get("azimuth_deg"), end.get("elevation_deg")
    if sat_lon_deg is not None:
        if azimuth_deg is not None or elevation_deg is not None:
            end.assumptions.append("aimed at sat_lon_deg; azimuth_deg and elevation_deg are not used.")
        return None, 0.0
    is_directional = pattern is not None and pattern.is_directional
    if elevation_deg is None:
        least_deg = criterion.typical.least_elevation_deg if criterion else None
        elevation_deg = least_deg or 0.0
        if is_directional:
            whose = "the criterion's least elevation of " if least_deg else ""
            end.assumptions.append(f"no elevation_deg, so {whose}{elevation_deg:g}°.")
    if azimuth_deg is None and is_directional:
        end.assumptions.append(
            "no azimuth_deg, so the antenna may point anywhere at its elevation or above. Each path takes "
            "the "
            "greatest gain that this allows, which for a sum is an upper bound."
        )
    return None if azimuth_deg is None else azimuth_deg % 360, elevation_deg

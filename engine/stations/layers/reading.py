"""Read layers as stations. The faults of a row go to `InvalidRows`; those of the whole layer raise."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from coordzones.engine.core import limits
from coordzones.engine.core.caveats import EVERY_FREQUENCY, Band, StationId
from coordzones.engine.core.data import Row, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.renaming import renamed
from coordzones.engine.criteria import automatic
from coordzones.engine.criteria.choosing import CriterionChooser
from coordzones.engine.criteria.criterion import Criterion
from coordzones.engine.itu.ap7.climate import HIGHEST_GHZ
from coordzones.engine.stations.building.factory import Identity, StationFactory, bandwidth_mhz
from coordzones.engine.stations.building.noise import NOISE_FIELDS, UnknownNoise
from coordzones.engine.stations.building.powers import line_power_dbw
from coordzones.engine.stations.building.station_input import RowEnd
from coordzones.engine.stations.layers.attributes import Attributes
from coordzones.engine.stations.layers.features import Feature, Features
from coordzones.engine.stations.layers.ground_heights import GroundHeights
from coordzones.engine.stations.layers.invalid_rows import InvalidRows, row_label
from coordzones.engine.stations.layers.positions import LonLat, row_shapes
from coordzones.engine.stations.layers.remarks import Remark, Remarks
from coordzones.engine.stations.layers.unit_errors import check_bandwidth, check_power
from coordzones.engine.stations.masks import ALL_FLAT, MaskSettings
from coordzones.engine.stations.model import (
    AnyStation,
    EarthStation,
    Line,
    Link,
    Receiver,
    Site,
    Station,
    Transmitter,
    with_values,
)


def read_transmitters(
    table: Table, invalid: InvalidRows, log: RunLog, masks: MaskSettings = ALL_FLAT
) -> list[Transmitter]:
    """Return a transmitter for each point, and for the start of each hop of a line."""
    layer = _Layer(table, invalid, log, masks=masks, transmits=True)
    layer.require_transmitter_fields()
    return [station for feature in layer.features() if (station := layer.transmitter(feature))]


def read_receivers(
    table: Table,
    chooser: CriterionChooser,
    invalid: InvalidRows,
    log: RunLog,
    noise: UnknownNoise | None = None,
    masks: MaskSettings = ALL_FLAT,
    *,
    with_thresholds: bool = False,
) -> list[Receiver]:
    """Return a receiver for each point, and for the end of each hop of a line, with its criterion."""
    layer = _Layer(table, invalid, log, masks=masks, noise=noise)
    layer.require_receiver_fields()
    if with_thresholds:
        layer.attributes.require_clear("rx", "threshold_dbw")
    criteria = layer.attributes.sources("rx", "criterion") + layer.attributes.sources("", "criterion")
    if not (
        chooser.is_automatic or any(row.values.get(column) for column, *_ in criteria for row in table.rows)
    ):
        chooser.choose(None)  # if there is none, say so once and not for every row
    receivers = []
    for feature in layer.features():
        try:
            criterion = _criterion_of(feature, chooser)
        except InputError as error:
            feature.rx.faults.append(f"criterion: {error}")
            criterion = _NO_CRITERION
        threshold_dbw = _threshold_dbw(feature) if with_thresholds else None
        if receiver := layer.receiver(feature, criterion):
            receivers.append(replace(receiver, threshold_dbw=threshold_dbw) if with_thresholds else receiver)
    return receivers


def _criterion_of(feature: Feature, chooser: CriterionChooser) -> Criterion:
    end = feature.rx
    if (own := end.get("criterion")) or not chooser.is_automatic:
        return chooser.choose(own)
    freq_mhz = end.get("freq_mhz") or 0.0
    if feature.finish:
        return chooser.choose(automatic.for_link(freq_mhz))
    tracks = end.get("orbit_alt_km") is not None or end.get("orbit_incl_deg") is not None
    try:
        chosen = automatic.for_earth_station(
            freq_mhz, tracks=tracks, is_aimed=end.get("sat_lon_deg") is not None
        )
    except automatic.NoCriterionError:
        end.caveat("no-criterion", "CRITERION is auto, which has none for such a receiver. Give criterion.")
        return automatic.UNKNOWN
    return chooser.choose(chosen)


def _threshold_dbw(feature: Feature) -> float | None:
    if feature.is_return:
        feature.rx.take_from(feature.tx, "threshold_dbw")
    return feature.rx.get("threshold_dbw") if feature.finish else None


def read_sites(table: Table, invalid: InvalidRows, log: RunLog) -> list[Station]:
    """Return isotropic stations, of which only the place, height, frequency and polarisation are read."""
    layer = _Layer(table, invalid, log)
    layer.require_site_fields("tx")
    return [station for feature in layer.features() if (station := layer.site(feature))]


def read_earth_stations(
    table: Table, invalid: InvalidRows, log: RunLog, *, transmitting: bool
) -> list[EarthStation]:
    """Return an earth station for each point, at any frequency that Appendix 7 covers."""
    layer = _Layer(table, invalid, log)
    layer.attributes.allow_up_to("freq_mhz", 1000 * HIGHEST_GHZ)
    if transmitting:
        layer.require_transmitter_fields()
    else:
        layer.require_receiver_fields()
    layer.attributes.require_clear("tx" if transmitting else "rx", "sat_incl_deg")
    return [
        station for feature in layer.features() if (station := layer.earth_station(feature, transmitting))
    ]


def read_links(
    table: Table, criterion: Criterion, invalid: InvalidRows, log: RunLog, noise: UnknownNoise | None = None
) -> list[Link]:
    """Return both ends of each hop of each line."""
    layer = _Layer(table, invalid, log, "link", noise=noise)
    layer.require_transmitter_fields()
    layer.require_receiver_fields()
    if noise is None:
        layer.attributes.require("rx", *NOISE_FIELDS)
    return [link for feature in layer.features() if (link := layer.link(feature, criterion))]


def require_rows(table: Table) -> None:
    """Stop at a layer that is empty, too large, or has no geometry."""
    if not table.rows:
        raise InputError(
            f"{table.name}: the layer has no features. Add stations to it, or clear its filter or selection."
        )
    if len(table.rows) > limits.MAX_STATIONS:
        raise InputError(
            f"{table.name}: {len(table.rows)} rows are more than the limit of {limits.MAX_STATIONS}. "
            "Select those in the band and the area of the study."
        )
    if not table.crs and all(row.geometry is None for row in table.rows):
        raise InputError(f"{table.name}: this table has no geometry. Run Import stations on it first.")


def rows_in_common(first: Table, second: Table) -> set[int]:
    """Return the numbers of the rows that are alike in both layers, as all are if one is given twice."""
    rows = {row.number: row for row in first.rows}
    return {row.number for row in second.rows if rows.get(row.number) == row}


_NO_CRITERION = Criterion("", "", "", None, 1.0, ())
"""It stands in for one that is not known, so that the row's other faults are found too."""


class _Layer:
    def __init__(
        self,
        table: Table,
        invalid: InvalidRows,
        log: RunLog,
        noun: str = "station",
        masks: MaskSettings = ALL_FLAT,
        noise: UnknownNoise | None = None,
        transmits: bool = False,
    ) -> None:
        """`transmits` says that its stations are the study's sources of interference."""
        require_rows(table)
        invalid.require_some_of(table, noun)
        self._table, self._transmits, self._masks = table, transmits, masks
        self._ground_heights = GroundHeights(table)
        self._invalid = invalid
        self._log = log
        self._shapes = row_shapes(table, log)
        self._factory = StationFactory(table.path.parent if table.path else None, log, masks, noise)
        self._remarks = Remarks(table.name)
        self._noted: dict[tuple, list[Remark]] = {}
        """The remarks, in the layer's own words, for each set of them that a station has had."""
        self._column_sets: dict[frozenset[str], frozenset[str]] = {}
        """Most stations read the same columns, and share one set of them."""
        self._outward: tuple[RowEnd, Transmitter] | None = None
        """The transmitter that was made last. A return comes straight after its outward direction."""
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
        self.attributes.require_clear("rx", *NOISE_FIELDS)
        self.attributes.require_clear("rx", "wanted_dbw")

    def _require_station_fields(self, side: str) -> None:
        self.require_site_fields(side)
        for fields in (["gain_dbi"], ["diameter_m", "gain_dbi"], ["elevation_deg"], ["feeder_loss_db"]):
            self.attributes.require_clear(side, *fields)
        self.attributes.doubt_near_misses(side)
        if any(shape.is_line for shape in self._shapes):
            self.attributes.require("rx" if side == "tx" else "tx", "height_m", "height_amsl_m")

    def features(self) -> Iterator[Feature]:
        """Yield each feature in turn. Its faults and remarks are gathered once the caller has read it."""
        features = Features(self.attributes, self._shapes)
        for index, (row, shape) in enumerate(zip(self._table.rows, self._shapes)):
            if not index % 256:
                self._log.check()
            for feature in features.of(row, shape):
                yield feature
                self._gather(feature)
        self._remarks.tell(self._log)

    def site(self, feature: Feature) -> Station | None:
        site = self._site(feature, feature.tx, feature.start)
        station = self._factory.isotropic(feature.tx, self._named(feature, feature.tx, site, None))
        return self._finished(station, feature)

    def transmitter(self, feature: Feature) -> Transmitter | None:
        site = self._site(feature, feature.tx, feature.start)
        far_end = self._site(feature, feature.rx, feature.finish) if feature.finish else None
        if feature.is_return and not feature.tx.has_own("eirp_dbw", "power_dbw"):
            self._take_power_of_first_vertex(feature)
        transmitter = self._factory.transmitter(feature.tx, self._named(feature, feature.tx, site, far_end))
        if transmitter:
            check_bandwidth(transmitter, feature.tx)
            check_power(transmitter, feature.tx)
        self._outward = (feature.tx, transmitter) if transmitter else None
        return self._finished(transmitter, feature)

    def receiver(self, feature: Feature, criterion: Criterion) -> Receiver | None:
        site = self._site(feature, feature.rx, feature.finish or feature.start)
        far_end = self._site(feature, feature.tx, feature.start) if feature.finish else None
        identity = self._named(feature, feature.rx, site, far_end)
        receiver = self._factory.receiver(feature.rx, identity, criterion)
        if receiver:
            check_bandwidth(receiver, feature.rx)
        return self._finished(receiver, feature)

    def earth_station(self, feature: Feature, transmitting: bool) -> EarthStation | None:
        end = feature.tx if transmitting else feature.rx
        if feature.finish:
            end.faults.append("it is a line. Give each earth station as a point.")
            return None
        identity = self._named(feature, end, self._site(feature, end, feature.start), None)
        station = self._factory.earth_station(end, identity, transmitting=transmitting)
        if station:
            check_bandwidth(station, end)
            check_power(station, end)
        return self._finished(station, feature)

    def link(self, feature: Feature, criterion: Criterion) -> Link | None:
        if not (feature.finish or feature.faults):
            feature.tx.faults.append("it is a point. Draw each link as a line from transmitter to receiver.")
        geoclimatic_k = feature.rx.get("geoclimatic_k")
        transmitter, receiver = self.transmitter(feature), self.receiver(feature, criterion)
        return Link(transmitter, receiver, geoclimatic_k) if transmitter and receiver else None

    def _take_power_of_first_vertex(self, feature: Feature) -> None:
        """Give the last vertex of a duplex link the same transmitter, which feeds its own antenna."""
        if self._outward is None:  # the first direction has reported its faults
            feature.tx.take(eirp_dbw=0.0, power_dbw=None)
            return
        first, sender = self._outward
        power_dbw, is_known = line_power_dbw(first, sender, sender.eirp_dbw)
        has_gain = any(value is not None for value in feature.tx.together("gain_dbi", "diameter_m"))
        if is_known or has_gain:
            feature.tx.take(eirp_dbw=None, power_dbw=power_dbw)
        else:
            feature.tx.take(eirp_dbw=sender.eirp_dbw, power_dbw=None)
        feature.tx.assumptions.append("the last vertex has no power of its own, so it has that of the first.")

    def _finished(self, station: AnyStation | None, feature: Feature) -> AnyStation | None:
        if station is None or feature.faults:
            return None
        columns = feature.tx.columns_read | feature.rx.columns_read
        return with_values(station, columns_read=self._column_sets.setdefault(columns, columns))

    def _site(self, feature: Feature, end: RowEnd, place: LonLat) -> Site:
        cure = "Give the antenna's height above ground, or height_amsl_m."
        if end.side == "rx" and self.attributes.sources("rx", "height_m"):
            cure = "Give it or rx_height_m, the receiving antenna's height above ground."
        return Site(*place, *end.either("height_m", "height_amsl_m", cure))

    def _named(self, feature: Feature, end: RowEnd, site: Site, far_end: Site | None) -> Identity:
        row, name = feature.row, end.get("name")
        label = row_label(self._table.name, row.number, name)
        line = Line(f"{name or row.number}", *feature.line_ends) if feature.line_ends else None
        feature.name = f"{name or row.number}{feature.suffix}"
        sides = (end.side,) if feature.finish and end.side == "rx" else (end.side, "")
        is_repeater = bool(feature.line_ends) and (site.lon_deg, site.lat_deg) not in (
            feature.line_ends or ()
        )
        ground = (
            self._ground_heights.are_in(row),
            None if is_repeater else self._ground_heights.metres(row, sides),
        )
        return Identity(feature.name, self._table.name, row.number, label, site, far_end, line, *ground)

    def _may_send_mhz(self, row: Row, sides: tuple[str, ...]) -> tuple[Band, ...]:
        """Return where these ends of a row may send, as far as its fields can be read."""
        if not self._transmits:
            return ()
        ends = [RowEnd(self.attributes, row, side) for side in sides]
        channels = [(end.get("freq_mhz"), bandwidth_mhz(end, required=False)) for end in ends]
        has_mask = self._masks.default or any(end.get("mask") for end in ends)
        if has_mask or any(None in channel for channel in channels):
            return EVERY_FREQUENCY
        return tuple(
            (freq_mhz - (bw_mhz or 0) / 2, freq_mhz + (bw_mhz or 0) / 2) for freq_mhz, bw_mhz in channels
        )

    def _gather(self, feature: Feature) -> None:
        layer, number, tx, rx = self._table.name, feature.row.number, feature.tx, feature.rx
        name = tx.get("name") or rx.get("name")
        if feature.faults:
            sends_mhz = self._may_send_mhz(feature.row, ("tx", "rx") if feature.finish else ("tx",))
            for fault in feature.faults:
                self._invalid.add(layer, number, row_label(layer, number, name), fault, sends_mhz)
            return
        station = StationId(layer, number, feature.name, self._transmits)
        noted = (*tx.caveats, *tx.assumptions, *rx.caveats, *rx.assumptions)
        if noted not in self._noted:
            self._noted[noted] = [
                each._replace(text=renamed(each.text, self._table.typed_as))
                for each in (*tx.remarks(), *rx.remarks())
            ]
        for remark in self._noted[noted]:
            self._remarks.add(remark, number, name or f"row {number}", station)

import contextlib
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from shapely.geometry import LineString, MultiLineString, MultiPoint, Point, box
from support import criterion_settings

from coordzones import Cancelled, InputError
from coordzones.engine.core.data import Row, Table
from coordzones.engine.core.log import RunLog
from coordzones.engine.criteria.choosing import CriterionChooser
from coordzones.engine.stations.layers import reading
from coordzones.engine.stations.layers.invalid_rows import InvalidRows
from coordzones.engine.stations.layers.positions import layer_geometries_wgs84
from coordzones.engine.stations.schema.fields import FIELDS
from coordzones.engine.studies.m1469.hops import LINK_CRITERION

HERE = Point(-3.0, 55.5)
NORTHWARDS = LineString([(-3.0, 55.5), (-3.0, 55.6), (-3.0, 55.7)])
PLAIN = {
    "name": "Hill",
    "freq_mhz": 1694.5,
    "bw_mhz": 3.5,
    "height_m": 30.48,
    "eirp_dbw": 30.0,
    "gain_dbi": 32.15,
}


def layer(*rows, crs="EPSG:4326"):
    rows = [row if isinstance(row, tuple) else (HERE, row) for row in rows]
    columns = {column: str for _, values in rows for column in values}
    return Table("Stations", columns, [Row(v, at, n) for n, (at, v) in enumerate(rows, 1)], crs=crs)


def without(*names, **more):
    return {**{k: v for k, v in PLAIN.items() if k not in names}, **more}


def read(table, reader=reading.read_transmitters, log=None):
    log = log or RunLog()
    invalid = InvalidRows(False, log)
    stations = reader(table, invalid, log)
    invalid.raise_if_invalid()
    return stations


def read_links(table, invalid, log):
    return reading.read_links(table, LINK_CRITERION, invalid, log)


def receivers(table, log=None, **values):
    def reader(table, invalid, log):
        return reading.read_receivers(
            table, CriterionChooser(criterion_settings(**values), log), invalid, log
        )

    return read(table, reader, log)


@pytest.mark.parametrize(
    ("field", "column", "value"),
    [
        ("freq_mhz", "Freq (GHz)", "1,6945"),
        ("freq_mhz", "TX Frequency [kHz]", 1694500),
        ("freq_mhz", "tx_freq_mh", "1 694.5"),
        ("bw_mhz", "BW_KHZ", 3500),
        ("bw_mhz", "emission", "3M50G7W"),
        ("height_m", "Antenna height (ft)", 100),
        ("eirp_dbw", "E.I.R.P. [dBm]", " +60 "),
        ("eirp_dbw", "eirp_kw", 1),
        ("gain_dbi", "gain_dbd", 30),
    ],
)
def test_other_names_and_units_give_the_same_station(field, column, value):
    assert read(layer(without(field, **{column: value}))) == read(layer(PLAIN))


def test_power_goes_through_the_feeder_and_the_antenna():
    (station,) = read(layer(without("eirp_dbw", power_w=10, feeder_los=2.0)))
    assert station.eirp_dbw == pytest.approx(10 - 2 + 32.15, abs=1e-12)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (without("freq_mhz", frequency=1694.5), r'"frequency" has no clear unit.*freq_mhz or freq_ghz'),
        (without("gain_dbi", gain=30), r'"gain" has no clear unit.*gain_dbi or gain_dbd'),
        (without("eirp_dbw", **{"Power (MW)": 1}), "no clear unit"),
        (without("eirp_dbw", **{"EIRP (dBW/MHz)": 1}), r"no field eirp_dbw or power_dbw.*dBW/MHz"),
        (without("height_m"), "no field height_m or height_amsl_m"),
        (without(freq_ghz=1.7), "both give freq_mhz, and differ in row 1"),
        (without(tx_height_=12), "cut short.*tx_height_m or tx_height_amsl_m"),
    ],
)
def test_columns_are_never_guessed(values, message):
    with pytest.raises(InputError, match=message):
        read(layer(values))


def test_a_near_miss_is_not_dropped_in_silence():
    log = RunLog()
    read(layer(without(azimut=120, owner="x")), log=log)
    (warning,) = log.warnings
    assert '"azimut" is not used' in warning


def test_layers_that_cannot_be_read():
    with pytest.raises(InputError, match="no CRS"):
        read(layer(PLAIN, crs=None))
    with pytest.raises(InputError, match="no features"):
        read(layer())
    with pytest.raises(InputError, match="Import stations"):
        read(layer((None, PLAIN), crs=None))
    with pytest.raises(InputError, match=r"^There is no criterion"):
        receivers(layer(PLAIN, PLAIN))
    with pytest.raises(Cancelled):
        read(layer(PLAIN), log=RunLog(is_cancelled=lambda: True))


def test_every_fault_is_reported_at_once_and_the_rest_survive():
    faults = [
        (
            without(freq_mhz=1.69),
            "freq_mhz is 1.69, below P.452's 100 MHz. If that is GHz, name the field freq_ghz.",
        ),
        (without(azimuth_deg=999), "azimuth_deg is 999"),
        (without(height_m=-5), "height_m is -5, which is under the ground"),
        (without(height_m=None), "height_m is empty"),
        (without(bw_mhz=28000), "bw_mhz is 28000"),
        (without(diameter_m=0.3), "gain_dbi is 32.15, which does not fit"),
        (without(pol="X"), 'pol is "X"'),
        (without(pattern="nowhere.msi"), "pattern is 'nowhere.msi'"),
        (without(eirp_dbw="1,234"), 'eirp_dbw: "1,234" could be 1234 or 1.234'),
        ((Point(34, -118), PLAIN), "its latitude is -118 and its longitude 34. They look swapped"),
        ((None, PLAIN), "it has no geometry"),
        ((box(0, 0, 1, 1), PLAIN), "it is a Polygon"),
        ((LineString([(1, 1), (1, 1)]), PLAIN), "its line ends where it starts"),
        ((MultiLineString([[(0, 0), (1, 1)], [(2, 2), (3, 3)]]), PLAIN), "its line has 2 parts"),
    ]
    table, invalid = layer(*(row for row, _ in faults), PLAIN), InvalidRows(False, RunLog())
    assert [s.row for s in reading.read_transmitters(table, invalid, RunLog())] == [len(faults) + 1]
    with pytest.raises(InputError) as error:
        invalid.raise_if_invalid()
    lines = str(error.value).splitlines()
    assert len(lines) == len(faults) + 1
    for number, (line, (_, start)) in enumerate(zip(lines, faults), 1):
        assert line.startswith(f"Stations, row {number} (Hill): {start}")


def test_defaults_are_named_once_for_all_rows():
    log = RunLog()
    read(layer(*[without("name", pol="n/a")] * 50), log=log)
    assert all(line.startswith("Stations, 50 rows (row 1, row 2") for line in log.assumptions)
    for word in ("no pol", "f699", "upper bound", "or elevation_deg", "no feeder_loss_db", "no shielding_db"):
        assert sum(word in line for line in log.assumptions) == 1
    assert not log.warnings


def test_dbm_typed_as_dbw_is_doubted_but_an_earth_station_is_not():
    log = RunLog()
    read(layer(without(eirp_dbw=60), without(name="Uplink", eirp_dbw=70, sat_lon_deg=0)), log=log)
    (warning,) = log.warnings
    assert "1 row (Hill)" in warning and "eirp_dbm" in warning


def test_geometries():
    log = RunLog()
    table = layer((MultiPoint([(1, 2, 9), (3, 4, 9)]), PLAIN), (MultiPoint([(350, 6)]), PLAIN))
    found = [(s.name, s.site.lon_deg, s.site.lat_deg, s.site.height_m) for s in read(table, log=log)]
    assert found == [("Hill #1", 1, 2, 30.48), ("Hill #2", 3, 4, 30.48), ("Hill", -10, 6, 30.48)]
    assert any("Z values" in line for line in log.assumptions)
    assert read(layer((MultiLineString([NORTHWARDS]), PLAIN))) == read(layer((NORTHWARDS, PLAIN)))


def test_a_projected_crs():
    radius = 6378137.0
    at = Point(radius * math.radians(-3), radius * math.log(math.tan(math.radians(45 + 55.5 / 2))))
    table = layer((at, PLAIN), crs="EPSG:3857")
    (station,) = read(table)
    assert (station.site.lon_deg, station.site.lat_deg) == pytest.approx((-3, 55.5), abs=1e-9)
    assert layer_geometries_wgs84(table)[0].distance(HERE) < 1e-9


def test_the_two_ends_of_a_link():
    values = without(rx_height_amsl_m=400, rx_diameter_m=1.2, rx_freq_mhz=1695, azimuth_deg=180)
    table, log = layer((NORTHWARDS, values)), RunLog()
    (tx,), (rx,) = read(table, log=log), receivers(table, CRITERION="sa1160-1670")
    assert (tx.site, tx.far_end) == (rx.far_end, rx.site)
    assert (tx.site.lat_deg, tx.site.height_m, tx.site.height_amsl_m) == (55.5, 30.48, None)
    assert (rx.site.lat_deg, rx.site.height_m, rx.site.height_amsl_m) == (55.7, None, 400)
    assert (tx.antenna.azimuth_deg, rx.antenna.azimuth_deg) == pytest.approx((0, 180), abs=1e-9)
    assert (tx.freq_mhz, rx.freq_mhz) == (1694.5, 1695)
    assert rx.antenna.gain_dbi == pytest.approx(7.7 + 20 * math.log10(1.2 * 1695 / 299.792458), abs=1e-6)
    assert "position-unusual" in [caveat.id for caveat in log.caveats]


def test_a_receiver_takes_its_criterions_typical_victim():
    (rx,) = receivers(layer({"freq_mhz": 1690, "height_m": 5, "criterion": "SA1160-1670"}))
    assert (rx.name, rx.label, rx.bw_mhz) == ("1", "Stations, row 1", 1)
    assert (rx.antenna.pattern.name, rx.antenna.gain_dbi, rx.antenna.elevation_deg) == ("s465", 45.1, 3)


def test_receivers_and_their_criteria():
    i_over_n = {
        "CRITERION": "custom",
        "CUSTOM_POINTS": "-10@20",
        "CUSTOM_UNIT": "i/n",
        "CUSTOM_BANDWIDTH": 1.0,
    }
    (rx,) = receivers(layer(without(noise_figure_db=3)), **i_over_n)
    assert rx.noise_temp_k == pytest.approx(578.6, abs=0.05)
    with pytest.raises(InputError, match=r"row 1.*noise_temp_k is empty.*\n.*row 2.*satellite"):
        receivers(layer(PLAIN, without(criterion="sa1160-2025")), **i_over_n)
    log = RunLog()
    receivers(layer(without(freq_mhz=7000)), log, CRITERION="sa1160-1670")
    assert "outside-criterion" in [caveat.id for caveat in log.caveats]


def test_sites_need_only_a_frequency_and_a_height():
    (site,) = read(layer((NORTHWARDS, {"freq_mhz": 900, "height_m": 5, "gain": "?"})), reading.read_sites)
    assert (site.site.lat_deg, site.far_end, site.antenna.gain_dbi) == (55.5, None, 0)


def test_links_for_m1469():
    half = 10 * math.log10(2)
    values = without(feeder_loss_db=half, antenna_temp_k=100, feeder_temp_k=300, receiver_temp_k=500)
    (link,) = read(layer((NORTHWARDS, {**values, "geoclimatic_k": "1e-4"})), read_links)
    assert link.receiver.noise_temp_k == pytest.approx(50 + 150 + 500, abs=1e-9)
    assert (link.geoclimatic_k, link.transmitter.eirp_dbw, link.receiver.bw_mhz) == (1e-4, 30, 3.5)
    with pytest.raises(InputError, match="it is a point"):
        read(layer(values), read_links)
    with pytest.raises(InputError, match="no field noise_temp_k"):
        read(layer((NORTHWARDS, PLAIN)), read_links)


@given(
    st.sampled_from([HERE, NORTHWARDS]),
    st.dictionaries(
        st.sampled_from([end + field.name for field in FIELDS for end in ("", "rx_")]) | st.text(max_size=10),
        st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=8),
        max_size=4,
    ),
)
def test_damaged_attributes_give_stations_or_our_error(geometry, damage):
    table = layer((geometry, {**PLAIN, "noise_temp_k": 500, **damage}))
    for reader in (
        read,
        lambda t: read(t, read_links),
        lambda t: receivers(t, CRITERION="sa1160-1670"),
    ):
        with contextlib.suppress(InputError):
            assert len(reader(table)) in ((1, 2) if "rx_freq_mhz" in damage else (1,))

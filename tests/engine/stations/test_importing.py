import contextlib
import csv
import io

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pyproj import Geod
from support import features, shared_data

import coordzones
from coordzones import InputError
from coordzones.engine.core.data import Row, Table
from coordzones.engine.io import vectors

HEADINGS = ["name", "lat", "lon", "freq_mhz", "bw_mhz", "height_m", "eirp_dbw"]
ROWS = [
    ["Côte Nord", "55.6125", "-3.125", "1694.5", "3.5", "30.48", "30"],
    ['O\'Brien "north"', "55.5", "-0.5", "7125", "28", "15.24", "-4.5"],
    ["=1+1", "-33.75", "21.0125", "11200", "0.025", "3.048", "0"],
]


def text(rows, separator=","):
    file = io.StringIO()
    csv.writer(file, delimiter=separator).writerows(rows)
    return file.getvalue()


def with_columns(replaced, headings, *cells):
    kept = [index for index, name in enumerate(HEADINGS) if name not in replaced.split()]
    return [[row[i] for i in kept] + list(new) for row, new in zip([HEADINGS, *ROWS], [headings, *cells])]


PLAIN = text([HEADINGS, *ROWS])
DMS = with_columns(
    "lat lon",
    ("Latitude", "Longitude"),
    ("55°36'45.0\"N", "3°7'30\"W"),
    ("55N30'00''", "00W30'00''"),
    ("S 33 45 0", "21E00'45''"),
)
PARTS = [row.split() for row in ("55 36 45 N 3 7 30 W", "55 30 0 N 0 30 0 W", "33 45 0 S 21 0 45 E")]
MERGED = with_columns("lat lon", ["Latitude", "", "", "", "Longitude", "", "", ""], *PARTS)
WAYS = {
    "merged headings": text(
        [MERGED[0], [""] * 5 + ["Deg", "Min", "Sec", "N/S", "Deg", "Min", "Sec", "E/W"], *MERGED[1:]]
    ).encode(),
    "bare minutes": text(
        with_columns("lat lon", ["Lat", "Min", "Sec", "N/S", "Lon", "MM", "SS", "Dir"], *PARTS)
    ).encode(),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16 tabs": text([HEADINGS, *ROWS], "\t").encode("utf-16"),
    "code page": text(DMS).encode("cp1252"),
    "decimal commas": text([[c.replace(".", ",") for c in row] for row in [HEADINGS, *ROWS]], ";").encode(),
    "declared separator": ("sep=|\n" + text([HEADINGS, *ROWS], "|")).encode(),
    "titles and notes": text(
        [["Stations, 2024"], [], HEADINGS, ROWS[0], [""] * 7, HEADINGS, *ROWS[1:], ["* as filed", "in May"]]
    ).encode(),
    "capitals": text([[name.upper() for name in HEADINGS], *ROWS]).encode(),
    "row of units": text(
        [
            ["Name", "Lat", "Lon", "Freq", "Bandwidth", "height_m", "EIRP"],
            ["", "°", "°", "MHz", "MHz", "m", "dBW"],
            *ROWS,
        ]
    ).encode(),
    "other units": text(
        with_columns(
            "freq_mhz height_m eirp_dbw",
            ("Frequency (GHz)", "Antenna height [ft]", "EIRP dBm"),
            ("1.6945", "100", "60"),
            ("7.125", "50", "25.5"),
            ("11.2", "10", "30"),
        )
    ).encode(),
    "four columns": text(
        with_columns(
            "lat lon",
            [f"{axis} {part}" for axis in ("Lat", "Long") for part in ("Deg", "Min", "Sec", "Dir")],
            *PARTS,
        )
    ).encode(),
    "channel edges": text(
        with_columns(
            "freq_mhz bw_mhz",
            ("Lower Frequency (MHz)", "Upper Frequency (MHz)"),
            ("1692.75", "1696.25"),
            ("7111", "7139"),
            ("11199.9875", "11200.0125"),
        )
    ).encode(),
    "WKT": text(with_columns("lat lon", ["WKT"], *([f"POINT ({r[2]} {r[1]})"] for r in ROWS))).encode(),
}


@pytest.fixture
def imported(tmp_path):
    def run(content, name="list.csv", **parameters):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return coordzones.run("importstations", INPUT=tmp_path / name, **parameters)

    return run


def assert_is_the_list(stations):
    assert len(stations) == len(ROWS)
    for station, (name, lat, lon, *numbers) in zip(stations, ROWS):
        assert station["name"] == name
        assert station["geometry"].coords[0] == pytest.approx((float(lon), float(lat)), abs=1e-12)
        assert [station[field] for field in HEADINGS[3:]] == [float(number) for number in numbers]


@pytest.mark.parametrize("way", WAYS)
def test_each_way_of_saving_gives_the_same_stations(imported, way):
    result = imported(WAYS[way])
    assert_is_the_list(result["OUTPUT"])
    assert result["REJECTED"] == result["LINKS"] == result["WARNINGS"] == []


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx", ".ods"])
def test_our_own_output_imports_again(imported, tmp_path, suffix):
    saved = imported(PLAIN, OUTPUT=tmp_path / f"saved{suffix}")["OUTPUT"]
    assert_is_the_list(coordzones.run("importstations", INPUT=saved)["OUTPUT"])


def test_a_workbook_with_a_title(tmp_path):
    rows = [Row(dict(zip("abcdefg", row))) for row in [[], *DMS]]
    vectors.write_table(Table("T", dict.fromkeys("abcdefg", str), rows), tmp_path / "a.xlsx", "Sites")
    assert_is_the_list(coordzones.run("importstations", INPUT=tmp_path / "a.xlsx")["OUTPUT"])
    with pytest.raises(InputError, match="It has Sites"):
        coordzones.run("importstations", INPUT=tmp_path / "a.xlsx", SHEET="Links")


def test_unread_minutes_and_hemispheres_are_warned_of(imported):
    for content in (text(MERGED), "lat,lon,side\n55.5,3.5,W"):
        assert "looks like a part of the position" in imported(content)["WARNINGS"][0]


def test_eastings_and_northings(imported):
    content = "Site;Easting (m);Northing (m)\nA;500000,0;0\n"  # UTM's own origin
    (station,) = imported(content, CRS="EPSG:32630")["OUTPUT"]
    assert (station["name"], station["geometry"].coords[0]) == ("A", pytest.approx((-3, 0), abs=1e-9))
    with pytest.raises(InputError, match="Give their CRS"):
        imported(content)
    with pytest.raises(InputError, match="Leave CRS empty"):
        imported(PLAIN, CRS="EPSG:32630")


@pytest.mark.parametrize(
    "headings",
    [
        "tx_lat,tx_lon,rx_lat,rx_lon,tx_height_m,rx_height_m",
        "Latitude A,Longitude A,Latitude B,Longitude B,Height A (m),Height B (m)",
        "lat1,lon1,lat2,lon2,Height TX (m),Receive height (m)",
    ],
)
def test_both_ends_make_a_link(imported, headings):
    result = imported(f"{headings}\n55,-3,56,-2,10,20\n55,-3,,,10,\n55,-3,56,,10,20\n55,-3,55,-3,1,1")
    (link,) = result["LINKS"]
    assert (list(link["geometry"].coords), link["tx_height_m"], link["rx_height_m"]) == (
        [(-3, 55), (-2, 56)],
        10,
        20,
    )
    assert [row["source_row"] for row in result["OUTPUT"] + result["REJECTED"]] == [3, 4, 5]


def test_a_unit_is_mapped_and_never_guessed(imported):
    content = "Ort,Breite,Länge,Frequency,height_amsl_m,FRN\nA,50,8,7.5,,007\nB,51,9,7.6,400,\n"
    with pytest.raises(InputError, match=r'"Breite".*COLUMNS'):
        imported(content)
    mapping = "name=Ort; lat=Breite; Länge=lon"
    result = imported(content, COLUMNS=mapping)
    assert [result["OUTPUT"][0].get(name) for name in ("Frequency", "freq_mhz", "FRN")] == [
        "7.5",
        None,
        "007",
    ]
    assert "no clear unit" in result["WARNINGS"][0]
    a, b = imported(content, COLUMNS=f"{mapping}; freq_ghz=frequency", DEFAULTS="height_ft=100")["OUTPUT"]
    assert (a["name"], a["freq_mhz"], a["height_m"], b["height_m"]) == ("A", 7500, 30.48, None)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"COLUMNS": "freq_ghz=Nowhere"}, 'one column "Nowhere"'),
        ({"COLUMNS": "frequency=Nowhere"}, "not a station field with its unit"),
        ({"COLUMNS": "name"}, "not a pair"),
        ({"DEFAULTS": "height=10"}, "no unit"),
        ({"DEFAULTS": "height_m=-1"}, "under the ground"),
        ({"MIN_FREQUENCY": 20_000}, "no row could be imported. Widen"),
        ({"INPUT_FOLDER": "."}, "either"),
    ],
)
def test_bad_parameters(imported, parameters, message):
    with pytest.raises(InputError, match=message):
        imported(PLAIN, **parameters)


def test_a_mapped_column_displaces_a_recognised_one(imported):
    (station,) = imported("lat,lon,height_m,Mast\n1,2,300,30", COLUMNS="height_m=Mast")["OUTPUT"]
    assert (station["height_m"], station["source_height_m"]) == (30, "300")


def test_thousands_are_read_only_on_evidence(imported):
    content = "lat;lon;freq_mhz\n{};8;7,500"
    assert "could be 7500 or 7.500" in imported(content.format(50))["REJECTED"][0]["reason"]
    assert imported(content.format(50), DECIMAL_MARK="point")["OUTPUT"][0]["freq_mhz"] == 7500
    result = imported(content.format(50.5))
    assert result["OUTPUT"][0]["freq_mhz"] == 7500
    assert "thousands" in result["WARNINGS"][0]


def test_every_bad_row_is_rejected_with_its_reason(imported):
    bad = {
        "A,-118,34,1700,1,10,0": "swapped",
        "B,3W,55N,1700,1,10,0": "swapped",
        "C,55,-3,1.7,1,10,0": "freq_ghz",
        "D,,,1700,1,10,0": "no coordinates",
        "Lonely Hill": "no coordinates",
        "E, Ltd,55,-3,1700,1,10,0": "8 cells under 7 headings",
        "F,55 61 0,-3,1700,1,ten,0": 'minutes or seconds. Correct it. height_m: "ten"',
    }
    result = imported(PLAIN + "\n".join(bad))
    assert_is_the_list(result["OUTPUT"])
    assert [row["source_row"] for row in result["REJECTED"]] == list(range(5, 12))
    for row, (line, reason) in zip(result["REJECTED"], bad.items()):
        assert reason in row["reason"] and row["name"] == line.split(",")[0]
    assert "7 rows were left out" in result["WARNINGS"][0]
    with pytest.raises(InputError, match="quotation mark"):
        imported(f'{",".join(HEADINGS)}\n"A,55,-3,1700,1,10,0\nB,55,-3,1700,1,10,0\n')


def test_a_pattern_file_is_found_from_anywhere(imported, tmp_path):
    (tmp_path / "dish.csv").touch()
    stations = imported("lat,lon,pattern\n1,2,dish.csv\n1,2,f699")["OUTPUT"]
    assert [station["pattern"] for station in stations] == [str(tmp_path / "dish.csv"), "f699"]


def test_keeping_a_part(imported):
    assert [s["freq_mhz"] for s in imported(PLAIN, MIN_FREQUENCY=7135, EXTENT="-5,5,50,60")["OUTPUT"]] == [
        7125
    ]


@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(sorted(WAYS)),
    st.lists(
        st.tuples(
            st.integers(0, 250),
            st.integers(0, 9),
            st.binary(max_size=3) | st.sampled_from([b'"', b",", b"\n"]),
        ),
        max_size=3,
    ),
)
def test_a_damaged_list_gives_a_result_or_our_error(imported, way, edits):
    content = WAYS[way]
    for start, length, inserted in edits:
        content = content[:start] + inserted + content[start + length :]
    with contextlib.suppress(InputError):
        assert all(row["reason"] for row in imported(content)["REJECTED"])


@pytest.mark.parametrize("name", ["a.xlsx", "a.xls", "a.zip", "a.csv"])
def test_files_that_are_not_lists(imported, name):
    for content in (b"", b"PK\x03\x04\0\0\0\0rubbish", b"PK\x05\x06" + bytes(18)):
        with pytest.raises(InputError):
            imported(content, name)


def test_the_fcc_grandfathered_list_in_qgis(run):
    source = str(shared_data("earth-stations/3650_3700_GrandfatheredFSS.csv"))
    result = run("importstations", INPUT=source, OUTPUT="TEMPORARY_OUTPUT", REJECTED="TEMPORARY_OUTPUT")
    stations = {row["Call Sign"]: row["geometry"] for row in features(result["OUTPUT"])}
    assert (result["OUTPUT"].featureCount(), result["REJECTED"].featureCount()) == (86, 0)
    filed = (-(118 + 34 / 60 + 11.5 / 3600), 34 + 14 / 60 + 20.7 / 3600)
    assert stations["E000326"].coords[0] == pytest.approx(filed, abs=1e-9)
    # Round Los Angeles, NAD27 coordinates move some 80 m to the west.
    filed = (-(118 + 53 / 60 + 43.9 / 3600), 34 + 4 / 60 + 49.7 / 3600)
    azimuth, _, metres = Geod(ellps="WGS84").inv(*filed, *stations["KA91"].coords[0])
    assert -100 < azimuth < -80 and 70 < metres < 95
    said = {line for line in run.messages + run.warnings if "shifted from NAD27" in line}
    assert sum(int(line.split(".csv, ")[1].split()[0]) for line in said) == 28


def test_the_fcc_workbook_in_qgis(run, tmp_path):
    result = run(
        "importstations",
        INPUT=str(shared_data("earth-stations/DOC-333151A1.xlsx")),
        COLUMNS="name=Callsign; lower_freq_mhz=Lower Frequency; upper_freq_mhz=Upper Frequency",
        OUTPUT=str(tmp_path / "stations.gpkg"),
    )
    stations = features(result["OUTPUT"])
    assert len(stations) == 108
    first = stations[0]
    assert (first["name"], first["freq_mhz"], first["bw_mhz"], first["City"]) == (
        "KA413",
        3912.5,
        575,
        "ALBRIGHT",
    )
    filed = (-(79 + 34 / 60 + 45 / 3600), 39 + 34 / 60 + 7 / 3600)
    assert first["geometry"].coords[0] == pytest.approx(filed, abs=1e-9)


def test_rows_with_nowhere_to_go_are_warned_of_in_qgis(run, tmp_path):
    (tmp_path / "a.csv").write_text("tx_lat,tx_lon,rx_lat,rx_lon\n55,-3,56,-2\n")
    run("importstations", INPUT=str(tmp_path / "a.csv"), OUTPUT="TEMPORARY_OUTPUT")
    assert any("Ask for LINKS" in warning for warning in run.warnings)

import contextlib
import statistics
import zipfile

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pyproj import Geod
from support import features, shared_data

import coordzones
from coordzones import InputError

WIDTHS = {"HD": 59, "PA": 22, "SG": 15, "LO": 51, "AN": 38, "FR": 29, "EM": 16}


def record(table, fields):
    fields = {1: table, 2: "7", 5: "WAAA1", **fields}
    return "|".join(str(fields.get(number, "")) for number in range(1, WIDTHS[table] + 1)) + "\r\n"


def location(number, minutes):
    return {
        9: number,
        12: "1 High St\r\nFloor 2",
        **dict(enumerate((34, minutes, 0, "N", 118, 15, 0, "W"), 20)),
    }


def download(**changes):
    """An invented licence with one path. Each keyword changes the last record of a table."""
    tables = {
        "HD": [{6: "A"}],
        "PA": [{7: 1, 8: 1, 9: 1, 10: 2, 11: 1, 13: "Fixed Point-to-Point", 14: "N"}],
        "SG": [{7: 1, 12: 1}],
        "LO": [location(1, 0), location(2, 30)],
        "AN": [
            {7: 1, 8: 1, 12: 30, 16: "H", 18: 38, 19: 999, 33: 1},
            {7: 1, 8: 2, 12: 20, 18: 41, 33: 1, 34: 2},
        ],
        "FR": [{7: 1, 8: 1, 11: "11015.000", 21: 60}],
        "EM": [{6: 1, 7: 1, 8: "11015.0", 10: "28M0D7W"}, {6: 1, 7: 1, 8: "11015.0", 10: "30M0D7W"}],
    }
    for table, fields in changes.items():
        tables[table][-1].update(fields)
    return {f"{table}.dat": "".join(record(table, r) for r in records) for table, records in tables.items()}


@pytest.fixture
def imported(tmp_path):
    def run(files, **parameters):
        with zipfile.ZipFile(tmp_path / "l_micro.zip", "w") as archive:
            for name, content in files.items():
                archive.writestr(f"l_micro/{name}", content)
        return coordzones.run("importstations", INPUT=tmp_path / "l_micro.zip", **parameters)

    return run


def test_the_tables_are_joined(imported):
    files = download()
    files["FR.dat"] += record("FR", {7: 1, 8: 1, 11: "11015", 21: 63})
    result = imported(files)
    (link,) = result["LINKS"]
    assert list(link["geometry"].coords) == [(-118.25, 34), (-118.25, 34.5)]
    expected = {
        "freq_mhz": 11015,
        "bw_mhz": 30,
        "eirp_dbw": 33,
        "pol": "H",
        "azimuth_deg": None,
        "filings": 2,
        "height_m": 30,
        "gain_dbi": 38,
        "rx_height_m": 20,
        "rx_gain_dbi": 41,
        "rx_feeder_loss_db": 2,
    }
    assert {field: link[field] for field in expected} == expected
    assert result["REJECTED"] == result["WARNINGS"] == []


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"HD": {6: "C"}}, "cancelled"),
        ({"HD": {2: "8"}}, "not in HD.dat"),
        ({"PA": {13: "Area"}}, "serves an area"),
        ({"PA": {14: "Y"}}, "passive repeater"),
        ({"SG": {12: 2}}, "passive repeater"),
        ({"LO": {20: ""}}, "receiver has no usable coordinates"),
        ({"FR": {21: ""}}, "No e.i.r.p."),
        ({"FR": {11: "71125"}}, "above P.452's"),
        ({"FR": {12: "11100"}}, "a band"),
        ({"FR": {8: 2}}, "No path"),
        ({"AN": {12: ""}}, "height of the receiving antenna"),
    ],
)
def test_what_is_left_out_has_its_reason(imported, changes, reason):
    result = imported(download(**changes))
    assert result["LINKS"] == []
    assert reason in result["REJECTED"][0]["reason"]
    assert result["REJECTED"][0]["call_sign"] == "WAAA1"


def test_defaults_fill_only_gaps(imported):
    (link,) = imported(download(FR={21: ""}, AN={12: ""}), DEFAULTS="eirp_dbw=40; height_m=9")["LINKS"]
    assert (link["eirp_dbw"], link["height_m"], link["rx_height_m"]) == (40, 30, 9)


@pytest.mark.parametrize(("status", "words"), [("L", "pending legal status"), ("X", "termination pending")])
def test_a_licence_that_has_not_ended_is_kept_with_a_warning(imported, status, words):
    result = imported(download(HD={6: status}))
    (link,), (warning,) = result["LINKS"], result["WARNINGS"]
    assert (link["status"], link["eirp_dbw"], link["gain_dbi"], link["bw_mhz"]) == (status, 30, 38, 30)
    assert words in warning


FILED = {
    "HD": ["HD|9000001|||WZZZ001|A|CF" + "|" * 52],
    "PA": ["PA|9000001|||WZZZ001||1|1|1|2|1||Fixed Point-to-Point|N" + "|" * 8],
    "SG": ["SG|9000001|||WZZZ001||1|1|1|2|1|1|18.5||"],
    "LO": [
        f"LO|9000001|||WZZZ001||F|{role}|{number}|||High St|Town||CA||||200|34|{number}0|0.0|N|118|30|0.0|W"
        + "|" * 24
        for number, role in enumerate("TR", 1)
    ],
    "AN": [
        f"AN|9000001|||WZZZ001||1|{cells}|||||||||||Hill|||1|2.0||||"
        for cells in (
            "1||T|32.0|30.0|Example|EX6-59|0.0|H|1.8|39.5|0.0",
            "2||R|27.0|25.0|Example|EX8|0.0|H|1.4|41.0|180.0",
        )
    ],
    "FR": ["FR|9000001|||WZZZ001||1|1|FXO||6123.1|||||||0.001|||62.0|Radios|R6|N|||1||"],
    "EM": ["EM|9000001|||WZZZ001|1|1|6123.1||30M0D7W|155.0|64QAM|1|||1"],
}
AS_FILED = {"freq_mhz": 6123.1, "bw_mhz": 30, "eirp_dbw": 32, "height_m": 30, "rx_height_m": 25, "pol": "H"}
AS_FILED.update(gain_dbi=39.5, rx_gain_dbi=41, rx_feeder_loss_db=2, ground_m=200, rx_ground_m=200)


def filed(**changed):
    return {f"{table}.dat": "\r\n".join([*lines, ""]) for table, lines in {**FILED, **changed}.items()}


def assert_is_as_filed(link):
    assert {field: link[field] for field in AS_FILED} == AS_FILED
    assert link["geometry"].bounds == pytest.approx((-118.5, 34 + 10 / 60, -118.5, 34 + 20 / 60))


@pytest.mark.parametrize("count", [1, 2], ids=["in one record", "in every record"])
@pytest.mark.parametrize("strays", [1, 2])
@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("AN", "Example"),
        ("AN", "EX"),
        ("AN", "Hill"),
        ("LO", "High"),
        ("LO", "Town"),
        ("FR", "Radios"),
        ("EM", "QAM"),
    ],
)
def test_a_stray_separator_in_a_name_moves_no_value(imported, table, text, strays, count):
    lines = "\n".join(FILED[table]).replace(text, text + " | Sample" * strays, count).splitlines()
    result = imported(filed(**{table: lines}))
    (link,) = result["LINKS"]
    assert_is_as_filed(link)
    if table in ("AN", "LO"):
        assert f"{table}.dat: too many or too few fields" in result["WARNINGS"][0]


def test_a_stray_separator_among_sparse_records(imported):
    antennas = [
        "AN|9000001|||WZZZ001||1|1||T||30.0|Example | Sample|EX6-59|0.0|H|1.8|39.5|0.0||||||||||||||1|||||",
        "AN|9000001|||WZZZ001||1|2||R||30.0|Example|EX8-59|0.0|H|1.8|41.0|180.0||||||||||||||1|||||",
    ]
    (link,) = imported(filed(AN=antennas))["LINKS"]
    assert (link["gain_dbi"], link["pol"], link["rx_gain_dbi"]) == (39.5, "H", 41)


@pytest.mark.parametrize("table", FILED)
def test_a_record_of_the_wrong_length_gives_the_filed_values_or_no_link(imported, table):
    first, *others = FILED[table]
    sound = first.replace("9000001", "9000002")
    places = [index for index, character in enumerate(first) if character == "|"][1:]
    changes = [(first[:at], f"{first[:at]}|{first[at:]}", first[:at] + first[at + 1 :]) for at in places]
    for line in (line for lines in changes for line in lines):
        files = filed(**{table: [line, *others, sound, sound]})
        result = imported(files, DEFAULTS="eirp_dbw=0; height_m=9; bw_mhz=1; gain_dbi=1")
        said = [warning for warning in result["WARNINGS"] if "too many or too few fields" in warning]
        assert len(said) == 1 and "(line 1)" in said[0], line
        for link in result["LINKS"]:
            assert_is_as_filed(link)


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        (
            FILED["AN"][0].replace("Example", "A | B").replace("|H|", "||"),
            "has too many fields: 39, and not 38",
        ),
        (FILED["AN"][0].replace("Example|", ""), "has too few fields: 37, and not 38"),
    ],
)
def test_a_record_that_cannot_be_put_right_rejects_its_link(imported, line, reason):
    result = imported(filed(AN=[line, FILED["AN"][1]]))
    assert result["LINKS"] == []
    assert f"line 1 of AN.dat {reason}" in result["REJECTED"][0]["reason"]


@pytest.mark.parametrize("added", [0, 1, 5])
def test_a_release_with_more_fields_is_read(imported, added):
    result = imported(filed(**{table: [line + "|" * added for line in FILED[table]] for table in FILED}))
    assert_is_as_filed(result["LINKS"][0])
    assert result["WARNINGS"] == []


def test_a_missing_table(imported):
    with pytest.raises(InputError, match=r"lacks LO\.dat"):
        imported({name: content for name, content in download().items() if name != "LO.dat"})


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(sorted(download())),
    st.integers(0, 160),
    st.integers(0, 9),
    st.text("|\n0.-9eNé", max_size=4),
)
def test_a_damaged_download_gives_a_result_or_our_error(imported, name, start, length, inserted):
    files = download()
    files[name] = files[name][:start] + inserted + files[name][start + length :]
    with contextlib.suppress(InputError):
        result = imported(files)
        assert result["LINKS"] or result["REJECTED"]


def test_the_los_angeles_licences_in_qgis(run):
    folder = shared_data("fcc-uls")
    result = run(
        "importstations", INPUT_FOLDER=str(folder), LINKS="TEMPORARY_OUTPUT", REJECTED="TEMPORARY_OUTPUT"
    )
    links, rejected = features(result["LINKS"]), features(result["REJECTED"])
    filings = [line.split("|") for line in (folder / "FR.dat").read_text().splitlines()]
    assert sum(link["filings"] for link in links) + len(rejected) == len(filings)
    assert len(links) + len(rejected) == len({(f[1], f[6], f[7], f[10]) for f in filings})
    errors = []
    for link in links:
        start, end = link["geometry"].coords
        azimuth = Geod(ellps="WGS84").inv(*start, *end)[0]
        errors.append(abs((azimuth - link["azimuth_deg"] + 180) % 360 - 180))
    assert statistics.median(errors) < 0.05 and max(errors) < 1  # they are filed to 0.1°


def test_a_decimal_mark_does_not_apply():
    result = coordzones.run("importstations", INPUT_FOLDER=shared_data("fcc-uls"), DECIMAL_MARK="comma")
    assert "DECIMAL_MARK does not apply" in result["WARNINGS"][0]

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


def record(table, fields):
    fields = {1: table, 2: "7", 5: "WAAA1", **fields}
    return "|".join(str(fields.get(number, "")) for number in range(1, 52)) + "\r\n"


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

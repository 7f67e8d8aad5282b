"""Canada's and Poland's registers, on invented rows in their published layouts."""

import csv
import io
import zipfile

import pytest
from pyproj import Geod
from support import features
from workbooks import Sheet, write_xlsx

import coordzones

A, B, C = (-75.7, 45.4), (-75.4, 45.5), (-75.9, 45.7)


def antenna(role, at, towards, mhz=6175.5, **changes):
    """A row of ISED's extract. 1 W into 38 dBi through 2 dB is 36 dBW e.i.r.p., and 33.85 dBW e.r.p."""
    cells = {1: role, 2: mhz, 11: 30_000, 12: "30M0D7W", 17: 2 if role == "TX" else 1.5, 28: "A", 27: "-"}
    cells.update({24: 38, 29: 40, 15: 33.85, 16: 1} if role == "TX" else {24: 41, 29: 25})
    cells.update({30: round(Geod(ellps="WGS84").inv(*at, *towards)[0] % 360, 2), 32: "MONTRÉAL, QC", 44: 90})
    cells.update({41: at[1], 42: at[0], 43: 120, 48: "010001234-001", 52: "G", 56: "1 Main St\nOttawa"})
    cells.update({int(name[1:]): value for name, value in changes.items()})
    return [cells.get(column, "") for column in range(1, 62)]


def hop(start, finish, mhz=6175.5, **changes):
    return [antenna("TX", start, finish, mhz, **changes), antenna("RX", finish, start, mhz, **changes)]


def extract(rows):
    file = io.StringIO()
    csv.writer(file, quoting=csv.QUOTE_ALL).writerows(rows)
    return file.getvalue()


@pytest.fixture
def canada(tmp_path):
    def run(rows, **parameters):
        (tmp_path / "a.csv").write_bytes(
            (rows if isinstance(rows, str) else extract(rows)).encode("utf-8-sig")
        )
        return coordzones.run("importstations", INPUT=tmp_path / "a.csv", **parameters)

    return run


def ends(result):
    return [tuple(link["geometry"].coords) for link in result["LINKS"]]


def test_canada_s_download_in_qgis(run, tmp_path):
    with zipfile.ZipFile(tmp_path / "TAFL_LTAF_Fixe.zip", "w") as archive:
        archive.writestr("TAFL_LTAF_Fixe.csv", extract(hop(A, B) + hop(B, A, 6427.5)).encode("utf-8-sig"))
    result = run("importstations", INPUT=str(tmp_path / "TAFL_LTAF_Fixe.zip"), LINKS=str(tmp_path / "a.gpkg"))
    out, back = features(result["LINKS"])
    assert (list(out["geometry"].coords), list(back["geometry"].coords)) == ([A, B], [B, A])
    expected = {
        "freq_mhz": 6175.5,
        "bw_mhz": 30,
        "eirp_dbw": 36,
        "height_m": 40,
        "rx_height_m": 25,
        "pol": "H",
    }
    expected.update(gain_dbi=38, rx_gain_dbi=41, rx_feeder_loss_db=1.5, authorization="010001234-001")
    assert {name: out[name] for name in expected} == expected
    assert run.warnings == [] and sum("2 of 2 links pass" in line for line in run.messages) == 2
    given = {"TRANSMITTERS": result["LINKS"], "RECEIVERS": result["LINKS"], "CUSTOM_POINTS": "-140@20"}
    assert len(features(run("assessstations", OUTPUT="memory:", **given)["OUTPUT"])) == 2


def test_a_copy_saved_in_french(canada):
    rows = [[str(cell).replace(".", ",").replace("\n", " ") for cell in row] + [""] for row in hop(A, B)]
    result = canada("\n".join(map(";".join, rows)))
    assert ends(result) == [(A, B)] and result["LINKS"][0]["eirp_dbw"] == 36


def test_several_ends_on_one_frequency_are_paired_by_azimuth_and_polarisation(canada):
    result = canada(hop(A, B) + hop(A, C) + hop(A, B, c28="B") + [antenna("TX", B, C)])
    assert ends(result) == [(A, B), (A, C), (A, B)]
    assert [link["rx_source_row"] - link["source_row"] for link in result["LINKS"]] == [2, 2, 2]
    assert ["azimuths do not show" in row["reason"] for row in result["REJECTED"]] == [True]
    diversity = canada([*hop(A, B), antenna("RX", B, A, c29=15)])
    assert [link["rx_height_m"] for link in diversity["LINKS"]] == [25, 15]


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"c15": 36}, "filed e.r.p. is more than"), ({"c30": 170}, "filed azimuth is more than")],
)
def test_a_row_that_disagrees_with_itself_is_warned_of(canada, changes, words):
    (warning,) = canada(hop(A, B) + hop(A, C, 7000) + hop(B, C, 8000, **changes))["WARNINGS"]
    assert words in warning and "1 row" in warning
    assert "may not be those that this importer expects" in canada(hop(A, B, **changes))["WARNINGS"][0]


def test_every_row_of_canada_s_is_accounted_for(canada):
    stray = extract([antenna("TX", A, B, 9000, c23="DISH", c56="")]).replace('"DISH"', '"6" DISH, X"')
    rows = hop(A, B, 7000, c52="-2") + hop(A, B, 7100, c29=0) + hop(A, B, 450e3) + [antenna("RX", A, B, 7200)]
    result = canada(stray + extract(rows + hop(A, B, c24=0, c52="13")))
    reasons = ["61", *["not in force"] * 2, *["No height"] * 2, *["50 000 MHz"] * 2, "No usable TX row"]
    assert len(result["REJECTED"]) == len(reasons)
    assert all(words in row["reason"] for row, words in zip(result["REJECTED"], reasons))
    assert [link["gain_dbi"] for link in result["LINKS"]] == [None]
    assert any('status "13"' in warning for warning in result["WARNINGS"])
    kept = canada(rows, DEFAULTS="height_m=12", MIN_FREQUENCY=7050, MAX_FREQUENCY=7150, DECIMAL_MARK="comma")
    assert [(link["height_m"], link["rx_height_m"]) for link in kept["LINKS"]] == [(12, 12)]
    assert kept["REJECTED"] == [] and "DECIMAL_MARK does not apply" in kept["WARNINGS"][0]
    assert ends(canada(hop(A, B) + hop(B, C, 7000), EXTENT="-75.75,-75.6,45.3,45.45")) == [(A, B)]


def test_canada_s_usual_status_is_accepted_and_said_once(run, tmp_path):
    (tmp_path / "a.csv").write_text(extract(hop(A, B, c52="1") + hop(B, C, 7000, c52="1")), "utf-8")
    assert len(features(run("importstations", INPUT=str(tmp_path / "a.csv"), LINKS="memory:")["LINKS"])) == 2
    assert run.warnings == [] and sum("the status 1" in line for line in run.messages) == 1


@pytest.mark.parametrize("ending", [[], [""]], ids=["as published", "with a last separator"])
@pytest.mark.parametrize("count", [60, 62])
def test_one_of_canada_s_rows_of_the_wrong_length_is_rejected_alone(canada, count, ending):
    odd = antenna("TX", A, C, 9000)
    odd[21:23] = [""] * (count - 59)
    result = canada([row + ending for row in (odd, *hop(A, B))])
    assert ends(result) == [(A, B)]
    assert [f"{count + len(ending)} cells" in row["reason"] for row in result["REJECTED"]] == [True]


PERMIT = {
    "L.p.": 1,
    "Dl_geo_Tx": "21E00'30.0''",
    "Sz_geo_Tx": "52N18'00''",
    "H_t_Tx [m npm]": 110,
    "Dl_geo_Rx": "21E06'00\"",
    "Sz_geo_Rx": "52N15'00\"",
    "f [GHz]": "23,086",
    "Symbol_planu": "23A28",
    "Szer_kan [MHz]": 28,
    "Polaryzacja": "H",
    "EIRP [dBm]": "55.5",
    "H_ant_Tx [m npt]": 40,
    "H_ant_Rx [m npt]": 25,
    "Zysk_ant_Tx [dBi]": 40.1,
    "Zysk_ant_Rx [dBi]": 35,
    "Liczba_szum_Rx [dB]": 6,
    "Tłum_ant_odb_Rx [dB]": 3,
    "Nr_pozw/dec": "0123.1/2024",
}


def poland(path, *permits):
    return write_xlsx(path / "lr.xlsx", Sheet([list(permits[0]), *(list(row.values()) for row in permits)]))


@pytest.mark.parametrize("is_older", [False, True])
def test_poland_s_workbook_in_qgis(run, tmp_path, is_older):
    permit = {
        name.replace("_", " ").replace("Dl", "Dł") if is_older else name: v for name, v in PERMIT.items()
    }
    (link,) = features(run("importstations", INPUT=poland(tmp_path, permit), LINKS="memory:")["LINKS"])
    assert list(link["geometry"].coords) == [
        pytest.approx((21 + 30 / 3600, 52.3)),
        pytest.approx((21.1, 52.25)),
    ]
    expected = {
        "freq_mhz": 23_086,
        "bw_mhz": 28,
        "eirp_dbw": 25.5,
        "height_m": 40,
        "rx_height_m": 25,
        "pol": "H",
    }
    expected.update(gain_dbi=40.1, rx_gain_dbi=35, noise_figure_db=6, name="0123.1/2024 no. 1")
    assert {name: link[name] for name in expected} == expected
    assert run.warnings == []


def test_poland_s_rows_are_checked(tmp_path):
    changes = [{"EIRP [dBm]": 95}, {"f [GHz]": 2.3086}, {"Sz_geo_Rx": "42N15'00''"}, {"Polaryzacja": "X"}]
    permits = [{**PERMIT, **change} for change in (*changes, {"H_ant_Rx [m npt]": None})]
    result = coordzones.run("importstations", INPUT=poland(tmp_path, *permits))
    assert len(result["LINKS"]) == 4 and "height of the receiving" in result["REJECTED"][0]["reason"]
    for warning, words in zip(result["WARNINGS"], ("less the gain", "channel plan", "outside Poland", '"X"')):
        assert words in warning and "1 row" in warning


@pytest.mark.parametrize(
    ("cells", "words"), [("40", "only 17 cells under 18"), ("40;;25", "19 cells under 18")]
)
def test_one_of_poland_s_rows_of_the_wrong_length_is_rejected(tmp_path, cells, words):
    row = ";".join(map(str, PERMIT.values()))
    (tmp_path / "a.csv").write_text("\n".join([";".join(PERMIT), row.replace("40;25", cells), row]), "utf-8")
    result = coordzones.run("importstations", INPUT=tmp_path / "a.csv")
    assert [(link["source_row"], link["rx_height_m"]) for link in result["LINKS"]] == [(3, 25)]
    assert words in result["REJECTED"][0]["reason"]


def test_poland_s_gains_may_come_from_defaults_and_a_mapping_still_works(tmp_path):
    path = poland(tmp_path, {name: value for name, value in PERMIT.items() if "Zysk" not in name})
    assert "no transmitting gain" in coordzones.run("importstations", INPUT=path)["WARNINGS"][0]
    mapping = "tx_height_m=H_ant_Tx [m npt]; name=Nr_pozw/dec"
    (link,) = coordzones.run("importstations", INPUT=path, DEFAULTS="gain_dbi=38", COLUMNS=mapping)["LINKS"]
    assert (link["gain_dbi"], link["tx_height_m"], link["name"]) == (38, 40, "0123.1/2024")
    (site,) = coordzones.run("importstations", INPUT=path, COLUMNS="lat=Sz_geo_Rx; lon=Dl_geo_Rx")["OUTPUT"]
    assert site["geometry"].coords[0] == pytest.approx((21.1, 52.25))

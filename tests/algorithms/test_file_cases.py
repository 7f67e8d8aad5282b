"""The shared folder's awkward lists and profiles give their right results, in QGIS and from the command."""

import csv
import shutil

import pytest
from qgis.core import QgsProcessingException, QgsProject, QgsVectorLayer
from support import features, shared_data

from coordzones.cli.main import main


class Refused(Exception):
    pass


@pytest.fixture
def case(tmp_path):
    return lambda name: shutil.copyfile(shared_data(f"cases/files/{name}"), tmp_path / name.split("/")[1])


@pytest.fixture(params=["QGIS", "command"])
def study(request, run, tmp_path, capsys):
    """Run an algorithm either way, and return one output's rows. `study.said` is its log."""

    def study(algorithm, output="OUTPUT", **parameters):
        target = tmp_path / "result.gpkg"
        parameters = {name: str(value) for name, value in {**parameters, output: target}.items()}
        if request.param == "QGIS":
            try:
                run(algorithm, **parameters)
            except QgsProcessingException as error:
                raise Refused(error) from None
            study.said = "\n".join(run.messages + run.warnings)
        else:
            code = main([algorithm, *(f"--{name}={value}" for name, value in parameters.items())])
            study.said = "".join(capsys.readouterr())
            if code:
                raise Refused(study.said)
        return features(str(target))

    return study


def places(rows):
    return [pytest.approx(row["geometry"].coords[0], abs=1e-7) for row in rows]


def test_coordinates_stored_as_times(study, case):
    rows = study("importstations", INPUT=case("xlsx-dms-as-time/sites.xlsx"))
    assert places(rows) == [
        (11 + 15 / 60 + 30 / 3600, 48 + 30 / 60 + 15 / 3600),
        (11 + 20 / 60 + 45 / 3600, 48 + 40 / 60),
    ]


@pytest.mark.parametrize(
    "name", ["last_row_height", "other_sheet_last_row", "styled_cell_XFD", "styled_cell_row20000"]
)
def test_stray_formatting(study, case, name):
    rows = study("importstations", INPUT=case(f"xlsx-far-formatting/{name}.xlsx"))
    assert [(row["name"], row["freq_mhz"]) for row in rows] == [("A", 7500), ("B", 7500.125)]
    assert "Row 4: Its latitude is 95" in study.said


def test_a_merged_gain_fails_the_study(study, case):
    files = {"TRANSMITTERS": case("xlsx-merged-cells/tx.xlsx"), "RECEIVERS": case("xlsx-merged-cells/rx.csv")}
    (row,) = study("assessstations", CUSTOM_POINTS="-158@20", **files)
    assert (row["verdict"], row["exceed_db"]) == ("fail", pytest.approx(158 - 133.3, abs=0.06))
    assert "H2:H3" in study.said


def test_a_workbook_in_the_project_is_read_from_its_file(run, case):
    layer = QgsVectorLayer(f"{case('xlsx-merged-cells/tx.xlsx')}|layername=Sheet")
    QgsProject.instance().addMapLayer(layer)
    try:
        rows = features(run("importstations", INPUT_LAYER=layer.id(), OUTPUT="memory:")["OUTPUT"])
        assert [row["gain_dbi"] for row in rows] == [35, 35]
        assert layer.setSubsetString("freq_mhz = 1690")
        assert len(features(run("importstations", INPUT_LAYER=layer.id(), OUTPUT="memory:")["OUTPUT"])) == 1
        assert "leaves merged cells empty" in run.warnings[0]
    finally:
        QgsProject.instance().clear()


def test_downtilt(study, case):
    files = {"TRANSMITTERS": case("downtilt-advice/tx.csv"), "RECEIVERS": case("downtilt-advice/rx.csv")}
    (row,) = study("assessstations", CUSTOM_POINTS="-158@20", **files)
    assert row["exceed_db"] == pytest.approx(158 - 73.7, abs=0.06)


def test_south_after_seconds(study, case):
    rows = study("importstations", INPUT=case("dms-letters/sites.csv"))
    assert places(rows) == [(18 + 25 / 60, -(33 + 55 / 60 + 10 / 3600))]


def test_a_position_twice_is_a_link(study, case):
    (link,) = study("importstations", "LINKS", INPUT=case("link-repeated-headings/links.csv"))
    assert (link["name"], list(link["geometry"].coords)) == ("L1", [(0, 50), (0.2, 49.8)])


def test_forms_of_values(study, case):
    def imported(name, **parameters):
        return study("importstations", INPUT=case(f"list-forms-refused/{name}.csv"), **parameters)

    assert [(r["freq_mhz"], r["eirp_dbw"]) for r in imported("dms-point-decimal-comma")] == [(38108, 25.5)]
    assert places(imported("hemisphere-first")) == [(-70.125, -(33 + 36 / 60 + 43 / 3600))]
    assert [(r["azimuth_deg"], r["sat_lon_deg"]) for r in imported("degree-signs")] == [
        (120, None),
        (None, -15.5),
    ]
    assert imported("erp")[0]["eirp_dbw"] == pytest.approx(16.13, abs=0.005)
    mapping = "freq=Frequency; freq_unit=Frequency Type; bw=Channel Width; bw_unit=Channel Width type"
    for parameters in ({}, {"COLUMNS": mapping}):
        rows = imported("unit-columns", **parameters)
        assert [(r["freq_mhz"], r["bw_mhz"], r["eirp_dbw"]) for r in rows] == [
            (7500, 28, 42.15),
            (1450.5, 0.5, 12.15),
        ]
        assert places(rows)[1] == (-3, 55.5)


def test_a_comma_in_a_list_of_levels(study, case):
    settings = {"PROBE_EIRP": -30, "CUSTOM_POINTS": "-158@20", "RADIUS": 5, "CELL_SIZE": 500}
    study("protectionzone", "ZONES", RECEIVERS=case("levels-comma/rx.csv"), LEVELS="0,10", **settings)
    assert '"0,10" is read as the one number 0.1. For a list, put semicolons' in study.said


def test_kml_is_imported_with_defaults(study, case):
    source = case("kml-no-way-in/sites.kml")
    rows = study("importstations", INPUT=source, DEFAULTS="freq_mhz=1690;height_m=10")
    assert [(row["name"], row["freq_mhz"], row["height_m"]) for row in rows] == [(n, 1690, 10) for n in "ABC"]
    assert places(rows)[0] == (-3.125, 55.612)


def test_kml_folders_are_not_reduced_to_the_first(study, case, tmp_path):
    source = case("kml-folders-first-only/folders.kml")
    given = {"RECEIVERS": case("kml-folders-first-only/rx.geojson"), "CUSTOM_POINTS": "-120@20"}
    try:
        study("assessstations", TRANSMITTERS=source, **given)
        said = study.said
    except Refused as error:
        said = str(error)
    assert "has 2 layers" in said and "Import stations" in said
    (row,) = study("assessstations", TRANSMITTERS=f"{source}|layername=South", **given)
    assert (row["verdict"], row["exceed_db"]) == ("fail", pytest.approx(120 - 97.3, abs=0.06))
    for parameter in ("INPUT", "INPUT_LAYER"):
        rows = study("importstations", **{parameter: source})
        assert [(row["folder"], row["eirp_dbw"]) for row in rows] == [
            ("North", -3.5),
            ("South", 20.5),
            ("South", 15),
        ]
    whole = shutil.copy(tmp_path / "result.gpkg", tmp_path / "all.gpkg")
    assert study("assessstations", TRANSMITTERS=whole, **given)[0]["verdict"] == "fail"


def test_profiles_go_by_their_headings(study, case, tmp_path):
    def loss_db(path):
        return study("profileloss", PROFILE=path, FREQUENCY=2000, LATITUDE=50, TIME_PERCENTS=50)[0]["loss_db"]

    for name in ("good", "swapped", "remarks", "surface"):
        assert loss_db(case(f"profile-headings-ignored/{name}.csv")) == pytest.approx(137.0, abs=0.05)
    metres = case("profile-headings-ignored/metres.csv")
    with pytest.raises(Refused, match=r'"distance" names no unit.*distance_m'):
        loss_db(metres)
    rows = list(csv.reader(metres.read_text().splitlines()))
    metres.write_text("\n".join(map(",".join, [["distance_m", "elevation"], *rows[1:]])))
    assert loss_db(metres) == pytest.approx(137.0, abs=0.05)

"""From a typed station to its contour, with terrain from a mirror on loopback."""

import csv

import pytest
from support import Map, features, towards

import coordzones
from coordzones.cli.main import main
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.processing_algorithms.explain.cell import explain_cell
from coordzones.processing_algorithms.explain.page import explanation_html

STATION = {"POINT": "22.5,51.5", "FREQUENCY": 1694, "HEIGHT": 10, "SAT_LON": 0, "PROBE_EIRP": -40}
SMOOTH = {"TERRAIN_SOURCE": "none", "CELL_SIZE": 4000, "AZIMUTH_STEP": 10}


def test_the_command_needs_no_input_file(mirror, tmp_path):
    files = {"contour": "c.geojson", "distances": "d.csv", "report": "r.html", "output": "map.tif"}
    words = [
        "station-zone",
        "--station-lat",
        "51°30'N",
        "--station-lon",
        "22 30 00 E",
        "--frequency",
        "26000",
    ]
    words += ["--height", "10", "--sat-lon", "0", "--probe-eirp", "10", "--cell-size", "2000", "--quiet"]
    assert main(words + [f"--{option}={tmp_path / name}" for option, name in files.items()]) == 0
    assert '"truncated": false' in (tmp_path / "c.geojson").read_text()
    with open(tmp_path / "d.csv", encoding="utf-8-sig") as file:
        assert len(list(csv.DictReader(file))) == 360
    report = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "km away, in a contour of" in report and "SA.1160 25500" in report and "Copernicus" in report
    assert len(mirror.tiles_served) == len(set(mirror.tiles_served)) < 40

    asked = len(mirror.requests)
    explanation = explain_cell(tmp_path / "map.tif", *towards(22.5, 51.5, 40, 9), {}, None, RunLog())
    assert explanation.exact == pytest.approx(explanation.on_map, abs=3)
    assert "at the worst place in this cell" in explanation_html(explanation, 500)
    assert len(mirror.requests) == asked


def test_the_station_is_the_layer_that_gives_the_same_zone(run, tmp_path):
    antenna = {"GAIN": 40, "DIAMETER": 8, "AZIMUTH": 100, "ELEVATION": 4, "BANDWIDTH": 5, "NOISE_TEMP": 200}
    shared = {"CRITERION": "f758-below-3ghz", "PROBE_EIRP": -20, "PROBE_BANDWIDTH": 2, "PROBE_HEIGHT": 20}
    shared.update(SMOOTH, CONTOUR="memory:")
    given = {
        **STATION,
        "POINT": "179.99,-16 [EPSG:4326]",
        "SAT_LON": None,
        "NAME": "Dish",
        **antenna,
        **shared,
    }
    typed = run(
        "stationzone", **given, STATION=str(tmp_path / "station.gpkg"), OUTPUT=str(tmp_path / "a.tif")
    )
    (row,) = features(typed["STATION"])
    fields = "name", "gain_dbi", "diameter_m", "azimuth_deg", "elevation_deg", "bw_mhz", "noise_temp_k"
    assert [row[field] for field in fields] == ["Dish", *antenna.values()]
    best = {"AUTO_RADIUS": True, "CELL_VALUE": "worst", "SCREENING": 20, "OUTPUT": str(tmp_path / "b.tif")}
    listed = run("protectionzone", RECEIVERS=typed["STATION"], **shared, **best)
    assert features(typed["CONTOUR"]) == features(listed["CONTOUR"])
    assert (Map(typed["OUTPUT"]).bands == Map(listed["OUTPUT"]).bands).all()
    explanation = explain_cell(tmp_path / "a.tif", -179.9, -16.02, {}, None, RunLog())
    assert explanation.exact == pytest.approx(explanation.on_map, abs=1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"POINT": None}, "no position"),
        ({"STATION_LAT": "51"}, "given twice"),
        ({"POINT": None, "STATION_LAT": "22°E", "STATION_LON": "51°N"}, "STATION_LAT.*swapped"),
        ({"POINT": None, "STATION_LAT": "151", "STATION_LON": "22"}, "STATION_LAT: 151 is beyond 90°"),
        ({"SAT_LON": None}, "SAT_LON is empty.*sa1160-1670"),
        ({"FREQUENCY": 8200}, "none for an earth station at 8200 MHz.*sa1026-8025"),
        ({"SAT_LON": -150}, "^Station: SAT_LON is -150, a satellite .* below its horizon"),
        ({"CRITERION": "f758-below-3ghz"}, "NOISE_TEMP"),
    ],
)
def test_a_wrong_value_is_refused_under_its_own_name(changes, message):
    with pytest.raises(InputError, match=message) as error:
        coordzones.run("stationzone", **{**STATION, **SMOOTH, **changes})
    assert "SKIP_INVALID" not in str(error.value)


def test_the_automatic_map_holds_the_whole_zone_also_in_large_cells(tmp_path):
    given = {**STATION, **SMOOTH, "FREQUENCY": 26000, "PROBE_EIRP": 20, "CELL_SIZE": 12_000}
    result = coordzones.run("stationzone", **given, OUTPUT=str(tmp_path / "map.tif"))
    assert [zone["truncated"] for zone in result["ZONES"]] == [False]
    assert result["WARNINGS"] == []

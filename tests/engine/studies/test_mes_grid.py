"""M.1469's refined grid, against the polar integration of benchmarks/mes_grid.py."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scenery import hills
from support import features, rows_in, towards

from coordzones.engine.terrain.frame import Block, Frame
from coordzones.engine.terrain.polygons import PolygonMask

CASE = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "mes_grid.py"))
RX = CASE["CENTRE"]
QUICK = {"STEPS": 20_000, "RUNS": 1, "OUTPUT": "TEMPORARY_OUTPUT"}


@pytest.fixture(scope="module")
def converged():
    return CASE["Converged"]()


def square(azimuth, km, half_km):
    centre = towards(*RX, azimuth, km)
    return [[towards(*centre, way, half_km * 2**0.5) for way in (45, 135, 225, 315, 45)]]


def test_a_link_in_a_square_of_1000_km_fails(run, layer, tmp_path):
    radio = {key: value for key, value in CASE["RADIO"].items() if key != "pattern"}
    given = {
        **CASE["parameters"](tmp_path, 1000, (0, 0, 0)),
        "LINKS": layer(([towards(*RX, 0, 30), RX], radio)),
    }
    zones = str(tmp_path / "zones.gpkg")
    (row,) = features(run("messimulation", **given, **QUICK, ZONES=zones)["OUTPUT"])
    assert (row["verdict"], row["percent"]) == ("fail", pytest.approx(0.0049, rel=0.05))
    assert row["shifted_percent"] == pytest.approx(0.0049, rel=0.1)
    (zone,) = rows_in(zones)
    assert (zone["confirmed"], zone["shifted"]) == (True, "pass")
    assert zone["area_km2"] < 5  # A cell has 100 km².

    (row,) = features(run("messimulation", **given, **QUICK, EXCLUDE=zones, CELL_SIZE=37_000)["OUTPUT"])
    assert row["high_percent"] < 0.003


@pytest.mark.parametrize(
    ("width_km", "number", "cell_m"), [(30, 5, 2000), (300, 2, 20_000), (1000, 7, 90_000)]
)
def test_a_coarse_grid_gives_the_converged_answer(run, tmp_path, converged, width_km, number, cell_m):
    placement = CASE["placements"](width_km)[number]
    given = {**CASE["parameters"](tmp_path, width_km, placement), "OBJECTIVES": "15@50", "CELL_SIZE": cell_m}
    (row,) = features(run("messimulation", **given, **QUICK)["OUTPUT"])
    right = converged.added_percent(width_km, placement)
    assert row["percent"] - row["percent_clear"] == pytest.approx(right, rel=0.1)


def test_a_beam_that_cannot_be_resolved_gives_no_verdict(run, layer, tmp_path, monkeypatch):
    monkeypatch.setattr("coordzones.engine.studies.m1469.refining._MOST_ADDED_POINTS", 300)
    given = {
        **CASE["parameters"](tmp_path, 300, (0, 0, 0)),
        "CELL_SIZE": 20_000,
        "OBJECTIVES": "15@1e-5; 15@50",
    }
    rows = features(run("messimulation", **given, **QUICK)["OUTPUT"])
    assert [(row["verdict"], row["steps_needed"]) for row in rows] == [("undecided", None)] * 2
    assert "beam-unresolved" in run.caveats


def test_a_pass_within_the_error_of_the_grid_is_undecided(run, layer, tmp_path):
    given = {**CASE["parameters"](tmp_path, 30, (0, 0, 0)), **QUICK, "CELL_SIZE": 2000, "STEPS": 300_000}
    given.update(AREAS=layer((square(90, 36, 2), {"carriers": 1})), MES_EIRP=20)

    def row_with(percent, **more):
        return features(run("messimulation", **{**given, "OBJECTIVES": f"15@{percent}", **more})["OUTPUT"])[0]

    first = row_with(50)
    allowed = first["high_percent"] + first["grid_error_percent"] / 2
    row = row_with(allowed)
    assert row["high_percent"] < allowed
    assert (row["verdict"], row["steps_needed"]) == ("undecided", None)
    assert "grid-too-coarse" in run.caveats
    assert row_with(allowed, CELL_SIZE=200)["verdict"] == "pass"


def test_in_hills_the_answer_and_the_zone_hold_on_another_grid(run, layer, tmp_path):
    link = [towards(*RX, 80, 3), RX], {**CASE["RADIO"], "height_m": 120, "eirp_dbw": 5, "gain_dbi": 30}
    given = {"LINKS": layer(link), "AREAS": layer((square(80, 8, 6), {"carriers": 2})), **QUICK}
    given.update(DEM=hills(tmp_path / "dem.tif", RX), MES_EIRP=0, OBJECTIVES="15@0.3")
    zones = str(tmp_path / "zones.gpkg")
    (coarse,) = features(run("messimulation", **given, CELL_SIZE=1000, ZONES=zones)["OUTPUT"])
    (fine,) = features(run("messimulation", **{**given, "OBJECTIVES": "15@90"}, CELL_SIZE=130)["OUTPUT"])
    assert (coarse["verdict"], coarse["percent"]) == ("fail", pytest.approx(fine["percent"], rel=0.1))
    (row,) = features(run("messimulation", **given, CELL_SIZE=130, EXCLUDE=zones)["OUTPUT"])
    assert row["verdict"] == "pass"


def test_each_sub_area_keeps_its_carriers_when_it_is_refined(run, layer, tmp_path):
    areas = [
        (square(0, 0, 40), {"carriers": 3}),
        (square(5, 9, 3.5), {"carriers": 5}),
        (RX, {"carriers": 0.5}),
    ]
    given = {**CASE["parameters"](tmp_path, 30, (0, 0, 0)), "AREAS": layer(*areas), "OBJECTIVES": ""}
    (row,) = features(run("messimulation", **given, **QUICK, CELL_SIZE=6000)["OUTPUT"])
    assert row["mean_carriers"] == pytest.approx(8.5, rel=0.02)


def test_a_mask_holds_the_places_that_shapely_finds_in_its_polygons():
    from shapely.geometry import Point

    from coordzones.engine.core.data import Row, Table

    shape = Point(500_020, 5_000_020).buffer(15).difference(Point(500_025, 5_000_020).buffer(6))
    frame = Frame("EPSG:32632", (500_000, 1, 0, 5_000_040, 0, -1))
    mask = PolygonMask(Table("", {}, [Row({}, shape)], "Polygon", frame.crs), frame, Block(0, 0, 40, 40))
    column, row = np.random.default_rng(0).uniform(0, 40, (2, 6000))
    assert list(mask.holds(column, row)) == [
        shape.contains(Point(at)) for at in zip(*frame.coordinates(column, row))
    ]
    assert mask.area_pixels == pytest.approx(shape.area)

"""The outputs of `messimulation`, in QGIS."""

import math
from pathlib import Path

import numpy as np
import pytest
from mes_scene import NEAR, NOISE_DBW, RX, column, outage, simulator, square
from qgis.core import QgsVectorLayer
from scenery import verdict_box
from support import Map, features, towards


@pytest.fixture
def simulate(run, layer):
    return simulator(run, layer)


def test_the_zone_mends_the_link_and_a_smaller_one_does_not(simulate, layer, tmp_path):
    names = {"ZONES": "zones.gpkg", "CONTRIBUTION": "harm.tif", "REPORT": "report.html", "OUTPUT": "v.shp"}
    paths = {output: str(tmp_path / name) for output, name in names.items()}
    areas = [(square(0, 0, 10), {"carriers": 4, "name": "<b>$Town"})]
    given = {"CELL_SIZE": 400, "MES_EIRP": -38, "OBJECTIVES": "10@0.015", "MODEL": "free-space"}
    simulate(areas, **given, **paths)
    (row,), (zone,) = features(paths["OUTPUT"]), features(paths["ZONES"])
    assert (row["verdict"], row["zone_verdi"], zone["confirmed"], zone["truncated"]) == ("fail", "pass", 1, 0)

    # In free space, deep fades make the harm go as 1/d², so the best zone is a disc.
    x, y = np.meshgrid(*[np.arange(-9.99, 10, 0.02)] * 2)
    km = np.sort(np.hypot(x, y).ravel())
    i_n = 10 ** ((-38 - 92.4 - 20 * np.log10(2 * km) - 0.0067 * km + 18 - NOISE_DBW) / 10)
    beyond = outage(10, 0) * (1 + 4 * np.cumsum(i_n[::-1])[::-1] / len(km))
    radius_km = km[np.argmax(beyond <= 0.015)]
    assert radius_km <= math.sqrt(zone["area_km2"] / math.pi) <= 1.08 * radius_km
    assert zone["max_dist_km"] < 1.08 * radius_km + 0.4

    (again,) = features(simulate(areas, **given, EXCLUDE=paths["ZONES"], SEED=9)["OUTPUT"])
    assert again["verdict"] == "pass"
    assert again["percent"] == pytest.approx(row["zone_perce"], rel=0.03)
    disc = layer(([[towards(*RX, way % 360, 0.9 * radius_km) for way in range(0, 361, 5)]], {}))
    assert column(simulate(areas, **given, EXCLUDE=disc)["OUTPUT"], "verdict") == ["fail"]

    harm = Map(paths["CONTRIBUTION"])
    assert np.nansum(harm.bands, axis=(1, 2)) == pytest.approx([100, 100], rel=1e-5)
    near, far = (harm.centre(*harm.cell(*towards(*RX, 90, km))) for km in (4, 8))
    squares = [(lon - RX[0]) ** 2 / 2 + (lat - RX[1]) ** 2 for lon, lat in (near, far)]
    assert harm.at(*near) / harm.at(*far) == pytest.approx(squares[1] / squares[0], rel=0.02)
    page = Path(paths["REPORT"]).read_text()
    assert "Objectives not met: 1 link." in page
    assert "<b>$Town" not in page
    assert "&lt;b&gt;$Town" in page
    assert QgsVectorLayer(paths["OUTPUT"]).renderer().type() == "RuleRenderer"


def test_with_no_traffic_the_layer_the_report_and_the_status_are_neutral(simulate):
    areas = [(NEAR[0], {"carriers": 0})]
    result = simulate(areas, OBJECTIVES="10@1", STEPS=100, REPORT="TEMPORARY_OUTPUT")
    status, box = verdict_box(result["REPORT"])
    assert (status, result["STATUS"], *column(result["OUTPUT"], "status")) == ("neutral",) * 3
    assert "no interference was studied" in box

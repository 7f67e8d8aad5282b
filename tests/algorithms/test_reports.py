"""What a report must hold for its recipient to check it."""

import html
import re
from pathlib import Path

import numpy as np
import pytest
from pyproj import Geod
from scenery import HOME, ISOTROPIC, RX, TX, near, verdict_box
from support import features

from coordzones.engine.core.data import Place
from coordzones.engine.core.log import RunLog
from coordzones.engine.outputs.plots import map_decorations
from coordzones.engine.outputs.plots.canvas import new_axes
from coordzones.engine.outputs.plots.maps import _km_frame
from coordzones.engine.terrain.grid import choose_grid

MAP = {"CRITERION": "sa1160-1670", "RADIUS": 20, "CELL_SIZE": 1000, **ISOTROPIC}
DISH = {"gain_dbi": 31.5, "azimuth_deg": 123.45, "pattern": "f699", "mask": "50@0; 120@25"}


def rows_of(report):
    page = Path(report).read_text(encoding="utf-8")
    return [
        [html.unescape(cell) for cell in re.findall(r"<t[dh][^>]*>(.*?)</t[dh]>", row)]
        for row in re.findall(r"<tr>(.*?)</tr>", page)
    ]


@pytest.mark.parametrize("job", ["interferencemap", "pathlossmap", "assessstations", "satelliteinterference"])
def test_a_report_lists_its_stations(run, layer, job):
    stations = layer(
        (list(HOME), {**TX, **DISH, "name": "<b>One</b>"}),
        ([-3.125, 55.5625], {**TX, **DISH, "name": "Two", "height_m": 37, "azimuth_deg": 10}),
    )
    given = {
        "interferencemap": {"TRANSMITTERS": stations, **MAP},
        "pathlossmap": {"STATIONS": stations, "RADIUS": 20, "CELL_SIZE": 1000},
        "assessstations": {
            "TRANSMITTERS": stations,
            "RECEIVERS": layer((near(0, 9), RX)),
            "CRITERION": "sa1160-1670",
        },
        "satelliteinterference": {
            "TRANSMITTERS": stations,
            "SAT_LON": 0,
            "CRITERION": "custom",
            "CUSTOM_POINTS": "-150@20",
            "CUSTOM_BANDWIDTH": 1,
        },
    }
    rows = rows_of(run(job, **given[job], REPORT="TEMPORARY_OUTPUT")["REPORT"])
    assert any(row[:4] == ["<b>One</b>", "55.50000°", "−3.00000°", "20.0 m"] for row in rows)
    assert any(row[:4] == ["Two", "55.56250°", "−3.12500°", "37.0 m"] for row in rows)
    assert ["Frequency", "1690 MHz"] in rows
    if job != "pathlossmap":
        assert ["Peak gain", "31.5 dBi"] in rows and ["E.i.r.p.", "0.0 dBW"] in rows
        assert ["Emission mask", "50@0; 120@25"] in rows
        assert any(row[-1].startswith("azimuth 123.45°") for row in rows)


@pytest.mark.parametrize("levels", ["0", "-3"])
def test_a_maps_verdict_is_the_free_space_circle_in_km_and_km2(run, layer, levels):
    # SA.1160 allows −158 dBW, and free space loses 117.0 dB over 10 km at 1690 MHz.
    given = {**MAP, "CELL_SIZE": 100, "RADIUS": 15, "MODEL": "free-space", "LEVELS": levels}
    source = layer((list(HOME), {**TX, "eirp_dbw": -41}))
    _, text = verdict_box(
        run("interferencemap", TRANSMITTERS=source, **given, REPORT="TEMPORARY_OUTPUT")["REPORT"]
    )
    assert float(re.search(r"([\d.]+) km²", text)[1]) == pytest.approx(np.pi * 10**2, rel=0.04)
    if levels == "0":
        assert float(re.search(r"up to ([\d.]+) km", text)[1]) == pytest.approx(10, rel=0.02)


def test_a_zones_report_says_where_the_station_is_and_never_understates_a_distance(run):
    station = {"STATION_LAT": "50°45'30\"N", "STATION_LON": "24°00'00\"E", "FREQUENCY": 1694, "HEIGHT": 10}
    study = {"SAT_LON": 0, "PROBE_EIRP": -15, "TERRAIN_SOURCE": "none", "CELL_SIZE": 2000, "RADIUS": 10}
    results = run(
        "stationzone", **station, **study, AZIMUTH_STEP=10, DISTANCES="memory:", REPORT="TEMPORARY_OUTPUT"
    )
    _, text = verdict_box(results["REPORT"])
    assert "50° 45′ 30.0″ N, 24° 00′ 00.0″ E" in text and "Poland" in text and "Ukraine" in text
    listed = {
        float(row[0]): float(row[3])
        for row in rows_of(results["REPORT"])
        if row[0].isdigit() and len(row) == 4
    }
    assert len(listed) == 36
    for vertex in features(results["DISTANCES"]):
        assert 0 <= listed[vertex["azimuth_deg"]] - vertex["distance_km"] < 0.1
    assert Path(results["REPORT"]).read_text(encoding="utf-8").count("<figure>") == 3  # the map is too small


@pytest.mark.parametrize("centre", [(22.5, 51.5), (179.9, -16.0), (-70.0, 78.0)])
def test_the_graticule_and_the_scale_of_a_map_are_true(centre):
    grid = choose_grid(*np.array([centre]).T, None, 100, 2000, None, None, RunLog())
    frame, (_, axes) = _km_frame(grid), new_axes("", "")
    axes.set(xlim=(0, 2 * grid.block.width), ylim=(0, 2 * grid.block.height))
    map_decorations.draw_graticule(axes, frame)
    map_decorations.draw_rings(axes, frame, Place(*centre))
    assert frame.pixel(*centre) == pytest.approx((grid.block.width, grid.block.height))
    east = Geod(ellps="WGS84").fwd(*centre, 90, 50_000)[:2]
    assert np.hypot(*np.subtract(frame.pixel(*east), frame.pixel(*centre))) == pytest.approx(50, rel=0.005)
    for axis, index in ((axes.xaxis, 0), (axes.yaxis, 1)):
        assert len(axis.get_ticklocs()) >= 2
        for at, label in zip(axis.get_ticklocs(), axis.get_ticklabels()):
            number, _, letter = label.get_text().partition("°")
            found = frame.lonlat(*((at, 0), (0, at))[index])[index]
            named = float(number) * (-1 if letter.strip() in ("S", "W") else 1)
            assert (found - named + 180) % 360 - 180 == pytest.approx(0, abs=1e-3)

"""Runs on Processing's worker threads, each in a QGIS of its own."""

import json
import os
import sys

import numpy as np
import pytest
from installation import check
from support import CHECKOUT, Map, write_layer

from coordzones.engine.io.vectors import write_table
from coordzones.processing_algorithms.examplestudy import inputs as example_inputs


@pytest.mark.parametrize("hidden", [[], ["rasterio"]], ids=["as installed", "without rasterio"])
def test_five_background_runs_in_a_row(tmp_path, hidden):
    """pyproj 3.7 crashes QGIS on the second background task, unless it is kept off Qt's threads."""
    links, dem = tmp_path / "links.gpkg", tmp_path / "dem.tif"
    write_table(example_inputs.links(), links)
    example_inputs.write_dem(dem)
    script = CHECKOUT / "tests" / "helpers" / "background_runs.py"
    environment = {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path)}
    check([sys.executable, script, links, dem, tmp_path, *hidden], env=environment)
    first, *others = (Map(tmp_path / f"{number}.tif").bands for number in range(5))
    assert np.nanmax(first) > 0
    assert all(np.array_equal(first, other, equal_nan=True) for other in others)


def test_results_keep_their_crs_when_the_worker_thread_has_ended(tmp_path):
    """Each run is in a UTM zone of its own, so that it is the first to use its CRS."""

    def station(lon):
        fields = {"freq_mhz": 26000, "bw_mhz": 28, "height_m": 20, "eirp_dbw": 0, "gain_dbi": 0}
        return write_layer(tmp_path / f"{lon}.geojson", ((lon, 45), fields))

    def interference_map(lon, **outputs):
        return "interferencemap", {"TRANSMITTERS": station(lon), **small, **outputs}

    small = {"CRITERION": "sa1160-25500", "RADIUS": 3, "CELL_SIZE": 500}
    file = {name: str(tmp_path / name) for name in ("a.tif", "a.gpkg", "b.tif", "c.tif", "c.shp", "example")}
    siting = {
        "INPUT": str(tmp_path / "list.csv"),
        "importstations:Stations": "memory:",
        "importstations:Links": "memory:",
        "interferencemap:Exceedance": str(tmp_path / "model.tif"),
        "zonepolygons:Zones": f"ogr:dbname='{tmp_path / 'model.gpkg'}' table=\"zones\" (geom)",
    }
    (tmp_path / "list.csv").write_text("lon,lat,freq_mhz,bw_mhz,height_m,eirp_dbw\n27,45,26000,28,20,0\n")
    runs = {
        "files": interference_map(9, OUTPUT=file["a.tif"], ZONES=file["a.gpkg"]),
        "memory": interference_map(15, OUTPUT=file["b.tif"], ZONES="memory:"),
        "shapefile": interference_map(21, OUTPUT=file["c.tif"], ZONES=file["c.shp"]),
        "model": ("Earth-station siting", {**siting, **small}),
        "example": ("examplestudy", {"FOLDER": file["example"]}),
    }
    places = {"files": (9, 45), "memory": (15, 45), "shapefile": (21, 45), "model": (27, 45)}
    places["example"] = (-84.25, 36.59)
    (tmp_path / "runs.json").write_text(json.dumps(runs))
    script = CHECKOUT / "tests" / "helpers" / "background_crs.py"
    environment = {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path)}
    printed = check([sys.executable, script, tmp_path / "runs.json"], env=environment).stdout
    found = json.loads(printed.splitlines()[-1])
    del found["model: importstations:Links"]  # there are none
    assert len(found) == 11
    lost = [
        name
        for name, layers in found.items()
        for layer in layers
        if not layer["wkt"] or layer["middle"] != pytest.approx(places[name.partition(":")[0]], abs=0.1)
    ]
    assert not lost, ", ".join(lost)

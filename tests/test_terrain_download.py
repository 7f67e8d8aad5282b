"""Terrain on demand, from a mirror on loopback."""

import numpy as np
import pytest
from mirror import tile_name
from support import Map, shared_data

import coordzones

PATH = {"START": "21.2,49.3", "END": "21.6,49.45", "FREQUENCY": 2000, "TIME_PERCENTS": "20"}
TX = {"freq_mhz": 2000, "height_m": 30}


def loss(**more):
    return coordzones.run("pathprofile", **{**PATH, **more})["OUTPUT"][0]["loss_db"]


def test_a_download_gives_the_loss_of_the_same_terrain_as_a_file(mirror):
    from_file = loss(DEM=str(shared_data("dem/poland_southeast.tif")))
    assert loss(TERRAIN_SOURCE="copernicus-90") == pytest.approx(from_file, abs=0.01)
    assert tile_name(49, 21) in mirror.tiles_served


def test_a_map_in_qgis_reaches_the_default_distance(run, mirror, layer, tmp_path):
    stations, output = layer(((22, 51), TX)), str(tmp_path / "map.tif")
    run("pathlossmap", STATIONS=stations, TERRAIN_SOURCE="copernicus-90", CELL_SIZE=10_000, OUTPUT=output)
    assert Map(output).bands.shape == (1, 21, 21)
    assert np.isfinite(Map(output).bands).all()
    assert not run.warnings

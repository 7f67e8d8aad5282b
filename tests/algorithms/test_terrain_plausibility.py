"""Terrain that cannot be real is noticed, in QGIS and from the command; and real terrain is left in peace."""

import csv
import re

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException
from support import shared_data, write_raster

import coordzones
from coordzones.cli.main import main
from coordzones.engine.terrain import ground


class Refused(Exception):
    pass


@pytest.fixture(params=["QGIS", "command"])
def path(request, tmp_path, capsys):
    """The loss at 2 GHz and 20 % of the time, and all that the run said beside its assumptions."""
    output = str(tmp_path / "loss.csv")

    def in_qgis(dem, start, end, **more):
        run = request.getfixturevalue("run")
        ends = {"START": f"{start} [EPSG:4326]", "END": f"{end} [EPSG:4326]"}
        try:
            run("pathprofile", DEM=dem, **ends, FREQUENCY=2000, TIME_PERCENTS="20", OUTPUT=output, **more)
        except QgsProcessingException as error:
            raise Refused(str(error)) from None
        return " ".join(run.warnings)

    def by_command(dem, start, end, **more):
        options = {"dem": dem, "start": start, "end": end, "output": output, **more}
        words = [f"--{name.lower()}={value}" for name, value in options.items()]
        status = main(["path-profile", *words, "--frequency=2000", "--time-percents=20"])
        said = capsys.readouterr().err
        if status:
            raise Refused(said)
        return said[said.lower().index("warning") :] if "warning" in said.lower() else ""

    def path(*arguments, **more):
        said = (in_qgis if request.param == "QGIS" else by_command)(*arguments, **more)
        with open(output, encoding="utf-8-sig") as file:
            return float(next(csv.DictReader(file))["loss_db"]), said

    return path


@pytest.fixture
def dem(tmp_path):
    def dem(heights, *place, **more):
        name = f"dem{len(list(tmp_path.glob('*.tif')))}.tif"
        return write_raster(tmp_path / name, np.asarray(heights, "float32"), *place, **more)

    return dem


@pytest.mark.parametrize("void_m", [-999, -99, -8888.5])
def test_an_undeclared_void_is_filled(path, dem, void_m):
    heights, ends = np.full((120, 240), 100.0), ("5.02,50.05", "5.15,50.05")
    whole_db, said = path(dem(heights, 5, 50.1, 1 / 1200), *ends)
    assert not said
    heights[55:65, 19:29] = void_m
    loss_db, said = path(dem(heights, 5, 50.1, 1 / 1200), *ends)
    assert loss_db == pytest.approx(whole_db, abs=0.01)
    assert f"exactly {void_m:g} m" in said


def test_a_void_that_resampling_has_smeared_is_refused(path, dem):
    heights = np.full((120, 240), 100.0)
    heights[54:66, 18:30], heights[55:65, 19:29] = -450, -999
    with pytest.raises(Refused, match="-999 m, which is below any land"):
        path(dem(heights, 5, 50.1, 1 / 1200), "5.02,50.05", "5.15,50.05")


def test_a_real_depression_stays(dem):
    """As at the Dead Sea: a level floor, and slopes of 1 in 3."""
    heights = np.clip(np.hypot(*(np.indices((120, 120)) - 60)) * 30 - 700, -415, 300)
    given = {"DEM": dem(heights, 35, 31.6, 1 / 1200), "START": "35.01,31.55", "END": "35.09,31.55"}
    result = coordzones.run("pathprofile", **given, FREQUENCY=2000)
    assert min(row["height_m"] for row in result["PROFILE"]) == -415
    assert not result["WARNINGS"]


def test_an_absent_tile_is_not_sea_in_silence(path, dem, layer):
    heights, ends = np.full((60, 180), 1500.0), ("44.45,40.25", "45.05,40.25")
    heights[:, 85:95] = 1900
    assert not path(dem(heights, 44, 40.5, 1 / 120), *ends)[1]
    heights[:, 60:120] = 0
    holed, land = (
        dem(heights, 44, 40.5, 1 / 120),
        layer(([[(43, 39), (47, 39), (47, 42), (43, 42), (43, 39)]], {})),
    )
    assert "taken as sea, but is probably a missing tile" in path(holed, *ends)[1]
    assert "probably a missing tile" in path(holed, *ends, LAND=land)[1]


@pytest.mark.parametrize("shape", ["north", "east", "border"])
def test_absent_lowland_and_a_crooked_border_are_found_across_strips(dem, monkeypatch, shape):
    monkeypatch.setattr(ground, "_STRIP_PIXELS", 3000)
    row, column = np.indices((300, 300))
    is_absent = {"north": row < 100, "east": column > 200, "border": row + column > 400}[shape]
    heights = np.where(is_absent, 0, 400 if shape == "border" else 80)
    given = {"DEM": dem(heights, 20, 52.25, 1 / 1200), "START": "20.01,52.1", "END": "20.1,52.1"}
    assert "missing tile" in coordzones.run("pathprofile", **given, FREQUENCY=2000)["WARNINGS"][0]


def test_a_sea_that_is_not_at_zero_is_noticed(path, dem):
    heights, place, ends = np.full((120, 480), 20.0), (2, 52.5, 1 / 240), ("2.06,52.25", "3.94,52.25")
    heights[:, 20:460] = 0
    assert not path(dem(heights, *place), *ends)[1]
    assert "declares ellipsoidal heights" in path(dem(heights + 45, *place, "EPSG:4979"), *ends)[1]
    for sea_m, level in ((np.where(heights == 0, -1.4, 0), "-1.4"), (np.linspace(44, 46, 480), "45.0")):
        said = path(dem(heights + sea_m, *place), *ends)[1]
        assert f"as flat as water, at about {level} m" in said
        assert re.search(r"give (--land|.*LAND)", said)


def test_netcdf_in_degrees_is_wgs_84(path, dem, tmp_path):
    heights = np.random.default_rng(1).uniform(100, 200, (61, 121))
    tiff, netcdf = dem(heights, -3.35, 55.5, 1 / 1200), str(tmp_path / "dem.nc")
    file = gdal.GetDriverByName("netCDF").CreateMultiDimensional(netcdf)
    group, number, axes = file.GetRootGroup(), gdal.ExtendedDataType.Create(gdal.GDT_Float64), []
    for name, unit, values in (
        ("lat", "degrees_north", 55.5 - (np.arange(61) + 0.5) / 1200),
        ("lon", "degrees_east", -3.35 + (np.arange(121) + 0.5) / 1200),
    ):
        axes.append(group.CreateDimension(name, None, None, len(values)))
        axis = group.CreateMDArray(name, axes[-1:], number)
        axis.Write(values.tobytes())
        axis.SetUnit(unit)
    group.CreateMDArray("elevation", axes, number).Write(heights.tobytes())
    del axis, axes, group, file
    ends = "-3.34,55.47", "-3.26,55.48"
    assert path(netcdf, *ends) == (pytest.approx(path(tiff, *ends)[0], abs=0.01), "")


def test_our_own_results_are_refused_as_terrain(path, layer, tmp_path):
    stations, result = layer(((5, 50), {"freq_mhz": 2000, "height_m": 30})), str(tmp_path / "result.tif")
    coordzones.run("pathlossmap", STATIONS=stations, RADIUS=3, CELL_SIZE=1000, OUTPUT=result)
    with pytest.raises(Refused, match=r"(--dem|DEM\]?): this raster holds values in dB, not heights"):
        path(result, "5,50", "5.01,50")


@pytest.mark.parametrize(
    ("name", "start", "end"),
    [("n00_e006_3arc_v2.dt1", "6.6,0.1", "6.7,0.35"), ("poland_southeast.tif", "21,52.2", "22,52.5")],
)
def test_real_terrain_raises_no_doubt(name, start, end):
    given = {"DEM": shared_data(f"dem/{name}"), "START": start, "END": end, "FREQUENCY": 2000}
    warnings = coordzones.run("pathprofile", **given)["WARNINGS"]
    assert not [text for text in warnings if "missing tile" in text or "as water" in text or "pits" in text]

"""How far a loss map's cells are from their own exact profiles, on several kinds of terrain."""

import tempfile
from pathlib import Path

import cases
import numpy as np
import rasterio

import coordzones
from coordzones.engine.core import geodesy
from coordzones.engine.core.data import RasterSource
from coordzones.engine.core.log import RunLog
from coordzones.engine.propagation.models import P452
from coordzones.engine.sweep.paths import Ends, trace_paths
from coordzones.engine.terrain.climate import Climate
from coordzones.engine.terrain.clutter import ClutterRaster
from coordzones.engine.terrain.heights import Dem
from coordzones.engine.terrain.terrain import Terrain

CELLS, FREQ_MHZ = 3000, 7500.0


def derived(dem, path, change, scale):
    with rasterio.open(dem) as file:
        values, crs, transform = change(file.read(1)), file.crs, file.transform * rasterio.Affine.scale(scale)
    with rasterio.open(path, "w", "GTiff", *values.shape[::-1], 1, crs, transform, "float32") as file:
        file.write(values.astype("float32"), 1)
    return str(path)


def woods(heights):
    """Invented: 15 m high, on a fifth of the squares of four by four pixels."""
    squares = np.random.default_rng(1).random(np.array(heights.shape) // 4) < 0.2
    return np.kron(squares, np.full((4, 4), 15))


def errors_db(folder, place, radius_km, dem, clutter=None):
    station = cases.write_layer(folder / "station.geojson", [(place, {"freq_mhz": FREQ_MHZ, "height_m": 30})])
    given = {"STATIONS": station, "DEM": dem, "CLUTTER": clutter, "RADIUS": radius_km, "CELL_SIZE": 100}
    coordzones.run("pathlossmap", **given, TIME_PERCENTS="50", OUTPUT=str(folder / "loss.tif"))
    with rasterio.open(folder / "loss.tif") as file:
        rows, columns = np.random.default_rng(452).integers(0, min(file.shape), (2, CELLS))
        mapped = file.read(1)[rows, columns]
        lon, lat = geodesy.to_lonlat(file.crs.to_wkt(), *map(np.array, file.xy(rows, columns)))
    ground = dem and Dem(RasterSource(dem), "m", RunLog())
    cover = clutter and ClutterRaster(RasterSource(clutter), RunLog())
    terrain = Terrain(lon, lat, ground, None, True, cover, RunLog())
    paths = trace_paths(terrain, Climate(45.0, 325.0), Ends(*place, 30.0), Ends(lon, lat, 10.0))
    return mapped - P452().loss(paths.geometry, FREQ_MHZ, True).db(50)


def main(folder):
    scotland, peaks = cases.scottish_dem(folder), str(cases.data("dem/srtm_bigtujunga30m_utm11.tif"))
    coarse = derived(scotland, folder / "coarse.tif", lambda heights: heights[::10, ::10], 10)
    terrains = {
        "Scottish Borders, 3″": (cases.HOME, 50, scotland),
        "the same, thinned to 30″": (cases.HOME, 50, coarse),
        "Pyrenees, 3″": ((1.5, 42.5), 30, str(cases.data("dem/N42E001.hgt.zip"))),
        "San Gabriel Mountains, 30 m": ((-118.15, 34.32), 7, peaks),
        "the same, with invented woods": (
            (-118.15, 34.32),
            7,
            peaks,
            derived(peaks, folder / "w.tif", woods, 1),
        ),
    }
    print("| terrain | median | 95th percentile | mean |\n|---|---|---|---|")
    for name, terrain in terrains.items():
        error = errors_db(folder, *terrain)
        median, high = np.percentile(np.abs(error), [50, 95])
        print(f"| {name} | {median:.2f} dB | {high:.1f} dB | {error.mean():+.2f} dB |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))

"""The benchmark cases. Each writes its invented stations, and returns an algorithm and its parameters.

The terrain is real: two SRTM tiles of the Scottish Borders. `scale` is 1 for the usual size, or 10.
"""

import json
import math
import os
import shutil
import sys
import zipfile
from pathlib import Path

import numpy as np
import rasterio
from pyproj import Geod

HOME = (-3.0, 55.5)
TILES = ("N55W004", "N55W003")
_GEOD = Geod(ellps="WGS84")


def data(relative):
    root = Path(os.environ.get("COORDZONES_TEST_DATA") or Path(__file__).resolve().parents[2] / "shared")
    for path in (root / "data" / relative, root / relative):
        if path.exists():
            return path
    raise SystemExit(f"The benchmarks need {relative}: put it in ../shared/data or set COORDZONES_TEST_DATA.")


def scottish_dem(folder):
    """A VRT of the two unzipped tiles, which pycraf reads too."""
    sources = ""
    for i, tile in enumerate(TILES):
        with zipfile.ZipFile(data(f"dem/{tile}.hgt.zip")) as archive:
            (folder / f"{tile}.hgt").write_bytes(archive.read(archive.namelist()[0]))
        sources += (
            f'<SimpleSource><SourceFilename relativeToVRT="1">{tile}.hgt</SourceFilename>'
            '<SrcRect xOff="0" yOff="0" xSize="1201" ySize="1201"/>'
            f'<DstRect xOff="{1200 * i}" yOff="0" xSize="1201" ySize="1201"/></SimpleSource>'
        )
    pixel = 1 / 1200
    (folder / "scotland.vrt").write_text(
        '<VRTDataset rasterXSize="2401" rasterYSize="1201"><SRS>EPSG:4326</SRS>'
        f"<GeoTransform>{-4 - pixel / 2}, {pixel}, 0, {56 + pixel / 2}, 0, {-pixel}</GeoTransform>"
        f'<VRTRasterBand dataType="Int16" band="1"><NoDataValue>-32768</NoDataValue>{sources}</VRTRasterBand>'
        "</VRTDataset>"
    )
    return str(folder / "scotland.vrt")


def mirrored_dem(folder):
    """The same terrain, mirrored outwards to 12° by 7°, for zones that are larger than the two tiles."""
    path = folder / "mirrored.tif"
    if not path.exists():
        with rasterio.open(scottish_dem(folder)) as file:
            heights, profile = np.pad(file.read(1), ((3600, 3600), (6000, 6000)), "reflect"), file.profile
        profile.update(driver="GTiff", height=heights.shape[0], width=heights.shape[1], tiled=True)
        profile.update(
            blockxsize=256,
            blockysize=256,
            transform=profile["transform"] * rasterio.Affine.translation(-6000, -3600),
        )
        with rasterio.open(path, "w", **profile) as file:
            file.write(heights, 1)
    return str(path)


def write_layer(path, features, epsg=4326):
    items = [
        {
            "type": "Feature",
            "properties": fields,
            "geometry": {"type": ("Point", "LineString", "Polygon")[np.ndim(at) - 1], "coordinates": at},
        }
        for at, fields in features
    ]
    crs = {"type": "name", "properties": {"name": f"EPSG:{epsg}"}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": items}))
    return str(path)


def links(folder, count, channels_mhz, bw_mhz, half_deg=(0.7, 0.33), seed=1, centre=HOME, **fields):
    """Hops of 5 to 15 km, each on a site of its own."""
    random, features = np.random.default_rng(seed), []
    for i in range(count):
        start = (centre + random.uniform(-1, 1, 2) * half_deg).tolist()
        end = _GEOD.fwd(*start, random.uniform(0, 360), random.uniform(5e3, 15e3))[:2]
        values = {
            "name": f"Invented link {i + 1}",
            "freq_mhz": float(random.choice(channels_mhz)),
            "bw_mhz": bw_mhz,
        }
        features.append(
            ([start, list(end)], {**values, "height_m": 30, "eirp_dbw": 30, "gain_dbi": 33, **fields})
        )
    return write_layer(folder / f"links-{count}-{seed}.geojson", features)


def _loss_map(folder, dem, **more):
    station = write_layer(folder / "station.geojson", [(HOME, {"freq_mhz": 2000, "height_m": 30})])
    return "pathlossmap", {
        "STATIONS": station,
        "DEM": dem,
        "TIME_PERCENTS": "2",
        "OUTPUT": str(folder / "loss.tif"),
        **more,
    }


def loss_map(folder, scale):
    """The area of pycraf's map, 0.9° by 0.9°, in a few more cells than its 1081 by 1081."""
    extent = "-3.45,-2.55,55.05,55.95 [EPSG:4326]"
    return _loss_map(
        folder, scottish_dem(folder), EXTENT=extent, CRS="EPSG:4326", CELL_SIZE=69.8 / math.sqrt(scale)
    )


def loss_map_wider(folder, scale):
    """Ten times the cells by ten times the area, which also makes the paths longer."""
    return _loss_map(folder, mirrored_dem(folder), RADIUS=50 * math.sqrt(scale), CELL_SIZE=100)


def huge_map(folder, scale):
    """10 000 by 10 000 cells."""
    extent = "450000,550000,6100000,6200000 [EPSG:32630]"
    return "interferencemap", {
        "TRANSMITTERS": links(folder, 1, [1690], 7),
        "DEM": scottish_dem(folder),
        "CRITERION": "sa1160-1670",
        "PROBE_SAT_LON": 0,
        "EXTENT": extent,
        "CELL_SIZE": 10,
        "OUTPUT": str(folder / "huge.tif"),
        "ZONES": str(folder / "huge.gpkg"),
    }


def twenty_links(folder, scale):
    """The main job: 1000 by 1000 cells, with the coast, zones and report."""
    return "interferencemap", {
        "TRANSMITTERS": links(folder, 20, [1677, 1684, 1691, 1698], 7),
        "DEM": scottish_dem(folder),
        "LAND": f"{data('land/scotland_borders.gpkg')}|layername=land_10m",
        "CRITERION": "sa1160-1670",
        "PROBE_SAT_LON": 0,
        "CELL_SIZE": 100,
        "EXTENT": "462000,562000,6105000,6205000 [EPSG:32630]",
        "OUTPUT": str(folder / "map.tif"),
        "ZONES": str(folder / "zones.gpkg"),
        "REPORT": str(folder / "map.html"),
    }


def aggregate_map(folder, scale):
    """200 links within about 25 km, onto 300 by 300 cells of 100 m."""
    return "interferencemap", {
        "TRANSMITTERS": links(folder, 200 * scale, [1677, 1684, 1691, 1698], 7, half_deg=(0.35, 0.2)),
        "DEM": scottish_dem(folder),
        "CRITERION": "sa1160-1670",
        "PROBE_SAT_LON": 0,
        "CELL_SIZE": 100,
        "EXTENT": "485000,515000,6135000,6165000 [EPSG:32630]",
        "OUTPUT": str(folder / "aggregate.tif"),
    }


def masked_map(folder, scale):
    """The same 200 links, each with a mask that reaches the other three channels."""
    algorithm, parameters = aggregate_map(folder, scale)
    return algorithm, {**parameters, "MASK": "sm1541-fixed"}


def protection_zone(folder, scale):
    """300 km round an earth station, in 1000 by 1000 cells or ten times as many."""
    station = write_layer(
        folder / "dish.geojson", [(HOME, {"freq_mhz": 1690, "height_m": 10, "sat_lon_deg": 0})]
    )
    return "protectionzone", {
        "RECEIVERS": station,
        "DEM": mirrored_dem(folder),
        "CRITERION": "sa1160-1670",
        "PROBE_EIRP": 30,
        "RADIUS": 300,
        "CELL_SIZE": 600 / math.sqrt(scale),
        "OUTPUT": str(folder / "zone.tif"),
        "ZONES": str(folder / "zone.gpkg"),
    }


def tracking_zone(folder, scale):
    """The same zone, for an antenna that tracks a polar orbit."""
    fields = {"freq_mhz": 1690, "height_m": 10, "orbit_alt_km": 800, "orbit_incl_deg": 98.6}
    algorithm, parameters = protection_zone(folder, scale)
    return algorithm, {**parameters, "RECEIVERS": write_layer(folder / "tracker.geojson", [(HOME, fields)])}


def station_zone(folder, scale):
    """A contour that reaches 300 km, with its worst map and report, from a filled cache of terrain."""
    sys.path.append(str(Path(__file__).resolve().parents[1] / "tests" / "helpers"))
    from mirror import Mirror, poland

    import coordzones

    if not (folder / "terrain").exists():
        ground = poland(data("dem/poland_southeast.tif"))
        with Mirror(ground, compress="deflate", zlevel=1, predictor=3, tiled=True) as mirror:
            os.environ.update(terrain_settings(folder), COORDZONES_TERRAIN_URL=mirror.url)
            coordzones.run("fetchterrain", EXTENT="15,30,47,56 [EPSG:4326]", OUTPUT=folder / "unused.tif")
    outputs = {"OUTPUT": "worst.tif", "ZONES": "worst.gpkg", "CONTOUR": "contour.gpkg", "REPORT": "zone.html"}
    return "stationzone", {
        "POINT": "22.3,51.6",
        "FREQUENCY": 1694,
        "HEIGHT": 10,
        "SAT_LON": 0,
        "PROBE_EIRP": 4,
        **{name: str(folder / file) for name, file in outputs.items()},
    }


def terrain_settings(folder):
    """The environment that keeps a study to this folder's cache, and away from the real service."""
    return {
        "COORDZONES_TERRAIN_CACHE": str(folder / "terrain"),
        "COORDZONES_TERRAIN_URL": str(folder / "no-mirror"),
        "no_proxy": "127.0.0.1",
    }


def assessment(folder, scale):
    """10 000 transmitters and 1000 receivers on 40 channels: 250 000 paths in band."""
    channels = 7139 + 28 * np.arange(40)
    return "assessstations", {
        "TRANSMITTERS": links(folder, 10_000 * scale, channels, 28),
        "RECEIVERS": links(folder, 1000, channels, 28, seed=2, noise_figure_db=5),
        "DEM": scottish_dem(folder),
        "CRITERION": "f758-above-3ghz",
        "OUTPUT": str(folder / "verdicts.gpkg"),
        "PATHS": str(folder / "paths.gpkg"),
    }


def monte_carlo(folder, scale):
    """10 links, 10 000 grid points, 20 carriers and a million steps."""
    import mes_case

    return "messimulation", mes_case.prepare(folder, scottish_dem(folder), scale)


POLISH_LINKS = {
    26: ("sa1160-25500", 25_600 + 28 * np.arange(16), 28, {"gain_dbi": 42, "eirp_dbw": 35}, {}),
    8: ("sa1026-8025", 8100 + 28 * np.arange(8), 28, {"gain_dbi": 40, "eirp_dbw": 38}, {"PROBE_GAIN": 55}),
    1.7: ("sa1160-1670", 1676 + 7 * np.arange(4), 2, {"gain_dbi": 30, "eirp_dbw": 25}, {}),
}
"""By the band in GHz: the criterion, the links' channels, bandwidth and antenna, and the receiver's gain."""


def national_map(folder, count, ghz=26, centre=(22, 51), half_deg=(2.7, 1.8)):
    """Links all over south-east Poland, onto the whole DEM in cells of 400 m."""
    criterion, channels_mhz, bw_mhz, fields, probe = POLISH_LINKS[ghz]
    return "interferencemap", {
        "TRANSMITTERS": links(folder, count, channels_mhz, bw_mhz, half_deg, centre=centre, **fields),
        "DEM": shutil.copy(data("dem/poland_southeast.tif"), folder),
        "CRITERION": criterion,
        "PROBE_SAT_LON": 0,
        "CELL_SIZE": 400,
        "SCREENING": 20,
        "OUTPUT": str(folder / "national.tif"),
        **probe,
    }


def national_register(folder, scale):
    """100 links at 26 GHz, with SCREENING."""
    return national_map(folder, 100 * scale)


def whole_register(folder, scale):
    """10 000 such links."""
    return national_map(folder, 10_000)


def application(folder, scale):
    """One duplex link against 10 000 all over south-east Poland, on the 9 channel pairs of a plan."""
    random, features = np.random.default_rng(5), []

    def duplex(name, start, azimuth_deg, km, channel, is_high):
        pair_mhz = (7719 + 28 * channel, 8002.5 + 28 * channel)[:: -1 if is_high else 1]
        fields = {
            "name": name,
            "tx_freq_mhz": float(pair_mhz[0]),
            "rx_freq_mhz": float(pair_mhz[1]),
            "bw_mhz": 28,
        }
        fields.update(height_m=40, eirp_dbw=35, gain_dbi=40, pol="VH"[random.integers(2)], noise_figure_db=5)
        return [start, list(_GEOD.fwd(*start, azimuth_deg, 1000 * km)[:2])], fields

    for i in range(10_000 * scale):
        start = ((22, 51) + random.uniform(-1, 1, 2) * (2.7, 1.8)).tolist()
        aim = random.uniform(0, 360), random.uniform(5, 15)
        features.append(
            duplex(f"Invented link {i + 1}", start, *aim, random.integers(1, 10), random.integers(2))
        )
    ends, fields = duplex("New link", [22.3, 51.6], 70, 12, 4, False)
    return "assessapplication", {
        "APPLICATION": write_layer(
            folder / "application.geojson", [(ends, {**fields, "threshold_dbw": -100})]
        ),
        "REGISTER": write_layer(folder / "register.geojson", features),
        "DEM": shutil.copy(data("dem/poland_southeast.tif"), folder),
        "MEASURES": "none",
        "OUTPUT": str(folder / "receivers.gpkg"),
        "ANNEX": str(folder / "annex.html"),
    }


def application_remedies(folder, scale):
    """The same, with the whole plan and every remedy."""
    algorithm, parameters = application(folder, scale)
    del parameters["MEASURES"]
    return algorithm, {**parameters, "CHANNEL_PLAN": "l8-28"}

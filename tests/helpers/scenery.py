"""Invented stations, and shorthand for the studies that the map and assessment tests repeat."""

import html
import re
from pathlib import Path

import numpy as np
from support import Map, features, shared_data, towards, write_raster

HOME = (-3.0, 55.5)
TX = {"freq_mhz": 1690, "bw_mhz": 1, "height_m": 20, "eirp_dbw": 0}
RX = {"freq_mhz": 1690, "height_m": 10, "gain_dbi": 0, "pattern": "isotropic"}
ISOTROPIC = {"PROBE_GAIN": 0, "PROBE_PATTERN": "isotropic"}


def near(azimuth, km, of=HOME):
    return list(towards(*of, azimuth, km))


def scottish_dem(folder):
    """The two SRTM tiles as one VRT."""
    from osgeo import gdal

    path = str(folder / "scotland.vrt")
    gdal.BuildVRT(
        path, [str(shared_data(f"dem/{tile}.hgt.zip")) for tile in ("N55W004", "N55W003")]
    ).FlushCache()
    return path


def hills(path, centre=HOME, half_deg=0.25, pixels=400):
    """Smooth invented hills, 100 to 500 m high, in longitude and latitude."""
    y, x = np.mgrid[1 : -1 : pixels * 1j, -1 : 1 : pixels * 1j]
    heights = 300 + 120 * np.sin(9 * x + 2 * y) * np.cos(7 * y) + 70 * np.sin(23 * x * y + 14 * y)
    return write_raster(
        path, heights.astype("float32"), centre[0] - half_deg, centre[1] + half_deg, 2 * half_deg / pixels
    )


def path_loss(run, start, end, **parameters):
    """The exact single-path answer for each percentage."""
    ends = {name: f"{lon},{lat} [EPSG:4326]" for name, (lon, lat) in (("START", start), ("END", end))}
    return np.array(
        [
            row["loss_db"]
            for row in features(run("pathprofile", **ends, OUTPUT="memory:", **parameters)["OUTPUT"])
        ]
    )


def interference_map(run, transmitters, output="OUTPUT", **parameters):
    defaults = {"CRITERION": "sa1160-1670", "RADIUS": 20, "CELL_SIZE": 500, **ISOTROPIC}
    return Map(
        run(
            "interferencemap",
            TRANSMITTERS=transmitters,
            **{**defaults, output: "TEMPORARY_OUTPUT", **parameters},
        )[output]
    )


def assess(run, transmitters, receivers, output="OUTPUT", **parameters):
    given = {"CRITERION": "sa1160-1670", output: "memory:", **parameters}
    return features(run("assessstations", TRANSMITTERS=transmitters, RECEIVERS=receivers, **given)[output])


def fcc_links(run, folder):
    """The path of a layer of the FCC sample's links."""
    return run("importstations", INPUT_FOLDER=str(shared_data("fcc-uls")), LINKS=str(folder / "fcc.gpkg"))[
        "LINKS"
    ]


def status_of(run, algorithm, **parameters):
    """The status of a study that writes nothing but its first output."""
    return run(algorithm, OUTPUT="TEMPORARY_OUTPUT", **parameters)["STATUS"]


def write_nsma(path, gain_dbi, back_lobes_db):
    """A dish whose back lobe, beyond 20°, has a level for each pair of a frequency and a polarisation."""
    lines = ["REVNUM:,NSMA WG16.99.050", "GUNITS:,DBI/DBR", f"MDGAIN:,{gain_dbi}"]
    for (freq_mhz, polarisation), back_db in back_lobes_db.items():
        points = [(-180, back_db), (-20, back_db), (0, 0), (20, back_db), (180, back_db)]
        lines += [f"PATFRE:,{freq_mhz}", "PATCUT:,AZ", f"POLARI:,{polarisation}/{polarisation}", "NUPOIN:,5"]
        lines += [f"{angle},{level_db}," for angle, level_db in points]
    path.write_text("\n".join([*lines, "ENDFIL:,EOF", ""]))
    return str(path)


def verdict_box(report):
    """The status and the text of a report's verdict."""
    page = Path(report).read_text(encoding="utf-8")
    status, box = re.search(r'<div class="verdict (\w+)">(.*?)</div>', page, re.DOTALL).groups()
    return status, html.unescape(re.sub(r"<[^>]+>", " ", box))

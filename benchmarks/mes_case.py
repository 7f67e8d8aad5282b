"""The M.1469 benchmark: 10 invented links, 10 000 grid points, 20 carriers and a million steps."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from cases import write_layer

# Transmitter and receiver, as longitude and latitude: on hills of the Scottish Borders.
_HOPS = (
    ((-3.4925, 55.5158), (-3.5575, 55.2392)),
    ((-3.6, 55.2908), (-3.3142, 55.5708)),
    ((-3.2975, 55.855), (-3.4833, 55.5708)),
    ((-3.4342, 55.8058), (-3.3533, 55.4983)),
    ((-3.3667, 55.8042), (-3.3775, 55.385)),
    ((-3.0275, 55.25), (-3.1525, 55.5867)),
    ((-3.0925, 55.7233), (-3.16, 55.3767)),
    ((-3.16, 55.4758), (-2.865, 55.2292)),
    ((-2.9308, 55.67), (-2.8575, 55.2975)),
    ((-2.9208, 55.4533), (-2.6608, 55.8092)),
)
_WEST_M, _SOUTH_M, _SIDE_M = 475_000, 6_125_000, 50_000  # in UTM zone 30N
_CELL_M = 500


def prepare(folder: Path, dem: str, scale: int) -> dict[str, Any]:
    """Write the layers, and return the parameters. `dem` covers N55W003 and N55W004."""
    radio = {"freq_mhz": 2010, "bw_mhz": 7, "height_m": 40, "eirp_dbw": 33, "gain_dbi": 33}
    radio.update(feeder_loss_db=2, noise_figure_db=4)
    links = [(ends, {"name": f"Hop {n}", **radio}) for n, ends in enumerate(_HOPS, 1)]
    areas = []
    for number, name in enumerate(("West", "East")):
        west, east = (_WEST_M + (number + side) * _SIDE_M // 2 for side in (0, 1))
        south, north = _SOUTH_M, _SOUTH_M + _SIDE_M
        ring = [(west, south), (east, south), (east, north), (west, north), (west, south)]
        areas.append(([ring], {"name": name, "carriers": 10}))
    return {
        "LINKS": write_layer(folder / "mes_links.geojson", links),
        "AREAS": write_layer(folder / "mes_areas.geojson", areas, 32630),
        "DEM": dem,
        "CELL_SIZE": _CELL_M,
        "MES_EIRP": 0,
        "DN1": -250,
        "OBJECTIVES": "14@0.005; 20@0.05",
        "STEPS": 200_000 * scale,
        "RUNS": 5,
        "OUTPUT": str(folder / "mes_verdicts.gpkg"),
        "CDF": str(folder / "mes_cdf.csv"),
        "CONTRIBUTION": str(folder / "mes_contribution.tif"),
        "ZONES": str(folder / "mes_zones.gpkg"),
        "REPORT": str(folder / "mes_report.html"),
    }

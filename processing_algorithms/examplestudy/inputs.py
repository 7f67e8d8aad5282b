"""The example's inputs: real terrain, and invented stations and districts."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS
from shapely.geometry import LineString, MultiPolygon, Point, Polygon, box

from coordzones.engine.core.data import WGS84, Row, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.io.rasters import RasterInfo, create_geotiff, open_raster
from coordzones.engine.itu.channel_plans import PLANS

CRITERION = "sa1160-25500"
SAT_LON_DEG = -75.0
PLAN = "l8-28"
_REGISTER_CHANNELS = (1, 3, 5, 2, 1, 7)
_NEW_LINK = (-84.151, 36.539), (-84.222, 36.52)

_LINKS = (
    # name, transmitter, receiver, MHz, e.i.r.p. in dBW, gain in dBi
    ("Link A", (-84.2133, 36.6233), (-84.1225, 36.5375), 25_600.0, 38.0, 36.0),
    ("Link B", (-84.1183, 36.6358), (-84.1992, 36.5708), 25_600.0, 36.0, 36.0),
    ("Link C", (-84.1400, 36.4792), (-84.1925, 36.5017), 25_600.0, 34.0, 36.0),
    ("Link D", (-84.2683, 36.6608), (-84.1758, 36.6967), 26_100.0, 38.0, 36.0),
    ("Link E", (-84.2983, 36.6383), (-84.3583, 36.6817), 26_100.0, 38.0, 36.0),
    ("Link F", (-84.3683, 36.5150), (-84.2975, 36.5575), 26_600.0, 38.0, 36.0),
)
_EARTH_STATIONS = (
    ("Plain site", (-84.1917, 36.6000)),
    ("Plateau site", (-84.2200, 36.7020)),
    ("Valley site", (-84.3500, 36.6100)),
)
_MES_AREAS = (
    # name, carriers in the busy hour, hours, west, south, east and north
    ("Town", 2.0, "6-22", (-84.18, 36.55, -84.11, 36.61)),
    ("Forest", 0.5, "8-18", (-84.38, 36.50, -84.26, 36.60)),
)
_BORDER = ((-84.20, 36.44), (-84.17, 36.54), (-84.18, 36.62), (-84.14, 36.74))


def write_dem(path: Path) -> None:
    """Write the Cumberland Mountains at 3 arc-seconds, from Matplotlib's sample data."""
    import matplotlib

    source = Path(matplotlib.get_data_path()) / "sample_data" / "jacksboro_fault_dem.npz"
    if not source.exists():
        raise InputError(
            f"The example's terrain is one of Matplotlib's samples, and {source} is missing. Install "
            "Matplotlib's sample data."
        )
    with np.load(source) as sample:
        heights = sample["elevation"].astype(np.int16)
        west, north, width, height = (float(sample[key]) for key in ("xmin", "ymin", "dx", "dy"))
    rows, columns = heights.shape
    transform = west, width, 0.0, north, 0.0, -height  # the sample's `ymin` is its north edge
    info = RasterInfo(columns, rows, transform, CRS(WGS84).to_wkt(), "int16", ["Height"], -32768, "m")
    create_geotiff(path, info)
    with open_raster(path, update=True) as file:
        file.write(heights[None], 0, 0)


def links() -> Table:
    common = {"bw_mhz": 28.0, "height_m": 50.0, "pattern": "f699", "pol": "V", "noise_figure_db": 6.0}
    return _table(
        "Fixed links",
        [
            ({"name": name, "freq_mhz": mhz, "eirp_dbw": eirp, "gain_dbi": gain, **common}, LineString(ends))
            for name, *ends, mhz, eirp, gain in _LINKS
        ],
    )


def earth_stations() -> Table:
    common = {
        "freq_mhz": 26_250.0,
        "bw_mhz": 1500.0,
        "height_m": 10.0,
        "gain_dbi": 60.6,
        "pattern": "s465",
        "sat_lon_deg": SAT_LON_DEG,
        "criterion": CRITERION,
    }
    return _table("Earth stations", [({"name": name, **common}, Point(at)) for name, at in _EARTH_STATIONS])


def register() -> Table:
    """Return duplex links at 8 GHz between the same sites, on the plan l8-28."""
    return _table(
        "Register at 8 GHz",
        [
            _duplex(f"{name} (8 GHz)", ends, channel)
            for (name, *ends, _, _, _), channel in zip(_LINKS, _REGISTER_CHANNELS)
        ],
    )


def application() -> Table:
    return _table("Application", [_duplex("New link", _NEW_LINK, 1)])


def _duplex(name: str, ends: Sequence[Any], channel: int) -> tuple[dict[str, Any], Any]:
    go_mhz, return_mhz = map(float, PLANS[PLAN].pair_mhz(channel))
    values = {"name": name, "tx_freq_mhz": go_mhz, "rx_freq_mhz": return_mhz, "bw_mhz": 28.0, "pol": "V"}
    radio = {"eirp_dbw": 30.0, "gain_dbi": 37.0, "noise_figure_db": 5.0, "threshold_dbw": -102.0}
    return {**values, "height_m": 50.0, **radio}, LineString(ends)


def districts() -> Table:
    south, north = _BORDER[0][1], _BORDER[-1][1]
    return _table(
        "Districts",
        [
            ({"name": name}, MultiPolygon([Polygon([*_BORDER, (edge, north), (edge, south)])]))
            for name, edge in (("West district", -84.42), ("East district", -84.07))
        ],
    )


def mes_links() -> Table:
    """Return links at 1.6 GHz, for M.1469 does not apply to the others."""
    common = {"freq_mhz": 1650.0, "bw_mhz": 2.0, "height_m": 50.0, "eirp_dbw": 25.0, "gain_dbi": 25.0}
    more = {"noise_figure_db": 4.0, "geoclimatic_k": 1e-4, "objectives": "18@0.1"}
    return _table(
        "Links at 1.6 GHz",
        [
            ({"name": f"{name} (1.6 GHz)", **common, **more}, LineString([start, finish]))
            for name, start, finish, *_ in _LINKS[:2]
        ],
    )


def mes_areas() -> Table:
    return _table(
        "Areas of mobile earth stations",
        [
            ({"name": name, "carriers": carriers, "hours": hours}, MultiPolygon([box(*corners)]))
            for name, carriers, hours, corners in _MES_AREAS
        ],
    )


def _table(name: str, features: list[tuple[dict[str, Any], Any]]) -> Table:
    rows = [
        Row({**values, "note": "Invented for the example"}, shape, number)
        for number, (values, shape) in enumerate(features, 1)
    ]
    columns = {column: type(value) for column, value in rows[0].values.items()}
    return Table(f"{name} (invented)", columns, rows, rows[0].geometry.geom_type, WGS84)

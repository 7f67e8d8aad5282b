"""Hold a contour and a `worst` zone against exact paths. The tests and benchmarks/safe_zone.py share this.

The summits are found here by a plain search, and nothing of the contour's own search is used.
"""

import math
from typing import NamedTuple

import numpy as np
import rasterio
from pyproj import Geod, Transformer
from shapely.geometry import Point
from shapely.prepared import prep

from coordzones.engine.core.data import Place, RasterSource
from coordzones.engine.spectrum.pairing import Pairing
from coordzones.engine.studies.study_area import StudyArea
from coordzones.engine.studies.zones.receivers import protect
from coordzones.engine.sweep.paths import Ends
from coordzones.processing_algorithms.common import settings
from coordzones.processing_algorithms.common.checking import checked_values
from coordzones.processing_algorithms.common.request import Inputs
from coordzones.processing_algorithms.stationzone.parameters import ALGORITHM
from coordzones.processing_algorithms.stationzone.settings import (
    station_zone_settings,
    typed_station,
    with_existing,
)

GEOD = Geod(ellps="WGS84")


class Findings(NamedTuple):
    failing_summits: int
    summits_outside_contour: int
    summits_outside_zone: int
    worst_outside_db: float
    """Of the random places outside the contour."""
    area_ratio: float
    """Of the contour to the sectors that reach the farthest failing summit, random place or cell."""
    area_ratio_exact: float
    """The same, without the cells."""


def summits(dem, km=1.5):
    """The longitudes and latitudes of the pixels that are the highest within a distance."""
    with rasterio.open(dem) as file:
        heights, transform = file.read(1), file.transform
        middle_deg = (file.bounds.top + file.bounds.bottom) / 2
    down_km, across_km = -111.2 * transform.e, 111.2 * transform.a * math.cos(math.radians(middle_deg))
    rows, columns = int(km / down_km), int(km / across_km)
    padded = np.pad(heights, ((rows, rows), (columns, columns)), constant_values=heights.min())
    inner = padded[rows:-rows, columns:-columns]
    is_top = np.ones(heights.shape, bool)
    for i, j in np.ndindex(3, 3):
        is_top &= inner >= padded[rows - 1 + i :, columns - 1 + j :][: inner.shape[0], : inner.shape[1]]
    row, column = np.nonzero(is_top)
    offsets = [(i, j) for i in range(-rows, rows + 1) for j in range(-columns, columns + 1)]
    for i, j in sorted(offsets, key=lambda offset: math.hypot(*offset))[1:]:
        if math.hypot(i * down_km, j * across_km) <= km:
            own, other = heights[row, column], padded[row + rows + i, column + columns + j]
            keep = own > other if (i, j) < (0, 0) else own >= other  # one of several equal pixels
            row, column = row[keep], column[keep]
    return transform * (column + 0.5, row + 0.5)


def exact_exceedance(parameters):
    """A function of longitudes and latitudes, for the parameters of `stationzone`."""
    given = {**parameters, "DEM": RasterSource(parameters["DEM"]), "POINT": Place(*position(parameters))}
    inputs = Inputs(checked_values(ALGORITHM, given))
    stations, chosen = with_existing(typed_station(inputs), inputs), station_zone_settings(inputs)
    with settings.open_environment(inputs) as environment:
        area = StudyArea(stations, environment)
        propagation = area.propagation(stations.receivers, also=area.dem.outline())
        _, victims = area.place(propagation, [], stations.receivers)
        (one,) = protect(victims, Pairing([], set()), chosen.probe, propagation, area)

    def some(lon, lat):
        paths = propagation.paths(Ends(lon, lat, chosen.probe.height_m), one.receiver.end)
        return one.effect(one.budget(paths, lon, lat, propagation.model)).worst_db

    return some


def position(parameters):
    return tuple(map(float, parameters["POINT"].split(",")))


def check(parameters, contour, raster, tops, random_places=5000, inner_places=20_000):
    """`contour` is the row of CONTOUR, `raster` the path of OUTPUT, and `tops` are the DEM's summits."""
    exact, home, random = exact_exceedance(parameters), position(parameters), np.random.default_rng(1)
    ring = prep(contour["geometry"])

    def inside(lon, lat):
        return np.array([ring.intersects(Point(*place)) for place in zip(lon, lat)], bool)

    def polar(lon, lat):
        azimuth, _, metres = GEOD.inv(np.full(len(lon), home[0]), np.full(len(lon), home[1]), lon, lat)
        return azimuth % 360, metres / 1000

    def scattered(count, wanted_inside, km):
        """Random places on the DEM, evenly spread within a distance of the station."""
        with rasterio.open(parameters["DEM"]) as file:
            west, south, east, north = file.bounds
        found = np.zeros((2, 0))
        while found.shape[1] < count:
            way, metres = random.uniform(0, 360, count), 1000 * km * np.sqrt(random.uniform(0, 1, count))
            lon, lat, _ = GEOD.fwd(np.full(count, home[0]), np.full(count, home[1]), way, metres)
            keep = (lon > west) & (lon < east) & (lat > south) & (lat < north)
            keep[keep] = inside(lon[keep], lat[keep]) == wanted_inside
            found = np.hstack([found, [lon[keep], lat[keep]]])
        return found[:, :count]

    failing = np.array(tops)[:, exact(*tops) > 0]
    with rasterio.open(raster) as file:
        cells, transform = file.read(1), file.transform
        to_map = Transformer.from_crs("EPSG:4326", file.crs.to_wkt(), always_xy=True)
    column, row = (np.floor(values).astype(int) for values in ~transform * to_map.transform(*failing))
    on_map = (column >= 0) & (column < cells.shape[1]) & (row >= 0) & (row < cells.shape[0])
    in_zone = np.count_nonzero(cells[row[on_map], column[on_map]] > 0)

    outer = scattered(random_places, False, 1.2 * contour["max_dist_km"])
    inner = scattered(inner_places, True, contour["max_dist_km"])
    row, column = np.nonzero(cells > 0)
    in_cells = to_map.transform(*(transform * (column + 0.5, row + 0.5)), direction="INVERSE")
    count = round(360 / parameters.get("AZIMUTH_STEP", 1))
    reach_km, ratios = np.zeros(count), []
    for places in (np.hstack([failing, inner[:, exact(*inner) > 0]]), in_cells):
        azimuth, km = polar(*places)
        np.maximum.at(reach_km, (azimuth * count / 360).astype(int) % count, km)
        ratios.append(contour["area_km2"] / (math.pi * np.mean(reach_km**2)))
    return Findings(
        failing.shape[1],
        int(np.count_nonzero(~inside(*failing))),
        failing.shape[1] - in_zone,
        float(exact(*outer).max()),
        *ratios[::-1],
    )

"""Helpers that the tests share."""

import json
import os
import threading
from pathlib import Path

import numpy as np
import pytest

CHECKOUT = Path(__file__).resolve().parents[2]
test_thread = None  # conftest.py sets it when a test starts


def shared_data(relative):
    """A reference file. Where it is absent the test skips; with CI=true it fails."""
    if threading.current_thread() is not test_thread:
        raise RuntimeError("Only a test's own thread can skip. Call shared_data there, and pass the path on.")
    root = Path(os.environ.get("COORDZONES_TEST_DATA") or CHECKOUT.parent / "shared")
    for path in (root / "data" / relative, root / relative):
        if path.exists():
            return path
    reason = f"reference data {relative} not found: put it in ../shared/data or set COORDZONES_TEST_DATA"
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


def write_layer(path, *features):
    """Write GeoJSON in WGS 84 from (coordinates, fields) pairs: a point, a line or a polygon's rings."""

    def geometry(coordinates):
        depth, first = 0, coordinates[0]
        while isinstance(first, (list, tuple)):
            depth, first = depth + 1, first[0]
        return {"type": ("Point", "LineString", "Polygon")[depth], "coordinates": coordinates}

    items = [{"type": "Feature", "geometry": geometry(at), "properties": fields} for at, fields in features]
    Path(path).write_text(json.dumps({"type": "FeatureCollection", "features": items}))
    return str(path)


def rows_in(path):
    """The rows of a vector file, like `features`, without QGIS and in the file's own CRS."""
    from coordzones.engine.io.vectors import read_table

    return [{**row.values, "geometry": row.geometry} for row in read_table(path, "Result").rows]


def write_raster(path, values, west, north, pixel, crs="EPSG:4326", **profile):
    """Write a one-band GeoTIFF. `pixel` is one size, or (width, height)."""
    import rasterio

    width, height = pixel if isinstance(pixel, tuple) else (pixel, pixel)
    values = np.asarray(values)
    with rasterio.open(
        path,
        "w",
        driver="GTiff",
        height=values.shape[0],
        width=values.shape[1],
        count=1,
        dtype=values.dtype,
        crs=crs,
        transform=rasterio.Affine(width, 0, west, 0, -height, north),
        **profile,
    ) as file:
        file.write(values, 1)
    return str(path)


def towards(lon, lat, azimuth, km):
    """The place `km` away along a geodesic."""
    from pyproj import Geod

    return Geod(ellps="WGS84").fwd(lon, lat, azimuth, km * 1000)[:2]


def features(layer):
    """The rows of a result (a layer or a path) as dicts, with a Shapely geometry under "geometry"."""
    if isinstance(layer, list):  # as a study gives them without QGIS
        return layer
    import shapely.wkb
    from qgis.core import NULL, QgsVectorLayer

    layer = QgsVectorLayer(layer) if isinstance(layer, str) else layer
    assert layer.isValid()
    rows = []
    for feature in layer.getFeatures():
        row = {k: None if v == NULL else v for k, v in zip(layer.fields().names(), feature.attributes())}
        if feature.hasGeometry():
            row["geometry"] = shapely.wkb.loads(bytes(feature.geometry().asWkb()))
        rows.append(row)
    return rows


class Map:
    """A raster result, read whole."""

    def __init__(self, path):
        import rasterio

        with rasterio.open(path) as file:
            self.bands = file.read(masked=True).astype(float).filled(np.nan)
            self.transform, self.crs = file.transform, file.crs.to_wkt()
            self.names, self.tags, self.profile = file.descriptions, file.tags(), file.profile

    def cell(self, lon, lat):
        from pyproj import Transformer

        x, y = Transformer.from_crs("EPSG:4326", self.crs, always_xy=True).transform(lon, lat)
        column, row = ~self.transform * (x, y)
        return int(row), int(column)

    def centre(self, row, column):
        from pyproj import Transformer

        x, y = self.transform * (column + 0.5, row + 0.5)
        return Transformer.from_crs(self.crs, "EPSG:4326", always_xy=True).transform(x, y)

    def at(self, lon, lat, band=1):
        return self.bands[band - 1][self.cell(lon, lat)]


def criterion_settings(**parameters):
    """The engine's settings for these parameters, unchecked, with the defaults for the others."""
    from coordzones.processing_algorithms.common import settings
    from coordzones.processing_algorithms.common.criterion_parameters import CRITERIA, SHARING
    from coordzones.processing_algorithms.common.request import Request

    defaults = {parameter.name: parameter.default for parameter in (*CRITERIA, *SHARING)}
    assert set(parameters) <= set(defaults)
    return settings.criterion_settings(Request({**defaults, **parameters}))

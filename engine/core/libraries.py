"""The differences between installations of the libraries, all in one place.

The oldest are those of QGIS's macOS installer: Shapely 1.7, GDAL 3.3, NumPy 1.20, pyproj 3.2 and
Matplotlib 3.3. `test_old_libraries.py` lists what they lack, which only this module may use.
"""

from __future__ import annotations

import gc
import importlib.util
import os
import sys
import threading
from collections.abc import Iterable
from typing import Any, Callable

from coordzones.engine.core.errors import InputError

_COLLECTOR_SWITCH = threading.Lock()


def uses_osgeo() -> bool:
    """Say whether files go through GDAL's own bindings, or else through rasterio and pyogrio.

    Those wheels carry a GDAL of their own, which clashes with another in the same process. So rasters and
    vectors always take the same way, and inside QGIS it is QGIS's.
    """
    has_wheels = _is_installed("rasterio") and _is_installed("pyogrio")
    return _is_installed("osgeo") and ("qgis" in sys.modules or not has_wheels)


def valid_polygons(geometry: Any) -> Any:
    """Return a polygon or a multipolygon with its self-crossings corrected. Every lobe is kept."""
    import shapely.validation
    from shapely.ops import unary_union

    if geometry.is_valid:
        return geometry
    if hasattr(geometry, "geoms"):
        return unary_union([valid_polygons(part) for part in geometry.geoms])
    if hasattr(shapely.validation, "make_valid"):  # Shapely 1.8
        return shapely.validation.make_valid(geometry)
    return _odd_faces(geometry)


def transformed(geometry: Any, move: Callable[[Any, Any], Any]) -> Any:
    """Return a flat geometry whose x and y have gone through `move`."""
    import numpy as np
    import shapely.ops

    if hasattr(shapely, "transform"):  # Shapely 2
        return shapely.transform(geometry, lambda xy: np.column_stack(move(*xy.T)))
    return shapely.ops.transform(lambda x, y, z=None: move(x, y), geometry)


def prepare_thread() -> None:
    """Make Shapely ready on a new thread, before that thread meets a geometry.

    Shapely 1 fills a table of GEOS's functions on each thread's first call. If the garbage collector frees a
    geometry while that table is half filled, Shapely prints "Failed to delete GEOS geom".
    """
    if not _is_installed("shapely"):
        return
    import shapely

    if shapely.__version__.startswith("1."):
        from shapely.geos import lgeos

        with _COLLECTOR_SWITCH:
            was_collecting = gc.isenabled()
            gc.disable()
            try:
                vars(lgeos)  # any use fills the table
            finally:
                if was_collecting:
                    gc.enable()


def require_proj_data(folders: Iterable[str] = ()) -> None:
    """Check that pyproj finds its database of CRSs. If not, point it at the first of `folders` that works."""
    import pyproj.datadir

    if _proj_works():
        return
    for folder in folders:
        if os.path.isfile(os.path.join(folder, "proj.db")):
            pyproj.datadir.set_data_dir(folder)
            if _proj_works():
                return
    raise InputError(
        "pyproj cannot find its database of CRSs, proj.db. Set the environment variables PROJ_DATA and "
        "PROJ_LIB to the folder that holds it, or remove them if another program has set them. "
        "Then start again."
    )


def _proj_works() -> bool:
    from pyproj import CRS
    from pyproj.exceptions import DataDirError, ProjError

    try:
        CRS.from_epsg(4326)
    except (DataDirError, ProjError):
        return False
    return True


def _is_installed(name: str) -> bool:
    if name in sys.modules:
        return sys.modules[name] is not None
    return importlib.util.find_spec(name) is not None


def _odd_faces(polygon: Any) -> Any:
    """Cut the plane along a polygon's rings, and keep the faces that lie behind an odd number of them."""
    import numpy as np
    from shapely.geometry import LineString
    from shapely.ops import polygonize, unary_union

    rings = [np.asarray(ring.coords)[:, :2] for ring in (polygon.exterior, *polygon.interiors)]
    x0, y0, x1, y1 = np.concatenate([np.hstack([ring[:-1], ring[1:]]) for ring in rings]).T

    def is_inside(face: Any) -> bool:
        x, y = face.representative_point().coords[0]
        is_left = (x1 - x0) * (y - y0) > (x - x0) * (y1 - y0)
        return bool(np.count_nonzero(((y0 > y) != (y1 > y)) & (is_left == (y1 > y0))) % 2)

    lines = unary_union([LineString(ring) for ring in rings])
    return unary_union([face for face in polygonize(getattr(lines, "geoms", [lines])) if is_inside(face)])

"""The plain data that pass between the engine and its callers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

WGS84 = "EPSG:4326"


@dataclass
class Row:
    values: dict[str, Any]
    """By column name. An empty attribute is None."""
    geometry: Any = None
    """A Shapely geometry in the table's CRS, or None."""
    number: int = 0
    """The row's place in its source, from 1, for messages."""


@dataclass
class Table:
    """A vector layer or a plain table, on its way in or out."""

    name: str
    """What messages call it ("Transmitters"); for a result, the layer's name in the project."""
    columns: dict[str, type]
    """Each column's type: str, int, float or bool."""
    rows: list[Row] = field(default_factory=list)
    geometry_type: str | None = None
    """Of a result: "Point", "LineString", "MultiPolygon" or None."""
    crs: str | None = None
    """Anything that pyproj reads. None where there is no geometry, or the layer has no CRS."""
    path: Path | None = None
    """The file that it came from, against whose folder relative paths are resolved."""
    layer_id: str | None = None
    """Its id in the QGIS project, or its name within `path`: how to find it again."""
    is_subset: bool = False
    """Whether the rows are a selection from that layer."""
    name_in_file: str | None = None
    """Of a layer from QGIS: its name within `path`."""
    pins: Table | None = None
    """Of a zone or a contour: the stations that it belongs to, as points in WGS 84."""
    notices: tuple[str, ...] = ()
    """Of a result: what the licence of its terrain requires it to say."""
    title: str | None = None
    """What the user's project calls the layer."""
    typed_as: Mapping[str, str] = field(default_factory=dict)
    """Of one station that was typed into a dialog: what the user calls each of its fields."""


class Look(NamedTuple):
    """How a row is drawn in a format that holds its own style."""

    colour: str
    width_mm: float
    """Of a line or an outline. Of a point, the size of its pin, where 1 is the usual one."""
    fill_opacity: float = 0.0
    labelled: bool = False


@dataclass(frozen=True)
class RasterSource:
    path: str
    """A path or URL that GDAL opens."""
    crs: str | None = None
    """The CRS that the user gave the layer, which overrides the file's."""
    nodata_ranges: tuple[tuple[float, float], ...] = ()
    """Values that the user marked as no-data in the layer's properties, beside the file's own."""


@dataclass(frozen=True)
class Extent:
    x_min: float
    y_min: float
    x_max: float
    y_max: float
    crs: str | None
    """None where the user gave bare numbers."""


@dataclass(frozen=True)
class Place:
    lon_deg: float
    lat_deg: float

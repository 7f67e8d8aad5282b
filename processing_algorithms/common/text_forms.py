"""Extents, points and CRSs in the forms that Processing writes, or as plain numbers."""

from __future__ import annotations

import re
from typing import Any

from pyproj import CRS
from pyproj.exceptions import CRSError

from coordzones.engine.core.data import WGS84, Extent, Place
from coordzones.engine.core.numbers import parse_number, quoted
from coordzones.engine.stations.layers.positions import ToWgs84
from coordzones.processing_algorithms.common.checking import refuse
from coordzones.processing_algorithms.common.declaration import Parameter

_WITH_CRS = re.compile(r"([^\[]*)\[(.*)\]\s*", re.DOTALL)


def as_crs(parameter: Parameter, value: Any) -> str:
    text = str(value).strip()
    text = f"EPSG:{text}" if text.isdecimal() else text.removeprefix("PROJ4:").removeprefix("WKT:")
    try:
        CRS.from_user_input(text)
    except (CRSError, ValueError):
        raise refuse(parameter, f"{quoted(text)} is not a CRS. Write one such as EPSG:32630.") from None
    return text


def as_extent(parameter: Parameter, value: Any) -> Extent:
    (x_min, x_max, y_min, y_max), crs = _numbers(parameter, value, 4, "xmin,xmax,ymin,ymax [EPSG:4326]")
    if x_min >= x_max or y_min >= y_max:
        raise refuse(
            parameter,
            f"{quoted(value)} encloses nothing. The order is xmin,xmax,ymin,ymax; across 180°, write "
            "179,181.",
        )
    return Extent(x_min, y_min, x_max, y_max, crs)


def as_place(parameter: Parameter, value: Any) -> Place:
    (x, y), crs = _numbers(parameter, value, 2, "longitude,latitude or x,y [EPSG:32630]")
    place = ToWgs84(crs or WGS84, f"{parameter.label} [{parameter.name}]").places([(x, y)])[0]
    if isinstance(place, str):
        raise refuse(parameter, place)
    return Place(*place)


def _numbers(parameter: Parameter, value: Any, count: int, form: str) -> tuple[list[float], str | None]:
    crs = None
    if isinstance(value, str):
        found = _WITH_CRS.fullmatch(value)
        crs = as_crs(parameter, found[2]) if found and found[2].strip() else None
        items = (found[1] if found else value).split(",")
    else:
        items = value
    try:
        numbers = [parse_number(item) for item in items]
    except (ValueError, TypeError):
        numbers = []
    if len(numbers) != count or None in numbers:
        raise refuse(parameter, f"{quoted(value)} is not {count} numbers with decimal points. Write {form}.")
    return [number for number in numbers if number is not None], crs

"""From the coordinate cells of a list's row to longitudes and latitudes in WGS 84."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import shapely.wkt
from pyproj import CRS
from pyproj.exceptions import CRSError
from shapely.errors import ShapelyError

from coordzones.engine.core.data import WGS84
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.geodesy import GEOD
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.numbers import parse_number, quoted, require_known
from coordzones.engine.io.text import squashed
from coordzones.engine.stations.importers.options import ImportOptionError
from coordzones.engine.stations.importers.spreadsheet.headings import Headings
from coordzones.engine.stations.layers.positions import LonLat, ToWgs84, shape_of
from coordzones.engine.stations.schema.angles import angle_from_parts, parse_angle
from coordzones.engine.stations.schema.values import is_empty

_NAD27, _NAD83 = "EPSG:4267", "EPSG:4269"
_DATUMS = {
    **dict.fromkeys(("27", "nad27", "1927", "nad1927"), _NAD27),
    **dict.fromkeys(("83", "nad83", "1983", "nad1983"), _NAD83),
    **dict.fromkeys(("84", "wgs84", "wgs1984"), WGS84),
    "etrs89": "EPSG:4258",
    "ed50": "EPSG:4230",
    "osgb36": "EPSG:4277",
}
_AS_WGS84 = (WGS84, _NAD83, "EPSG:4258")
_ONE_SECOND_M = 45.0
"""The diagonal of a second of arc, by which two ways of writing one position may differ."""
_UNSTATED = ("ns", "unknown", "notspecified", "unspecified")


@dataclass
class Position:
    places: list[LonLat] = field(default_factory=list)
    """One for a station, and more for a link or a multipoint."""
    is_multipoint: bool = False
    faults: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class Locator:
    """Finds a row's position in its cells; or in its geometry, where the headings name none."""

    def __init__(self, headings: Headings, crs: str | None, file: str, log: RunLog) -> None:
        self._headings = headings
        self._file = file
        self._transformations: dict[str, ToWgs84] = {}
        has_degrees = headings.has("tx", "lon", "lat") or headings.has("rx", "lon", "lat")
        has_grid = headings.has("tx", "x", "y") or headings.has("rx", "x", "y")
        is_projected = crs is not None and not self._to_wgs84(crs).is_geographic
        self._axes = ("x", "y") if has_grid and (is_projected or not has_degrees) else ("lon", "lat")
        self._ends = [end for end in ("tx", "rx") if headings.has(end, *self._axes)]
        self.is_in_degrees = not is_projected
        self._parts = {(end, axis): self._parts_of(end, axis) for end in self._ends for axis in self._axes}
        self.columns = {index for parts in self._parts.values() for index in parts.values()}
        """The columns that the position comes from."""
        if not self._ends and headings.wkt is not None:
            self.columns = {headings.wkt}
        self._check(crs, is_projected)
        named = {c.datum for index, c in headings.coordinates.values() if index in self.columns and c.datum}
        self._crs = crs or (_DATUMS[min(named)] if named else WGS84)
        if crs is None and not named and headings.datum is None:
            log.assume(f"{file}: no CRS is given, so coordinates are longitude and latitude in WGS 84.")

    def describe_ends(self, is_one_way: bool, log: RunLog) -> None:
        """Say which end of a link is the first, where the headings do not call them tx and rx."""
        if len(self._ends) == 2 and self._headings.has_named_ends and is_one_way:
            log.assume(
                f"{self._file}: each link transmits from its first end (A or 1) to its second, one way only."
            )
        if len(self._ends) == 2 and self._headings.is_repeated:
            tx, rx = (self._parts[end, self._axes[0]]["degrees"] for end in self._ends)
            log.assume(
                f"{self._file}: the headings of a position are there twice, so each row is a link"
                f"{', one way only' * is_one_way}. Of any heading that is there twice, the "
                f"{'first' if tx < rx else 'second'} is the {'transmitter' if is_one_way else 'first end'}'s."
            )

    def is_blank(self, cells: list[str]) -> bool:
        return all(is_empty(cells[index]) for index in self.columns)

    def locate(self, cells: list[str], marks: dict[int, str | None], geometry: Any = None) -> Position:
        position = Position()
        if self.columns and self.is_blank(cells):
            position.faults.append("It has no coordinates.")
            return position
        try:
            crs = self._row_crs(cells, position) if self.columns else self._crs
            if self._ends:
                points = self._points(cells, marks)
            else:
                shape = shape_of(_from_wkt(cells[min(self.columns)]) if self.columns else geometry)
                if shape.fault:
                    raise ValueError(shape.fault)
                points = [(vertex[0], vertex[1]) for vertex in shape.places]
                position.is_multipoint = len(points) > 1 and not shape.is_line
        except ValueError as error:
            position.faults.append(_sentence(str(error)))
            return position
        self._place(points, crs, position)
        if len(position.places) > 1 and not position.is_multipoint:
            self._check_length(position)
        return position

    def _place(self, points: list[LonLat], crs: str, position: Position) -> None:
        if crs == WGS84 and all(abs(lon) <= 180 and abs(lat) <= 90 for lon, lat in points):
            position.places = points
            return
        to_wgs84 = self._to_wgs84(WGS84 if crs in _AS_WGS84 else crs)
        for point, place in zip(points, to_wgs84.places(points)):
            if isinstance(place, str):
                position.faults.append(_sentence(place))
            elif crs in (_NAD27, _NAD83) and 0 < place[0] < 130:
                position.faults.append("Its datum is North American, but its longitude is east. Mark it W.")
            else:
                position.places.append(place)
                if self.columns and to_wgs84.is_geographic and crs not in _AS_WGS84:
                    _comment_on_shift(position, to_wgs84.name, point != place)

    def _check_length(self, position: Position) -> None:
        length_m = GEOD.inv(*position.places[0], *position.places[-1])[2]
        if self._headings.is_repeated and length_m < _ONE_SECOND_M:
            del position.places[1:]
            position.assumptions.append("its two positions are one place, so it is a station and no link.")
        elif length_m < 1:
            position.faults.append("Both ends of the link are at one place.")

    def _check(self, crs: str | None, is_projected: bool) -> None:
        names, coordinates = self._headings.names, self._headings.coordinates
        if is_projected and self._ends and self._axes[0] == "lon":
            raise ImportOptionError(
                f"CRS: {self._to_wgs84(crs or WGS84).name} is for eastings and northings, but {self._file} "
                "has latitudes and longitudes. Leave CRS empty; or map the columns to easting and northing "
                "in COLUMNS."
            )
        for (end, axis, _), (index, _) in coordinates.items():
            if (
                crs is None
                and index in self.columns
                and "ing" in squashed(names[index])
                and axis in ("x", "y")
            ):
                raise InputError(
                    f"{self._file} has eastings and northings. Give their CRS in the parameter CRS of "
                    "Import stations."
                )
            if end not in self._ends and axis in ("lon", "lat") and axis in self._axes and self._ends:
                raise ImportOptionError(
                    f"{self._file}: {quoted(names[index])} gives only half of an end's position. Map the "
                    f"other half in COLUMNS, as in {end}_{'lat' if axis == 'lon' else 'lon'}=its column."
                )

    def _to_wgs84(self, crs: str) -> ToWgs84:
        if crs not in self._transformations:
            self._transformations[crs] = ToWgs84(crs, self._file)
        return self._transformations[crs]

    def _parts_of(self, end: str, axis: str) -> dict[str, int]:
        """Return the columns of one coordinate: degrees, and perhaps minutes, seconds and a hemisphere."""
        parts = {
            p: index for (e, a, p), (index, _) in self._headings.coordinates.items() if (e, a) == (end, axis)
        }
        whole = parts.pop("whole", None)
        if whole is not None and not ("degrees" in parts and "minutes" in parts):
            parts["degrees"] = whole
        return parts

    def _points(self, cells: list[str], marks: dict[int, str | None]) -> list[LonLat]:
        points = []
        for end in self._ends:
            x, y = (self._coordinate(cells, marks, end, axis) for axis in self._axes)
            if x is not None and y is not None:
                points.append((x, y))
            elif x is not None or y is not None or not points:
                empty = self._parts[end, self._axes[0 if x is None else 1]]["degrees"]
                raise ValueError(f"{self._headings.names[empty]} is empty. Give both coordinates.")
        return points

    def _coordinate(
        self, cells: list[str], marks: dict[int, str | None], end: str, axis: str
    ) -> float | None:
        parts = self._parts[end, axis]
        texts = {part: "" if is_empty(cells[index]) else cells[index] for part, index in parts.items()}
        if not texts["degrees"]:
            return None
        name = "longitude" if axis in ("lon", "x") else "latitude"
        towards = next(c.towards for i, c in self._headings.coordinates.values() if i == parts["degrees"])
        hemisphere = texts.get("hemisphere") or (towards if towards in ("S", "W") else "")
        try:
            if not self.is_in_degrees:
                return parse_number(texts["degrees"], marks[parts["degrees"]])
            require_known(hemisphere)
            if "hemisphere" in parts and not hemisphere and not texts["degrees"].startswith(("-", "+", "−")):
                raise ValueError(
                    f"its hemisphere is empty. Give it in {self._headings.names[parts['hemisphere']]}."
                )
            if towards in ("S", "W") and texts["degrees"].startswith(("-", "−")):
                raise ValueError(
                    "a minus sign under this heading could mean either hemisphere. Use a letter."
                )
            if "minutes" in parts:
                return angle_from_parts(
                    texts["degrees"], texts["minutes"], texts.get("seconds", ""), name, hemisphere
                )
            longitude = cells[self._parts[end, self._axes[0]]["degrees"]]
            return parse_angle(texts["degrees"], name, hemisphere, longitude)
        except ValueError as error:
            raise ValueError(f"{self._headings.names[parts['degrees']]}: {error}") from None

    def _row_crs(self, cells: list[str], position: Position) -> str:
        if self._headings.datum is None or not self.is_in_degrees:
            return self._crs
        text = cells[self._headings.datum]
        if is_empty(text) or squashed(text) in _UNSTATED:
            position.warnings.append(
                f"no datum is stated, so {self._to_wgs84(self._crs).name} is taken. An older datum such as "
                "NAD27 would be off by 100 m or so."
            )
            return self._crs
        crs = _DATUMS.get(squashed(text)) or _geographic_code(text)
        if crs in _AS_WGS84[1:]:
            position.assumptions.append(f"datum {text} is taken as WGS 84, from which it is 2 m at most.")
        return crs


def _geographic_code(text: str) -> str:
    code = squashed(text).removeprefix("epsg")
    try:
        if code.isdecimal() and len(code) <= 6 and CRS.from_epsg(int(code)).is_geographic:
            return f"EPSG:{int(code)}"
    except CRSError:
        pass
    raise ValueError(
        f"The datum {quoted(text)} is not known. Write WGS84, NAD83, NAD27 or a code like EPSG:4230."
    )


def _from_wkt(text: str) -> Any:
    try:
        return shapely.wkt.loads(text.encode("ascii", "replace").decode())
    except (ShapelyError, ValueError, NotImplementedError):
        raise ValueError(f"{quoted(text)} is not a geometry. Write one such as POINT (-3.2 55.9).") from None


def _comment_on_shift(position: Position, datum: str, is_shifted: bool) -> None:
    if is_shifted:
        position.assumptions.append(
            f"shifted from {datum} to WGS 84, to about 10 m where PROJ has no grid for that datum."
        )
    else:
        position.warnings.append(f"not shifted from {datum} to WGS 84, because PROJ knows no shift there.")


def _sentence(text: str) -> str:
    return text[0].upper() + text[1:] if text.startswith(("it ", "its ")) else text

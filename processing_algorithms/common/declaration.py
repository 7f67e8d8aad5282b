"""The vocabulary in which algorithms declare their parameters. It imports nothing heavy."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any, Callable, NamedTuple

from coordzones.processing_algorithms.common.request import Outcome, Request


class Kind(Enum):
    """What a parameter holds; the comment gives the value that the study receives."""

    NUMBER = "number"  # float
    INTEGER = "integer"  # int
    BOOLEAN = "boolean"  # bool
    TEXT = "text"  # str
    NUMBERS = "numbers"  # list[float], typed with ";" between them
    CHOICE = "choice"  # str
    LAYER = "layer"  # data.Table
    RASTER = "raster"  # data.RasterSource
    FILE = "file"  # str
    FOLDER = "folder"  # str
    EXTENT = "extent"  # data.Extent
    CRS = "crs"  # str
    POINT = "point"  # data.Place


class Product(Enum):
    """What an output is."""

    RASTER = "raster"  # a GeoTIFF that the study writes at `Request.paths`
    REPORT = "report"  # an HTML file, likewise
    FOLDER = "folder"  # a folder, likewise
    TABLE = "table"  # a Table that the study returns; the caller stores it
    POINTS = "points"
    LINES = "lines"
    POLYGONS = "polygons"
    STATIONS = "stations"  # points or lines, as the input has them
    TEXT = "text"  # a value that the study returns
    NUMBER = "number"


TABLES = (Product.TABLE, Product.POINTS, Product.LINES, Product.POLYGONS, Product.STATIONS)
VALUES = (Product.TEXT, Product.NUMBER)


class Condition(NamedTuple):
    words: str
    """They follow "It has no effect without"."""
    holds: Callable[[Mapping[str, Any]], object]
    """It takes the run's values, and True under the name of each output that is wanted."""


def any_of(*names: str) -> Condition:
    """Return the condition that one of these parameters is given, or one of these outputs is wanted."""
    return Condition(" or ".join(names), lambda values: any(values.get(name) is not None for name in names))


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: Kind
    label: str
    help: str
    default: Any = None
    required: bool = False
    advanced: bool = False
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    captions: tuple[str, ...] = ()
    """What the dialog shows for each choice, where the id alone is too terse."""
    geometries: tuple[str, ...] = ()
    """Of a layer: any of "point", "line" and "polygon"."""
    file_filter: str = ""
    reads_file: bool = False
    """Of a layer: the algorithm imports a whole file itself. Its table then has a path and no rows."""
    added_later: bool = False
    """Whether saved models may lack it. QGIS calls those invalid unless it is marked as optional."""
    dialog_default: Any = None
    """A better value for the dialog to start with, where scripts must keep the released default."""
    needs: Condition | None = None
    """Without this it has no effect. A run that is given it anyway says so."""

    @property
    def layer_name(self) -> str:
        """What messages call the layer that it holds."""
        return self.name.replace("_", " ").capitalize()

    def but(self, **changes: Any) -> Parameter:
        return replace(self, **changes)

    def with_best_default(self) -> Parameter:
        """Return it for a new algorithm, in which the dialog's default holds everywhere."""
        default = self.default if self.dialog_default is None else self.dialog_default
        return replace(self, default=default, dialog_default=None, added_later=False)


@dataclass(frozen=True)
class Output:
    name: str
    product: Product
    label: str
    help: str
    style: str = ""
    """The name of its look in QGIS, a key of `plugin.styles.STYLES`."""
    by_default: bool = True
    """Whether the dialog makes it unless told otherwise."""
    required: bool = False
    only_if_named: bool = False
    """Of a table that takes long to make: Python and the command make it only if they are asked to."""
    is_editable: bool = False
    """Of a report: QGIS can save it as ODT."""

    def but(self, **changes: Any) -> Output:
        return replace(self, **changes)


class Group(Enum):
    MAPS = "Maps and zones"
    ASSESSMENT = "Station assessment"
    PATHS = "Path loss"
    CRITERIA = "Protection criteria"
    DATA = "Stations and examples"


@dataclass(frozen=True)
class Algorithm:
    id: str
    name: str
    group: Group
    question: str
    """The user's question that it answers."""
    help: str
    """Plain text, with a blank line between paragraphs."""
    command: str
    """Its name on the command line."""
    run: Callable[[Request], Outcome]
    """It imports the study only when it is called, so that the provider loads without the heavy libraries."""
    inputs: tuple[Parameter, ...]
    outputs: tuple[Output, ...]
    tags: tuple[str, ...] = ()
    check: Callable[[dict[str, Any]], None] | None = None
    """It refuses numbers, texts and choices that do not go together. It reads no layer and no file."""

"""The parameters that ask whose land a zone or a contour enters."""

from __future__ import annotations

from typing import TYPE_CHECKING

from coordzones.processing_algorithms.common.declaration import Kind, Output, Parameter, Product, any_of
from coordzones.processing_algorithms.common.request import Inputs, Request

if TYPE_CHECKING:
    from coordzones.engine.outputs.territories import Borders, Territories

TERRITORIES = Parameter(
    "TERRITORIES", Kind.LAYER, "Territories", "Countries, regions or other polygons.", geometries=("polygon",)
)
TERRITORIES_OR_WORLD = TERRITORIES.but(
    help="Countries, regions or other polygons. Empty: in QGIS, the countries of its own world map.",
    advanced=True,
)
TERRITORY_FIELD = Parameter(
    "TERRITORY_FIELD",
    Kind.TEXT,
    "Field that names a territory",
    "Empty: name, or another usual one.",
    advanced=True,
    needs=any_of("TERRITORIES"),
)
AFFECTED = Output(
    "AFFECTED",
    Product.POLYGONS,
    "Affected territories",
    "The part of each zone in each territory, with its area.",
    style="zones",
    by_default=False,
)


def territories_of(request: Request, *, or_world: bool = False) -> Territories | None:
    """Return the user's territories or, with `or_world`, the countries of QGIS's world map."""
    from coordzones.engine.outputs.territories import Territories

    if request["TERRITORIES"]:
        return Territories(request["TERRITORIES"], request["TERRITORY_FIELD"], request.log)
    world = request.world_map() if or_world else None
    if world:
        request.log.assume(
            "The countries are those of the world map that QGIS ships (Natural Earth). Its borders are "
            "indicative, and can be wrong by kilometres. Give TERRITORIES to use your own."
        )
        return Territories(world, request["TERRITORY_FIELD"] or "name", request.log)
    if "AFFECTED" in request.wanted:
        request.log.caveat("empty-result", "AFFECTED is empty, because no TERRITORIES were given.")
    return None


def borders_of(inputs: Inputs) -> Borders | None:
    """Return what a report's map outlines: the user's territories, or else the world map's countries."""
    from coordzones.engine.outputs.territories import Territories

    if inputs.get("TERRITORIES"):
        return Territories(inputs["TERRITORIES"], inputs["TERRITORY_FIELD"], inputs.log.muted()).borders
    if world := inputs.world_map():
        return Territories(world, "name", inputs.log.muted()).borders
    return None

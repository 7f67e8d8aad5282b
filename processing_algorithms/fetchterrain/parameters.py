"""The parameters of `coordzones:fetchterrain`."""

from __future__ import annotations

from coordzones.engine.terrain.download.copernicus import PRODUCTS
from coordzones.processing_algorithms.common import parameters as shared
from coordzones.processing_algorithms.common.declaration import (
    Algorithm,
    Group,
    Kind,
    Output,
    Parameter,
    Product,
)
from coordzones.processing_algorithms.common.request import Outcome, Request


def _run(request: Request) -> Outcome:
    from coordzones.processing_algorithms.fetchterrain.run import run

    return run(request)


ALGORITHM = Algorithm(
    id="fetchterrain",
    name="Download terrain",
    group=Group.DATA,
    question="Where do I get a DEM?",
    help="Downloads the Copernicus DEM for an extent, or around some stations, and saves it as one GeoTIFF "
    "for work offline or on a cluster. The file holds the licence's notice.\n\n"
    "A study can also download its own terrain: set its TERRAIN_SOURCE.",
    command="fetch-terrain",
    run=_run,
    inputs=(
        Parameter("EXTENT", Kind.EXTENT, "Extent", "Empty: the radius around the stations."),
        shared.stations("STATIONS", "Stations", "Used when there is no extent. Only their positions matter."),
        shared.number(
            "RADIUS",
            "Radius around the stations (km)",
            "The file holds a study's map of this radius. Empty: 100 km.",
            0.01,
            3000,
            advanced=False,
        ),
        shared.TERRAIN_SOURCE.but(
            label="Terrain to download", default="copernicus-90", choices=tuple(PRODUCTS), added_later=False
        ),
        shared.MAX_DOWNLOAD.but(added_later=False),
    ),
    outputs=(
        Output(
            "OUTPUT",
            Product.RASTER,
            "Terrain",
            "Heights in metres above sea level, in WGS 84, with the sea at 0 m.",
            style="hillshade",
            required=True,
        ),
    ),
    tags=("dem", "copernicus", "elevation", "tiles", "offline"),
)

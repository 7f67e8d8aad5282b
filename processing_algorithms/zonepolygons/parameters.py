"""The parameters of `coordzones:zonepolygons`."""

from __future__ import annotations

from coordzones.processing_algorithms.common import parameters as shared
from coordzones.processing_algorithms.common import territories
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
    from coordzones.processing_algorithms.zonepolygons.run import run

    return run(request)


ALGORITHM = Algorithm(
    id="zonepolygons",
    name="Zone polygons",
    group=Group.MAPS,
    question="What shape is the zone, and whose land is in it?",
    help="Outlines the cells of an exceedance raster that are above each level, including holes, and "
    "measures them on the ellipsoid. It can remove small patches, grow the zone by a margin, and divide it "
    "among territories.",
    command="zone-polygons",
    run=_run,
    inputs=(
        Parameter(
            "INPUT",
            Kind.RASTER,
            "Exceedance raster",
            "From an interference map or coordination zones.",
            required=True,
        ),
        Parameter(
            "BAND",
            Kind.INTEGER,
            "Band",
            "Band 1 is the worst over the criterion's points.",
            default=1,
            minimum=1,
            maximum=1000,
            advanced=True,
        ),
        shared.LEVELS.but(advanced=False),
        shared.number(
            "MIN_AREA",
            "Remove patches smaller than (km²)",
            "The log says how much was removed. The criterion is still exceeded there.",
            0,
            1e8,
            default=0.0,
            advanced=False,
        ),
        shared.number(
            "GROW",
            "Grow the zone by (m)",
            "A margin, added after small patches are removed.",
            0,
            1e6,
            default=0.0,
            advanced=False,
        ),
        territories.TERRITORIES,
        territories.TERRITORY_FIELD,
    ),
    outputs=(
        Output("OUTPUT", Product.POLYGONS, "Zones", "One multipolygon for each level.", style="zones"),
        territories.AFFECTED,
    ),
    tags=("contour", "vector", "area", "country", "cross-border"),
)

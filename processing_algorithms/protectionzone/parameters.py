"""The parameters of `coordzones:protectionzone`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from coordzones.processing_algorithms.common import parameters as shared
from coordzones.processing_algorithms.common import territories
from coordzones.processing_algorithms.common.criterion_parameters import (
    CRITERIA,
    CRITERION,
    NOISE_FIGURE,
    SHARING,
)
from coordzones.processing_algorithms.common.declaration import (
    Algorithm,
    Condition,
    Group,
    Kind,
    Output,
    Parameter,
    Product,
    any_of,
)
from coordzones.processing_algorithms.common.request import Outcome, Request


def _run(request: Request) -> Outcome:
    from coordzones.processing_algorithms.protectionzone.run import run

    return run(request)


def _draws_contours(values: Mapping[str, Any]) -> bool:
    """The zone of one typed station, which has HEIGHT, always has a contour."""
    return any(values.get(name) for name in ("CONTOUR", "DISTANCES", "AFFECTED", "AUTO_RADIUS", "HEIGHT"))


ALGORITHM = Algorithm(
    id="protectionzone",
    name="Coordination zones round receivers",
    group=Group.MAPS,
    question="Where must a new transmitter be coordinated?",
    help="Places a new transmitter in every cell, and compares its interference over the terrain (ITU-R "
    "P.452) with each receiver's criterion. Existing transmitters use up part of the allowance.\n\n"
    "Short-term zones can reach hundreds of kilometres: let the radius be found, and the terrain be "
    "downloaded. The contour is one ring around every place that exceeds a level. It is not the "
    "coordination contour of Appendix 7 of the Radio Regulations.",
    command="protection-zone",
    run=_run,
    inputs=(
        shared.RECEIVERS,
        CRITERION,
        NOISE_FIGURE,
        shared.number(
            "PROBE_EIRP",
            "E.i.r.p. of the new transmitter (dBW)",
            "The total e.i.r.p. on its boresight.",
            -150,
            120,
            required=True,
            advanced=False,
        ),
        shared.PROBE_BANDWIDTH.but(
            label="Bandwidth of the new transmitter (MHz)",
            help="Empty: all of its power falls in one reference bandwidth, which is the worst case.",
            advanced=False,
        ),
        shared.FREQUENCY.but(
            label="Frequency of the new transmitter (MHz)", help="Empty: in each receiver's worst window."
        ),
        shared.PROBE_HEIGHT,
        shared.TRANSMITTERS.but(label="Existing transmitters", required=False),
        *shared.TERRAIN,
        *(parameter.but(advanced=True) for parameter in shared.PROBE_ANTENNA),
        shared.POLARIZATION,
        *shared.GRID,
        Parameter(
            "AUTO_RADIUS",
            Kind.BOOLEAN,
            "Find the radius",
            "With no extent or radius, the map reaches as far as a transmitter could matter, up to 1200 km.",
            default=False,
            dialog_default=True,
            added_later=True,
            needs=Condition(
                "an empty EXTENT and RADIUS",
                lambda values: not (values.get("EXTENT") or values.get("RADIUS")),
            ),
        ),
        Parameter(
            "CELL_VALUE",
            Kind.CHOICE,
            "Value of a cell",
            "centre: that at its centre. worst: that of the worst place in it, such as a summit, which takes "
            "about twice as long.",
            default="centre",
            dialog_default="worst",
            choices=("centre", "worst"),
            added_later=True,
        ),
        shared.LEVELS,
        shared.number(
            "AZIMUTH_STEP",
            "Azimuth step of the contour (°)",
            "Between its vertices.",
            0.1,
            45,
            default=1.0,
            added_later=True,
            needs=Condition("a contour", _draws_contours),
        ),
        territories.TERRITORIES_OR_WORLD.but(needs=any_of("AFFECTED", "REPORT")),
        territories.TERRITORY_FIELD,
        *CRITERIA[1:],
        *SHARING,
        shared.PROBE_MASK,
        *shared.MASKS,
        shared.SELECTIVITY,
        *shared.CLIMATE,
        *shared.RUN,
        shared.SCREENING,
        *shared.HEADING,
    ),
    outputs=(
        shared.EXCEEDANCE,
        Output(
            "MAX_EIRP",
            Product.RASTER,
            "Greatest allowed e.i.r.p.",
            "In dBW: the e.i.r.p. at which the new transmitter just meets every criterion. −999 means that "
            "no allowance is left, and 999 that no receiver is reached.",
            style="max_eirp",
            by_default=False,
        ),
        shared.ZONES,
        shared.REPORT,
        Output(
            "CONTOUR",
            Product.POLYGONS,
            "Contour",
            "For each receiver and level, one ring around every place where the level is exceeded.",
            style="contour",
            only_if_named=True,
        ),
        Output(
            "DISTANCES",
            Product.POINTS,
            "Distances by azimuth",
            "The contour's vertices, with the horizon and the receiver's gain on each azimuth.",
            style="distances",
            only_if_named=True,
        ),
        territories.AFFECTED.but(
            help="The part of each contour in each territory, with its area.",
            style="affected",
            by_default=True,
            only_if_named=True,
        ),
        shared.STATUS,
    ),
    tags=("protection", "exclusion", "contour", "earth station", "cross-border"),
)

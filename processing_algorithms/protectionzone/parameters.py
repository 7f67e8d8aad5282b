"""The parameters of `coordzones:protectionzone`."""

from __future__ import annotations

from coordzones.processing_algorithms.common import parameters as shared
from coordzones.processing_algorithms.common.criterion_parameters import CRITERIA, CRITERION, SHARING
from coordzones.processing_algorithms.common.declaration import Algorithm, Group, Output, Product
from coordzones.processing_algorithms.common.request import Outcome, Request


def _run(request: Request) -> Outcome:
    from coordzones.processing_algorithms.protectionzone.run import run

    return run(request)


ALGORITHM = Algorithm(
    id="protectionzone",
    name="Coordination zones round receivers",
    group=Group.MAPS,
    question="Where must a new transmitter be coordinated?",
    help="Imagines a new transmitter in every cell, and holds its interference over the terrain (ITU-R "
    "P.452) against each receiver's criterion. Existing transmitters use up part of the allowance.\n\n"
    "Short-term zones can reach hundreds of kilometres: give a large radius, and a DEM to match. This is not "
    "the coordination contour of Appendix 7 of the Radio Regulations.",
    command="protection-zone",
    run=_run,
    inputs=(
        shared.RECEIVERS,
        CRITERION,
        shared.number(
            "PROBE_EIRP",
            "E.i.r.p. of the new transmitter (dBW)",
            "In all, on its boresight.",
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
        shared.LEVELS,
        *CRITERIA[1:],
        *SHARING,
        *shared.CLIMATE,
        *shared.RUN,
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
    ),
    tags=("protection", "exclusion", "contour", "earth station", "cross-border"),
)

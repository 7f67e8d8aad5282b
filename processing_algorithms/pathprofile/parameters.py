"""The parameters of `coordzones:pathprofile`."""

from __future__ import annotations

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
    from coordzones.processing_algorithms.pathprofile.run import run

    return run(request)


ALGORITHM = Algorithm(
    id="pathprofile",
    name="Path profile and loss",
    group=Group.PATHS,
    question="Which mechanisms determine the loss of this path?",
    help="Takes the terrain profile between two points, and gives the loss of ITU-R P.452 at each percentage "
    "of time, with the loss of each mechanism. The report draws the profile, its horizons and its Fresnel "
    "zone.",
    command="path-profile",
    run=_run,
    inputs=(
        Parameter("START", Kind.POINT, "Start", "The transmitter's place.", required=True),
        Parameter("END", Kind.POINT, "End", "The receiver's place.", required=True),
        shared.FREQUENCY.but(required=True),
        *shared.TERRAIN,
        *shared.ONE_PATH,
        *shared.CLIMATE,
        *shared.HEADING,
    ),
    outputs=(
        shared.LOSSES,
        Output(
            "PROFILE",
            Product.POINTS,
            "Profile",
            "Its points: distance_km, height_m, clutter_m, zone and zone_code. Saved as CSV, it suits "
            "profileloss.",
            by_default=False,
        ),
        shared.REPORT,
        shared.STATUS,
    ),
    tags=("fresnel", "diffraction", "ducting", "troposcatter", "line of sight"),
)

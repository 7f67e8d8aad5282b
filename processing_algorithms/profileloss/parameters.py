"""The parameters of `coordzones:profileloss`."""

from __future__ import annotations

from coordzones.processing_algorithms.common import parameters as shared
from coordzones.processing_algorithms.common.declaration import Algorithm, Group, Kind, Parameter
from coordzones.processing_algorithms.common.request import Outcome, Request


def _run(request: Request) -> Outcome:
    from coordzones.processing_algorithms.profileloss.run import run

    return run(request)


ALGORITHM = Algorithm(
    id="profileloss",
    name="Loss of a given profile",
    group=Group.PATHS,
    question="What is the loss of a profile that I already have?",
    help="Gives the loss of ITU-R P.452 for a profile in the layout of the ITU's validation examples, at "
    "each percentage of time and with the loss of each mechanism.",
    command="profile-loss",
    run=_run,
    inputs=(
        Parameter(
            "PROFILE",
            Kind.FILE,
            "Profile (CSV)",
            "At least four rows of: distance from 0 in km, height in m, clutter height in m, and zone (A1 or "
            "1 for coastal land, A2 or 2 for inland, B or 3 for sea). With headings, the columns may be in "
            "any order and in other units, as in Distance (m) or Height (ft).",
            required=True,
            file_filter="Profiles (*.csv *.txt *.xlsx *.ods);;All files (*.*)",
        ),
        shared.FREQUENCY.but(required=True),
        shared.number(
            "LATITUDE",
            "Latitude of the centre (°)",
            "North is positive.",
            -90,
            90,
            required=True,
            advanced=False,
        ),
        shared.number(
            "LONGITUDE", "Longitude of the centre (°)", "Only the ITU's maps of ΔN and N0 need it.", -180, 360
        ),
        *shared.ONE_PATH,
        *(
            shared.number(
                f"{end.upper()}_COAST",
                f"Distance from the {end} to the coast (km)",
                "Over land, along the path; 0 for a ship. Empty: from the profile's zones.",
                0,
                10_000,
            )
            for end in ("start", "end")
        ),
        *shared.CLIMATE,
        *shared.HEADING,
    ),
    outputs=(
        shared.LOSSES,
        shared.REPORT,
        shared.STATUS,
    ),
    tags=("validation", "csv"),
)

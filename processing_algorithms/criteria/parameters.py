"""The parameters of `coordzones:criteria`."""

from __future__ import annotations

from coordzones.processing_algorithms.common.criterion_parameters import CRITERIA, CRITERION, SHARING
from coordzones.processing_algorithms.common.declaration import Algorithm, Group, Output, Product
from coordzones.processing_algorithms.common.parameters import number
from coordzones.processing_algorithms.common.request import Outcome, Request


def _run(request: Request) -> Outcome:
    from coordzones.processing_algorithms.criteria.run import run

    return run(request)


ALGORITHM = Algorithm(
    id="criteria",
    name="List and share out criteria",
    group=Group.CRITERIA,
    question="What are the limits, and what is one source's share?",
    help="Lists the levels of one protection criterion, or of the whole catalogue, with a row for each "
    "percentage of time. Each level also appears as the power flux density into the main beam (SA.1160 "
    "Note 3).\n\nThe sharing parameters divide the levels by RS.1884: between terrestrial and "
    "space-to-Earth sources, and then among a number of equivalent sources. The studies take the same "
    "parameters and apply the same levels.",
    command="criteria",
    run=_run,
    inputs=(
        CRITERION.but(help="Empty: the whole catalogue."),
        number(
            "GAIN",
            "Receiving antenna's gain (dBi)",
            "For the flux density. Empty: the criterion's typical antenna, if it has one.",
            -30,
            90,
            advanced=False,
        ),
        number(
            "FREQUENCY",
            "Frequency (MHz)",
            "For the flux density. Empty: the centre of the criterion's band.",
            1,
            300_000,
            advanced=False,
        ),
        number(
            "NOISE_TEMP",
            "System noise temperature (K)",
            "Turns an I/N into dBW. Empty: the criterion's typical one, if it has one.",
            1,
            1e6,
            advanced=False,
        ),
        *CRITERIA[1:],
        *SHARING,
    ),
    outputs=(
        Output("OUTPUT", Product.TABLE, "Criteria", "The levels; with sharing, the terrestrial share."),
        Output(
            "SPACE",
            Product.TABLE,
            "Space-to-Earth share",
            "What the terrestrial share leaves for space-to-Earth sources. Empty if that is 100 %.",
            by_default=False,
        ),
    ),
    tags=("protection", "threshold", "limit", "pfd", "apportionment", "SA.1160", "M.2031", "RS.1884"),
)

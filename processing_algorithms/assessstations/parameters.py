"""The parameters of `coordzones:assessstations`."""

from __future__ import annotations

from coordzones.processing_algorithms.common import parameters as shared
from coordzones.processing_algorithms.common.criterion_parameters import (
    CRITERIA,
    CRITERION,
    NOISE_FIGURE,
    SHARING,
)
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
    from coordzones.processing_algorithms.assessstations.run import run

    return run(request)


ALGORITHM = Algorithm(
    id="assessstations",
    name="Assess stations",
    group=Group.ASSESSMENT,
    question="Which receivers have too much interference, and from which transmitters?",
    help="Computes every path from a transmitter to a receiver in its band over its exact profile (ITU-R "
    "P.452), sums them, and gives each receiver a verdict against its criterion.\n\n"
    "One layer of links can be both the transmitters and the receivers: a link does not interfere with its "
    "own receiver.",
    command="assess",
    run=_run,
    inputs=(
        shared.TRANSMITTERS,
        shared.RECEIVERS,
        CRITERION,
        NOISE_FIGURE,
        *shared.TERRAIN,
        shared.AGGREGATION,
        Parameter(
            "MAX_PATHS",
            Kind.INTEGER,
            "Paths to list for each receiver",
            "The strongest are listed. The verdicts count all of them.",
            default=100,
            minimum=1,
            maximum=1_000_000,
            advanced=True,
        ),
        *CRITERIA[1:],
        *SHARING,
        *shared.MASKS,
        shared.SELECTIVITY,
        shared.CROSS_POLAR,
        *shared.CLIMATE,
        *shared.RUN,
        shared.SCREENING,
        *shared.HEADING,
    ),
    outputs=(
        Output(
            "OUTPUT",
            Product.POINTS,
            "Verdicts",
            "A point for each receiver and percentage, with i_dbw, limit_dbw, exceed_db and the strongest "
            "source.",
            style="verdicts",
        ),
        Output(
            "PATHS",
            Product.LINES,
            "Paths",
            "A line from each source to each receiver, with every term of its budget at the receiver's worst "
            "point.",
            style="paths",
        ),
        shared.REPORT,
        shared.STATUS,
    ),
    tags=("verdict", "victim", "link budget", "fixed service", "earth station"),
)

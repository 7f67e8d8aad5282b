"""The parameters of `coordzones:satelliteinterference`."""

from __future__ import annotations

from functools import partial

from coordzones.engine.criteria.catalogue import CATALOGUE, CUSTOM
from coordzones.processing_algorithms.common import needs
from coordzones.processing_algorithms.common.criterion_parameters import CRITERIA, CRITERION, SHARING
from coordzones.processing_algorithms.common.declaration import Algorithm, Group, Output, Product
from coordzones.processing_algorithms.common.parameters import (
    HAS_TERRAIN,
    HEADING,
    MASKS,
    REPORT,
    SKIP_INVALID,
    STATUS,
    TERRAIN,
    TRANSMITTERS,
    number,
)
from coordzones.processing_algorithms.common.request import Outcome, Request

_CRITERION = "sa1160-2025"


def _run(request: Request) -> Outcome:
    from coordzones.processing_algorithms.satelliteinterference.run import run

    return run(request)


ALGORITHM = Algorithm(
    id="satelliteinterference",
    name="Interference into a geostationary satellite",
    group=Group.ASSESSMENT,
    question="Do ground transmitters cause too much interference to a geostationary receiver?",
    help="Sums the interference at a geostationary satellite from every transmitter that sees it over its "
    "terrain horizon, with the transmitter's off-axis gain, refraction and free-space loss. It assesses one "
    "longitude, or the whole arc.\n\n"
    "A satellite sees a third of the Earth, and only the transmitters in your layer are counted. Use the "
    "sharing parameters to reserve a part of the criterion for the others. Leave the satellite's own uplink "
    "out of the layer.",
    command="satellite-interference",
    run=_run,
    check=partial(needs.require_noise, noise_parameter="SAT_NOISE_TEMP"),
    inputs=(
        TRANSMITTERS,
        *TERRAIN[:2],
        number(
            "SAT_LON", "Satellite's longitude (° east)", "Empty: the whole arc.", -180, 360, advanced=False
        ),
        number(
            "SAT_GAIN",
            "Satellite's receiving gain (dBi)",
            "The same towards every transmitter.",
            -30,
            90,
            default=9.5,
            advanced=False,
        ),
        CRITERION.but(
            help="SA.1160's for the satellite's receiver, or custom levels under the advanced parameters.",
            default=_CRITERION,
            choices=(_CRITERION, CUSTOM),
            captions=(CATALOGUE[_CRITERION].title, CRITERION.captions[-1]),
        ),
        number(
            "FREQUENCY",
            "Centre of the satellite's channel (MHz)",
            "Empty: the criterion's whole band, or every frequency if it has none.",
            100,
            50_000,
        ),
        number(
            "SAT_BANDWIDTH", "Width of that channel (MHz)", "Empty: the reference bandwidth.", 1e-6, 50_000
        ),
        number(
            "SAT_NOISE_TEMP",
            "Satellite's system noise temperature (K)",
            "For custom I/N levels.",
            1,
            1e6,
            advanced=False,
        ),
        *CRITERIA[1:],
        *SHARING,
        TERRAIN[2].but(needs=HAS_TERRAIN),
        *(parameter for parameter in TERRAIN[3:] if parameter.name not in ("CLUTTER", "CLUTTER_CLASSES")),
        *MASKS,
        SKIP_INVALID,
        *HEADING,
    ),
    outputs=(
        Output(
            "OUTPUT",
            Product.TABLE,
            "Interference along the arc",
            "A row for each longitude and percentage of time. −999 means that no transmitter is seen in "
            "band.",
        ),
        Output(
            "PATHS",
            Product.LINES,
            "Paths",
            "A short line from each transmitter in band towards the worst longitude, with its whole budget.",
            style="paths",
        ),
        REPORT,
        STATUS,
    ),
    tags=("SA.1160", "geostationary", "uplink", "Earth-to-space", "orbit", "arc"),
)

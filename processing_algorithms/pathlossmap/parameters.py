"""The parameters of `coordzones:pathlossmap`."""

from __future__ import annotations

from coordzones.processing_algorithms.common import parameters as shared
from coordzones.processing_algorithms.common.declaration import Algorithm, Group, Output, Product
from coordzones.processing_algorithms.common.request import Outcome, Request


def _run(request: Request) -> Outcome:
    from coordzones.processing_algorithms.pathlossmap.run import run

    return run(request)


ALGORITHM = Algorithm(
    id="pathlossmap",
    name="Path loss map",
    group=Group.PATHS,
    question="What is the path loss to each place on a map?",
    help="Maps the basic transmission loss of ITU-R P.452 from the stations to an antenna in every cell. "
    "Where there are several stations, the least loss counts. Antenna gains are not used.",
    command="path-loss-map",
    run=_run,
    inputs=(
        shared.stations(
            "STATIONS",
            "Stations",
            "Each needs freq_mhz and height_m, and may give pol. A link counts as its first vertex.",
            required=True,
        ),
        *shared.TERRAIN,
        shared.TIME_PERCENTS.but(default="50"),
        shared.PROBE_HEIGHT,
        *shared.GRID,
        *shared.CLIMATE,
        *shared.RUN,
        *shared.HEADING,
    ),
    outputs=(
        Output(
            "OUTPUT",
            Product.RASTER,
            "Path loss",
            "In dB, with a band for each percentage as given. No value is above 999.",
            style="loss",
        ),
        shared.REPORT,
        shared.STATUS,
    ),
    tags=("coverage", "attenuation", "propagation"),
)

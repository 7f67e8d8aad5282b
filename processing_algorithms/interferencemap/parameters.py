"""The parameters of `coordzones:interferencemap`."""

from __future__ import annotations

from typing import Any

from coordzones.processing_algorithms.common import needs
from coordzones.processing_algorithms.common import parameters as shared
from coordzones.processing_algorithms.common.criterion_parameters import (
    CRITERIA,
    CRITERION,
    SHARING,
    WHICH_CRITERION,
)
from coordzones.processing_algorithms.common.declaration import Algorithm, Group, Output, Product
from coordzones.processing_algorithms.common.request import Outcome, Request


def _check(values: dict[str, Any]) -> None:
    needs.require_criterion(values)
    needs.require_noise(values, "PROBE_NOISE_TEMP")


def _run(request: Request) -> Outcome:
    from coordzones.processing_algorithms.interferencemap.run import run

    return run(request)


ALGORITHM = Algorithm(
    id="interferencemap",
    name="Interference map",
    group=Group.MAPS,
    question="Where can my earth station or fixed receiver go?",
    help="Places a receiver in every cell, sums the interference from all transmitters over the terrain "
    "with ITU-R P.452, and compares it with a protection criterion. Above 0 dB, the criterion is "
    "exceeded.\n\n"
    "Aim the receiver at its satellite if you can. With no aim, it is assumed to point in the worst "
    "direction for each transmitter, and the zones are much larger.",
    command="interference-map",
    run=_run,
    check=_check,
    inputs=(
        shared.TRANSMITTERS,
        shared.stations(
            "MORE_TRANSMITTERS", "More transmitters", "A second layer, such as earth stations.", advanced=True
        ),
        CRITERION.but(help=f"Needed unless you give custom levels. {WHICH_CRITERION}"),
        *shared.TERRAIN,
        shared.FREQUENCY.but(
            label="Receiver's frequency (MHz)",
            help="Empty: the worst anywhere in the criterion's band, or at any frequency if it has no band.",
        ),
        shared.PROBE_BANDWIDTH.but(advanced=False),
        shared.PROBE_HEIGHT,
        *shared.PROBE_ANTENNA,
        shared.POLARIZATION.but(
            label="Receiver's polarisation",
            help="It chooses the cut of an antenna pattern file. Empty: vertical.",
            default=None,
        ),
        shared.number(
            "PROBE_NOISE_TEMP",
            "Noise temperature in each cell (K)",
            "At the receiver input. I/N criteria, such as F.758's, need it.",
            1,
            1e6,
            advanced=False,
        ),
        *shared.GRID,
        shared.LEVELS,
        *CRITERIA[1:],
        *SHARING,
        *shared.MASKS,
        *shared.CLIMATE,
        *shared.RUN,
        shared.SCREENING,
        *shared.HEADING,
    ),
    outputs=(
        shared.EXCEEDANCE,
        Output(
            "INTERFERENCE",
            Product.RASTER,
            "Interference",
            "In dBW in the reference bandwidth, with a band for each of the criterion's points.",
            style="interference",
            by_default=False,
        ),
        Output(
            "DOMINANT",
            Product.RASTER,
            "Strongest source",
            "The row of the strongest transmitter at the worst point, labelled with its name; 0 for none. "
            "The second layer's rows are numbered after those of the first.",
            style="dominant",
            by_default=False,
        ),
        shared.ZONES,
        shared.REPORT,
        shared.STATUS,
    ),
    tags=("exceedance", "aggregate", "siting", "earth station", "sa.1160", "m.2031", "rs.1884", "f.758"),
)

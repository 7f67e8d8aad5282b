"""The parameters of `coordzones:messimulation`."""

from __future__ import annotations

from coordzones.engine.core import limits
from coordzones.processing_algorithms.common import parameters as shared
from coordzones.processing_algorithms.common.criterion_parameters import NOISE_FIGURE
from coordzones.processing_algorithms.common.declaration import (
    Algorithm,
    Group,
    Kind,
    Output,
    Parameter,
    Product,
)
from coordzones.processing_algorithms.common.request import Outcome, Request


def _count(name: str, label: str, help: str, default: int, low: int, high: int) -> Parameter:
    return Parameter(name, Kind.INTEGER, label, help, default, minimum=low, maximum=high, advanced=True)


def _preset(grade: str, what: str, default: str) -> Parameter:
    return Parameter(
        f"F{grade}_PERCENTS",
        Kind.NUMBERS,
        f"F.{grade} preset: SES; DM; ES (% of time; not checked against the text)",
        f"What f{grade}-ses, f{grade}-dm and f{grade}-es stand for in the objectives: severely errored "
        f"seconds, degraded minutes and errored seconds, {what}. Check the defaults against F.{grade}.",
        default,
        minimum=1e-6,
        maximum=50,
        advanced=True,
    )


def _run(request: Request) -> Outcome:
    from coordzones.processing_algorithms.messimulation.run import run

    return run(request)


ALGORITHM = Algorithm(
    id="messimulation",
    name="Mobile earth stations into fixed links",
    group=Group.ASSESSMENT,
    question="Do mobile earth stations cause too much interference to these links?",
    help="The Monte Carlo method of ITU-R M.1469, for 1 to 3 GHz. Mobile earth stations transmit at random "
    "places and times in their areas. P.452 gives the loss of their interference over the terrain, and "
    "P.530 gives the fading of each link.\n\n"
    "Each objective passes, fails, or is undecided until more steps or a finer grid are used. For a link "
    "that fails, the study looks for an exclusion zone with which it passes, and checks that zone on two "
    "grids. A smaller zone may exist.",
    command="mes-simulation",
    run=_run,
    inputs=(
        Parameter(
            "LINKS",
            Kind.LAYER,
            "Fixed links",
            "Lines from transmitter to receiver, with freq_mhz, bw_mhz, height_m, eirp_dbw, gain_dbi and "
            "noise_temp_k or noise_figure_db. Optional: geoclimatic_k, and objectives for the link's own.",
            required=True,
            geometries=("line",),
        ),
        Parameter(
            "AREAS",
            Kind.LAYER,
            "Areas of the mobile earth stations",
            "Polygons, or points that are each a sub-area. The field carriers is the mean number active in "
            "a receiver's 1 MHz in the busy hour. The field hours is such as 6-22 or 22-6, or 24 hourly "
            "weights; empty is all day. With the field utc_offset_h, such as -3 or 5.5, they are local time.",
            required=True,
            geometries=("polygon", "point"),
        ),
        shared.number(
            "MES_EIRP",
            "E.i.r.p. of one mobile earth station (dBW in 1 MHz)",
            "Towards the horizon, in every direction. For a carrier narrower than 1 MHz, its whole e.i.r.p.",
            -100,
            70,
            required=True,
            advanced=False,
        ),
        Parameter(
            "OBJECTIVES",
            Kind.TEXT,
            "Objectives (C/(N+I) in dB @ % of time)",
            "18@0.01; 22@0.1 lets C/(N+I) be below 18 dB for 0.01 % of the time, and below 22 dB for 0.1 %. "
            "A preset may replace the percentage, as in 18@f634-ses; 22@f697-es. Empty: no verdict.",
        ),
        NOISE_FIGURE,
        *shared.TERRAIN,
        shared.CELL_SIZE.but(
            label="Grid spacing (m)",
            help="Of the map, and of the grid points in the polygons before they are refined around each "
            "receiver and along its beam. Empty: about 10 000 points.",
        ),
        Parameter(
            "EXCLUDE",
            Kind.LAYER,
            "Excluded areas",
            "Polygons in which no station transmits. Their traffic is lost, and does not move elsewhere.",
            geometries=("polygon",),
            advanced=True,
        ),
        shared.number(
            "MES_HEIGHT", "Height of a mobile earth station (m)", "Above ground.", 0.1, 30_000, default=1.5
        ),
        _count(
            "STEPS",
            "Time steps in each run",
            "More steps narrow the confidence interval. An undecided verdict says how many it needs.",
            100_000,
            2,
            limits.MAX_STEPS,
        ),
        _count(
            "RUNS",
            "Runs",
            "Each run places the stations again on the same grid. The verdict combines the runs, and gives "
            "their range.",
            5,
            1,
            1000,
        ),
        _count("SEED", "Random seed", "The same seed gives the same result.", 0, 0, 2**31 - 1),
        Parameter(
            "AGGREGATION",
            Kind.CHOICE,
            "Interference paths vary",
            "independent: each path has its own percentage of time in a step. correlated: all share one.",
            default="independent",
            choices=("independent", "correlated"),
            advanced=True,
        ),
        shared.number(
            "NOISE_ALLOWANCE",
            "Allowance for the link's other degradations (dB)",
            "It raises each receiver's thermal noise, for such things as interference from other links.",
            0,
            30,
            default=0.0,
        ),
        shared.number(
            "DN1",
            "Refractivity gradient dN1 (N-units/km)",
            "In the lowest 65 m, not exceeded for 1 % of the year (P.453). With the DEM's roughness it gives "
            "K for links without geoclimatic_k. Empty: −300, with a warning.",
            -1500,
            0,
        ),
        _preset("634", "on a high-grade path of 2500 km, scaled by each hop's length", "0.054; 0.4; 0.32"),
        shared.number(
            "F634_LEAST_LENGTH",
            "F.634 preset: least length (km)",
            "A shorter hop gets the percentages of this length. 0 scales them to any hop, which is the "
            "stricter reading; 280 stops the scaling at the shortest path that the preset is meant for.",
            0,
            2500,
            default=0.0,
        ),
        _preset("697", "on a local-grade link of any length", "0.015; 1.5; 1.2"),
        *shared.CLIMATE,
        *shared.RUN,
        *shared.HEADING,
    ),
    outputs=(
        Output(
            "OUTPUT",
            Product.POINTS,
            "Verdicts",
            "A point for each receiver and objective: the time below the threshold, its confidence "
            "interval, the verdict and the fractional degradation in performance.",
            style="mes_verdicts",
        ),
        Output(
            "CDF",
            Product.TABLE,
            "Distributions",
            "For each link and ratio_db, in steps of 1 dB: the time for which C/(N+I) is below it (percent), "
            "C/N is below it (percent_clear), and I/N is above it (i_n_above_percent).",
            by_default=False,
        ),
        Output(
            "CONTRIBUTION",
            Product.RASTER,
            "Share of the interference",
            "Each cell's share in per cent. Band 1 is for all links together, and a band for each follows.",
            style="mes_share",
        ),
        Output(
            "ZONES",
            Product.POLYGONS,
            "Exclusion zones",
            "For each failing link, an area such that the link passes if no station transmits in it.",
            style="zones",
        ),
        shared.REPORT,
        shared.STATUS,
    ),
    tags=("m.1469", "monte carlo", "mes", "mss", "fixed service", "fading", "p.530", "exclusion zone", "fdp"),
)

"""The parameters of `coordzones:appendix7`."""

from __future__ import annotations

from dataclasses import replace

from coordzones.engine.itu.ap7.mode2 import RAIN_ZONES
from coordzones.engine.itu.ap7.systems import SYSTEMS
from coordzones.engine.studies.appendix7 import AUTO, CUSTOM, NOT_CHECKED
from coordzones.processing_algorithms.common.declaration import (
    Algorithm,
    Group,
    Kind,
    Output,
    Parameter,
    Product,
)
from coordzones.processing_algorithms.common.parameters import (
    DEM,
    HEADING,
    REPORT,
    SKIP_INVALID,
    STATUS,
    TERRAIN,
    TERRAIN_SOURCE,
    number,
)
from coordzones.processing_algorithms.common.request import Outcome, Request
from coordzones.processing_algorithms.common.territories import (
    AFFECTED,
    TERRITORIES_OR_WORLD,
    TERRITORY_FIELD,
)

_TERRAIN = {parameter.name: parameter for parameter in TERRAIN}


def _run(request: Request) -> Outcome:
    from coordzones.processing_algorithms.appendix7.run import run

    return run(request)


ALGORITHM = Algorithm(
    id="appendix7",
    name="Coordination contour (Appendix 7)",
    group=Group.MAPS,
    question="With which countries and stations must my earth station be coordinated?",
    help="Draws the coordination contour of Appendix 7 of the Radio Regulations around each earth station: "
    "the greater of the distances for clear air (mode 1) and for rain scatter (mode 2), on each azimuth. A "
    "station inside the contour needs a detailed study. It does not follow that there is interference.\n\n"
    f"{NOT_CHECKED}",
    command="appendix7",
    run=_run,
    inputs=(
        Parameter(
            "STATIONS",
            Kind.LAYER,
            "Earth stations",
            "Points with freq_mhz, height_m, and gain_dbi or diameter_m. One that transmits needs bw_mhz, "
            "and eirp_dbw or power_dbw; one that receives may need noise_temp_k. With sat_lon_deg (and "
            "sat_incl_deg) or azimuth_deg the antenna is fixed. With an orbit it tracks, down to "
            "elevation_deg (5°). With none of these, the contour holds both cases.",
            required=True,
            geometries=("point",),
        ),
        Parameter(
            "DIRECTION",
            Kind.CHOICE,
            "The earth stations",
            "Whether they receive or transmit. Each direction has a contour of its own.",
            required=True,
            choices=("receive", "transmit"),
        ),
        Parameter(
            "SYSTEM",
            Kind.CHOICE,
            "System parameters (Table 7 or 8)",
            "auto tries the columns for the frequency and the kind of orbit, and takes the one with the "
            "largest area. custom takes every value from the advanced parameters.",
            default=AUTO,
            choices=(AUTO, CUSTOM, *SYSTEMS),
            captions=(
                "The column that gives the largest area",
                "My own values",
                *(system.title for system in SYSTEMS.values()),
            ),
        ),
        Parameter(
            "RAIN_ZONE",
            Kind.CHOICE,
            "Rain climatic zone",
            "From the maps of Annex 2. N, P and Q are the wettest, and give the largest contour.",
            default="P",
            choices=RAIN_ZONES,
        ),
        DEM.but(help="For the horizon and the coast. With no terrain, the horizon is 0° at 0.5 km."),
        TERRAIN_SOURCE,
        Parameter(
            "AUXILIARY",
            Kind.NUMBERS,
            "Auxiliary contours (dB below the required loss)",
            "Such as 10; 20. They are for mode (1), and for a terrestrial station with that much less power "
            "or gain than the table assumes.",
            minimum=0,
            maximum=200,
        ),
        number("AZIMUTH_STEP", "Azimuth step (°)", "The Appendix asks for 5° or less.", 0.1, 30, default=5.0),
        number("PERCENT", "Percentage of time p", "For one source. Empty: the table's.", 1e-4, 50),
        number(
            "PERMISSIBLE_LEVEL",
            "Permissible interference Pr (dBW)",
            "In the reference bandwidth, at the antenna's terminals. Empty: the table's.",
            -300,
            0,
        ),
        number(
            "REF_BANDWIDTH",
            "Reference bandwidth B (MHz)",
            "Empty: the table's. Powers that come from the table are scaled to it.",
            1e-6,
            50_000,
        ),
        number(
            "TERRESTRIAL_POWER",
            "Terrestrial power Pt (dBW)",
            "In the reference bandwidth, for an earth station that receives. Empty: the greater of the "
            "table's analogue and digital values.",
            -200,
            80,
        ),
        number("TERRESTRIAL_GAIN", "Terrestrial gain Gx (dBi)", "Empty: the table's.", -30, 90),
        Parameter(
            "CORRECTION",
            Kind.BOOLEAN,
            "Apply the correction factor",
            "That of §4.4, for coordination with the fixed service. Switch it off for the mobile service.",
            default=True,
            advanced=True,
        ),
        _TERRAIN["LAND"].but(
            help="Everything outside these polygons is sea, so they must cover the whole contour. Empty: the "
            "DEM gives the coast and, in QGIS, its own world map does beyond the DEM."
        ),
        *(_TERRAIN[name] for name in ("SEA_FROM_DEM", "DEM_UNIT", "MAX_DOWNLOAD")),
        TERRITORIES_OR_WORLD,
        TERRITORY_FIELD,
        SKIP_INVALID,
        *HEADING,
    ),
    outputs=(
        Output(
            "OUTPUT",
            Product.POLYGONS,
            "Contours",
            "For each station, the coordination contour, that of each mode, and the auxiliary ones.",
            style="appendix7",
        ),
        Output(
            "DISTANCES",
            Product.POINTS,
            "Distances by azimuth",
            "The contour's vertices, with the horizon, the gain, the required loss and each mode's distance.",
            style="distances",
            by_default=False,
        ),
        replace(
            AFFECTED,
            help="The part of each coordination contour in each territory, and how deeply it enters.",
            style="affected",
        ),
        REPORT,
        STATUS,
    ),
    tags=("Appendix 7", "AP7", "SM.1448", "coordination area", "earth station", "rain scatter", "countries"),
)

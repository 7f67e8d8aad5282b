"""The parameters that choose a criterion and share it out."""

from __future__ import annotations

from coordzones.engine.criteria.catalogue import CATALOGUE, CUSTOM
from coordzones.processing_algorithms.common.declaration import Kind, Parameter, any_of
from coordzones.processing_algorithms.common.parameters import number

WHICH_CRITERION = (
    "For earth stations, take SA.1160 (geostationary satellites), or SA.1026 or SA.1027 (low orbits); "
    "for fixed links, F.758; for radionavigation, M.2031; for radiosondes, RS.1884; for radio astronomy, "
    "RA.769. The algorithm criteria lists their ids and levels. With custom, give your own levels under the "
    "advanced parameters."
)
CRITERION = Parameter(
    "CRITERION",
    Kind.CHOICE,
    "Protection criterion",
    f"Needed unless every receiver names its own. {WHICH_CRITERION}",
    choices=(*CATALOGUE, CUSTOM),
    captions=(*(criterion.title_and_band for criterion in CATALOGUE.values()), "Custom levels"),
)
CRITERIA = (
    CRITERION,
    Parameter(
        "CUSTOM_POINTS",
        Kind.TEXT,
        "Custom levels",
        "Each level and the percentage of time for which it may be exceeded, such as -158@20; -152.8@0.025.",
        advanced=True,
    ),
    Parameter(
        "CUSTOM_UNIT",
        Kind.CHOICE,
        "Unit of the custom levels",
        "dbw: dBW in the reference bandwidth, at the antenna output. i/n: dB above the noise, at the "
        "receiver input.",
        default="dbw",
        choices=("dbw", "i/n"),
        advanced=True,
        needs=any_of("CUSTOM_POINTS"),
    ),
    number(
        "CUSTOM_BANDWIDTH",
        "Reference bandwidth of the custom levels (MHz)",
        "The width of the window in which interference is summed.",
        1e-6,
        50_000,
        default=1.0,
        needs=any_of("CUSTOM_POINTS"),
    ),
    Parameter(
        "CHECK_PERCENTS",
        Kind.NUMBERS,
        "More time percentages to check",
        "Separated by semicolons. Their levels are interpolated between the criterion's own points, in dB "
        "against the logarithm of the percentage.",
        minimum=1e-6,
        maximum=50,
        advanced=True,
    ),
    number(
        "CRITERION_PERCENT",
        "Time percentage for criteria that name none",
        "Empty: 20 for M.2031 and F.758, and 2 for RA.769.",
        1e-6,
        50,
    ),
)
NOISE_FIGURE = number(
    "NOISE_FIGURE",
    "Noise figure of receivers that give none (dB)",
    "For receivers whose noise is needed and is not in the layer. A lower figure protects them more.",
    0,
    50,
    advanced=False,
)
SHARING = (
    number(
        "TERRESTRIAL_SHARE",
        "Terrestrial share of the long-term power (%)",
        "RS.1884 gives the rest to space-to-Earth sources.",
        0.001,
        100,
        default=100.0,
    ),
    number(
        "TERRESTRIAL_TIME_SHARE",
        "Terrestrial share of the short-term time (%)",
        "Empty: the same as the share of the power.",
        0.001,
        100,
    ),
    Parameter(
        "SOURCES",
        Kind.INTEGER,
        "Equivalent number of sources",
        "Above 1, RS.1884 divides the criterion among this many. Each source is then assessed separately.",
        default=1,
        minimum=1,
        maximum=10_000,
        advanced=True,
    ),
    number(
        "ENHANCED_FRACTION",
        "Fraction of the sources enhanced at once",
        "Empty: one of them, which is 1 divided by their number.",
        1e-4,
        1,
    ),
)

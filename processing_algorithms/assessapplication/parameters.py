"""The parameters of `coordzones:assessapplication`."""

from __future__ import annotations

from typing import Any

from coordzones.engine.core.errors import InputError
from coordzones.engine.criteria.automatic import AUTO
from coordzones.engine.itu.channel_plans import PLANS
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

MEASURES = ("channel", "polarisation", "power", "antenna", "height", "shielding")
_OTHER_SPELLINGS = {"polarization": "polarisation"}


def chosen_measures(text: str) -> list[str]:
    words = [word.strip().lower() for word in text.replace(",", ";").split(";") if word.strip()]
    names = [_OTHER_SPELLINGS.get(word, word) for word in words if word != "none"]
    if unknown := [name for name in names if name not in MEASURES]:
        raise InputError(
            f"MEASURES: {unknown[0]!r} is no measure. Write none, or some of {'; '.join(MEASURES)}."
        )
    return list(dict.fromkeys(names))


def _check(values: dict[str, Any]) -> None:
    chosen_measures(values["MEASURES"])


def _run(request: Request) -> Outcome:
    from coordzones.processing_algorithms.assessapplication.run import run

    return run(request)


_AUTO_CURVE = "auto is hcm for a line where HCM has a default, and otherwise {}. "
_BY_DEFAULT_HERE = (
    *CRITERIA[1:],
    *SHARING,
    shared.AGGREGATION.but(advanced=True),
    shared.MASK.but(default=AUTO, help=_AUTO_CURVE.format("flat") + shared.MASK.help),
    shared.SELECTIVITY.but(default=AUTO, help=_AUTO_CURVE.format("none") + shared.SELECTIVITY.help),
    *shared.MASKS[1:],
    shared.CROSS_POLAR.but(default="power"),
    *shared.CLIMATE,
    shared.SKIP_INVALID.but(
        help="Off: bad rows stop the run. On: those of the register are listed and left out."
    ),
    shared.THREADS,
    shared.SCREENING.but(
        help="Interference that stays this far below a criterion is only estimated. With 200, none is."
    ),
)

ALGORITHM = Algorithm(
    id="assessapplication",
    name="Assess an application",
    group=Group.ASSESSMENT,
    question="Can this new link or earth station be licensed, and if not, what would pass?",
    help="Assesses the application into every receiver of the register, and every transmitter of the "
    "register into it (ITU-R P.452). A receiver that fails already is not blamed on the applicant.\n\n"
    "It checks each new hop's clearance and fade margin, lists the free channels of a plan, and finds the "
    "least change that passes. The annex is about two pages to send.",
    command="assess-application",
    run=_run,
    check=_check,
    inputs=(
        shared.stations(
            "APPLICATION",
            "Application",
            "The new stations. A line sends and receives; with tx_freq_mhz and rx_freq_mhz it is duplex. A "
            "point does what its field role says (tx, rx or both), or else what its other fields show. Give "
            "threshold_dbw for the fade margin, and replaces for the names of the register's rows that it "
            "replaces.",
            required=True,
        ),
        shared.stations("REGISTER", "Register", "The existing links or stations, with the same fields."),
        shared.stations(
            "MORE_REGISTER", "More of the register", "A second layer, such as the earth stations."
        ),
        NOISE_FIGURE,
        *(each.with_best_default() for each in shared.TERRAIN),
        Parameter(
            "CHANNEL_PLAN",
            Kind.CHOICE,
            "Channel plan",
            "Each channel is tried in both polarisations, with either end sending low. The stations keep "
            "their bandwidth.",
            choices=tuple(PLANS),
            captions=tuple(f"{plan.id}: {plan.title}" for plan in PLANS.values()),
        ),
        Parameter(
            "MEASURES",
            Kind.TEXT,
            "What may be changed",
            "The cheapest first, with semicolons between them; or none. Only the application changes.",
            default="; ".join(MEASURES),
        ),
        *(each.but(advanced=False) for each in shared.HEADING),
        Parameter(
            "CHANNEL_FILE",
            Kind.LAYER,
            "Your own channels",
            "In place of a plan: a table with channel, lower_mhz and, for pairs, upper_mhz.",
            advanced=True,
        ),
        Parameter(
            "ANTENNAS",
            Kind.FOLDER,
            "Antennas to try",
            "A folder of pattern files. Empty: larger dishes. Either keeps the e.i.r.p.",
            advanced=True,
        ),
        shared.number(
            "MIN_CLEARANCE",
            "Least clearance (Fresnel radii)",
            "A remedy keeps this, or the application's own if that is less. It is for a median Earth.",
            0,
            10,
            default=0.6,
        ),
        shared.number(
            "MIN_FADE_MARGIN",
            "Least fade margin (dB)",
            "After degradation. A remedy keeps this, or the application's own if that is less.",
            0,
            100,
            default=30.0,
        ),
        shared.number(
            "MAX_SHIELDING",
            "Most shielding (dB)",
            "A remedy puts none within 10° of a beam.",
            0,
            60,
            default=20.0,
        ),
        shared.number(
            "NEGLIGIBLE",
            "Negligible interference (dB below the criterion)",
            "At an existing receiver that fails already, the application passes if it is by itself this far "
            "below.",
            0,
            60,
            default=10.0,
        ),
        CRITERION.but(
            help="For receivers that name none. auto is F.758 for a line. For a point it is SA.1160 with "
            "sat_lon_deg, or SA.1026 with an orbit.",
            default=AUTO,
            choices=(AUTO, *CRITERION.choices),
            captions=("Automatic", *CRITERION.captions),
            advanced=True,
        ),
        *(each.with_best_default() for each in _BY_DEFAULT_HERE),
    ),
    outputs=(
        Output(
            "OUTPUT",
            Product.POINTS,
            "Receivers",
            "A point for each receiver in band, with its exceedance before and after, and the application's "
            "margin there.",
            style="application",
        ),
        Output(
            "ANNEX",
            Product.REPORT,
            "Annex",
            "About two pages to send: .html, or in QGIS .odt to edit.",
            is_editable=True,
        ),
        shared.REPORT,
        Output(
            "PATHS",
            Product.LINES,
            "Paths",
            "The paths to and from the application, with their budgets.",
            style="paths",
            by_default=False,
        ),
        Output(
            "LINKS",
            Product.LINES,
            "New hops",
            "Each direction of each new hop, with its clearance and fade margin.",
            style="links",
        ),
        Output("CHANNELS", Product.TABLE, "Channels", "Each channel and polarisation, the best first."),
        Output(
            "REMEDIES",
            Product.TABLE,
            "Remedies",
            "For each measure, the least change that passes, or else the best that was found.",
        ),
        Output(
            "AMENDED",
            Product.STATIONS,
            "Amended application",
            "The application with the first remedy that passes. It is unchanged if it passes, and empty if "
            "nothing does.",
            style="stations_or_links",
        ),
        shared.STATUS,
        Output("MARGIN", Product.NUMBER, "Margin", "The least margin_db. It is 999 if nothing is in band."),
    ),
    tags=("licence", "license", "assignment", "channel", "remedy", "fixed service", "hcm", "annex"),
)

"""The parameters of `coordzones:derivecriterion`."""

from __future__ import annotations

from typing import Any

from coordzones.processing_algorithms.common.declaration import Algorithm, Group, Output, Parameter, Product
from coordzones.processing_algorithms.common.parameters import number
from coordzones.processing_algorithms.common.request import Outcome, Request


def _hop(prefix: str, hop: str, receiver: str, when: str, **more: Any) -> tuple[Parameter, ...]:
    """Declare the budget of the downlink or of the uplink."""
    shown = {"advanced": more.get("advanced", True)}
    return (
        number(f"{prefix}EIRP", f"{hop} e.i.r.p. (dBW)", f"Of the wanted signal.{when}", -50, 120, **more),
        number(
            f"{prefix}LOSS",
            f"{hop} loss (dB)",
            f"Free space, polarisation and pointing.{when}",
            30,
            350,
            **more,
        ),
        number(f"{prefix}G_OVER_T", f"{hop} G/T (dB/K)", f"Of the {receiver}.{when}", -60, 70, **more),
        number(
            f"{prefix}GAIN",
            f"{hop} receiving gain (dBi)",
            f"With G/T it gives the {receiver}'s noise. Give this or the noise temperature.",
            -30,
            90,
            **shown,
        ),
        number(
            f"{prefix}NOISE_TEMP",
            f"{hop} system noise temperature (K)",
            f"At the antenna output of the {receiver}. Empty: from the gain and G/T.",
            1,
            1e6,
            **shown,
        ),
        number(
            f"{prefix}SHORT_LOSS",
            f"{hop} loss in the short term (dB)",
            "The whole loss, with any fading. Empty: the same as in the long term.",
            30,
            350,
        ),
        number(f"{prefix}FREQUENCY", f"{hop} frequency (MHz)", "Only for the flux density.", 1, 300_000),
    )


def _run(request: Request) -> Outcome:
    from coordzones.processing_algorithms.derivecriterion.run import run

    return run(request)


ALGORITHM = Algorithm(
    id="derivecriterion",
    name="Derive a criterion from a link budget",
    group=Group.CRITERIA,
    question="What criterion does my own link need?",
    help="Follows the Annex of SA.1160: interference may use up a fraction q of the link's margin, a small "
    "one in the long term and a larger one in the short term.\n\nFor a direct link, give the downlink alone. "
    "For a link through a fixed-gain transponder, also give the uplink under the advanced parameters: the "
    "result then has levels for the satellite's receiver too.\n\nTo use the result in a study, choose the "
    "criterion custom, paste the points into its custom levels, and give the same reference bandwidth.",
    command="derive-criterion",
    run=_run,
    inputs=(
        *_hop("", "Downlink", "earth station", "", required=True, advanced=False),
        number(
            "REQUIRED_CN0",
            "Required C/N0 (dB-Hz)",
            "For the wanted error ratio, with implementation losses; from end to end.",
            0,
            150,
            required=True,
            advanced=False,
        ),
        number(
            "BANDWIDTH",
            "Reference bandwidth (MHz)",
            "The levels are given in this bandwidth.",
            1e-6,
            50_000,
            default=1.0,
            advanced=False,
        ),
        number(
            "MIN_MARGIN",
            "Least margin M_min (dB)",
            "A smaller margin is taken as this. SA.1160 uses 1.2 dB at 1.7 GHz and 4.5 dB at 26 GHz.",
            0.01,
            50,
            default=1.2,
            advanced=False,
        ),
        number(
            "LONG_Q",
            "Part of the margin used in the long term, q",
            "Of the margin in dB. SA.1160 uses 1/3 at 1.7 GHz and 0.1 at 26 GHz.",
            0.001,
            1,
            default=1 / 3,
        ),
        number(
            "SHORT_Q",
            "Part of the margin used in the short term, q",
            "Of the margin in dB.",
            0.001,
            1,
            default=1.0,
        ),
        number(
            "LONG_PERCENT", "Long-term percentage of time", "For the first level.", 1e-6, 50, default=20.0
        ),
        number(
            "SHORT_PERCENT",
            "Short-term percentage of time",
            "SA.1160 uses 0.025 at 1.7 GHz and 0.25 at 26 GHz.",
            1e-6,
            50,
            default=0.025,
        ),
        *_hop("UPLINK_", "Uplink", "satellite", " Only for a link through a transponder."),
        number(
            "UPLINK_SHARE",
            "Share of the interference that comes through the satellite (%)",
            "The rest enters the earth station directly.",
            0.1,
            99.9,
            default=50.0,
        ),
    ),
    outputs=(
        Output("OUTPUT", Product.TABLE, "Derived criterion", "Each level, with the figures that lead to it."),
        Output("POINTS", Product.TEXT, "Points for the earth station", "Ready for CUSTOM_POINTS."),
        Output("UPLINK_POINTS", Product.TEXT, "Points for the satellite", "Empty for a direct link."),
    ),
    tags=("SA.1160", "SA.1022", "margin", "transponder", "protection"),
)

"""Tell the user what the simulation assumes, and what it does not check."""

from __future__ import annotations

from coordzones.engine.core import geodesy
from coordzones.engine.core.log import some_of
from coordzones.engine.itu import p530
from coordzones.engine.propagation.models import PropagationModel
from coordzones.engine.studies.m1469.estimates import CONFIDENCE_PERCENT
from coordzones.engine.studies.m1469.findings import Finding
from coordzones.engine.studies.m1469.hops import LINK_CRITERION, Hop
from coordzones.engine.studies.m1469.layout import Layout
from coordzones.processing_algorithms.common.request import Request

_HIGH_EIRP_DBW = 45.0


def state_method(request: Request, model: PropagationModel, layout: Layout, hops: list[Hop]) -> None:
    request.log.assume(
        f"The map's cells are {layout.grid.cell_m:.4g} m, in {geodesy.crs_name(layout.grid.frame.crs)}, and "
        f"give {len(layout.area):,} grid points. Those of polygons are refined around each receiver and "
        "along its beam. Each sub-area's carriers are spread evenly over its area, at sea too, and all "
        "fall in the 1 MHz of every receiver."
    )
    _state_assumptions(request, model)
    _state_limits(request, model, hops)


def state_findings(request: Request, findings: list[Finding]) -> None:
    log = request.log
    if silenced := max(finding.silenced_carriers for finding in findings):
        log.limit(
            f"The {silenced:.3g} busy-hour carriers in EXCLUDE are taken as lost. That they may move "
            "elsewhere was not studied."
        )
    elif request["EXCLUDE"]:
        log.warn(
            "EXCLUDE holds no grid point with traffic, so it has no effect. Check the layer, or CELL_SIZE."
        )
    if not any(finding.expected_by_hour.any() for finding in findings):
        log.warn("No carrier is ever active, so the results are those of fading alone.")
    if any(finding.exclusion for finding in findings):
        log.limit(
            "The carriers in an exclusion zone are taken as lost. That they may move to its edge was not "
            "studied."
        )
    if names := [each.hop.receiver.name for each in findings if each.passes_if_shifted]:
        log.warn(
            f"With the stations at another place in each cell, the verdict is the opposite for "
            f"{some_of(names, 10)}. Make CELL_SIZE smaller."
        )


def _state_limits(request: Request, model: PropagationModel, hops: list[Hop]) -> None:
    log = request.log
    log.limit(
        "Only stations inside AREAS were counted, spread evenly over each sub-area. Traffic that is "
        "concentrated near a receiver or in its beam needs a sub-area of its own."
    )
    if names := [hop.receiver.name for hop in hops if not hop.objectives]:
        log.limit(f"With no objective, there is no verdict and no exclusion zone for {some_of(names, 10)}.")
    if names := [hop.receiver.name for hop in hops if hop.bw_mhz < LINK_CRITERION.ref_bw_mhz]:
        log.doubt(
            f"The receiver is narrower than 1 MHz for {some_of(names, 10)}, and takes only its share of "
            "MES_EIRP. A narrow carrier that falls wholly in its channel was not studied. For a channel of "
            "B MHz, study that with MES_EIRP raised by 10 log(1/B) and the carriers of that channel alone."
        )
    if not request["NOISE_ALLOWANCE"]:
        log.limit("The links have thermal noise alone, with no other interference: NOISE_ALLOWANCE is 0.")
    if not model.varies_in_time:
        log.limit("This propagation model has no ducting or other enhancement of the interference.")
    elif not model.worst_month:
        log.limit(
            "Interference is for the average year and fading for the worst month, as in M.1469. Set "
            "TIME_BASE to worst-month to check the interference of that month."
        )


def _state_assumptions(request: Request, model: PropagationModel) -> None:
    log, allowance_db = request.log, request["NOISE_ALLOWANCE"]
    log.cite(LINK_CRITERION.source)
    log.cite(p530.CITATION)
    if request["MES_EIRP"] > _HIGH_EIRP_DBW:
        log.warn("MES_EIRP is very high for a station with no dish. If it is in dBm, subtract 30.")
    log.assume(
        "Each mobile earth station radiates MES_EIRP in every direction, vertically polarised, at the "
        "receiver's frequency. Neither the user's body nor a building shields it, unless CLUTTER does."
    )
    log.assume(
        "C, N and I are taken at the receiver input in 1 MHz, or in the link's own bandwidth if that is "
        "narrower, with flat spectra. The unfaded carrier has the free-space loss, and no shielding."
    )
    if allowance_db:
        log.assume(
            f"N is thermal noise raised by {allowance_db:g} dB for the link's other degradations, in I/N too."
        )
    log.assume(
        "Each hop is assessed separately, with no diversity or power control. Its multipath fading is "
        "independent of the interference and of the hour."
    )
    if model.varies_in_time:
        log.assume(
            "All interference paths are at the same percentage of time in each step."
            if request["AGGREGATION"] == "correlated"
            else "Each interference path varies independently of the others."
        )
        log.assume(
            "P.452's loss is extended above 50 % of time as a normal distribution in dB, and below 0.001 % "
            "along its slope, to no less than 10 dB under the free-space loss."
        )
    log.assume(
        f"Intervals have a confidence of at least {CONFIDENCE_PERCENT} %. They cover the sampling alone, "
        "and not the errors of the models or the inputs. A pass also has a margin for the error of the "
        "grid."
    )

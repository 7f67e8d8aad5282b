"""Tell the user what the simulation assumes, and what it does not check."""

from __future__ import annotations

from coordzones.engine.core import geodesy
from coordzones.engine.core.log import RunLog
from coordzones.engine.itu import p530
from coordzones.engine.propagation.models import PropagationModel
from coordzones.engine.stations.model import ids_of, names_of
from coordzones.engine.studies.m1469.estimates import CONFIDENCE_PERCENT
from coordzones.engine.studies.m1469.findings import Finding
from coordzones.engine.studies.m1469.hops import LINK_CRITERION, Hop
from coordzones.engine.studies.m1469.layout import Layout
from coordzones.engine.studies.m1469.settings import SimulationSettings

_HIGH_EIRP_DBW = 45.0


def state_method(
    settings: SimulationSettings, model: PropagationModel, layout: Layout, hops: list[Hop], log: RunLog
) -> None:
    log.assume(
        f"The map's cells are {layout.grid.cell_m:.4g} m, in {geodesy.crs_name(layout.grid.frame.crs)}, and "
        f"give {len(layout.area):,} grid points. Those of polygons are refined around each receiver and "
        "along its beam. Each sub-area's carriers are spread evenly over its area, at sea too, and all "
        "fall in the 1 MHz of every receiver."
    )
    _state_assumptions(settings, model, log)
    _state_limits(settings, model, hops, log)


def state_findings(settings: SimulationSettings, findings: list[Finding], log: RunLog) -> None:
    if silenced := max(finding.silenced_carriers for finding in findings):
        log.caveat(
            "carriers-not-moved",
            f"The {silenced:.3g} busy-hour carriers in EXCLUDE are taken as lost. That they may move "
            "elsewhere was not studied.",
        )
    elif settings.exclude:
        log.caveat(
            "parameter-not-used",
            "EXCLUDE holds no grid point with traffic, so it has no effect. Check the layer, or CELL_SIZE.",
        )
    if not any(finding.expected_by_hour.any() for finding in findings):
        log.caveat("empty-result", "No carrier is ever active, so the results are those of fading alone.")
    if any(finding.exclusion for finding in findings):
        log.caveat(
            "carriers-not-moved",
            "The carriers in an exclusion zone are taken as lost. That they may move to its edge was not "
            "studied.",
        )
    if links := [each.hop.receiver for each in findings if each.passes_if_shifted]:
        log.caveat(
            "grid-too-coarse",
            f"With the stations at another place in each cell, the verdict is the opposite for "
            f"{names_of(links, 10)}. Make CELL_SIZE smaller.",
            ids_of(links),
        )


def _state_limits(
    settings: SimulationSettings, model: PropagationModel, hops: list[Hop], log: RunLog
) -> None:
    log.caveat(
        "only-given-sources",
        "Only stations inside AREAS were counted, spread evenly over each sub-area. Traffic that is "
        "concentrated near a receiver or in its beam needs a sub-area of its own.",
    )
    if links := [hop.receiver for hop in hops if not hop.objectives]:
        log.caveat(
            "no-objective",
            f"With no objective, there is no verdict and no exclusion zone for {names_of(links, 10)}.",
            ids_of(links),
        )
    if links := [hop.receiver for hop in hops if hop.bw_mhz < LINK_CRITERION.ref_bw_mhz]:
        log.caveat(
            "narrow-link",
            f"The receiver is narrower than 1 MHz for {names_of(links, 10)}, and takes only its share of "
            "MES_EIRP. A narrow carrier that falls wholly in its channel was not studied. For a channel of "
            "B MHz, study that with MES_EIRP raised by 10 log(1/B) and the carriers of that channel alone.",
            ids_of(links),
        )
    if not settings.hops.noise_allowance_db:
        log.caveat(
            "thermal-noise-only",
            "The links have thermal noise alone, with no other interference: NOISE_ALLOWANCE is 0.",
        )
    if not model.varies_in_time:
        log.caveat(
            "no-ducting", "This propagation model has no ducting or other enhancement of the interference."
        )
    elif not model.worst_month:
        log.caveat(
            "time-bases-differ",
            "Interference is for the average year and fading for the worst month, as in M.1469. Set "
            "TIME_BASE to worst-month to check the interference of that month.",
        )


def _state_assumptions(settings: SimulationSettings, model: PropagationModel, log: RunLog) -> None:
    allowance_db = settings.hops.noise_allowance_db
    log.cite(LINK_CRITERION.source)
    log.cite(p530.CITATION)
    if settings.eirp_dbw > _HIGH_EIRP_DBW:
        log.caveat(
            "value-unusual", "MES_EIRP is very high for a station with no dish. If it is in dBm, subtract 30."
        )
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
            if settings.trials.correlated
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

"""The wanted side of each fixed link: its carrier, noise, fading and objectives."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from coordzones.engine.budget.budget import Budget
from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import FloatOrArray, Floats
from coordzones.engine.core.data import Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.criteria.criterion import Criterion
from coordzones.engine.itu import p530
from coordzones.engine.itu.m1469 import MEDIAN_PERCENT
from coordzones.engine.itu.noise import noise_dbw
from coordzones.engine.itu.p452.loss import slant_distance_km
from coordzones.engine.itu.p525 import free_space_loss_db
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.stations.layers.attributes import column_named
from coordzones.engine.stations.layers.invalid_rows import InvalidRows
from coordzones.engine.stations.layers.remarks import Remark, Remarks
from coordzones.engine.stations.model import Link, Receiver, Transmitter, ids_of, names_of
from coordzones.engine.stations.schema.values import is_empty
from coordzones.engine.studies.m1469.objectives import (
    Objective,
    Presets,
    WrittenObjective,
    parse_objectives,
)
from coordzones.engine.terrain.ground import MISSING
from coordzones.engine.terrain.terrain import Terrain

LINK_CRITERION = Criterion(
    "m1469",
    "M.1469",
    "ITU-R M.1469-2",
    band_mhz=None,
    ref_bw_mhz=1.0,
    points=(),
    relative_to_noise=True,
    at_receiver_input=True,
    needs_bandwidth=True,
)
"""Where, and in what bandwidth, a link's receiver is judged. Its objectives take the place of levels."""
_BAND_MHZ = 1000.0, 3000.0
_TYPICAL_GRADIENT_N_KM = -300.0
_HALF_SQUARE_DEG = 55 / 111.2
_ROUGHNESS_STEP_DEG = 30 / 3600
_MOST_UNCOUNTED_DB = 3.0
_LEAST_P0 = 1e-6


@dataclass(frozen=True)
class HopSettings:
    objectives: str | None
    """Those of the links that have none of their own, as typed."""
    presets: Presets
    noise_allowance_db: float
    gradient_n_km: float | None
    """dN1, for the links that have no geoclimatic factor."""


@dataclass(frozen=True)
class Hop:
    transmitter: Transmitter
    receiver: Receiver
    length_km: float
    bw_mhz: float
    """In which C, N and I are taken."""
    carrier_dbw: float
    """Unfaded, at the receiver input."""
    noise_dbw: float
    geoclimatic_k: float
    p0: float
    objectives: tuple[Objective, ...]
    is_overstated: bool = False
    """Whether the real carrier is known to be weaker, so that the hop cannot be said to pass."""

    @property
    def c_n_db(self) -> float:
        return self.carrier_dbw - self.noise_dbw

    def outage_percent(self, threshold_db: float, i_n: FloatOrArray = 0.0) -> Floats:
        """Return the time for which C/(N+I) is below a threshold, with a steady I/N given as a ratio."""
        rise_db = np.log1p(i_n) * (10 / math.log(10))
        return p530.outage_percent(self.c_n_db - threshold_db - rise_db, self.p0)

    def added_percent(self, threshold_db: float, i_n: Floats) -> Floats:
        """Return what that interference adds to the outage from fading alone."""
        return np.maximum(self.outage_percent(threshold_db, i_n) - self.outage_percent(threshold_db), 0)


def read_objectives(
    table: Table, links: list[Link], settings: HopSettings, invalid: InvalidRows, log: RunLog
) -> dict[int, list[WrittenObjective]]:
    """Return the objectives by row: those of the link's own field, or else those of the settings."""
    try:
        common = parse_objectives(settings.objectives)
    except ValueError as error:
        raise InputError(f"Objectives [OBJECTIVES]: {error}") from None
    column = column_named(table, "objectives")
    own = {row.number: row.values.get(column or "") for row in table.rows}
    written = {}
    for link in links:
        raw = own[link.receiver.row]
        try:
            written[link.receiver.row] = common if is_empty(raw) else parse_objectives(str(raw))
        except ValueError as error:
            invalid.reject(link.receiver, f"objectives: {error}")
    replaced = [link.receiver for link in links if written.get(link.receiver.row, common) != common]
    if common and replaced:
        log.caveat(
            "objectives-replaced",
            f"OBJECTIVES was not checked for {names_of(replaced)}: the field objectives is used in its "
            "place. Empty that field to use OBJECTIVES.",
            ids_of(replaced),
        )
    return written


def roughness_corners(links: list[Link]) -> Floats:
    """Return the places [longitude and latitude, place] that the terrain must reach for links with no K."""
    corners = [np.zeros((2, 0))]
    for link in links:
        if link.geoclimatic_k is None:
            corners.append(np.array(geodesy.outline(*_square(link), 3)))
    return np.concatenate(corners, axis=1)


def make_hops(
    links: list[Link],
    written: dict[int, list[WrittenObjective]],
    settings: HopSettings,
    propagation: Propagation,
    invalid: InvalidRows,
    log: RunLog,
) -> list[Hop]:
    """Return a hop for each valid link. The links' stations are placed."""
    remarks, hops = Remarks(links[0].receiver.layer), []
    for link in links:
        log.check()
        hop = _hop(link, written[link.receiver.row], settings, propagation.terrain, log)
        if hop.p0 > p530.GREATEST_P0:
            invalid.reject(
                link.receiver,
                f"with geoclimatic_k {hop.geoclimatic_k:.3g} over {hop.length_km:.0f} km, P.530's multipath "
                f"occurrence factor is {hop.p0:,.0f} %, and its method is valid up to "
                f"{p530.GREATEST_P0:,.0f} %. Check geoclimatic_k and the positions of both ends.",
            )
            continue
        uncounted = _uncounted_losses(hop, propagation)
        hops.append(replace(hop, is_overstated=bool(uncounted)))
        for doubt in [*_doubts(hop), *uncounted]:
            remarks.add(
                Remark(doubt, "value-unusual"), link.receiver.row, link.receiver.name, link.receiver.id
            )
    invalid.raise_if_invalid()
    remarks.tell(log)
    if overstated := [hop.receiver for hop in hops if hop.is_overstated]:
        log.caveat(
            "carrier-overstated",
            f"The wanted carrier is overstated for {names_of(overstated, 10)}: the hop is obstructed, or an "
            "antenna points away from it. Such a link cannot pass.",
            ids_of(overstated),
        )
    return hops


def _hop(
    link: Link, written: list[WrittenObjective], settings: HopSettings, terrain: Terrain, log: RunLog
) -> Hop:
    tx, rx = link.transmitter, link.receiver
    bw_mhz = min(rx.bw_mhz, rx.criterion.ref_bw_mhz)
    rx = replace(rx, criterion=replace(rx.criterion, ref_bw_mhz=bw_mhz))
    km = float(geodesy.between(tx.site.lon_deg, tx.site.lat_deg, rx.site.lon_deg, rx.site.lat_deg)[2])
    heights_m = tx.site.height_amsl_m or 0.0, rx.site.height_amsl_m or 0.0
    eirp_dbw = tx.eirp_dbw - 10 * math.log10(max(tx.bw_mhz / bw_mhz, 1))
    k = link.geoclimatic_k or _estimated_k(link, settings.gradient_n_km, terrain, log)
    return Hop(
        tx,
        rx,
        length_km=km,
        bw_mhz=bw_mhz,
        carrier_dbw=eirp_dbw
        - _wanted_loss_db(km, tx, rx)
        + rx.antenna.gain_dbi
        - rx.feeder_loss_db,  # M.1469 (1)
        noise_dbw=noise_dbw(rx.noise_temp_k or 0.0, bw_mhz) + settings.noise_allowance_db,
        geoclimatic_k=k,
        p0=max(p530.occurrence_percent(k, km, rx.freq_mhz / 1000, *heights_m), _LEAST_P0),
        objectives=tuple(settings.presets.objective(each, km, log) for each in written),
    )


def _wanted_loss_db(km: float, tx: Transmitter, rx: Receiver) -> float:
    slant_km = slant_distance_km(km, tx.site.height_amsl_m or 0.0, rx.site.height_amsl_m or 0.0)
    return float(free_space_loss_db(slant_km, rx.freq_mhz))


def _doubts(hop: Hop) -> list[str]:
    tx, rx, doubts = hop.transmitter, hop.receiver, []
    if not _BAND_MHZ[0] <= rx.freq_mhz <= _BAND_MHZ[1]:
        doubts.append(f"freq_mhz is {rx.freq_mhz:.10g}, outside the 1–3 GHz for which M.1469 is written.")
    if tx.freq_mhz != rx.freq_mhz:
        doubts.append("the two ends' frequencies differ. The receiver's is used for the wanted signal too.")
    return doubts


def _uncounted_losses(hop: Hop, propagation: Propagation) -> list[str]:
    """Return the reasons why the carrier is weaker than with free space and both peak gains."""
    tx, rx, reasons = hop.transmitter, hop.receiver, []
    paths = propagation.paths(tx.end, rx.end)
    terms = Budget.over(paths, propagation.model, tx, rx).terms(MEDIAN_PERCENT, 1.0).of_path(0)
    obstruction_db = terms["loss_db"] - _wanted_loss_db(hop.length_km, tx, rx)
    off_axis_db = tx.antenna.gain_dbi - terms["tx_gain_dbi"] + rx.antenna.gain_dbi - terms["rx_gain_dbi"]
    if not terms["in_sight"]:
        reasons.append(
            "the hop is not in line of sight. M.1469 gives it the free-space loss anyway, so its carrier is "
            "overstated. Check the antennas' heights."
        )
    elif obstruction_db > _MOST_UNCOUNTED_DB:
        reasons.append(
            f"the hop's median loss is {obstruction_db:.0f} dB above the free-space loss that M.1469 gives "
            "it, so its carrier is overstated. Check the antennas' heights."
        )
    elif off_axis_db > _MOST_UNCOUNTED_DB:
        reasons.append(
            f"the antennas have {off_axis_db:.0f} dB less gain along the hop than the peak gains that M.1469 "
            "gives it, so its carrier is overstated. Check their patterns and elevations."
        )
    return reasons


def _square(link: Link) -> tuple[float, float, float, float]:
    """Return the west, south, east and north of the 110 km square round the hop."""
    start, end = link.transmitter.site, link.receiver.site
    lon, lat = map(float, geodesy.midway(start.lon_deg, start.lat_deg, end.lon_deg, end.lat_deg))
    across = _HALF_SQUARE_DEG / max(math.cos(math.radians(lat)), 0.1)
    return lon - across, max(lat - _HALF_SQUARE_DEG, -89.9), lon + across, min(lat + _HALF_SQUARE_DEG, 89.9)


def _estimated_k(link: Link, gradient: float | None, terrain: Terrain, log: RunLog) -> float:
    """Return P.530's geoclimatic factor, from the refractivity gradient and the terrain's roughness."""
    if gradient is None:
        gradient = _TYPICAL_GRADIENT_N_KM
        log.caveat(
            "typical-fading",
            f"Links without geoclimatic_k take a refractivity gradient of {gradient:g} N-units/km, as DN1 is "
            "empty. Each 100 N-units/km lower makes deep fades 1.9 times as common: give K or DN1.",
            [link.receiver.id],
        )

    roughness_m, source = p530.LEAST_ROUGHNESS_M, "there is no DEM"
    if terrain.dem:
        west, south, east, north = _square(link)
        lon, lat = np.meshgrid(
            np.arange(west, east, _ROUGHNESS_STEP_DEG), np.arange(south, north, _ROUGHNESS_STEP_DEG)
        )
        heights, codes = terrain.at(lon, lat)
        known = (codes < MISSING) & terrain.dem.covers(lon, lat)
        roughness_m = max(float(heights[known].std()) if known.any() else 0.0, roughness_m)
        source = f"from the DEM, which covers {100 * known.mean():.0f} % of the 110 km square around the hop"
    k = p530.geoclimatic_factor(gradient, roughness_m)
    log.assume(
        f"{link.receiver.label}: no geoclimatic_k, so K is {k:.3g}, from a refractivity gradient of "
        f"{gradient:g} N-units/km and a terrain roughness of {roughness_m:.0f} m ({source})."
    )
    return k

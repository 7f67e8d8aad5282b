"""The wanted side of each fixed link: its carrier, noise, fading and objectives."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.errors import InputError
from coordzones.engine.itu import p530
from coordzones.engine.itu.noise import noise_dbw
from coordzones.engine.itu.p452.loss import slant_distance_km
from coordzones.engine.stations.fleet import end_of
from coordzones.engine.stations.model import Station
from coordzones.engine.stations.reading import Link
from coordzones.engine.stations.remarks import Remarks
from coordzones.engine.stations.values import is_empty
from coordzones.engine.studies.mes.areas import column_named
from coordzones.engine.studies.mes.objectives import Objective, Written, for_length, parse_objectives
from coordzones.engine.studies.scene import Scene
from coordzones.engine.terrain.ground import MISSING
from coordzones.engine.terrain.paths import trace_paths

REFERENCE_MHZ = 1.0
_BAND_MHZ = 1000.0, 3000.0
_TYPICAL_GRADIENT_N_KM = -300.0
_HALF_SQUARE_DEG = 55 / 111.2
_ROUGHNESS_STEP_DEG = 30 / 3600
_LEAST_P0 = 1e-6
_LIGHT_KM_MHZ = 0.299792458


@dataclass(frozen=True)
class Hop:
    transmitter: Station
    receiver: Station
    length_km: float
    bw_mhz: float
    """In which C, N and I are taken."""
    carrier_dbw: float
    """Unfaded, at the receiver input."""
    noise_dbw: float
    geoclimatic_k: float
    p0: float
    objectives: tuple[Objective, ...]

    @property
    def c_n_db(self) -> float:
        return self.carrier_dbw - self.noise_dbw

    def outage_percent(self, threshold_db: float, i_n: Floats = 0.0) -> Floats:
        """The time for which C/(N+I) is below a threshold, with a steady I/N given as a ratio."""
        rise_db = np.log1p(i_n) * (10 / math.log(10))
        return p530.outage_percent(self.c_n_db - threshold_db - rise_db, self.p0)

    def added_percent(self, threshold_db: float, i_n: Floats) -> Floats:
        """What that interference adds to the outage from fading alone."""
        return np.maximum(self.outage_percent(threshold_db, i_n) - self.outage_percent(threshold_db), 0)


def read_objectives(scene: Scene, links: list[Link]) -> dict[int, Written]:
    """By row: the link's own field, else OBJECTIVES."""
    table = scene.request["LINKS"]
    try:
        common = parse_objectives(scene.request["OBJECTIVES"])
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
            scene.problems.against(link.receiver, f"objectives: {error}")
    return written


def roughness_corners(links: list[Link]) -> Floats:
    """[longitude and latitude, place]: the terrain must reach these for the links that have no K."""
    corners = [np.zeros((2, 0))]
    for link in links:
        if link.geoclimatic_k is None:
            corners.append(np.array(geodesy.outline(*_square(link), 3)))
    return np.concatenate(corners, axis=1)


def make_hops(scene: Scene, links: list[Link], written: dict[int, Written]) -> list[Hop]:
    """The links' stations are placed."""
    remarks, hops = Remarks(scene.request["LINKS"].name), []
    for link in links:
        scene.log.check()
        hop = _hop(scene, link, written[link.receiver.row])
        if hop.p0 > p530.GREATEST_P0:
            scene.problems.against(
                link.receiver,
                f"with geoclimatic_k {hop.geoclimatic_k:.3g} over {hop.length_km:.0f} km, P.530's multipath "
                f"occurrence factor is {hop.p0:,.0f} %, and its method holds to {p530.GREATEST_P0:,.0f} %. "
                "Check geoclimatic_k and the positions of both ends.",
            )
            continue
        hops.append(hop)
        for doubt in _doubts(scene, hop):
            remarks.add(doubt, link.receiver.row, link.receiver.name, warning=True)
    scene.settle()
    remarks.tell(scene.log)
    if not hops:
        raise InputError("No valid link is left. Mend the rows that the warnings list.")
    return hops


def _hop(scene: Scene, link: Link, written: Written) -> Hop:
    tx, rx = link.transmitter, link.receiver
    km = float(geodesy.between(*end_of(tx)[:2], *end_of(rx)[:2])[2])
    heights_m = tx.site.height_amsl_m or 0.0, rx.site.height_amsl_m or 0.0
    bw_mhz = min(rx.bw_mhz or REFERENCE_MHZ, REFERENCE_MHZ)
    eirp_dbw = (tx.eirp_dbw or 0.0) - 10 * math.log10(max((tx.bw_mhz or bw_mhz) / bw_mhz, 1))
    free_space_db = 20 * math.log10(
        4 * math.pi * slant_distance_km(km, *heights_m) * rx.freq_mhz / _LIGHT_KM_MHZ
    )
    carrier_dbw = eirp_dbw - free_space_db + rx.antenna.gain_dbi - rx.feeder_loss_db  # M.1469 (1)
    noise = noise_dbw(rx.noise_temp_k or 0.0, bw_mhz) + scene.request["NOISE_ALLOWANCE"]
    k = link.geoclimatic_k or _estimated_k(scene, link)
    p0 = max(p530.occurrence_percent(k, km, rx.freq_mhz / 1000, *heights_m), _LEAST_P0)
    return Hop(tx, rx, km, bw_mhz, carrier_dbw, noise, k, p0, for_length(written, km, scene.request))


def _doubts(scene: Scene, hop: Hop) -> list[str]:
    tx, rx = hop.transmitter, hop.receiver
    path = trace_paths(scene.medium.terrain, scene.climate, end_of(tx), end_of(rx))
    doubts = {
        f"freq_mhz is {rx.freq_mhz:.10g}, outside the 1–3 GHz for which M.1469 is written.": not (
            _BAND_MHZ[0] <= rx.freq_mhz <= _BAND_MHZ[1]
        ),
        "the two ends' frequencies differ. The receiver's is used for the wanted signal too.": (
            tx.freq_mhz != rx.freq_mhz
        ),
        "the hop is not in line of sight. M.1469 gives it the free-space loss all the same, so its carrier "
        "is overstated. Check the antennas' heights.": path.geometry.trans_horizon.any(),
    }
    return [text for text, applies in doubts.items() if applies]


def _square(link: Link) -> tuple[float, float, float, float]:
    """West, south, east and north of the 110 km square round the hop."""
    lon, lat = geodesy.midway(*end_of(link.transmitter)[:2], *end_of(link.receiver)[:2])
    across = _HALF_SQUARE_DEG / max(math.cos(math.radians(lat)), 0.1)
    return lon - across, max(lat - _HALF_SQUARE_DEG, -89.9), lon + across, min(lat + _HALF_SQUARE_DEG, 89.9)


def _estimated_k(scene: Scene, link: Link) -> float:
    gradient = scene.request["DN1"]
    if gradient is None:
        gradient = _TYPICAL_GRADIENT_N_KM
        scene.log.warn(
            f"Links without geoclimatic_k take a refractivity gradient of {gradient:g} N-units/km, as DN1 is "
            "empty. Each 100 N-units/km lower makes deep fades 1.9 times as common: give K or DN1."
        )
    roughness_m, source = p530.LEAST_ROUGHNESS_M, "there is no DEM"
    if scene.dem:
        west, south, east, north = _square(link)
        lon, lat = np.meshgrid(
            np.arange(west, east, _ROUGHNESS_STEP_DEG), np.arange(south, north, _ROUGHNESS_STEP_DEG)
        )
        heights, codes = scene.medium.terrain.at(lon, lat)
        known = (codes < MISSING) & scene.dem.covers(lon, lat)
        roughness_m = max(float(heights[known].std()) if known.any() else 0.0, roughness_m)
        source = f"from the DEM, which covers {100 * known.mean():.0f} % of the 110 km square round the hop"
    k = p530.geoclimatic_factor(gradient, roughness_m)
    scene.log.assume(
        f"{link.receiver.label}: no geoclimatic_k, so K is {k:.3g}, from a refractivity gradient of "
        f"{gradient:g} N-units/km and a terrain roughness of {roughness_m:.0f} m ({source})."
    )
    return k

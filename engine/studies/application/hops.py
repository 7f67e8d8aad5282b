"""The wanted side of each new hop: its clearance, its received level and its fade margin."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from coordzones.engine.budget.budget import Budget
from coordzones.engine.core.caveats import Caveat
from coordzones.engine.itu.m1469 import MEDIAN_PERCENT
from coordzones.engine.itu.p452.diffraction import wavelength_m
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.stations.model import Receiver, Transmitter
from coordzones.engine.studies.application.settings import ApplicationSettings
from coordzones.engine.sweep.paths import trace_profile


class NewHop(NamedTuple):
    """One direction of a link."""

    transmitter: Transmitter
    receiver: Receiver
    length_km: float
    clearance: float
    """The least height of the ray above the ground and its clutter, in radii of the first Fresnel zone."""
    wanted_dbw: float
    """The median level at the receiver input."""
    degradation_db: float | None = None

    @property
    def fade_margin_db(self) -> float | None:
        threshold_dbw = self.receiver.threshold_dbw
        return (
            None if threshold_dbw is None else self.wanted_dbw - threshold_dbw - (self.degradation_db or 0.0)
        )


def new_hops(
    transmitters: list[Transmitter], receivers: list[Receiver], propagation: Propagation
) -> list[NewHop]:
    """Return the hops among placed stations, with no interference yet."""
    senders = {(each.row, each.name): each for each in transmitters if each.is_link}
    return [_hop(senders[each.row, each.name], each, propagation) for each in receivers if each.is_link]


def _hop(transmitter: Transmitter, receiver: Receiver, propagation: Propagation) -> NewHop:
    paths = propagation.paths_between_stations(transmitter.end, receiver.end)
    terms = Budget.over(paths, propagation.model, transmitter, receiver).terms(MEDIAN_PERCENT, 1.0).of_path(0)
    profile, path = trace_profile(propagation.terrain, transmitter.end, receiver.end), paths.geometry
    km, along_km = terms["dist_km"], profile.distance_km[0, 1:-1].astype(float)
    tops_m = profile.height_m if profile.clutter_m is None else profile.height_m + profile.clutter_m
    ray_m = path.height_t_m[0] + (path.height_r_m[0] - path.height_t_m[0]) * along_km / km
    bulge_m = 500 * along_km * (km - along_km) / path.radius_km[0]
    fresnel_m = np.sqrt(
        1000 * wavelength_m(np.array(transmitter.freq_mhz / 1000)) * along_km * (km - along_km) / km
    )
    clearance = float(((ray_m - bulge_m - tops_m[0, 1:-1]) / fresnel_m).min())
    wanted_dbw = terms["i_dbw"] + terms["feeder_db"] - receiver.feeder_loss_db
    return NewHop(transmitter, receiver, km, clearance, wanted_dbw)


def hop_caveats(hop: NewHop, settings: ApplicationSettings, *, has_terrain: bool) -> Iterator[Caveat]:
    name, own, margin_db = hop.receiver.name, frozenset([hop.receiver.id]), hop.fade_margin_db
    causes = {hop.receiver.id: name}
    if hop.clearance < 0:
        text = f"The hop of {name} is blocked, by {-hop.clearance:.2f} Fresnel radii. Raise its antennas."
        yield Caveat("hop-blocked", text, own, causes=causes)
    elif hop.clearance < settings.least_clearance:
        text = f"{name} clears {hop.clearance:.2f} Fresnel radii, less than {settings.least_clearance:g}."
        yield Caveat("hop-clearance-low", text, own, causes=causes)
    elif not has_terrain:
        text = "There was no terrain, so the hop may be blocked, and its fade margin much less than is shown."
        yield Caveat("hop-not-checked", text, own, causes=causes)
    if margin_db is None:
        yield Caveat(
            "no-threshold",
            f"{name} has no threshold_dbw, so its fade margin is not known.",
            own,
            causes=causes,
        )
    elif margin_db + (hop.degradation_db or 0.0) < 0:
        text = f"{name} receives {hop.wanted_dbw:.1f} dBW, which is below its threshold even with no fading."
        yield Caveat("hop-too-weak", text, own, causes=causes)
    elif margin_db < settings.least_fade_margin_db:
        text = (
            f"{name} has {margin_db:.1f} dB of fade margin, less than {settings.least_fade_margin_db:g} dB."
        )
        yield Caveat("hop-margin-low", text, own, causes=causes)

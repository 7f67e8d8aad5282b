"""Stations that track a satellite: the orbit from their fields, and their sky over the terrain."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from coordzones.engine.antennas.sky import FLOOR_AZIMUTHS_DEG, Orbit, Sky
from coordzones.engine.core.log import RunLog
from coordzones.engine.criteria.criterion import TypicalReceiver
from coordzones.engine.stations.building.earth import LEAST_ELEVATION_DEG
from coordzones.engine.stations.building.station_input import StationInput
from coordzones.engine.stations.layers.invalid_rows import InvalidRows
from coordzones.engine.stations.model import Receiver, Station, ids_of, names_of
from coordzones.engine.sweep.horizons import horizon_within
from coordzones.engine.terrain.terrain import Terrain

HORIZON_KM = 20.0
"""Ground further away hides none of the sky. To rise above 5° there, it must be 1750 m higher."""
_RAYS_IN_STEP = 4
_LEAST_VISIBLE_PERCENT = 1e-3


def orbit_of(given: StationInput, is_on_line: bool) -> Orbit | None:
    """Return the orbit that a station tracks, if it has one."""
    altitude_km, inclination_deg = given.together("orbit_alt_km", "orbit_incl_deg")
    if altitude_km is None and inclination_deg is None:
        return None
    if is_on_line:
        given.caveat("field-not-used", "the orbit is not used, because a line is aimed at its other end.")
    elif altitude_km is None or inclination_deg is None:
        empty = "orbit_alt_km" if altitude_km is None else "orbit_incl_deg"
        given.missing(f"{empty} is empty. An orbit needs both orbit_alt_km and orbit_incl_deg.", empty)
    elif given.get("sat_lon_deg") is not None:
        given.faults.append(
            "there is both an orbit and a geostationary satellite. Clear sat_lon_deg, or else orbit_alt_km "
            "and orbit_incl_deg."
        )
    else:
        return Orbit(altitude_km, inclination_deg)
    return None


def least_elevation_deg(given: StationInput, typical: TypicalReceiver | None) -> float:
    """Return the elevation down to which a station tracks."""
    if given.get("azimuth_deg") is not None:
        given.caveat("field-not-used", "azimuth_deg is not used, because the antenna tracks a satellite.")
    elevation_deg = given.get("elevation_deg")
    if elevation_deg is None:
        elevation_deg = (typical.least_elevation_deg if typical else None) or LEAST_ELEVATION_DEG
        given.caveat(
            "default-elevation", f"no elevation_deg, so the antenna tracks down to {elevation_deg:g}°."
        )
    elif elevation_deg < 0:
        given.faults.append(
            f"elevation_deg is {elevation_deg:g}. With an orbit, give the minimum elevation at which the "
            "antenna tracks, from 0° up."
        )
    return elevation_deg


def with_sky(receiver: Receiver, terrain: Terrain | None, invalid: InvalidRows, log: RunLog) -> Receiver:
    """Return a placed receiver with its sky, or reject it. Any terrain must reach `HORIZON_KM` round it."""
    if receiver.orbit is None:
        return receiver
    site, least_deg = receiver.site, float(receiver.antenna.elevation_deg)
    floor_deg = np.full(len(FLOOR_AZIMUTHS_DEG), least_deg)
    if terrain:
        azimuth_deg = np.linspace(0, 360, _RAYS_IN_STEP * len(floor_deg), endpoint=False)
        place = site.lon_deg, site.lat_deg, site.height_amsl_m or 0.0
        horizon_deg = horizon_within(terrain, *place, azimuth_deg, HORIZON_KM).elevation_deg
        # The lowest horizon round each azimuth counts, so that the beam can reach any path over it.
        turns = range(-_RAYS_IN_STEP // 2, _RAYS_IN_STEP // 2 + 1)
        lowest_deg = np.min([np.roll(horizon_deg, turn) for turn in turns], axis=0)
        floor_deg = np.maximum(floor_deg, lowest_deg[::_RAYS_IN_STEP])
    sky = Sky.above(receiver.orbit, site.lat_deg, floor_deg)
    if sky.visible_percent < _LEAST_VISIBLE_PERCENT:
        invalid.reject(
            receiver,
            f"a satellite in that orbit almost never rises above {least_deg:g}° and the terrain here. Check "
            "orbit_alt_km, orbit_incl_deg and elevation_deg.",
        )
    log.assume(
        "A receiver with an orbit tracks one satellite, whose ground track does not repeat. Its percentages "
        "are of the tracking time, and its gain varies independently of the weather."
    )
    log.caveat(
        "tracking-parked", "A tracking antenna is not checked while it is parked, or turns between passes."
    )
    if min(receiver.criterion.percents) < 0.002:
        log.caveat(
            "tracking-extrapolated",
            f"The result for {receiver.name} is based on losses for less than 0.001 % of time, which are "
            "extrapolated beyond P.452.",
            [receiver.id],
        )
    return replace(receiver, sky=sky)


def tell_of_upper_bound(stations: Sequence[Station], log: RunLog) -> None:
    """Say which stations follow a satellite, but are taken at their greatest gain."""
    if tracking := [each for each in stations if each.orbit and not isinstance(each, Receiver)]:
        log.caveat(
            "tracking-upper-bound",
            "These transmitters track a satellite, but each path takes the greatest gain at or above their "
            f"minimum elevation for all of the time, which is an upper bound: {names_of(tracking)}.",
            ids_of(tracking),
        )
    inclined = [each for each in stations if each.sat_incl_deg]
    if steady := [each for each in inclined if not (isinstance(each, Receiver) and each.track_in_time)]:
        log.caveat(
            "tracking-upper-bound",
            "These follow a satellite in an inclined orbit, but each path takes the greatest gain on its "
            f"daily track for all of the time, which is an upper bound: {names_of(steady)}.",
            ids_of(steady),
        )

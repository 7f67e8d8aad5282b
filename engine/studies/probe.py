"""The probe: the station that is imagined in each cell of a map."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from coordzones.engine.antennas.antenna import Antenna
from coordzones.engine.antennas.geostationary import look_angles
from coordzones.engine.antennas.patterns import make_pattern
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.errors import InputError
from coordzones.engine.criteria.choosing import check_victim
from coordzones.engine.criteria.criterion import Criterion, Victim
from coordzones.engine.stations.model import Site, Station
from coordzones.engine.studies.request import Request
from coordzones.engine.studies.scene import Scene

_LABEL = "The station in each cell"


def make_probe(request: Request, freq_mhz: float, criterion: Criterion | None = None) -> Station:
    """A receiver if it has a criterion, else a transmitter. Its place is no part of it."""
    log, typical = request.log, criterion.typical if criterion else Victim()
    if request["PROBE_PATTERN"] and request["PROBE_PATTERN_FILE"]:
        raise InputError("PROBE_PATTERN and PROBE_PATTERN_FILE are both given. Give one of them.")
    name, gain_dbi = request["PROBE_PATTERN_FILE"] or request["PROBE_PATTERN"], request["PROBE_GAIN"]
    has_antenna, sat_lon_deg = name is not None or gain_dbi is not None, request["PROBE_SAT_LON"]
    if not has_antenna and typical.gain_dbi is not None:
        name, gain_dbi = typical.pattern, typical.gain_dbi
        log.assume(f"{_LABEL} has its criterion's typical antenna.")
    try:
        pattern = make_pattern(
            name,
            gain_dbi,
            None,
            freq_mhz,
            aimed_at_satellite=sat_lon_deg is not None,
            receiving=bool(criterion),
        )
    except InputError as error:
        raise InputError(f"{_LABEL} (PROBE_GAIN, PROBE_PATTERN, PROBE_PATTERN_FILE): {error}") from None
    for note in pattern.notes:
        log.assume(note)
    if pattern.source:
        log.cite(pattern.source)

    azimuth_deg, elevation_deg = request["PROBE_AZIMUTH"], request["PROBE_ELEVATION"]
    if sat_lon_deg is not None and (azimuth_deg, elevation_deg) != (None, None):
        log.warn(
            "PROBE_SAT_LON aims the antenna in each cell. PROBE_AZIMUTH and PROBE_ELEVATION are not used."
        )
    if elevation_deg is None:
        elevation_deg = typical.least_elevation_deg or 0.0
    if not pattern.is_directional:
        aim = ""
    elif sat_lon_deg is not None:
        aim = f", aimed at the geostationary satellite at {sat_lon_deg:g}° east"
    elif azimuth_deg is not None:
        aim = f", aimed at azimuth {azimuth_deg:g}° and elevation {elevation_deg:g}°"
    else:
        aim = (
            f". It may point anywhere at {elevation_deg:g}° of elevation or above: each path takes the "
            "greatest gain that this allows, which for a sum is an upper bound"
        )
    height_m = request["PROBE_HEIGHT"]
    log.assume(
        f"{_LABEL} is {height_m:g} m above ground, with {pattern.gain_dbi:.1f} dBi and pattern "
        f"{pattern.name}{aim}."
    )
    if criterion:
        aimed = elevation_deg if sat_lon_deg is None and pattern.is_directional else None
        check_victim(criterion, _LABEL, request["FREQUENCY"], aimed, log, has_antenna=has_antenna)
    return Station(
        *("probe", "", 0, _LABEL),
        site=Site(0.0, 0.0, height_m),
        freq_mhz=freq_mhz,
        bw_mhz=request["PROBE_BANDWIDTH"],
        antenna=Antenna(pattern, azimuth_deg, elevation_deg),
        sat_lon_deg=sat_lon_deg,
        vertical=request.get("POLARIZATION") != "H",
        eirp_dbw=request.get("PROBE_EIRP"),
        criterion=criterion,
        noise_temp_k=request.get("PROBE_NOISE_TEMP"),
    )


def probe_at(probe: Station, lon_deg: Floats, lat_deg: Floats, height_amsl_m: Floats) -> Station:
    """The probe as it is aimed in these places."""
    if probe.sat_lon_deg is None:
        return probe
    azimuth, elevation, _ = look_angles(lon_deg, lat_deg, height_amsl_m, probe.sat_lon_deg)
    return replace(probe, antenna=Antenna(probe.antenna.pattern, azimuth, elevation))


def check_satellite_in_view(probe: Station, scene: Scene) -> None:
    if probe.sat_lon_deg is None:
        return
    lowest = float(np.min(look_angles(*scene.grid.outline(), 0.0, probe.sat_lon_deg)[1]))
    if lowest < 0:
        raise InputError(
            f"PROBE_SAT_LON: the satellite at {probe.sat_lon_deg:g}° east is up to {-lowest:.1f}° below the "
            "horizon on this map. Give its longitude with west negative, or make the extent smaller."
        )
    if probe.criterion:
        check_victim(probe.criterion, f"{_LABEL}, at the map's edge", None, lowest, scene.log)

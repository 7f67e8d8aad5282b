"""A beam that is narrower than a map's cells can pass between their centres, and leave no zone. Say so."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Callable, NamedTuple

import numpy as np

from coordzones.engine.antennas.antenna import Antenna
from coordzones.engine.core import geodesy
from coordzones.engine.core.angles import wrapped_deg
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.coverage.grid_sweep import GridSweep
from coordzones.engine.stations.model import Station
from coordzones.engine.sweep.fans import beam_crossings_km
from coordzones.engine.sweep.paths import LEAST_PATH_KM, Ends
from coordzones.engine.sweep.wedges import Cells

_MOST_STATIONS = 200  # those with the narrowest beams
_POINTS = 24
_ROUNDS = 4
_MISSED_DB = 6.0
_STEEPEST_PATH_DEG = 20.0
_LEVEL_DEG, _CROSSING_KM = 1.0, 20.0
"""A beam that is nearer to level, or meets an antenna further out, does so along a whole cell."""


def check_beams(
    sweep: GridSweep,
    stations: Sequence[Station],
    probe: Station,
    exceedance_db: Callable[[int, Cells], Floats],
    log: RunLog,
) -> None:
    """Warn of beams that the map misses: those of the stations, and that of the probe in each cell.

    `exceedance_db` gives one station's own, for paths from it.
    """
    probe_is_aimed = probe.antenna.has_boresight or probe.sat_lon_deg is not None
    checked = [i for i, station in enumerate(stations) if probe_is_aimed or station.antenna.has_boresight]
    if len(checked) > _MOST_STATIONS:
        log.caveat(
            "beams-not-checked",
            f"Beams may pass between the cells. Only the {_MOST_STATIONS} narrowest were checked for that.",
        )
    names: dict[str, None] = {}
    reaches_km, cells_m = [], [sweep.grid.cell_m / 2]
    for i in sorted(checked, key=lambda i: -stations[i].antenna.gain_dbi)[:_MOST_STATIONS]:
        log.check()
        station = stations[i]
        beams: list[tuple[str, Station, _FindAxis]]
        beams = [(station.name, station, _own_axis)] if station.antenna.has_boresight else []
        if probe_is_aimed:
            beams.append(("the station in each cell", probe, partial(_probe_axis, probe)))
        for name, owner, axis in beams:
            checks = (_missed_km, _missed_crossing_km)
            if km := max(check(sweep, station, axis, partial(exceedance_db, i)) for check in checks):
                beamwidth_deg = 10 ** ((44.5 - owner.antenna.gain_dbi) / 20)  # F.699, recommends 4
                names[name] = None
                reaches_km.append(km)
                cells_m.append(500 * km * math.radians(beamwidth_deg))
    if names:
        cell_m = float(f"{max(min(cells_m), 1):.1g}")
        log.caveat(
            "beam-between-cells",
            f"The cells are wider than the beam of {some_of(list(names))}. The map misses places on a beam's "
            f"axis, up to {max(reaches_km):.3g} km out, where the criterion is exceeded. Set CELL_SIZE to "
            f"{cell_m:.0f} m or less.",
        )


class _Axis(NamedTuple):
    """The places that a beam joins to a station."""

    lon_deg: Floats
    lat_deg: Floats
    antenna: Antenna
    is_at_station: bool


_FindAxis = Callable[[Station, Floats], _Axis]


def _own_axis(station: Station, km: Floats) -> _Axis:
    site, antenna = station.site, station.antenna
    return _Axis(*geodesy.along(site.lon_deg, site.lat_deg, antenna.azimuth_deg or 0.0, km), antenna, True)


def _probe_axis(probe: Station, station: Station, km: Floats) -> _Axis:
    """Return the places from which the probe points at the station. Meridians converge, so it iterates."""
    site = station.site
    antenna = probe.aimed_from(site.lon_deg, site.lat_deg, 0.0).antenna
    outwards_deg = np.full(len(km), 180.0) + np.asarray(antenna.azimuth_deg)
    for _ in range(_ROUNDS):
        lon, lat = geodesy.along(site.lon_deg, site.lat_deg, outwards_deg, km)
        antenna = probe.aimed_from(lon, lat, 0.0).antenna
        back_deg = geodesy.between(site.lon_deg, site.lat_deg, lon, lat).back_azimuth_deg
        outwards_deg = outwards_deg + wrapped_deg(np.asarray(antenna.azimuth_deg) - back_deg)
    return _Axis(lon, lat, antenna, False)


def _missed_km(
    sweep: GridSweep,
    station: Station,
    find_axis: _FindAxis,
    exceedance_db: Callable[[Cells], Floats],
) -> float:
    """Return the farthest point of an axis that fails although the gains towards its cell pass."""
    grid, site = sweep.grid, station.site
    *_, to_edge_km = geodesy.between(site.lon_deg, site.lat_deg, *grid.outline())
    km = np.geomspace(min(grid.cell_m / 1000, to_edge_km.max()), to_edge_km.max(), _POINTS)
    lon, lat, antenna, is_at_station = find_axis(station, km)
    centres = grid.frame.lonlat(*np.rint(grid.frame.pixel(lon, lat)))
    out_deg, back_deg, _ = geodesy.between(site.lon_deg, site.lat_deg, *centres)
    on_axis_dbi, to_centre_dbi = (
        antenna.greatest_gain_within(np.asarray(azimuth_deg), np.zeros(1), np.full(1, _STEEPEST_PATH_DEG))
        for azimuth_deg in (
            np.zeros(len(km)) + np.asarray(antenna.azimuth_deg),
            out_deg if is_at_station else back_deg,
        )
    )
    lost_db = on_axis_dbi - to_centre_dbi
    i = np.flatnonzero(grid.holds(lon, lat) & (lost_db > _MISSED_DB))
    if not len(i):
        return 0.0
    paths = sweep.propagation.paths(station.end, Ends(lon[i], lat[i], sweep.height_m))
    as_mapped = paths._replace(azimuth_t_deg=out_deg[i], azimuth_r_deg=back_deg[i])
    on_axis_db, as_mapped_db = (exceedance_db(Cells(i, each, lon[i], lat[i])) for each in (paths, as_mapped))
    return float(km[i][(on_axis_db > 0) & (as_mapped_db <= 0) & ~paths.crosses_gap].max(initial=0))


def _missed_crossing_km(
    sweep: GridSweep, station: Station, find_axis: _FindAxis, exceedance_db: Callable[[Cells], Floats]
) -> float:
    """Return the farthest place where a steep beam meets the other antenna and fails, but its cell passes."""
    grid, site, terrain = sweep.grid, station.site, sweep.propagation.terrain
    _, _, antenna, is_at_station = find_axis(station, np.array([LEAST_PATH_KM]))
    azimuth_deg, elevation_deg = (
        np.asarray(antenna.azimuth_deg).item(),
        np.asarray(antenna.elevation_deg).item(),
    )
    if abs(elevation_deg) < _LEVEL_DEG:
        return 0.0
    if not is_at_station:
        azimuth_deg, elevation_deg = azimuth_deg + 180, -elevation_deg
    km = beam_crossings_km(terrain, station.end, azimuth_deg, elevation_deg, sweep.height_m, _CROSSING_KM)
    lon, lat = geodesy.along(site.lon_deg, site.lat_deg, azimuth_deg, km)
    i = np.flatnonzero(grid.holds(lon, lat))
    if not len(i):
        return 0.0
    centres = grid.frame.lonlat(*np.rint(grid.frame.pixel(lon[i], lat[i])))
    in_beam_db, at_centre_db = (
        exceedance_db(Cells(i, sweep.propagation.paths(station.end, Ends(*places, sweep.height_m)), *places))
        for places in ((lon[i], lat[i]), centres)
    )
    return float(km[i][(in_beam_db > 0) & (at_centre_db <= 0)].max(initial=0))

"""Stand stations on the terrain, and aim them at their links' far ends or their satellites."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from coordzones.engine.antennas.antenna import Antenna
from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.itu.p452.radiometeorology import SEA, median_radius_km
from coordzones.engine.stations.layers.invalid_rows import InvalidRows
from coordzones.engine.stations.model import (
    AnyStation,
    Receiver,
    Site,
    Station,
    ids_of,
    lonlat,
    names_of,
    with_values,
)
from coordzones.engine.terrain.climate import Climate
from coordzones.engine.terrain.frame import Block
from coordzones.engine.terrain.ground import MISSING
from coordzones.engine.terrain.heights import HeightRaster
from coordzones.engine.terrain.terrain import Terrain

_LEAST_HEIGHT_M = 0.1
_CLIFF_M = 15.0
_GROUND_TOLERANCE_M = 30.0
"""Trees, roofs and a summit between two pixels explain less than this."""


def check_on_dem(stations: Sequence[Station], dem: HeightRaster, invalid: InvalidRows) -> None:
    """Reject the stations that are off the DEM, and stop if all are."""
    lon, lat = lonlat([station.site for station in stations])
    covered, swapped = dem.covers(lon, lat), dem.covers(lat, np.clip(lon, -90, 90)) & (np.abs(lon) <= 90)
    if not covered.any():
        cure = (
            "Their latitude and longitude seem to be swapped: exchange them."
            if swapped.all()
            else "Choose a DEM that covers them, or leave it out for a smooth Earth."
        )
        raise InputError(
            f"The DEM covers none of the stations in this study. It spans {_span(*dem.outline())}; they span "
            f"{_span(lon, lat)}. {cure}"
        )
    for i in np.flatnonzero(~covered):
        cure = (
            "Its latitude and longitude seem to be swapped: exchange them."
            if swapped[i]
            else "Correct its position, or use a DEM that covers it."
        )
        invalid.reject(
            stations[i], f"it is off the DEM, at latitude {lat[i]:.5f}, longitude {lon[i]:.5f}. {cure}"
        )


def place(
    stations: list[AnyStation], terrain: Terrain, climate: Climate, invalid: InvalidRows, log: RunLog
) -> list[AnyStation]:
    """Return the stations with both heights known and their antennas aimed. Some may be rejected."""
    if not stations:
        return []
    sites, far_ends = [s.site for s in stations], [s.far_end or s.site for s in stations]
    lon, lat = lonlat(sites)
    ground, code = terrain.at(lon, lat)
    far_ground, far_code = terrain.at(*lonlat(far_ends))
    far_unknown = far_code >= MISSING
    if terrain.dem:
        far_unknown |= ~terrain.dem.covers(*lonlat(far_ends))
    heights = _heights_amsl(sites, ground)
    far_heights = _heights_amsl(far_ends, np.where(far_unknown, ground, far_ground))
    azimuth, _, km = geodesy.between(lon, lat, *lonlat(far_ends))
    km = np.maximum(km, 1e-3)
    radius_km = median_radius_km(climate.at(lon, lat)[0])
    elevation = np.degrees(np.arctan((far_heights - heights) / (1000 * km) - km / (2 * radius_km)))

    placed = []
    for i, station in enumerate(stations):
        if not i % 1024:
            log.check()
        site = _standing(station.site, heights[i], ground[i])
        antenna, far_end = station.antenna, station.far_end
        if code[i] >= MISSING:
            invalid.reject(
                station, "the DEM has no data there. Correct its position, or use a DEM that covers it."
            )
        elif station.site.height_m is None and heights[i] - ground[i] < _LEAST_HEIGHT_M:
            invalid.reject(
                station,
                f"height_amsl_m is {heights[i]:g}, which is not above the ground at {ground[i]:.1f} m. "
                "If that is its height above ground, name the field height_m.",
            )
        elif far_end and far_end.height_m is None and not far_unknown[i] and far_heights[i] <= far_ground[i]:
            invalid.reject(
                station,
                f"height_amsl_m is {far_heights[i]:g} at the link's other end, which is not above the ground "
                f"there at {far_ground[i]:.1f} m. If that is its height above ground, name the field "
                "height_m or rx_height_m.",
            )
        elif far_end:
            far_end = _standing(far_end, far_heights[i], far_ground[i])
            tilt_deg = antenna.elevation_deg if antenna.pattern.is_omnidirectional else float(elevation[i])
            antenna = Antenna(antenna.pattern, float(azimuth[i]), tilt_deg)
        elif station.sat_lon_deg is not None:
            antenna = station.aimed_from(float(lon[i]), float(lat[i]), float(heights[i])).antenna
            if antenna.elevation_deg < 0:
                invalid.reject(
                    station,
                    f"sat_lon_deg is {station.sat_lon_deg:g}, a satellite {-antenna.elevation_deg:.1f}° "
                    "below its horizon. Give the longitude in degrees east, so that west is negative.",
                )
        if isinstance(station, Receiver) and antenna.is_directional and not far_end:
            for doubt in station.criterion.doubts_about_elevation(float(antenna.elevation_deg)):
                log.caveat("outside-criterion", f"{station.label}: {doubt}", [station.id])
        placed.append(with_values(station, site=site, far_end=far_end, antenna=antenna))

    guessed = [s for s, off in zip(stations, far_unknown) if off and s.far_end and s.far_end.height_m]
    if guessed:
        log.caveat(
            "far-end-off-dem",
            "The far end of these links is off the DEM, so they are aimed as if its ground were as high as "
            f"at the near end: {names_of(guessed)}.",
            ids_of(guessed),
        )
    if terrain.dem:
        _compare_ground_heights(stations, np.where(code < MISSING, ground, np.nan), log)
        _warn_of_sunken([s for s, zone in zip(stations, code) if zone == SEA], terrain.dem, log)
    elif masts := [s for s in stations if s.site.height_m is None]:
        log.caveat(
            "height-without-dem",
            "There is no DEM, so these stand their whole height_amsl_m above the ground, so their horizon "
            f"may be much too far away: {names_of(masts)}. Give a DEM, or height_m.",
            ids_of(masts),
        )
    return placed


def _heights_amsl(sites: list[Site], ground_m: Floats) -> Floats:
    return np.array(
        [s.height_amsl_m if s.height_m is None else s.height_m + float(g) for s, g in zip(sites, ground_m)],
        float,
    )


def _standing(site: Site, amsl_m: float, ground_m: float) -> Site:
    above_m = float(amsl_m - ground_m) if site.height_m is None else site.height_m
    return Site(site.lon_deg, site.lat_deg, max(above_m, _LEAST_HEIGHT_M), float(amsl_m))


def _compare_ground_heights(stations: Sequence[Station], ground_m: Floats, log: RunLog) -> None:
    """Doubt a position, or the DEM, where a filed height of the ground is far from the DEM's."""
    above_m = {
        station.id: station.filed_ground_m - float(dem_m)
        for station, dem_m in zip(stations, ground_m)
        if station.filed_ground_m is not None and abs(station.filed_ground_m - dem_m) > _GROUND_TOLERANCE_M
    }
    if worst_first := sorted(above_m, key=lambda each: -abs(above_m[each])):
        named = some_of([f"{each.name} ({above_m[each]:+.0f} m)" for each in worst_first])
        log.caveat(
            "ground-height-differs",
            f"The filed height of the ground is over {_GROUND_TOLERANCE_M:g} m from the DEM's, which is "
            f"used: {named}. Check the positions. If the filed heights are right, give height_amsl_m alone.",
            worst_first,
        )


def _warn_of_sunken(at_sea: Sequence[Station], dem: HeightRaster, log: RunLog) -> None:
    """Warn where a coarse coastline has put a cliff-top station in the sea."""
    sunken = []
    for station in at_sea:
        column, row = dem.frame.pixel(station.site.lon_deg, station.site.lat_deg)
        if dem.read(Block(round(float(row)), round(float(column)), 1, 1))[0][0, 0] > _CLIFF_M:
            sunken.append(station)
    if sunken:
        log.caveat(
            "land-incomplete",
            f"These stations are outside LAND and so stand at 0 m, although the DEM has them on high ground: "
            f"{names_of(sunken)}. Use a more exact coastline, or none.",
            ids_of(sunken),
        )


def _span(lon: Floats, lat: Floats) -> str:
    return f"latitude {lat.min():.3f} to {lat.max():.3f}, longitude {lon.min():.3f} to {lon.max():.3f}"

"""Set up one call of a study: check its stations, choose its grid, and stand the stations on the ground."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from coordzones.engine.core import geodesy, limits
from coordzones.engine.core.data import Extent
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.execution import Executor
from coordzones.engine.core.log import RunLog
from coordzones.engine.propagation.propagation import PathCount, Propagation
from coordzones.engine.stations import placing
from coordzones.engine.stations.arrays import ends_of
from coordzones.engine.stations.building import orbits
from coordzones.engine.stations.layers.invalid_rows import InvalidRows
from coordzones.engine.stations.model import AnyStation, Receiver, Station, ids_of, lonlat, names_of
from coordzones.engine.stations.station_set import Stations
from coordzones.engine.stations.unused_fields import Ignores, tell_of_unused_fields
from coordzones.engine.studies.environment import Environment, Places
from coordzones.engine.sweep.paths import Ends, Paths
from coordzones.engine.terrain.grid import Grid, choose_grid
from coordzones.engine.terrain.heights import Dem


@dataclass(frozen=True)
class GridSettings:
    extent: Extent | None = None
    radius_km: float | None = None
    cell_m: float | None = None
    crs: str | None = None


class StudyArea:
    """Call `check` with the stations that matter, `grid` if there is a map, `propagation`, and `place`."""

    def __init__(self, stations: Stations, environment: Environment, ignores: Ignores | None = None) -> None:
        self.environment = environment
        self.log = environment.log.aside() if stations.is_part else environment.log.branch(inherits=True)
        """It holds the caveats of the environment, of the stations and of this call, and of no other call."""

        self.log.add(stations.caveats)
        self.invalid = InvalidRows.of_all([layer.invalid for layer in stations.layers], self.log)
        if not stations.is_part:
            tell_of_unused_fields(stations, ignores, self.log)

    def aside(self) -> StudyArea:
        """Return an area for a check beside the study. It says nothing, and leaves out invalid stations."""
        aside = copy.copy(self)
        aside.log = self.log.muted()
        aside.invalid = InvalidRows(True, aside.log)
        return aside

    @property
    def dem(self) -> Dem | None:
        return self.environment.dem

    @property
    def executor(self) -> Executor:
        return self.environment.workers.executor

    def describe_propagation(self) -> None:
        """Log the model's assumptions, and say so if there is no terrain."""
        self.environment.model.describe(self.log)
        self.note_missing_terrain()
        if not (self.dem or self.environment.settings.land):
            self.log.caveat(
                "no-sea", "All paths are taken to be inland. Over the sea, interference reaches further."
            )

    def note_missing_terrain(self) -> None:
        if not self.dem:
            self.log.caveat(
                "no-terrain",
                "There was no terrain: the Earth is smooth, and every station stands at sea level.",
            )

    def check(self, stations: Sequence[Station]) -> None:
        """Reject the stations that are off the DEM, and stop if no valid one is left."""
        if not stations:
            return
        if self.dem:
            try:
                placing.check_on_dem(stations, self.dem, self.invalid)
            except InputError:
                self.invalid.raise_if_invalid()
                raise
        self.invalid.require_any(stations)

    def grid(self, settings: GridSettings, centres: Sequence[Station]) -> Grid:
        """Choose a map's grid, by default round these stations."""
        self.invalid.require_any(centres)
        lon_deg, lat_deg = lonlat([station.site for station in self.invalid.valid(centres)])
        extent, radius_km, cell_m, crs = settings.extent, settings.radius_km, settings.cell_m, settings.crs
        return choose_grid(lon_deg, lat_deg, extent, radius_km, cell_m, crs, self.dem, self.log)

    def propagation(
        self, stations: Sequence[Station], also: Places | None = None, log: RunLog | None = None
    ) -> Propagation:
        """Return the propagation for all paths among the valid stations and the places in `also`."""
        stations = self.invalid.valid(stations)
        far_lon, far_lat = lonlat([station.far_end for station in stations if station.far_end])
        on_dem = self.dem.covers(far_lon, far_lat) if self.dem else np.ones(len(far_lon), bool)
        places = [lonlat([station.site for station in stations]), (far_lon[on_dem], far_lat[on_dem])]
        if also:
            places.append(also)
        lon_deg, lat_deg = (np.concatenate([np.ravel(part) for part in values]) for values in zip(*places))
        *_, km = geodesy.between(*geodesy.centre_of(lon_deg, lat_deg), lon_deg, lat_deg)
        if 2 * km.max() > limits.MAX_PATH_KM:
            raise InputError(
                f"The study spans about {2 * km.max():,.0f} km, and P.452 is valid up to "
                f"{limits.MAX_PATH_KM:,.0f} km. Check the coordinates, or study one region at a time."
            )
        return self.environment.propagation_among((lon_deg, lat_deg), log or self.log)

    def place(
        self, propagation: Propagation, sources: Sequence[AnyStation], receivers: Sequence[Receiver] = ()
    ) -> tuple[list[AnyStation], list[Receiver]]:
        """Return the valid stations, on the ground and aimed. Invalid rows stop the run, or are listed."""
        invalid, terrain, climate = self.invalid, propagation.terrain, propagation.climate
        had_stations = bool(sources or receivers)
        sources = placing.place(invalid.valid(sources), terrain, climate, invalid, self.log)
        receivers = placing.place(invalid.valid(receivers), terrain, climate, invalid, self.log)
        receivers = [self._with_sky(each) if each.orbit else each for each in invalid.valid(receivers)]
        sources, receivers = invalid.valid(sources), invalid.valid(receivers)
        orbits.tell_of_upper_bound([*sources, *receivers], self.log)
        invalid.raise_if_invalid()
        everyone: list[Station] = [*sources, *receivers]
        if had_stations:
            invalid.require_any(everyone)
        self._check_surroundings(everyone)
        self._check_model_suits(everyone)
        return sources, receivers

    def paths_from(self, stations: Sequence[Station], end: Ends, propagation: Propagation) -> Paths:
        """Trace the exact paths from placed stations to one place, and say if they cross unknown ground."""
        paths = propagation.paths(ends_of(stations), end)
        PathCount.of(paths).tell(self.log)
        return paths

    def _check_model_suits(self, stations: Sequence[Station]) -> None:
        model = self.environment.model
        model.check_heights(((each.name, each.site.height_m or 0.0) for each in stations), self.log)
        airborne = [each for each in stations if isinstance(each, Receiver) and each.criterion.airborne]
        if airborne and not model.suits_airborne:
            self.log.caveat(
                "airborne-receiver",
                "A receiver's criterion is for an airborne receiver. Set MODEL to free-space.",
                ids_of(airborne),
            )

    def _with_sky(self, receiver: Receiver) -> Receiver:
        """Find a tracking receiver's horizon on terrain of its own, so that it is alike in every study."""
        self.log.check()
        site = receiver.site
        rim = geodesy.along(site.lon_deg, site.lat_deg, np.arange(0.0, 360, 3), 1.01 * orbits.HORIZON_KM)
        return orbits.with_sky(receiver, self.environment.bare_terrain_over(rim), self.invalid, self.log)

    def _check_surroundings(self, stations: Sequence[Station]) -> None:
        is_open_sea = self.environment.is_open_sea
        # That is a wrong position, which a DEM with an edge would have refused.
        if at_sea := [each for each in stations if is_open_sea(each.site.lon_deg, each.site.lat_deg)]:
            self.log.caveat(
                "position-unusual",
                f"These stations are on the open sea, where there is no terrain tile: {names_of(at_sea)}. "
                "Check their signs, and that latitude and longitude are not swapped.",
                ids_of(at_sea),
            )
        if shielded := [each for each in stations if each.shielding_db or each.az_shielding]:
            self.log.caveat(
                "rests-on-shielding",
                f"The result rests on the shielding of {names_of(shielded)}, which is taken as given at "
                "every elevation and at all times. Confirm it by a survey.",
                ids_of(shielded),
            )
        if raised := [each for each in stations if each.has_ground_height and not self.dem]:
            self.log.caveat(
                "ground-heights-unused",
                f"The ground heights of {names_of(raised)} are not used without terrain. Stations on high "
                "ground may receive or cause tens of dB more interference than is shown. Give a DEM.",
                ids_of(raised),
            )

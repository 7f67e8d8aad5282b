"""Draw the contour of each earth station, and say what it rests on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.caveats import Caveat
from coordzones.engine.core.data import Place, Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.geodesy import azimuths_deg
from coordzones.engine.core.log import RunLog
from coordzones.engine.itu.ap7 import CITATION, climate, mode1
from coordzones.engine.itu.ap7.mode2 import RAIN_GROUPS
from coordzones.engine.stations import placing
from coordzones.engine.stations.model import EarthStation
from coordzones.engine.stations.station_set import Stations
from coordzones.engine.studies.appendix7 import NOT_CHECKED
from coordzones.engine.studies.appendix7.cases import Case, SystemSettings, cases_for
from coordzones.engine.studies.appendix7.contour import Contour, horizon_gain_dbi
from coordzones.engine.studies.appendix7.surroundings import DOWNLOAD_REACH_KM, Surroundings, Zones
from coordzones.engine.studies.environment import Environment
from coordzones.engine.studies.study_area import StudyArea
from coordzones.engine.studies.verdict import Verdict, no_judgement
from coordzones.engine.sweep.horizons import REACH_KM

_SHORT_TERRAIN_KM = 20.0
_MISSED_GAIN_DB = 1.0
_GREATEST_STEP_DEG = 5.0


@dataclass(frozen=True)
class ContourSettings:
    system: SystemSettings
    azimuth_step_deg: float
    rain_zone: str
    with_correction: bool
    land: Table | None
    """The polygons that give the coast where the terrain does not."""

    @property
    def azimuth_deg(self) -> Floats:
        return azimuths_deg(self.azimuth_step_deg)

    @property
    def full_correction_db(self) -> float:
        if not self.with_correction:
            return 0.0
        return (
            climate.TRANSMITTING_CORRECTION_DB if self.system.transmits else climate.RECEIVING_CORRECTION_DB
        )


@dataclass(frozen=True)
class CoordinationContours:
    tried: list[list[Contour]]
    """For each valid station, its contour in each case that was tried. The largest comes first."""
    verdict: Verdict
    caveats: list[Caveat]


def draw_contours(
    stations: Stations, settings: ContourSettings, environment: Environment
) -> CoordinationContours:
    """The Appendix has a climate and a model of its own, so those of the environment have no effect."""
    area = StudyArea(stations, environment, lambda _: ("az_shielding",))
    area.invalid.require_any(stations.all)
    _state_limits(settings, area.log)
    tried = _contours_of_all(stations.all, area, settings)
    return CoordinationContours(tried, no_judgement(area.log.caveats), area.log.caveats)


def _contours_of_all(
    stations: list[EarthStation], area: StudyArea, settings: ContourSettings
) -> list[list[Contour]]:
    invalid, log = area.invalid, area.log
    area.check(stations)
    cases: list[list[Case]] = []
    for station in stations:
        try:
            cases.append(cases_for(station, settings.system, log))
        except InputError as error:
            cases.append([])
            invalid.reject(station, str(error))
    invalid.require_any(stations)
    invalid.raise_unless_skipped()
    _state_method(area, settings, log)

    found, around = [], None
    for index, (station, its_cases) in enumerate(zip(stations, cases)):
        log.progress(0.8 * index / len(stations))
        if not invalid.valid([station]):
            continue
        centre = Place(station.site.lon_deg, station.site.lat_deg)
        if around is None or around.centre != centre:
            around = Surroundings(area.environment, centre, settings.azimuth_deg, settings.land, log)
        placed = placing.place(
            [station], around.propagation.terrain, around.propagation.climate, invalid, log
        )
        if invalid.valid(placed):
            found.append(_contours(placed[0], its_cases, around, settings, log))
    invalid.require_any(stations)
    invalid.raise_if_invalid()
    return [contours for contours in found if invalid.valid([contours[0].station])]


def _contours(
    station: EarthStation, cases: list[Case], around: Surroundings, settings: ContourSettings, log: RunLog
) -> list[Contour]:
    horizon = around.horizon(station.site.height_amsl_m or 0.0)
    shared = (
        settings.azimuth_deg,
        horizon,
        around.zones.radials,
        settings.rain_zone,
        settings.full_correction_db,
    )
    contours = [Contour(station, case, *shared) for case in cases]
    contours.sort(key=lambda contour: (-contour.area_km2, -contour.required_db.max()))
    _doubt_case(contours[0], log)
    _doubt_beam(contours[0], log)
    _doubt_zones(contours[0], around.zones, log)
    if around.propagation.terrain.dem:
        _doubt_horizon(contours[0], around.zones, log)
    return contours


def _state_limits(settings: ContourSettings, log: RunLog) -> None:
    log.caveat("appendix7-unchecked", NOT_CHECKED)
    log.caveat(
        "coastal-term",
        "In the coastal term of mode (1), −6/(1 + dc) dB, dc is the distance to the sea on each azimuth, and "
        "an azimuth with no coast has no such term. The Appendix can also be read as applying all 6 dB "
        "there, which would add 24 km in a typical case at 4 GHz.",
    )
    if settings.rain_zone in RAIN_GROUPS[-1]:
        log.caveat(
            "wettest-rain-zone",
            f"Rain zone {settings.rain_zone} is of the wettest group, which gives the largest mode (2) "
            "contour. If the station is in another zone, set RAIN_ZONE.",
        )
    if settings.azimuth_step_deg > _GREATEST_STEP_DEG:
        log.caveat(
            "azimuth-step-too-large",
            "AZIMUTH_STEP is more than the Appendix's 5°, so parts of the contour may be missed.",
        )


def _state_method(area: StudyArea, settings: ContourSettings, log: RunLog) -> None:
    log.cite(CITATION)
    if area.dem:
        reach_km = DOWNLOAD_REACH_KM if area.environment.downloads else REACH_KM
        log.assume(
            f"The horizon is that of the terrain within {reach_km:g} km, seen from the antenna, on an Earth "
            "of 4/3 its radius. Ground beyond the DEM is at 0 m."
        )
    else:
        log.caveat(
            "no-terrain",
            "There is no terrain, so the horizon is 0° at 0.5 km and the site has no shielding. Give a DEM, "
            "or set TERRAIN_SOURCE.",
        )
    if settings.land:
        log.assume(
            "Where there is no terrain, all land within 50 km of the sea is coastal (zone A1), whatever its "
            "height. A large lake counts as sea only if the polygons leave it out."
        )
    log.assume(
        "The sea is warm (zone C) within 30° of the equator, in the Mediterranean and in the Black Sea."
    )
    if settings.with_correction:
        log.assume(
            f"The correction factor of §4.4 is applied, with X = {settings.full_correction_db:g} dB. It is "
            "for coordination with the fixed service: for the mobile service, switch CORRECTION off."
        )
    if settings.system.transmits:
        log.assume("The earth station's power is spread evenly over its bandwidth.")
    else:
        log.assume("The percentage of time is of the time for which the earth station receives.")


def _doubt_case(contour: Contour, log: RunLog) -> None:
    case, station = contour.case, contour.station
    if contour.mode1_percent > case.percent:
        log.caveat(
            "percentage-below-model",
            f"{station.label}: p is {case.percent:g} %, but the Appendix's model for this frequency is "
            f"valid only from {contour.mode1_percent:g} %. That is used, so the contour may be too small.",
            [station.id],
        )
    if case.system and case.system.note:
        log.assume(f"{case.id}: {case.system.note}")
    if station.shielding_db:
        log.caveat(
            "field-not-used",
            f"{station.label}: shielding_db is not used. The Appendix finds shielding from the horizon.",
            [station.id],
        )


def _doubt_beam(contour: Contour, log: RunLog) -> None:
    station = contour.station
    if station.antenna.azimuth_deg is None:
        return
    beam_deg = np.array([station.antenna.azimuth_deg], float)
    horizon_deg = np.interp(beam_deg, contour.azimuth_deg, contour.horizon.elevation_deg, period=360)
    if horizon_deg[0] > station.antenna.elevation_deg:
        log.caveat(
            "beam-below-horizon",
            f"{station.label}: its beam, at {station.antenna.elevation_deg:.1f}°, is below the horizon of "
            f"{horizon_deg[0]:.1f}° there. Check its position, its height and its aim.",
            [station.id],
        )
    missed_db = horizon_gain_dbi(station, beam_deg, horizon_deg)[0] - contour.gain_dbi.max()
    if missed_db > _MISSED_GAIN_DB:
        log.caveat(
            "azimuth-step-too-large",
            f"{station.label}: under its beam, between two azimuths, the horizon gain is {missed_db:.1f} dB "
            "more than on any azimuth of the contour. Make AZIMUTH_STEP smaller.",
            [station.id],
        )


def _doubt_zones(contour: Contour, zones: Zones, log: RunLog) -> None:
    if (contour.mode1_km > zones.known_km).any():
        log.caveat(
            "no-coast",
            "No coast is known beyond the terrain, so unknown ground is taken as sea. Over land that makes "
            "the contour much too large. Give LAND polygons.",
        )


def _doubt_horizon(contour: Contour, zones: Zones, log: RunLog) -> None:
    label, horizon = contour.station.label, contour.horizon
    if zones.terrain_km.min() < _SHORT_TERRAIN_KM:
        log.caveat(
            "dem-too-small",
            f"{label}: the terrain ends {zones.terrain_km.min():.1f} km away, so the true horizon may be "
            "higher. Use a wider DEM.",
            [contour.station.id],
        )
    near = np.count_nonzero((horizon.km < mode1.NEAREST_HORIZON_KM) & (horizon.elevation_deg > 0))
    if near:
        log.caveat(
            "near-horizon",
            f"{label}: on {near} of {len(horizon.km)} azimuths the horizon is nearer than 0.5 km. There an "
            "error of a few metres in the DEM can add 10 dB or more of shielding. Confirm it by a survey of "
            "the site.",
            [contour.station.id],
        )

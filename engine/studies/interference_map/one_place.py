"""The interference into a map's receiver at one place, over exact profiles, with every budget."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coordzones.engine.budget.budget import Budget, Terms
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.data import Place
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.units import decibels, exceedance_db, power
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.spectrum.spectrum import Emissions, Spectrum, WorstWindow
from coordzones.engine.stations.arrays import TransmitterArrays
from coordzones.engine.stations.model import Receiver, Transmitter, lonlat
from coordzones.engine.stations.station_set import Stations
from coordzones.engine.studies.environment import Environment
from coordzones.engine.studies.interference_map.study import MapSettings, probe_and_sources
from coordzones.engine.studies.study_area import StudyArea
from coordzones.engine.sweep.paths import Ends


@dataclass(frozen=True)
class PlaceResult:
    probe: Receiver
    sources: list[Transmitter]
    levels_dbw: Floats
    exceedance_db: Floats
    """Like the levels, at each point of the criterion."""
    window: WorstWindow
    """At the worst point, like all that follows."""
    order: list[int]
    """The indices of the sources that count there, the strongest first."""
    terms: Terms
    tuning: Terms
    propagation: Propagation


def interference_at(
    stations: Stations, settings: MapSettings, environment: Environment, place: Place
) -> PlaceResult:
    area = StudyArea(stations, environment)
    probe, sources = probe_and_sources(stations, settings, area)
    if not sources:
        raise InputError("No transmitter is in the receiver's band, so the whole map is −999.")
    end = Ends(place.lon_deg, place.lat_deg, settings.probe.height_m)
    propagation = area.propagation(sources, also=lonlat([place]))
    sources, _ = area.place(propagation, sources)
    paths = area.paths_from(sources, end, propagation)

    criterion = probe.criterion
    victim = probe.aimed_from(place.lon_deg, place.lat_deg, paths.geometry.height_r_m)
    budget = Budget.over(paths, propagation.model, TransmitterArrays.of(sources), victim)
    spectrum = Spectrum.at(probe, Emissions.of(sources))
    watts = power(budget.received_dbw(criterion.percents).astype(float))
    windows = [spectrum.worst(row) for row in watts]
    levels_dbw = decibels(np.array([window.level_w for window in windows]))
    over_db = exceedance_db(levels_dbw, probe.limits_dbw)

    point = int(over_db.argmax())
    window, share = windows[point], spectrum.judged_share(windows[point])
    order = [int(i) for i in np.argsort(-share * watts[point], kind="stable") if share[i]]
    window_mhz = None if criterion.single_entry else window.centre_mhz
    tuning = Terms(spectrum.tuning(share, probe.freq_mhz if probe.is_tuned else window_mhz))
    terms = budget.terms(criterion.percents[point], share)
    return PlaceResult(probe, sources, levels_dbw, over_db, window, order, terms, tuning, propagation)

"""What the new transmitter does to each receiver from one cell of a map, over exact profiles."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coordzones.engine.budget.budget import Terms
from coordzones.engine.core import geodesy
from coordzones.engine.core.errors import InputError
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.spectrum.pairing import Pairing
from coordzones.engine.spectrum.spectrum import Emissions, Spectrum
from coordzones.engine.stations.station_set import Stations
from coordzones.engine.studies.environment import Environment
from coordzones.engine.studies.study_area import StudyArea
from coordzones.engine.studies.zones.protected import Protected
from coordzones.engine.studies.zones.protection import common_criterion
from coordzones.engine.studies.zones.receivers import protect, victims_and_existing
from coordzones.engine.studies.zones.settings import ZoneSettings
from coordzones.engine.studies.zones.worst_cells import worst_places
from coordzones.engine.sweep.paths import Ends
from coordzones.engine.terrain.frame import Frame


class ReceiverBudget(NamedTuple):
    """The path to one receiver, at the worst point of its criterion."""

    protected: Protected
    point: int
    exceedance_db: float
    terms: Terms
    tuning: Terms


@dataclass(frozen=True)
class CellResult:
    place: Ends
    """Of the new transmitter: the cell's centre or, with `worst_in_cell`, its worst place."""
    budgets: list[ReceiverBudget]
    """From that place, the worst first."""
    exceedance_db: list[float]
    """The bands of the map. With `worst_in_cell`, each has its own worst place."""
    greatest_eirp_dbw: float
    propagation: Propagation


def effect_of_cell(
    stations: Stations, settings: ZoneSettings, environment: Environment, frame: Frame, column: int, row: int
) -> CellResult:
    area = StudyArea(stations, environment)
    victims, existing = victims_and_existing(stations, settings, area)
    if not victims:
        raise InputError("The new transmitter is in no receiver's band, so the whole map is −999.")
    height_m, centre = settings.probe.height_m, frame.lonlat(column, row)
    corners = frame.lonlat(*geodesy.outline(column - 0.5, row - 0.5, column + 0.5, row + 0.5, 2))
    propagation = area.propagation([*existing, *victims], also=corners if settings.worst_in_cell else centre)
    existing, victims = area.place(propagation, existing, victims)
    protected = protect(victims, Pairing(existing, stations.same_rows), settings.probe, propagation, area)
    place, worst = Ends(float(centre[0]), float(centre[1]), height_m), None
    if settings.worst_in_cell:
        place, worst = worst_places(frame, column, row, height_m, propagation, protected)

    paths, budgets, effects = area.paths_from(victims, place, propagation).reversed(), [], []
    for i, one in enumerate(protected):
        area.log.check()
        budget = one.budget(paths.take(np.array([i])), place.lon_deg, place.lat_deg, propagation.model)
        effects.append(one.effect(budget))
        point, share = int(effects[-1].exceedance_db.argmax()), one.allowance.share.max()
        tuning = Spectrum.at(one.receiver, Emissions.of([one.probe])).tuning(
            np.array([share]), one.receiver.freq_mhz
        )
        terms = budget.terms(one.allowance.percents[point], share)
        budgets.append(ReceiverBudget(one, point, effects[-1].worst_db.item(), terms, Terms(tuning)))
    budgets.sort(key=lambda each: -each.exceedance_db)

    effects = worst or effects
    bands_db = [max(effect.worst_db.item() for effect in effects)]
    if common_criterion(victims):
        bands_db += np.hstack([effect.exceedance_db for effect in effects]).max(1).tolist()
    greatest_eirp_dbw = min(effect.greatest_eirp_dbw.item() for effect in effects)
    return CellResult(place, budgets, bands_db, greatest_eirp_dbw, propagation)

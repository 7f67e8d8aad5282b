"""Map the interference into a receiver in every cell."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from coordzones.engine.budget.many_sources import are_too_many, warn_of_sum
from coordzones.engine.core import geodesy
from coordzones.engine.core.arrays import Bools, Floats, Ints
from coordzones.engine.core.log import RunLog, counted
from coordzones.engine.core.units import exceedance_db
from coordzones.engine.coverage.grid_sweep import GridSweep
from coordzones.engine.coverage.screening import describe_screening
from coordzones.engine.criteria.choosing import CriterionChooser, CriterionSettings
from coordzones.engine.criteria.status import Status
from coordzones.engine.propagation.models import PropagationModel
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.spectrum.out_of_band import sources_in_band
from coordzones.engine.spectrum.pairing import SAME_SITE_KM, Pairing
from coordzones.engine.stations.model import Receiver, Transmitter, lonlat
from coordzones.engine.stations.probe import Probe, check_satellite_in_view, describe_probe
from coordzones.engine.stations.station_set import Stations
from coordzones.engine.studies.beyond_ends import check_anywhere
from coordzones.engine.studies.environment import Environment
from coordzones.engine.studies.interference_map.aggregate import Aggregate
from coordzones.engine.studies.study_area import GridSettings, StudyArea
from coordzones.engine.studies.tiled_result import TiledResult
from coordzones.engine.studies.verdict import Verdict, judge
from coordzones.engine.terrain.frame import Block
from coordzones.engine.terrain.grid import Grid


@dataclass(frozen=True)
class MapSettings:
    probe: Probe
    """The receiver in each cell."""
    criterion: CriterionSettings
    grid: GridSettings = field(default_factory=GridSettings)
    find_strongest: bool = False
    screening_db: float | None = None
    """What is estimated to stay this far below the criterion may be left out."""


class MapTile(NamedTuple):
    """Its levels are arrays of [band, row, column]."""

    block: Block
    computed: Bools
    level_dbw: Floats
    """At each point of the criterion."""
    exceedance_db: Floats
    """The worst, and then that at each point."""
    strongest: Ints | None
    """[row, column]: the index of the strongest source at the worst point, or −1."""


def map_interference(stations: Stations, settings: MapSettings, environment: Environment) -> InterferenceMap:
    area = StudyArea(stations, environment)
    probe, sources = probe_and_sources(stations, settings, area)
    grid = area.grid(settings.grid, sources or stations.transmitters)
    propagation = area.propagation(sources, also=grid.outline())
    sources, _ = area.place(propagation, sources)
    check_satellite_in_view(probe, grid, area.log)
    transmitters = area.invalid.valid(stations.transmitters)
    if any(each.has_mask for each in transmitters):
        least_km = np.maximum(_distances_to_map_km(transmitters, grid), SAME_SITE_KM)
        check_anywhere(transmitters, [probe], least_km, environment.model, area.log)
    return InterferenceMap(stations, settings, area, grid, propagation, probe, sources)


class InterferenceMap(TiledResult[MapTile]):
    def __init__(
        self,
        stations: Stations,
        settings: MapSettings,
        area: StudyArea,
        grid: Grid,
        propagation: Propagation,
        probe: Receiver,
        sources: list[Transmitter],
    ) -> None:
        super().__init__(grid, propagation, area.log)
        self.probe, self.sources = probe, sources
        """The sources are the transmitters in the probe's band, as placed."""
        self.cells_led, self.exceeded_cells_led = np.zeros((2, len(sources)), int)
        """With `find_strongest`: for each source, the cells where it is the strongest; and of those, the
        cells where the criterion is exceeded."""
        self._stations, self._settings, self._is_exceeded = stations, settings, False
        self._checks_sum = are_too_many(probe.criterion, len(sources))
        mapping = area.log.part(0, 0.5 if self._checks_sum else 1)
        self._sweep = GridSweep(grid, propagation, settings.probe.height_m, area.environment.workers, mapping)
        describe_screening(settings.screening_db, area.log)
        self._aggregate = Aggregate(
            self._sweep, sources, probe, settings.find_strongest, area.log, settings.screening_db
        )

    def _compute(self) -> Iterator[MapTile]:
        limits_dbw, count = self.probe.limits_dbw.astype(np.float32)[:, None, None], len(self.sources) + 1
        for tile, level_dbw, strongest in self._aggregate.tiles():
            at_points_db = exceedance_db(level_dbw, limits_dbw)
            worst_db = at_points_db.max(0)
            exceeded = tile.computed & (worst_db > 0)
            self._is_exceeded |= bool(exceeded.any())
            if strongest is not None:
                strongest = np.take_along_axis(strongest, at_points_db.argmax(0)[None], 0)[0]
                self.cells_led += np.bincount(strongest[tile.computed] + 1, minlength=count)[1:]
                self.exceeded_cells_led += np.bincount(strongest[exceeded] + 1, minlength=count)[1:]
            bands_db = np.concatenate([worst_db[None], at_points_db])
            yield MapTile(tile.block, tile.computed, level_dbw, bands_db, strongest)

    def _conclude(self) -> Verdict:
        self._aggregate.check_beams()
        if self._checks_sum:
            self._check_sum()
        by_figures = Status.NEUTRAL
        if self.sources:
            by_figures = Status.FAIL if self._is_exceeded else Status.PASS
            self._log.caveat(
                "cell-centres", "Only the centre of each cell was checked. Assess a chosen site by itself."
            )
        return judge([(self.probe, by_figures)], Pairing(self._stations.transmitters, set()), self._log)

    def _check_sum(self) -> None:
        """Map the sum of the sources too, against the level that the criterion gives to all of them."""
        log, together, cells, worst_db = self._log, self.probe.for_all_sources(), 0, 0.0
        sweep = self._sweep.again(log.part(0.5, 1))
        sums = Aggregate(sweep, self.sources, together, False, log, self._settings.screening_db)
        for tile, level_dbw, _ in sums.tiles():
            over_db = (level_dbw - together.limits_dbw[:, None, None]).max(0)[tile.computed]
            cells, worst_db = cells + np.count_nonzero(over_db > 0), over_db.max(initial=worst_db)
        if cells:
            warn_of_sum([self.probe], f"in {counted(cells, 'cell')}, by up to {worst_db:.1f} dB", log)


def probe_and_sources(
    stations: Stations, settings: MapSettings, area: StudyArea
) -> tuple[Receiver, list[Transmitter]]:
    """Return the receiver in each cell, and the transmitters in its band, checked but not yet placed."""
    log, transmitters = area.log, stations.transmitters
    area.describe_propagation()
    criterion = CriterionChooser(settings.criterion, log).choose()
    area.invalid.require_any(transmitters)
    probe = settings.probe.receiver(criterion, [each.freq_mhz for each in transmitters], log)
    _describe(probe, area.environment.model, log)
    sources = sources_in_band(transmitters, probe, log)
    if not sources:
        log.caveat(
            "empty-result",
            "No transmitter is in the receiver's band, so the whole map is −999. Check the frequencies.",
        )
    area.check(sources)
    return probe, sources


def _distances_to_map_km(stations: list[Transmitter], grid: Grid) -> Floats:
    """Return no more than each station's distance to the nearest cell."""
    lon_deg, lat_deg = lonlat([each.site for each in stations])
    rim = np.array(grid.outline())
    spacing_km = geodesy.between(*rim[:, :-1], *rim[:, 1:]).km.max()
    to_rim_km = np.min([geodesy.between(lon_deg, lat_deg, *place).km for place in rim.T], axis=0)
    return np.where(grid.holds(lon_deg, lat_deg), 0.0, to_rim_km - spacing_km / 2)


def _describe(probe: Receiver, model: PropagationModel, log: RunLog) -> None:
    criterion, channel = probe.criterion, probe.channel_mhz
    describe_probe(probe, log)
    edges = "{:.10g} to {:.10g} MHz".format(*channel) if channel else None
    if probe.is_tuned:
        log.assume(f"The receiver's channel is {edges}.")
    else:
        if not (probe.bw_is_assumed or criterion.relative_to_noise):
            log.caveat("parameter-not-used", "PROBE_BANDWIDTH has no effect without FREQUENCY.")
        band = f"from {edges}" if edges else "at any frequency"
        log.assume(f"There is no FREQUENCY, so the receiver may be tuned anywhere {band}.")
    if criterion.airborne and not model.suits_airborne:
        log.caveat(
            "airborne-receiver",
            f"The receiver of {criterion.id} is airborne. Set MODEL to free-space, and PROBE_HEIGHT to its "
            "height.",
        )
    how = (
        "Each source is assessed separately"
        if criterion.single_entry
        else "Sources add at the same percentage of time"
    )
    log.assume(f"{how}, in the worst window of {criterion.ref_bw_mhz:g} MHz. No cross-polar loss is applied.")

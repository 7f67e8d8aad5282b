"""Where does the new transmitter exceed these levels, at the receivers of one site?"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from coordzones.engine.antennas.antenna import Directions
from coordzones.engine.budget.bound import greatest_dbw
from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.units import power
from coordzones.engine.propagation.propagation import Propagation
from coordzones.engine.studies.zones.protected import Effect, Protected
from coordzones.engine.studies.zones.reach import FARTHEST_KM, NEAREST_KM, smooth_cells
from coordzones.engine.studies.zones.sectors import Sectors, greatest_round_about
from coordzones.engine.studies.zones.trials import ProtectedSite
from coordzones.engine.sweep.horizons import horizon_deg

_HIGHEST_GROUND_KM = 9.0
_BOUND_STEP_KM = 5.0
_NEAR_BOUNDS_KM = (0.01, 0.1, 0.3, 1.0, 2.0, 3.0)
"""Steps before the first of those, for a transmitter that is too weak to reach it."""
_HORIZON_SPARE_DEG = 0.5
"""The horizon is sampled once in each degree, and may be this much higher in between."""
_BEST_SITE_DB = 15.0
"""About what the best sites of rolling ground gain over a smooth Earth."""


@dataclass(frozen=True)
class ContourProblem:
    """It can be pickled. Its arrays have a row for each receiver and level, as listed in `rows`."""

    at: ProtectedSite
    levels_db: list[float]

    @property
    def rows(self) -> list[tuple[Protected, float]]:
        return [(one, level_db) for one in self.at.protected for level_db in self.levels_db]

    def exceedance_db(self, effects: list[Effect]) -> Floats:
        """Return how far the total interference is above each level, as [row, place]."""
        return np.array([effect.worst_db - level_db for effect in effects for level_db in self.levels_db])

    def excess_eirp_db(self, effects: list[Effect]) -> Floats:
        """Return by how much the new transmitter is too strong for each level, or more: [row, place].

        This says how near a place comes to a level. The exceedance cannot: where existing transmitters use
        most of the allowance, it is close to 0 dB everywhere, however weak the new transmitter is.
        """
        return np.array(
            [
                one.probe.eirp_dbw - effect.greatest_eirp_dbw - _least_rise_db(one, level_db)
                for one, effect in zip(self.at.protected, effects)
                for level_db in self.levels_db
            ]
        )

    def smooth_earth_km(self, propagation: Propagation) -> float:
        """Estimate the farthest place that exceeds a level, on a smooth Earth with `_BEST_SITE_DB` added."""
        azimuths = np.append(np.arange(0.0, 360, 90), self.at.beam_axes_deg)
        km = np.geomspace(1, FARTHEST_KM, 120)
        cells = smooth_cells(self.at.site, propagation, azimuths, km, self.at.height_m)
        excess_db = self.excess_eirp_db(self.at.effects(cells, propagation.model)).max(0)
        return float(np.tile(km, len(azimuths))[excess_db > -_BEST_SITE_DB].max(initial=0))

    def bounds(self, propagation: Propagation) -> Sectors:
        """Return, for each degree, a distance beyond which no place can exceed a level, whatever its terrain.

        That is where the upper bound of the budget falls below the lowest level. The receiver's gain is its
        greatest up to the highest elevation at which a path can arrive: that of the site's own horizon, or
        that of the highest mountain on Earth at that distance, or at `NEAREST_KM` if that is nearer. The
        terrain must reach `NEAREST_KM`. A distance is capped at `FARTHEST_KM`, and there it is no bound.
        """
        site = self.at.site
        km = np.append(_NEAR_BOUNDS_KM, np.arange(_BOUND_STEP_KM, FARTHEST_KM + 1, _BOUND_STEP_KM))
        next_km = np.append(km[1:], FARTHEST_KM)
        azimuths, highest_km = np.arange(360) + 0.5, _HIGHEST_GROUND_KM + self.at.height_m / 1000
        summit_deg = np.degrees(np.arctan(highest_km / np.minimum(km, NEAREST_KM)))
        place = site.lon_deg, site.lat_deg, site.height_amsl_m or 0.0
        horizon = horizon_deg(propagation.terrain, *place, azimuths, np.full(len(azimuths), summit_deg[-1]))
        top_deg = np.maximum(greatest_round_about(horizon, 1)[:, None] + _HORIZON_SPARE_DEG, summit_deg)
        if propagation.terrain.has_clutter:  # a path over near clutter may be steep
            top_deg = np.full_like(top_deg, 90)
        azimuth_deg, spread_deg, top_deg = np.broadcast_arrays(azimuths[:, None], 0.5, top_deg)
        arriving, bounds = Directions(azimuth_deg, (spread_deg, top_deg)), Sectors(360)
        for receiver, allowance, probe in self.at.protected:
            received_dbw = greatest_dbw(
                probe, receiver, propagation.model, km, allowance.percents, arriving=arriving
            )
            exceedance_db = allowance.exceedance_db(received_dbw.reshape(len(received_dbw), -1)).max(0)
            may_exceed = exceedance_db.reshape(top_deg.shape) > min(self.levels_db)
            bounds.take_in(azimuths, np.maximum((next_km * may_exceed).max(1), km[0]))
        return bounds


def _least_rise_db(one: Protected, level_db: float) -> float:
    """Return the least dB above its greatest allowed e.i.r.p. at which the new transmitter exceeds a level.

    With a fraction u of the limit used, the greatest e.i.r.p. brings 1 − u, and a level L needs L − u. Below
    0 dB, the ratio of the two is least at the greatest u. From 0 dB up it is never below 1, and is L if
    nothing is used.
    """
    used = float(power(np.array(one.allowance.existing_db)))
    if level_db >= 0 or not one.allowance.left:
        return max(level_db, 0.0) if used < 1e-6 else 0.0
    return 10 * math.log10(max(10 ** (level_db / 10) - used, 1e-40) / (1 - used))

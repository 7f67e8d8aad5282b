"""The most that a source can bring to a victim, before their path is traced. Studies save work by it.

The bound is the budget itself, with each unknown term at its least favourable value:

    I(p) ≤ Terminals(both greatest gains) − least loss(least distance, p)

`Terminals` is the same code that gives the exact level, so a term that is added there is in the bound too.
A gain that varies in time never exceeds its greatest value, so the bound holds for a tracking antenna. Like
the budget, it is for the whole emission: multiply by `Spectrum.best_share` for the part that is in band.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from coordzones.engine.antennas.antenna import Directions
from coordzones.engine.budget.budget import Source, Terminals, arrival_mhz
from coordzones.engine.core.arrays import Floats
from coordzones.engine.propagation.models import PropagationModel
from coordzones.engine.stations.model import Receiver


def greatest_terminals(
    source: Source, victim: Receiver, leaving: Directions | None = None, arriving: Directions | None = None
) -> Terminals:
    """Return the stations' terms for any path that leaves and arrives in these directions, or in any."""
    gain_t_dbi, gain_r_dbi = (
        source.antenna.greatest_gain(leaving),
        victim.greatest_gain(arriving, arrival_mhz(source, victim)),
    )
    return Terminals(source, victim, gain_t_dbi, gain_r_dbi)


def greatest_dbw(
    source: Source,
    victim: Receiver,
    model: PropagationModel,
    least_km: Floats,
    percents: Iterable[float],
    *,
    leaving: Directions | None = None,
    arriving: Directions | None = None,
) -> Floats:
    """Return a level [percentage, path] that no path of `least_km` or more exceeds, whatever its terrain."""
    before_loss_dbw = greatest_terminals(source, victim, leaving, arriving).before_loss_dbw
    freq_mhz = np.atleast_1d(arrival_mhz(source, victim))
    return np.array(
        [before_loss_dbw - model.least_loss_db(least_km, freq_mhz, float(each)) for each in percents]
    )

"""The sum of the sources at a tracking receiver. All of them see the same pointing of its antenna.

The antenna spends a share s(k) of its tracking time at each pointing k, independently of the weather. At that
pointing its gain towards source i is a fraction g(i, k) of its greatest gain on that path. If P(i, q) is the
power that source i exceeds for q % of time at that greatest gain, and all paths are at the same q, then

    S(k, q) = Σ over i of g(i, k) · P(i, q)

is the sum that is exceeded for q % of the time spent at k. The level L at p % of the tracking time is the one
for which Σ over k of s(k) · (the q at which S(k, q) = L) equals p. `varying_gain.mixed_db` solves that.

Adding each source's own level at p % would be wrong both ways. It is too high where the beam cannot face two
sources at once, and too low where it faces them in turn, each for less than p % of time.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import Callable

import numpy as np

from coordzones.engine.antennas.sky import Pointings
from coordzones.engine.budget.budget import VaryingBudget
from coordzones.engine.budget.varying_gain import loss_percents, mixed_db
from coordzones.engine.core.arrays import Floats, Ints
from coordzones.engine.core.execution import checkpoint
from coordzones.engine.core.units import decibels, power
from coordzones.engine.spectrum.spectrum import Spectrum

_MOST_SOURCES = 300
"""Any weaker ones are taken at their greatest gain for all of the time."""
_BOUNDED_ALONE = 4


class SharedPointing:
    """Gives the power [percentage, window] of some sources, for percentages of the tracking time.

    A window that cannot be the worst may have only an upper bound.
    """

    def __init__(self, budget: VaryingBudget, spectrum: Spectrum, percents: Sequence[float]) -> None:
        """The spectrum may have more sources after the budget's. They have no power."""
        self._budget, self._spectrum, self._percents = budget, spectrum, percents
        self._greatest_w = self._watts(budget.greatest_dbw(percents))
        # An entry's sources share a path, and so its gain.
        self._is_one_path = spectrum.single_entry or budget.path_count == 1
        counted_w = self._greatest_w * spectrum.best_share
        weight = (counted_w / np.maximum(counted_w.max(1, keepdims=True), 1e-300)).max(0)
        order = np.argsort(-weight[: budget.path_count], kind="stable")
        self._followed, self._weak = np.split(order, [_MOST_SOURCES])
        if not self._is_one_path:
            self._follow()

    def _follow(self) -> None:
        self._shares, gains_db = self._budget.below_greatest_by_pointing(self._followed)
        self._gains = power(gains_db)

    def curves(self, at_percents: Floats, windows: Ints) -> tuple[Pointings, Floats]:
        """Return the pointings, and S(k, q) as [at_percents, pointing] in the worst of some windows."""
        if self._is_one_path:
            self._follow()
        curves_w = self._watts(self._budget.greatest_dbw(at_percents, least_coupling=True))
        sums_w = (self._by_pointing(curves_w * self._spectrum.windows.share_in(each)) for each in windows)
        return self._budget.varying_gain.pointings(self._followed), reduce(np.maximum, sums_w)

    def sums(self, only: Ints | None = None) -> Floats:
        """Return the power that is exceeded if all paths are at the same percentage of time.

        With `only`, other windows than those may be left at 0.
        """
        alone_w = self._watts(self._budget.received_dbw(self._percents))
        if self._is_one_path:
            return np.array([self._spectrum.sums(row) for row in alone_w])
        at_percents = loss_percents(self._percents)
        curves_w = self._watts(self._budget.greatest_dbw(at_percents, least_coupling=True))

        def in_window(share: Floats) -> Floats:
            levels_dbw = decibels(self._by_pointing(curves_w * share))
            mixed_w = power(mixed_db(levels_dbw, at_percents, self._shares, self._percents))
            most_w = (self._greatest_w * share).sum(1)
            return np.maximum(np.minimum(mixed_w, most_w), (alone_w * share).max(1))

        if only is None:
            return self._each_window(in_window, self._bounds())
        bounds_w = np.zeros((len(self._percents), len(self._spectrum.windows.centre_mhz)))
        bounds_w[:, only] = 1e30
        return self._each_window(in_window, bounds_w)

    def at_worst_pointing(self) -> Floats:
        """Return the power that is exceeded if the antenna stays where it receives most."""
        bounds_w = np.array([self._spectrum.sums(row) for row in self._greatest_w])
        if self._is_one_path:
            return bounds_w

        def in_window(share: Floats) -> Floats:
            counted_w = self._greatest_w * share
            return np.maximum(self._by_pointing(counted_w).max(1), counted_w.max(1))

        return self._each_window(in_window, bounds_w)

    def bound(self, greatest_w: Floats, at_percents: Floats) -> Floats:
        """Return an upper bound for sources that vary in any way, from their sums at their greatest gains.

        `greatest_w` is [at_percents, window]. At pointing k, the sum Σ g(i, k) · P(i) is at most the greatest
        g(i, k) of any source times Σ P(i), whatever the powers P(i) are at that moment. So the sum at the
        greatest gains is scaled by that one factor, rounded up to 0.05 dB, and the pointings are mixed. This
        errs towards more interference by as much as the strong sources are further off the beam than the
        source with that greatest g.
        """
        nearest_db = decibels(self._gains.max(0)) if not len(self._weak) else np.zeros(len(self._shares))
        nearest_db, step_of = np.unique(np.ceil(20 * nearest_db) / 20, return_inverse=True)
        shares = np.bincount(step_of, self._shares).astype(float)
        return np.transpose(
            [
                power(mixed_db(curve_db[:, None] + nearest_db, at_percents, shares, self._percents))
                for curve_db in decibels(greatest_w.T)
            ]
        )

    def _watts(self, levels_dbw: Floats) -> Floats:
        silent = len(self._spectrum.best_share) - self._budget.path_count
        return np.pad(power(levels_dbw.astype(float)), ((0, 0), (0, silent)))

    def _by_pointing(self, watts: Floats) -> Floats:
        """Return the sum [any, pointing] of powers [any, source] at each source's greatest gain."""
        scale_w = np.maximum(watts.max(1, keepdims=True), 1e-300)
        followed = np.einsum(
            "as,sp->ap", (watts[:, self._followed] / scale_w).astype(np.float32), self._gains
        )
        return followed * scale_w + watts[:, self._weak].sum(1, keepdims=True)

    def _each_window(self, in_window: Callable[[Floats], Floats], bounds_w: Floats) -> Floats:
        """Replace the bounds [percentage, window] where a window may be worst, or has a silent source."""
        windows, worst_w = self._spectrum.windows, np.zeros(len(self._percents))
        closeness = (bounds_w / np.maximum(bounds_w.max(1, keepdims=True, initial=0.0), 1e-300)).max(0)
        for window in np.argsort(-closeness, kind="stable"):
            checkpoint()
            share = windows.share_in(window)
            if (bounds_w[:, window] > worst_w).any() or share[self._budget.path_count :].any():
                bounds_w[:, window] = in_window(share)
                worst_w = np.maximum(worst_w, bounds_w[:, window])
        return bounds_w

    def _bounds(self) -> Floats:
        """Return an upper bound on `sums`, which tells the windows that cannot be the worst.

        The n strongest sources, and the rest at their greatest gains, make n + 1 terms. Each term exceeds its
        level at p / (n + 1) for only that part of the time, so their sum exceeds the sum of those levels for
        p % at most.
        """
        windows, percents = self._spectrum.windows, np.array(self._percents) / (_BOUNDED_ALONE + 1)
        alone_w = self._watts(self._budget.received_dbw(percents))
        greatest_w = self._watts(self._budget.greatest_dbw(percents, least_coupling=True))
        bounds_w = np.zeros((len(percents), len(windows.centre_mhz)))
        for window in range(bounds_w.shape[1]):
            share = windows.share_in(window)
            strong, weak = np.split(np.argsort(-greatest_w[0] * share), [_BOUNDED_ALONE])
            bounds_w[:, window] = (alone_w * share)[:, strong].sum(1) + (greatest_w * share)[:, weak].sum(1)
        return bounds_w

"""The distribution in time of the sum of sources that vary independently, by numerical convolution."""

from __future__ import annotations

import math

import numpy as np

from coordzones.engine.core.arrays import Floats

PERCENT_GRID = np.array(
    [
        *(float(f"{m}e{e}") for e in range(-7, -4) for m in (1, 2, 5)),
        *(float(f"{m}e{e}") for e in range(-4, 1) for m in (1, 1.25, 1.6, 2, 2.5, 3, 4, 5, 6, 8)),
        *(10, 12.5, 15, 17.5, 20, 22.5, 25, 27.5, 30, 32.5, 35, 37.5, 40, 42.5, 45, 47.5, 50),
        *(55, 60, 70, 80, 90, 95, 98, 99, 99.9, 99.99),
    ]
)
"""Rising. It starts so low because each of many sources adds its own rare peaks to those of the sum."""

_SUBSTEPS = 8
_NEGLIGIBLE = 1e-3
"""Sources whose peaks together stay under this part of the range are taken at their means."""
_SILENT_DB = -300.0
"""Relative to the highest level."""


def independent_level_db(levels_db: Floats, percents: Floats, at_percents: Floats) -> Floats:
    """Return the level that the power sum exceeds for each of `at_percents` of the time.

    `levels_db[s, k]` is the level that source s exceeds for `percents[k]` %. A curve is linear in dB against
    log(p / (100 − p)) between its points and level beyond them. Where it dips towards rarer percentages it
    is held at its level so far. With no source, the result is −inf.
    """
    order = np.argsort(percents)[::-1]
    rarity = _rarity(np.asarray(percents, float)[order])
    levels = np.asarray(levels_db, float).reshape(-1, len(order))[:, order]
    levels = np.maximum.accumulate(levels, axis=1)
    levels = levels[levels[:, -1] != -np.inf]
    wanted = np.asarray(at_percents, float)
    if not len(levels):
        return np.full(wanted.shape, -np.inf)
    top_db = levels.max()
    if np.isnan(top_db):
        return np.full(wanted.shape, np.nan)
    levels = np.maximum(levels - top_db, _SILENT_DB)
    strongest_db = _resampled(levels, rarity, _rarity(wanted.ravel())).max(axis=0)
    if len(levels) > 1:
        strongest_db = np.maximum(strongest_db, 10 * np.log10(_sum_quantiles(levels, rarity, wanted.ravel())))
    return (top_db + strongest_db).reshape(wanted.shape)


def _rarity(percent: Floats) -> Floats:
    return np.log((100 - percent) / percent)


def _resampled(levels_db: Floats, rarity: Floats, at: Floats) -> Floats:
    return np.array([np.interp(at, rarity, curve) for curve in levels_db])


def _sum_quantiles(levels_db: Floats, rarity: Floats, percents: Floats) -> Floats:
    """Convolve on an even grid of powers, and narrow its range until each answer is finely resolved."""
    count = len(levels_db)
    fine = np.interp(np.arange((len(rarity) - 1) * _SUBSTEPS + 1) / _SUBSTEPS, np.arange(len(rarity)), rarity)
    powers = 10 ** (_resampled(levels_db, rarity, fine) / 10)
    steady = powers[:, 0].sum()
    varying, survival = powers - powers[:, :1], 1 / (1 + np.exp(fine))
    bins = 2048 if count <= 16 else 4096 if count <= 64 else 8192
    # The sum is above the sum of the levels at p / count only while some source is above its own.
    bounds = (10 ** (_resampled(levels_db, rarity, _rarity(percents / count)) / 10)).sum(axis=0)
    bounds[_rarity(percents / count) > rarity[-1]] = powers[:, -1].sum()
    answers = np.full(len(percents), np.nan)
    while np.isnan(answers).any():
        open_ = np.isnan(answers)
        span = 1.05 * bounds[open_].max() - steady
        found = steady + _varying_quantiles(varying, survival, span, bins, percents / 100)
        resolved = open_ & (found >= span / 2.5)
        answers[resolved] = np.minimum(found, bounds)[resolved]
        bounds = np.minimum(bounds, found + min(4 * math.sqrt(count) / bins, 0.1) * span)
    return answers


def _varying_quantiles(powers: Floats, survival: Floats, span: float, bins: int, fractions: Floats) -> Floats:
    """Return the sum's quantiles below `span`. What lies above it cannot bring a sum back under it."""
    order = np.argsort(powers[:, -1])
    slight = np.cumsum(powers[order, -1]) <= _NEGLIGIBLE * span
    means = (np.diff(powers[order[slight]]) * (survival[1:] + survival[:-1]) / 2).sum()
    total = np.zeros(bins)
    total[0] = 1.0
    for curve in powers[order[~slight]]:
        masses = _masses(curve * (bins / span), survival, bins)
        total = np.fft.irfft(np.fft.rfft(total, 2 * bins) * np.fft.rfft(masses, 2 * bins))[:bins]
    below = np.maximum.accumulate(np.append(0.0, np.cumsum(total)))
    return means + np.interp(1 - fractions, below, np.append(0.0, np.arange(bins) + 0.5)) * span / bins


def _masses(power: Floats, survival: Floats, bins: int) -> Floats:
    """Return the probability at 0, 1, 2 … A power is split between its neighbours, to keep the mean."""
    widths = np.diff(power)
    areas = np.append(0.0, np.cumsum(widths * (survival[1:] + survival[:-1]) / 2))
    slopes = np.append(np.diff(survival) / np.where(widths > 0, widths, 1.0), 0.0)
    edges = np.minimum(np.arange(bins + 1.0), power[-1])
    piece = np.searchsorted(power, edges, side="right") - 1
    into = edges - power[piece]
    above = np.diff(areas[piece] + into * (survival[piece] + slopes[piece] * into / 2))
    return -np.diff(above, prepend=1.0)

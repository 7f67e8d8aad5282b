"""Figures of one path: its profile, and its loss by mechanism against time."""

from __future__ import annotations

from typing import Any

import numpy as np

from coordzones.engine.itu.p452.diffraction import wavelength_m
from coordzones.engine.itu.p452.geometry import PathGeometry
from coordzones.engine.itu.p452.profile import Profiles
from coordzones.engine.itu.p452.radiometeorology import SEA
from coordzones.engine.outputs.plots.canvas import COLOURS, LIMIT_COLOUR, legible, new_axes, percent_axis
from coordzones.engine.propagation.models import Loss

PROFILE_CAPTION = (
    "The terrain on the effective Earth, whose curvature is drawn so that radio rays are straight. Heights "
    "are exaggerated."
)


def profile_figure(
    profile: Profiles, path: PathGeometry, freq_mhz: float, ends: tuple[str, str] = ("start", "end")
) -> Any:
    """Of the first path."""
    x, d = profile.distance_km[0].astype(float), float(path.distance_km[0])
    h_t, h_r = float(path.height_t_m[0]), float(path.height_r_m[0])
    bulge = 500 * x * (d - x) / float(path.radius_km[0])
    ground, chord = profile.height_m[0] + bulge, h_t + (h_r - h_t) * x / d
    fresnel = np.sqrt(wavelength_m(np.array(freq_mhz / 1000)) * 1000 * np.maximum(x * (d - x), 0) / d)
    tops = ground if profile.clutter_m is None else ground + profile.clutter_m[0]
    low, high = min(ground.min(), (chord - fresnel).min()), max(tops.max(), (chord + fresnel).max())

    figure, axes = new_axes("", "Height, m, with the Earth's bulge", (8.0, 4.4))
    axes.set_xlabel(f"Distance from {legible(ends[0], axes)}, km")
    if path.trans_horizon[0]:
        rise_t, rise_r = float(path.rise_t[0]), float(path.rise_r[0])
        meet = rise_r * d / (rise_t + rise_r)
        peak = h_t + (h_r - h_t) * meet / d + rise_t * meet
        high = max(high, min(peak, high + (high - low)))
        axes.plot(
            [0, meet, d], [h_t, peak, h_r], color=LIMIT_COLOUR, linewidth=1, label="horizon rays", zorder=4
        )
        horizons = [float(path.horizon_t_km[0]), d - float(path.horizon_r_km[0])]
        axes.plot(horizons, np.interp(horizons, x, ground), "o", color=LIMIT_COLOUR, markersize=4, zorder=5)
    low, high = low - 0.08 * (high - low), high + 0.1 * (high - low)
    if profile.clutter_m is not None:
        axes.fill_between(x, ground, tops, color="#5aae61", linewidth=0, label="clutter")
    axes.fill_between(x, low, ground, color="#cdbb98", edgecolor="#6b5b3e", linewidth=0.6, label="terrain")
    if (profile.zone[0] == SEA).any():
        axes.fill_between(
            x, low, ground, where=profile.zone[0] == SEA, color="#92c5de", linewidth=0, label="sea"
        )
    if bulge.max() > low:
        axes.plot(x, bulge, ":", color="#555555", linewidth=1, label="sea level")
    axes.fill_between(
        x,
        chord - fresnel,
        chord + fresnel,
        color=COLOURS[0],
        alpha=0.18,
        linewidth=0,
        label="first Fresnel zone",
    )
    axes.plot(x, chord, "--", color=COLOURS[0], linewidth=1, label="direct line")
    axes.plot(
        [0, 0, np.nan, d, d], [ground[0], h_t, np.nan, ground[-1], h_r], color="black", linewidth=2, zorder=5
    )
    axes.set(xlim=(-0.015 * d, 1.015 * d), ylim=(low, high))
    for side, name in zip(("left", "right"), ends):
        axes.set_title(legible(name, axes, 32), loc=side, fontsize=10)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncol=4, frameon=False, fontsize=9)
    return figure


def mechanisms_figure(loss: Loss, gain_sum_dbi: float) -> Any:
    """Draw the loss against time, of a model that has P.452's mechanisms."""
    percents = np.geomspace(0.001, 50, 50)
    curves = np.array([loss.mechanisms(p, gain_sum_dbi) for p in percents])[:, 1:, 0].T
    total = np.array([loss.db(p, gain_sum_dbi)[0] for p in percents])
    figure, axes = new_axes("Time for which the loss is not exceeded, %", "Basic transmission loss, dB")
    top = total.max() + 60
    axes.plot(percents, total, color="black", linewidth=3.5, label="all together")
    for curve, name, dash in zip(
        curves, ("line of sight", "diffraction", "troposcatter", "ducting"), (":", "--", "-.", "-")
    ):
        axes.plot(
            percents,
            curve,
            dash,
            label=name if curve.min() < top else f"{name}\n(above {curve.min():.0f} dB)",
        )
    percent_axis(axes.xaxis)
    axes.set(xlim=(0.001, 50), ylim=(min(curves.min(), total.min()) - 5, min(top, curves.max() + 5)))
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9)
    return figure

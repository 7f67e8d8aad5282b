"""P.452-18 Attachment 2: all that the loss needs to know of a path, whatever the frequency and time.

Most of it follows from the clearance H_i, the height of the terrain and the Earth's bulge above the
straight line between the antennas. Its greatest slopes from the two ends, max H_i/d_i = S_tim − S_tr and
max H_i/(d − d_i) = S_rim + S_tr, are called the "rise" at each end. They are positive beyond the horizon.
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Bools, FloatOrArray, Floats, Ints

CLUTTER_FREE_KM = 0.05
"""Clutter closer than this to either antenna is ignored."""
NO_COAST_KM = 10_000.0


class Surface(NamedTuple):
    """How much of a path is sea and land."""

    sea_fraction: Floats  # ω
    longest_land_km: Floats  # d_tm
    longest_inland_km: Floats  # d_lm
    coast_t_km: Floats  # d_ct
    coast_r_km: Floats  # d_cr


@dataclass(frozen=True)
class PathGeometry:
    """One path or many: every field has the same shape. `t` is the start and `r` the end."""

    distance_km: Floats  # d
    height_t_m: Floats  # h_ts
    height_r_m: Floats  # h_rs
    radius_km: Floats  # a_e
    latitude_deg: Floats  # φ, of the centre
    n0: Floats  # N_0
    rise_t: Floats  # S_tim − S_tr on the bare terrain
    rise_r: Floats  # S_rim + S_tr on the bare terrain
    clutter_rise_t: Floats  # the same two over the clutter
    clutter_rise_r: Floats
    horizon_t_km: Floats  # d_lt
    horizon_r_km: Floats  # d_lr
    smooth_t_m: Floats  # h_std
    smooth_r_m: Floats  # h_srd
    effective_t_m: Floats  # h_te
    effective_r_m: Floats  # h_re
    roughness_m: Floats  # h_m
    nu_median: Floats  # Bullington's ν at a wavelength of 1 m, for the real profile and a_e
    nu_beta: Floats  # the same for a_β
    nu_flat_median: Floats  # the same for the flat profile
    nu_flat_beta: Floats
    sea_fraction: Floats
    longest_land_km: Floats
    longest_inland_km: Floats
    coast_t_km: Floats
    coast_r_km: Floats

    @property
    def trans_horizon(self) -> Bools:
        return self.rise_t > 0  # (150)

    def horizon_angles_mrad(self) -> tuple[Floats, Floats]:
        """Return θ_t and θ_r: towards the horizons, or towards each other in line of sight."""
        return self._angles_mrad(np.maximum(self.rise_t, 0), np.maximum(self.rise_r, 0))  # (152, 157)

    def clutter_angles_mrad(self) -> tuple[Floats, Floats]:
        """Return the same towards the top of the clutter, where that is higher."""
        return self._angles_mrad(np.maximum(self.clutter_rise_t, 0), np.maximum(self.clutter_rise_r, 0))

    def direct_angles_mrad(self) -> tuple[Floats, Floats]:
        """Return θ_td and θ_rd: towards each other, whatever lies between."""
        return self._angles_mrad(0.0, 0.0)  # (153, 156)

    def heights_above_smooth_earth_m(self) -> tuple[Floats, Floats]:
        """Return the antennas' heights above a smooth Earth at sea level, or at the ground's if lower."""
        return np.maximum(self.height_t_m, self.effective_t_m), np.maximum(
            self.height_r_m, self.effective_r_m
        )

    def within_radio_horizon(self) -> Bools:
        """Return whether the ends are in sight over that smooth Earth."""
        h_t, h_r = self.heights_above_smooth_earth_m()
        return self.distance_km <= np.sqrt(self.radius_km / 500) * (np.sqrt(h_t) + np.sqrt(h_r))  # (23)

    def _angles_mrad(self, rise_t: FloatOrArray, rise_r: FloatOrArray) -> tuple[Floats, Floats]:
        climb = (self.height_r_m - self.height_t_m) / self.distance_km
        dip = 500 * self.distance_km / self.radius_km
        slope_t, slope_r = rise_t + climb - dip, rise_r - climb - dip
        return 1000 * np.arctan(slope_t / 1000), 1000 * np.arctan(slope_r / 1000)

    def reversed(self) -> PathGeometry:
        """Return the same paths with the ends exchanged.

        The loss is not quite reciprocal: F_j looks from `t`.
        """
        names = [field.name for field in fields(self)]
        other = {"t": "r", "r": "t"}
        return PathGeometry(
            *(getattr(self, "_".join(other.get(word, word) for word in name.split("_"))) for name in names)
        )

    def take(self, index: Ints | slice) -> PathGeometry:
        return PathGeometry(*(getattr(self, field.name)[index] for field in fields(self)))

    @staticmethod
    def joined(parts: list[PathGeometry]) -> PathGeometry:
        return PathGeometry(
            *(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(PathGeometry))
        )


def least_squares_ends_m(v1: Floats, v2: Floats, distance_km: Floats) -> tuple[Floats, Floats]:
    """Return the heights h_st and h_sr of the least-squares surface at the ends (eqs. 163 and 164)."""
    square = distance_km * distance_km
    return (2 * v1 * distance_km - v2) / square, (v2 - v1 * distance_km) / square  # (163, 164)


def diffraction_ends_m(
    fitted_m: tuple[Floats, Floats],
    ground_m: tuple[FloatOrArray, Floats],
    obstruction_m: Floats,
    alpha_t: Floats,
    alpha_r: Floats,
) -> tuple[Floats, Floats]:
    """Return the smooth surface's heights h_std and h_srd (eq. 167).

    The slopes matter only where the obstruction h_obs is positive, as they then are.
    """
    drop = np.maximum(obstruction_m, 0) / np.maximum(alpha_t + alpha_r, 1e-20)
    return (
        np.minimum(ground_m[0], fitted_m[0] - drop * alpha_t),  # (166, 167)
        np.minimum(ground_m[1], fitted_m[1] - drop * alpha_r),
    )


def edge_nu(clearance_m: Floats, edge_km: Floats, distance_km: Floats) -> Floats:
    """Return ν of one edge at a wavelength of 1 m."""
    return clearance_m * np.sqrt(0.002 * distance_km / (edge_km * (distance_km - edge_km)))  # (16)


def bullington_nu(rise_t: Floats, rise_r: Floats, distance_km: Floats) -> Floats:
    """Return ν, at a wavelength of 1 m, of the point where the two horizon rays cross."""
    return np.sqrt(0.002 * distance_km * np.maximum(rise_t * rise_r, 0))  # (19) put into (20)


def reflection_fraction(height_t_m: Floats, height_r_m: Floats, bulge_m: Floats) -> Floats:
    """Return d_se1/d: where along a smooth path the clearance is least in Fresnel radii.

    `bulge_m` is 500 d²/a.
    """
    total = height_t_m + height_r_m
    c, m = (height_t_m - height_r_m) / total, bulge_m / (2 * total)  # (25d, 25e)
    root = np.sqrt(3 * m / (m + 1))
    # (25c), with cos(π/3 + acos(x)/3) written as sin(asin(x)/3), which keeps its digits on short paths
    return 0.5 + np.sin(np.arcsin(np.clip(1.5 * c * root / (m + 1), -1, 1)) / 3) / root  # (25a)

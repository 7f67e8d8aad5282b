"""The radial sweep: P.452's path geometry for many targets that share rays from one station.

It gives what `itu.p452.profile` gives for a profile made of the ray's samples and then the target.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Bools, FloatOrArray, Floats, Ints, pick
from coordzones.engine.itu.p452 import geometry
from coordzones.engine.itu.p452.geometry import CLUTTER_FREE_KM, PathGeometry
from coordzones.engine.itu.p452.radiometeorology import BETA_RADIUS_KM, median_radius_km
from coordzones.engine.sweep.skyline import SPARSE, Sights, Skyline
from coordzones.engine.sweep.stretches import surface_along

_STRIDE_SIZE = 100_000


class Rays(NamedTuple):
    """Arrays of [ray, sample]. Sample 0 is at the station, and they reach past every target."""

    step_km: float
    height_m: Floats
    clutter_m: Floats | None
    zone: Ints
    antenna_m: FloatOrArray
    """An array has one for each ray, and the rays may then start at different stations."""
    delta_n: float
    """Chooses the horizons. Their angles then follow from each target's own ΔN, which is close to it."""


class Targets(NamedTuple):
    """Holds the far ends of the paths. Each is at least `least_distance_km` from the station."""

    ray: Ints
    distance_km: Floats
    ground_m: Floats
    zone: Ints
    antenna_m: FloatOrArray
    latitude_deg: FloatOrArray
    delta_n: FloatOrArray
    n0: FloatOrArray


def least_distance_km(step_km: float) -> float:
    return CLUTTER_FREE_KM + 4 * step_km


def last_sample(length: Floats) -> Ints:
    """Return the last sample before a target that is `length` samples out, and not right under it."""
    return (length - 0.01).astype(np.intp)


def sweep_geometry(rays: Rays, targets: Targets) -> PathGeometry:
    """Return the geometry of the path to each target (P.452-18 Attachment 2)."""
    step, d = rays.step_km, targets.distance_km

    def each(value: FloatOrArray) -> Floats:
        return np.broadcast_to(np.asarray(value, d.dtype), d.shape)

    def of_targets(of_rays: FloatOrArray) -> FloatOrArray:
        return of_rays if np.ndim(of_rays) == 0 else np.asarray(of_rays, d.dtype).take(targets.ray)

    ground_t = rays.height_m[:, 0].astype(float) if np.ndim(rays.antenna_m) else float(rays.height_m[0, 0])
    h_ts, h_rs = of_targets(ground_t + rays.antenna_m), targets.ground_m + each(targets.antenna_m)
    radius = each(median_radius_km(targets.delta_n))
    length = d / step
    scale = 500 * step * step
    median = Sights(
        targets.ray * rays.height_m.shape[1],
        last_sample(length),
        length,
        (h_rs - h_ts) / length,
        scale / radius,
    )
    beta = median._replace(bend=np.full_like(d, scale / BETA_RADIUS_KM))
    bends = scale / float(median_radius_km(rays.delta_n)), scale / BETA_RADIUS_KM

    # All heights from here on are relative to the station's antenna, which keeps float32 accurate.
    relative = rays.height_m - np.asarray(ground_t + rays.antenna_m, rays.height_m.dtype).reshape(-1, 1)
    ground = -of_targets(rays.antenna_m), targets.ground_m - h_ts
    fitted = _least_squares(relative, median, ground[1])
    duct_t, duct_r = np.minimum(fitted[0], ground[0]), np.minimum(fitted[1], ground[1])  # (168)

    bare = Skyline(relative, bends, median.first + median.last)
    view = _View(bare, median, bends[0])
    string = _taut_string(bare, view, beta, (duct_r - duct_t) / length)
    smooth = geometry.diffraction_ends_m(fitted, ground, string.obstruction, string.alpha_t, string.alpha_r)
    rises = clutter_rises = view.rise_t / step, view.rise_r / step
    if rays.clutter_m is None:
        nu = view.nu, _beta_view(bare, beta, bends[1], string.rise_beta).nu
    else:
        over_median, over_beta = _over_clutter(rays, rays.clutter_m, relative, bare, (median, beta), bends, d)
        nu = over_median.nu, over_beta.nu
        clutter_rises = over_median.rise_t / step, over_median.rise_r / step
    flat = -smooth[0], h_rs - h_ts - smooth[1]  # (38)
    to_km = 1 / math.sqrt(step)

    return PathGeometry(
        distance_km=d,
        height_t_m=each(h_ts),
        height_r_m=h_rs,
        radius_km=radius,
        latitude_deg=each(targets.latitude_deg),
        n0=each(targets.n0),
        rise_t=rises[0],
        rise_r=rises[1],
        clutter_rise_t=clutter_rises[0],
        clutter_rise_r=clutter_rises[1],
        horizon_t_km=view.horizon_t * step,
        horizon_r_km=(length - view.horizon_r) * step,
        smooth_t_m=smooth[0] + h_ts,
        smooth_r_m=smooth[1] + h_ts,
        effective_t_m=-duct_t,  # (170)
        effective_r_m=h_rs - h_ts - duct_r,
        roughness_m=string.highest - duct_t,  # (171)
        nu_median=nu[0] * to_km,
        nu_beta=nu[1] * to_km,
        nu_flat_median=_flat_nu(median, *flat) * to_km,
        nu_flat_beta=_flat_nu(beta, *flat) * to_km,
        **surface_along(rays.zone, targets.ray, median.last, length, targets.zone, step)._asdict(),
    )


def sweep_together(rays: list[Rays], targets: list[Targets]) -> list[PathGeometry]:
    """Return the geometry for several stations, whose rays have the same length, step and ΔN."""
    ray_counts, counts = [len(each.height_m) for each in rays], [len(each.ray) for each in targets]
    clutter = [each.clutter_m for each in rays if each.clutter_m is not None]
    all_rays = rays[0]._replace(
        height_m=np.concatenate([each.height_m for each in rays]),
        clutter_m=np.concatenate(clutter) if clutter else None,
        zone=np.concatenate([each.zone for each in rays]),
        antenna_m=np.repeat([each.antenna_m for each in rays], ray_counts),
    )
    ray, *rest = (
        np.concatenate(parts) if np.ndim(parts[0]) else np.repeat(parts, counts).astype(np.float32)
        for parts in zip(*targets)
    )
    first_ray = (np.cumsum(ray_counts) - ray_counts).repeat(counts)
    whole = sweep_geometry(all_rays, Targets(first_ray + ray, *rest))
    return [whole.take(slice(end - count, end)) for count, end in zip(counts, np.cumsum(counts))]


def _least_squares(height: Floats, sights: Sights, ground_r: Floats) -> tuple[Floats, Floats]:
    """Return h_st and h_sr, from running sums in double precision."""
    place = sights.first + sights.last
    k, length = sights.last.astype(float), sights.length.astype(float)

    total, moment = _sums_up_to(height, place)
    h_0, h_k, gap = height.ravel().take(sights.first), height.ravel().take(place), length - k
    v1 = 2 * total - h_0 - h_k + gap * (ground_r + h_k)  # (161)
    v2 = (
        6 * moment + h_0 - h_k * (3 * k + 1) + gap * (ground_r * (2 * length + k) + h_k * (length + 2 * k))
    )  # (162)
    start, end = geometry.least_squares_ends_m(v1, v2, length)
    return start.astype(height.dtype), end.astype(height.dtype)


def _sums_up_to(height: Floats, place: Ints) -> tuple[Floats, Floats]:
    """Return the sums of h_i and of i · h_i along a ray, up to places in the flattened [ray, sample]."""
    rays, width = height.shape
    plain = height.astype(float)
    both = plain.ravel(), (plain * np.arange(width)).ravel()
    first, after = place - place % width, place + 1
    if height.size > SPARSE * len(place):  # NumPy adds up a stretch much faster than it keeps a running sum
        cuts, index = np.unique(np.append(after, np.arange(rays + 1) * width), return_inverse=True)
        first, after = index[len(place) + place // width], index[: len(place)]
        both = np.add.reduceat(both[0], cuts[:-1]), np.add.reduceat(both[1], cuts[:-1])

    def up_to_place(values: Floats) -> Floats:
        running = np.zeros(len(values) + 1)
        np.cumsum(values, out=running[1:])  # along one axis of two, NumPy would hold the GIL
        return running.take(after) - running.take(first)

    return up_to_place(both[0]), up_to_place(both[1])


class _View:
    """The two horizons of each target over one skyline, and Bullington's ν."""

    def __init__(self, skyline: Skyline, sights: Sights, bend: float) -> None:
        outlook = skyline.outlook(bend)
        sample = outlook.horizon(sights)
        clearance, self.horizon_t = skyline.clearance(sights, sample)
        self.rise_t = clearance / self.horizon_t

        self.vertex = skyline.tangent(sights)
        self.horizon_r = skyline.vertex_at.take(self.vertex)
        clearance = sights.clearance(skyline.vertex_height.take(self.vertex), self.horizon_r)
        self.rise_r = clearance / (sights.length - self.horizon_r)
        for loose in (sample, *skyline.loose_samples(sights)):
            clearance, at = skyline.clearance(sights, loose)
            rise = clearance / (sights.length - at)
            np.copyto(self.horizon_r, at, where=rise > self.rise_r)
            np.maximum(self.rise_r, rise, out=self.rise_r)

        self.nu = geometry.bullington_nu(self.rise_t, self.rise_r, sights.length)
        clear = np.flatnonzero(self.rise_t <= 0)
        seen = sights.take(clear)
        clearance, at = skyline.clearance(seen, outlook.worst_edge(seen, bend))
        self.nu[clear] = geometry.edge_nu(clearance, at, seen.length)
        self.horizon_t[clear] = self.horizon_r[clear] = at


class _String(NamedTuple):
    """Maxima over the terrain that a string, pulled taut between the two antennas, would touch."""

    highest: Floats  # above a line of the given tilt, between the horizons
    obstruction: Floats  # h_obs
    alpha_t: Floats
    alpha_r: Floats
    rise_beta: Floats  # from the target, with a_β


class _Walk(NamedTuple):
    """What stays the same for each target while its string is followed from one horizon to the other."""

    length: Floats
    climb: Floats
    bend: Floats
    tilt: Floats
    low: Floats
    high: Floats


def _taut_string(skyline: Skyline, view: _View, beta: Sights, tilt: Floats) -> _String:
    """Return the maxima along each target's string.

    Hulls for flatter Earths are subsets of this one, so one walk between the horizons serves them all. Apart
    from `highest`, the maxima are right only where they are positive, which is where they are used.
    """
    length = beta.length
    low, high = np.minimum(view.horizon_t, view.horizon_r), np.maximum(view.horizon_t, view.horizon_r)
    walk = _Walk(length, beta.climb, beta.bend, tilt, low, high)
    best = _String(*(np.full_like(length, -np.inf) for _ in _String._fields))
    for at in (low, high):
        _raise_to(best, skyline.height.take(beta.first + at.astype(np.intp)), at, walk, None)
    for sample in skyline.loose_samples(beta):
        clearance, at = skyline.clearance(beta, sample)
        np.maximum(best.rise_beta, clearance / (length - at), out=best.rise_beta)

    who, vertex, running = np.arange(len(length)), view.vertex, best
    while True:
        walking = pick(skyline.vertex_at, vertex) > walk.low
        count = np.count_nonzero(walking)
        # Dropping the finished targets at every step would cost more than it saves.
        if count <= 0.6 * len(who):
            if running is not best:
                for whole, part in zip(best, running):
                    whole[who] = part
            if not count:
                return best
            keep = walking.nonzero()[0]
            who, vertex = pick(who, keep), pick(vertex, keep)
            walk = _Walk(*(pick(row, keep) for row in walk))
            running = _String(*(pick(row, keep) for row in running))
        # The last few targets take several steps at once, which keeps the arrays large.
        chain = [vertex]
        for _ in range(min(_STRIDE_SIZE // len(who), 16) - 1):
            chain.append(pick(skyline.parent, chain[-1]))
        steps = np.stack(chain) if len(chain) > 1 else vertex
        at = pick(skyline.vertex_at, steps)
        _raise_to(running, pick(skyline.vertex_height, steps), at, walk, (at < walk.low) | (at > walk.high))
        vertex = pick(skyline.parent, chain[-1])


def _raise_to(best: _String, height: Floats, at: Floats, walk: _Walk, outside: Bools | None) -> None:
    """Raise the maxima in place to those of more samples, given as [target] or [step, target]."""

    def keep(maximum: Floats, values: Floats) -> None:
        np.maximum(maximum, values.max(0) if values.ndim > 1 else values, out=maximum)

    above = height - walk.tilt * at
    if outside is not None:
        above -= outside.astype(above.dtype) * 1e30
    keep(best.highest, above)
    above = height - walk.climb * at  # (165d)
    keep(best.obstruction, above)
    keep(best.alpha_t, above / at)
    above /= walk.length - at
    keep(best.alpha_r, above)
    above += walk.bend * at
    keep(best.rise_beta, above)


class _Bullington(NamedTuple):
    rise_t: Floats
    rise_r: Floats
    nu: Floats


def _beta_view(skyline: Skyline, sights: Sights, bend: float, rise_r: Floats) -> _Bullington:
    """Return the two rises and ν on the larger Earth, given the rise that the taut string found."""
    outlook = skyline.outlook(bend)
    clearance, at = skyline.clearance(sights, outlook.horizon(sights))
    rise_t = clearance / at
    nu = geometry.bullington_nu(rise_t, rise_r, sights.length)
    clear = np.flatnonzero(rise_t <= 0)
    seen = sights.take(clear)
    nu[clear] = geometry.edge_nu(*skyline.clearance(seen, outlook.worst_edge(seen, bend)), seen.length)
    return _Bullington(rise_t, rise_r, nu)


def _over_clutter(
    rays: Rays,
    clutter_m: Floats,
    relative: Floats,
    bare: Skyline,
    sights: tuple[Sights, Sights],
    bends: tuple[float, float],
    d: Floats,
) -> tuple[_Bullington, _Bullington]:
    """Return the view for both radii over terrain and clutter. The samples next to each antenna stay bare."""
    beyond: Bools = np.arange(relative.shape[1]) * rays.step_km >= CLUTTER_FREE_KM
    last = np.minimum(((d - CLUTTER_FREE_KM) / rays.step_km).astype(np.intp), sights[0].last)
    median, beta = (whole._replace(last=last) for whole in sights)
    skyline = Skyline(relative + clutter_m * beyond, bends, median.first + last)
    view = _View(skyline, median, bends[0])
    rise_beta = _taut_string(skyline, view, beta, 0 * d).rise_beta
    views = _Bullington(view.rise_t, view.rise_r, view.nu), _beta_view(skyline, beta, bends[1], rise_beta)

    def bare_end() -> Iterator[tuple[Ints, Ints]]:
        for extra in range(1, int((sights[0].last - last).max(initial=0)) + 1):
            who = np.flatnonzero(last + extra <= sights[0].last)
            yield who, last.take(who) + extra

    results = []
    for whole, (rise_t, rise_r, nu) in zip(sights, views):
        for who, sample in bare_end():
            some = whole.take(who)
            clearance, at = bare.clearance(some, sample)
            rise_t[who] = np.maximum(rise_t.take(who), clearance / at)
            rise_r[who] = np.maximum(rise_r.take(who), clearance / (some.length - at))
            nu[who] = np.maximum(nu.take(who), geometry.edge_nu(clearance, at, some.length))
        beyond_nu = geometry.bullington_nu(rise_t, rise_r, whole.length)
        results.append(_Bullington(rise_t, rise_r, np.where(rise_t > 0, beyond_nu, nu)))
    return results[0], results[1]


def _flat_nu(sights: Sights, height_t: Floats, height_r: Floats) -> Floats:
    """Return Bullington's ν with all heights zero. Each maximum is next to the peak of a smooth curve."""
    length, bend, last = sights.length, sights.bend, sights.last.astype(sights.length.dtype)
    flat = sights._replace(climb=(height_r - height_t) / length)

    def either_side(at: Floats, last: Floats) -> tuple[Floats, Floats]:
        below = np.minimum(np.floor(at).clip(1, np.inf), last)
        return below, np.minimum(below + 1, last)

    near, far = (
        either_side(np.sqrt(height_t / bend), last),
        either_side(length - np.sqrt(height_r / bend), last),
    )
    rise_t = np.maximum(*(flat.clearance(-height_t, at) / at for at in near))
    rise_r = np.maximum(*(flat.clearance(-height_t, at) / (length - at) for at in far))
    peak = either_side(
        length * geometry.reflection_fraction(height_t, height_r, bend * length * length), last
    )
    in_sight = np.maximum(*(geometry.edge_nu(flat.clearance(-height_t, at), at, length) for at in peak))
    return np.where(rise_t < 0, in_sight, geometry.bullington_nu(rise_t, rise_r, length))

"""M.1469's default grid against a converged answer: three widths of area, and ten placements of the link.

    scripts/with-qgis.sh python benchmarks/mes_grid.py

The converged answer is the outage that single stations add, integrated over a fine polar grid on a smooth
Earth. It takes P.452's loss from `pathprofile` and P.530's distribution from the engine. The antenna, the
budget, the extensions in time and the integration are written afresh here.
"""

import json
import math
import sys
import tempfile
import time
from pathlib import Path
from statistics import NormalDist

import numpy as np
from pyproj import Geod

import coordzones
from coordzones.engine.itu import p530

CENTRE = (9.0, 50.0)
WIDTHS_KM = (30, 300, 1000)
RADIO = {"freq_mhz": 1650, "bw_mhz": 2, "gain_dbi": 38, "eirp_dbw": 30, "height_m": 50, "pattern": "f699"}
RADIO.update(noise_figure_db=4, geoclimatic_k=1e-4)
HOP_KM, CARRIERS, MES_EIRP_DBW, THRESHOLD_DB = 30, 20, 5, 15
NOISE_DBW = 10 * math.log10(1.380649e-23 * 290e6) + 4
C_N_DB = 30 - 10 * math.log10(2) - (32.4478 + 20 * math.log10(1650 * HOP_KM)) + 38 - NOISE_DBW
P0 = 1e-4 * HOP_KM**3.4 * 1.65**0.8 * 10 ** (-0.00076 * 50)
_GEOD = Geod(ellps="WGS84")
_EARTH_KM = 6371 * 157 / (157 - 45)
_EDGES = np.concatenate([[0], np.geomspace(1e-6, 10, 50), np.linspace(10, 100, 19)[1:]])  # % of time


def placements(width_km):
    """Return the receiver's km east and north of the centre, and its azimuth. Two are along the grid."""
    random = np.random.default_rng(width_km)
    reach_km = 0.45 * width_km
    drawn = [(*random.uniform(-reach_km, reach_km, 2), random.uniform(0, 360)) for _ in range(7)]
    return [(0, 0, 0), (0, 0, 45), (width_km / 2 + 1, 0, 265), *drawn]


def _place(east_km, north_km):
    return _GEOD.fwd(
        *CENTRE, math.degrees(math.atan2(east_km, north_km)), 1000 * math.hypot(east_km, north_km)
    )[:2]


def _write(path, kind, coordinates, fields):
    feature = {
        "type": "Feature",
        "geometry": {"type": kind, "coordinates": coordinates},
        "properties": fields,
    }
    path.write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    return str(path)


def parameters(folder, width_km, placement):
    """Write the link and the square, and return the parameters of the simulation."""
    receiver = _place(*placement[:2])
    transmitter = _GEOD.fwd(*receiver, placement[2], 1000 * HOP_KM)[:2]
    along = np.linspace(-1, 1, 21)[:-1]
    sides = [(along, -1), (1, along), (-along, 1), (-1, -along)]
    ring = [_place(x * width_km / 2, y * width_km / 2) for side in sides for x, y in np.broadcast(*side)]
    return {
        "LINKS": _write(folder / "link.geojson", "LineString", [transmitter, receiver], RADIO),
        "AREAS": _write(folder / "area.geojson", "Polygon", [[*ring, ring[0]]], {"carriers": CARRIERS}),
        "MES_EIRP": MES_EIRP_DBW,
        "OBJECTIVES": f"{THRESHOLD_DB}@0.003",
        "DELTA_N": 45,
        "N0": 325,
    }


def _losses_db(km):
    """Return the loss at the middle of each stretch of time."""
    known = [0.001, 0.002, 0.005, 0.01, 0.03, 0.1, 0.3, 1, 2, 5, 10, 20, 30, 40, 50]
    start, end = (f"{lon},{lat} [EPSG:4326]" for lon, lat in (_place(km, 0), CENTRE))
    given = {"START_HEIGHT": 1.5, "END_HEIGHT": 50, "FREQUENCY": 1650, "DELTA_N": 45, "N0": 325}
    result = coordzones.run(
        "pathprofile", START=start, END=end, TIME_PERCENTS=";".join(map(str, known)), **given
    )
    rows = sorted(result["OUTPUT"], key=lambda row: row["percent"])
    loss, percent = [row["loss_db"] for row in rows], (_EDGES[1:] + _EDGES[:-1]) / 2
    rare = loss[0] - (loss[1] - loss[0]) * np.log2(0.001 / percent)
    rare = np.maximum(rare, min(loss[0], rows[0]["free_space_db"] - 10))
    common = [loss[-1] + (loss[-1] - loss[-4]) * NormalDist().inv_cdf(p / 100) / 0.841621 for p in percent]
    within = np.interp(np.log(percent), np.log(known), loss)
    return np.select([percent < 0.001, percent > 50], [rare, common], within)


def _gain_dbi(off_deg):
    """F.699, for a dish of under 100 wavelengths."""
    size = 10 ** ((38 - 7.7) / 20)
    main, first = 38 - 2.5e-3 * (size * off_deg) ** 2, 2 + 15 * math.log10(size)
    side = 52 - 10 * math.log10(size) - 25 * np.log10(np.maximum(off_deg, 1e-9))
    return np.select(
        [off_deg < 100 / size, off_deg < 48], [np.maximum(main, first), side], 10 - 10 * math.log10(size)
    )


class Converged:
    """The outage that one station adds, on a polar grid round the receiver."""

    def __init__(self):
        known_km = np.unique([*np.geomspace(0.02, 1400, 24), *np.geomspace(8, 90, 20)])
        losses = np.array([_losses_db(km) for km in known_km])
        edges_km = np.geomspace(0.02, 1400, 700)
        half = np.concatenate([np.arange(0, 6, 0.05), np.arange(6, 180.1, 1)])
        edges_deg = np.concatenate([-half[:0:-1], half])
        self.km, self.turn_deg = np.sqrt(edges_km[1:] * edges_km[:-1]), (edges_deg[1:] + edges_deg[:-1]) / 2
        loss = np.array([np.interp(np.log(self.km), np.log(known_km), each) for each in losses.T]).T
        horizon_km = math.sqrt(2 * _EARTH_KM * 0.05)
        down = np.arctan(0.0485 / self.km) + self.km / (2 * _EARTH_KM)
        down = np.where(
            self.km < horizon_km + math.sqrt(2 * _EARTH_KM * 0.0015), down, horizon_km / _EARTH_KM
        )
        aim = HOP_KM / (2 * _EARTH_KM)
        gains_dbi, harm = np.linspace(-6, 38, 177), []
        for ring_db, below in zip(loss, down):
            i_n = 10 ** ((MES_EIRP_DBW + gains_dbi[:, None] - ring_db - NOISE_DBW) / 10)
            added = (self._outage(i_n) - self._outage(0)) @ np.diff(_EDGES) / 100
            cosine = math.sin(below) * math.sin(aim) + math.cos(below) * math.cos(aim) * np.cos(
                np.radians(self.turn_deg)
            )
            harm.append(np.interp(_gain_dbi(np.degrees(np.arccos(cosine))), gains_dbi, added))
        self.harm_km2 = np.array(harm) * np.outer(np.diff(edges_km**2) / 2, np.radians(np.diff(edges_deg)))

    @staticmethod
    def _outage(i_n):
        return p530.outage_percent(C_N_DB - THRESHOLD_DB - 10 * np.log10(1 + i_n), P0)

    def added_percent(self, width_km, placement):
        """Return what all carriers add. Two are seldom strong at once, unless the area is small."""
        east_km, north_km, azimuth_deg = placement
        turn_deg, metres = np.meshgrid(azimuth_deg + self.turn_deg, 1000 * self.km)
        ones = np.ones(metres.shape)
        lon, lat, _ = _GEOD.fwd(*(ones * value for value in _place(east_km, north_km)), turn_deg, metres)
        way_deg, _, metres = _GEOD.inv(ones * CENTRE[0], ones * CENTRE[1], lon, lat)
        way = np.radians(way_deg)
        inside = np.maximum(np.abs(np.sin(way)), np.abs(np.cos(way))) * metres <= 500 * width_km
        one = self.harm_km2[inside].sum() / width_km**2 / 100
        return 100 * (1 - (1 - one) ** CARRIERS)


def main():
    converged, worst = Converged(), 0.0
    print("width, km  placement  converged, %  default grid, %  ratio  CPU, s")
    for width_km in WIDTHS_KM:
        for number, placement in enumerate(placements(width_km)):
            with tempfile.TemporaryDirectory() as folder:
                given, start = parameters(Path(folder), width_km, placement), time.process_time()
                (row,) = coordzones.run("messimulation", STEPS=20_000, RUNS=1, **given)["OUTPUT"]
            seconds, found = time.process_time() - start, row["percent"] - row["percent_clear"]
            right = converged.added_percent(width_km, placement)
            worst = max(worst, abs(found / right - 1))
            figures = f"{right:12.4g}  {found:15.4g}  {found / right:5.3f}  {seconds:6.1f}"
            print(f"{width_km:9}  {number:9}  {figures}", flush=True)
    print(f"The added outage is within {100 * worst:.1f} % of the converged answer.")
    return worst > 0.2


if __name__ == "__main__":
    sys.exit(main())

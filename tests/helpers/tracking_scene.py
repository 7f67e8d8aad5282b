"""An 8 GHz station that tracks a satellite, and sources round it."""

import numpy as np
from scenery import assess, near

SITE = (10.0, 45.0)
ORBIT = {"orbit_alt_km": 800, "orbit_incl_deg": 98.6}
DISH = {"name": "Dish", "freq_mhz": 8200, "bw_mhz": 10, "height_m": 15, "gain_dbi": 55}
TRACKER = {**DISH, **ORBIT}
TX = {"freq_mhz": 8200, "bw_mhz": 10, "height_m": 30, "eirp_dbw": 0}
STUDY = {"CRITERION": "sa1027-8025", "DELTA_N": 45, "N0": 325}
POINTS = [20, 0.005]
WEATHER = np.geomspace(1e-4, 50, 50)
THREE = [(near(0, 60, SITE), {**TX, "eirp_dbw": 14}), (near(100, 30, SITE), TX), (near(215, 33, SITE), TX)]


def levels(run, sources, receiver, **more):
    return np.array([row["i_dbw"] for row in assess(run, sources, receiver, **{**STUDY, **more})])

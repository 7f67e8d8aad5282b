"""A fixed link at 2 GHz with closed forms for its fading, and mobile earth stations round it."""

import math

import numpy as np
from support import features, towards

from coordzones.engine.itu import p530

RX = (10.0, 45.0)
TX = towards(*RX, 0, 30)
K = 1e-4
RADIO = {"name": "Hop", "freq_mhz": 2000, "bw_mhz": 10, "height_m": 50, "eirp_dbw": 30, "gain_dbi": 20}
RADIO.update(pattern="isotropic", feeder_loss_db=2, noise_temp_k=500, geoclimatic_k=K)
P0 = K * 30**3.4 * 2**0.8 * 10 ** (-0.00076 * 50)
NOISE_DBW = 10 * math.log10(1.380649e-23 * 500e6)
C_N_DB = 30 - 10 - (32.4478 + 20 * math.log10(2000 * 30)) + 20 - 2 - NOISE_DBW


def simulator(run, layer):
    def simulate(areas, radio=None, links=None, **parameters):
        outputs = dict.fromkeys(("OUTPUT", "CDF"), "TEMPORARY_OUTPUT")
        given = {"MES_EIRP": 0, "STEPS": 20_000, "RUNS": 2, **outputs, **parameters}
        fields = {key: value for key, value in {**RADIO, **(radio or {})}.items() if value is not None}
        return run("messimulation", LINKS=layer(*links or [([TX, RX], fields)]), AREAS=layer(*areas), **given)

    return simulate


def column(table, name):
    return np.array([row[name] for row in features(table)])


def square(azimuth, km, half_km):
    centre = towards(*RX, azimuth, km)
    return [[towards(*centre, way, half_km * 2**0.5) for way in (45, 135, 225, 315, 45)]]


def outage(threshold_db, i_n):
    return p530.outage_percent(C_N_DB - threshold_db - 10 * np.log10(1 + i_n), P0)


NEAR = (towards(*RX, 90, 5), {"carriers": 1})

"""Invented applications and registers at 8 GHz."""

import numpy as np
from scenery import HOME, near

RADIO = {"bw_mhz": 28, "height_m": 40, "eirp_dbw": 30, "gain_dbi": 38, "pol": "V", "noise_figure_db": 5}
CLIMATE = {"DELTA_N": 45, "N0": 325}


def pair_mhz(channel):
    """Of the plan l8-28."""
    return 7719.0 + 28 * channel, 8002.5 + 28 * channel


def duplex(name, start, azimuth, km, channel=4, *, is_high=False, **fields):
    go_mhz, return_mhz = pair_mhz(channel)[:: -1 if is_high else 1]
    values = {"name": name, "tx_freq_mhz": go_mhz, "rx_freq_mhz": return_mhz, **RADIO, **fields}
    return [list(start), near(azimuth, km, start)], values


def new_link(**fields):
    return duplex("New", HOME, 90, 8, **{"threshold_dbw": -105, **fields})


def crossed_link(name="Old", **fields):
    """Its receiver stands 5 km north of the new link's first vertex, and faces it."""
    ends, values = duplex(name, near(170, 9, near(0, 5)), 350, 9, **fields)
    return ends, {**values, "freq_mhz": values["tx_freq_mhz"], "tx_freq_mhz": None, "rx_freq_mhz": None}


def random_register(seed, count=10, km=14):
    rng = np.random.default_rng(seed)
    return [
        duplex(
            f"Link {i}",
            near(rng.uniform(0, 360), rng.uniform(2, km)),
            rng.uniform(0, 360),
            rng.uniform(2, 5),
            int(rng.integers(3, 6)),
            is_high=bool(rng.integers(2)),
            pol="VH"[rng.integers(2)],
            eirp_dbw=round(rng.uniform(10, 30), 1),
            height_m=round(rng.uniform(15, 60)),
        )
        for i in range(count)
    ]

"""The ITU-R Study Group 3 validation examples for P.452-18."""

import csv
import math

from support import shared_data

_FIRST = [
    "b2iseac_eqdist",
    "b2iseac_eqdist_no_clutter",
    "b2iseac_land_eqdist_no_clutter",
    "cebreros_3995_no_clutter",
    "flat_land_1000km",
    "flat_land_100km",
    "flat_land_5km",
    "flat_land_5km_Dense_Suburban",
    "flat_land_5km_Dense_Urban",
    "flat_land_5km_Industrial",
    "mixed_109km",
    "rburg_rural_no_clutter",
]
_MORE = [
    "b2iseac_dense_urban_land_eqdist",
    "cebreros_3995",
    "land_70km",
    "rburg_rural_with_clutter",
    "tropo_7001",  # the only one that tests the coupling into ducts over the sea, equation (49)
]
NAMES = _FIRST + _MORE


def load(name):
    """The profile's path, and its 35 cases keyed by the first word of each heading."""
    folder = "p452-validation-more" if name in _MORE else "p452-validation"
    with shared_data(f"{folder}/results/test_result_{name}.csv").open() as file:
        cases = [
            {key.split()[0]: text if key in ("profile", "path") else float(text) for key, text in row.items()}
            for row in csv.DictReader(file)
        ]
    assert len(cases) == 35
    for case in cases:
        case["latitude"] = _centre_latitude(case)
    return shared_data(f"{folder}/profiles/test_profile_{name}.csv"), cases


def _centre_latitude(case):
    """Half the profile's length along the great circle from the transmitter towards the receiver."""
    start, end = math.radians(case["phit_n"]), math.radians(case["phir_n"])
    east = math.radians(case["phir_e"] - case["phit_e"])
    bearing = math.atan2(
        math.sin(east) * math.cos(end),
        math.cos(start) * math.sin(end) - math.sin(start) * math.cos(end) * math.cos(east),
    )
    arc = case["dtot"] / 2 / 6371
    sine = math.sin(start) * math.cos(arc) + math.cos(start) * math.sin(arc) * math.cos(bearing)
    return math.degrees(math.asin(sine))

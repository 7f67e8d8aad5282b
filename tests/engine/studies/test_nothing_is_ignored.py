"""Changing any station field or any parameter changes the result, or the run says that it was not used."""

import re
from pathlib import Path

import numpy as np
import pytest
from ordinary_studies import HERE, KINDS, hills_and_sea, ordinary, seeds
from scenery import write_nsma
from support import towards, write_layer, write_raster

from coordzones.engine.stations.schema.fields import FIELDS
from coordzones.processing_algorithms.common.declaration import Kind
from coordzones.processing_algorithms.registry import find_algorithm

pytestmark = pytest.mark.usefixtures("few_rays")
NOT_USED = re.compile(r"not used|no effect|is used|does not (apply|replace)|is not checked")
SAME_RESULT = {
    "name": "it is only a label",
    "pol": "it goes into P.452, where it moves only diffraction at low frequencies or over the sea",
    "POLARIZATION": "likewise",
    "TITLE": "it is only a label",
    "CASE": "likewise",
    "NEGLIGIBLE": "it acts only where a receiver fails before, and the run says so; test_application.py runs "
    "it",
    "THREADS": "the result is the same with any number, as its help says",
    "SCHEDULER": "likewise; test_cluster.py runs it",
    "SKIP_INVALID": "it acts only on invalid rows, and names each",
    "MAX_PATHS": "it only shortens a list, and the run says when it does",
    "SCREENING": "it only saves work, and the verdict says that it was used",
}
NOT_SHOWN = {
    ("stationzone", "N0"): "this map is too small for troposcatter, unlike that of protectionzone",
    ("assessapplication", "CHECK_PERCENTS"): "it gives only the worst point, and assessstations gives each",
}
FIRST_VALUES = {
    "PROBE_PATTERN": "f1336",
    "emission": "3M00D7W",
    "height_amsl_m": 900,
    "eirp_dbw": -7,
    "erp_dbw": -7,
    "power_dbw": -47,
    "diameter_m": 3,
    "downtilt_deg": -2,
    "sat_lon_deg": 12,
    "orbit_alt_km": 900,
    "orbit_incl_deg": 80,
    "wanted_dbw": -120,
    "geoclimatic_k": 1e-4,
    "criterion": "sa1160-25500",
    "mask": "50@0; 300@15",
    "selectivity": "50@0; 300@15",
    "SELECTIVITY": "50@0; 300@15",
    "az_shielding": "0@3; 180@5",
    "threshold_dbw": -100,
    "MEASURES": "power",
    "FREQUENCY": 2051,
    "PROBE_GAIN": 30,
    "DIAMETER": 3,
    "ORBIT_ALT": 900,
    "TERRESTRIAL_TIME_SHARE": 50,
    "ENHANCED_FRACTION": 0.5,
    "CRITERION_PERCENT": 3,
    "CUSTOM_POINTS": "-150@20",
    "CHECK_PERCENTS": "2",
    "LEVELS": "-3",
    "CLUTTER_CLASSES": "corine",
    "MASK": "50@0; 300@15",
    "PROBE_MASK": "50@0; 300@15",
    "CRS": "EPSG:3035",
    "EXTENT": "9.98,10.04,49.98,50.02 [EPSG:4326]",
    "POINT": "10.01,50",
    "STATION_LAT": "50.01",
    "STATION_LON": "10.01",
    "NAME": "Other",
    "TERRITORY_FIELD": "name",
    "RADIUS": 4,
}
"""For what a study does not give, or cannot simply be made a little different."""


FIRST_SEED = {**dict.fromkeys(KINDS, 0), "assessstations": 2, "interferencemap": 1, "stationzone": 3}
FIRST_SEED["assessapplication"] = 1  # which has a geostationary satellite


def other_value(name, value, low, high, choices):
    if choices and not (value is None and name in FIRST_VALUES):
        return next(each for each in reversed(choices) if each != value)
    if value is None or isinstance(value, str):
        if name == "criterion" and value == FIRST_VALUES[name]:
            return "sa1160-1670"
        return FIRST_VALUES.get(name, None if low is None else min(max(7.0, 1.2 * low), high))
    if "freq" in name.lower():
        return value + 1.5
    if "bw_" in name or name.endswith(("BANDWIDTH", "RADIUS")):
        return value * 2.5
    return value * 0.8 if abs(value) > 2 and low <= value * 0.8 <= high else min(value + 1.5, high)


def files(study):
    folder, place = study.folder, towards(*HERE, 180, 7)
    sea_to_the_south = [[(9, 49.997), (11, 49.997), (11, 51), (9, 51), (9, 49.997)]]
    source = {"freq_mhz": study.parameters.get("FREQUENCY"), "bw_mhz": 1, "height_m": 30, "eirp_dbw": -25}
    trees = np.tile(np.float32([[0], [200.5 if "PROBE_EIRP" in study.parameters else 22.5]]), (100, 200))
    return {
        "DEM": lambda: hills_and_sea(folder / "other.tif", 1.0),
        "LAND": lambda: write_layer(folder / "land.geojson", (sea_to_the_south, {})),
        "TERRITORIES": lambda: write_layer(folder / "land.geojson", (sea_to_the_south, {"name": "North"})),
        "CLUTTER": lambda: write_raster(folder / "trees.tif", trees, 9.7, 50.3, 0.003),
        "PROBE_PATTERN_FILE": lambda: write_nsma(folder / "dish.adf", 32, {(2000, "V"): -30}),
        "MORE_TRANSMITTERS": lambda: write_layer(folder / "more.geojson", (place, source)),
        "TRANSMITTERS": lambda: write_layer(folder / "more.geojson", (place, source)),
        "MORE_REGISTER": lambda: write_layer(
            folder / "more.geojson", (place, study.layers["APPLICATION"][0][1])
        ),
        "CHANNEL_FILE": lambda: write_layer(folder / "channels.geojson", (place, {"lower_mhz": 1700})),
        "ANTENNAS": lambda: Path(write_nsma(folder / "dish.adf", 32, {(2000, "V"): -30})).parent,
    }


def with_telling_patterns(study):
    """Most earth stations' patterns have the same side lobes at any gain. Those of F.699 depend on it."""
    for layer in study.layers:
        study = study.with_rows(layer, lambda _: {"pattern": "f699"})
    return study.given(PROBE_PATTERN="f699") if "PROBE_PATTERN" in study.parameters else study


def is_ignored(name, before, after):
    if (after.status, after.outputs) != (before.status, before.outputs):
        return False
    return not any(NOT_USED.search(text) and re.search(rf"\b{name}\b", text) for text in after.words)


@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize("kind", KINDS)
def test_no_station_field_is_ignored(kind, seed, tmp_path):
    study = with_telling_patterns(ordinary(kind, seed + FIRST_SEED[kind], tmp_path)).at_exceedance(10)
    before, ignored = study.run(), []
    assert before.status != "refused", before.words
    for layer in study.layers:
        for field in (each for each in FIELDS if each.name not in SAME_RESULT):

            def change(fields, field=field):
                limits = field.minimum, field.maximum, field.choices
                return {field.name: other_value(field.name, fields.get(field.name), *limits)}

            if is_ignored(field.name, before, study.with_rows(layer, change).run()):
                ignored.append(f"{layer}: {field.name}")
    assert not ignored, " ".join(ignored)


@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize("kind", KINDS)
def test_no_parameter_is_ignored(kind, seed, tmp_path):
    study = with_telling_patterns(ordinary(kind, seed + FIRST_SEED[kind] + 3, tmp_path)).at_exceedance(10)
    tables = ("CONTOUR", "DISTANCES") if kind == "stationzone" else ()
    before, ignored = study.run(*tables), []
    for parameter in find_algorithm(kind).inputs:
        name = parameter.name
        if name in SAME_RESULT or name in study.layers or (kind, name) in NOT_SHOWN:
            continue
        value = study.parameters.get(name, parameter.default)
        if parameter.kind in (Kind.LAYER, Kind.RASTER, Kind.FILE, Kind.FOLDER):
            value = files(study)[name]()
        elif parameter.kind in (Kind.BOOLEAN, Kind.INTEGER):
            value = (not value) if parameter.kind is Kind.BOOLEAN else value + 1
        else:
            value = other_value(name, value, parameter.minimum, parameter.maximum, parameter.choices)
        assert value is not None, f"give {name} an entry in FIRST_VALUES"
        if is_ignored(name, before, study.given(**{name: value}).run(*tables)):
            ignored.append(name)
    assert not ignored, " ".join(ignored)

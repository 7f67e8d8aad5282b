"""What must hold of any study, tried on seeded random ones."""

from pathlib import Path

import numpy as np
import pytest
from scenery import assess, write_nsma
from support import Map, towards

from coordzones.engine.core.log import RunLog
from coordzones.engine.criteria.catalogue import CATALOGUE
from coordzones.processing_algorithms.explain.cell import explain_cell

HERE = (10.0, 50.0)
CRITERIA = [
    criterion
    for name, criterion in CATALOGUE.items()
    if not (criterion.protects_satellite or criterion.airborne)
    and (not name.startswith("ra769") or name in ("ra769-continuum-1413", "ra769-line-1665"))
]
PROBE_FIELDS = {
    "PROBE_HEIGHT": "height_m",
    "PROBE_GAIN": "gain_dbi",
    "PROBE_PATTERN": "pattern",
    "PROBE_PATTERN_FILE": "pattern",
    "PROBE_SAT_LON": "sat_lon_deg",
    "PROBE_AZIMUTH": "azimuth_deg",
    "PROBE_ELEVATION": "elevation_deg",
    "PROBE_BANDWIDTH": "bw_mhz",
    "PROBE_NOISE_TEMP": "noise_temp_k",
    "PROBE_EIRP": "eirp_dbw",
    "POLARIZATION": "pol",
    "FREQUENCY": "freq_mhz",
}


class Draw:
    """One random study. The seeds take the criteria in turn."""

    def __init__(self, seed, folder):
        self.rng = rng = np.random.default_rng(seed)
        self.criterion = CRITERIA[seed % len(CRITERIA)]
        low, high = self.criterion.band_mhz
        self.freq_mhz = round(
            rng.uniform(1500, 2900)
            if low < 100
            else rng.uniform(0.7 * low + 0.3 * high, 0.3 * low + 0.7 * high),
            3,
        )
        lobes = {
            (mhz, pol): -rng.uniform(20, 45) for mhz in (0.9 * self.freq_mhz, self.freq_mhz) for pol in "VH"
        }
        self.dish = write_nsma(folder / "dish.adf", 32, lobes)
        self.settings = {"CRITERION": self.criterion.id, "TIME_BASE": self.one_of("year", "worst-month")}
        self.settings["MODEL"] = self.one_of("p452", "p452", "free-space")
        if self.criterion.id.startswith("rs1884"):
            self.settings["SOURCES"] = self.one_of(1, 2)

    def one_of(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def place(self):
        return list(towards(*HERE, self.rng.uniform(0, 360), self.rng.uniform(1, 25)))

    def bandwidth_mhz(self):
        return self.criterion.ref_bw_mhz * self.one_of(0.02, 0.3, 1.0, 2.5)

    def probe(self):
        """Any of the options of the station in each cell."""
        rng = self.rng
        antenna = self.one_of(
            {},
            {"PROBE_GAIN": rng.uniform(0, 45)},
            {
                "PROBE_GAIN": rng.uniform(40, 48),
                "PROBE_PATTERN": self.one_of("f699", "s465", "s580", "ap7", "ap8"),
            },
            {"PROBE_GAIN": rng.uniform(3, 12), "PROBE_PATTERN": self.one_of("f1336", "galileo", "isotropic")},
            {"PROBE_PATTERN_FILE": self.dish},
        )
        aims = [{}, {"PROBE_AZIMUTH": rng.uniform(0, 360)}, {"PROBE_ELEVATION": rng.uniform(-3, 20)}]
        aims.append({**aims[1], **aims[2]})
        if len(antenna) == 2 or "PROBE_PATTERN_FILE" in antenna:
            aims.append({"PROBE_SAT_LON": rng.uniform(-40, 60)})
        given = {"PROBE_HEIGHT": rng.uniform(3, 80), "POLARIZATION": self.one_of("V", "H")}
        return {**given, "PROBE_BANDWIDTH": self.bandwidth_mhz(), **antenna, **self.one_of(*aims)}

    def station(self, **more):
        losses = {"feeder_loss_db": self.one_of(0, 2), "shielding_db": self.one_of(0, 5)}
        return {**as_fields(self.probe()), "freq_mhz": self.freq_mhz, **losses, **more}

    def transmitter(self):
        offset_mhz = self.one_of(0, 0, 0.4) * self.criterion.ref_bw_mhz
        return self.station(eirp_dbw=self.rng.uniform(-40, 20), freq_mhz=self.freq_mhz + offset_mhz)

    def transmitters(self, count):
        first = {**self.transmitter(), "freq_mhz": self.freq_mhz}
        places = [self.place() for _ in range(2)]
        return [(places[0], first), *((self.one_of(*places), self.transmitter()) for _ in range(count - 1))]


def as_fields(parameters):
    return {PROBE_FIELDS[name]: value for name, value in parameters.items()}


def worst(rows):
    return max(row["exceed_db"] for row in rows)


def mapped_and_explained(run, algorithm, draw, folder, **parameters):
    """The centre of a random cell, its value on the map, and the value that Explain works out."""
    path = folder / "map.tif"
    grid = {"EXTENT": "9.6,10.4,49.75,50.25 [EPSG:4326]", "CELL_SIZE": 4000}
    run(algorithm, OUTPUT=str(path), **grid, **draw.settings, **parameters)
    result = Map(path)
    centre = result.centre(*result.cell(*draw.place()))
    explanation = explain_cell(Path(path), *centre, {}, None, RunLog())
    return centre, result.at(*centre), explanation.exact[0]


@pytest.mark.parametrize("seed", range(2 * len(CRITERIA)))
def test_an_interference_map_agrees_with_explain_and_an_assessment(run, layer, tmp_path, seed):
    draw = Draw(seed, tmp_path)
    sources = layer(*draw.transmitters(3))
    probe = {**draw.probe(), "PROBE_NOISE_TEMP": draw.rng.uniform(80, 900)}
    tuning = draw.one_of({"FREQUENCY": draw.freq_mhz}, {})
    centre, mapped, explained = mapped_and_explained(
        run, "interferencemap", draw, tmp_path, TRANSMITTERS=sources, **probe, **tuning
    )
    receiver = {**as_fields(probe), "freq_mhz": draw.freq_mhz}
    if tuning:
        receivers = [receiver]
    elif draw.criterion.relative_to_noise and receiver["bw_mhz"] < draw.criterion.ref_bw_mhz:
        # It may be tuned anywhere, so try a narrow receiver at every step through the sources' channels.
        steps_mhz = draw.criterion.ref_bw_mhz * np.arange(-20, 61) / 100
        receivers = [{**receiver, "freq_mhz": draw.freq_mhz + step} for step in steps_mhz]
    else:
        low, high = draw.criterion.band_mhz
        reach_mhz = 3 * draw.criterion.ref_bw_mhz
        low, high = max(low, draw.freq_mhz - reach_mhz), min(high, draw.freq_mhz + reach_mhz)
        receivers = [{**receiver, "freq_mhz": (low + high) / 2, "bw_mhz": high - low}]
    assessed = worst(assess(run, sources, layer(*((centre, each) for each in receivers)), **draw.settings))
    assert (mapped, explained) == pytest.approx((assessed, assessed), abs=0.2)


@pytest.mark.parametrize("seed", range(100, 100 + 2 * len(CRITERIA)))
def test_a_protection_zone_agrees_with_explain_and_an_assessment(run, layer, tmp_path, seed):
    draw = Draw(seed, tmp_path)
    receiver = layer((HERE, draw.station(noise_temp_k=draw.rng.uniform(80, 900))))
    existing = [(place, {**row, "eirp_dbw": row["eirp_dbw"] - 30}) for place, row in draw.transmitters(2)]
    existing = draw.one_of([], existing)
    probe = {**draw.probe(), "PROBE_EIRP": draw.rng.uniform(-30, 30), "FREQUENCY": draw.freq_mhz}
    given = {**probe, "TRANSMITTERS": layer(*existing) if existing else None}
    if not existing:
        given["FREQUENCY"] = draw.one_of(None, draw.freq_mhz)
    centre, mapped, explained = mapped_and_explained(
        run, "protectionzone", draw, tmp_path, RECEIVERS=receiver, **given
    )
    assessed = worst(assess(run, layer(*existing, (centre, as_fields(probe))), receiver, **draw.settings))
    assert (mapped, explained) == pytest.approx((assessed, assessed), abs=0.2)


@pytest.mark.parametrize("seed", range(200, 200 + len(CRITERIA)))
def test_leaving_out_a_direction_never_lowers_the_interference(run, layer, tmp_path, seed):
    draw = Draw(seed, tmp_path)
    rng, least_deg = draw.rng, draw.criterion.typical.least_elevation_deg
    dish = draw.one_of({"pattern": draw.dish}, {"gain_dbi": rng.uniform(30, 48)})
    common = {"freq_mhz": draw.freq_mhz, "bw_mhz": draw.bandwidth_mhz(), "pol": "V", **dish}
    source = {**common, "eirp_dbw": 0, "height_m": rng.uniform(10, 900)}
    victim = {**common, "noise_temp_k": 300, "height_m": rng.uniform(10, 900)}
    place = towards(*HERE, 0, rng.uniform(2, 20))

    def aims(azimuth, lowest):
        """Some aims, near the path and off it; then those with less said."""
        elevation = rng.uniform(lowest, lowest + 8)
        turns = (0, rng.uniform(0, 360))
        return [
            [{"azimuth_deg": (azimuth + turn) % 360, "elevation_deg": elevation} for turn in turns],
            [{"elevation_deg": elevation}],
            [{}],
        ]

    source_aims, victim_aims = aims(180, -6), aims(0, -6 if least_deg is None else least_deg)
    levels_db = []
    for of_source, of_victim in zip(source_aims, victim_aims):
        victims = layer(*((HERE, {**victim, **aim}) for aim in of_victim))
        rows = [assess(run, layer((place, {**source, **aim})), victims, **draw.settings) for aim in of_source]
        levels_db.append(max(map(worst, rows)))
    assert np.all(np.diff(levels_db) > -0.01)


@pytest.mark.parametrize("seed", range(300, 300 + len(CRITERIA)))
def test_cutting_a_carrier_changes_nothing_and_another_source_never_helps(run, layer, tmp_path, seed):
    draw = Draw(seed, tmp_path)
    settings = {**draw.settings, "AGGREGATION": draw.one_of("correlated", "independent")}
    receiver = layer((HERE, draw.station(noise_temp_k=300)))
    (place, whole), *others = draw.transmitters(3)
    parts = int(draw.rng.integers(2, 11))
    if draw.criterion.passband_mhz:  # M.2031 weights what is narrower than 1 MHz
        whole["bw_mhz"] = float(parts)
    width_mhz = whole["bw_mhz"] / parts
    part = {**whole, "bw_mhz": width_mhz, "eirp_dbw": whole["eirp_dbw"] - 10 * np.log10(parts)}
    offsets_mhz = width_mhz * (np.arange(parts) - (parts - 1) / 2)
    cut = [(place, {**part, "freq_mhz": whole["freq_mhz"] + offset}) for offset in offsets_mhz]
    more = [(place, whole), *others, (draw.place(), draw.transmitter())]
    before_db, cut_db, more_db = (
        np.array([row["exceed_db"] for row in assess(run, layer(*rows), receiver, **settings)])
        for rows in ([(place, whole), *others], [*cut, *others], more)
    )
    assert cut_db == pytest.approx(before_db, abs=0.1)
    assert np.all(more_db > before_db - 0.01)

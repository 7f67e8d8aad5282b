"""A pass does not rest on where one of our own calculations ends, and a wide margin is a pass."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from ordinary_studies import HERE, KINDS, Draw, Study, ordinary, seeds
from support import towards

from coordzones.engine.antennas import tracking
from coordzones.engine.core.caveat_table import KINDS as CAVEATS
from coordzones.engine.core.caveat_table import Severity
from coordzones.processing_algorithms.registry import find_algorithm


def held(points, fields):
    """Points that keep their last level as far as carriers 10 % away."""
    if not points or "@" not in points:
        return points
    return f"{points}; {10 * fields['freq_mhz'] / fields['bw_mhz']:.0f}@{points.rpartition('@')[2]}"


def without_ends(study):
    """The study with masks and filters that go on, no screening, and for a zone a wider and finer map."""
    for layer, field in ((study.sources, "mask"), ("RECEIVERS", "selectivity"), ("REGISTER", "selectivity")):
        if layer in study.layers:
            study = study.with_rows(layer, lambda fields, field=field: {field: held(fields[field], fields)})
    given, names = study.parameters, {each.name for each in find_algorithm(study.algorithm).inputs}
    if given.get("PROBE_MASK"):
        probe = {"freq_mhz": given["FREQUENCY"], "bw_mhz": given["PROBE_BANDWIDTH"]}
        study = study.given(PROBE_MASK=held(given["PROBE_MASK"], probe))
    if study.algorithm == "stationzone":
        study = study.given(RADIUS=4, CELL_SIZE=200)
    return study.given(MASK_REACH=1e6, **({"SCREENING": 200} if "SCREENING" in names else {}))


def with_presets(study, seed):
    if seed % 3 or not study.sources:
        return study
    return study.with_rows(study.sources, lambda _: {"mask": ("fcc-101", "sm1541-fixed")[seed % 2]})


def check_on_own_directions(monkeypatch):
    """Make the sky's table as fine as it can be."""
    monkeypatch.setattr(tracking, "_near_edges", lambda sky: np.ones((180, len(tracking._DEPTHS_DEG)), bool))
    monkeypatch.setattr(tracking, "_table", tracking._Table)


def cases(count):
    """A station's zone takes ten times as long as the others, and has fewer."""
    return [(kind, seed) for kind in KINDS for seed in seeds(1 if kind == "stationzone" else count)]


@pytest.mark.parametrize(("kind", "seed"), cases(5))
def test_a_pass_holds_when_our_own_limits_are_pushed_out(kind, seed, tmp_path, monkeypatch):
    study = with_presets(ordinary(kind, seed, tmp_path), seed)
    if "SCREENING" in {each.name for each in find_algorithm(kind).inputs}:
        study = study.given(SCREENING=10 + 10 * (seed % 2))
    study = study.at_exceedance(-0.5 - seed % 4)
    status = study.run().status
    if kind == "assessstations":
        check_on_own_directions(monkeypatch)
    finer = without_ends(study).run()
    assert finer.status != "refused", finer.words
    assert status != "pass" or finer.worst_db <= 1


@pytest.mark.parametrize("seed", seeds(2))
def test_no_place_along_a_beam_fails_where_the_zone_passes(seed, tmp_path, few_rays):
    """The places are 1 % apart in distance, on the beam's azimuth and on two beside it."""
    zone = (
        ordinary("stationzone", seed, tmp_path)
        .given(PROBE_FREQUENCY=None, PROBE_MASK=None, PROBE_GAIN=0)
        .at_exceedance(-0.5)
    )
    result, given = zone.run("STATION"), zone.parameters
    (station,) = result.tables["STATION"]
    source = {"freq_mhz": given["FREQUENCY"], "bw_mhz": given["PROBE_BANDWIDTH"], "gain_dbi": 0}
    source.update(height_m=given["PROBE_HEIGHT"], eirp_dbw=given["PROBE_EIRP"])
    lat, east = np.radians([HERE[1], (station["sat_lon_deg"] or 0) - HERE[0]])
    to_satellite = 180 - np.degrees(np.arctan(np.tan(east) / np.sin(lat)))
    azimuth = station["azimuth_deg"] or to_satellite
    places = itertools.product((0, 0.3, -2), np.geomspace(0.02, 5, 550))
    layers = {
        "TRANSMITTERS": [(towards(*HERE, azimuth + turn, km), source) for turn, km in places],
        "RECEIVERS": [(HERE, {name: value for name, value in station.items() if name != "geometry"})],
    }
    paths = Study("assessstations", layers, {"DELTA_N": 45, "N0": 325}, tmp_path).run().tables["PATHS"]
    assert result.status != "pass" or max(path["exceed_db"] for path in paths) <= 1


def is_clean_pass(result):
    """No caveat names anything near the receiver that was left out."""
    doubts = {name for name in result.caveats if name and CAVEATS[name].severity is Severity.DOUBT}
    return result.status in ("pass", "neutral") and not (doubts or result.caveats & {"co-sited"})


@pytest.mark.parametrize("seed", seeds(3))
def test_a_small_move_never_turns_a_large_fail_into_a_clean_pass(seed, tmp_path):
    """A carrier moves outwards by a third of its width at a time, and then a station by 8 m at a time."""
    draw = Draw(seed, tmp_path)
    (place, source), receiver = draw.transmitters((5, 20))[0], draw.receiver()
    source["mask"] = draw.one_of(source["mask"], source["mask"], None, "fcc-101")
    receiver["selectivity"] = draw.one_of(receiver["selectivity"], None)
    study = draw.study("assessstations", {"TRANSMITTERS": [(place, source)], "RECEIVERS": [(HERE, receiver)]})
    source = study.at_exceedance(60).layers["TRANSMITTERS"][0][1]
    beside = {**source, "freq_mhz": draw.freq_mhz + 2.7 * draw.bw_mhz, "height_m": receiver["height_m"]}
    walks = [
        [(place, {**source, "freq_mhz": draw.freq_mhz + step * draw.bw_mhz / 3}) for step in range(13)],
        [(towards(*HERE, 180, metres / 1000), beside) for metres in (62, 54, 46, 38)],
    ]
    for walk in walks:
        studies = [replace(study, layers={**study.layers, "TRANSMITTERS": [row]}) for row in walk]
        results = [each.run() for each in studies]
        for before, after, moved in zip(results, results[1:], studies[1:]):
            if before.worst_db > 15 and is_clean_pass(after):  # then a steep curve must be the cause
                assert -900 < without_ends(moved).run().worst_db <= 1


@pytest.mark.parametrize(("kind", "seed"), cases(2))
def test_a_complete_study_with_a_wide_margin_is_a_pass(kind, seed, tmp_path, few_rays):
    study = ordinary(kind, seed, tmp_path)
    if kind == "protectionzone":  # the new transmitter may stand much nearer than a cell's centre
        study = study.given(CELL_VALUE="worst", RADIUS=2, CELL_SIZE=1000)
    weaker_db = -15 - without_ends(study).run().worst_db
    result = (without_ends(study) if kind == "interferencemap" else study).stronger(weaker_db).run()
    severe = {name for name in result.caveats if name and CAVEATS[name].severity.prevents_pass}
    # Where a beam exceeds the criterion between the cells' centres, their margin was not the true one.
    assert result.status == "pass" or severe == {"beam-between-cells"}, severe

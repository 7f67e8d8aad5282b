"""A study is a function: it can be called again with a change, and one call leaves nothing to the next."""

import math

import numpy as np
import pytest
from engine_studies import assessed, environment, stations
from scenery import HOME, RX, TX, hills, near

from coordzones.engine.core.errors import Cancelled
from coordzones.engine.core.log import RunLog
from coordzones.engine.criteria.choosing import CriterionSettings
from coordzones.engine.propagation import propagation
from coordzones.engine.stations.probe import Probe
from coordzones.engine.studies.assessment.study import AssessmentSettings, assess
from coordzones.engine.studies.interference_map.study import MapSettings, map_interference
from coordzones.engine.studies.study_area import GridSettings

SOURCES = [(near(0, 9), TX), (near(100, 12), {**TX, "freq_mhz": 1700})]
VICTIMS = [(HOME, RX), (near(200, 5), {**RX, "freq_mhz": 1700})]


def levels_dbw(result):
    return [each.levels[0].level_dbw for each in result.assessments]


def test_another_power_and_channel_need_no_geometry_twice(tmp_path, monkeypatch):
    traced, trace_paths, dem = [], propagation.trace_paths, hills(tmp_path / "dem.tif")

    def counting(terrain, climate, start, end, steps):
        traced.extend(zip(*start, *end))
        return trace_paths(terrain, climate, start, end, steps)

    monkeypatch.setattr(propagation, "trace_paths", counting)
    before = stations([*SOURCES, (near(300, 7), TX)], VICTIMS)
    after = before.changed(before.transmitters[2], RunLog(), eirp_dbw=6.0, freq_mhz=1700.0)
    with environment(dem) as surroundings:
        first, second = (assess(each, AssessmentSettings(), surroundings) for each in (before, after))
    assert len(traced) == len(set(traced)) == 4  # three pairs at first, and one more on the new channel

    afresh = assessed([*SOURCES, (near(300, 7), {**TX, "eirp_dbw": 6, "freq_mhz": 1700})], VICTIMS, dem)
    assert levels_dbw(second) == pytest.approx(levels_dbw(afresh), abs=1e-4)
    assert levels_dbw(second)[0] < levels_dbw(first)[0] and levels_dbw(second)[1] > levels_dbw(first)[1]


def test_a_lower_mast_gets_a_new_geometry(tmp_path):
    dem, before = hills(tmp_path / "dem.tif"), stations([(near(0, 9), {**TX, "height_m": 300})], VICTIMS[:1])
    after = before.changed(before.transmitters[0], RunLog(), height_m=5.0)
    with environment(dem) as surroundings:
        high, low = (assess(each, AssessmentSettings(), surroundings) for each in (before, after))
    assert levels_dbw(low) == levels_dbw(assessed([(near(0, 9), {**TX, "height_m": 5})], VICTIMS[:1], dem))
    assert levels_dbw(low)[0] < levels_dbw(high)[0] - 3


def test_a_change_goes_through_the_factory_and_replaces_what_stood_for_it():
    dish = {**TX, "eirp_dbw": None, "power_dbw": 0, "diameter_m": 1.2, "freq_mhz": 2000}
    before = stations([(HOME, dish)])
    (faster,) = before.changed(before.transmitters[0], RunLog(), freq_mhz=4000.0).transmitters
    assert faster.eirp_dbw - before.transmitters[0].eirp_dbw == pytest.approx(20 * math.log10(2))
    (weaker,) = before.changed(before.transmitters[0], RunLog(), eirp_dbw=10.0).transmitters
    assert weaker.eirp_dbw == 10
    with pytest.raises(ValueError, match="eirp is no station field"):
        before.changed(before.transmitters[0], RunLog(), eirp=10.0)


def test_a_link_that_is_in_both_layers_changes_in_both():
    link = [([list(HOME), near(90, 9)], {**TX, "gain_dbi": 30, "rx_freq_mhz": 1690, "rx_height_m": 40})]
    before = stations(link, link)
    after = before.changed(before.transmitters[0], RunLog(), freq_mhz=1700.0, rx_height_m=15.0)
    assert [each.freq_mhz for each in after.all] == [1700, 1700]
    assert [each.site.height_m for each in after.all] == [20, 15]


def test_a_call_has_its_own_caveats_and_those_of_the_environment_but_none_of_an_earlier_call():
    no_gain = {**TX, "eirp_dbw": None, "power_dbw": -60}
    before = stations([(near(0, 9), no_gain), (HOME, {**TX, "eirp_dbw": -150})], VICTIMS[:1])
    after = before.changed(before.transmitters[0], RunLog(), gain_dbi=0.0)
    after = after.changed(after.transmitters[1], RunLog(), freq_mhz=2400.0)
    with environment() as surroundings:
        first = assess(before, AssessmentSettings(), surroundings)
        surroundings.log.caveat("dem-unit", "Metres are assumed.")
        second = assess(after, AssessmentSettings(), surroundings)
    assert {"no-transmitter-gain", "same-site"} <= set(first.verdict.caveat_ids)
    assert (first.verdict.status.value, second.verdict.status.value) == ("undecided", "pass")
    assert "dem-unit" in second.verdict.caveat_ids


MAP = MapSettings(
    Probe("The station", 10.0, gain_dbi=0.0),
    CriterionSettings("sa1160-1670"),
    GridSettings(radius_km=3, cell_m=500),
)


def test_a_maps_verdict_is_that_of_all_its_tiles_whether_or_not_they_were_asked_for():
    with environment() as surroundings:
        read, unread = (map_interference(stations([(HOME, TX)]), MAP, surroundings) for _ in range(2))
        assert np.all([tile.exceedance_db > 0 for tile in read.tiles()])
        assert read.verdict.status.value == unread.verdict.status.value == "fail"


def test_a_map_that_was_stopped_has_no_verdict(monkeypatch):
    def stop(self):
        raise Cancelled

    with environment() as surroundings:
        result = map_interference(stations([(HOME, TX)]), MAP, surroundings)
        monkeypatch.setattr(RunLog, "check", stop)
        with pytest.raises(Cancelled):
            list(result.tiles())
        with pytest.raises(RuntimeError, match="no verdict"):
            print(result.verdict)

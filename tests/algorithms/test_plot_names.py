"""Names in any script are legible in plots, or are numbered with a key."""

import re
import warnings
from pathlib import Path

import pytest
from scenery import TX, near

from coordzones.cli.main import main
from coordzones.engine.outputs.plots.canvas import key_of, legible, new_axes

NAMES = ["北京地球站", "محطة الرياض"]


def test_only_names_that_cannot_be_drawn_are_numbered():
    figure, axes = new_axes("", "")
    drawn = ["Łódź", "Москва", "Αθήνα", "Đà Nẵng"]
    numbered = [*NAMES, "חיפה", "दिल्ली", "กรุงเทพ", "서울 2"]
    assert [legible(name, axes) for name in drawn] == drawn
    assert [legible(name, axes) for name in numbered * 2] == [f"[{n}]" for n in range(1, 7)] * 2
    assert list(key_of(figure).values()) == numbered
    assert key_of(new_axes("", "")[0]) == {}


def keys_in(report):
    return set(re.findall(r"\[\d\] <bdi>(.*?)</bdi>", Path(report).read_text("utf-8")))


@pytest.mark.parametrize("algorithm", ["protectionzone", "assessstations", "satelliteinterference"])
def test_a_report_has_the_key_and_python_does_not_warn(run, layer, tmp_path, algorithm):
    station = {**TX, "gain_dbi": 0, "freq_mhz": 2050 if algorithm == "satelliteinterference" else 1690}
    stations = layer(*((near(180 * i, 3), {**station, "name": name}) for i, name in enumerate(NAMES)))
    study = {
        "protectionzone": {
            "RECEIVERS": stations,
            "CRITERION": "sa1160-1670",
            "PROBE_EIRP": 0,
            "RADIUS": 5,
            "CELL_SIZE": 1000,
        },
        "assessstations": {"RECEIVERS": stations, "TRANSMITTERS": stations, "CRITERION": "sa1160-1670"},
        "satelliteinterference": {"TRANSMITTERS": stations, "SAT_LON": 0},
    }[algorithm]
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        assert keys_in(run(algorithm, REPORT="TEMPORARY_OUTPUT", **study)["REPORT"]) == set(NAMES)
        assert (
            main([algorithm, f"--report={tmp_path}/a.html", *(f"--{k}={v}" for k, v in study.items())]) == 0
        )
    assert keys_in(tmp_path / "a.html") == set(NAMES)

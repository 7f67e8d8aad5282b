"""Lists, profiles and patterns find their separators by one rule."""

import numpy as np
import pytest

import coordzones
from coordzones.engine.antennas.pattern_files import parse_pattern
from coordzones.engine.core.log import RunLog
from coordzones.engine.terrain.profile_file import read_profile

FORMS = {
    "commas": ("", ",", "."),
    "commas and tabs": ("", ",\t", "."),
    "semicolons under a title with commas": ("Survey, May, 2024\n", ";", ","),
    "tabs under a title with the others": ("One; two | three, four\n", "\t", ","),
    "bars": ("", " | ", "."),
    "declared": ("sep=:\n", ":", ","),
}


@pytest.fixture(params=FORMS)
def written(request, tmp_path):
    def write(*rows):
        title, separator, mark = FORMS[request.param]
        text = "\n".join(separator.join(str(cell).replace(".", mark) for cell in row) for row in rows)
        (tmp_path / "a.csv").write_text(title + text)
        return tmp_path / "a.csv"

    return write


def test_a_list(written):
    path = written(("lat", "lon", "freq_mhz"), (50.5, 1.25, 1694.5))
    (station,) = coordzones.run("importstations", INPUT=path)["OUTPUT"]
    assert (station["geometry"].coords[0], station["freq_mhz"]) == ((1.25, 50.5), 1694.5)


def test_a_profile(written):
    points = [(0.0, 10.5), (0.5, 20.5), (1.5, 30.25), (2.5, 5.5)]
    profile = read_profile(str(written(("d (km)", "h (m)"), *points)), RunLog())
    assert list(zip(profile.distance_km[0], profile.height_m[0])) == points


def test_a_pattern(written):
    path = written(("angle_deg", "gain_dbi"), (0.0, 38.5), (2.5, 20.5), (180.0, -11.5))
    (measured,) = parse_pattern(path.read_text())
    assert measured.gain_dbi == 38.5
    assert measured.horizontal.loss_db(np.array([2.5, 180])).tolist() == [18, 50]

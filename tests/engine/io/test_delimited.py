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
    "semicolons and tabs under a long title": ("Item 1: none\n" * 9, ";\t", ","),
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


def test_a_unit_stays_with_its_heading_between_spaces():
    (measured,) = parse_pattern("Angle (deg)  Gain (dBd)\n0 30\n10 5\n180 -10")
    assert measured.gain_dbi == pytest.approx(32.15)


def test_no_point_is_lost_where_tabs_and_spaces_are_mixed():
    (measured,) = parse_pattern("-135 -40\n-90\t-30\n0\t0\n90\t-30\n180\t-60")
    assert measured.horizontal.loss_db(np.array([-135.0]))[0] == pytest.approx(40)

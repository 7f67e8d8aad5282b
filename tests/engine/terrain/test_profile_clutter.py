"""The clutter of a profile, under the names that planning tools give to obstructions."""

import pytest

import coordzones
from coordzones import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.terrain.profile_file import read_profile

GROUND = ["0,200", "3,210", "6,260", "9,230", "12,205", "15,200"]


@pytest.fixture
def profile(tmp_path):
    def write(headings, cells):
        rows = [f"{point},{cell}" for point, cell in zip(GROUND, cells.split("/"))]
        (tmp_path / "p.csv").write_text(
            "\n".join([f"Range (km),Terrain Height (m),{headings}", *rows]), "utf-8"
        )
        return str(tmp_path / "p.csv")

    return write


def test_obstructions_lose_what_clutter_does(profile):
    path = profile("Obstruction Height (m)", "0/0/15/0/0/0")
    result = coordzones.run("profileloss", PROFILE=path, FREQUENCY=2000, LATITUDE=51, TIME_PERCENTS="50")
    assert result["OUTPUT"][0]["loss_db"] == pytest.approx(158.26, abs=0.005)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Obstacle height (m)", "0/0/15/0/0/0"),
        ("ObstructionHeight_ft", "0/0/49.2126/0/0/0"),
        ("Obstruction", "//15///"),
        ("Structure height (m AGL)", "-/-/15/-/-/-"),
        ("Hindernishöhe (m)", "0/0/15/0/0/0"),
        ("Building elevation (m)", "0/0/15/0/0/0"),
        ("Obstruction elevation (m)", "0/0/275/0/0/0"),
        ("Obstacle height (m a.s.l.)", "//275///"),
        ("Tree top (m)", "200/210/275/230/205/200"),
        ("Terrain + Clutter (m)", "200/210/275/230/205/200"),
        ("Total height (m)", "200/210/275/230/205/200"),
        ("Tree height (m),Building height (m)", "0,0/0,0/8,15/0,0/0,0/0,0"),
        ("Obstruction,Obstruction height (m),Obstruction width (m)", ",,/,,/Tree,15,40/,,/,,/,,"),
        ("Obstruction,Clutter", "0,0/0,0/1,15/0,0/0,0/0,0"),
    ],
)
def test_each_way_to_give_one_obstruction(profile, headings, cells):
    log = RunLog()
    read = read_profile(profile(headings, cells), log)
    assert read.height_m[0].tolist() == [200, 210, 260, 230, 205, 200]
    assert read.clutter_m[0] == pytest.approx([0, 0, 15, 0, 0, 0], abs=1e-4)
    assert log.warnings == []


@pytest.mark.parametrize(
    ("headings", "cells", "words"),
    [
        ("Obstruction height (m)", "0/0/275/0/0/0", "may be above the sea"),
        ("Clutter (m)", "200/210/275/230/205/200", "may be above the sea"),
        ("Obstruction (m AMSL)", "0/0/15/0/0/0", "line 4: .* clutter height of -245 m"),
        ("Obstruction height (m)", "0/0/tall/0/0/0", "line 4, clutter height"),
        ("Other height (m)", "0/0/15/0/0/0", "head it clutter_m"),
    ],
)
def test_what_is_not_clear_is_refused(profile, headings, cells, words):
    with pytest.raises(InputError, match=words):
        read_profile(profile(headings, cells), RunLog())


def test_one_very_tall_building_is_doubted_unless_its_heading_is_clear(profile):
    for heading, count in (("Building height (m)", 1), ("clutter_agl_m", 0)):
        log = RunLog()
        assert read_profile(profile(heading, "0/0/275/0/0/0"), log).clutter_m[0, 2] == 275
        assert ["may be above the sea" in warning for warning in log.warnings] == [True] * count


def test_obstructions_with_no_ground_are_the_profile_itself(tmp_path):
    (tmp_path / "p.csv").write_text("\n".join(["Range (km),Obstacle elevation (m)", *GROUND]))
    read = read_profile(str(tmp_path / "p.csv"), RunLog())
    assert (read.height_m[0].tolist(), read.clutter_m) == ([200, 210, 260, 230, 205, 200], None)

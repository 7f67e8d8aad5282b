"""`profileloss` and `pathprofile`, in QGIS."""

import math

import numpy as np
import pytest
import validation_cases
from hypothesis import given
from hypothesis import strategies as st
from qgis.core import QgsProcessingException
from support import features, shared_data, towards

from coordzones import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.terrain.profile_file import read_profile

PROFILE = "d (km),h(m),clutter (m),zone\n0,40,0,A1\n1.125,24,10,A1\n2.25,0,0,B\n3.375,0,0,B\n4.5,183,0,A2\n"


def point(lon, lat):
    return f"{lon},{lat} [EPSG:4326]"


@pytest.mark.parametrize("name", validation_cases.NAMES)
def test_itu_validation_examples_through_profileloss(run, name):
    file, cases = validation_cases.load(name)
    alike = {}  # one run gives every percentage
    for case in cases:
        inputs = ("f", "htg", "hrg", "Gt", "Gr", "pol", "dct", "dcr", "press", "temp", "DN", "N0")
        alike.setdefault(tuple(case[name] for name in inputs), []).append(case)
    for group in alike.values():
        case = group[0]
        result = run(
            "profileloss",
            PROFILE=str(file),
            FREQUENCY=case["f"] * 1000,
            LATITUDE=case["latitude"],
            TIME_PERCENTS=";".join({str(each["p"]): None for each in group}),
            START_HEIGHT=case["htg"],
            END_HEIGHT=case["hrg"],
            START_GAIN=case["Gt"],
            END_GAIN=case["Gr"],
            POLARIZATION="H" if case["pol"] == 1 else "V",
            START_COAST=case["dct"],
            END_COAST=case["dcr"],
            PRESSURE=case["press"],
            TEMPERATURE=case["temp"],
            DELTA_N=case["DN"],
            N0=case["N0"],
            OUTPUT="memory:",
        )
        rows = {row["percent"]: row for row in features(result["OUTPUT"])}
        for case in group:
            row = rows[case["p"]]
            ours = [
                row[f"{key}_db"]
                for key in ("loss", "free_space", "los", "diffraction", "troposcatter", "ducting")
            ]
            theirs = [
                case["Lb"],
                case["Lbfsg"],
                case["Lb0p"],
                case["Lb0p"] + case["Ldp"],
                case["Lbs"],
                case["Lba"],
            ]
            assert ours == pytest.approx(theirs, abs=1e-3)


def test_a_smooth_earth_path_gives_the_itu_figure_for_flat_land(run):
    _, cases = validation_cases.load("flat_land_100km")
    case = cases[0]
    start = towards(0, case["latitude"], 180, 50)
    result = run(
        "pathprofile",
        START=point(*start),
        END=point(*towards(*start, 0, 100)),
        FREQUENCY=case["f"] * 1000,
        TIME_PERCENTS=str(case["p"]),
        START_HEIGHT=case["htg"],
        END_HEIGHT=case["hrg"],
        START_GAIN=case["Gt"],
        END_GAIN=case["Gr"],
        POLARIZATION="H" if case["pol"] == 1 else "V",
        DELTA_N=case["DN"],
        N0=case["N0"],
        OUTPUT="memory:",
    )
    # The ITU samples every kilometre and we every 100 m, which moves the horizons a little.
    assert features(result["OUTPUT"])[0]["loss_db"] == pytest.approx(case["Lb"], abs=0.1)


def test_a_saved_profile_gives_the_same_loss_again(run, tmp_path):
    common = {"FREQUENCY": 1700, "TIME_PERCENTS": "50; 0.01", "OUTPUT": "memory:"}
    first = run(
        "pathprofile",
        START=point(-2.9, 55.6),
        END=point(-2.05, 55.95),
        DEM=str(shared_data("dem/N55W003.hgt.zip")),
        PROFILE=str(tmp_path / "profile.csv"),
        REPORT=str(tmp_path / "report.html"),
        **common,
    )
    again = run("profileloss", PROFILE=first["PROFILE"], LATITUDE=55.776, **common)
    losses = [[row["loss_db"] for row in features(result["OUTPUT"])] for result in (first, again)]
    assert losses[0] == pytest.approx(losses[1], abs=0.01)
    assert {row["zone"] for row in features(first["PROFILE"])} == {"A1", "A2", "B"}
    assert (tmp_path / "report.html").read_text().count("<img") == 2


def test_the_worst_month_is_the_year_at_the_converted_percentage(run):
    start = towards(10, 45, 180, 40)
    path = {
        "START": point(*start),
        "END": point(*towards(*start, 0, 80)),
        "FREQUENCY": 4000,
        "OUTPUT": "memory:",
    }
    month = run("pathprofile", TIME_PERCENTS="1", TIME_BASE="worst-month", **path)
    year = run("pathprofile", TIME_PERCENTS=str(10**-0.518755), **path)
    assert features(month["OUTPUT"])[0]["loss_db"] == pytest.approx(
        features(year["OUTPUT"])[0]["loss_db"], abs=0.01
    )


def test_free_space_is_diffracted_beyond_the_radio_horizon(run):
    horizon_km = math.sqrt(2 * 6371 * 157 / 112) * (math.sqrt(0.01) + math.sqrt(9))
    path = {
        "START": point(0, 0),
        "FREQUENCY": 403,
        "END_HEIGHT": 9000,
        "TIME_PERCENTS": "20",
        "OUTPUT": "memory:",
    }
    losses = [
        features(run("pathprofile", END=point(*towards(0, 0, 70, km)), MODEL="free-space", **path)["OUTPUT"])[
            0
        ]["loss_db"]
        for km in (30, horizon_km - 1, horizon_km + 1)
    ]
    assert losses[0] == pytest.approx(32.45 + 20 * math.log10(403 * math.hypot(30, 8.99)), abs=0.15)  # gases
    assert losses[1] < 140
    assert 10 < losses[2] - losses[1] < 20  # P.526 has about 15 dB at grazing
    assert not run.warnings
    run("pathprofile", END=point(1, 0), **path)
    assert "antenna-too-high" in run.caveats


def test_climate_comes_from_the_itu_maps_at_the_centre_of_the_path(run, tmp_path, monkeypatch):
    latitude, longitude = np.meshgrid(np.linspace(90, -90, 121), np.linspace(0, 360, 241), indexing="ij")
    np.savetxt(tmp_path / "DN50.TXT", 40 + latitude / 10 + longitude / 36)
    np.savetxt(tmp_path / "n050.txt", 320 - latitude / 2 + longitude / 10)
    path = {"START": point(-20, 49.5), "END": point(-20, 51.3), "FREQUENCY": 2000, "OUTPUT": "memory:"}
    given_values = run("pathprofile", DELTA_N=40 + 5.04 + 340 / 36, N0=320 - 25.2 + 34, **path)
    monkeypatch.setenv("COORDZONES_ITU_MAPS", str(tmp_path))
    mapped = run("pathprofile", **path)
    losses = [[row["loss_db"] for row in features(result["OUTPUT"])] for result in (given_values, mapped)]
    assert losses[0] == pytest.approx(losses[1], abs=1e-3)
    (tmp_path / "DN50.TXT").write_text("1 2 3")
    with pytest.raises(QgsProcessingException, match="121 by 241"):
        run("pathprofile", **path)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"END": point(0, 0)}, "at least 10 m apart"),
        ({"END": point(120, 0)}, "is valid up to 10,000 km"),
        ({"TIME_PERCENTS": "50; 80"}, "TIME_PERCENTS.*out of range"),
        ({"FREQUENCY": 1.7}, "FREQUENCY"),
    ],
)
def test_paths_outside_the_model_are_refused(run, changes, words):
    with pytest.raises(QgsProcessingException, match=words):
        run("pathprofile", **{"START": point(0, 0), "END": point(1, 0), "FREQUENCY": 1700, **changes})


@pytest.mark.parametrize(
    "data",
    [
        PROFILE.encode("utf-16"),
        PROFILE.replace(",", ";").replace(".", ",").encode(),
        ("Survey of the hop\n\n" + PROFILE.replace(",", "\t").replace("\n", "\r\n") + "\n\t\t\n").encode(
            "utf-8-sig"
        ),
        PROFILE.split("\n", 1)[1].replace("A1", "1").replace("A2", "2").replace("B", "3").encode(),
    ],
)
def test_a_profile_reads_the_same_however_it_was_saved(tmp_path, data):
    (tmp_path / "p.csv").write_bytes(data)
    profile = read_profile(str(tmp_path / "p.csv"), RunLog())
    assert [part[0].tolist() for part in profile] == [
        [0, 1.125, 2.25, 3.375, 4.5],
        [40, 24, 0, 0, 183],
        [0, 10, 0, 0, 0],
        [1, 1, 3, 3, 2],
    ]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("2.25,", "0.5,", "line 4: the distance does not increase"),
        ("24,", "high,", "line 3, height"),
        ("A2", "C", "line 6: the zone is C"),
        ("d (km)", "angle", "is a distance"),
        ("clutter (m)", "elevation", "could be the height"),
        ("\n0,40", "\nN/A,40", "line 2: the distance"),
        ("4.5,", "end,", "line 6: the distance"),
    ],
)
def test_a_bad_profile_names_its_line(tmp_path, old, new, words):
    (tmp_path / "p.csv").write_text(PROFILE.replace(old, new))
    with pytest.raises(InputError, match=words):
        read_profile(str(tmp_path / "p.csv"), RunLog())


@given(
    st.lists(
        st.tuples(st.integers(0, len(PROFILE)), st.integers(0, 9), st.text(',;.-"\n\t\0 09eA', max_size=4)),
        max_size=4,
    )
)
def test_a_damaged_profile_gives_a_sound_result_or_our_own_error(tmp_path_factory, edits):
    text, path = PROFILE, tmp_path_factory.getbasetemp() / "damaged.csv"
    for at, length, insert in edits:
        text = text[:at] + insert + text[at + length :]
    path.write_text(text)
    try:
        profile = read_profile(str(path), RunLog())
    except InputError as error:
        assert "damaged.csv" in str(error)
    else:
        assert (np.diff(profile.distance_km) > 0).all()
        assert np.isfinite(profile.height_m).all()

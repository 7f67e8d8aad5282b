"""Pattern files as their makers write them: slants, wrong counts, ranges, and other programs' formats."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from scenery import HOME, TX
from support import Map, shared_data, write_layer
from test_pattern_files import NSMA, PLANET, dish, nsma

from coordzones import InputError
from coordzones.cli.main import main
from coordzones.engine.antennas.pattern_files import parse_pattern, read_pattern_file


@pytest.fixture
def read(tmp_path):
    def read(text, freq_mhz=6175):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.txt"
        path.write_text(text, "utf-8")
        return read_pattern_file(path, freq_mhz, True)

    return read


def loss_at_ten(measured):
    return measured.horizontal.loss_db(np.array([10.0]))[0]


@pytest.mark.parametrize(
    "label",
    ["SLR-SLL", "SLL/SLR", "SLR/SLR", "SLL", "+45/-45", "-45/-45", "45-45", "+45°", "Slant 45", "RCP/RCP"],
)
def test_a_slant_pattern_is_read_with_a_note(read, label):
    measured = read(NSMA.replace("V/V", label))
    assert loss_at_ten(measured) == 30
    assert "is used as the co-polar one" in measured.notes[0]


def test_both_slants_are_cross_polar_beside_a_co_polar_cut(read):
    assert (
        loss_at_ten(read(nsma((6175, "AZ", "SLR/SLL", dish(-50)), (6175, "AZ", "SLR/SLR", dish(-20))))) == 20
    )


@pytest.mark.parametrize(
    ("text", "right", "wrong"),
    [
        (NSMA, "NUPOIN:,6", "NUPOIN:,7"),
        (NSMA, "NUPOIN:,6", "NUPOIN:,2"),
        (PLANET, "HORIZONTAL 4", "HORIZONTAL 360"),
        (PLANET, "HORIZONTAL 4", "HORIZONTAL 3"),
        (PLANET, "VERTICAL 6", "VERTICAL 5"),
    ],
)
def test_a_wrong_count_gives_the_same_cuts_and_a_note(read, text, right, wrong):
    measured = read(text.replace(right, wrong))
    assert measured[:3] == read(text)[:3]
    assert any("where the file states" in note for note in measured.notes)


@pytest.mark.parametrize(
    "line",
    ["GAIN (dBi) 9.1", "GAIN(dBi) 9.1", "Gain [dBi]: 9,1", "GAIN_dBi 9.1", "GAIN=9.1dBi", "GAIN (dBd) 6.95"],
)
def test_the_unit_of_the_gain_may_come_first(line):
    assert parse_pattern(PLANET.replace("GAIN 14.5", line))[0].gain_dbi == pytest.approx(9.1)


@pytest.mark.parametrize("band", ["1710-2690", "1710 – 2690 MHz", "(MHz) 1710 to 2690", "1.71-2.69 GHz"])
def test_a_range_of_frequencies_holds_from_edge_to_edge(read, band):
    for text in (f"FREQUENCY {band}\n{PLANET}", nsma((band, "AZ", "V/V", dish(-30)))):
        far = [any("1710 to 2690 MHz" in n for n in read(text, mhz).notes) for mhz in (900, 1710, 2690, 3500)]
        assert far == [True, False, False, True]


def test_the_range_that_holds_the_frequency_is_chosen(read):
    text = nsma(("1710-2690", "AZ", "V/V", dish(-20)), ("1427-1518", "AZ", "V/V", dish(-30)))
    assert [loss_at_ten(read(text, mhz)) for mhz in (1500, 1720)] == [30, 20]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0\n" * 360 + "-3,5\n" * 360, "Radio Mobile"),
        ("183.0\n0 0.0\n90 1.0\n180 0.1\n270 1.0\n", r"SPLAT! azimuth.*20·log10"),
        ("1.1 130.0\n-10 0.17\n0 1.0\n45 0.1\n90 0\n", "SPLAT! elevation"),
    ],
)
def test_other_programs_files_are_named(text, words):
    with pytest.raises(InputError, match=words):
        parse_pattern(text)


def test_the_advice_for_them_can_be_followed(read):
    assert loss_at_ten(read("angle_deg,relative_db\n0,0\n10,-6.02\n180,-20\n")) == 6.02


def test_the_shared_cases_in_qgis_and_from_the_command(run, tmp_path, capsys):
    folder = shared_data("cases/files/pattern-files-refused")
    study = {"TRANSMITTERS": write_layer(tmp_path / "tx.geojson", (HOME, TX)), "CRITERION": "sa1160-1670"}
    study.update(RADIUS=3, CELL_SIZE=1000, PROBE_GAIN=15, PROBE_SAT_LON=0, OUTPUT=str(tmp_path / "map.tif"))

    def in_qgis(name):
        return Map(run("interferencemap", PROBE_PATTERN_FILE=str(folder / name), **study)["OUTPUT"]).bands

    def by_command(name):
        options = [f"--{key}={value}" for key, value in study.items()]
        return main(["interference-map", f"--probe-pattern-file={folder / name}", *options])

    good = in_qgis("good.adf")
    for name, note in (("slant.adf", "co-polar"), ("count.adf", "states 13")):
        np.testing.assert_array_equal(in_qgis(name), good)
        assert note in " ".join(run.messages)
        assert by_command(name) == 0 and note in capsys.readouterr().err
        np.testing.assert_array_equal(Map(study["OUTPUT"]).bands, good)
    for name, words in (("radiomobile.ant", "Radio Mobile"), ("splat.az", "SPLAT!")):
        with pytest.raises(QgsProcessingException, match=words):
            in_qgis(name)
        assert by_command(name) == 1 and words in capsys.readouterr().err

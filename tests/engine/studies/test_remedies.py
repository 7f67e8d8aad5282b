"""Each remedy passes when it is submitted again, is the least that does, and keeps the hop."""

import re

import numpy as np
import pytest
from applications import CLIMATE, crossed_link, duplex, new_link, random_register
from scenery import HOME, near, write_nsma
from support import rows_in, write_raster


@pytest.fixture
def study(run, layer, tmp_path):
    class Study:
        def __call__(self, application, register, measures, **parameters):
            self.given = {"REGISTER": layer(*register), **CLIMATE, **parameters}
            (tmp_path / "out").mkdir(exist_ok=True)
            self.amended = str(tmp_path / "out" / "amended.gpkg")
            outputs = {"REMEDIES": "memory:", "LINKS": "memory:", "AMENDED": self.amended}
            self.result = run(
                "assessapplication",
                APPLICATION=layer(*application),
                MEASURES=measures,
                **outputs,
                **self.given,
            )
            return self.result["REMEDIES"]

        def again(self, **changes):
            """Submit the amended application, with some fields changed by functions."""
            application = self.amended
            if changes:
                (row,) = rows_in(self.amended)
                ends = list(row.pop("geometry").coords)
                application = layer(
                    (
                        ends,
                        {
                            **row,
                            **{name: change(row[name]) for name, change in changes.items() if name in row},
                        },
                    )
                )
            return run("assessapplication", APPLICATION=application, LINKS="memory:", **self.given)

        def failing_by(self, over_db, **fields):
            """A register of one link, whose receiver the new link exceeds by this much."""
            sensitive = {"eirp_dbw": -60, "noise_temp_k": 50}
            self([new_link(**fields)], [crossed_link(**sensitive)], "none")
            return [crossed_link(**sensitive, rx_shielding_db=-self.result["MARGIN"] - over_db)]

    return Study()


def less_shielding(text):
    points = (point.split("@") for point in (text or "").split(";") if point)
    return "; ".join(f"{azimuth}@{max(float(db) - 1, 0)}" for azimuth, db in points) or None


@pytest.mark.parametrize("measure", ["power", "shielding"])
def test_the_least_amount_is_the_excess_rounded_up(study, measure):
    (row,) = study([new_link()], study.failing_by(6.2), measure)
    assert (row["measure"], row["status"], row["value"]) == (measure, "pass", 6.5)
    assert row["margin_db"] == pytest.approx(0.3, abs=0.02)
    assert study.again()["MARGIN"] == pytest.approx(row["margin_db"], abs=1e-6)
    assert re.search("end A on 35[45]–[56]°|to an e.i.r.p. of 23.5 dBW", row["change"])


@pytest.mark.parametrize("measure", ["power", "shielding"])
def test_in_seeded_studies_the_amended_application_passes_and_a_db_less_does_not(study, measure):
    cured = 0
    for seed in range(4):
        aside = [
            each for each in random_register(seed, 8) if min(abs(lat - HOME[1]) for _, lat in each[0]) > 0.04
        ]
        register = [
            (ends, {**fields, "eirp_dbw": fields["eirp_dbw"] - 30, "noise_temp_k": 50})
            for ends, fields in aside
        ]
        rows = study([new_link(threshold_dbw=-125)], register, measure, MAX_SHIELDING=30)
        if rows and rows[0]["status"] == "pass":
            cured += 1
            assert study.again()["STATUS"] == "pass"
            less = {"eirp_dbw": lambda dbw: dbw + 1} if measure == "power" else {}
            less.update(tx_az_shielding=less_shielding, rx_az_shielding=less_shielding)
            assert study.again(**less)["STATUS"] != "pass"
        elif rows:
            assert not rows_in(study.amended)
    assert cured >= 2


def test_less_power_keeps_the_fade_margin_and_is_undecided_with_no_threshold(study):
    register = study.failing_by(6.2)
    spare_db = min(row["fade_margin_db"] for row in study.result["LINKS"]) - 30
    (row,) = study([new_link(threshold_dbw=-105 + spare_db - 4.2)], register, "power")
    assert (row["status"], row["value"], "Old still prevents" in row["change"]) == ("fail", 4, True)
    assert row["fade_margin_db"] == pytest.approx(30.2, abs=0.01) and not rows_in(study.amended)
    (row,) = study([new_link(threshold_dbw=None)], register, "power")
    assert (row["status"], row["value"], rows_in(study.amended)) == ("undecided", 6.5, [])


def test_the_amended_layer_keeps_other_units_other_fields_and_its_pattern_file(study, tmp_path):
    write_nsma(tmp_path / "dish.adf", 38, {(7800, "V"): -45})
    fields = {"eirp_dbw": None, "pattern": "dish.adf", "tx_power_dbm": 22, "rx_erp_dbw": 20, "note": "=1+1"}
    (row,) = study([new_link(**fields)], study.failing_by(3.2, **fields), "power", MIN_FADE_MARGIN=10)
    (amended,) = rows_in(study.amended)
    assert (amended["tx_power_dbw"], amended["rx_eirp_dbw"]) == pytest.approx((-8 - 3.5, 22.15 - 3.5))
    assert (amended["note"], row["status"], study.again()["STATUS"]) == ("=1+1", "pass", "pass")


def test_the_nearest_free_channel_is_taken(study):
    (row,) = study([new_link()], study.failing_by(10), "channel", CHANNEL_PLAN="l8-28")
    (amended,) = rows_in(study.amended)
    assert (row["status"], row["value"] in (3, 5), amended["pol"]) == ("pass", True, "V")
    assert (abs(amended["tx_freq_mhz"] - 7831), amended["rx_freq_mhz"] - amended["tx_freq_mhz"]) == (
        28,
        283.5,
    )
    assert study.again()["MARGIN"] == pytest.approx(row["margin_db"], abs=1e-6)
    (row,) = study([new_link()], study.failing_by(10), "channel")
    assert (row["status"], "Give CHANNEL_PLAN, such as l8-28" in row["change"]) == ("fail", True)


def test_the_other_polarisation_helps_between_two_main_beams(study):
    _, fields = crossed_link(eirp_dbw=-60, rx_shielding_db=65)
    in_line = [near(90, 12), near(90, 20)], fields
    (row,) = study([new_link()], [in_line], "polarisation")
    assert (study.result["STATUS"], row["status"], rows_in(study.amended)[0]["pol"]) == ("fail", "pass", "H")
    assert row["margin_db"] - study.result["MARGIN"] == pytest.approx(27, abs=0.2)


def test_the_smallest_dish_that_passes_is_taken_at_the_same_eirp(study):
    """Off its beam, F.699 gives 10 − 10 lg(D/λ), and the power falls by the rise in gain: 30 lg D in all."""
    (row,) = study([new_link()], study.failing_by(7), "antenna")
    filed_m = 10 ** ((38 - 7.7) / 20) * 299.8 / 7831
    assert (row["status"], row["value"]) == ("pass", 2.4)
    assert row["margin_db"] + 7 == pytest.approx(30 * np.log10(2.4 / filed_m), abs=0.3)
    (amended,) = rows_in(study.amended)
    assert (amended["tx_eirp_dbw"], amended["diameter_m"], "gain_dbi" in amended) == (30, 2.4, False)
    assert study.again()["STATUS"] == "pass"


def test_antennas_are_taken_from_a_folder(study, run, tmp_path):
    folder = tmp_path / "antennas"
    folder.mkdir()
    for name, gain_dbi, freq_mhz, back_db in (
        ("a", 38, 7800, -45),
        ("b", 39, 7800, -62),
        ("c", 30, 23_000, -90),
        ("d", 44, 7800, -80),
    ):
        write_nsma(folder / f"{name}.adf", gain_dbi, {(freq_mhz, "V"): back_db})
    (folder / "notes.txt").write_text("Prices")
    (row,) = study([new_link()], study.failing_by(7), "antenna", ANTENNAS=folder)
    assert (row["status"], "b.adf" in row["change"], "notes.txt" in run.said("file-partly-read")) == (
        "pass",
        True,
        True,
    )
    assert study.again()["STATUS"] == "pass"


def test_the_highest_mast_that_passes_is_found_and_needs_terrain(study, run, layer, tmp_path):
    heights = np.full((300, 300), 50, "float32")
    heights[145:148, 145:155] = 80  # a bank 900 m north of end A
    dem, register = write_raster(tmp_path / "bank.tif", heights, -3.3, 55.8, 0.002), study.failing_by(12)
    (row,) = study([new_link()], register, "height", DEM=dem)
    assert (row["status"], "end A" in row["change"]) == ("pass", True)
    assert min(each["clearance"] for each in study.again()["LINKS"]) >= 0.6
    for less_m in range(1, int(row["value"])):
        assert study.again(tx_height_m=lambda _, less_m=less_m: 40 - less_m)["STATUS"] == "fail"
    assert study([new_link()], register, "height")[0]["status"] != "pass"


def test_two_measures_together_where_none_passes_alone(study):
    register = study.failing_by(14.2)
    rows = study([new_link()], register, "power; shielding", MIN_FADE_MARGIN=39, MAX_SHIELDING=12)
    assert [(row["measure"], row["status"]) for row in rows] == [
        ("power", "fail"),
        ("shielding", "fail"),
        ("power + shielding", "pass"),
    ]
    assert rows[2]["fade_margin_db"] >= 39 and study.again()["STATUS"] == "pass"
    assert study.again(eirp_dbw=lambda dbw: dbw + 1)["STATUS"] == "fail"
    assert study.again(tx_az_shielding=less_shielding)["STATUS"] == "fail"


def test_no_shield_stands_in_a_beam_and_the_station_that_prevents_a_pass_is_named(study, run):
    ahead = duplex("Ahead", near(93, 12), 90, 8)
    rows = study([new_link()], [ahead], "shielding; power")
    assert {row["status"] for row in rows} == {"fail"} and not rows_in(study.amended)
    assert "within 10° of a beam" in rows[0]["change"]
    assert any("Ahead" in text and "prevents it" in text for text in run.messages)


def test_an_earth_station_is_shielded_or_sends_less(study):
    hop = (
        [near(60, 9), near(60, 14)],
        {
            "name": "Hop",
            "freq_mhz": 1690,
            "bw_mhz": 2,
            "height_m": 30,
            "eirp_dbw": 2,
            "gain_dbi": 25,
            "noise_figure_db": 4,
        },
    )
    dish = HOME, {"name": "Dish", "freq_mhz": 1690, "bw_mhz": 2, "height_m": 10, "sat_lon_deg": 0}
    power, shielding = study([dish], [hop], "power; shielding")
    assert (power["change"], shielding["status"]) == ("None: the application sends nothing.", "pass")
    assert shielding["value"] == np.ceil(-2 * study.result["MARGIN"]) / 2
    assert rows_in(study.amended)[0]["geometry"].geom_type == "Point" and study.again()["STATUS"] == "pass"


def test_an_application_that_passes_is_returned_unchanged(study):
    assert study([new_link()], [crossed_link(channel=9)], "power") == []
    (amended,) = rows_in(study.amended)
    assert {name: amended[name] for name in new_link()[1]} == new_link()[1]

import codecs
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from coordzones import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.numbers import decimal_marks, parse_number
from coordzones.engine.io.text import guard_formula, read_text, unguard_formula
from coordzones.engine.stations.schema.angles import parse_angle
from coordzones.engine.stations.schema.values import emission_bandwidth_mhz


@pytest.mark.parametrize(
    ("value", "number"),
    [
        (None, None),
        (" \u00a0", None),
        (math.nan, None),
        (np.float32(2.5), 2.5),
        ("12,5", 12.5),
        ("0,025", 0.025),
        ("1694,500", 1694.5),
        ("\u22123,5", -3.5),
        ("1\u202f694,5", 1694.5),
        ("1.694,5", 1694.5),
        ("1,694.5", 1694.5),
        ("1'694.5", 1694.5),
        ("1,000,000", 1e6),
        ("1.234", 1.234),
        ("1,5E+03", 1500),
        ("١٢٫٥", 12.5),
    ],
)
def test_numbers(value, number):
    assert parse_number(value) == number


@pytest.mark.parametrize(
    "value",
    ["1,234", "inf", "1e999", math.inf, "nan", "1_0", "10²", "1 2", "1,2,3", "30 m", True, [1], 10**400],
)
def test_what_is_no_clear_number_is_refused(value):
    with pytest.raises(ValueError, match=r"\.$"):
        parse_number(value)


def test_the_decimal_mark_decides_thousands():
    assert [parse_number("1,234", mark) for mark in ",."] == [1.234, 1234]
    assert [parse_number("1.234", mark) for mark in ",."] == [1234, 1.234]
    assert decimal_marks(["1,234", "7.500", "12", 1.5]) == set()
    assert decimal_marks(["1,234", "12,5"]) == {","}


@pytest.mark.parametrize(
    ("designator", "mhz"),
    [
        ("30M0D7W", 30),
        ("H002", 2e-9),
        ("2K40J3E", 0.0024),
        ("500KG7W--", 0.5),
        ("5g65", 5650),
        ("1M25", 1.25),
    ],
)
def test_emission_designators(designator, mhz):
    assert emission_bandwidth_mhz(designator) == pytest.approx(mhz, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "axis", "degrees"),
    [
        ("34°14'20.7\"N", "latitude", 34 + 14 / 60 + 20.7 / 3600),
        ("34° 14′ 20,7″ S", "latitude", -(34 + 14 / 60 + 20.7 / 3600)),
        ("34d14m20.7s", "latitude", 34 + 14 / 60 + 20.7 / 3600),
        ("34d14m20.7sS", "latitude", -(34 + 14 / 60 + 20.7 / 3600)),
        ("34-14-20.7 North", "latitude", 34 + 14 / 60 + 20.7 / 3600),
        ("341420N", "latitude", 34 + 14 / 60 + 20 / 3600),
        ("S 34:14.5", "latitude", -(34 + 14.5 / 60)),
        ("21E00'44''", "longitude", 21 + 44 / 3600),
        ("021E0044", "longitude", 21 + 44 / 3600),
        ("21E30", "longitude", 21.5),
        ("\u22120 30 00", "longitude", -0.5),
        ("-3,125", "longitude", -3.125),
        ("-1e-05", "longitude", -0.00001),
        ("3.5w", "longitude", -3.5),
    ],
)
def test_angles(text, axis, degrees):
    assert parse_angle(text, axis) == pytest.approx(degrees, abs=1e-12)


@pytest.mark.parametrize(
    "text", ["34 61 00", "34.5 10", "-34N", "34E", "34 N S", "north", "1 2 3 4", "34 -5"]
)
def test_bad_latitudes_are_refused(text):
    with pytest.raises(ValueError, match=r"\.$"):
        parse_angle(text, "latitude")


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(tmp_path, encoding):
    (tmp_path / "a").write_bytes("Côte 5° – x\r\nb\rc\n".encode(encoding))
    log = RunLog()
    assert read_text(tmp_path / "a", log) == "Côte 5° – x\nb\nc\n"
    assert bool(log.assumptions) == (encoding == "cp1252")


def test_doubtful_encodings_are_warned_of(tmp_path):
    file, log = tmp_path / "a", RunLog()
    file.write_bytes("Tômé Côte ".encode() + b"5\xb0")
    assert read_text(file, log) == "Tômé Côte 5°"
    file.write_bytes("Москва".encode("cp1251"))
    read_text(file, log)
    assert len(log.warnings) == 2
    assert read_text(file, encoding="cp1251") == "Москва"


def test_files_that_are_not_text(tmp_path):
    file = tmp_path / "a"
    with pytest.raises(InputError, match="missing"):
        read_text(file)
    file.write_bytes(b"PK\x03\x04\0\0\0\0abcdefg")
    with pytest.raises(InputError, match="not a text file"):
        read_text(file)
    with pytest.raises(InputError, match="limit"):
        read_text(file, most_bytes=3)
    file.write_bytes(codecs.BOM_UTF8 + b"\xff")
    with pytest.raises(InputError, match="damaged"):
        read_text(file)


@given(st.text("'=+-@ \t1a.", max_size=6))
def test_guarding_a_formula_can_be_undone(text):
    assert unguard_formula(guard_formula(text)) == text
    assert not guard_formula(text).lstrip().startswith(("=", "@"))


@settings(max_examples=500)
@given(st.text("0123456789.,+-− eE°'\"NSWdmsKMGH²٣", max_size=14) | st.text(max_size=20))
def test_damaged_values_give_a_number_or_our_sentence(text):
    for parse in (parse_number, emission_bandwidth_mhz, lambda text: parse_angle(text, "longitude")):
        try:
            result = parse(text)
        except ValueError as error:
            assert str(error).endswith(".")
        else:
            assert result is None or math.isfinite(result)

"""The manual's sample files run as it says, and its link budget has the numbers of a real run."""

import csv
import math
import re
import shlex
import shutil
from xml.etree import ElementTree

import pytest
from support import CHECKOUT, features

from coordzones.cli.main import main

DOCS = CHECKOUT / "docs"
SAMPLES = DOCS / "samples"


def read_page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def printed(value):
    return f"{value:.1f}".replace("-", "−")


def read_csv(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def assessed(run):
    result = run(
        "assessstations",
        TRANSMITTERS=str(SAMPLES / "transmitters.csv"),
        RECEIVERS=str(SAMPLES / "earth_stations.csv"),
        OUTPUT="memory:",
        PATHS="memory:",
    )
    (path,) = features(result["PATHS"])
    return features(result["OUTPUT"]), path


def test_the_budgets_table_is_that_of_a_run(assessed):
    (long_term, short_term), path = assessed
    rows = re.findall(r"\| \**(\S+?)\** \| \**(\S+?)\** \| `(\w+)` \|\n", read_page("budget.md"))
    assert len(rows) == 9
    assert [(long_term["percent"], long_term["verdict"]), (path["percent"], short_term["verdict"])] == [
        (20, "pass"),
        (0.025, "fail"),
    ]
    at_20 = {name: long_term[name] for name in ("i_dbw", "limit_dbw", "exceed_db")}
    at_20["loss_db"] = path["loss_db"] + path["i_dbw"] - long_term["i_dbw"]
    assert rows == [(printed(at_20.get(name, path[name])), printed(path[name]), name) for *_, name in rows]
    assert f"{path['dist_km']:.1f} km" in read_page("budget.md")


def test_the_budgets_formulas_give_the_runs_terms(assessed):
    _, path = assessed
    gain_dbi = 52 - 10 * math.log10(18.4) - 25 * math.log10(30)
    assert path["tx_gain_dbi"] == pytest.approx(gain_dbi, abs=0.01)
    expected_dbw = (0 - 2 + gain_dbi) + 10 * math.log10(1 / 5) - path["loss_db"] - 10
    assert path["i_dbw"] == pytest.approx(expected_dbw, abs=0.01)


def test_the_drawing_has_the_runs_numbers(assessed):
    _, path = assessed
    drawing = ElementTree.parse(DOCS / "images" / "link-budget.svg")
    shown = {each.get("id"): each.text.split()[0] for each in drawing.iterfind(".//*[@id]")}
    assert len(shown) == 7
    assert shown == {name: printed(path[name]) for name in shown}


@pytest.mark.parametrize(
    ("name", "points", "links"),
    [("transmitters", 1, 0), ("earth_stations", 1, 0), ("links", 0, 2), ("office_list", 2, 0)],
)
def test_each_list_imports_with_no_warning(run, name, points, links):
    outputs = dict.fromkeys(("OUTPUT", "LINKS", "REJECTED"), "memory:")
    result = run("importstations", INPUT=str(SAMPLES / f"{name}.csv"), **outputs)
    assert [len(features(result[output])) for output in outputs] == [points, links, 0]
    assert run.warnings == []


def test_the_pages_commands_run(tmp_path, monkeypatch, qgis_app):
    folder = shutil.copytree(SAMPLES, tmp_path / "samples")
    monkeypatch.chdir(folder)
    blocks = re.findall(r"```sh\n(.*?)```", read_page("samples.md") + read_page("budget.md"), re.DOTALL)
    commands = "".join(blocks).replace("\\\n", "").splitlines()
    assert [main(shlex.split(command)[1:]) for command in commands] == [0] * 5
    tower = features(str(folder / "imported.gpkg"))[0]
    assert [tower[name] for name in ("freq_mhz", "eirp_dbw", "height_m", "gain_dbi")] == pytest.approx(
        [1694, 50 - 30, 100 * 0.3048, 17.85 + 2.15]
    )
    for table in ("verdicts.csv", "outage.csv"):
        assert [row["name"] for row in read_csv(folder / table)] == ["East to West", "West to East"]


def test_the_page_lists_every_sample_and_every_model():
    page = read_page("samples.md")
    assert [file.name for file in SAMPLES.iterdir() if f"(samples/{file.name})" not in page] == []
    models = [
        ElementTree.parse(file).find("Option[@name='model_name']").get("value")
        for file in CHECKOUT.glob("models/*.model3")
    ]
    assert sorted(re.findall(r"(?m)^\| \*\*(.*?)\*\* \|", page)) == sorted(models)

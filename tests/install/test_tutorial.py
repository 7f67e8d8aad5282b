"""The tutorial's commands, run as they are written, give the figures that it quotes."""

import csv
import re
import sys
from pathlib import Path

import pytest
from installation import Profile, build_zip, check
from support import CHECKOUT, Map, features

import coordzones

TUTORIAL = (CHECKOUT / "docs" / "tutorial.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tutorial")
    profile = Profile(folder / "settings").install(build_zip(folder))
    command = profile.root / "bin" / "coordzones"
    packages = Path(coordzones.__file__).parents[1]
    command.write_text(
        f'#!/bin/sh\nPYTHONPATH="{packages}" exec "{sys.executable}" -m coordzones.cli.main "$@"\n'
    )
    command.chmod(0o755)
    script = "\n".join(re.findall(r"```sh\n(.*?)```", TUTORIAL, re.DOTALL))
    check(["bash", "-euc", script], env=profile.environment, cwd=folder)
    return folder / "study"


def test_each_step_leaves_its_report(study):
    assert {path.stem for path in study.glob("*.html")} == {
        "annex",
        "report",
        "siting",
        "zones",
        "assessment",
    }


def test_a_list_with_semicolons_survives_qgis_process(study, qgis_app):
    assert [row["level_db"] for row in features(str(study / "siting_zones.gpkg"))] == [-10, 0]


def test_the_quoted_figures_are_the_results(study, qgis_app):
    with (study / "verdicts.csv").open(encoding="utf-8-sig") as file:
        worst = [row for row in csv.DictReader(file) if row["worst"] == "True"]
    zones = {row["name"]: row["area_km2"] for row in features(str(study / "coordination_zones.gpkg"))}
    assert len(worst) == len(zones) == 3
    for row in worst:
        exceedance = f"{float(row['exceed_db']):.1f}".replace("-", "−")
        assert f"| {row['name']} | {exceedance} | {row['verdict']} | {row['strongest']} |" in TUTORIAL
        assert f"| {row['name']} | {zones[row['name']]:.0f} |" in TUTORIAL
    assert Map(study / "siting.tif").at(-84.1917, 36.6) > 0

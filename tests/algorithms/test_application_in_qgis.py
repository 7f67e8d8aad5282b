"""`assessapplication` through Processing: its layers, its annex and its report."""

import html
import re
import zipfile
from pathlib import Path

import pytest
from applications import CLIMATE, crossed_link, new_link
from qgis.core import QgsProcessingException, QgsSettings
from scenery import HOME, RX, TX, near, verdict_box
from support import features

from coordzones.cli.main import main

SHIELDED = crossed_link(name="<b>Old</b> & $1$", eirp_dbw=-60, rx_shielding_db=2)


@pytest.fixture
def logo(tmp_path):
    from matplotlib.image import imsave

    imsave(tmp_path / "logo.png", [[0, 1], [1, 0]])
    return str(tmp_path / "logo.png")


@pytest.fixture
def sender(logo):
    given = {"AUTHOR": "Licensing <desk>", "ORGANISATION": "Invented Agency", "LOGO": logo}
    keys = {f"Processing/Configuration/COORDZONES_{name}": value for name, value in given.items()}
    for key, value in keys.items():
        QgsSettings().setValue(key, value)
    yield
    for key in keys:
        QgsSettings().remove(key)


def text_of(markup):
    return html.unescape(re.sub(r"<[^>]+>", " ", markup))


def test_one_run_gives_the_verdict_the_cure_and_the_pages(run, layer, tmp_path, sender):
    tables = dict.fromkeys(("OUTPUT", "PATHS", "LINKS", "CHANNELS", "REMEDIES", "AMENDED"), "memory:")
    pages = {name: str(tmp_path / f"{name}.html") for name in ("ANNEX", "REPORT")}
    given = {
        "REGISTER": layer(SHIELDED),
        "CHANNEL_PLAN": "l8-28",
        "TITLE": "Annex <1>",
        "CASE": "A/7",
        **CLIMATE,
    }
    result = run("assessapplication", APPLICATION=layer(new_link()), **given, **tables, **pages)

    old, *new = features(result["OUTPUT"])
    assert (result["STATUS"], old["status"], result["MARGIN"]) == ("fail", "fail", old["margin_db"])
    assert [row["status"] for row in new] == ["pass", "pass"]
    assert [len(features(result[name])) for name in ("LINKS", "CHANNELS", "REMEDIES")] == [2, 36, 6]
    assert {row["receiver"] for row in features(result["PATHS"])} >= {old["name"]}
    assert (
        run("assessapplication", APPLICATION=result["AMENDED"], OUTPUT="memory:", **given)["STATUS"] == "pass"
    )
    for path in pages.values():
        page, (status, box) = Path(path).read_text(encoding="utf-8"), verdict_box(path)
        assert status == "fail" and f"fails, by {-old['margin_db']:.1f} dB" in box and "Use channel" in box
        assert "<h1>Annex &lt;1&gt;</h1>" in page and "<b>Old</b>" not in page and 'alt="Logo"' in page
        assert "Case A/7 · Invented Agency · Licensing <desk>" in text_of(page) and old["name"] in text_of(
            page
        )
    annex = text_of(Path(pages["ANNEX"]).read_text(encoding="utf-8"))
    assert "Conditions under which it would pass" in annex and "Fading by rain is not computed" in annex
    assert (
        "exceed −10.0 dB relative to the noise for 20 % of the time" in annex
        and "Channel plan: l8-28" in annex
    )


def test_the_annex_can_be_an_odt(run, layer, tmp_path, sender):
    given = {
        "APPLICATION": layer(new_link()),
        "REGISTER": layer(SHIELDED),
        "MEASURES": "shielding",
        "CASE": "A/7",
    }
    with zipfile.ZipFile(
        run("assessapplication", ANNEX=str(tmp_path / "annex.odt"), **given)["ANNEX"]
    ) as odt:
        assert odt.read("mimetype") == b"application/vnd.oasis.opendocument.text"
        assert sum(name.startswith("Pictures/") for name in odt.namelist()) == 2
        content = odt.read("content.xml").decode()
    assert "<table:table" in content
    assert all(words in text_of(content) for words in ("Case A/7", "Shield end A", SHIELDED[1]["name"]))


def test_a_table_of_channels_is_read_from_a_file_and_a_point_stays_a_point(run, layer, tmp_path):
    (tmp_path / "own.csv").write_text("channel;lower_mhz\nfirst;1690\nsecond;1700,5\n")
    dish = HOME, {**RX, "bw_mhz": 1, "criterion": "sa1160-1670"}
    given = {
        "APPLICATION": layer(dish),
        "REGISTER": layer((near(0, 9), TX)),
        "CHANNEL_FILE": str(tmp_path / "own.csv"),
    }
    result = run("assessapplication", AMENDED=str(tmp_path / "amended.gpkg"), REMEDIES="memory:", **given)
    (row,) = features(result["AMENDED"])
    assert (row["freq_mhz"], row["geometry"].geom_type) == (1700.5, "Point")
    assert features(result["REMEDIES"])[0]["change"] == "Use channel second, 1700.5 MHz."


def test_there_must_be_a_register(run, layer):
    with pytest.raises(QgsProcessingException, match="There is no register"):
        run("assessapplication", APPLICATION=layer(new_link()), OUTPUT="memory:")


def test_the_command_takes_a_title_and_a_sender_for_any_report(layer, tmp_path, logo, capsys):
    report = tmp_path / "report.html"
    given = ["assess", "--transmitters", layer((near(0, 9), TX)), "--receivers", layer((HOME, RX))]
    given += ["--criterion", "sa1160-1670", "--report", str(report), "--title", "Own title", "--case", "9"]
    assert main([*given, "--logo", str(tmp_path / "none.png")]) == 1
    assert "cannot be read" in capsys.readouterr().err and not report.exists()
    assert main([*given, "--author", "Desk 4", "--logo", logo]) == 0
    page = report.read_text(encoding="utf-8")
    assert (
        "<h1>Own title</h1>" in page
        and "Case 9 · Desk 4" in page
        and "data:image/png" in page.split("<h1>")[0]
    )

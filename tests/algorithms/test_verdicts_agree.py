"""The layer, the report, the log and STATUS show one status, and the report says why."""

from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingOutputString
from scenery import HOME, RX, TX, near, verdict_box
from support import features, write_raster

from coordzones.cli.main import main
from coordzones.processing_algorithms.registry import ALGORITHMS

WEAK = {**TX, "eirp_dbw": -60}
NO_GAIN = {**WEAK, "name": "Bare", "eirp_dbw": None, "power_dbw": -60}
SMALL_MAP = {"CRITERION": "sa1160-1670", "RADIUS": 2, "CELL_SIZE": 500}


def reported(run, algorithm, **parameters):
    """The status, the verdict's box and the whole page, once the run has been found to agree with itself."""
    result = run(algorithm, REPORT="TEMPORARY_OUTPUT", **parameters)
    status, box = verdict_box(result["REPORT"])
    assert result["STATUS"] == status and f"The status is {status}." in run.messages
    reported.rows = features(result["OUTPUT"]) if algorithm == "assessstations" else None
    return status, box, Path(result["REPORT"]).read_text(encoding="utf-8")


def test_every_algorithm_with_a_report_has_a_status_that_a_model_can_use(qgis_app):
    for name, declared in ALGORITHMS.items():
        if any(output.name == "REPORT" for output in declared.outputs):
            found = qgis_app.processingRegistry().algorithmById(f"coordzones:{name}")
            assert isinstance(found.outputDefinition("STATUS"), QgsProcessingOutputString)


def test_each_receiver_has_one_status_in_the_layer_and_the_report(run, layer):
    channels = {"Clear": 1680, "Open": 1690, "Quiet": 1700}
    receivers = layer(
        *((HOME, {**RX, "name": name, "bw_mhz": 1, "freq_mhz": f}) for name, f in channels.items())
    )
    sources = layer((near(0, 40), {**WEAK, "freq_mhz": 1680}), (near(90, 40), NO_GAIN))
    given = {"TRANSMITTERS": sources, "RECEIVERS": receivers, "CRITERION": "sa1160-1670", "OUTPUT": "memory:"}
    status, box, page = reported(run, "assessstations", AGGREGATION="independent", **given)

    rows = {row["name"]: (row["status"], row["caveat_ids"]) for row in reported.rows}
    defaults = "default-mask;default-selectivity"
    assert rows == {
        "Clear": ("pass", f"no-terrain;{defaults}"),
        "Open": ("undecided", f"no-transmitter-gain;no-terrain;{defaults}"),
        "Quiet": ("neutral", f"nothing-in-band;{defaults}"),
    }
    assert (status, "at 1 receiver" in box, "Undecided: Open." in box) == ("undecided", True, True)
    assert "<td>Clear</td><td>pass</td>" in page and "<td>Open</td><td>undecided</td>" in page
    assert "<td>Open</td><td>Bare has a power but no gain (give gain_dbi or eirp_dbw)</td>" in page
    assert "The strongest sources as they arrive" in page


@pytest.mark.parametrize(
    "algorithm", ["interferencemap", "assessstations", "protectionzone", "satelliteinterference"]
)
def test_with_nothing_in_band_the_report_is_neutral_and_names_the_frequencies(run, layer, algorithm):
    sources = {"TRANSMITTERS": layer((near(0, 1), {**TX, "freq_mhz": 1800, "name": "Far off"}))}
    receivers = {"RECEIVERS": layer((HOME, {**RX, "bw_mhz": 1})), "CRITERION": "sa1160-1670"}
    given, words = {
        "interferencemap": ({**sources, **SMALL_MAP}, "Far off at 1800 MHz"),
        "assessstations": ({**sources, **receivers, "OUTPUT": "memory:"}, "Far off at 1800 MHz"),
        "protectionzone": ({**receivers, **SMALL_MAP, "PROBE_EIRP": 0, "FREQUENCY": 1800}, "at 1690 MHz"),
        "satelliteinterference": (sources, "Far off at 1800 MHz"),
    }[algorithm]
    status, box, _ = reported(run, algorithm, **given)
    assert (status, "Nothing was in band" in box, words in box) == ("neutral", True, True)


def test_a_zone_of_two_criteria_is_undecided_by_a_caveat_that_its_box_gives_first(run, layer):
    link = {**RX, "gain_dbi": None, "pattern": None, "criterion": "f758-below-3ghz", "noise_figure_db": 4}
    receivers = layer((HOME, RX), (near(0, 1), {**link, "bw_mhz": 1}))
    status, box, _ = reported(run, "protectionzone", RECEIVERS=receivers, PROBE_EIRP=-150, **SMALL_MAP)
    assert status == "undecided"
    assert box.split("What limits this result")[1].strip().startswith(run.said("no-receiver-gain"))


def test_a_map_that_was_mostly_not_computed_gives_a_least_area_and_warnings_follow(run, layer, tmp_path):
    dem = write_raster(
        tmp_path / "dem.tif", np.full((20, 20), 100, "f4"), 570_000, 5_540_000, 100, "EPSG:32632"
    )
    extent = "561000,581000,5529000,5549000 [EPSG:32632]"  # a hundred times the DEM
    given = {"CRITERION": "sa1160-1670", "DEM": dem, "EXTENT": extent, "CELL_SIZE": 250, "CRS": "EPSG:32632"}
    sources = layer(((9.99, 50.0), {**TX, "freq_mhz": 1800}))
    status, box, page = reported(run, "interferencemap", TRANSMITTERS=sources, FREQUENCY=1800, **given)
    assert (status, "99 % of the map" in box, "in a zone of at least" in box) == ("fail", True, True)
    first_section = page.split("<h2>")[1]
    assert first_section.startswith("Warnings") and "outside the band of sa1160-1670" in first_section


def test_the_satellites_report_leads_with_the_verdict(run, layer):
    overhead_dbw = 51 - 10 - (32.448 + 20 * np.log10(2050 * 35_786)) + 9.5
    uplink = {"freq_mhz": 2050, "bw_mhz": 10, "height_m": 20}
    strong = layer(((179, 0), {**uplink, "name": "<script>", "eirp_dbw": 51}))
    status, box, page = reported(run, "satelliteinterference", TRANSMITTERS=strong)
    assert (status, f"exceeded by {overhead_dbw + 139.9:.1f} dB at 179° E" in box) == ("fail", True)
    assert "° E to " in page and "° W." in page
    assert "<script>" not in page and "<img" in page and "P.452" not in page
    weak = layer(((179, 0), {**uplink, "name": "$_$", "eirp_dbw": 40}))
    status, box, _ = reported(run, "satelliteinterference", TRANSMITTERS=weak, SAT_LON=179)
    assert (status, "meet the criterion" in box) == ("pass", True)


def test_no_signal_is_never_printed_as_a_margin(run, layer):
    given = {"TRANSMITTERS": layer((near(0, 900), {**TX, "freq_mhz": 40_000})), "MODEL": "free-space"}
    given.update(
        RECEIVERS=layer((HOME, {**RX, "freq_mhz": 40_000})), CUSTOM_POINTS="-150@20", OUTPUT="memory:"
    )
    status, box, _ = reported(run, "assessstations", **given)
    assert (status, "999" in box) == ("pass", False)


def test_many_caveats_still_fit_a_shapefile(run, layer, tmp_path):
    flaws = [
        NO_GAIN,
        {**WEAK, "power_dbw": 0, "gain_dbi": 30},
        {**WEAK, "ground_m": 9},
        {**WEAK, "freq_mhz": 1691},
    ]
    sources = layer(*((near(0, 40), {**row, "name": "Północny maszt " * 3}) for row in flaws))
    path = str(tmp_path / "verdicts.shp")
    run(
        "assessstations",
        TRANSMITTERS=sources,
        RECEIVERS=layer((HOME, RX)),
        CRITERION="sa1160-1670",
        OUTPUT=path,
    )
    row = features(path)[0]
    assert row["caveats"].endswith("; see caveat_ids")
    assert set(row["caveat_ids"].split(";")) >= {"no-transmitter-gain", "powers-disagree", "adjacent-channel"}


def test_the_command_gives_the_status_on_standard_error_and_keeps_its_exit_code(layer, tmp_path, capsys):
    given = ["--transmitters", layer((near(0, 1), TX)), "--receivers", layer((HOME, RX)), "--quiet"]
    assert main(["assess", *given, "--criterion", "sa1160-1670", "--output", str(tmp_path / "a.csv")]) == 0
    printed = capsys.readouterr()
    assert ("STATUS" in printed.out, printed.err) == (False, "STATUS: fail\n")

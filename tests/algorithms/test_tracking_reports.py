"""What the reports say of a tracking receiver."""

import re
from pathlib import Path

import numpy as np
import pytest
from scenery import assess, near
from support import features, write_raster
from tracking_scene import DISH, SITE, THREE, TRACKER, TX, levels


def test_the_report_gives_the_worst_pointing(run, layer, tmp_path):
    report, sources = str(tmp_path / "report.html"), layer(*THREE[1:])
    levels(run, sources, layer((SITE, TRACKER)), REPORT=report)
    page = Path(report).read_text(encoding="utf-8").replace("−", "-")
    table = page.split("Exceedance at the worst pointing")[1].split("</table>")[0]
    shown = np.array(re.findall(r">(-?[\d.]+)<", table), float).reshape(2, -1)[:, -2]
    aimed = layer((SITE, {**DISH, "pattern": "s465", "azimuth_deg": 100, "elevation_deg": 5}))
    assert shown == pytest.approx(levels(run, sources, aimed), abs=0.2)
    assert "distribution of the gain" in page


def test_one_stations_contour_under_its_automatic_criterion(run, layer, tmp_path):
    flat = write_raster(tmp_path / "flat.tif", np.full((80, 120), 1, "float32"), 7, 47, 0.05)
    typed = {"POINT": "10,45 [EPSG:4326]", "FREQUENCY": 8200, "HEIGHT": 15, "GAIN": 55, "DEM": flat}
    outputs = {"CONTOUR": "memory:", "DISTANCES": "memory:", "REPORT": str(tmp_path / "zone.html")}
    orbit = {
        "ORBIT_ALT": 800,
        "ORBIT_INCL": 98.6,
        "PROBE_EIRP": 12,
        "CELL_SIZE": 8000,
        "CELL_VALUE": "worst",
    }
    result = run("stationzone", **typed, **orbit, **outputs, OUTPUT="TEMPORARY_OUTPUT")
    assert any("The criterion is SA.1026" in text for text in run.messages)
    km = features(result["CONTOUR"])[0]["max_dist_km"]
    inside, outside = (
        max(row["exceed_db"] for row in assess(run, source, layer((SITE, TRACKER)), CRITERION="sa1026-8025"))
        for source in (layer((near(0, part * km, SITE), {**TX, "eirp_dbw": 12})) for part in (0.9, 1.01))
    )
    assert outside < 0 < inside
    table = Path(outputs["REPORT"]).read_text(encoding="utf-8").split("Worst pointing, km")[1]
    tracking_km, worst_km = map(float, re.findall(r">([\d.]+)<", table)[:2])
    assert 0.9 * km < tracking_km < km and worst_km > 1.5 * km

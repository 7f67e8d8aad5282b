"""pyproj crashes QGIS 3.40 on the second background task, unless it is kept off Qt's threads."""

import os
import sys

import numpy as np
import pytest
from installation import check
from support import CHECKOUT, Map

from coordzones.engine.io.vectors import write_table
from coordzones.processing_algorithms.examplestudy import inputs as example_inputs


@pytest.mark.parametrize("hidden", [[], ["rasterio"]], ids=["as installed", "without rasterio"])
def test_five_background_runs_in_a_row(tmp_path, hidden):
    links, dem = tmp_path / "links.gpkg", tmp_path / "dem.tif"
    write_table(example_inputs.links(), links)
    example_inputs.write_dem(dem)
    script = CHECKOUT / "tests" / "helpers" / "background_runs.py"
    environment = {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path)}
    check([sys.executable, script, links, dem, tmp_path, *hidden], env=environment)
    first, *others = (Map(tmp_path / f"{number}.tif").bands for number in range(5))
    assert np.nanmax(first) > 0
    assert all(np.array_equal(first, other, equal_nan=True) for other in others)

"""Write the example's inputs, and run an interference map on them."""

from __future__ import annotations

import itertools
import shutil
from dataclasses import replace
from pathlib import Path
from typing import Any

from coordzones.engine.core.data import Extent, RasterSource
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.io import vectors
from coordzones.engine.outputs.letterhead import Letterhead
from coordzones.engine.studies.application.study import assess_application
from coordzones.engine.studies.interference_map.study import map_interference
from coordzones.processing_algorithms.assessapplication import parameters as assessapplication
from coordzones.processing_algorithms.assessapplication.annex import annex
from coordzones.processing_algorithms.assessapplication.settings import read_case
from coordzones.processing_algorithms.common import settings
from coordzones.processing_algorithms.common.checking import checked_values, described
from coordzones.processing_algorithms.common.request import Inputs, Outcome, Request
from coordzones.processing_algorithms.examplestudy import inputs
from coordzones.processing_algorithms.examplestudy.parameters import PROJECT
from coordzones.processing_algorithms.examplestudy.picture import write_picture
from coordzones.processing_algorithms.interferencemap.parameters import ALGORITHM
from coordzones.processing_algorithms.interferencemap.settings import map_settings
from coordzones.processing_algorithms.interferencemap.writing import write_map

_RESULTS = {"OUTPUT": "exceedance.tif", "DOMINANT": "strongest_source.tif", "REPORT": "report.html"}
_SETTINGS = {
    "CRITERION": inputs.CRITERION,
    "PROBE_SAT_LON": inputs.SAT_LON_DEG,
    "EXTENT": Extent(732_000, 4_037_400, 760_800, 4_068_000, "EPSG:32616"),
    "CELL_SIZE": 60,
    "DELTA_N": 45,
    "N0": 325,
}


def run(request: Request) -> Outcome:
    staged, log = request.paths["FOLDER"], request.log
    log.assume("This is an example. The terrain is real, and the stations are invented.")
    inputs.write_dem(staged / "dem.tif")
    links, earth_stations = inputs.links(), inputs.earth_stations()
    vectors.write_table(links, staged / "links.gpkg")
    vectors.write_table(earth_stations, staged / "earth_stations.gpkg")
    vectors.write_table(inputs.districts(), staged / "districts.gpkg")
    vectors.write_table(inputs.mes_links(), staged / "mes_links.gpkg")
    vectors.write_table(inputs.mes_areas(), staged / "mes_areas.gpkg")

    layers = {
        "TRANSMITTERS": replace(links, name="Transmitters", path=Path("links.gpkg")),
        "DEM": RasterSource(str(staged / "dem.tif")),
    }
    values = checked_values(ALGORITHM, {**layers, **_SETTINGS})
    paths = {output: staged / name for output, name in _RESULTS.items()}
    given = Inputs(values, log, ALGORITHM.id, described(ALGORITHM, values))
    with settings.open_environment(given) as environment:
        result = map_interference(
            settings.stations(given), map_settings(given, find_strongest=True), environment
        )
        written = write_map(result, given, paths, given["LEVELS"], environment.workers.background)
        write_picture(staged / "map.png", paths["OUTPUT"], result, links, earth_stations)
    vectors.write_table(written.tables["ZONES"], staged / "zones.gpkg")
    _assess_application(staged, log)
    log.check()
    _keep_earlier_files(staged, log)
    return Outcome()


def _assess_application(staged: Path, log: RunLog) -> None:
    """Write a second, small study: a link at 8 GHz that fails, its register, and the annex."""
    given: dict[str, Any] = {"DEM": RasterSource(str(staged / "dem.tif")), "CHANNEL_PLAN": inputs.PLAN}
    for name, table in (("application", inputs.application()), ("register", inputs.register())):
        vectors.write_table(table, staged / f"{name}.gpkg")
        given[name.upper()] = replace(table, name=name.capitalize())
    # The map's study has told the user of this terrain, and the annex has its own caveats.
    values = checked_values(assessapplication.ALGORITHM, {**given, "MEASURES": "channel; antenna; shielding"})
    case = Inputs(values, log.muted(), described=described(assessapplication.ALGORITHM, values))
    with settings.open_environment(case) as environment:
        result = assess_application(*read_case(case, frozenset({"ANNEX"})), environment)
        annex(result, None, case).write_alone(staged / "annex.html", Letterhead("New link", case="EXAMPLE-1"))


def _keep_earlier_files(staged: Path, log: RunLog) -> None:
    """Copy what is about to be replaced, with its styles and journals: the user may have edited it."""
    folder = staged.parent
    names = {PROJECT, *(file.name for file in staged.iterdir())}
    names |= {f"{Path(name).stem}.qml" for name in names}
    earlier = sorted(
        file for file in folder.iterdir() if file.is_file() and file.name.removesuffix("-wal") in names
    )
    if earlier:
        copy = next(path for n in itertools.count(1) if not (path := folder / f"earlier-{n}").exists())
        copy.mkdir()
        for file in earlier:
            shutil.copy2(file, copy)
        log.caveat(
            "output-changed",
            f"The folder already held {some_of([f.name for f in earlier], 3)}. They are kept in {copy}.",
        )

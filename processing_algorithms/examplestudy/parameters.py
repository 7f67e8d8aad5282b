"""The parameters of `coordzones:examplestudy`."""

from __future__ import annotations

from coordzones.processing_algorithms.common.declaration import Algorithm, Group, Output, Product
from coordzones.processing_algorithms.common.request import Outcome, Request

PROJECT = "example.qgz"
"""The plugin adds it to the folder."""


def _run(request: Request) -> Outcome:
    from coordzones.processing_algorithms.examplestudy.run import run

    return run(request)


ALGORITHM = Algorithm(
    id="examplestudy",
    name="Example study",
    group=Group.DATA,
    question="What does a complete study look like?",
    help="Makes a whole study in a few seconds: where could an earth station receive at 25.5–27 GHz, among "
    "six fixed links in the hills of Tennessee? The terrain is real. The stations and districts are "
    "invented.\n\n"
    "The folder gets the DEM, the layers, the results, a report, a picture of the map and, in QGIS, the "
    "styled project example.qgz. Try the other algorithms on its layers. Two links at 1.6 GHz and two "
    "areas of mobile earth stations are there for M.1469. An application at 8 GHz is there with its register "
    "and its annex.",
    command="demo",
    run=_run,
    inputs=(),
    outputs=(
        Output(
            "FOLDER",
            Product.FOLDER,
            "Folder for the study",
            "If it holds an earlier example, those files are first copied to a subfolder.",
            required=True,
        ),
    ),
    tags=("demo", "sample", "tutorial"),
)

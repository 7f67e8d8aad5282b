"""What was released keeps working. `released_interface.json` is that promise: add to it, never remove."""

import json

import pytest
from scenery import HOME, RX, TX, near
from support import CHECKOUT

from coordzones.engine.jobs.registry import JOB_IDS, find_job

RELEASED = json.loads((CHECKOUT / "tests/released_interface.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("job_id", sorted({*RELEASED, *JOB_IDS}))
def test_released_parameters_and_outputs_are_still_there(qgis_app, job_id):
    algorithm, released = (
        qgis_app.processingRegistry().algorithmById(f"coordzones:{job_id}"),
        RELEASED[job_id],
    )
    for name, (kind, default, *choices) in released["inputs"].items():
        definition = algorithm.parameterDefinition(name)
        assert (definition.type(), definition.defaultValue() if default is not None else None) == (
            kind,
            default,
        ), name
        if choices:
            assert definition.usesStaticStrings()
            assert set(choices) <= set(definition.options())
    assert {p.name for p in find_job(job_id).inputs if p.required} <= set(released["required"])
    assert set(released["outputs"]) <= {output.name() for output in algorithm.outputDefinitions()}


def small_studies(layer):
    """Parameters that give each table at least its columns."""
    stations = {
        "TRANSMITTERS": layer((HOME, TX)),
        "RECEIVERS": layer((near(0, 5), RX)),
        "CRITERION": "sa1160-1670",
    }
    grid = {"RADIUS": 2, "CELL_SIZE": 1000, "PROBE_EIRP": -60}
    return {
        "interferencemap": {**stations, **grid},
        "protectionzone": {**stations, **grid},
        "assessstations": stations,
        "pathprofile": {"START": "0,0 [EPSG:4326]", "END": "0,0.1 [EPSG:4326]", "FREQUENCY": 1000},
        "satelliteinterference": {"TRANSMITTERS": layer((HOME, {**TX, "freq_mhz": 2050})), "SAT_LON": 0},
        "criteria": {},
    }


def test_released_output_fields_are_still_there(run, layer):
    for job_id, parameters in small_studies(layer).items():
        tables = {name: fields.split() for name, fields in RELEASED[job_id]["outputs"].items() if fields}
        assert tables
        result = run(job_id, **parameters, **dict.fromkeys(tables, "memory:"))
        for name, fields in tables.items():
            assert result[name].fields().names()[: len(fields)] == fields

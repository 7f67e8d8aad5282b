"""What was released keeps working. `released_interface.json` is that promise: add to it, never remove."""

import json
import re

import numpy as np
import pytest
from qgis.core import QgsProcessingModelAlgorithm, QgsProcessingParameterDefinition
from scenery import HOME, RX, TX, near
from support import CHECKOUT, write_raster

from coordzones.cli.main import main

RELEASED = json.loads((CHECKOUT / "tests/released_interface.json").read_text(encoding="utf-8"))
WITH_TABLES = [name for name, released in RELEASED.items() if any(released["outputs"].values())]


def algorithm_of(qgis_app, algorithm_id):
    return qgis_app.processingRegistry().algorithmById(f"coordzones:{algorithm_id}")


def test_the_provider_has_the_listed_algorithms_and_no_others(qgis_app):
    algorithms = qgis_app.processingRegistry().providerById("coordzones").algorithms()
    assert {a.name() for a in algorithms if not isinstance(a, QgsProcessingModelAlgorithm)} == set(RELEASED)


@pytest.mark.parametrize("algorithm_id", RELEASED)
def test_released_parameters_and_outputs_are_still_there(qgis_app, algorithm_id):
    algorithm, released = algorithm_of(qgis_app, algorithm_id), RELEASED[algorithm_id]
    for name, (kind, default, *choices) in released["inputs"].items():
        definition = algorithm.parameterDefinition(name)
        assert definition is not None, name
        assert (definition.type(), definition.defaultValue()) == (kind, default), name
        if choices:
            assert definition.usesStaticStrings()
            assert set(choices) <= set(definition.options())
    assert set(released["outputs"]) <= {output.name() for output in algorithm.outputDefinitions()}


@pytest.mark.parametrize("algorithm_id", RELEASED)
def test_nothing_more_is_required_than_was(qgis_app, algorithm_id):
    required = {
        definition.name()
        for definition in algorithm_of(qgis_app, algorithm_id).parameterDefinitions()
        if not definition.flags() & QgsProcessingParameterDefinition.FlagOptional
        and definition.defaultValue() is None
    }
    assert required <= set(RELEASED[algorithm_id]["required"])


def command_help(capsys, command):
    with pytest.raises(SystemExit) as stopped:
        main([command, "--help"])
    assert stopped.value.code == 0
    return capsys.readouterr().out


@pytest.mark.parametrize("algorithm_id", RELEASED)
def test_released_commands_and_their_options_are_still_there(qgis_app, capsys, algorithm_id):
    released = RELEASED[algorithm_id]
    page = command_help(capsys, released["command"])
    assert page == command_help(capsys, algorithm_id)  # the id is another name for the command

    algorithm = algorithm_of(qgis_app, algorithm_id)
    files = [name for name in released["outputs"] if algorithm.parameterDefinition(name) is not None]
    options = {
        name if name == "FOLDER" else "--" + name.lower().replace("_", "-")
        for name in (*released["inputs"], *files)
    }
    assert options <= set(re.findall(r"(?m)^  (\S+)", page))


@pytest.fixture
def small_studies(layer, tmp_path):
    """Parameters that give each table at least its columns."""
    stations = {
        "TRANSMITTERS": layer((HOME, TX)),
        "RECEIVERS": layer((near(0, 5), RX)),
        "CRITERION": "sa1160-1670",
    }
    grid = {"RADIUS": 2, "CELL_SIZE": 1000, "PROBE_EIRP": -60}
    square = [[near(azimuth, 5) for azimuth in (45, 135, 225, 315, 45)]]
    link = {**TX, "eirp_dbw": 30, "gain_dbi": 28, "noise_temp_k": 500}
    profile, listing = tmp_path / "profile.csv", tmp_path / "list.csv"
    profile.write_text("".join(f"{km},100,0,A2\n" for km in range(5)))
    listing.write_text(
        "name,lat,lon,rx_lat,rx_lon,freq_mhz,bw_mhz,height_m,eirp_dbw\n"
        "Point,55,-3,,,1690,1,20,0\n"
        "Link,55,-3,55.1,-3,1690,1,20,0\n"
        "Nowhere,,,,,1690,1,20,0\n"
    )
    return {
        "interferencemap": {**stations, **grid},
        "protectionzone": {**stations, **grid},
        "stationzone": {
            "POINT": "0,0 [EPSG:4326]",
            "FREQUENCY": 1690,
            "HEIGHT": 10,
            "SAT_LON": 0,
            "TERRAIN_SOURCE": "none",
            **grid,
        },
        "zonepolygons": {
            "INPUT": write_raster(tmp_path / "map.tif", np.ones((4, 4), "float32"), *HOME, 0.01),
            "TERRITORIES": layer((square, {"name": "Home"})),
        },
        "appendix7": {"STATIONS": layer((HOME, {**RX, "sat_lon_deg": 0})), "DIRECTION": "receive"},
        "assessapplication": {
            "APPLICATION": layer(([near(0, 15), HOME], link)),
            "REGISTER": layer((near(0, 5), TX)),
            "MEASURES": "none",
        },
        "assessstations": stations,
        "messimulation": {
            "LINKS": layer(([near(0, 15), HOME], link)),
            "AREAS": layer((square, {"carriers": 1})),
            "MES_EIRP": 0,
            "OBJECTIVES": "18@0.1",
            "CELL_SIZE": 2000,
            "STEPS": 200,
            "RUNS": 1,
        },
        "pathprofile": {"START": "0,0 [EPSG:4326]", "END": "0,0.1 [EPSG:4326]", "FREQUENCY": 1000},
        "profileloss": {"PROFILE": str(profile), "FREQUENCY": 1000, "LATITUDE": 50},
        "satelliteinterference": {"TRANSMITTERS": layer((HOME, {**TX, "freq_mhz": 2050})), "SAT_LON": 0},
        "criteria": {},
        "derivecriterion": {"EIRP": 24, "LOSS": 190, "G_OVER_T": 15, "GAIN": 40, "REQUIRED_CN0": 74},
        "importstations": {"INPUT": str(listing)},
    }


@pytest.mark.parametrize("algorithm_id", WITH_TABLES)
def test_released_output_fields_are_still_there(run, small_studies, algorithm_id):
    tables = {name: fields.split() for name, fields in RELEASED[algorithm_id]["outputs"].items() if fields}
    result = run(algorithm_id, **small_studies[algorithm_id], **dict.fromkeys(tables, "memory:"))
    for name, fields in tables.items():
        assert result[name].fields().names()[: len(fields)] == fields, name


@pytest.mark.parametrize("algorithm_id", RELEASED)
def test_every_released_table_has_its_fields_listed(qgis_app, algorithm_id):
    destinations = algorithm_of(qgis_app, algorithm_id).destinationParameterDefinitions()
    tables = {definition.name() for definition in destinations if definition.type() == "sink"}
    outputs = RELEASED[algorithm_id]["outputs"]  # AMENDED has the fields of the user's own layer
    assert [name for name, fields in outputs.items() if name in tables - {"AMENDED"} and not fields] == []

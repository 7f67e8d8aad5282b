import numpy as np
import pytest
from support import Map, features, write_layer

import coordzones

MODELS = (
    "Earth-station siting",
    "Cross-border coordination",
    "One zone for each station",
    "Earth-station coordination",
)
HEADER = "name,lat,lon,rx_lat,rx_lon,freq_mhz,bw_mhz,height_m,eirp_dbw,gain_dbi\n"
LINK = "Link,50,10,50,10.1,1690,4,20,-25,25\n"
POINT = "Point,50.03,10,,,1690,4,20,-40,0\n"
GRID = {"CRITERION": "sa1160-1670", "RADIUS": 20, "CELL_SIZE": 500}
TEMPORARY = "TEMPORARY_OUTPUT"


@pytest.fixture
def receivers(tmp_path):
    fields = {"freq_mhz": 1690, "height_m": 10, "sat_lon_deg": 0}
    places = {"West": (10.0, 50.0), "East": (10.2, 50.0)}
    return write_layer(
        tmp_path / "rx.geojson", *((at, {**fields, "name": name}) for name, at in places.items())
    )


@pytest.mark.parametrize("name", MODELS)
def test_a_models_inputs_are_those_of_its_algorithms(qgis_app, name):
    """If not, run scripts/write_models.py."""
    registry = qgis_app.processingRegistry()
    model = registry.algorithmById(f"coordzones:{name}")
    assert model.validate() == (True, [])
    steps = [registry.algorithmById(step.algorithmId()) for step in model.childAlgorithms().values()]
    for key in set(model.parameterComponents()) - {"LINKS"}:  # which is the transmitters or the receivers
        ours = model.parameterDefinition(key).toVariantMap()
        theirs = next(filter(None, (step.parameterDefinition(key) for step in steps))).toVariantMap()
        for aspect in (
            "parameter_type",
            "default",
            "options",
            "uses_static_strings",
            "min",
            "max",
            "metadata",
        ):
            assert ours.get(aspect) == theirs.get(aspect), (key, aspect)


@pytest.mark.parametrize("rows", [LINK, POINT, LINK + POINT], ids=["links", "points", "both"])
@pytest.mark.parametrize("to_files", [False, True])
def test_earth_station_siting(run, tmp_path, rows, to_files):
    listing = tmp_path / "list.csv"
    listing.write_text(HEADER + rows)
    outputs = {
        f"importstations:{name}": str(tmp_path / f"{name}.gpkg") if to_files else TEMPORARY
        for name in ("Stations", "Links")
    }
    outputs.update({"interferencemap:Exceedance": TEMPORARY, "zonepolygons:Zones": TEMPORARY})
    results = run(MODELS[0], INPUT=str(listing), PROBE_SAT_LON=0, **GRID, **outputs)
    direct = coordzones.run(
        "interferencemap", TRANSMITTERS=listing, PROBE_SAT_LON=0, OUTPUT=tmp_path / "direct.tif", **GRID
    )
    found = results["interferencemap:Exceedance"]
    np.testing.assert_allclose(Map(found).bands, Map(direct["OUTPUT"]).bands, atol=0.001)
    (zone,) = features(results["zonepolygons:Zones"])
    assert zone["area_km2"] == pytest.approx(direct["ZONES"][0]["area_km2"])


def test_cross_border_coordination(run, tmp_path, receivers):
    def country(west, east, name):
        return [[(west, 49), (east, 49), (east, 51), (west, 51), (west, 49)]], {"name": name}

    territories = write_layer(
        tmp_path / "countries.geojson", country(9, 10.1, "A"), country(10.1, 11, "B"), country(11, 12, "C")
    )
    outputs = ("protectionzone:Exceedance", "zonepolygons:Zone", "zonepolygons:Affected territories")
    given = {"RECEIVERS": receivers, "TERRITORIES": territories, "PROBE_EIRP": -35, **GRID}
    results = run(MODELS[1], **given, **dict.fromkeys(outputs, TEMPORARY))
    (zone,), parts = (features(results[name]) for name in outputs[1:])
    assert len(parts) == 2
    assert sum(part["area_km2"] for part in parts) == pytest.approx(zone["area_km2"], rel=1e-3)

    outputs += ("protectionzone:Contour", "protectionzone:Territories in the contour")
    results = run(MODELS[1], **given, **dict.fromkeys(outputs, TEMPORARY))
    contours, parts = (features(results[name]) for name in outputs[3:])
    assert [contour["name"] for contour in contours] == ["West", "East"]
    for contour, home in zip(contours, "AB"):
        own = {part["name"]: part["area_km2"] for part in parts if part["station"] == contour["name"]}
        assert home in own and sum(own.values()) == pytest.approx(contour["area_km2"], rel=1e-3)


def test_one_zone_for_each_station(run, receivers):
    results = run(
        MODELS[2], RECEIVERS=receivers, PROBE_EIRP=-35, **GRID, **{"protectionzone:Zones": TEMPORARY}
    )
    assert [zone["name"] for zone in features(results["protectionzone:Zones"])] == ["West", "East"]


def coordinate(run, layer, direction, station_at, *links):
    """Run the last model for a station at sea, whose contour reaches over 100 km and under 1200 km."""
    common = {"freq_mhz": 7500 if direction == "receive" else 8000, "bw_mhz": 28, "noise_temp_k": 300}
    station = {
        **common,
        "name": "ES",
        "height_m": 10,
        "gain_dbi": 50,
        "eirp_dbw": 65,
        "sat_lon_deg": station_at[0],
    }
    link = {**common, "height_m": 30, "gain_dbi": 38, "eirp_dbw": 40}
    outputs = (
        "appendix7:Contours",
        "extractbylocation:Links inside",
        "assessstations:Verdicts",
        "assessstations:Paths",
    )
    return run(
        MODELS[3],
        STATIONS=layer((station_at, station)),
        LINKS=layer(*(([(lon, lat), (lon, lat + 0.1)], {**link, "name": name}) for name, lon, lat in links)),
        DIRECTION=direction,
        CRITERION="f758-above-3ghz",
        **dict.fromkeys(outputs, TEMPORARY),
    )


@pytest.mark.parametrize(("direction", "victims"), [("receive", {"ES"}), ("transmit", {"West", "East"})])
def test_earth_station_coordination_assesses_the_links_inside_the_contour(run, layer, direction, victims):
    links = ("West", 179.5, -30), ("East", -179.8, -30), ("Far", 160, -30)
    results = coordinate(run, layer, direction, (179.9, -30), *links)
    assert {row["name"] for row in features(results["extractbylocation:Links inside"])} == {"West", "East"}
    assert {row["name"] for row in features(results["assessstations:Verdicts"])} == victims
    assert len(features(results["assessstations:Paths"])) == 2


def test_earth_station_coordination_with_no_link_inside_still_gives_the_contour(run, layer):
    results = coordinate(run, layer, "receive", (-30, 30), ("Far", 10, 50))
    assert features(results["appendix7:Contours"])[0]["kind"] == "coordination"
    assert "assessstations:Verdicts" not in results
    assert "raisewarning" in results["CHILD_RESULTS"]

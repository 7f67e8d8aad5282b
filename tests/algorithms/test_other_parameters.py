"""Parameters that no other test moves from their defaults, each against a figure worked by hand."""

import math

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from support import features, write_raster

BOLTZMANN = 1.380649e-23
LIGHT_M_S = 299_792_458
UTM_SCALE = 0.9996  # on the central meridian


def db(ratio):
    return 10 * math.log10(ratio)


def table(run, algorithm, output="OUTPUT", **parameters):
    return features(run(algorithm, **{output: "memory:"}, **parameters)[output])


# zonepolygons


@pytest.fixture
def two_bands(tmp_path):
    """Cells of 100 m astride 3° W. Band 1 is exceeded in 600 of them, and band 2 in 200, 50 to the west."""
    from osgeo import gdal

    first, second = np.full((2, 40, 40), -5, "float32")
    first[5:35, 10:30] = second[10:20, 15:35] = 5
    bands = [
        write_raster(tmp_path / f"{number}.tif", values, 498_000, 6_100_000, 100, "EPSG:32630")
        for number, values in enumerate((first, second))
    ]
    path = str(tmp_path / "both.vrt")
    gdal.BuildVRT(path, bands, separate=True).FlushCache()
    return path


@pytest.mark.parametrize(("parameters", "km2"), [({}, 6), ({"BAND": 2}, 2)])
def test_the_zone_is_that_of_the_chosen_band(run, two_bands, parameters, km2):
    (zone,) = table(run, "zonepolygons", INPUT=two_bands, **parameters)
    assert zone["area_km2"] == pytest.approx(km2 / UTM_SCALE**2, abs=1e-3)


def test_a_band_that_the_raster_lacks_is_refused(run, two_bands):
    with pytest.raises(QgsProcessingException, match="band 3"):
        table(run, "zonepolygons", INPUT=two_bands, BAND=3)


@pytest.mark.parametrize(
    ("parameters", "west", "east"), [({}, "West", "East"), ({"TERRITORY_FIELD": "code"}, "WW", "EE")]
)
def test_territories_are_named_by_the_chosen_field(run, two_bands, layer, parameters, west, east):
    def land(left, right, **fields):
        return [[[left, 50], [right, 50], [right, 60], [left, 60], [left, 50]]], fields

    lands = layer(land(-10, -3, name="West", code="WW"), land(-3, 5, name="East", code="EE"))
    rows = table(run, "zonepolygons", "AFFECTED", INPUT=two_bands, BAND=2, TERRITORIES=lands, **parameters)
    on_grid_km2 = {row["name"]: row["area_km2"] * UTM_SCALE**2 for row in rows}
    assert on_grid_km2 == pytest.approx({west: 0.5, east: 1.5}, abs=1e-3)


# profileloss


@pytest.mark.parametrize(("lon_deg", "east_deg"), [(100, 100), (-20, 340), (340, 340)])
def test_a_profile_takes_the_climate_at_its_longitude(run, tmp_path, monkeypatch, lon_deg, east_deg):
    profile = tmp_path / "profile.csv"
    profile.write_text("d (km),h(m),clutter (m),zone\n" + "".join(f"{km},0,0,A2\n" for km in range(121)))
    latitude, longitude = np.meshgrid(np.linspace(90, -90, 121), np.linspace(0, 360, 241), indexing="ij")
    np.savetxt(tmp_path / "DN50.TXT", 30 + latitude / 10 + longitude / 10)
    np.savetxt(tmp_path / "N050.TXT", 320 - latitude / 2 + longitude / 5)

    def losses(**parameters):
        path = {"PROFILE": str(profile), "FREQUENCY": 2000, "LATITUDE": 50, "TIME_PERCENTS": "50; 10; 0.1"}
        return [row["loss_db"] for row in table(run, "profileloss", **path, **parameters)]

    typed, usual = losses(DELTA_N=35 + east_deg / 10, N0=295 + east_deg / 5), losses()
    assert abs(typed[0] - usual[0]) > 1
    monkeypatch.setenv("COORDZONES_ITU_MAPS", str(tmp_path))
    assert losses(LONGITUDE=lon_deg) == pytest.approx(typed, abs=1e-3)
    assert losses() == pytest.approx(usual, abs=1e-3)
    assert any("LONGITUDE" in warning for warning in run.warnings)


# satelliteinterference

OVERHEAD_DB = 9.5 - 20 * math.log10(4 * math.pi * 35_786e3 * 2050e6 / LIGHT_M_S)
"""The satellite's gain less the loss, at 2050 MHz from straight below."""


def at_satellite(run, layer, *carriers, **parameters):
    fields = [{"freq_mhz": 2050, "bw_mhz": 1, "height_m": 20, **carrier} for carrier in carriers]
    sources = layer(*(((10, 0), each) for each in fields))
    return table(run, "satelliteinterference", TRANSMITTERS=sources, SAT_LON=10, **parameters)[0]


@pytest.mark.parametrize(("bw_mhz", "eirp_dbw"), [(None, 20), (10, 40 + db(0.5)), (12, 40)])
def test_the_satellites_bandwidth_decides_what_it_receives(run, layer, bw_mhz, eirp_dbw):
    carriers = {"freq_mhz": 2045, "eirp_dbw": 20}, {"eirp_dbw": 40}
    row = at_satellite(run, layer, *carriers, FREQUENCY=2045, SAT_BANDWIDTH=bw_mhz)
    loss_db = 20 * math.log10(2045 / 2050) if bw_mhz is None else 0
    assert row["i_dbw"] == pytest.approx(eirp_dbw + OVERHEAD_DB - loss_db, abs=0.01)


@pytest.mark.parametrize(("noise_k", "bw_mhz"), [(600, 1), (150, 1), (600, 0.1)])
def test_an_i_over_n_limit_follows_the_satellites_noise(run, layer, noise_k, bw_mhz):
    criterion = {"CRITERION": "custom", "CUSTOM_POINTS": "-10@20", "CUSTOM_UNIT": "i/n"}
    satellite = {"FREQUENCY": 2050, "SAT_BANDWIDTH": bw_mhz, "SAT_NOISE_TEMP": noise_k}
    row = at_satellite(run, layer, {"eirp_dbw": 30, "bw_mhz": 0.05}, **criterion, **satellite)
    limit_dbw = db(BOLTZMANN * noise_k * bw_mhz * 1e6) - 10
    assert row["limit_dbw"] == pytest.approx(limit_dbw, abs=0.01)
    assert row["exceed_db"] == pytest.approx(30 + OVERHEAD_DB - limit_dbw, abs=0.01)


# derivecriterion

DOWNLINK = {"EIRP": 23.8, "LOSS": 190.1, "G_OVER_T": 15.2, "NOISE_TEMP": 270, "REQUIRED_CN0": 72}
UPLINK = {"UPLINK_EIRP": 72.1, "UPLINK_LOSS": 191.7, "UPLINK_G_OVER_T": -17.5, "UPLINK_NOISE_TEMP": 800}


def cn0_hz(eirp_dbw, loss_db, g_over_t_db):
    return 10 ** ((eirp_dbw - loss_db + g_over_t_db) / 10) / BOLTZMANN


def relayed_dbw(noise_k, own_hz, other_hz, q):
    """SA.1160's Annex, in 1 MHz, where each hop may bring half of the interference."""
    margin = 1 / (1 / own_hz + 1 / other_hz) / 10**7.2
    return db(BOLTZMANN * noise_k * 1e6 * (1 + own_hz / other_hz) * (margin**q - 1) / 2)


def test_a_derived_criterion_takes_its_short_term_q_and_its_long_term_percentage(run):
    result = run("derivecriterion", **DOWNLINK, SHORT_Q=0.6, LONG_PERCENT=10, OUTPUT="memory:")
    rows, margin = features(result["OUTPUT"]), cn0_hz(23.8, 190.1, 15.2) / 10**7.2
    levels_dbw = [db(BOLTZMANN * 270 * 1e6 * (margin**q - 1)) for q in (1 / 3, 0.6)]
    assert [row["level_dbw"] for row in rows] == pytest.approx(levels_dbw, abs=0.01)
    assert [row["percent"] for row in rows] == [10, 0.025]
    assert [point.split("@")[1] for point in result["POINTS"].split(";")] == ["10", "0.025"]


@pytest.mark.parametrize("short_loss_db", [None, 203.0])
def test_the_uplinks_noise_and_fading_set_the_levels_of_both_hops(run, short_loss_db):
    rows = table(run, "derivecriterion", **DOWNLINK, **UPLINK, UPLINK_SHORT_LOSS=short_loss_db)
    down_hz, expected = cn0_hz(23.8, 190.1, 15.2), {}
    for percent, q, loss_db in ((20, 1 / 3, 191.7), (0.025, 1, short_loss_db or 191.7)):
        up_hz = cn0_hz(72.1, loss_db, -17.5)
        expected["uplink", percent] = relayed_dbw(800, up_hz, down_hz, q)
        expected["downlink", percent] = relayed_dbw(270, down_hz, up_hz, q)
    found = {(row["link"], row["percent"]): row["level_dbw"] for row in rows}
    assert found == pytest.approx(expected, abs=0.01)


def test_the_uplinks_frequency_gives_the_flux_density_at_the_satellite(run):
    rows = table(run, "derivecriterion", **DOWNLINK, **UPLINK, UPLINK_FREQUENCY=2050)
    area_m2 = 800 * 10**-1.75 * (LIGHT_M_S / 2050e6) ** 2 / (4 * math.pi)
    up_hz, down_hz = cn0_hz(72.1, 191.7, -17.5), cn0_hz(23.8, 190.1, 15.2)
    expected = [relayed_dbw(800, up_hz, down_hz, q) - db(area_m2) for q in (1 / 3, 1)]
    assert [row["pfd_dbw_m2"] for row in rows if row["link"] == "uplink"] == pytest.approx(expected, abs=0.01)
    assert [row["pfd_dbw_m2"] for row in rows if row["link"] == "downlink"] == [None, None]


# importstations


def imported_names(run, path, **parameters):
    return [row["name"] for row in table(run, "importstations", INPUT=str(path), **parameters)]


@pytest.mark.parametrize(("encoding", "name"), [("cp1250", "Łódź"), ("cp1251", "Витоша")])
def test_a_list_is_read_in_the_chosen_code_page(run, tmp_path, encoding, name):
    path = tmp_path / "list.csv"
    path.write_bytes(f"name,lat,lon,freq_mhz\n{name},50,20,1690\n".encode(encoding))
    assert imported_names(run, path, ENCODING=encoding) == [name]
    assert imported_names(run, path) == [name.encode(encoding).decode("cp1252")]


def test_only_channels_wholly_above_the_greatest_frequency_are_left_out(run, tmp_path):
    channels = {"below": (1690, 2), "astride": (1704, 10), "above": (1704, 2), "far": (7000, 28)}
    path = tmp_path / "list.csv"
    lines = [f"{name},50,20,{freq_mhz},{bw_mhz}" for name, (freq_mhz, bw_mhz) in channels.items()]
    path.write_text("\n".join(["name,lat,lon,freq_mhz,bw_mhz", *lines]))
    assert imported_names(run, path) == list(channels)
    assert imported_names(run, path, MAX_FREQUENCY=1700) == ["below", "astride"]

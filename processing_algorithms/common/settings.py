"""Turn the shared parameters into the engine's stations, settings and environment."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace

from coordzones.engine.core.errors import InputError
from coordzones.engine.core.workers import WorkerSettings
from coordzones.engine.criteria.choosing import CriterionSettings
from coordzones.engine.criteria.custom import CustomLevels
from coordzones.engine.criteria.sharing import Sharing
from coordzones.engine.io.download import DownloadSettings
from coordzones.engine.itu.p452.gases import Air
from coordzones.engine.propagation.models import MODELS, FreeSpace, PropagationModel
from coordzones.engine.stations.building.noise import UnknownNoise
from coordzones.engine.stations.masks import (
    ALL_FLAT,
    AUTO,
    BY_STATION,
    Mask,
    MaskSettings,
    parse_filter,
    parse_mask,
)
from coordzones.engine.stations.probe import Probe
from coordzones.engine.stations.station_set import ReadingSettings, Stations, read_stations
from coordzones.engine.studies.environment import Environment, TerrainSettings
from coordzones.engine.studies.study_area import GridSettings
from coordzones.engine.terrain.climate import MID_LATITUDE, Climate
from coordzones.engine.terrain.download.copernicus import PRODUCTS
from coordzones.processing_algorithms.common.request import Inputs
from coordzones.processing_algorithms.common.unused_defaults import tell_of_unused_defaults

_PROBE_PARAMETERS = {
    "bw_mhz": "PROBE_BANDWIDTH",
    "gain_dbi": "PROBE_GAIN",
    "sat_lon_deg": "PROBE_SAT_LON",
    "sat_incl_deg": "PROBE_SAT_INCL",
    "azimuth_deg": "PROBE_AZIMUTH",
    "elevation_deg": "PROBE_ELEVATION",
    "pol": "POLARIZATION",
    "noise_temp_k": "PROBE_NOISE_TEMP",
}


def criterion_settings(inputs: Inputs) -> CriterionSettings:
    power_percent, sources = inputs["TERRESTRIAL_SHARE"], inputs["SOURCES"]
    return CriterionSettings(
        id=inputs["CRITERION"],
        custom=CustomLevels(
            points=inputs["CUSTOM_POINTS"] or "",
            relative_to_noise=inputs["CUSTOM_UNIT"] == "i/n",
            ref_bw_mhz=inputs["CUSTOM_BANDWIDTH"],
        ),
        check_percents=tuple(inputs["CHECK_PERCENTS"] or ()),
        percent=inputs["CRITERION_PERCENT"],
        sharing=Sharing(
            power_percent=power_percent,
            time_percent=inputs["TERRESTRIAL_TIME_SHARE"] or power_percent,
            sources=sources,
            enhanced_fraction=inputs["ENHANCED_FRACTION"] or 1 / sources,
        ),
    )


def terrain_settings(inputs: Inputs) -> TerrainSettings:
    return TerrainSettings(
        dem=inputs["DEM"],
        dem_unit=inputs["DEM_UNIT"],
        land=inputs["LAND"],
        sea_from_dem=inputs["SEA_FROM_DEM"],
        clutter=inputs.get("CLUTTER"),
        clutter_classes=inputs.get("CLUTTER_CLASSES"),
        source=PRODUCTS.get(inputs.get("TERRAIN_SOURCE")),
        max_download_gb=inputs.get("MAX_DOWNLOAD") or 0.0,
        download=download_settings(inputs),
    )


def download_settings(inputs: Inputs) -> DownloadSettings:
    given = inputs.download
    return replace(
        given,
        mirror=(given.mirror or os.environ.get("COORDZONES_TERRAIN_URL", "")).strip() or None,
        cache=(given.cache or os.environ.get("COORDZONES_TERRAIN_CACHE", "")).strip() or None,
    )


def grid_settings(inputs: Inputs) -> GridSettings:
    return GridSettings(inputs["EXTENT"], inputs["RADIUS"], inputs["CELL_SIZE"], inputs["CRS"])


def propagation_model(inputs: Inputs) -> PropagationModel:
    air = Air(pressure_hpa=inputs["PRESSURE"], temperature_k=inputs["TEMPERATURE"] + 273.15)
    return MODELS[inputs["MODEL"]](air, worst_month=inputs["TIME_BASE"] == "worst-month")


def climate(inputs: Inputs) -> Climate:
    return Climate.chosen(inputs["DELTA_N"], inputs["N0"], inputs.climate_folder, inputs.log)


def probe(inputs: Inputs) -> Probe:
    """Return the station in each cell of a map."""
    if inputs["PROBE_PATTERN"] and inputs["PROBE_PATTERN_FILE"]:
        raise InputError("PROBE_PATTERN and PROBE_PATTERN_FILE are both given. Give one of them.")
    if inputs["PROBE_PATTERN_FILE"] and inputs["POLARIZATION"]:
        inputs.log.caveat(
            "one-polarisation",
            f"The pattern file was taken for polarisation {inputs['POLARIZATION']} alone.",
        )
    aim = inputs["PROBE_AZIMUTH"], inputs["PROBE_ELEVATION"]
    if inputs["PROBE_SAT_LON"] is not None and aim != (None, None):
        inputs.log.caveat(
            "parameter-not-used",
            "PROBE_SAT_LON aims the antenna in each cell. PROBE_AZIMUTH and PROBE_ELEVATION are not used.",
        )
        aim = None, None
    return Probe(
        label="The station in each cell",
        names=_PROBE_PARAMETERS,
        height_m=inputs["PROBE_HEIGHT"],
        freq_mhz=inputs["FREQUENCY"],
        bw_mhz=inputs["PROBE_BANDWIDTH"],
        gain_dbi=inputs["PROBE_GAIN"],
        pattern=inputs["PROBE_PATTERN_FILE"] or inputs["PROBE_PATTERN"],
        sat_lon_deg=inputs["PROBE_SAT_LON"],
        sat_incl_deg=inputs["PROBE_SAT_INCL"],
        azimuth_deg=aim[0],
        elevation_deg=aim[1],
        pol=inputs["POLARIZATION"],
        eirp_dbw=inputs.get("PROBE_EIRP"),
        noise_temp_k=inputs.get("PROBE_NOISE_TEMP"),
        masks=masks(inputs, "PROBE_MASK") if inputs.get("PROBE_MASK") else ALL_FLAT,
    )


def masks(inputs: Inputs, parameter: str = "MASK") -> MaskSettings:
    return MaskSettings(
        _curve(inputs, parameter, parse_mask),
        inputs["MASK_REACH"],
        _curve(inputs, "SELECTIVITY", parse_filter),
    )


def _curve(inputs: Inputs, parameter: str, parse: Callable[[str], Mask | None]) -> Mask | None:
    if not (text := inputs.get(parameter)):
        return None
    try:
        return BY_STATION if text.lower() == AUTO and inputs.get("APPLICATION") else parse(text)
    except ValueError as error:
        raise InputError(f"{parameter}: {error}") from None


def unknown_noise(inputs: Inputs, *, may_stay_unknown: bool = False) -> UnknownNoise:
    return UnknownNoise(inputs.get("NOISE_FIGURE"), may_stay_unknown)


def skips_invalid(inputs: Inputs) -> bool:
    return bool(inputs.get("SKIP_INVALID"))


def screening_db(inputs: Inputs) -> float | None:
    """Return how far below the criterion what is left out must stay, or None if screening is off."""
    if inputs.get("SCREENING") is None:
        return None
    return inputs["SCREENING"] - min([0.0, *(inputs.get("LEVELS") or [])])


def reading(inputs: Inputs, noise: UnknownNoise | None = None) -> ReadingSettings:
    return ReadingSettings(criterion_settings(inputs), masks(inputs), noise, skips_invalid(inputs))


def stations(inputs: Inputs, noise: UnknownNoise | None = None) -> Stations:
    """Read the layers of transmitters and receivers that an algorithm has."""
    transmitters = [inputs[name] for name in ("TRANSMITTERS", "MORE_TRANSMITTERS") if inputs.get(name)]
    defaults = reading(inputs, noise)
    read = read_stations(transmitters, inputs.get("RECEIVERS"), defaults, inputs.log)
    tell_of_unused_defaults(inputs, read, defaults.masks)
    return read


def open_environment(inputs: Inputs) -> Environment:
    """An algorithm with no MODEL has a method of its own, which needs no model and no climate."""
    workers = WorkerSettings(inputs.get("THREADS"), inputs.get("SCHEDULER"))
    if "MODEL" not in inputs.values:
        return Environment(terrain_settings(inputs), MID_LATITUDE, FreeSpace(), workers, inputs.log)
    return Environment(
        terrain_settings(inputs), climate(inputs), propagation_model(inputs), workers, inputs.log
    )

"""Turn the shared parameters into the engine's settings."""

from __future__ import annotations

import os
from dataclasses import replace

from coordzones.engine.core.data import Table
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.workers import Workers, WorkerSettings
from coordzones.engine.coverage.screening import describe_screening
from coordzones.engine.criteria.choosing import CriterionChooser, CriterionSettings
from coordzones.engine.criteria.custom import CustomLevels
from coordzones.engine.criteria.sharing import Sharing
from coordzones.engine.io.download import DownloadSettings
from coordzones.engine.itu.p452.gases import Air
from coordzones.engine.propagation.models import MODELS, PropagationModel
from coordzones.engine.stations.building.noise import UnknownNoise
from coordzones.engine.stations.layers.invalid_rows import InvalidRows
from coordzones.engine.stations.layers.reading import holds_ground_heights
from coordzones.engine.stations.masks import ALL_FLAT, MaskSettings, parse_mask
from coordzones.engine.stations.probe import Probe
from coordzones.engine.studies.environment import GridSettings, StudyArea, TerrainSettings
from coordzones.engine.terrain.climate import Climate
from coordzones.engine.terrain.download.copernicus import PRODUCTS
from coordzones.processing_algorithms.common.request import Request

_PROBE_PARAMETERS = {
    "bw_mhz": "PROBE_BANDWIDTH",
    "gain_dbi": "PROBE_GAIN",
    "sat_lon_deg": "PROBE_SAT_LON",
    "azimuth_deg": "PROBE_AZIMUTH",
    "elevation_deg": "PROBE_ELEVATION",
    "pol": "POLARIZATION",
    "noise_temp_k": "PROBE_NOISE_TEMP",
}


def criterion_settings(request: Request) -> CriterionSettings:
    power_percent, sources = request["TERRESTRIAL_SHARE"], request["SOURCES"]
    return CriterionSettings(
        id=request["CRITERION"],
        custom=CustomLevels(
            points=request["CUSTOM_POINTS"] or "",
            relative_to_noise=request["CUSTOM_UNIT"] == "i/n",
            ref_bw_mhz=request["CUSTOM_BANDWIDTH"],
        ),
        check_percents=tuple(request["CHECK_PERCENTS"] or ()),
        percent=request["CRITERION_PERCENT"],
        sharing=Sharing(
            power_percent=power_percent,
            time_percent=request["TERRESTRIAL_TIME_SHARE"] or power_percent,
            sources=sources,
            enhanced_fraction=request["ENHANCED_FRACTION"] or 1 / sources,
        ),
    )


def criterion_chooser(request: Request, *, satellite: bool = False) -> CriterionChooser:
    return CriterionChooser(criterion_settings(request), request.log, satellite=satellite)


def terrain_settings(request: Request) -> TerrainSettings:
    return TerrainSettings(
        dem=request["DEM"],
        dem_unit=request["DEM_UNIT"],
        land=request["LAND"],
        sea_from_dem=request["SEA_FROM_DEM"],
        clutter=request.get("CLUTTER"),
        clutter_classes=request.get("CLUTTER_CLASSES"),
        source=PRODUCTS.get(request.get("TERRAIN_SOURCE")),
        max_download_gb=request.get("MAX_DOWNLOAD") or 0.0,
        download=download_settings(request),
    )


def download_settings(request: Request) -> DownloadSettings:
    given = request.download
    return replace(
        given,
        mirror=(given.mirror or os.environ.get("COORDZONES_TERRAIN_URL", "")).strip() or None,
        cache=(given.cache or os.environ.get("COORDZONES_TERRAIN_CACHE", "")).strip() or None,
    )


def has_terrain(request: Request) -> bool:
    return bool(request["DEM"]) or request.get("TERRAIN_SOURCE") in PRODUCTS


def grid_settings(request: Request) -> GridSettings:
    return GridSettings(request["EXTENT"], request["RADIUS"], request["CELL_SIZE"], request["CRS"])


def propagation_model(request: Request) -> PropagationModel:
    """Return the chosen model, and log its assumptions."""
    air = Air(pressure_hpa=request["PRESSURE"], temperature_k=request["TEMPERATURE"] + 273.15)
    model = MODELS[request["MODEL"]](air, worst_month=request["TIME_BASE"] == "worst-month")
    model.describe(request.log)
    return model


def climate(request: Request) -> Climate:
    return Climate.chosen(request["DELTA_N"], request["N0"], request.climate_folder, request.log)


def probe(request: Request) -> Probe:
    """Return the station in each cell of a map."""
    if request["PROBE_PATTERN"] and request["PROBE_PATTERN_FILE"]:
        raise InputError("PROBE_PATTERN and PROBE_PATTERN_FILE are both given. Give one of them.")
    if request["PROBE_PATTERN_FILE"] and request["POLARIZATION"]:
        request.log.limit(f"The pattern file was taken for polarisation {request['POLARIZATION']} alone.")
    aim = request["PROBE_AZIMUTH"], request["PROBE_ELEVATION"]
    if request["PROBE_SAT_LON"] is not None and aim != (None, None):
        request.log.warn(
            "PROBE_SAT_LON aims the antenna in each cell. PROBE_AZIMUTH and PROBE_ELEVATION are not used."
        )
        aim = None, None
    return Probe(
        label="The station in each cell",
        names=_PROBE_PARAMETERS,
        height_m=request["PROBE_HEIGHT"],
        freq_mhz=request["FREQUENCY"],
        bw_mhz=request["PROBE_BANDWIDTH"],
        gain_dbi=request["PROBE_GAIN"],
        pattern=request["PROBE_PATTERN_FILE"] or request["PROBE_PATTERN"],
        sat_lon_deg=request["PROBE_SAT_LON"],
        azimuth_deg=aim[0],
        elevation_deg=aim[1],
        pol=request["POLARIZATION"],
        eirp_dbw=request.get("PROBE_EIRP"),
        noise_temp_k=request.get("PROBE_NOISE_TEMP"),
        masks=masks(request, "PROBE_MASK") if request.get("PROBE_MASK") else ALL_FLAT,
    )


def masks(request: Request, parameter: str = "MASK") -> MaskSettings:
    try:
        return MaskSettings(parse_mask(request[parameter]), request["MASK_REACH"])
    except ValueError as error:
        raise InputError(f"{parameter}: {error}") from None


def unknown_noise(request: Request, *, may_stay_unknown: bool = False) -> UnknownNoise:
    return UnknownNoise(request.get("NOISE_FIGURE"), may_stay_unknown)


def invalid_rows(request: Request) -> InvalidRows:
    return InvalidRows(bool(request.get("SKIP_INVALID")), request.log)


def note_missing_terrain(request: Request) -> None:
    """Make the verdict say so if the study has no terrain."""
    if has_terrain(request):
        return
    request.log.limit("There was no terrain: the Earth is smooth, and every station stands at sea level.")
    if "MODEL" in request.values and not request["LAND"]:
        request.log.limit("All paths are taken to be inland. Over the sea, interference reaches further.")
    for table in request.values.values():
        if isinstance(table, Table) and holds_ground_heights(table):
            request.log.caution(
                f"{table.name} holds ground heights, which are not used without terrain. Stations on high "
                "ground may receive or cause tens of dB more interference than is shown. Give a DEM."
            )


def open_area(request: Request) -> StudyArea:
    model = propagation_model(request)
    note_missing_terrain(request)
    return StudyArea(terrain_settings(request), climate(request), model, invalid_rows(request), request.log)


def screening_db(request: Request) -> float | None:
    """Return how far below the criterion what is left out must stay, or None if screening is off."""
    if request.get("SCREENING") is None:
        return None
    below_db = request["SCREENING"] - min([0.0, *(request.get("LEVELS") or [])])
    describe_screening(below_db, request.log)
    return below_db


def open_workers(request: Request) -> Workers:
    return Workers(WorkerSettings(request["THREADS"], request["SCHEDULER"]), request.log)

"""Stations and an environment for calling the engine's studies directly."""

from shapely.geometry import LineString, Point

from coordzones.engine.core.data import WGS84, RasterSource, Row, Table
from coordzones.engine.core.log import RunLog
from coordzones.engine.core.workers import WorkerSettings
from coordzones.engine.criteria.choosing import CriterionSettings
from coordzones.engine.propagation.models import P452
from coordzones.engine.stations.station_set import ReadingSettings, read_stations
from coordzones.engine.studies.assessment.study import AssessmentSettings, assess
from coordzones.engine.studies.environment import Environment, TerrainSettings
from coordzones.engine.terrain.climate import MID_LATITUDE


def table(name, features):
    """A layer in WGS 84, from pairs of a point or a line, and its fields."""
    rows = [
        Row(dict(fields), LineString(at) if hasattr(at[0], "__len__") else Point(at), number)
        for number, (at, fields) in enumerate(features, 1)
    ]
    columns = {key: type(value) for _, fields in features for key, value in fields.items()}
    return Table(name, columns, rows, crs=WGS84)


def stations(transmitters, receivers=(), criterion="sa1160-1670", **reading):
    settings = ReadingSettings(CriterionSettings(criterion), **reading)
    sources = [table("Transmitters", transmitters)] if transmitters else []
    return read_stations(sources, table("Receivers", receivers) if receivers else None, settings, RunLog())


def environment(dem=None, model=None):
    terrain = TerrainSettings(dem=dem and RasterSource(dem))
    return Environment(terrain, MID_LATITUDE, model or P452(), WorkerSettings(threads=1), RunLog())


def assessed(transmitters, receivers, dem=None, **reading):
    with environment(dem) as surroundings:
        return assess(stations(transmitters, receivers, **reading), AssessmentSettings(), surroundings)


def statuses(result):
    """Each receiver's status, by its name."""
    return {station.name: verdict.status.value for station, verdict in result.verdict.receivers.items()}

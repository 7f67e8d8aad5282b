"""What a result raster stores of its run, so that its inputs can be found again."""

from __future__ import annotations

import hashlib
import os
from pathlib import Path
from typing import Any

from coordzones.engine.core.data import RasterSource, Table
from coordzones.engine.io import gdal_paths
from coordzones.engine.io.vrt import vrt_digest
from coordzones.engine.outputs.facts import Facts, climate_facts
from coordzones.engine.terrain.climate import Climate
from coordzones.processing_algorithms.common.request import Inputs


def run_facts(inputs: Inputs, paths: dict[str, Path], climate: Climate, **more: Any) -> Facts:
    """Return the facts of a run. A cluster's address is left out of the parameters."""
    staged = {path.parent for path in paths.values()}
    stored = {name: _storable(value, staged) for name, value in inputs.values.items() if name != "SCHEDULER"}
    return Facts(
        algorithm=inputs.algorithm,
        inputs={name: value for name, _, value in inputs.described},
        parameters={name: value for name, value in stored.items() if value is not None},
        climate=climate_facts(climate),
        **more,
    )


def table_digest(table: Table) -> str:
    """Return a digest of every value and vertex but a GeoPackage's key, which QGIS shows and OGR hides."""
    digest = hashlib.sha256()
    for row in table.rows:
        values = sorted((k, str(v)) for k, v in row.values.items() if v is not None and k != "fid")
        digest.update(repr(values).encode() + (b"" if row.geometry is None else row.geometry.wkb))
    return digest.hexdigest()[:16]


def _storable(value: Any, staged: set[Path]) -> Any:
    if isinstance(value, Table):
        rows = [row.number for row in value.rows] if value.is_subset else None
        path = value.path and str(value.path)
        return {"path": path, "layer": value.layer_id, "rows": rows, "digest": table_digest(value)}
    if isinstance(value, RasterSource):
        is_url = "://" in value.path  # which may hold a password or a token
        facts = {"path": None if is_url else value.path, "crs": value.crs, "nodata": value.nodata_ranges}
        if Path(value.path).parent in staged:  # it moves into place beside the result
            facts["path"] = Path(value.path).name
        file = gdal_paths.file_of(value.path)
        if file and (digest := vrt_digest(file)):
            facts["digest"] = digest
        return {**facts, "bytes": os.path.getsize(file)} if file else facts
    return value if isinstance(value, (str, float, int, list)) else None

"""Vector files through pyogrio's raw interface, which needs no pandas. Failures raise `OSError`."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import pyogrio.raw

from coordzones.engine.core.data import Row, Table
from coordzones.engine.core.log import RunLog
from coordzones.engine.io.vectors import geometry_from_wkb, require_field_limit, require_row_limit

_PYTHON_TYPES: dict[str, type] = {"b": bool, "i": int, "u": int, "f": float}
_ARRAY_TYPES = {str: "object", int: "int64", float: "float64", bool: "bool"}


def layer_names(file: Path) -> list[str]:
    with _failures_raised():
        return [str(name) for name, _ in pyogrio.list_layers(str(file))]


def read(file: Path, layer_name: str, name: str, log: RunLog) -> Table:
    with _failures_raised():
        info = pyogrio.read_info(str(file), layer_name, force_feature_count=True)
        require_field_limit(len(info["fields"]), file)
        require_row_limit(info["features"], name)
        meta, numbers, shapes, arrays = pyogrio.raw.read(
            str(file), layer_name, return_fids=True, datetime_as_string=True
        )
    columns = {
        str(column): _PYTHON_TYPES.get(str(dtype)[0], str)
        for column, dtype in zip(meta["fields"], meta["dtypes"])
    }
    cells = [array.tolist() for array in arrays]
    crs = meta["crs"]
    table = Table(name, columns, crs=None if not crs or '["undefined' in crs[:30].lower() else crs)
    for index in range(len(numbers)):
        if not index % 256:
            log.check()
        values = {
            column: None if (value := cell[index]) is None or value != value else kind(value)
            for (column, kind), cell in zip(columns.items(), cells)
        }
        wkb = None if shapes is None else shapes[index]
        table.rows.append(Row(values, geometry_from_wkb(wkb) if wkb else None, index + 1))
    return table


def add_layer(table: Table, file: Path, layer_name: str, options: dict[str, str], log: RunLog) -> None:
    # Unless it is told to append, pyogrio deletes a file that it cannot open.
    write(table, file, layer_name, "GPKG", options, log, append=True)


def write(
    table: Table,
    file: Path,
    layer_name: str,
    driver: str,
    options: dict[str, str],
    log: RunLog,
    append: bool = False,
) -> None:
    arrays, masks = [], []
    for column, kind in table.columns.items():
        log.check()
        values = [row.values.get(column) for row in table.rows]
        mask = [value is None or value != value for value in values]
        blank = None if kind is str else 0
        arrays.append(np.array([blank if m else kind(v) for v, m in zip(values, mask)], _ARRAY_TYPES[kind]))
        masks.append(None if kind is str else np.array(mask, bool))
    shapes: Any = None
    if table.geometry_type:
        shapes = np.array([None if row.geometry is None else row.geometry.wkb for row in table.rows], object)
    with _failures_raised():
        pyogrio.raw.write(
            str(file),
            shapes,
            arrays,
            np.array(list(table.columns), object),
            field_mask=masks,
            layer=layer_name,
            driver=driver,
            geometry_type=table.geometry_type,
            crs=table.crs if table.geometry_type else None,
            promote_to_multi=(table.geometry_type or "").startswith("Multi"),
            layer_options=options,
            append=append,
        )


@contextmanager
def _failures_raised() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about M values, and names that a shapefile cuts short
            yield
    except (RuntimeError, UnicodeError) as error:
        raise OSError(str(error)) from None

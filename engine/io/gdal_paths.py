"""The file on disk in a path that GDAL opens, such as `/vsizip/dem.zip/N55W003.hgt` or `NETCDF:"a.nc":z`."""

from __future__ import annotations

import os
import re
from pathlib import Path

_FORMS = (
    re.compile(r"((?:/vsi(?:zip|tar|7z|rar)/\{)+)([^{}]+)(\}.*)"),
    re.compile(
        r"((?:/vsi(?:zip|tar|7z|rar|gzip)/)+)(.+?\.(?:zip|kmz|tar\.gz|tgz|tar|7z|rar))([/\\].*|)", re.I
    ),
    re.compile(r"(/vsigzip/)(.+)()"),
    re.compile(r'([A-Z][A-Z\d_]+:")(.+)(".*)', re.I),
    re.compile(r"(GTIFF_DIR:\d+:)(.+)()"),
    re.compile(r"((?:NETCDF|HDF5|GPKG):)(.+)(:[^:\\]+)", re.I),
    re.compile(r"()(.*)()", re.DOTALL),
)
_NOT_ON_DISK = re.compile(r"/vsi\w+[/?]|[A-Za-z][\w+]+:|<")


def split(path: str) -> tuple[str, str, str]:
    """Return what comes before the file, the file, and what comes after. A URL or a service has no file."""
    if os.path.exists(path):
        return "", path, ""
    before, file, after = next(match for form in _FORMS if (match := form.fullmatch(path))).groups()
    return (path, "", "") if _NOT_ON_DISK.match(file) else (before, file, after)


def file_of(path: str) -> str | None:
    """Return the file on disk that holds the data; None if there is none."""
    file = split(path)[1]
    return file if os.path.exists(file) else None


def absolute(path: str) -> str:
    """Return a path to the same data that works from any folder."""
    before, file, after = split(path)
    return f"{before}{Path(file).absolute()}{after}" if os.path.exists(file) else path

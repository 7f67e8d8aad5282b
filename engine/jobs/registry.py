"""Every algorithm, by id."""

from __future__ import annotations

import importlib

from coordzones.engine.core.errors import InputError
from coordzones.engine.jobs.declaration import Job

JOB_IDS = (
    "interferencemap",
    "protectionzone",
    "zonepolygons",
    "assessstations",
    "messimulation",
    "pathlossmap",
    "pathprofile",
    "profileloss",
    "satelliteinterference",
    "criteria",
    "derivecriterion",
    "importstations",
    "examplestudy",
)
"""Each names a module of this package, and one of `processing_algorithms`."""


def find_job(job_id: str) -> Job:
    name = job_id.removeprefix("coordzones:")
    if name not in JOB_IDS:
        raise InputError(f"There is no algorithm {job_id!r}. Choose one of: {', '.join(JOB_IDS)}.")
    return importlib.import_module(f"coordzones.engine.jobs.{name}").JOB

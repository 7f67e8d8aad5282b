"""What is the loss of a profile that I already have?"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from coordzones.engine.criteria.status import Status
from coordzones.engine.itu.p452.profile import profile_geometry
from coordzones.engine.terrain.profile_file import read_profile
from coordzones.processing_algorithms.common import settings
from coordzones.processing_algorithms.common.one_path import loss_table
from coordzones.processing_algorithms.common.request import Outcome, Request


def run(request: Request) -> Outcome:
    log, lon_deg, lat_deg = request.log, request["LONGITUDE"], request["LATITUDE"]
    if lon_deg is None and request.climate_folder:
        request = replace(request, climate_folder=None)
        if None in (request["DELTA_N"], request["N0"]):
            log.caveat("parameter-not-used", "The ITU's maps of ΔN and N0 cannot be used without LONGITUDE.")
    model, climate = settings.propagation_model(request), settings.climate(request)
    model.describe(log)
    profile = read_profile(request["PROFILE"], log)
    model.check_heights([(name, request[name]) for name in ("START_HEIGHT", "END_HEIGHT")], log)
    heights_m = request["START_HEIGHT"], request["END_HEIGHT"]
    path = profile_geometry(profile, *heights_m, lat_deg, *climate.at(lon_deg, lat_deg))
    for name, field in (("START_COAST", "coast_t_km"), ("END_COAST", "coast_r_km")):
        if request[name] is None:
            log.assume(f"{name} is taken from the profile's zones.")
        else:
            path = replace(path, **{field: np.array([request[name]])})
    return Outcome({"OUTPUT": loss_table(request, profile, path, model)}, status=Status.NEUTRAL)

"""What is the loss of a profile that I already have?"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from coordzones.engine.itu.p452.profile import profile_geometry
from coordzones.engine.studies.one_path import loss_table
from coordzones.engine.studies.request import Outcome, Request
from coordzones.engine.studies.scene import Scene
from coordzones.engine.terrain.profile_file import read_profile


def run(request: Request) -> Outcome:
    log, lon_deg, lat_deg = request.log, request["LONGITUDE"], request["LATITUDE"]
    if lon_deg is None and request.climate_folder:
        request = replace(request, climate_folder=None)
        if None in (request["DELTA_N"], request["N0"]):
            log.warn("The ITU's maps of ΔN and N0 cannot be used without LONGITUDE.")
    with Scene(request) as scene:
        profile = read_profile(request["PROFILE"], log)
        heights = request["START_HEIGHT"], request["END_HEIGHT"]
        scene.check_heights(list(zip(("START_HEIGHT", "END_HEIGHT"), heights)))
        path = profile_geometry(profile, *heights, lat_deg, *scene.climate.at(lon_deg, lat_deg))
        for name, field in (("START_COAST", "coast_t_km"), ("END_COAST", "coast_r_km")):
            if request[name] is None:
                log.assume(f"{name} is taken from the profile's zones.")
            else:
                path = replace(path, **{field: np.array([request[name]])})
        return Outcome({"OUTPUT": loss_table(request, profile, path, scene.propagation)})

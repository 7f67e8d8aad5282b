"""A low obstacle near a station can decide a result. In a surface model it may be trees, or an error."""

from __future__ import annotations

from collections.abc import Sequence

from coordzones.engine.core.arrays import Bools
from coordzones.engine.core.log import RunLog
from coordzones.engine.itu.p452.geometry import PathGeometry
from coordzones.engine.stations.model import Receiver, ids_of, names_of

_NEAR_KM = 0.5
_LOW_M = 30.0
"""Above the antenna."""


def behind_near_obstacles(path: PathGeometry) -> tuple[Bools, Bools]:
    """Say whether the horizon at the start of each path is such an obstacle; and that at its end."""
    at_start, at_end = (
        path.trans_horizon & (km < _NEAR_KM) & (mrad > 0) & (mrad * km < _LOW_M)
        for km, mrad in zip((path.horizon_t_km, path.horizon_r_km), path.horizon_angles_mrad())
    )
    return at_start, at_end


def tell_of_near_obstacles(receivers: Sequence[Receiver], log: RunLog) -> None:
    if receivers:
        log.caveat(
            "rests-on-near-obstacle",
            f"The result for {names_of(receivers)} rests on ground within {_NEAR_KM:g} km of a station that "
            f"is under {_LOW_M:g} m above its antenna. In a DEM that may be trees or an error, and it can "
            "give 20 dB or more of loss. Confirm it by a survey.",
            ids_of(receivers),
        )

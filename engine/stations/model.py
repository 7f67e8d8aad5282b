"""A station as the studies see it: one end, on one channel, in WGS 84 and in the engine's units."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from coordzones.engine.antennas.antenna import Antenna
    from coordzones.engine.criteria.criterion import Criterion


@dataclass(frozen=True)
class Site:
    """Where an antenna is. As read, one height is known; once placed on the terrain, both are."""

    lon_deg: float
    lat_deg: float
    height_m: float | None
    height_amsl_m: float | None = None


@dataclass(frozen=True)
class Station:
    name: str
    layer: str
    """The `Table.name` of its layer."""
    row: int
    label: str
    """For messages: "Transmitters, row 12 (North Hill)"."""
    site: Site
    freq_mhz: float
    bw_mhz: float | None
    """None only where the study needs none."""
    antenna: Antenna
    """Aimed as the fields say. `placing` aims it at `far_end` or `sat_lon_deg`, which needs the terrain."""
    far_end: Site | None = None
    """The other end, if the station is one end of a link."""
    sat_lon_deg: float | None = None
    vertical: bool = True
    """Circular polarisation counts as vertical."""
    feeder_loss_db: float = 0.0
    shielding_db: float = 0.0
    eirp_dbw: float | None = None
    """Of a transmitter: total, on the boresight."""
    criterion: Criterion | None = None
    """Of a receiver."""
    noise_temp_k: float | None = None
    """Of a receiver, at its input."""
    wanted_dbw: float | None = None
    """Of a receiver: the wanted signal at the criterion's reference point, where it is known."""

    @property
    def channel_mhz(self) -> tuple[float, float]:
        half = (self.bw_mhz or 0.0) / 2
        return self.freq_mhz - half, self.freq_mhz + half

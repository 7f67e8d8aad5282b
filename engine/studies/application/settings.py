"""What the study of an application may be told."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path

from coordzones.engine.stations.channel_lists import ChannelList
from coordzones.engine.studies.assessment.study import AssessmentSettings

SLIGHT_DB = 20.0
"""An application that stays this far below a criterion is not what makes a receiver fail."""


class Measure(Enum):
    CHANNEL, POLARISATION, POWER = "channel", "polarisation", "power"
    ANTENNA, HEIGHT, SHIELDING = "antenna", "height", "shielding"


@dataclass(frozen=True)
class ApplicationSettings:
    assessment: AssessmentSettings = field(default_factory=AssessmentSettings)
    negligible_db: float = 10.0
    """At a receiver that already fails, the application must stay this far below the criterion."""
    screening_db: float = 20.0
    channels: ChannelList | None = None
    lists_channels: bool = True
    measures: tuple[Measure, ...] = ()
    """The cheapest first."""
    antennas: tuple[Path, ...] = ()
    """Pattern files to try. With none, larger dishes are tried."""
    least_clearance: float = 0.6
    least_fade_margin_db: float = 30.0
    most_shielding_db: float = 20.0

    @property
    def harmless_db(self) -> float:
        """How far below its criterion the application passes at a receiver, whatever else arrives there."""
        return max(SLIGHT_DB, self.negligible_db)

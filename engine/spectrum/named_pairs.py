"""One caveat for many pairs of a transmitter and a receiver. It concerns the receivers alone."""

from __future__ import annotations

from coordzones.engine.core.caveats import StationId
from coordzones.engine.core.log import RunLog, some_of
from coordzones.engine.stations.model import Receiver, Station, Transmitter


class NamedPairs:
    def __init__(self) -> None:
        self._words: list[tuple[float, str]] = []
        self._causes: dict[StationId, str] = {}

    def add(self, transmitter: Transmitter, receiver: Receiver, km: float, words: str) -> None:
        """Note a pair, and the words that name it. The caveat names the closest pairs first."""
        self._words.append((km, words))
        self._causes.setdefault(receiver.id, transmitter.name)

    def tell(self, caveat_id: str, text: str, log: RunLog) -> None:
        """Log the caveat, if there is any pair. `{}` in the text stands for the pairs."""
        if self._words:
            named = some_of([words for _, words in sorted(self._words, key=lambda pair: pair[0])])
            log.caveat(caveat_id, text.format(named), self._causes, causes=self._causes)


def with_frequency(station: Station) -> str:
    return f"{station.name} at {station.freq_mhz:.10g} MHz"

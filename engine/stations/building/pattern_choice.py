"""The pattern that a station's fields describe, or else its criterion's typical one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from coordzones.engine.antennas.measured import OneCut, TwoCuts
from coordzones.engine.antennas.patterns import make_pattern
from coordzones.engine.antennas.shapes import Dish, Pattern
from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.criteria.criterion import TypicalReceiver
from coordzones.engine.stations.building.station_input import StationInput
from coordzones.engine.stations.model import Station


class _PatternKey(NamedTuple):
    """The arguments of `make_pattern`."""

    pattern: str | None
    gain_dbi: float | None
    diameter_m: float | None
    freq_mhz: float
    aimed_at_satellite: bool
    receiving: bool
    vertical: bool


class PatternChooser:
    """Makes each distinct pattern once. Pattern files are looked for from `folder`."""

    def __init__(self, folder: Path | None, log: RunLog) -> None:
        self._folder, self._log = folder, log
        self._patterns: dict[_PatternKey, Pattern | InputError] = {}

    def of(
        self,
        given: StationInput,
        freq_mhz: float | None,
        typical: TypicalReceiver | None,
        aimed_at_satellite: bool,
        vertical: bool,
    ) -> Pattern | None:
        """Return the station's pattern, or None after a fault."""
        given.together("gain_dbi", "diameter_m")  # so that their faults are found
        if freq_mhz is None or given.is_unreadable("gain_dbi", "diameter_m"):
            return None
        key = _pattern_key(given, freq_mhz, typical, aimed_at_satellite, vertical)
        if key.gain_dbi is not None and not _has_antenna(given):
            given.caveat(
                "default-antenna",
                "no gain, diameter or pattern, so the criterion's typical antenna: "
                f"{key.gain_dbi:g} dBi, {key.pattern}.",
            )
        pattern = self._made(key)
        if isinstance(pattern, InputError):
            given.faults.append(str(pattern))
            return None
        if pattern.source:
            self._log.cite(pattern.source)
        given.assumptions += pattern.notes
        if key.gain_dbi is not None and not isinstance(pattern, Dish):
            given.ignore("diameter_m")
        if key.pattern is None and pattern.is_directional:
            given.caveat("default-pattern", "no pattern, so a reference one. Real side lobes may be higher.")
        if key.pattern and vertical and not _is_plainly_vertical(given):
            horizontal = self._made(key._replace(vertical=False))
            if isinstance(horizontal, Pattern) and not _same_shape(pattern, horizontal):
                given.caveat(
                    "pattern-polarisation",
                    f"the pattern file {pattern.name} differs between polarisations, and the vertical one is "
                    "taken. Give pol as V or H; for a circular one, study both.",
                )
        return pattern

    def across(
        self,
        frequencies_mhz: Sequence[float],
        given: StationInput,
        station: Station,
        typical: TypicalReceiver,
    ) -> tuple[tuple[float, Pattern], ...]:
        """Return a receiver's pattern at each frequency where it holds, or none if they are all its own."""
        own, found = station.antenna.pattern, []
        for freq_mhz in sorted(set(frequencies_mhz)):
            key = _pattern_key(given, freq_mhz, typical, station.has_satellite, station.vertical)
            pattern = self._made(key)
            found.append((freq_mhz, pattern if isinstance(pattern, Pattern) else own))
        return () if all(_same_shape(own, pattern) for _, pattern in found) else tuple(found)

    def _made(self, key: _PatternKey) -> Pattern | InputError:
        if key not in self._patterns:
            try:
                self._patterns[key] = make_pattern(**key._asdict(), folder=self._folder)
            except InputError as error:
                self._patterns[key] = error
        return self._patterns[key]


def _pattern_key(
    given: StationInput,
    freq_mhz: float,
    typical: TypicalReceiver | None,
    aimed_at_satellite: bool,
    vertical: bool,
) -> _PatternKey:
    name, (gain_dbi, diameter_m) = given.get("pattern"), given.together("gain_dbi", "diameter_m")
    if typical and typical.gain_dbi is not None and not _has_antenna(given):
        gain_dbi, name = typical.gain_dbi, typical.pattern
    return _PatternKey(name, gain_dbi, diameter_m, freq_mhz, aimed_at_satellite, bool(typical), vertical)


def _same_shape(first: Pattern, second: Pattern) -> bool:
    return first == second or _co_polar_shape(first) == _co_polar_shape(second)


def _co_polar_shape(pattern: Pattern) -> Pattern:
    if isinstance(pattern, (OneCut, TwoCuts)):
        pattern = replace(pattern, discrimination=None)
    return replace(pattern, notes=())


def gain_is_assumed(given: StationInput, station: Station) -> bool:
    """Return whether a station has 0 dBi only because its fields give no gain."""
    is_said = given.get("gain_dbi") is not None or (
        given.get("pattern") and station.antenna.pattern.name == "isotropic"
    )
    return station.antenna.gain_dbi == 0 and not is_said


def _is_plainly_vertical(given: StationInput) -> bool:
    return (given.get("pol") or "").strip().lower().startswith("v")


def _has_antenna(given: StationInput) -> bool:
    return any(given.get(field) is not None for field in ("gain_dbi", "diameter_m", "pattern"))

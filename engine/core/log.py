"""What a run tells its user: assumptions, caveats and progress. It also carries the wish to cancel."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping
from typing import Callable

from coordzones.engine.core.caveats import Band, Caveat, StationId
from coordzones.engine.core.errors import Cancelled
from coordzones.engine.core.forecast import Forecast


class RunLog:
    """Keeps every assumption and caveat once, for the report, and passes each on as it comes."""

    def __init__(
        self,
        on_info: Callable[[str], object] | None = None,
        on_warning: Callable[[str], object] | None = None,
        on_progress: Callable[[float], object] | None = None,
        is_cancelled: Callable[[], bool] | None = None,
    ) -> None:
        self._on_info = on_info
        self._on_warning = on_warning
        self._on_progress = on_progress
        self._is_cancelled = is_cancelled
        self._forecast: Forecast | None = Forecast()
        self._trunk: RunLog | None = None
        self._assumptions: dict[str, None] = {}
        self._caveats: dict[tuple[str, str], Caveat] = {}
        self._own_caveats: dict[tuple[str, str], Caveat] = {}
        """Those that came from no branch."""
        self._inherited: dict[tuple[str, str], Caveat] = {}
        self.notices: list[str] = []
        """What the licences of the terrain require every result to say."""
        self._recommendations: set[str] = set()

    @property
    def assumptions(self) -> list[str]:
        return list(self._assumptions)

    @property
    def caveats(self) -> list[Caveat]:
        return list({**self._inherited, **self._caveats}.values())

    @property
    def warnings(self) -> list[str]:
        return [caveat.text for caveat in self.caveats if caveat.severity.is_warning]

    @property
    def recommendations(self) -> list[str]:
        return sorted(self._recommendations)

    def muted(self) -> RunLog:
        """Return a log that tells nobody, but can still be cancelled."""
        return RunLog(is_cancelled=self._is_cancelled)

    def aside(self) -> RunLog:
        """Return a muted log that has the caveats which this one is given directly."""
        aside = self.muted()
        aside._inherited = self._own_caveats
        return aside

    def only_progress(self) -> RunLog:
        """Return a log that passes on nothing but the progress."""
        quiet = RunLog(on_progress=self.progress, is_cancelled=self._is_cancelled)
        quiet._forecast = None
        return quiet

    def branch(self, *, inherits: bool = False) -> RunLog:
        """Return a log that passes everything on to this one, and itself holds only what is new.

        So one call of a study knows its own caveats, and does not inherit those of an earlier call. With
        `inherits`, it also has the caveats that this log is given directly, before or afterwards.
        """
        branch = self.only_progress()
        branch._trunk, branch._on_info = self, self.info
        branch.notices, branch._recommendations = self.notices, self._recommendations
        branch._inherited = self._own_caveats if inherits else {}
        return branch

    def part(self, start: float, stop: float) -> RunLog:
        """Return the same log for one stage of a run, whose progress goes from `start` to `stop`."""
        stage = copy.copy(self)
        stage._forecast = None
        stage._on_progress = lambda fraction: self.progress(start + fraction * (stop - start))
        return stage

    def info(self, text: str) -> None:
        """Pass on a message that the report does not keep."""
        if self._on_info:
            self._on_info(text)

    def assume(self, text: str) -> None:
        """Record a default that was taken, or a condition on which the result rests."""
        if text not in self._assumptions:
            self._assumptions[text] = None
            (self._trunk.assume if self._trunk else self.info)(text)

    def caveat(
        self,
        caveat_id: str,
        text: str,
        stations: Iterable[StationId] = (),
        *,
        unstudied_mhz: Iterable[Band] = (),
        causes: Mapping[StationId, str] | None = None,
    ) -> None:
        """Record a caveat. Its id gives its severity, in `caveat_table`. `Caveat` describes the rest."""
        self.add([Caveat(caveat_id, text, frozenset(stations), tuple(unstudied_mhz), causes or {})])

    def add(self, caveats: Iterable[Caveat]) -> None:
        """Record caveats that are already made."""
        for caveat in caveats:
            _keep(caveat, self._own_caveats)
            self._pass_on(caveat)

    def _pass_on(self, caveat: Caveat) -> None:
        is_warning, is_new = caveat.severity.is_warning, _keep(caveat, self._caveats)
        if self._trunk:
            self._trunk._pass_on(caveat)
        elif is_new and not is_warning:
            self.info(caveat.text)
        elif is_new and self._on_warning:
            self._on_warning(caveat.text)

    def credit(self, notice: str) -> None:
        """Record the words of a licence's notice, which follow "This result is"."""
        if notice not in self.notices:
            self.notices.append(notice)
        self.assume(credit_line(notice))

    def cite(self, recommendation: str) -> None:
        """Record a Recommendation that the result uses, with its version: "ITU-R P.452-18"."""
        self._recommendations.add(recommendation)

    def progress(self, fraction: float) -> None:
        """Report progress from 0 to 1, and stop here if the user has cancelled."""
        if self._forecast and (forecast := self._forecast.at(fraction)):
            self.info(forecast)
        if self._on_progress:
            self._on_progress(min(max(fraction, 0.0), 1.0))
        self.check()

    def check(self) -> None:
        """Raise `Cancelled` if the user has cancelled. Long loops call this at least once a second."""
        if self._is_cancelled and self._is_cancelled():
            raise Cancelled("Cancelled. No output was written.")


def _keep(caveat: Caveat, kept: dict[tuple[str, str], Caveat]) -> bool:
    """Store a caveat, or add its stations to one with the same words. Return whether it is new."""
    key = caveat.id, caveat.text
    earlier = kept.get(key)
    kept[key] = caveat if earlier is None or earlier is caveat else earlier.joined_with(caveat)
    return earlier is None


def credit_line(notice: str) -> str:
    return f"This result is {notice}"


def some_of(names: list[str], most: int = 5) -> str:
    """Name the first few of a list, and count the rest."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def counted(count: int, noun: str) -> str:
    """Return such words as "1 row" or "2,000 rows"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"

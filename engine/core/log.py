"""What a run tells its user: assumptions, warnings and progress. It also carries the wish to cancel."""

from __future__ import annotations

import copy
from typing import Callable

from coordzones.engine.core.errors import Cancelled
from coordzones.engine.core.forecast import Forecast


class RunLog:
    """Keeps every assumption and warning once, for the report, and passes each on as it comes."""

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
        self._assumptions: dict[str, None] = {}
        self._warnings: dict[str, None] = {}
        self.limits: list[str] = []
        """What the verdict must say was not checked, cautions included."""
        self.cautions: list[str] = []
        self.notices: list[str] = []
        """What the licences of the terrain require every result to say."""
        self._recommendations: set[str] = set()

    @property
    def assumptions(self) -> list[str]:
        return list(self._assumptions)

    @property
    def warnings(self) -> list[str]:
        return list(self._warnings)

    @property
    def recommendations(self) -> list[str]:
        return sorted(self._recommendations)

    def muted(self) -> RunLog:
        """Return a log that tells nobody, but can still be cancelled."""
        return RunLog(is_cancelled=self._is_cancelled)

    def only_progress(self) -> RunLog:
        """Return a log that passes on nothing but the progress."""
        quiet = RunLog(on_progress=self.progress, is_cancelled=self._is_cancelled)
        quiet._forecast = None
        return quiet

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
            self.info(text)

    def warn(self, text: str) -> None:
        """Record a reason to doubt the result."""
        if text not in self._warnings:
            self._warnings[text] = None
            if self._on_warning:
                self._on_warning(text)

    def limit(self, text: str) -> None:
        """Record something that the study did not check. The verdict then says so."""
        if text not in self.limits:
            self.limits.append(text)
            if text not in self._warnings:
                self.info(text)

    def doubt(self, text: str) -> None:
        """Warn of something that may make the result wrong. The verdict then says so."""
        self.warn(text)
        self.limit(text)

    def caution(self, text: str) -> None:
        """Warn that the result may miss interference. The verdict then says so, and cannot be a pass."""
        if text not in self.cautions:
            self.cautions.append(text)
        self.doubt(text)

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


def credit_line(notice: str) -> str:
    return f"This result is {notice}"


def some_of(names: list[str], most: int = 5) -> str:
    """Name the first few of a list, and count the rest."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def counted(count: int, noun: str) -> str:
    """Return such words as "1 row" or "2,000 rows"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"

"""Find, for each measure, the least change with which an application passes.

- Power and shielding only ever help, so their least amount is found by halving, in steps of 0.5 dB.
- Channels, polarisations, antennas and heights are tried in turn, the smallest change first. A lower mast can
  be worse than a higher one, so every metre is tried.
- If no measure passes alone, each is taken as far as it helps, and a second is added.

A change is first tried against the few stations through which the application fails most, which is quick and
can only overstate its margin. Whatever is reported has had a whole examination.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial

from coordzones.engine.core.errors import InputError
from coordzones.engine.criteria.status import Status
from coordzones.engine.stations.channel_lists import plans_with
from coordzones.engine.studies import beyond_ends
from coordzones.engine.studies.application import amendments
from coordzones.engine.studies.application.amendments import POLARISATION_NAMES, Change
from coordzones.engine.studies.application.channels import (
    Assignment,
    ChannelFinding,
    assigned,
    assignments,
    filed_pair_mhz,
)
from coordzones.engine.studies.application.examination import Examiner, Finding, Placed
from coordzones.engine.studies.application.hops import NewHop
from coordzones.engine.studies.application.settings import Measure

_STEP_DB = 0.5
_MOST_LESS_POWER_DB = 40.0
_LEAST_HELP_DB = 0.1
_BY_AMOUNT = (Measure.POWER, Measure.SHIELDING)


@dataclass(frozen=True)
class Remedy:
    measures: tuple[Measure, ...]
    changes: tuple[str, ...]
    """The words of each. There are none if the measure could not be tried."""
    value: float | None
    """Of the last change."""
    finding: Finding
    remark: str = ""
    """Why it could not be tried, or taken further."""
    unchecked: str = ""
    """Why it cannot be said that the application's own stations would still work."""

    @property
    def status(self) -> Status:
        if self.finding.is_acceptable:
            return Status.UNDECIDED if self.unchecked else Status.PASS
        return self.finding.status


def find_remedies(filed: Finding, channels: list[ChannelFinding] | None, examiner: Examiner) -> list[Remedy]:
    """Return a remedy for each measure; and then for the first pair that passes, if none does alone."""
    search, measures = _Search(filed, channels, examiner), examiner.settings.measures
    start = Remedy((), (), None, filed)
    alone = {}
    for measure in measures:
        alone[measure] = search.add(measure, start)
        examiner.log.progress(0.7 * len(alone) / len(measures))
    remedies = list(alone.values())
    if any(each.status is Status.PASS for each in remedies) or filed.margin_db >= 0:
        return remedies
    undecided = []
    for pair in itertools.combinations(measures, 2):
        first, second = sorted(pair, key=lambda each: (each is not Measure.CHANNEL, each in _BY_AMOUNT))
        if (remedy := search.pair(alone[first], second, start)) and remedy.status is Status.PASS:
            return [*remedies, remedy]
        undecided += [remedy] if remedy else []
    return [*remedies, *undecided[:1]]


class _Search:
    def __init__(self, filed: Finding, channels: list[ChannelFinding] | None, examiner: Examiner) -> None:
        self._filed, self._channels = filed, channels
        self._examiner, self._settings = examiner, examiner.settings
        self._filed_hops = {(hop.receiver.row, hop.receiver.name): hop for hop in filed.hops}
        self._sectors: dict[tuple[int, str], set[int]] = {}
        """Those that were last shielded."""
        self._needs_best = True
        """Whether a measure that cannot pass still gets its best change. In a pair it does not."""

    def add(self, measure: Measure, base: Remedy) -> Remedy:
        """Return the least further change that passes, or else the best one."""
        placed = base.finding.placed
        base = replace(base, measures=(*base.measures, measure), remark="")
        if measure is Measure.CHANNEL:
            return self._channel(base)
        if measure is Measure.POLARISATION:
            changes = amendments.other_polarisations(placed)
            return self._first_passing(base, self._placed(changes), "the polarisation is circular")
        if measure is Measure.POWER:
            return self._power(base)
        if measure is Measure.ANTENNA:
            files, log = self._settings.antennas, self._examiner.log
            changes = (
                amendments.other_antennas(placed, files, log) if files else amendments.larger_dishes(placed)
            )
            return self._first_passing(base, self._placed(changes), "there is no other antenna that suits")
        return self._height(base) if measure is Measure.HEIGHT else self._shielding(base)

    def pair(self, first: Remedy, second: Measure, start: Remedy) -> Remedy | None:
        """Return two changes that meet every criterion together, if there are such."""
        self._needs_best = False
        if first.measures == (Measure.CHANNEL,) and second is Measure.POLARISATION:
            both = self._channel(replace(start, measures=(Measure.CHANNEL, second)))
        elif first.changes and first.finding.margin_db < 0 and self._helps(first.finding):
            both = self.add(second, first)
            if both.status is Status.PASS and first.measures[0] in _BY_AMOUNT:
                both = self._tightened(both, start)
        else:
            return None
        return both if len(both.changes) == 2 and both.finding.margin_db >= 0 else None

    def _helps(self, finding: Finding) -> bool:
        """Say whether a change eases some receiver that fails, even if another then sets the margin."""
        before_db = {each.receiver.id: each.margin_db for each in self._filed.effects if each.margin_db < 0}
        after_db = {each.receiver.id: each.margin_db for each in finding.effects}
        return any(
            after_db.get(key, math.inf) > margin_db + _LEAST_HELP_DB for key, margin_db in before_db.items()
        )

    def _tightened(self, both: Remedy, start: Remedy) -> Remedy:
        """Where both changes are amounts, the first was at its limit. Find the least of it too."""
        first, second = both.measures
        placed, amount_db = self._filed.placed, both.value or 0.0
        if second is Measure.POWER:
            change = amendments.less_power(placed, amount_db)
        else:
            change = amendments.shielded(placed, self._sectors, amount_db)
        finding = self._examiner.examine(self._place(change), thorough=True)
        again = self.add(first, replace(start, measures=(second,), changes=(change.words,), finding=finding))
        if again.status is not Status.PASS or len(again.changes) < 2:
            return both
        return replace(again, measures=both.measures, changes=again.changes[::-1], value=amount_db)

    def _channel(self, base: Remedy) -> Remedy:
        application = self._filed.placed.application
        if (filed_mhz := filed_pair_mhz(application)) is None:
            return replace(base, remark="channels are tried for one link or one station at a time")
        if self._channels is None or self._settings.channels is None:
            fitting = plans_with({each for each in filed_mhz if each})
            such_as = f", such as {fitting[0]}" if fitting else ""
            return replace(base, remark=f"there is no plan. Give CHANNEL_PLAN{such_as}, or CHANNEL_FILE")
        pols = {each.pol for each in application.stations.all}
        own_pol, changes_pol = pols.pop() if len(pols) == 1 else None, Measure.POLARISATION in base.measures
        found = [each for each in self._channels if changes_pol or each.assignment.pol == own_pol]
        if not found:  # its polarisation is circular, mixed or not given, and stays so
            tried = (
                (each, self._place(Change(assigned(application, each), "")))
                for each in assignments(self._settings.channels, application)
            )
            found = [ChannelFinding(each, self._examiner.examine(placed)) for each, placed in tried]

        def merit(each: ChannelFinding) -> tuple[int, bool, float]:
            finding = each.finding
            if finding.margin_db < 0:
                return 2, False, -finding.margin_db
            return (
                int(not finding.is_acceptable),
                bool(finding.clashes),
                abs(each.assignment.go_mhz - filed_mhz[0]),
            )

        others = [
            each for each in found if each.assignment[1:3] != filed_mhz and self._keeps(each.finding.hops)
        ]
        if not others:
            return replace(base, remark="no other channel keeps the hop's clearance and fade margin")
        assignment, finding = min(others, key=merit)
        words = [_channel_in_words(assignment, is_link=bool(finding.hops))]
        if changes_pol and assignment.pol and assignment.pol != own_pol:
            words.append(f"use {POLARISATION_NAMES[assignment.pol]} polarisation")
        number = float(assignment.channel) if assignment.channel.isdecimal() else None
        return replace(base, changes=tuple(words), value=number, finding=finding)

    def _power(self, base: Remedy) -> Remedy:
        finding = base.finding
        if not finding.placed.transmitters:
            return replace(base, remark="the application sends nothing")
        spare_db = [
            hop.fade_margin_db - self._least_fade_margin_db(hop)
            for hop in finding.hops
            if hop.fade_margin_db is not None
        ]
        if len(spare_db) < len(finding.placed.transmitters):
            why = "with no threshold_dbw, the fade margin" if finding.hops else "the station's own link"
            base = replace(base, unchecked=f"{why} was not checked")
        most_db = min([_MOST_LESS_POWER_DB, *spare_db])
        limit = "" if most_db == _MOST_LESS_POWER_DB else "the fade margin allows no more"
        if most_db < _STEP_DB:
            return replace(base, remark="the fade margin allows no less power", unchecked="")
        return self._least_amount(base, partial(amendments.less_power, finding.placed), most_db, limit)

    def _shielding(self, base: Remedy) -> Remedy:
        finding = base.finding
        if finding is not self._filed:
            worst = self._examiner.culprits(finding)
            all_round = amendments.shielded(
                finding.placed, amendments.all_sectors(finding.placed), self._settings.most_shielding_db
            )
            if self._examiner.greatest_margin_db(self._place(all_round), worst) < 0:
                return base
            finding = self._examiner.examine(finding.placed, thorough=True)
        self._sectors = sectors = amendments.sectors_to_shield(finding)
        if not sectors or self._settings.most_shielding_db < _STEP_DB:
            why = "the paths that fail are within 10° of a beam" if finding.margin_db < 0 else "no path fails"
            return replace(base, remark="MAX_SHIELDING allows none" if sectors else why)
        change = partial(amendments.shielded, finding.placed, sectors)
        return self._least_amount(
            base, change, self._settings.most_shielding_db, "no more shielding is allowed on its path"
        )

    def _height(self, base: Remedy) -> Remedy:
        if self._examiner.propagation.terrain.dem is None:
            base = replace(base, unchecked="with no terrain, the clearance was not checked")
        ways = [
            itertools.takewhile(lambda each: self._keeps(each[1].hops), self._placed(way))
            for way in amendments.lower_masts(base.finding.placed)
        ]
        tried = heapq.merge(*ways, key=lambda each: each[0].value or 0)
        return self._first_passing(base, tried, "the hop's clearance and fade margin allow no lower mast")

    def _first_passing(self, base: Remedy, tried: Iterable[tuple[Change, Placed]], if_none: str) -> Remedy:
        examiner, culprits = self._examiner, self._examiner.culprits(base.finding)
        best_db, best, undecided = -math.inf if self._needs_best else 0.0, None, None
        for change, placed in tried:
            if not self._keeps(placed.hops):
                continue
            margin_db = examiner.greatest_margin_db(placed, culprits, min(best_db, 0.0))
            if margin_db >= 0:
                finding = examiner.examine(placed)
                margin_db, culprits = finding.margin_db, culprits.joined_with(examiner.culprits(finding))
                if margin_db >= 0 and not self._keeps(finding.hops):
                    continue
                if finding.is_acceptable:
                    return _with_change(base, change, finding)
                if margin_db >= 0:
                    undecided = undecided or _with_change(base, change, finding)
                    if not self._may_be_cured(finding):
                        break
            if margin_db > best_db + _LEAST_HELP_DB:
                best_db, best = margin_db, (change, placed)
        if undecided or best is None:
            return undecided or replace(base, remark=if_none, unchecked="")
        return _with_change(base, best[0], examiner.examine(best[1]))

    def _least_amount(
        self, base: Remedy, change_by: Callable[[float], Change], most_db: float, limit: str
    ) -> Remedy:
        examine, culprits = self._examiner.examine, self._examiner.culprits(base.finding)
        last = math.floor(most_db / _STEP_DB + 1e-9)

        @cache
        def placed(steps: int) -> Placed:
            return self._place(change_by(steps * _STEP_DB))

        @cache
        def whole(steps: int) -> Finding:
            return examine(placed(steps))

        def may_pass(steps: int) -> bool:
            return self._examiner.greatest_margin_db(placed(steps), culprits) >= 0

        if not (may_pass(last) and whole(last).margin_db >= 0):
            if not self._needs_best:
                return base
            return replace(_with_change(base, change_by(last * _STEP_DB), whole(last)), remark=limit)

        def passes(steps: int) -> bool:
            return whole(steps).is_acceptable if whole(last).is_acceptable else whole(steps).margin_db >= 0

        if base.finding.margin_db >= 0 and not whole(last).is_acceptable:
            return replace(base, remark="it does not settle what is undecided", unchecked="")
        steps = _least(may_pass, 0, last)
        steps = steps if passes(steps) else _least(passes, steps, last)
        return _with_change(base, change_by(steps * _STEP_DB), whole(steps))

    def _may_be_cured(self, finding: Finding) -> bool:
        """Say whether a greater change could settle each reason why a finding is undecided."""
        reasons = [each for each in finding.verdict.caveats if each.severity.prevents_pass]
        new_layer = finding.placed.application.table.name
        return all(
            each.id in beyond_ends.CAVEAT_IDS or any(station.layer != new_layer for station in each.stations)
            for each in reasons
        )

    def _placed(self, changes: Iterable[Change]) -> Iterator[tuple[Change, Placed]]:
        for change in changes:
            try:
                yield change, self._place(change)
            except InputError as error:
                self._examiner.log.assume(
                    f"It was not possible to {change.words.rstrip('.')}: {str(error).splitlines()[0]}"
                )

    def _place(self, change: Change) -> Placed:
        return self._examiner.place(self._filed.placed.application.amended(change.table, self._examiner.log))

    def _keeps(self, hops: list[NewHop]) -> bool:
        """Say whether every hop keeps its least clearance and fade margin, or its own if that is less."""
        return all(
            hop.clearance >= min(self._settings.least_clearance, self._as_filed(hop).clearance) - 1e-6
            and (hop.fade_margin_db is None or hop.fade_margin_db >= self._least_fade_margin_db(hop) - 1e-6)
            for hop in hops
        )

    def _least_fade_margin_db(self, hop: NewHop) -> float:
        filed_db = self._as_filed(hop).fade_margin_db
        return min(self._settings.least_fade_margin_db, math.inf if filed_db is None else filed_db)

    def _as_filed(self, hop: NewHop) -> NewHop:
        return self._filed_hops.get((hop.receiver.row, hop.receiver.name), hop)


def _with_change(base: Remedy, change: Change, finding: Finding) -> Remedy:
    return replace(base, changes=(*base.changes, change.words), value=change.value, finding=finding)


def _least(holds: Callable[[int], bool], low: int, high: int) -> int:
    """Return the least number above `low` for which something holds, given that it does for `high`."""
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def _channel_in_words(assignment: Assignment, *, is_link: bool) -> str:
    words = f"use channel {assignment.channel}, {assignment.go_mhz:.10g} MHz"
    if assignment.return_mhz is None:
        return words
    ways = ("from end A", "from end B") if is_link else ("to send", "to receive")
    return f"{words} {ways[0]} and {assignment.return_mhz:.10g} MHz {ways[1]}"

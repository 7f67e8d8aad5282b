"""The decision on an application, and its remedies, in words."""

from __future__ import annotations

from coordzones.engine.core.log import some_of
from coordzones.engine.core.units import NO_SIGNAL_DB
from coordzones.engine.criteria.status import Status
from coordzones.engine.outputs.verdict_text import VerdictText, verdict_text
from coordzones.engine.stations.model import names_of
from coordzones.engine.studies.application.examination import Finding
from coordzones.engine.studies.application.remedies import Remedy
from coordzones.engine.studies.application.study import ApplicationResult

_UNDECIDED = "Undecided: the application cannot be said to pass, for the reasons below."
_NEUTRAL = "The register has nothing in the application's band, so no interference was assessed."


def decision(result: ApplicationResult) -> VerdictText:
    filed = result.filed
    if filed.verdict.by_figures is Status.NEUTRAL:
        return verdict_text(filed.verdict, _NEUTRAL, undecided=_UNDECIDED)
    details = [*_harm(filed), *_failing_before(filed), *_cure(result)]
    if filed.status is Status.FAIL:
        return verdict_text(filed.verdict, f"The application fails, by {-filed.margin_db:.1f} dB.", details)
    if filed.limited_by is None:
        margin = "No station of the register is on or beside its channels."
    else:
        at_least = "at least " if filed.margin_db >= result.settings.screening_db else ""
        margin = f"The least margin is {at_least}{filed.margin_db:.1f} dB, set by {filed.limited_by}."
    headline = "The application passes." if filed.is_acceptable else "No criterion is exceeded."
    return verdict_text(filed.verdict, headline, [margin, *details], undecided=_UNDECIDED)


def change_in_words(remedy: Remedy) -> str:
    """Return what is to be done, as a sentence."""
    text = "; and ".join(remedy.changes)
    return f"{text[0].upper()}{text[1:]}{'' if text.endswith('.') else '.'}"


def remedy_in_words(remedy: Remedy) -> str:
    """Return the change, and why it does not pass if it does not."""
    if not remedy.changes:
        return f"None: {remedy.remark}."
    finding, sentences = remedy.finding, [change_in_words(remedy)]
    if finding.status is Status.FAIL:
        limit = f", and {remedy.remark}" if remedy.remark else ""
        sentences.append(f"{finding.limited_by} still prevents a pass{limit}.")
    elif remedy.status is Status.UNDECIDED:
        reasons = [
            each.kind.reason.format("a station")
            for each in finding.verdict.caveats
            if each.severity.prevents_pass
        ]
        sentences.append(
            f"Undecided: {'; '.join(dict.fromkeys(filter(None, [remedy.unchecked, *reasons])))}."
        )
    if finding.clashes and remedy.status is not Status.FAIL:
        sentences.append("A site would send in the half of the band in which others there receive.")
    return " ".join(sentences)


def _harm(finding: Finding) -> list[str]:
    failing = [each for each in finding.effects if each.margin_db < 0]
    lines = []
    if harmed := [f"{each.receiver.name} ({-each.margin_db:.1f} dB)" for each in failing if not each.is_new]:
        lines.append(f"It causes too much interference at: {some_of(harmed)}.")
    if disturbed := [
        f"{each.receiver.name}, most from {each.limited_by} ({-each.margin_db:.1f} dB)"
        for each in failing
        if each.is_new
    ]:
        lines.append(f"It receives too much interference at: {'; '.join(disturbed[:5])}.")
    return lines


def _failing_before(finding: Finding) -> list[str]:
    excused = [each.receiver for each in finding.effects if each.fails_before and each.margin_db >= 0]
    if not excused:
        return []
    return [f"These fail without the application, which adds a negligible part: {names_of(excused)}."]


def _cure(result: ApplicationResult) -> list[str]:
    if remedy := result.remedy:
        margin_db = remedy.finding.margin_db
        margin = f" The margin is then {margin_db:.1f} dB." if margin_db < NO_SIGNAL_DB else ""
        return [f"It would pass with this change. {change_in_words(remedy)}{margin}"]
    if not result.remedies or result.filed.status is not Status.FAIL:
        return []
    best = max(result.remedies, key=lambda each: each.finding.margin_db)
    if best.finding.margin_db >= 0:
        return [f"This change meets every criterion. {remedy_in_words(best)}"]
    return [
        f"No change that was tried passes. {best.finding.limited_by} prevents it, by "
        f"{-best.finding.margin_db:.1f} dB at best."
    ]

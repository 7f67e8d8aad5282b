"""A study's verdict in words: for the box at the top of its report, and for the fields of a layer."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from coordzones.engine.core.caveat_table import Severity
from coordzones.engine.criteria.status import Status
from coordzones.engine.io.vectors import SHAPEFILE_TEXT_BYTES
from coordzones.engine.studies.verdict import ReceiverVerdict, Verdict

NOTHING_IN_BAND = "Nothing was in band, so no interference was assessed."
_UNDECIDED = "Undecided: this study may miss interference, for the reasons below."


class VerdictText(NamedTuple):
    status: Status
    headline: str
    details: tuple[str, ...]
    limits: tuple[str, ...]
    """What was not checked, or may make the verdict wrong."""


def verdict_text(
    verdict: Verdict,
    headline: str,
    details: Iterable[str] = (),
    limits: Iterable[str] = (),
    undecided: str = _UNDECIDED,
) -> VerdictText:
    """Return the words for a verdict. `headline` says what the figures alone show.

    Where caveats make the verdict undecided, `undecided` takes the headline's place.
    """
    if verdict.status is not verdict.by_figures:
        headline, details = undecided, (f"As far as it was checked: {headline}", *details)
    severe = [caveat.text for caveat in verdict.caveats if caveat.severity.prevents_pass]
    lines = [*severe, *limits, *_other_limits(verdict)]
    return VerdictText(verdict.status, headline, tuple(details), tuple(dict.fromkeys(lines)))


def _other_limits(verdict: Verdict) -> Iterator[str]:
    """Yield the limits of this case, and then one line for the defaults and one for the general limits."""
    for severity in (Severity.DOUBT, Severity.LIMIT):
        alike = [caveat for caveat in verdict.caveats if caveat.severity is severity]
        yield from (caveat.text for caveat in sorted(alike, key=lambda caveat: not caveat.stations))
    for severity, opening in ((Severity.DEFAULT, "Defaults"), (Severity.GENERAL, "In general")):
        alike = [caveat for caveat in verdict.caveats if caveat.severity is severity]
        if reasons := dict.fromkeys(caveat.kind.reason.format("a station") for caveat in alike):
            yield f"{opening}: {'; '.join(reasons)}."


def caveat_fields(verdict: ReceiverVerdict) -> dict[str, str | None]:
    """Return the fields `caveats` and `caveat_ids` of one receiver. They are empty if it has none.

    The words must fit a shapefile's field, so the least severe caveats may be given only by their ids.
    """
    words = [own.words for own in verdict.caveats]
    text = "; ".join(words)
    while len(text.encode()) > SHAPEFILE_TEXT_BYTES:
        words.pop()
        text = "; ".join([*words, "see caveat_ids"])
    return {"caveats": text or None, "caveat_ids": ";".join(verdict.caveat_ids) or None}

"""What are the limits, and what is one source's share?"""

from __future__ import annotations

import math
from dataclasses import replace

from coordzones.engine.core.data import Row, Table
from coordzones.engine.core.log import RunLog
from coordzones.engine.criteria import choosing
from coordzones.engine.criteria.catalogue import CATALOGUE
from coordzones.engine.criteria.criterion import Criterion, Point
from coordzones.engine.criteria.sharing import Sharing
from coordzones.engine.itu import m2031, sa1160
from coordzones.processing_algorithms.common.request import Outcome, Request
from coordzones.processing_algorithms.common.settings import criterion_settings

COLUMNS: dict[str, type] = {
    "id": str,
    "percent": float,
    "level_dbw": float,
    "ref_bw_mhz": float,
    "pfd_dbw_m2": float,
    "source": str,
    "i_over_n": float,
    "narrow_dbw": float,
    "gain_dbi": float,
    "freq_mhz": float,
    "low_mhz": float,
    "high_mhz": float,
    "note": str,
}
_WIDEST_BAND_RATIO = 1.1
"""The centre of a wider band would not stand for the band in a flux density."""


def run(request: Request) -> Outcome:
    settings, log = criterion_settings(request), request.log
    name = choosing.named_criterion(settings, log)
    share = choosing.terrestrial_share(settings, log)
    own_log = log if name else RunLog(on_info=log.assume)
    if name is None and (settings.check_percents or settings.percent or request["FREQUENCY"]):
        log.assume(
            "CHECK_PERCENTS, CRITERION_PERCENT and FREQUENCY apply only to the criteria that they fit."
        )
    terrestrial, space = Table("Criteria", COLUMNS), Table("Space-to-Earth share", COLUMNS)
    for criterion_id in [name] if name else CATALOGUE:
        criterion = choosing.whole_criterion(criterion_id, settings, own_log)
        if request["FREQUENCY"]:
            for doubt in criterion.doubts_about_frequency(request["FREQUENCY"]):
                own_log.caveat("outside-criterion", f"FREQUENCY: {doubt}")
        freq_mhz = _frequency_mhz(criterion, request["FREQUENCY"], insist=name is not None)
        terrestrial.rows += _rows(request, criterion, share, freq_mhz, own_log)
        if "SPACE" in request.wanted:
            space.rows += _rows(request, criterion, share.rest(), freq_mhz, RunLog())
    if "SPACE" in request.wanted and not space.rows:
        log.assume("The space-to-Earth share is empty, because TERRESTRIAL_SHARE is 100 %.")
    return Outcome(tables={"OUTPUT": terrestrial, "SPACE": space})


def _frequency_mhz(criterion: Criterion, given_mhz: float | None, insist: bool) -> float | None:
    low, high = criterion.band_mhz or (0.0, math.inf)
    if given_mhz is not None and (insist or low <= given_mhz <= high):
        return given_mhz
    return (low + high) / 2 if high < low * _WIDEST_BAND_RATIO else None


def _rows(
    request: Request, criterion: Criterion, share: Sharing, freq_mhz: float | None, log: RunLog
) -> list[Row]:
    long_term, *short_term = share.points(criterion)
    points = [long_term] if share.power_percent > 0 else []
    if share.time_percent > 0:
        points += short_term
    spent = [point for point in points if point.level_db == -math.inf]
    for point in spent:
        request.log.caveat("criterion-unusual", choosing.no_allowance(criterion, point))
    if points and not spent:
        points = choosing.with_checks(criterion, points, criterion_settings(request), log)
    return [_row(request, criterion, point, freq_mhz) for point in points]


def _row(request: Request, criterion: Criterion, point: Point, freq_mhz: float | None) -> Row:
    gain_dbi = criterion.typical.gain_dbi if request["GAIN"] is None else request["GAIN"]
    noise_temp_k = request["NOISE_TEMP"] or criterion.typical.noise_temp_k
    low_mhz, high_mhz = criterion.band_mhz or (None, None)
    cells = dict.fromkeys(COLUMNS)
    cells.update(id=criterion.id, percent=point.percent, ref_bw_mhz=criterion.ref_bw_mhz)
    cells.update(source=criterion.source or None, low_mhz=low_mhz, high_mhz=high_mhz)
    if point.level_db == -math.inf:
        return Row({**cells, "note": "No allowance is left."})
    if criterion.relative_to_noise:
        cells["i_over_n"] = point.level_db
        if noise_temp_k is None:
            return Row({**cells, "note": "Give NOISE_TEMP for the level in dBW."})
    level_dbw = cells["level_dbw"] = replace(criterion, points=(point,)).levels_dbw(noise_temp_k)[0]
    notes = [f"For {noise_temp_k:g} K."] if criterion.relative_to_noise else []
    if criterion.passband_mhz is not None:
        cells["narrow_dbw"] = level_dbw - float(m2031.narrowband_weight_db(m2031.NARROWBAND_MHZ))
    if gain_dbi is not None and freq_mhz is not None:
        flux = sa1160.flux_density_dbw_m2(level_dbw, gain_dbi, freq_mhz)
        cells.update(pfd_dbw_m2=flux, gain_dbi=gain_dbi, freq_mhz=freq_mhz)
        if criterion.at_receiver_input:
            notes.append("The flux density is for no feeder loss.")
    return Row({**cells, "note": " ".join(notes) or None})

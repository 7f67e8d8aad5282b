"""Warn of a column that is not read, although its heading looks like a station field or a coordinate."""

from __future__ import annotations

import re
from collections.abc import Collection

from coordzones.engine.core.numbers import quoted
from coordzones.engine.stations.importers.importer import alternatives_of
from coordzones.engine.stations.importers.spreadsheet.coordinates import LONGEST_HEADING
from coordzones.engine.stations.importers.spreadsheet.link_ends import words_of
from coordzones.engine.stations.schema.fields import BY_NAME
from coordzones.engine.stations.schema.values import is_empty

_LOOKS = {
    "sat_lon_deg": r"sat(ellite)? ?lon\w*|orbital (position|location|slot)",
    "orbit_incl_deg": r"incl(ination)?",
    "orbit_alt_km": r"orbit",
    "lat": r"lat|latitude",
    "lon": r"lon|lng|longitude",
    "eirp_dbw": r"eirp\w*|e i r p|erp|e r p",
    "wanted_dbw": r"wanted|rsl|(rx|receiv\w+) (signal|level|power)",
    "power_dbw": r"power|pwr|txpower",
    "bw_mhz": r"\w*bandwidth\w*|band width|bw|(channel|ch) (width|spacing|size)",
    "freq_mhz": r"(tx|rx)?fr[eé]q\w*",
    "emission": r"emission|designator",
    "gain_dbi": r"(ant|tx|rx)?gain\w*",
    "diameter_m": r"diam\w*",
    "height_m": r"(ant|tx|rx)?height\w*|hgt|ht|agl|cent(er|re) ?line",
    "azimuth_deg": r"azim\w*|az|bearing",
    "elevation_deg": r"\w*tilt|(elevation|vertical) angle",
    "pol": r"pol|polari[sz]ation",
    "pattern": r"pattern",
    "feeder_loss_db": r"feeder|(line|cable|waveguide|branching) loss(es)?",
    "shielding_db": r"shield\w*",
    "noise_temp_k": r"noise|tsys",
    "criterion": r"criteri\w+",
}
"""The first that fits is taken."""
_UNITS = {"freq_mhz": "[kmg]hz", "gain_dbi": "db[id]", "power_dbw": "db[wm]"}
"""Where no word fits, a unit may."""
_SOMETHING_ELSE = re.compile(
    r"\b(ground|terrain|site elev\w*|tower|mast|structure|building|clutter|band|plan|tolerance|stability|"
    r"threshold|id|code|units?|type|model)\b"
)
"""With one of these words, a heading is doubted only if no other column gives the field."""
_STARTS_AS_NUMBER = re.compile(r"[-+−NSEW]? ?[.,]?\d")


def near_miss(heading: str, cells: list[str], given: Collection[str]) -> str | None:
    """Return the warning for a column that is not read, if it needs one. `given` has the fields that are."""
    words = " ".join(words_of(heading[:LONGEST_HEADING]))
    looks = (*_LOOKS.items(), *_UNITS.items())
    name = next((name for name, pattern in looks if re.search(rf"\b({pattern})\b", words)), None)
    if name is None:
        return None
    field = BY_NAME.get(name)
    is_text = field is not None and field.type is str
    if not any(not is_empty(cell) if is_text else _STARTS_AS_NUMBER.match(cell) for cell in cells):
        return None
    if _SOMETHING_ELSE.search(words) and any(each in given for each in alternatives_of(name)):
        return None
    what = f"{name} ({field.label})" if field else "a coordinate"
    with_unit = " and its unit" if field and field.unit else ""
    return (
        f"the column {quoted(heading)} looks like {what}, but is not used. To use it, give it the field's "
        f"name{with_unit}, with tx_ or rx_ in front for one end of a link; or map it in COLUMNS."
    )

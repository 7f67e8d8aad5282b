"""Find the station field that a heading looks like, where it is none that we read."""

from __future__ import annotations

import re

LONGEST_HEADING = 100
_LOOKS = {
    "sat_lon_deg": r"sat(ellite)? ?lon\w*|orbit\w*(?! ?(alt|height|incl))",
    "sat_incl_deg": r"^(sat(ellite)? ?)?incl(ination)?( deg)?$",
    "orbit_incl_deg": r"incl(ination)?",
    "orbit_alt_km": r"orbit (alt\w*|height)",
    "lat": r"lat|latitude",
    "lon": r"lon|lng|longitude",
    "eirp_dbw": r"eirp\w*|e i r p|erp|e r p",
    "wanted_dbw": r"wanted|rsl|(rx|receiv\w+) (signal|level|power)",
    "power_dbw": r"power|pwr|txpower",
    "bw_mhz": r"\w*bandwidth\w*|band width|bw|(channel|ch) (width|spacing|size)",
    "freq_mhz": r"(tx|rx)?fr[eé]q\w*",
    "emission": r"emission|designator",
    "gain_dbi": r"(ant(enna)?|dish|max|peak|tx|rx)*gain\w*",
    "diameter_m": r"diam\w*|\w*diamet\w*",
    "height_m": r"(ant|tx|rx)?height\w*|hgt|ht|agl|cent(er|re) ?line",
    "azimuth_deg": r"\w*azim\w*|az|bearing",
    "elevation_deg": r"\w*tilt\w*|(elevation|vertical) angle",
    "pol": r"pol|polari[sz]ation",
    "pattern": r"\w*pattern\w*",
    "feeder_loss_db": r"\w*feeder\w*|(line|cable|waveguide|branching) loss(es)?",
    "shielding_db": r"\w*shield\w*",
    "noise_temp_k": r"noise|tsys",
    "criterion": r"criteri\w+",
}
"""The first that fits is taken."""
_UNITS = {"freq_mhz": "[kmg]hz", "gain_dbi": "db[id]", "power_dbw": "db[wm]"}
"""Where no word fits, a unit may."""
WORD_BREAK = re.compile(
    r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=[A-Za-z])(?=\d)|(?<=\d)(?=[A-Za-z])"
)
"""Within LatitudeS1 or TXFreq, but not within dBm or MHz."""


def field_resembling(heading: str) -> str | None:
    """Return the name of a station field, or "lat" or "lon"."""
    words = " ".join(words_of(heading[:LONGEST_HEADING]))
    looks = (*_LOOKS.items(), *_UNITS.items())
    return next((name for name, pattern in looks if re.search(rf"\b({pattern})\b", words)), None)


def words_of(heading: str) -> list[str]:
    """Return the words and numbers of a heading, in lower case."""
    return re.findall(r"[^\W_]+", WORD_BREAK.sub(" ", heading).lower())

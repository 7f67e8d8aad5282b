"""Every kind of caveat. The manual's list is made from this table. An id is released: never rename one."""

from __future__ import annotations

from enum import Enum
from typing import NamedTuple


class Severity(Enum):
    """The members run from the most severe to the least."""

    MAY_OMIT = "A source may be missing from the study. The status cannot be pass or neutral."
    MAY_UNDERSTATE = "A level may be too low, or its limit too high. The status cannot be pass."
    DOUBT = "The result may be wrong. There is a warning, and the verdict lists it."
    LIMIT = "Something was not checked. The verdict lists it."
    DEFAULT = (
        "A field is empty, and its true value could give more interference. One line of the verdict has all."
    )
    GENERAL = "It holds for nearly every study. One line of the verdict has all."
    WARNING = "An input or an output deserves a second look. The verdict does not list it."

    @property
    def prevents_pass(self) -> bool:
        return self in (Severity.MAY_OMIT, Severity.MAY_UNDERSTATE)

    @property
    def is_warning(self) -> bool:
        """Whether the log shows it as a warning."""
        return self not in (Severity.LIMIT, Severity.DEFAULT, Severity.GENERAL)


class Kind(NamedTuple):
    severity: Severity
    reason: str
    """A few words for a table's cell. `{}` stands for the station that it is about."""
    cure: str = ""


_MAY_OMIT = {
    "adjacent-unknown": (
        "{} is in the adjacent channel, with no mask or no filter",
        "give mask and selectivity",
    ),
    "beyond-mask": (
        "what lies beyond the end of a mask or a filter could exceed the criterion, from {}",
        "raise MASK_REACH, or add a farther point",
    ),
    "co-sited-adjacent": (
        "{} shares the site on a near channel, and is left out",
        "assess it by its measured isolation",
    ),
    "first-layer-only": ("only the first layer of a file was read", "choose the layer"),
    "mask-unreadable": ("the mask of {} cannot be read", "correct the field mask"),
    "outside-assumed-bandwidth": ("{} is in band, but outside the bandwidth that was assumed", "give bw_mhz"),
    "register-check-failed": ("many links of a register fail its own check", "compare some with the source"),
    "role-unknown": ("a point in band neither sends nor receives", "give role"),
    "rows-skipped": ("invalid rows were left out", "correct them"),
    "selectivity-unreadable": ("the selectivity cannot be read", "correct the field selectivity"),
    "selectivity-without-bandwidth": ("the selectivity rests on an assumed bandwidth", "give bw_mhz"),
    "source-barely-hidden": (
        "a strong transmitter is hidden from the satellite by very little",
        "check its horizon",
    ),
    "spurious-line": (
        "one spurious line of {} at its limit could exceed the criterion",
        "give its measured emissions as a mask",
    ),
}

_MAY_UNDERSTATE = {
    "airborne-receiver": ("P.452 does not suit an airborne receiver", "set MODEL to free-space"),
    "azimuth-step-too-large": ("a contour's azimuths may miss a beam", "make AZIMUTH_STEP smaller"),
    "beam-between-cells": ("a beam passes between the centres of the map's cells", "make CELL_SIZE smaller"),
    "beam-unresolved": ("the grid cannot resolve so narrow a beam", "check gain_dbi, or give smaller AREAS"),
    "carrier-far-off": (
        "{} arrives through both its mask and the filter, from over 10 % away",
        "give its unwanted emissions as a transmitter of their own",
    ),
    "carrier-overstated": ("the hop is obstructed, or an antenna points away", "check heights and aims"),
    "clutter-may-be-classes": ("CLUTTER may hold classes and not heights", "set CLUTTER_CLASSES"),
    "clutter-too-high": ("the clutter is unusually high", "check CLUTTER and CLUTTER_CLASSES"),
    "contour-truncated": ("the contour is truncated", "give a larger DEM, or check PROBE_EIRP"),
    "ground-heights-unused": ("the ground height of {} is not used without terrain", "give a DEM"),
    "hop-blocked": ("the hop of {} is blocked", "raise the antennas"),
    "hop-too-weak": ("the wanted signal of {} is below its threshold", "raise the power or the gains"),
    "inclination-without-satellite": ("{} has an inclination but no satellite", "give sat_lon_deg"),
    "land-incomplete": ("high ground outside LAND is taken as sea", "give LAND for all of the area, or none"),
    "narrow-source": ("{} is narrower than the bandwidth that was assumed", "give bw_mhz"),
    "no-antenna-temperature": ("the sky is colder than was assumed", "give antenna_temp_k or noise_temp_k"),
    "no-criterion": ("the application reaches the receiver, which has no criterion", "give criterion"),
    "no-elevation": ("{} has an azimuth but no elevation", "give elevation_deg or sat_lon_deg"),
    "no-probe-bandwidth": ("M.2031 weights a narrow transmitter", "give PROBE_BANDWIDTH"),
    "no-receiver-gain": ("the receiver is directional, but has no gain", "give gain_dbi"),
    "no-transmitter-gain": ("{} has a power but no gain", "give gain_dbi or eirp_dbw"),
    "off-the-map": ("the receiver is outside the map", "enlarge EXTENT"),
    "outside-system-band": ("the frequency is outside the bands of the chosen system", "check SYSTEM"),
    "pattern-polarisation": ("the pattern of {} differs between polarisations", "give pol as V or H"),
    "percentage-below-model": ("Appendix 7's model does not reach so small a percentage", "check PERCENT"),
    "powers-disagree": ("the power and the gain of {} contradict its e.i.r.p.", "correct one of them"),
    "same-site": ("{} shares the receiver's site and band", "assess it by its measured isolation"),
    "strongest-over-void": ("the strongest path crosses a void", "use a DEM without voids"),
    "sum-exceeded": ("the sum of the sources is exceeded", "raise SOURCES, or set it to 1"),
    "systems-not-tried": ("some of Appendix 7's systems could not be tried", "give noise_temp_k"),
}

_DOUBT = {
    "adjacent-channel": "{} is in the next channel",
    "clutter-counted-twice": "the DEM already holds the buildings and trees of CLUTTER",
    "dem-ellipsoidal": "the DEM's heights are above the ellipsoid",
    "dem-missing-tile": "an area of the DEM at 0 m ends abruptly at high ground",
    "dem-sea-not-at-zero": "water that is not at 0 m is taken as land",
    "ground-height-differs": "the DEM disagrees with the ground height that is filed for {}",
    "hcm-may-fail": "the margin is below 3 dB, so HCM may find a fail",
    "hop-clearance-low": "the hop of {} has less clearance than MIN_CLEARANCE",
    "hop-not-checked": "with no terrain, the hop of {} may be blocked",
    "hop-margin-low": "the fade margin of {} is below MIN_FADE_MARGIN",
    "max-eirp-mask": "MAX_EIRP keeps the shape that the mask has at PROBE_EIRP",
    "narrow-link": "the receiver is narrower than 1 MHz",
    "no-coast": "ground beyond the terrain is taken as sea",
    "objectives-replaced": "the link's own objectives replace OBJECTIVES",
    "objectives-unconfirmed": "a preset's percentages were not checked against its Recommendation",
    "only-through-filter": "the new transmitter is received only through the receiver's filter",
    "paths-over-gaps": "paths cross terrain that the DEM does not have",
    "probe-out-of-band": "the new transmitter is outside the receiver's band",
    "plan-unconfirmed": "the channel plan was not checked against a regulator's table",
    "repeaters": "{} has repeaters, whose hops do not interfere with each other",
    "sends-only": "an earth station with a power is taken not to receive",
    "site-clash": "{} sends in the half of the band in which others at its site receive",
    "tracking-extrapolated": "the tracking result needs losses beyond P.452's percentages",
    "traffic-off-dem": "mobile earth stations were not studied where the DEM has no data",
    "typical-fading": "the link fades as in an assumed climate",
}

_LIMIT = {
    "appendix7-unchecked": "the contour was not checked against the Bureau's software",
    "beams-not-checked": "only the narrowest beams were checked against the cells",
    "carriers-not-moved": "excluded carriers are taken as lost, and not as moved",
    "cell-centres": "only the centre of each cell was checked",
    "cells-not-computed": "the DEM has no data in a part of the map",
    "coastal-term": "Appendix 7's coastal term can be read in two ways",
    "co-sited": "{} shares the site on another channel, and is left out",
    "contour-beyond-map": "the contour reaches beyond the map",
    "criterion-incomplete": "a part of the criterion's Recommendation is not checked",
    "far-ground-not-examined": "distant high ground was not examined",
    "mask-cut-short": "the mask of {} ends short of the receiver's channel",
    "mask-unconfirmed": "the mask of {} is an unconfirmed preset",
    "near-horizon": "the horizon is nearer than 0.5 km",
    "nearest-frequencies": "the nearest transmitters are on other frequencies",
    "no-ducting": "the model has no ducting and no scatter",
    "no-existing-transmitters": "no existing transmitter is counted",
    "no-objective": "the link has no objective",
    "no-rain-fading": "fading by rain is not computed",
    "no-sea": "all paths are taken to be inland",
    "no-selectivity": "the filter is taken to pass nothing of the carrier of {}",
    "no-terrain": "no terrain",
    "no-threshold": "{} has no threshold, so no fade margin",
    "nothing-in-band": "nothing in band",
    "one-polarisation": "the pattern file was taken for one polarisation",
    "only-given-sources": "only the given transmitters or areas are counted",
    "percent-of-each-flight": "the percentages are of each flight",
    "paths-over-voids": "paths cross voids of the DEM",
    "rests-on-clutter": "the result rests on CLUTTER",
    "rests-on-near-obstacle": "the result rests on a low obstacle near a station",
    "rests-on-shielding": "the result rests on the shielding of {}",
    "rows-replaced": "rows that the application replaces are left out",
    "same-system": "{} is on the same hop, and is left out",
    "satellites-not-counted": "satellites are not counted",
    "thermal-noise-only": "the links have thermal noise alone",
    "time-bases-differ": "interference is for the year, and fading for the worst month",
    "tracking-parked": "a tracking antenna is not checked between passes",
    "tracking-upper-bound": "the result with a tracking antenna is an upper bound",
    "wettest-rain-zone": "the rain zone is of the wettest group",
    "zero-receiver-gain": "the receiver has no gain, so 0 dBi",
}

_DEFAULT = {
    "default-antenna": "no gain_dbi, so the criterion's typical antenna",
    "default-bandwidth": "no bw_mhz, so the criterion's",
    "default-elevation": "no elevation_deg for {}",
    "default-inclination": "no sat_incl_deg for {}, so 0°",
    "default-mask": "no mask for {}, so no unwanted emissions",
    "default-noise": "the noise rests on a default temperature",
    "default-noise-figure": "no noise, so NOISE_FIGURE",
    "default-pattern": "no pattern for {}, so a reference one",
    "default-selectivity": "no selectivity, so nothing of {} is received",
}
_GENERAL = {
    "gases-at-sea-level": "gases absorb as at sea level",
    "no-rain-scatter": "scatter from rain is not modelled",
    "screened": "weak interference is only estimated",
    "typical-climate": "the climate is a mid-latitude one",
}
_WARNING = {
    "aimed-at-satellite": "a transmitter is aimed at the satellite, and may be its own uplink",
    "antenna-too-high": "an antenna is too high for P.452",
    "beam-below-horizon": "the beam is below the horizon",
    "criterion-unusual": "a criterion's levels, or their apportionment, look wrong",
    "dem-too-small": "the DEM ends too near",
    "dem-unit": "the unit of a raster's heights is assumed",
    "dem-unusual": "the DEM has heights or voids that look wrong",
    "empty-result": "a result is empty",
    "extrapolated": "a loss is extrapolated beyond P.452's percentages",
    "fails-by-fading": "fading alone exceeds an objective",
    "far-end-off-dem": "the far end of {} is off the DEM",
    "field-not-used": "a field is not used",
    "file-partly-read": "a part of a file is not read, or may be misread",
    "grid-too-coarse": "the result depends on the grid: make CELL_SIZE smaller",
    "height-without-dem": "{} has a height above sea level, but there is no DEM",
    "imported-row": "an imported row needs a second look",
    "land-unusual": "the LAND polygons do not fit the DEM or the study",
    "more-steps-needed": "the simulation is too short to decide: raise STEPS",
    "no-allowance": "the existing transmitters leave no allowance",
    "no-azimuth": "a transmitter with no azimuth may point straight at the satellite",
    "number-form": "a number could be read in another way",
    "output-changed": "an output is incomplete, or shares its place with earlier files",
    "outside-criterion": "the receiver is outside the band or the elevations of its criterion",
    "own-link-counted": "{} ends at the receiver, and may be its own link",
    "parameter-not-used": "a parameter is not used",
    "position-unusual": "the position or the line of {} looks wrong",
    "rows-not-imported": "rows of a list were left out",
    "shielded-from-satellite": "shielding is subtracted on the path to the satellite too",
    "skipped-row": "an invalid row, and its fault",
    "value-unusual": "a value of {} looks wrong",
    "zone-truncated": "a zone reaches the edge of what was computed",
}

KINDS: dict[str, Kind] = {
    **{name: Kind(Severity.MAY_OMIT, *words) for name, words in _MAY_OMIT.items()},
    **{name: Kind(Severity.MAY_UNDERSTATE, *words) for name, words in _MAY_UNDERSTATE.items()},
    **{name: Kind(Severity.DOUBT, reason) for name, reason in _DOUBT.items()},
    **{name: Kind(Severity.LIMIT, reason) for name, reason in _LIMIT.items()},
    **{name: Kind(Severity.DEFAULT, reason) for name, reason in _DEFAULT.items()},
    **{name: Kind(Severity.GENERAL, reason) for name, reason in _GENERAL.items()},
    **{name: Kind(Severity.WARNING, reason) for name, reason in _WARNING.items()},
}

"""Say which of the run's defaults for a layer's rows no row took."""

from __future__ import annotations

from coordzones.engine.criteria.catalogue import CUSTOM
from coordzones.engine.io.text import squashed
from coordzones.engine.itu.emission_limits import SPURIOUS_PCT
from coordzones.engine.stations.masks import AUTO, BY_STATION, HCM_CLASSES, PRESETS, MaskSettings
from coordzones.engine.stations.station_set import Stations
from coordzones.processing_algorithms.common.request import Inputs


def tell_of_unused_defaults(inputs: Inputs, stations: Stations, defaults: MaskSettings) -> None:
    masks = [each.mask for each in stations.transmitters if each.mask]
    filters = {each.selectivity_name for each in stations.receivers}
    mask, own_filter = (
        None if each == BY_STATION else each for each in (defaults.default, defaults.default_filter)
    )
    criteria = {each.criterion.id for each in stations.receivers}
    caveat_ids = {caveat.id for layer in stations.layers for caveat in layer.caveats}
    has_preset = any(each.preset or each.hcm_name for each in masks) or not filters.isdisjoint(HCM_CLASSES)
    has_preset |= squashed(inputs.get("PROBE_MASK") or "") in map(squashed, (*PRESETS, *HCM_CLASSES))
    reasons = {
        "MASK": mask and mask.name not in {each.name for each in set(masks)} and "no transmitter takes it",
        "SELECTIVITY": own_filter and own_filter.name not in filters and "no receiver takes it",
        "MASK_REACH": inputs["MASK_REACH"] != SPURIOUS_PCT and not has_preset and "no mask is a preset",
        "NOISE_FIGURE": "default-noise-figure" not in caveat_ids and "no receiver needs it",
        "CRITERION": (inputs.get("RECEIVERS") or inputs.get("APPLICATION"))
        and inputs["CRITERION"] not in {*criteria, AUTO}
        and "each receiver names its own",
        "CUSTOM_POINTS": criteria and CUSTOM not in criteria and "no receiver's criterion is custom",
    }
    for name, reason in reasons.items():
        if reason and inputs.get(name) is not None:
            inputs.log.assume(f"{name} is not used, since {reason}.")

"""Say which of the run's defaults for a layer's rows no row took."""

from __future__ import annotations

from coordzones.engine.criteria.catalogue import CUSTOM
from coordzones.engine.io.text import squashed
from coordzones.engine.itu.emission_limits import SPURIOUS_PCT
from coordzones.engine.stations.masks import PRESETS, Mask
from coordzones.engine.stations.station_set import Stations
from coordzones.processing_algorithms.common.request import Inputs


def tell_of_unused_defaults(inputs: Inputs, stations: Stations, mask: Mask | None) -> None:
    """`mask` is that of MASK."""
    masks = [each.mask for each in stations.transmitters if each.mask]
    criteria = {each.criterion.id for each in stations.receivers}
    caveat_ids = {caveat.id for layer in stations.layers for caveat in layer.caveats}
    has_preset = any(each.preset for each in masks) or squashed(inputs.get("PROBE_MASK") or "") in map(
        squashed, PRESETS
    )
    reasons = {
        "MASK": mask and mask[:2] not in [each[:2] for each in masks] and "no transmitter takes it",
        "MASK_REACH": inputs["MASK_REACH"] != SPURIOUS_PCT and not has_preset and "no mask is a preset",
        "NOISE_FIGURE": "default-noise-figure" not in caveat_ids and "no receiver needs it",
        "CRITERION": inputs.get("RECEIVERS")
        and inputs["CRITERION"] not in criteria
        and "each receiver names its own",
        "CUSTOM_POINTS": criteria and CUSTOM not in criteria and "no receiver's criterion is custom",
    }
    for name, reason in reasons.items():
        if reason and inputs.get(name) is not None:
            inputs.log.assume(f"{name} is not used, since {reason}.")

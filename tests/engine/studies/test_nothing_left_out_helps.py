"""Leaving an optional field or parameter empty never turns a fail into a pass in silence."""

import pytest
from ordinary_studies import KINDS, ordinary, seeds

pytestmark = pytest.mark.usefixtures("few_rays")
NAMED_DEFAULTS = {
    "bw_mhz": ("default-bandwidth", "a wider channel holds more sources, and has a wider filter"),
    "gain_dbi": ("default-antenna default-pattern zero-receiver-gain", "another gain has other side lobes"),
    "pattern": ("default-pattern", "a real antenna can have higher side lobes than the reference"),
    "elevation_deg": ("default-elevation", "the real beam can be nearer to a path"),
    "sat_lon_deg": ("default-elevation", "the satellite can be below the least elevation"),
    "sat_incl_deg": ("default-inclination", "an inclined satellite comes nearer to the horizon"),
    "mask": (
        "default-mask probe-out-of-band only-through-filter",
        "with none, nothing is emitted outside the channel",
    ),
    "selectivity": ("default-selectivity", "with none, nothing is received from outside the channel"),
    "antenna_temp_k": ("default-noise", "a colder antenna has a lower limit"),
    "feeder_temp_k": ("default-noise", "a colder feeder has a lower limit"),
}
"""The only defaults that may help: the caveats that name each, and why it can."""
OF_PARAMETERS = {
    "BANDWIDTH": "bw_mhz",
    "GAIN": "gain_dbi",
    "PATTERN": "pattern",
    "ELEVATION": "elevation_deg",
    "AZIMUTH": "azimuth_deg",
    "SAT_LON": "sat_lon_deg",
    "SAT_INCL": "sat_incl_deg",
    "MASK": "mask",
    "NOISE_TEMP": "noise_temp_k",
    "ORBIT_ALT": "orbit_alt_km",
    "ORBIT_INCL": "orbit_incl_deg",
    "FREQUENCY": "freq_mhz",
    "SAT_BANDWIDTH": "bw_mhz",
}


def with_one_left_out(study):
    for layer, rows in study.layers.items():
        for field in dict.fromkeys(name for _, fields in rows for name in fields):
            yield f"{layer}: {field}", field, study.with_rows(layer, lambda _, field=field: {field: None})
    for name in study.parameters:
        if field := OF_PARAMETERS.get(name.removeprefix("PROBE_")):
            yield name, field, study.given(**{name: None})


@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize("kind", KINDS)
def test_leaving_something_out_never_helps_in_silence(kind, seed, tmp_path):
    study = ordinary(kind, seed + 2 + list(KINDS).index(kind), tmp_path).at_exceedance(0.3)
    if (complete := study.run()).status != "fail":  # a tracking receiver's sum is not linear in the powers
        study = study.stronger(0.3 - complete.worst_db)
    assert study.run().status == "fail"
    silent = []
    for what, field, blanked in with_one_left_out(study):
        after = blanked.run()
        names = set(NAMED_DEFAULTS.get(field, ("",))[0].split())
        if after.status in ("pass", "neutral") and not names & after.caveats:
            silent.append(f"{what}: {after.worst_db:.1f} dB")
    assert not silent

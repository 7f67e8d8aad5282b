"""The outlines of a zone's cells, gathered tile by tile."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely.geometry import MultiPolygon

from coordzones.engine.outputs.zones import ZoneTracer
from coordzones.engine.terrain.frame import Block, Frame


@settings(max_examples=150)
@given(seed=st.integers(0, 10**6), fill=st.floats(0.2, 0.9), tile=st.integers(3, 20))
def test_any_mask_gives_valid_polygons_of_its_exact_area_across_tiles(seed, fill, tile):
    random, whole = np.random.default_rng(seed), Block(0, 0, 17, 19)
    values, computed = fill - random.random((17, 19)), random.random((17, 19)) > 0.003
    tracer = ZoneTracer(Frame("EPSG:32630", (500_000, 10, 0, 100, 0, -10)), whole, 0)
    for window in whole.split(tile, tile):
        tracer.add(window, values[window.inside(whole)], computed[window.inside(whole)])
    zone, inside, blank = MultiPolygon(tracer.patches()), (values > 0) & computed, np.pad(~computed, 1)
    assert zone.is_valid
    assert zone.area == 100 * inside.sum()
    beside = blank[:-2, 1:-1] | blank[2:, 1:-1] | blank[1:-1, :-2] | blank[1:-1, 2:]
    assert tracer.meets_no_data == (inside & beside).any()

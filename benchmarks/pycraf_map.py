"""pycraf's loss map of the same area, from the SRTM tiles in the folder given."""

import sys
import warnings

from astropy import units as u
from pycraf import pathprof

warnings.simplefilter("ignore")
pathprof.SrtmConf.set(srtm_dir=sys.argv[1], download="never")
terrain = pathprof.height_map_data(
    -3 * u.deg, 55.5 * u.deg, 0.9 * u.deg, 0.9 * u.deg, map_resolution=3 * u.arcsec, do_cos_delta=False
)
result = pathprof.atten_map_fast(
    2 * u.GHz, 288.15 * u.K, 1013 * u.hPa, 30 * u.m, 10 * u.m, 2 * u.percent, terrain
)
print(result["L_b"].shape)

"""Hold the contour and the `worst` zone against exact paths, on the terrain of south-east Poland.

    scripts/with-qgis.sh python benchmarks/safe_zone.py [CASE ...]

It takes some minutes, and prints the table of docs/zones.md.
"""

import sys
import tempfile
from pathlib import Path

import cases

import coordzones

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests" / "helpers"))
import zone_check

SITES = {"plain": "22.3,51.6", "foothills": "21.0,49.85"}
BANDS = {
    "1.7": {"FREQUENCY": 1694, "PROBE_EIRP": 0},
    "8": {"FREQUENCY": 8200, "PROBE_EIRP": 20, "GAIN": 55, "CUSTOM_POINTS": "-150@20; -133@0.005"},
    "26": {"FREQUENCY": 26_000, "PROBE_EIRP": 45},
}


def main(names):
    dem = str(cases.data("dem/poland_southeast.tif"))
    tops = zone_check.summits(dem)
    print(f"{len(tops[0]):,} summits. Columns: case, km, km², {', '.join(zone_check.Findings._fields)}")
    for site, point in SITES.items():
        for band, values in BANDS.items():
            if names and f"{site}-{band}" not in names:
                continue
            parameters = {"POINT": point, "HEIGHT": 10, "SAT_LON": 0, "DEM": dem, **values}
            with tempfile.TemporaryDirectory() as folder:
                result = coordzones.run("stationzone", **parameters, OUTPUT=f"{folder}/worst.tif", ZONES=None)
                (contour,) = result["CONTOUR"]
                found = zone_check.check(parameters, contour, result["OUTPUT"], tops)
            figures = "{:.0f} | {:,.0f} | {:,} | {} | {} | {:.1f} | {:.2f} | {:.2f}"
            row = figures.format(contour["max_dist_km"], contour["area_km2"], *found)
            print(f"| {site}, {band} GHz | {row} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])

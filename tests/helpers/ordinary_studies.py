"""Seeded, complete, ordinary studies of each kind, for the properties that every verdict must have.

A new study joins those properties with an entry in `KINDS`. COORDZONES_CASES multiplies the number of seeds.
"""

import itertools
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from support import Map, towards, write_layer, write_raster

from coordzones.engine.core.errors import InputError
from coordzones.engine.core.log import RunLog
from coordzones.processing_algorithms.common.declaration import TABLES, Product
from coordzones.processing_algorithms.common.from_files import run_from_files
from coordzones.processing_algorithms.registry import find_algorithm

HERE = (10.0, 50.0)
BANDS = {
    "sa1160-1670": 1690,
    "sa1160-25500": 26_000,
    "sa1026-8025": 8200,
    "f758-above-3ghz": 7450,
    "rs1884-rdf": 1680,
}
POWERS = ("eirp_dbw", "power_dbw", "PROBE_EIRP")
_numbers = itertools.count()


def seeds(count):
    first = int(os.environ.get("COORDZONES_FIRST_SEED", "0"))
    return range(first, first + count * int(os.environ.get("COORDZONES_CASES", "1")))


class Result(NamedTuple):
    status: str
    """Or "refused"."""
    worst_db: float
    outputs: str
    """Every figure, as text."""
    caveats: set
    """Those of the one receiver."""
    words: list
    tables: dict


@dataclass(frozen=True)
class Study:
    algorithm: str
    layers: dict
    """By parameter: pairs of a place and its fields."""
    parameters: dict
    folder: Path

    def given(self, **parameters):
        return replace(self, parameters={**self.parameters, **parameters})

    def with_rows(self, layer, change):
        """`change` gives the new fields of each row, from its own."""
        rows = [(place, {**fields, **change(fields)}) for place, fields in self.layers[layer]]
        return replace(self, layers={**self.layers, layer: rows})

    def stronger(self, db):
        def louder(values):
            return {name: max(values[name] + db, -150) for name in POWERS if values.get(name) is not None}

        study = self.given(**louder(self.parameters))
        return study.with_rows(self.sources, louder) if self.sources else study

    @property
    def sources(self):
        """The name of its layer of transmitters, if it has one."""
        return next((name for name in ("TRANSMITTERS", "APPLICATION") if name in self.layers), None)

    def at_exceedance(self, db):
        """The same study with all powers changed alike. A preset's spurious limit does not follow."""
        if self.algorithm == "protectionzone":  # the existing transmitters stay at −6 dB
            first_db = self.given(PROBE_EIRP=120).run().worst_db
            eirp_dbw = 120 - first_db + 10 * np.log10(10 ** (db / 10) - 10**-0.6)
            return self.given(PROBE_EIRP=eirp_dbw)
        return self.stronger(db - self.run().worst_db)

    def run(self, *more_outputs):
        declared, log = find_algorithm(self.algorithm), RunLog()
        given = {name: write_layer(self.path("geojson"), *rows) for name, rows in self.layers.items()}
        for output in declared.outputs:
            if output.product in TABLES:
                given[output.name] = "memory:" if output.name in ("OUTPUT", "PATHS", *more_outputs) else None
            elif output.name == "OUTPUT":
                given["OUTPUT"] = str(self.path("tif"))
        try:
            found = run_from_files(declared, {**given, **self.parameters}, log)
        except InputError as error:
            return Result("refused", np.nan, "", set(), [str(error)], {})
        tables = {
            name: rows
            for name, rows in found.items()
            if isinstance(rows, list) and name not in ("WARNINGS", "ASSUMPTIONS")
        }
        outputs = repr(
            [
                [{**row, "geometry": getattr(row.get("geometry"), "wkb", None)} for row in rows]
                for rows in tables.values()
            ]
        )
        caveats = {caveat.id for caveat in log.caveats}
        if declared.outputs[0].product is Product.RASTER or "OUTPUT" not in tables:
            bands = Map(found["OUTPUT"]).bands
            worst_db, outputs = float(np.nanmax(bands[0])), outputs + str(bands.shape) + bands.tobytes().hex()
        else:
            worst_db = (
                -found["MARGIN"] if "MARGIN" in found else max(row["exceed_db"] for row in tables["OUTPUT"])
            )
            if tables["OUTPUT"] and "caveat_ids" in tables["OUTPUT"][0]:
                caveats = set((tables["OUTPUT"][0]["caveat_ids"] or "").split(";"))
        words = [*log.assumptions, *(caveat.text for caveat in log.caveats)]
        return Result(found["STATUS"], worst_db, outputs, caveats, words, tables)

    def path(self, suffix):
        return self.folder / f"{next(_numbers)}.{suffix}"


def hills_and_sea(path, phase=0.0):
    """Low hills, with a strait that the longest paths cross."""
    y, x = np.mgrid[1:-1:100j, -1:1:100j]
    heights = 60 + 40 * np.sin(9 * x + 2 * y + phase) * np.cos(7 * y)
    heights[(y < -0.3) & (y > -0.45)] = 0
    return write_raster(path, heights.astype("float32"), HERE[0] - 0.6, HERE[1] + 0.6, 0.012)


class Draw:
    def __init__(self, seed, folder):
        self.rng, self.folder = np.random.default_rng(seed), folder
        self.criterion, self.freq_mhz = list(BANDS.items())[seed % len(BANDS)]
        self.bw_mhz = 10.0 if self.freq_mhz > 2000 else 2.0

    def between(self, low, high):
        return round(float(self.rng.uniform(low, high)), 3)

    def one_of(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def aim(self):
        """A receiver's aim, near the south."""
        fixed = {"azimuth_deg": self.between(170, 190), "elevation_deg": self.between(5, 12)}
        if self.criterion.startswith("f758"):
            return {**fixed, "elevation_deg": self.between(-1, 1)}
        geostationary = {
            "sat_lon_deg": self.between(0, 20),
            "sat_incl_deg": self.one_of(0.0, self.between(1, 12)),
        }
        if self.criterion.startswith("sa1026"):
            orbit = self.one_of((800, 98.6), (8062, 0), (1300, 66))
            return {"orbit_alt_km": orbit[0], "orbit_incl_deg": orbit[1], "elevation_deg": self.between(3, 8)}
        return self.one_of(fixed, geostationary)

    def dish(self):
        return {
            "gain_dbi": self.between(38, 48),
            "pattern": self.one_of("s465", "s580", "ap8", "f699", "f1245"),
        }

    def receiver(self):
        noise = self.one_of(
            {"noise_temp_k": self.between(100, 900)},
            {
                "noise_figure_db": self.between(1, 6),
                "antenna_temp_k": self.between(50, 290),
                "feeder_temp_k": 250,
            },
        )
        return {
            "name": "Victim",
            "criterion": self.criterion,
            "freq_mhz": self.freq_mhz,
            "bw_mhz": self.bw_mhz,
            "height_m": self.between(5, 30),
            "pol": self.one_of("V", "H"),
            "feeder_loss_db": self.between(0.5, 2),
            "shielding_db": self.between(0, 5),
            "selectivity": f"50@0; 100@{self.between(10, 30)}; 200@{self.between(30, 50)}",
            **self.dish(),
            **self.aim(),
            **noise,
        }

    def mask(self):
        return f"50@0; 100@{self.between(10, 25)}; {self.between(150, 250)}@{self.between(25, 45)}"

    def transmitters(self, km, **more):
        """One on the channel and beyond the horizon, and one nearer on each of two channels beside it."""
        rows = []
        for channels, (nearest_km, farthest_km), rise_db in (
            (0, km, 30),
            (1.3, (4, 9), 0),
            (self.between(3, 6), (2, 9), 20),
        ):
            azimuth = self.between(165, 195)
            fields = {
                "name": f"Source {len(rows)}",
                "freq_mhz": self.freq_mhz + channels * self.bw_mhz,
                "bw_mhz": self.bw_mhz,
                "height_m": self.between(8, 25),
                "pol": self.one_of("V", "H"),
                "feeder_loss_db": self.between(0.5, 2),
                "shielding_db": self.between(0, 5),
                "gain_dbi": self.between(32, 42),
                "pattern": self.one_of("f699", "f1245"),
                "azimuth_deg": (azimuth + 180 + self.between(-15, 15)) % 360,
                "elevation_deg": self.between(-2, 2),
                "mask": self.mask(),
                self.one_of("eirp_dbw", "power_dbw"): self.between(-25, -15) + rise_db,
                **more,
            }
            if "power_dbw" in fields:
                fields["power_dbw"] -= fields["gain_dbi"]
            rows.append((towards(*HERE, azimuth, self.between(nearest_km, farthest_km)), fields))
        return rows

    def terrain(self):
        """A smooth Earth, or hills."""
        return {"DEM": hills_and_sea(self.folder / "hills.tif")} if self.rng.random() < 0.3 else {}

    def study(self, algorithm, layers, **parameters):
        return Study(algorithm, layers, {"THREADS": 1, "DELTA_N": 45, "N0": 325, **parameters}, self.folder)


def as_parameters(fields, names):
    return {name: fields[field] for field, name in names.items() if field in fields}


AIM = {
    "gain_dbi": "GAIN",
    "sat_lon_deg": "SAT_LON",
    "sat_incl_deg": "SAT_INCL",
    "azimuth_deg": "AZIMUTH",
    "elevation_deg": "ELEVATION",
}


def assessment(draw):
    layers = {"TRANSMITTERS": draw.transmitters((40, 60)), "RECEIVERS": [(HERE, draw.receiver())]}
    return draw.study("assessstations", layers, **draw.terrain())


def application(draw):
    """Each kind of station is on one side, so that the margin is the exceedance with its sign turned."""
    layers = {
        "APPLICATION": draw.transmitters((40, 60)),
        "REGISTER": [(HERE, {**draw.receiver(), "role": "rx"})],
    }
    layers["APPLICATION"] = [(place, {**fields, "role": "tx"}) for place, fields in layers["APPLICATION"]]
    return draw.study("assessapplication", layers, **draw.terrain())


def interference_map(draw):
    receiver = {"elevation_deg": 5, **draw.receiver()}
    if "sat_lon_deg" in receiver:
        del receiver["elevation_deg"]
    names = {field: f"PROBE_{name}" for field, name in AIM.items()}
    names.update(
        height_m="PROBE_HEIGHT", pattern="PROBE_PATTERN", bw_mhz="PROBE_BANDWIDTH", freq_mhz="FREQUENCY"
    )
    given = {"CRITERION": draw.criterion, "EXTENT": "9.97,10.03,49.99,50.03 [EPSG:4326]", "CELL_SIZE": 1500}
    if draw.criterion.startswith("f758"):
        given["PROBE_NOISE_TEMP"] = 400
    layers = {"TRANSMITTERS": draw.transmitters((40, 60))}
    return draw.study("interferencemap", layers, **given, **as_parameters(receiver, names), **draw.terrain())


def new_transmitter(draw):
    antenna = {
        "PROBE_GAIN": draw.between(20, 35),
        "PROBE_AZIMUTH": draw.between(0, 360),
        "PROBE_ELEVATION": 0,
    }
    return {
        "PROBE_EIRP": -60,
        "PROBE_BANDWIDTH": draw.bw_mhz,
        "PROBE_HEIGHT": draw.between(10, 150),
        **antenna,
    }


def protection_zone(draw):
    layers = {"TRANSMITTERS": draw.transmitters((40, 60)), "RECEIVERS": [(HERE, draw.receiver())]}
    terrain = draw.terrain()
    existing = draw.study("assessstations", layers, **terrain).at_exceedance(-6).layers
    beside = {"FREQUENCY": draw.freq_mhz + draw.one_of(0, 1.2) * draw.bw_mhz, "PROBE_MASK": draw.mask()}
    return draw.study(
        "protectionzone", existing, **new_transmitter(draw), **beside, RADIUS=40, CELL_SIZE=20_000, **terrain
    )


def station_zone(draw):
    names = {**AIM, "orbit_alt_km": "ORBIT_ALT", "orbit_incl_deg": "ORBIT_INCL", "criterion": "CRITERION"}
    names.update(height_m="HEIGHT", bw_mhz="BANDWIDTH", freq_mhz="FREQUENCY")
    given = {
        "STATION_LAT": str(HERE[1]),
        "STATION_LON": str(HERE[0]),
        "TERRAIN_SOURCE": "none",
        "AZIMUTH_STEP": 10,
    }
    given.update(PROBE_FREQUENCY=draw.freq_mhz + 1.2 * draw.bw_mhz, PROBE_MASK=draw.mask())
    if draw.criterion.startswith("f758"):
        given["NOISE_TEMP"] = 400
    return draw.study(
        "stationzone",
        {},
        **given,
        **as_parameters(draw.receiver(), names),
        **new_transmitter(draw),
        RADIUS=1,
        CELL_SIZE=700,
    )


def uplink(draw):
    draw.freq_mhz, draw.bw_mhz = 2050, 2.0
    rows = draw.transmitters((20, 40), azimuth_deg=draw.between(175, 185), elevation_deg=draw.between(20, 40))
    given = {"SAT_LON": draw.between(5, 15), "FREQUENCY": 2050, "SAT_BANDWIDTH": 2}
    return Study("satelliteinterference", {"TRANSMITTERS": rows}, {**given, **draw.terrain()}, draw.folder)


KINDS = {
    "assessstations": assessment,
    "interferencemap": interference_map,
    "protectionzone": protection_zone,
    "stationzone": station_zone,
    "satelliteinterference": uplink,
    "assessapplication": application,
}


def ordinary(kind, seed, folder):
    return KINDS[kind](Draw(seed, folder))

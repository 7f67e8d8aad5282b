"""A mirror of the Copernicus DEM on loopback, with the real grid and names. Tiles are made when asked for.

By default it lists the whole Earth, and its ground is invented, so it needs no reference data.
Use the fixture `mirror`, or `with Mirror() as mirror:` and `mirror.url`.
"""

import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np

BUCKETS = {"copernicus-dem-90m": ("30", 1200), "copernicus-dem-30m": ("10", 3600)}
EARTH = [(south, west) for south in range(-90, 90) for west in range(-180, 180)]
PAGE = b"<!DOCTYPE html><html><body>Please sign in to use this network.</body></html>"


def tile_name(south, west, code="30"):
    lat, lon = f"{'NS'[south < 0]}{abs(south):02d}", f"{'EW'[west < 0]}{abs(west):03d}"
    return f"Copernicus_DSM_COG_{code}_{lat}_00_{lon}_00_DEM"


def rolling_hills(lon, lat):
    """Invented heights of 100 to 300 m, at a row of longitudes and a column of latitudes."""
    x, y = np.radians(lon), np.radians(lat)
    return 200 + 70 * np.sin(500 * x) * np.cos(700 * y) + 30 * np.cos(2300 * x) * np.sin(3100 * y)


def poland(path):
    """Real ground, from the DEM of 49 to 53° N and 19 to 25° E at `path`, reflected outwards without end."""
    import rasterio

    with rasterio.open(path) as file:
        heights = file.read(1, masked=True).filled(200)

    def reflected(pixels, last):
        return last - np.abs(np.rint(pixels).astype(int).ravel() % (2 * last) - last)

    def ground(lon, lat):
        rows, columns = reflected((53 - lat) * 1200, 4800), reflected((lon - 19) * 1200, 7200)
        return heights.take(rows, 0).take(columns, 1)

    return ground


def tile_bytes(south, west, rows=1200, ground=rolling_hills, **profile):
    """A tile as the provider serves it, but not compressed unless `profile` says so."""
    import rasterio

    bands = ((50, 1), (60, 1.5), (70, 2), (80, 3), (85, 5), (90, 10))
    columns = round(rows / next(factor for limit, factor in bands if abs(south + 0.5) < limit))
    lon, lat = west + np.arange(columns) / columns, south + 1 - np.arange(rows)[:, None] / rows
    heights = np.broadcast_to(ground(lon, lat), (rows, columns)).astype("float32")
    corner = rasterio.Affine(1 / columns, 0, west - 0.5 / columns, 0, -1 / rows, south + 1 + 0.5 / rows)
    with rasterio.MemoryFile() as memory:
        with memory.open("GTiff", columns, rows, 1, "EPSG:4326", corner, "float32", **profile) as file:
            file.update_tags(AREA_OR_POINT="Point")
            file.write(heights, 1)
        return memory.read()


class Mirror:
    """Set its attributes before the study runs.

    `ground(lon, lat)` gives the heights. `land` lists the tiles that exist, as (south, west); those in
    `withheld` are absent from GLO-30. `faults` maps a part of a path to what its next requests get in
    turn: a status, a status and its Retry-After, "short", "cut" (short, with no length promised), "stall",
    "html", or bytes.
    `requests` holds every path that was asked for.
    """

    def __init__(self, ground=rolling_hills, land=EARTH, **profile):
        self.ground, self.land, self.withheld, self.profile = ground, land, [], profile
        self.faults, self.requests = {}, []
        self.closing, self._lock = threading.Event(), threading.Lock()

    def __enter__(self):
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.mirror = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self._server.shutdown()
        self._server.server_close()

    @property
    def tiles_served(self):
        """The name in each request for a tile."""
        return [path.split("/")[2] for path in self.requests if path.endswith(".tif")]

    def body(self, path):
        """The file at a path, or None."""
        bucket, _, rest = path.lstrip("/").partition("/")
        if bucket not in BUCKETS:
            return None
        code, rows = BUCKETS[bucket]
        listed = [tile for tile in self.land if code == "30" or tile not in self.withheld]
        if rest == "tileList.txt":
            return "".join(f"{tile_name(*tile, code)}\r\n" for tile in listed + self._far_away()).encode()
        found = re.fullmatch(rf"(Copernicus_DSM_COG_{code}_([NS]\d\d)_00_([EW]\d\d\d)_00_DEM)/\1\.tif", rest)
        tile = found and tuple(int(text[1:]) * (-1 if text[0] in "SW" else 1) for text in found.groups()[1:])
        with self._lock:
            return tile_bytes(*tile, rows, self.ground, **self.profile) if tile in listed else None

    def _far_away(self):
        """More names, which make the list as long as the provider's. They lie far from `land`."""
        rows = {south for south, _ in self.land}
        far = sorted(set(range(-90, 90)) - rows, key=lambda row: -min(abs(row - own) for own in rows or [0]))
        return [(south, west) for south in far[:74] for west in range(-180, 180)]

    def next_fault(self, path):
        with self._lock:
            self.requests.append(path)
            return next(
                (faults.pop(0) for part, faults in self.faults.items() if part in path and faults), None
            )


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        mirror = self.server.mirror
        fault = mirror.next_fault(self.path)
        if isinstance(fault, int):
            return self.send_error(fault)
        if isinstance(fault, tuple):
            self.send_response(fault[0])
            self.send_header("Retry-After", fault[1])
            self.send_header("Content-Length", "0")
            return self.end_headers()
        body = fault if isinstance(fault, bytes) else PAGE if fault == "html" else mirror.body(self.path)
        if body is None:
            return self.send_error(404)
        try:
            self.send_response(200)
            if fault != "cut":
                self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[: len(body) // 2] if fault in ("short", "cut", "stall") else body)
        except OSError:  # the client has cancelled
            return None
        return mirror.closing.wait(60) if fault == "stall" else None

    def log_message(self, *_):
        pass

"""Keep the paths between stations, so that another channel or power needs no new geometry."""

from __future__ import annotations

import threading
from typing import Callable

import numpy as np

from coordzones.engine.sweep.paths import Ends, Paths

_MOST_PATHS = 200_000
"""These take about 80 MB. Any more are traced whenever they are needed."""


class KeptPaths:
    """Threads may share it. A copy that goes to a cluster's worker starts empty."""

    def __init__(self) -> None:
        self._batches: list[Paths] = []
        self._places: dict[bytes, tuple[int, int]] = {}
        """For both ends of a path: the number of its batch, and its index there."""
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type, tuple]:
        return KeptPaths, ()

    def between(self, start: Ends, end: Ends, trace: Callable[[Ends, Ends], Paths]) -> Paths:
        """Return the paths between these ends. Only those that are not kept go to `trace`."""
        ends = np.column_stack(np.broadcast_arrays(*map(np.atleast_1d, (*start, *end)))).astype(float)
        keys = ends.view(f"V{ends.itemsize * ends.shape[1]}").ravel().tolist()
        places = list(map(self._places.get, keys))
        new = [i for i, place in enumerate(places) if place is None]
        parts, order = [], list(new)
        if new:
            parts.append(trace(Ends(*ends[new, :3].T), Ends(*ends[new, 3:].T)))
            self._keep([keys[i] for i in new], parts[0])
            if len(new) == len(keys):
                return parts[0]
        by_batch: dict[int, dict[int, int]] = {}
        for i, place in enumerate(places):
            if place:
                by_batch.setdefault(place[0], {})[i] = place[1]
        for batch, indices in by_batch.items():
            parts.append(self._batches[batch].take(np.array(list(indices.values()))))
            order += indices
        return Paths.joined(parts).take(np.argsort(order))

    def _keep(self, keys: list[bytes], paths: Paths) -> None:
        with self._lock:
            if len(self._places) + len(keys) <= _MOST_PATHS:
                self._batches.append(paths)
                batch = len(self._batches) - 1
                self._places.update({key: (batch, index) for index, key in enumerate(keys)})

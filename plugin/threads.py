"""The two threads to which work is handed, because neither pyproj nor a CRS is safe on a worker of Qt."""

from __future__ import annotations

import threading
from concurrent.futures import Future, ThreadPoolExecutor
from functools import lru_cache
from queue import SimpleQueue
from typing import Any, Callable, TypeVar

from qgis.core import QgsProjUtils
from qgis.PyQt.QtCore import QCoreApplication, QThread

from coordzones.engine.core.libraries import prepare_thread, require_proj_data

Value = TypeVar("Value")


def on_python_thread(function: Callable[..., Value], *arguments: Any) -> Value:
    """Call a function on a thread that Python made. On a Qt worker thread, pyproj 3.7 crashes QGIS."""
    with ThreadPoolExecutor(1, "coordzones-study", prepare_thread) as pool:
        pool.submit(require_proj_data, QgsProjUtils.searchPaths()).result()
        return pool.submit(function, *arguments).result()


def on_lasting_thread(context: Any, function: Callable[..., Value], *arguments: Any) -> Value:
    """Call a function that makes layers, sinks or CRSs, on a thread that lasts as long as QGIS does.

    QGIS makes each CRS once, shares it among all layers, and empties it when the thread that made it ends.
    From then on no layer in that CRS is reprojected. Qt ends a worker thread that has been idle for 30 s.

    The main thread lasts too, but a worker cannot hand work to it: it may be waiting for that worker.
    `context` is Processing's. It owns the layers that are opened, so it goes along and comes back.
    """
    caller = QThread.currentThread()
    if caller == QCoreApplication.instance().thread():
        return function(*arguments)

    def work() -> Value:
        try:
            prepare_thread()
            return function(*arguments)
        finally:
            context.pushToThread(caller)

    with _turn:
        lasting = _lasting_thread()
        context.pushToThread(lasting.call(QThread.currentThread))
        return lasting.call(work)


class _LastingThread:
    """It is never stopped, since the layers outlive the plugin. An executor's thread ends with its owner."""

    def __init__(self) -> None:
        self._calls: SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = SimpleQueue()
        threading.Thread(target=self._serve, name="coordzones-layers", daemon=True).start()

    def call(self, function: Callable[[], Value]) -> Value:
        future: Future[Value] = Future()
        self._calls.put((function, future))
        return future.result()

    def _serve(self) -> None:
        while True:
            _settle(*self._calls.get())


def _settle(function: Callable[[], Any], future: Future[Any]) -> None:
    try:
        future.set_result(function())
    except BaseException as error:
        future.set_exception(error)


_lasting_thread = lru_cache(maxsize=1)(_LastingThread)
_turn = threading.Lock()  # so that two runs do not start a thread each

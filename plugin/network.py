"""Download through the network manager of QGIS, which knows the user's proxy and certificates."""

from __future__ import annotations

import time
from typing import Any, Callable

from qgis.core import QgsNetworkAccessManager
from qgis.PyQt.QtCore import QEventLoop, QTimer, QUrl
from qgis.PyQt.QtNetwork import QNetworkReply, QNetworkRequest

from coordzones.engine.io import download
from coordzones.engine.io.download import DownloadError

_POLL_MS = 100


def fetch_with_qgis(url: str, on_bytes: Callable[[int], None]) -> bytes:
    """Return the body at a URL. See `download.Fetch`."""
    loop = QEventLoop()  # first, since a thread that Python made has no timers until it has a loop
    attribute = QNetworkRequest.Attribute
    request = QNetworkRequest(QUrl(url))
    request.setAttribute(attribute.CacheSaveControlAttribute, False)
    request.setAttribute(attribute.CacheLoadControlAttribute, QNetworkRequest.CacheLoadControl.AlwaysNetwork)
    request.setAttribute(
        attribute.RedirectPolicyAttribute, QNetworkRequest.RedirectPolicy.NoLessSafeRedirectPolicy
    )
    request.setRawHeader(b"Accept-Encoding", b"identity")  # so that the body's length can be checked
    reply = QgsNetworkAccessManager.instance().get(request)
    try:
        _wait_for(reply, loop, on_bytes)
        status = reply.attribute(attribute.HttpStatusCodeAttribute)
        if status and status != 200:
            raise DownloadError.of_status(status, _header(reply, b"Retry-After"))
        promised = _header(reply, b"Content-Length")
        body = download.require_whole(bytes(reply.readAll()) if reply.isOpen() else b"", promised)
        if reply.error() != QNetworkReply.NetworkError.NoError:
            raise DownloadError(f"the connection failed ({reply.errorString()})")
        return body
    finally:
        reply.abort()
        reply.deleteLater()


def _header(reply: Any, name: bytes) -> str:
    return bytes(reply.rawHeader(name)).decode("ascii", "replace")


def _wait_for(reply: Any, loop: Any, on_bytes: Callable[[int], None]) -> None:
    timer = QTimer()
    timer.timeout.connect(loop.quit)
    reply.finished.connect(loop.quit)
    timer.start(_POLL_MS)
    count, since = 0, time.monotonic()
    try:
        while not reply.isFinished():
            loop.exec()
            if reply.bytesAvailable() != count:
                count, since = reply.bytesAvailable(), time.monotonic()
            elif time.monotonic() - since > download.STALL_SECONDS:
                raise DownloadError.of_stall()
            on_bytes(count)
    finally:
        timer.stop()
        reply.finished.disconnect(loop.quit)

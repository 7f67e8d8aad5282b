"""Download files, a few at a time, so that each one arrives whole or not at all."""

from __future__ import annotations

import os
import queue
import sys
import threading
import time
import uuid
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, NamedTuple
from urllib.parse import urlsplit

from coordzones.engine.core.errors import Cancelled, InputError
from coordzones.engine.core.log import RunLog
from coordzones.engine.io.disk import space_advice

STALL_SECONDS = 30.0
"""A request ends when the server has sent nothing for this long."""
RETRY_PAUSES_SECONDS = (1.0, 3.0, 8.0)
LONGEST_WAIT_SECONDS = 120.0
"""A server that asks for a longer pause, in its header Retry-After, is not tried again."""
_ABANDONED_SECONDS = 86_400
_AT_ONCE = 4
_MOST_BYTES = 200_000_000
_POLL_SECONDS = 0.1

Fetch = Callable[[str, Callable[[int], None]], bytes]
"""Returns the body at a URL, or raises `DownloadError`.

It calls its second argument with the number of bytes so far, at least once in `STALL_SECONDS`. That call
raises an exception if the download must stop.
"""


class DownloadError(Exception):
    """One attempt failed. The text says why, in words that continue a sentence."""

    def __init__(self, reason: str, is_final: bool = False, wait_s: float = 0.0) -> None:
        super().__init__(reason)
        self.is_final = is_final
        """Whether another attempt would be useless."""
        self.wait_s = wait_s
        """How long the server asked to be left alone."""

    @staticmethod
    def of_status(status: int, retry_after: str | None = None) -> DownloadError:
        reason = f"the server answered with status {status}"
        if status < 500 and status not in (408, 429):
            return DownloadError(reason, is_final=True)
        if wait_s := _seconds_until(retry_after or ""):
            reason += f", and asks for a pause of {wait_s:,.0f} s"
        return DownloadError(reason, wait_s > LONGEST_WAIT_SECONDS, wait_s)

    @staticmethod
    def of_stall() -> DownloadError:
        return DownloadError(f"the server sent nothing for {STALL_SECONDS:g} seconds")


def _seconds_until(retry_after: str) -> float:
    """Read the header Retry-After, which is a number of seconds or a date. Anything else is 0."""
    from email.utils import mktime_tz, parsedate_tz

    with suppress(ValueError, OverflowError, IndexError):
        if retry_after.strip().isdigit():
            return float(retry_after)
        if date := parsedate_tz(retry_after):
            return max(mktime_tz(date) - time.time(), 0.0)
    return 0.0


def require_whole(body: bytes, promised: str | None) -> bytes:
    """Return the body, unless it is shorter than its header Content-Length."""
    if promised and promised.strip().isdigit() and len(body) < int(promised):
        raise DownloadError(f"only {len(body):,} of its {int(promised):,} bytes arrived")
    return body


def fetch_with_python(url: str, on_bytes: Callable[[int], None]) -> bytes:
    """Download with the standard library, which takes its proxy from the system or the environment."""
    import http.client
    import socket
    import urllib.error
    import urllib.request

    body = bytearray()
    try:
        with urllib.request.build_opener().open(url, timeout=STALL_SECONDS) as reply:
            if reply.status != 200:
                raise DownloadError.of_status(reply.status)
            while chunk := reply.read1(1 << 20):
                body += chunk
                on_bytes(len(body))
            return require_whole(bytes(body), reply.headers.get("Content-Length"))
    except urllib.error.HTTPError as error:
        error.close()
        raise DownloadError.of_status(error.code, error.headers.get("Retry-After")) from None
    except socket.timeout:
        raise DownloadError.of_stall() from None
    except (ValueError, http.client.InvalidURL):
        raise DownloadError("the address is not valid", is_final=True) from None
    except (OSError, http.client.HTTPException) as error:
        raise DownloadError(f"the connection failed ({getattr(error, 'reason', error)})") from None


@dataclass(frozen=True)
class DownloadSettings:
    mirror: str | None = None
    """A URL or a folder, in place of the provider's own address."""
    cache: str | None = None
    fetch: Fetch | None = fetch_with_python
    """None where only the cache may be used."""


class Wanted(NamedTuple):
    label: str
    """What messages call it."""
    source: str
    """A URL, or a path."""
    target: Path
    verify: Callable[[Path], None]
    """Raises `DownloadError` if what arrived is not what was asked for."""


class DownloadFailed(Exception):
    """Every attempt at one file failed. The text names the file, its source and the reason."""


def user_cache_folder() -> Path:
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local") / "coordzones"
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Caches" / "coordzones"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "coordzones"


def is_url(source: str) -> bool:
    return source.lower().startswith(("http://", "https://"))


def without_password(source: str) -> str:
    """Return an address as messages may show it."""
    scheme, slashes, rest = source.partition("://")
    return f"{scheme}{slashes}{rest.rpartition('@')[2].partition('?')[0]}" if slashes else source


def download(files: Sequence[Wanted], fetch: Fetch, log: RunLog, retries: bool = True) -> None:
    """Download the files, with progress. The first that fails stops the rest; those that arrived stay.

    Several runs may download to the same targets at once.
    """
    batch = _Batch(files, fetch, RETRY_PAUSES_SECONDS if retries else ())
    # Daemons, so that a stalled connection holds up neither cancelling nor the end of the program.
    threads = [
        threading.Thread(target=batch.work, name="coordzones-download", daemon=True) for _ in files[:_AT_ONCE]
    ]
    for thread in threads:
        thread.start()
    try:
        done = 0
        while done < len(files):
            log.progress(done / len(files))
            try:
                news = batch.news.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                batch.require_alive()
                continue
            if isinstance(news, BaseException):
                raise news
            if isinstance(news, str):
                log.info(news)
            else:
                done += 1
    finally:
        batch.stopped.set()
        until = time.monotonic() + 1
        for thread in threads:
            thread.join(max(until - time.monotonic(), 0))


class _Batch:
    def __init__(self, files: Sequence[Wanted], fetch: Fetch, pauses_s: Sequence[float]) -> None:
        self._waiting, self._fetch, self._pauses_s = list(reversed(files)), fetch, pauses_s
        self._last_sign = time.monotonic(), files[0] if files else None
        self._quiet_until = 0.0
        self.stopped = threading.Event()
        self.news: queue.SimpleQueue[Wanted | str | BaseException] = queue.SimpleQueue()
        """Each file that has arrived, each message for the log, and each failure."""

    def work(self) -> None:
        while not self.stopped.is_set():
            try:
                file = self._waiting.pop()
            except IndexError:
                return
            try:
                self._get(file)
                self.news.put(file)
            except Exception as error:  # the caller's thread raises it
                self.news.put(error)
                return

    def require_alive(self) -> None:
        """End a wait that has no limit of its own, such as that of QGIS for a proxy's password."""
        when, file = self._last_sign
        if file and time.monotonic() - when > 4 * STALL_SECONDS + 60:
            raise _failure(file, "there was no answer")

    def _get(self, file: Wanted) -> None:
        def on_bytes(count: int) -> None:
            self._last_sign = time.monotonic(), file
            if self.stopped.is_set():
                raise Cancelled
            if count > _MOST_BYTES:
                raise DownloadError("it is far larger than it should be", is_final=True)

        for pause_s in (*self._pauses_s, None):
            try:
                while (left_s := self._quiet_until - time.monotonic()) > 0 and not self.stopped.wait(left_s):
                    on_bytes(0)
                on_bytes(0)
                body = self._fetch(file.source, on_bytes) if is_url(file.source) else _read(file.source)
                on_bytes(len(body))
                _store(body, file)
                return
            except DownloadError as error:
                if pause_s is None or error.is_final or not is_url(file.source):
                    raise _failure(file, str(error)) from None
                # The server's wish holds for every file.
                self._quiet_until = max(self._quiet_until, time.monotonic() + error.wait_s)
                self.news.put(f"The {file.label} did not arrive: {error}. It is tried again.")
                self.stopped.wait(pause_s)


def _failure(file: Wanted, reason: str) -> DownloadFailed:
    return DownloadFailed(
        f"the {file.label} could not be downloaded from {without_password(file.source)}: {reason}."
    )


def _read(source: str) -> bytes:
    from urllib.request import url2pathname

    if source.lower().startswith("file:"):
        source = url2pathname(urlsplit(source).path)
    elif "://" in source:
        raise DownloadError("a mirror must be a folder, or start with https:// or http://")
    try:
        return Path(source).expanduser().read_bytes()
    except OSError as error:
        raise DownloadError(f"the file cannot be read ({error.strerror})") from None


def _store(body: bytes, file: Wanted) -> None:
    """Write the file aside, check it, and only then give it its name."""
    partial = file.target.with_name(f"{uuid.uuid4().hex[:12]}.partial")
    try:
        partial.parent.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(partial.parent)
        with partial.open("xb") as handle:
            handle.write(body)
            handle.flush()
            os.fsync(handle.fileno())
        file.verify(partial)
        try:
            os.replace(partial, file.target)
        except PermissionError:  # on Windows, another run has just stored the file and opened it
            if not file.target.is_file():
                raise
    except OSError as error:
        raise InputError(
            f"The {file.label} cannot be stored in {partial.parent}: {error.strerror or error}. "
            f"{space_advice([partial.parent])} Make room there, or name another folder in "
            "COORDZONES_TERRAIN_CACHE."
        ) from None
    finally:
        with suppress(OSError):
            partial.unlink()


def _remove_abandoned(folder: Path) -> None:
    """Remove what dead runs were storing. A live run needs only seconds for a file."""
    for file in folder.glob("*.partial"):
        with suppress(OSError):
            if time.time() - file.stat().st_mtime > _ABANDONED_SECONDS:
                file.unlink()

"""A run's messages and progress bar on standard error, and Ctrl-C as the wish to cancel."""

from __future__ import annotations

import io
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from coordzones.engine.core.log import RunLog
from coordzones.processing_algorithms.common.naming import Naming


def prepare_streams() -> None:
    """Write UTF-8 to a file or a pipe. Windows would use a code page there, which lacks most letters."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # there is no console
            setattr(sys, name, io.StringIO())
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")


def discard_standard_output() -> None:
    """Drop what could not be written, which Python would try again as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def console_log(title: str, quiet: bool, naming: Naming) -> Iterator[RunLog]:
    bar = None
    if not quiet and sys.stderr.isatty():
        from tqdm import tqdm

        bar = tqdm(total=1.0, desc=title, leave=False, bar_format="{l_bar}{bar}| {elapsed}<{remaining}")

    def say(text: str) -> None:
        (print if bar is None else bar.write)(naming(text), file=sys.stderr)

    def advance(fraction: float) -> None:
        if bar is not None:
            bar.update(fraction - bar.n)

    try:
        with _cancelled_by_signals() as cancelled:
            yield RunLog(
                None if quiet else say, lambda text: say(f"Warning: {text}"), advance, cancelled.is_set
            )
    finally:
        if bar is not None:
            bar.close()


@contextmanager
def _cancelled_by_signals() -> Iterator[threading.Event]:
    """Make the first Ctrl-C ask the study to stop, and the second interrupt it."""
    cancelled = threading.Event()

    def cancel(*_: Any) -> None:
        if cancelled.is_set():
            raise KeyboardInterrupt
        cancelled.set()

    before = {number: signal.signal(number, cancel) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield cancelled
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)

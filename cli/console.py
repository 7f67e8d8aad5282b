"""A run's messages and progress bar on standard error, and Ctrl-C as the wish to cancel."""

from __future__ import annotations

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from coordzones.engine.core.log import RunLog


@contextmanager
def console_log(title: str, quiet: bool) -> Iterator[RunLog]:
    bar = None
    if not quiet and sys.stderr.isatty():
        from tqdm import tqdm

        bar = tqdm(total=1.0, desc=title, leave=False, bar_format="{l_bar}{bar}| {elapsed}<{remaining}")

    def say(text: str) -> None:
        (print if bar is None else bar.write)(text, file=sys.stderr)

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

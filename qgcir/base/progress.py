"""One line on a terminal that says what long work is under way.

Work announces itself with `progress`, as a block or a decorator, and may nest:

    sa, 4 labels: 120 of 1,000 reads > embedding (12 s)

A thread redraws the line, so work that counts nothing still shows the time passing. Nothing is
shown for short work, or unless standard error is a terminal.
"""

from __future__ import annotations

import multiprocessing
import shutil
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field

from qgcir.base.diagnostics import display_width, printable

# In seconds: how long work runs before it is shown, and how often the line is redrawn.
_QUIET, _REDRAW = 1.0, 0.2

_hidden: ContextVar[bool] = ContextVar("hidden", default=False)


@dataclass(eq=False)
class Work:
    """So much of a `total` is `done`. A `note` may say how well."""

    title: str
    total: int | None = None
    unit: str = ""
    done: int = 0
    note: str = ""
    shown_from: float = field(default_factory=lambda: time.monotonic() + _QUIET)

    def reach(self, done: int, note: str = "") -> None:
        self.done, self.note = done, note

    def __str__(self) -> str:
        count = ""
        if self.total:
            share = f"{100 * self.done // self.total}%"
            count = f"{self.done:,} of {self.total:,} {self.unit}" if self.unit else share
        details = ", ".join(filter(None, [count, self.note]))
        return f"{self.title}: {details}" if details else self.title


class _Line:
    """The work under way, the outermost first."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self._works: list[Work] = []
        self._began, self._width = 0.0, 0
        self._ended = threading.Event()

    def add(self, work: Work) -> None:
        with self.lock:
            if not self._works:
                self._began, self._ended = time.monotonic(), threading.Event()
                threading.Thread(target=self._tick, args=(self._ended,), daemon=True).start()
            self._works.append(work)
            if work.shown_from <= time.monotonic():
                self._draw()

    def remove(self, work: Work) -> None:
        with self.lock:
            self._works.remove(work)
            if not self._works:
                self._ended.set()
                self.write("")

    def write(self, text: str) -> None:
        """Replace the line, and leave the cursor at its start."""
        if text or self._width:
            padding = " " * (self._width - display_width(text))
            with suppress(OSError, ValueError):
                print(f"\r{text}{padding}\r", end="", file=sys.stderr, flush=True)
            self._width = display_width(text)

    def _tick(self, ended: threading.Event) -> None:
        while not ended.wait(_REDRAW):
            with self.lock:
                self._draw()

    def _draw(self) -> None:
        now = time.monotonic()
        if shown := [str(work) for work in self._works if work.shown_from <= now]:
            text = printable(f"{' > '.join(shown)} ({now - self._began:.0f} s)")
            # A line that wrapped could not be erased.
            while display_width(text) >= max(2, shutil.get_terminal_size().columns):
                text = text[1:]
            self.write(text)


_line = _Line()


@contextmanager
def progress(
    title: str, total: int | None = None, unit: str = "", *, at_once: bool = False
) -> Iterator[Work]:
    """`at_once` is for code that holds the GIL, during which nothing can be drawn."""
    work = Work(title, total, unit)
    if at_once:
        work.shown_from = 0.0
    if _hidden.get() or not _has_terminal():
        yield work
        return
    _line.add(work)
    try:
        yield work
    finally:
        _line.remove(work)


@contextmanager
def hidden_progress(hidden: bool = True) -> Iterator[None]:
    """Show none of the work that begins within the block."""
    token = _hidden.set(hidden or _hidden.get())
    try:
        yield
    finally:
        _hidden.reset(token)


def say(text: str) -> None:
    """Print to standard error, in the place of the line."""
    with _line.lock:
        _line.write("")
        print(text, file=sys.stderr)


def _has_terminal() -> bool:
    """A study's workers leave it to their parent."""
    try:
        return sys.stderr.isatty() and not multiprocessing.parent_process()
    except (AttributeError, ValueError):  # It may be None, or closed.
        return False

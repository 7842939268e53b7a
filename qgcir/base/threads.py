"""Run independent tasks side by side.

Callers split their work by its size and their seed, never by the number of threads, so a result
is the same on any machine. A task gains only where it releases the GIL, as our kernels do.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from numbers import Integral
from threading import Event
from typing import TypeVar

from qgcir.base.diagnostics import error

Task = TypeVar("Task")
Result = TypeVar("Result")

_limit: ContextVar[int | None] = ContextVar("threads", default=None)
_unwanted: ContextVar[Event | None] = ContextVar("unwanted", default=None)


def thread_count() -> int:
    """The user's `threads`, or else the cores that this process may use."""
    if limit := _limit.get():
        return limit
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def thread_limit(threads: int | None) -> Iterator[None]:
    """Use so many threads within the block. None leaves the number as it is."""
    if threads is not None and not (isinstance(threads, Integral) and threads > 0):
        raise error("options", f"`threads` must be a whole number, 1 or more, not {threads!r:.40}")
    token = _limit.set(threads or _limit.get())
    try:
        yield
    finally:
        _limit.reset(token)


def in_threads(work: Callable[[Task], Result], tasks: Iterable[Task]) -> list[Result]:
    """The result of each task, in order. After an error or Ctrl-C, no further task begins."""
    tasks = list(tasks)
    threads = min(thread_count(), len(tasks))
    if threads <= 1:
        return [work(task) for task in tasks]
    pool, unwanted = ThreadPoolExecutor(threads), Event()
    token = _unwanted.set(unwanted)
    try:
        # The cores are taken, so a task that splits its own work runs the parts in turn.
        with thread_limit(1):
            futures = [pool.submit(copy_context().run, work, task) for task in tasks]
        return [future.result() for future in futures]
    finally:
        _unwanted.reset(token)
        unwanted.set()
        pool.shutdown(cancel_futures=True)


def stop_if_unwanted() -> None:
    """A long task calls this now and then, since Ctrl-C reaches only the main thread."""
    if (unwanted := _unwanted.get()) and unwanted.is_set():
        raise CancelledError

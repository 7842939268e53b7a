"""Run tasks in another process.

That process can be killed at the time limit or at Ctrl-C, whatever CP-SAT is doing, and may run out
of memory without taking the best labelling along. Besides, OR-Tools and some releases of highspy
cannot be imported into one process, since each ships another HiGHS under one name.
"""

from __future__ import annotations

import atexit
import os
import time
from collections.abc import Callable, Generator
from contextlib import suppress
from functools import partial

from qgcir.base.deadline import OutOfTimeError
from qgcir.base.launcher import Child, Send
from qgcir.solving.cp_sat.task import Ending, Progress, Task

_POLL_SECONDS = 0.02
# Starting takes most of a second, so a worker that was this quick is kept for the next task.
_QUICK_SECONDS = 3.0

# By the id of their parent, since a fork must not talk to these.
_idle: dict[int, Child] = {}


def reports(task: Task, keep_going: Callable[[], bool]) -> Generator[Progress | Ending, None, None]:
    """Progress and then an ending, unless `keep_going` says to stop first."""
    try:
        yield from _reports_of(_take_worker(), task, keep_going)
    except OSError as cause:
        yield Ending("failed", str(cause))


def _reports_of(
    worker: Child, task: Task, keep_going: Callable[[], bool]
) -> Generator[Progress | Ending, None, None]:
    began = time.monotonic()
    last: Progress | Ending = Progress()
    try:
        worker.start(partial(_carry_out, task))
        while isinstance(last, Progress) and keep_going():
            with suppress(OutOfTimeError):
                last = worker.receive(_POLL_SECONDS)
                yield last
    finally:
        sound = isinstance(last, Ending) and last.status != "failed"
        quick = time.monotonic() - began < _QUICK_SECONDS
        if not (sound and quick and _idle.setdefault(os.getpid(), worker) is worker):
            worker.close()


def _take_worker() -> Child:
    if worker := _idle.pop(os.getpid(), None):
        if worker.process.poll() is None:
            return worker
        worker.close()
    return Child()


@atexit.register
def end_idle_worker() -> None:
    if worker := _idle.pop(os.getpid(), None):
        worker.close()


def _carry_out(task: Task, send: Send) -> None:
    try:
        from qgcir.solving.cp_sat.search import search

        send(search(task, send))
    except Exception as failure:
        send(Ending("failed", f"{type(failure).__name__}: {failure}"))

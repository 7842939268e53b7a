"""Run tasks in another process.

That process can be killed at the time limit or at Ctrl-C, whatever CP-SAT is doing, and may run out
of memory without taking the best labelling along. Besides, OR-Tools and some releases of highspy
cannot be imported into one process, since each ships another HiGHS under one name.
"""

from __future__ import annotations

import atexit
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Generator
from contextlib import suppress
from queue import Empty, SimpleQueue

from qgcir.solving.cp_sat.task import Ending, Progress, Task

_START = (
    "import sys; sys.path[:] = sys.argv[1:]; from qgcir.solving.cp_sat.worker import serve; serve()"
)
_POLL_SECONDS = 0.02
# Starting takes most of a second, so a worker that was this quick is kept for the next task.
_QUICK_SECONDS = 3.0
_DIED = Ending("failed", "its process died, perhaps for lack of memory")

# By the id of their parent, since a fork must not talk to these.
_idle: dict[int, subprocess.Popen[bytes]] = {}


def reports(task: Task, keep_going: Callable[[], bool]) -> Generator[Progress | Ending, None, None]:
    """Progress and then an ending, unless `keep_going` says to stop first."""
    worker, began = _take_worker(), time.monotonic()
    received: SimpleQueue[Progress | Ending] = SimpleQueue()
    messenger = threading.Thread(target=_exchange, args=(worker, task, received), daemon=True)
    last: Progress | Ending = Progress()
    try:
        messenger.start()
        while isinstance(last, Progress) and keep_going():
            with suppress(Empty):
                last = received.get(timeout=_POLL_SECONDS)
                yield last
    finally:
        sound = isinstance(last, Ending) and last.status != "failed"
        quick = time.monotonic() - began < _QUICK_SECONDS
        if not (sound and quick and _idle.setdefault(os.getpid(), worker) is worker):
            _end(worker)


def _take_worker() -> subprocess.Popen[bytes]:
    if worker := _idle.pop(os.getpid(), None):
        if worker.poll() is None:
            return worker
        _end(worker)
    command = [sys.executable, "-P", "-c", _START, *map(str, sys.path)]
    # A group of its own keeps the terminal's Ctrl-C from it.
    return subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _exchange(
    worker: subprocess.Popen[bytes], task: Task, received: SimpleQueue[Progress | Ending]
) -> None:
    assert worker.stdin is not None
    assert worker.stdout is not None
    try:
        pickle.dump(task, worker.stdin)
        worker.stdin.flush()
        while isinstance(message := pickle.load(worker.stdout), Progress):
            received.put(message)
    except (OSError, EOFError, ValueError, pickle.UnpicklingError):
        message = _DIED
    received.put(message)


def _end(worker: subprocess.Popen[bytes]) -> None:
    worker.kill()
    # Leaving the block closes the pipes and waits.
    with suppress(OSError), worker:
        pass


@atexit.register
def end_idle_worker() -> None:
    if worker := _idle.pop(os.getpid(), None):
        _end(worker)


def serve() -> None:
    """The worker's life. It ends with its input, and so with its parent, even in mid-search."""
    output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a library prints must not get among the messages.

    def send(message: Progress | Ending) -> None:
        pickle.dump(message, output)
        output.flush()

    def carry_out(task: Task) -> None:
        try:
            from qgcir.solving.cp_sat.search import search

            send(search(task, send))
        except Exception as failure:
            send(Ending("failed", f"{type(failure).__name__}: {failure}"))

    try:
        while True:
            threading.Thread(target=carry_out, args=(pickle.load(sys.stdin.buffer),)).start()
    finally:
        os._exit(0)

"""Run trials in local processes, and hand back rows as they finish.

A worker ends with its study: at once, unless paid reads could be lost.
"""

from __future__ import annotations

import atexit
import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from itertools import islice
from multiprocessing.connection import Connection

from qgcir.base.limits import ALLOCATIONS_BETWEEN_COLLECTIONS
from qgcir.bench.trial import Row, Trial, run_trial

# Windows waits on at most 63 handles, and a process pool needs two for itself.
_MOST_JOBS_ON_WINDOWS = 61
_GRACE_SECONDS = 120
# SIGTERM is also what the pool sends to every worker when one of them dies.
_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]

_uses_qpu, _stopping = threading.Event(), threading.Event()
_busy = threading.Lock()


def run_locally(trials: Iterable[Trial], jobs: int) -> Generator[Row, None, None]:
    if sys.platform == "win32":
        jobs = min(jobs, _MOST_JOBS_ON_WINDOWS)
    waiting = iter(trials)
    while True:
        suspects: list[Trial] = []
        yield from _until_broken(waiting, jobs, suspects)
        if not suspects:
            return
        # One death breaks the whole pool, so each trial that was running gets a turn alone.
        for trial in suspects:
            guilty: list[Trial] = []
            yield from _until_broken(iter([trial]), 1, guilty)
            yield from (dead.died_row() for dead in guilty)


def _until_broken(waiting: Iterator[Trial], jobs: int, lost: list[Trial]) -> Iterator[Row]:
    """Rows until the trials run out or a process dies. Unfinished trials go into `lost`."""
    running: dict[Future[Row], Trial] = {}
    with _pool(jobs) as pool:
        while True:
            for trial in () if lost else islice(waiting, jobs - len(running)):
                try:
                    running[pool.submit(work, trial)] = trial
                except BrokenProcessPool:
                    lost.append(trial)
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                trial = running.pop(future)
                try:
                    yield future.result()
                except BrokenProcessPool:
                    lost.append(trial)


def _start_worker(lifeline: Connection) -> None:
    gc.set_threshold(ALLOCATIONS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    # The worker stops when the study closes its end of the pipe, as it does even if killed.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=_watch, args=(lifeline,), daemon=True).start()


@contextmanager
def _pool(jobs: int) -> Iterator[ProcessPoolExecutor]:
    context = multiprocessing.get_context("spawn")
    lifeline, ours = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(jobs, context, _start_worker, (lifeline,))
    try:
        yield pool
        pool.shutdown()
    finally:
        ours.close()
        pool.shutdown(cancel_futures=True)
        lifeline.close()


def work(trial: Trial) -> Row:
    gc.collect(0)  # A worker seldom collects by itself, and the last trial's model may be large.
    if trial.solver.online:
        for number in _SIGNALS:
            signal.signal(number, _interrupt_once)
        _uses_qpu.set()
    with _busy:
        if _stopping.is_set():
            raise KeyboardInterrupt
        return run_trial(trial)


def _watch(lifeline: Connection) -> None:
    with suppress(OSError):
        lifeline.poll(None)
    if not _uses_qpu.is_set():
        os._exit(1)
    if sys.platform == "win32":
        signal.raise_signal(signal.SIGINT)
    else:
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
    # A study that still lives ends its workers itself. Leaving early would break the pool,
    # which on Windows kills the other workers outright.
    if study := multiprocessing.parent_process():
        study.join(_GRACE_SECONDS)
    _exit_when_idle()


def _interrupt_once(number: int, _: object) -> None:
    """One stop can arrive by several routes, and a second interrupt would cut the saving short."""
    if number != signal.SIGINT:
        threading.Thread(target=_exit_when_idle, daemon=True).start()
    if not _stopping.is_set():
        _stopping.set()
        deadline = threading.Timer(_GRACE_SECONDS, os._exit, [1])
        deadline.daemon = True
        deadline.start()
        if _busy.locked():
            raise KeyboardInterrupt


def _exit_when_idle() -> None:
    with _busy:
        os._exit(1)

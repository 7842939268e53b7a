"""Run trials in local processes, and hand back rows as they finish."""

from __future__ import annotations

import atexit
import gc
import multiprocessing
import sys
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from itertools import islice
from multiprocessing.connection import Connection

from qgcir.base.limits import ALLOCATIONS_BETWEEN_COLLECTIONS
from qgcir.bench.stopping import follow, work
from qgcir.bench.trial import Row, Trial

# Windows waits on at most 63 handles, and a process pool needs two for itself.
_MOST_JOBS_ON_WINDOWS = 61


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
    follow(lifeline)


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

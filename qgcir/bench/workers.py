"""Run trials in local processes or on a Dask cluster, and hand back rows as they finish."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from itertools import islice
from multiprocessing.connection import Connection
from typing import Any

from qgcir.base.diagnostics import QgcError, error
from qgcir.bench.trial import Row, Trial, run_trial

_CONNECT_SECONDS = 15


def run_locally(trials: Iterable[Trial], jobs: int) -> Generator[Row, None, None]:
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
            yield from map(_died, guilty)


def run_on_dask(trials: Iterable[Trial], address: str) -> Generator[Row, None, None]:
    """Dask itself gives the trial of a lost worker to another."""
    from distributed import Client, KilledWorker, as_completed

    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError):
        remedy = "start one with `dask scheduler`, or leave out --scheduler"
        raise error("scheduler", f"no Dask scheduler answers at {address}", help=remedy) from None
    waiting = iter(trials)
    running: dict[Any, Trial] = {}
    with client:
        finished = as_completed(loop=client.loop)

        def top_up() -> None:
            room = 2 * sum(client.nthreads().values()) + 2 - len(running)
            for trial in islice(waiting, max(0, room)):
                future = client.submit(run_trial, trial, pure=False)
                running[future] = trial
                finished.add(future)

        try:
            top_up()
            for future in finished:
                trial = running.pop(future)
                try:
                    yield future.result()
                except KilledWorker:
                    yield _died(trial)
                top_up()
        except QgcError:
            raise
        except Exception as cause:
            message = f"the Dask cluster failed ({type(cause).__name__}: {cause})"
            remedy = "check that its workers have this qgcir; the same command resumes the study"
            raise error("scheduler", message, help=remedy) from None


def _until_broken(waiting: Iterator[Trial], jobs: int, lost: list[Trial]) -> Iterator[Row]:
    """Rows until the trials run out or a process dies. Unfinished trials go into `lost`."""
    running: dict[Future[Row], Trial] = {}
    with _pool(jobs) as pool:
        while True:
            for trial in () if lost else islice(waiting, jobs - len(running)):
                try:
                    running[pool.submit(run_trial, trial)] = trial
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


@contextmanager
def _pool(jobs: int) -> Iterator[ProcessPoolExecutor]:
    context = multiprocessing.get_context("spawn")
    lifeline, ours = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(jobs, context, _follow, (lifeline,))
    try:
        yield pool
        pool.shutdown()
    finally:
        ours.close()
        pool.shutdown(cancel_futures=True)
        lifeline.close()


def _follow(lifeline: Connection) -> None:
    """End this worker when the study closes its end of the pipe, as it does even if killed."""

    def watch() -> None:
        lifeline.poll(None)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=watch, daemon=True).start()


def _died(trial: Trial) -> Row:
    return {**trial.blank_row(), "error": "its worker process died, perhaps for lack of memory"}

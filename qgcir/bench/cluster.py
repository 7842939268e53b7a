"""Run trials on a Dask cluster, and say so when it has no workers or goes away."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from qgcir.base.diagnostics import QgcError, Warn, error, warning
from qgcir.bench.trial import Row, Trial, run_trial

T = TypeVar("T")

_CONNECT_SECONDS = 15
_REPLY_SECONDS = 60
_POLL_SECONDS = 0.5
# Workers that start with the study, or restart, take a moment to register.
_PATIENCE_SECONDS = 3.0


def run_on_dask(trials: Iterable[Trial], address: str, warn: Warn) -> Generator[Row, None, None]:
    """Dask itself gives the trial of a lost worker to another."""
    from distributed import KilledWorker

    with _connected(address) as client:
        for trial, future in _completed(client, run_trial, iter(trials), address, warn):
            try:
                yield future.result()
            except KilledWorker:
                yield trial.died_row()


def call_on_dask(function: Callable[[Any], T], argument: Any, address: str, warn: Warn) -> T:
    with _connected(address) as client:
        _, future = next(_completed(client, function, iter([argument]), address, warn))
        result: T = future.result()
        return result


def _completed(
    client: Any, function: Callable[[T], Any], waiting: Iterator[T], address: str, warn: Warn
) -> Iterator[tuple[T, Any]]:
    """Each argument with its finished future. Only enough are submitted to keep workers busy."""
    running: dict[str, tuple[T, Any]] = {}
    finished: SimpleQueue[Any] = SimpleQueue()
    staffed_at, warned = time.monotonic(), False
    while True:
        if client.status != "running":
            raise ConnectionError
        if threads := sum(client.nthreads(callback_timeout=_REPLY_SECONDS).values()):
            staffed_at, warned = time.monotonic(), False
        elif not warned and time.monotonic() - staffed_at >= _PATIENCE_SECONDS:
            # Not an error: an adaptive cluster or a batch queue may still bring some.
            message = f"the Dask scheduler at {address} has no workers; waiting for one"
            remedy = f"start one with `dask worker {address}`, or stop with Ctrl-C"
            warn(warning("no-workers", message, help=remedy))
            warned = True
        for argument in islice(waiting, max(0, 2 * threads + 2 - len(running))):
            future = client.submit(function, argument, pure=False)
            running[future.key] = argument, future
            future.add_done_callback(finished.put)
        if not running:
            return
        with suppress(Empty):
            yield running.pop(finished.get(timeout=_POLL_SECONDS).key)


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    from distributed import Client

    with _without_logs():
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError):
            message = f"no Dask scheduler answers at {address}"
            remedy = "start one with `dask scheduler`, or leave out --scheduler"
            raise error("scheduler", message, help=remedy) from None
        try:
            yield client
        except QgcError:
            raise
        except Exception as cause:
            if client.status != "running" or isinstance(cause, OSError):
                message = f"lost the connection to the Dask scheduler at {address}"
                remedy = "once it runs again, the same command resumes the study"
            else:
                message = f"the Dask cluster failed ({type(cause).__name__}: {cause})"
                remedy = "check that its workers have this qgcir; the same command resumes"
            raise error("scheduler", message, help=remedy) from None
        finally:
            with suppress(OSError):
                client.close(timeout=_CONNECT_SECONDS)


@contextmanager
def _without_logs() -> Iterator[None]:
    """Dask and Tornado log a traceback for each connection that breaks."""
    before = logging.root.manager.disable
    logging.disable(logging.ERROR)
    try:
        yield
    finally:
        logging.disable(before)

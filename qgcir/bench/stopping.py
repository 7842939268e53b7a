"""How a local worker ends with its study: at once, unless paid reads could be lost."""

from __future__ import annotations

import gc
import multiprocessing
import os
import signal
import sys
import threading
from contextlib import suppress
from multiprocessing.connection import Connection

from qgcir.bench.trial import Row, Trial, run_trial

_GRACE_SECONDS = 120
# SIGTERM is also what the pool sends to every worker when one of them dies.
_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]

_uses_qpu, _stopping = threading.Event(), threading.Event()
_busy = threading.Lock()


def follow(lifeline: Connection) -> None:
    """Stop this worker when the study closes its end of the pipe, as it does even if killed."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=_watch, args=(lifeline,), daemon=True).start()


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

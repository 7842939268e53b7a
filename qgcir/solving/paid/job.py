"""One job on its way through a paid service, out of the reach of Ctrl-C.

A thread sends the job, waits for its result, and writes that to the log. Ctrl-C reaches only the
main thread, so it cannot come between a paid read and the disk. A subclass speaks to one library.
"""

from __future__ import annotations

import math
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from qgcir.base.diagnostics import Diagnostic, QgcError, warning
from qgcir.solving.paid.read_log import ReadLog

# Waits are this short because on Windows Ctrl-C cannot break into one.
_GLANCE = 0.05
_SILENT_WAIT = 1.0
_LONGEST_WAIT = 20.0


class Job(ABC):
    """`send` submits to `sampler`. `line` makes the log's line from the result, or None."""

    # The service's word for a job, and what is said of one that Ctrl-C did not stop.
    noun: str
    left_behind: str
    # How the user can fetch a result that did not reach the log.
    fetch_later: str

    def __init__(
        self, sampler: Any, send: Callable[[], Any], line: Callable[[Any], bytes | None]
    ) -> None:
        self.sampler, self._send, self._line = sampler, send, line
        self.sent: Any = None
        self.result: Any = None
        self.interrupted = False
        # Why the result is on no disk.
        self.unsaved: str | None = None
        self._failure: BaseException | None = None
        self._log: ReadLog | None = None
        self._idle = threading.Event()
        self._idle.set()

    @property
    @abstractmethod
    def ids(self) -> list[str]:
        """The service's names for the job, as far as they are known."""

    @abstractmethod
    def _fetch(self) -> Any:
        """Wait for the result of what was `sent`."""

    @abstractmethod
    def _reconnect(self, cause: Exception) -> bool:
        """Prepare to fetch again, which is free. False if that would not help."""

    @abstractmethod
    def _cancel(self) -> bool:
        """Try to cancel the job. True if its fate is worth a short wait."""

    @abstractmethod
    def _was_cancelled(self) -> bool: ...

    @abstractmethod
    def _error(self, cause: Exception) -> QgcError: ...

    @property
    def name(self) -> str:
        return f"{self.noun} {', '.join(self.ids)}" if self.ids else "the submission"

    @property
    def running(self) -> bool:
        return not self._idle.is_set()

    def run(self, log: ReadLog | None, warn: Callable[[Diagnostic], None]) -> Any:
        """The result. If Ctrl-C came too late to stop it, `interrupted` is set and not raised."""
        self._log, path = log, log.path if log else None
        try:
            self._finish()
        except KeyboardInterrupt:
            self.interrupted = True
            self._wind_up(warn)
            if self.result is None:
                raise
        if self.unsaved:
            remedy = f"those of {self.name} count for the answer, and no more are taken"
            warn(warning("output", self.unsaved, help=f"{remedy}; {self.fetch_later}"))
        elif log and log.path != path:
            message = f"cannot save reads to {path}, so they are now in {log.path}"
            warn(warning("output", message, help="move that file and its map to a safe place"))
        return self.result

    def _finish(self) -> None:
        self._start()
        self._wait(math.inf)
        if isinstance(self._failure, Exception) and self._reconnect(self._failure):
            self._start()
            self._wait(math.inf)
        if isinstance(self._failure, Exception):
            failure = self._error(self._failure)
            # A study tells an outage from a rejected problem by this. It is not shown, since its
            # text may hold the token.
            failure.__context__ = self._failure
            raise failure from None
        if self._failure:
            raise self._failure

    def _wind_up(self, warn: Callable[[Diagnostic], None]) -> None:
        """After Ctrl-C: cancel the job or wait for its reads, and say what became of it."""
        with suppress(KeyboardInterrupt):
            # A job that is still being sent is cancelled by its thread.
            if self.sent is None or self._cancel():
                if isinstance(self._failure, KeyboardInterrupt) and self.sent is not None:
                    # The library passed an interrupt on while it waited, so the outcome is open.
                    self._start()
                if not self._wait(_SILENT_WAIT):
                    message = f"waiting up to {_LONGEST_WAIT:g} s for {self.name} to stop or finish"
                    warn(warning("job", message, help="Ctrl-C again leaves it behind"))
                    self._wait(_LONGEST_WAIT)
        remedy = None
        if self.result is not None:
            fate = "had finished"
            if self._log and self._log.lines:
                fate += f", and its reads are saved: `{self._log.command}`"
        elif self._was_cancelled():
            fate = "was cancelled"
        else:
            fate, remedy = self.left_behind, self.fetch_later
        if self.ids or self.running:
            warn(warning("job", f"interrupted: {self.name} {fate}", help=remedy))

    def _start(self) -> None:
        self._failure = None
        self._idle.clear()
        threading.Thread(target=self._work, daemon=True).start()

    def _wait(self, seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not self._idle.wait(_GLANCE) and time.monotonic() < deadline:
            pass
        return not self.running

    def _work(self) -> None:
        try:
            if self.sent is None:
                self.sent = self._send()
                if self.interrupted:
                    self._cancel()
            result = self._fetch()
            self._save(result)
            self.result = result
        except BaseException as failure:
            self._failure = failure
        finally:
            self._idle.set()

    def _save(self, result: Any) -> None:
        if self._log is None:
            return
        try:
            if line := self._line(result):
                self._log.keep(line)
        except Exception as cause:
            reason = getattr(cause, "strerror", None) or cause
            self.unsaved = f"cannot save reads to {self._log.path}: {reason}"

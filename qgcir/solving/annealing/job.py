"""One problem on its way through a solver, out of the reach of Ctrl-C."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from qgcir.base.diagnostics import warning
from qgcir.solving.annealing.connection import is_cancellation, is_lost_connection
from qgcir.solving.annealing.read_log import ReadLog
from qgcir.solving.sampling.sampler import Warn

FETCH_LATER = "Leap keeps the reads of a finished problem, for Ocean's `Client.retrieve_answer`"

# Waits are this short because on Windows Ctrl-C cannot break into one.
_GLANCE = 0.05
_SILENT_WAIT = 1.0
_LONGEST_WAIT = 20.0


class Job:
    """A thread that calls `send`, waits for its sample set, and hands that to `keep`.

    Ctrl-C reaches only the main thread, so it cannot come between a paid read and the disk.
    Once the job is `done`, it has `found` a sample set or met a `failure`.
    """

    def __init__(self, send: Callable[[], Any], keep: Callable[[Any], None]) -> None:
        self._send, self._keep = send, keep
        self._earlier_ids: list[str] = []
        self._sent: Any = None
        self._problems: list[Any] = []
        self._done = threading.Event()
        self._cancelling = False
        self.found: Any = None
        self.failure: BaseException | None = None

    @property
    def done(self) -> bool:
        return self._done.is_set()

    @property
    def ids(self) -> list[str]:
        """The solver's names for the job, as far as they are known."""
        known = [getattr(problem, "id", None) for problem in self._problems]
        with suppress(Exception):
            known = known if any(known) else [self._sent.wait_id(timeout=0)]
        if not any(known) and self.found is not None:
            known = [self.found.info.get("problem_id")]
        return [str(name) for name in known if name] or self._earlier_ids

    @property
    def name(self) -> str:
        return f"problem {', '.join(self.ids)}" if self.ids else "the submission"

    def finish(self, client: Any) -> None:
        """Run the job, and raise its failure. `client` is Ocean's, or None."""
        self._start()
        self._wait(math.inf)
        if is_lost_connection(self.failure) and self.ids and hasattr(client, "retrieve_answer"):
            # The answer may be waiting, and to ask for it again is free.
            self._earlier_ids, self._sent, self._problems = self.ids, None, []
            self._send = lambda: client.retrieve_answer(self._earlier_ids[0]).sampleset
            self._start()
            self._wait(math.inf)
        if self.failure:
            raise self.failure

    def wind_up(self, warn: Warn, log: ReadLog | None) -> None:
        """After Ctrl-C: cancel the job or wait for its reads, and say what became of it."""
        with suppress(KeyboardInterrupt):
            self._cancel()
            if not self._wait(_SILENT_WAIT):
                message = f"waiting up to {_LONGEST_WAIT:g} s for {self.name} to stop or finish"
                warn(warning("job", message, help="Ctrl-C again leaves it behind"))
                self._wait(_LONGEST_WAIT)
        remedy = None
        if self.found is not None:
            fate = "had finished"
            if log and log.lines:
                remedy = f"its reads are saved: `{log.command}`"
        elif is_cancellation(self.failure):
            fate = "was cancelled"
        else:
            fate, remedy = "may still run", FETCH_LATER
        if self.ids or not self.done:
            warn(warning("job", f"interrupted: {self.name} {fate}", help=remedy))

    def _start(self) -> None:
        self.failure = None
        self._done.clear()
        threading.Thread(target=self._run, daemon=True).start()

    def _wait(self, seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not self._done.wait(_GLANCE) and time.monotonic() < deadline:
            pass
        return self.done

    def _cancel(self) -> None:
        self._cancelling = True
        # Spin reversals make several problems, and to cancel one would spoil the others' reads.
        if len(self._problems) == 1:
            with suppress(Exception):
                self._problems[0].cancel()
        if isinstance(self.failure, KeyboardInterrupt) and self._sent is not None:
            # The sampler passed an interrupt on while it waited, so the outcome is still open.
            self._start()

    def _run(self) -> None:
        try:
            if self._sent is None:
                self._sent = self._send()
                self._problems = list(_problems(self._sent))
                if self._cancelling:
                    self._cancel()
            self._sent.resolve()
            self._keep(self._sent)
            self.found = self._sent
        except BaseException as failure:
            self.failure = failure
        finally:
            self._done.set()


def _problems(pending: Any) -> Iterator[Any]:
    """The futures under a sample set. dimod has no public way to cancel them."""
    if hasattr(pending, "_future"):
        yield from _problems(pending._future)
    elif hasattr(pending, "samplesets"):
        for part in pending.samplesets:
            yield from _problems(part)
    elif hasattr(pending, "cancel"):
        yield pending

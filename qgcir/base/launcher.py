"""Make calls in other Python processes: to stop them at a deadline, or not to wait for them.

A call goes to the child's standard input as a pickle, and its messages come back the same way.
"""

from __future__ import annotations

import ctypes
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import IO, Any, TypeVar

from qgcir.base.deadline import OutOfTimeError
from qgcir.base.limits import current_limits, raised_limits

R = TypeVar("R")
Send = Callable[[Any], None]

_START = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    "from qgcir.base.launcher import _serve; _serve(int(sys.argv[1]))"
)
_GREETING = b"qgcir is ready\n"
_UNPICKLABLE = (AttributeError, TypeError, pickle.PickleError)
# Timers overflow on far longer waits, and nobody minds a few seconds more after a day.
_LONGEST_WAIT = 86_400
_WATCH_SECONDS = 0.1
_PR_SET_PDEATHSIG = 1


class Child:
    """A process that makes one call after another, and ends with this one."""

    def __init__(self) -> None:
        self.process = _launch(subprocess.PIPE, subprocess.PIPE, os.getpid())
        self._messages: SimpleQueue[Any] = SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def start(self, call: Callable[[Send], None]) -> None:
        """The call is given a function that sends messages back."""
        threading.Thread(target=self._write, args=(pickle.dumps(call),), daemon=True).start()

    def receive(self, seconds: float) -> Any:
        """The next message. Raises OutOfTimeError, or ChildProcessError if the child has died."""
        try:
            message = self._messages.get(timeout=seconds)
        except Empty:
            raise OutOfTimeError from None
        if isinstance(message, ChildProcessError):
            raise message
        return message

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        assert self.process.stdin is not None
        with suppress(OSError):
            self.process.stdin.close()

    def _write(self, order: bytes) -> None:
        assert self.process.stdin is not None
        with suppress(OSError, ValueError):
            self.process.stdin.write(order)
            self.process.stdin.flush()

    def _listen(self) -> None:
        assert self.process.stdout is not None
        cause = f"{sys.executable} did not start as a Python that has qgcir"
        with self.process.stdout as output, suppress(Exception):
            # A site's own start-up code may have printed something first.
            if any(line.endswith(_GREETING) for line in output):
                cause = "its process died, perhaps for lack of memory"
                while True:
                    self._messages.put(pickle.load(output))
        self._messages.put(ChildProcessError(cause))


def call_within(seconds: float, function: Callable[[], R]) -> R:
    """For code that watches no clock: call it in another process, which ends after `seconds`.

    If that process fails, or the call does not pickle, it is made here, and may raise as usual.
    """
    if seconds <= _LONGEST_WAIT:
        with suppress(*_UNPICKLABLE, OSError), closing(Child()) as child:
            child.start(partial(_send_result, current_limits(), function))
            result: R = child.receive(seconds)
            return result
    return function()


def start_unattended(call: Callable[[Send], None], outlasts: bool) -> subprocess.Popen[bytes]:
    """Start a call whose messages nobody reads. One that `outlasts` this process runs on."""
    with tempfile.TemporaryFile() as order:
        pickle.dump(call, order)
        order.seek(0)
        return _launch(order, subprocess.DEVNULL, 0 if outlasts else os.getpid())


def can_launch() -> bool:
    """In a program that embeds or freezes Python, `sys.executable` is empty, or that program."""
    name = os.path.basename(sys.executable or "").lower()
    is_python = "python" in name and not getattr(sys, "frozen", False)
    return is_python and shutil.which(sys.executable) is not None


def _launch(orders: IO[bytes] | int, messages: int, parent: int) -> subprocess.Popen[bytes]:
    if not can_launch():
        message = f"it needs a Python to start, and sys.executable is {sys.executable!r}"
        raise ChildProcessError(message)
    # A session of its own keeps the terminal's Ctrl-C from it.
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _START, str(parent), *map(str, sys.path)],
        stdin=orders,
        stdout=messages,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _serve(parent: int) -> None:
    """The child's life. It ends with its input, at an exception, and with a `parent` other than 0.

    One thread both reads and calls: on Windows, importing SciPy hangs while another thread waits
    on standard input (NumPy's issue 24290).
    """
    output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a library prints must not get among the messages.

    def send(message: Any) -> None:
        output.write(pickle.dumps(message))
        output.flush()

    try:
        if parent:
            threading.Thread(target=_end_with, args=(parent, os.getppid())).start()
        output.write(_GREETING)
        output.flush()  # This fails if the parent has already gone.
        while True:
            pickle.load(sys.stdin.buffer)(send)
    finally:
        os._exit(0)


def _end_with(parent: int, started_by: int) -> None:
    """The two differ where Python is started through a wrapper, as in a Windows environment."""
    if sys.platform == "win32":
        import _winapi

        handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
        _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        while os.getppid() == started_by:
            time.sleep(_WATCH_SECONDS)
    os._exit(0)


def _send_result(limits: dict[str, int], function: Callable[[], Any], send: Send) -> None:
    if sys.platform == "linux":
        # Code that holds the interpreter's lock, as minorminer does, keeps `_end_with` waiting.
        # This signal follows the thread that started us, so it suits only a caller that waits.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    with raised_limits(**limits):
        send(function())

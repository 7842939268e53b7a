"""Run a function in a child process."""

from __future__ import annotations

import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TypeVar

from qgcir.base.deadline import OutOfTimeError
from qgcir.base.limits import current_limits, raised_limits

R = TypeVar("R")

_CHILD = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "pickle.dump(pickle.load(sys.stdin.buffer)(), sys.stdout.buffer)"
)
_UNPICKLABLE = (AttributeError, TypeError, pickle.PickleError)
# Timers overflow on far longer waits, and nobody minds a few seconds more after a day.
_LONGEST_WAIT = 86_400


def call_within(seconds: float, function: Callable[[], R]) -> R:
    """For code that watches no clock: call it in another process, which ends after `seconds`.

    If that process fails, or the call does not pickle, it is made here, and may raise as usual.
    """
    if seconds > _LONGEST_WAIT:
        return function()
    command = [sys.executable, "-P", "-c", _CHILD]
    with suppress(*_UNPICKLABLE, OSError, subprocess.CalledProcessError):
        call = partial(_within, current_limits(), function)
        order = pickle.dumps(sys.path) + pickle.dumps(call)
        try:
            done = subprocess.run(
                command, input=order, capture_output=True, timeout=seconds, check=True
            )
        except subprocess.TimeoutExpired:
            raise OutOfTimeError from None
        result: R = pickle.loads(done.stdout)
        return result
    return function()


def _within(limits: dict[str, int], function: Callable[[], R]) -> R:
    with raised_limits(**limits):
        return function()

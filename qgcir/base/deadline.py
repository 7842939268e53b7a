"""Keep to a deadline, which is a reading of `time.monotonic`, or infinity."""

from __future__ import annotations

import time


class OutOfTimeError(Exception):
    """The deadline came before there was any result."""


def seconds_left(deadline: float) -> float:
    return max(0.0, deadline - time.monotonic())


def halfway(deadline: float) -> float:
    return (time.monotonic() + deadline) / 2

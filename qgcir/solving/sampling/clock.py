"""Time a sampler that runs on this machine."""

from __future__ import annotations

import time
from collections.abc import Callable


def fine_clock() -> Callable[[], float]:
    """This thread's CPU clock, or the wall clock where that one is too coarse for a short run.

    On Windows it ticks every 16 ms, whatever resolution it claims, so it is tried out.
    """
    readings = set()
    for _ in range(3):
        readings.add(time.thread_time())
        sum(range(500))
    return time.thread_time if len(readings) == 3 else time.perf_counter

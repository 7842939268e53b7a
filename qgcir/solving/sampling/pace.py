"""Time a sampler that runs on this machine, and fit its reads into the time that is left."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator

from qgcir.base.deadline import Deadline

# Until a batch has been timed, assume a slow machine.
_FIRST_WORK_PER_SECOND = 2e7


def sweep_work(variables: int, terms: int) -> float:
    """Work is counted in visits to a variable, not in seconds, so that a seed fixes the result."""
    return variables + terms / 10


def paced(
    reads: int, most: int, sweeps: int, work: float, deadline: Deadline, threads: int = 1
) -> Iterator[tuple[int, int]]:
    """The reads of each batch, at `most`, and their sweeps, each of which takes `work`.

    Batches shrink towards the deadline. A read gets fewer sweeps only if no whole one has been
    taken, and none would end in time. There is always a first batch.
    Each pair stands for a batch on each of the `threads`, as far as the reads go.
    """
    speed, longest = _FIRST_WORK_PER_SECOND, 0
    while reads:
        affordable = int(min(deadline.left * speed / work, most * sweeps))
        count, length = min(reads, max(1, affordable // sweeps)), max(1, min(sweeps, affordable))
        if affordable < sweeps and length <= longest:
            return
        start = time.monotonic()
        yield count, length
        speed = count * length * work / max(1e-6, time.monotonic() - start)
        reads, longest = max(0, reads - threads * count), length


def fine_clock() -> Callable[[], float]:
    """This thread's CPU clock, or the wall clock where that one is too coarse for a short run.

    On Windows it ticks every 16 ms, whatever resolution it claims, so it is tried out.
    """
    readings = set()
    for _ in range(3):
        readings.add(time.thread_time())
        sum(range(500))
    return time.thread_time if len(readings) == 3 else time.perf_counter

"""Fit the reads of a sampler that runs on this machine into the time that is left."""

from __future__ import annotations

import time
from collections.abc import Iterator

from qgcir.base.deadline import Deadline

# Until a batch has been timed, assume a slow machine.
_FIRST_WORK_PER_SECOND = 2e7


def sweep_work(variables: int, terms: int) -> float:
    """Work is counted in visits to a variable, not in seconds, so that a seed fixes the result."""
    return variables + terms / 10


def paced(
    reads: int, most: int, sweeps: int, work: float, deadline: Deadline
) -> Iterator[tuple[int, int]]:
    """The reads of each batch, at `most`, and their sweeps, each of which takes `work`.

    Batches shrink towards the deadline. A read gets fewer sweeps only if no whole one has been
    taken, and none would end in time. There is always a first batch.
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
        reads, longest = reads - count, length

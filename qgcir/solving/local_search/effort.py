"""Work is counted, never timed, so that a seed fixes the result.

The unit is about one link looked at: a few nanoseconds in a compiled kernel. Whether a kernel runs
compiled or as plain Python changes neither its work nor its result.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from qgcir.base.jit import Kernel
from qgcir.base.threads import in_threads, stop_if_unwanted, thread_limit

Task = TypeVar("Task")
Result = TypeVar("Result")

# The work between two calls of `keep_going`, compiled and as plain Python.
_SLICE = 10_000_000
_PLAIN_SLICE = 200_000
# Plain Python does this much in about the time that it takes to load Numba and a cached kernel.
_PLAIN_WORK = 3_000_000
# A shorter run is mostly Python, which threads would only slow down.
_THREADED_WORK = 1_000_000


@dataclass(eq=False)
class Effort:
    """Kernels run as plain Python until they have done `plain_left` of work.

    If the run is `timed`, another process compiles them. Meanwhile they stay plain if they have
    `short_steps`, and otherwise wait.
    """

    keep_going: Callable[[], bool]
    plain_left: int
    timed: bool = False
    short_steps: bool = True
    spent: int = 0
    stopped: bool = False

    @classmethod
    def of(cls, keep_going: Callable[[], bool], step: int, expected: int, timed: bool) -> Effort:
        """For about `expected` work, which can pause after each `step` of it."""
        # Even a long search gets a moment, since a bound often ends it at once.
        plain = 2 * _PLAIN_WORK if expected < _PLAIN_WORK else _PLAIN_SLICE - step
        return cls(keep_going, plain, timed, step < 3 * _PLAIN_SLICE)

    def going(self) -> bool:
        stop_if_unwanted()
        if not self.stopped and not self.keep_going():
            self.stopped = True
        return not self.stopped

    def side_by_side(
        self,
        run: Callable[[Task, np.random.Generator, Effort], Result],
        tasks: Sequence[Task],
        work: int,
        rng: np.random.Generator,
    ) -> list[Result]:
        """Runs of about this `work` each. They share no random numbers, so threads may do them."""
        efforts = [replace(self, keep_going=self.going, spent=0) for _ in tasks]
        for effort in efforts:
            effort.plain_left //= len(tasks)
        rngs = map(np.random.default_rng, rng.integers(2**63, size=len(tasks)))
        with thread_limit(1 if work < _THREADED_WORK else None):
            results = in_threads(lambda each: run(*each), zip(tasks, rngs, efforts, strict=True))
        self.spent += sum(effort.spent for effort in efforts)
        self.plain_left = sum(effort.plain_left for effort in efforts)
        return results

    def call(self, kernel: Kernel[..., int], *arguments: Any) -> None:
        """Run a kernel that returns its work, unless it is time to stop."""
        plain = self._choose_plain(kernel, arguments)
        if self.going():
            self._run(kernel, arguments, plain)

    def finish(self, kernel: Kernel[..., int], *arguments: Any) -> None:
        """Run a kernel whose last argument is the work after which it pauses, slice by slice."""
        while True:
            plain = self._choose_plain(kernel, (*arguments, _SLICE))
            pause = _PLAIN_SLICE if plain else _SLICE
            if not self.going() or self._run(kernel, (*arguments, pause), plain) < pause:
                return

    def _run(self, kernel: Kernel[..., int], arguments: tuple[Any, ...], plain: bool) -> int:
        work = kernel.plain(*arguments) if plain else kernel(*arguments)
        self.spent += work
        self.plain_left -= work
        return work

    def _choose_plain(self, kernel: Kernel[..., int], arguments: tuple[Any, ...]) -> bool:
        if self.plain_left > 0:
            return not kernel.loaded
        while self.timed and self.going() and kernel.is_compiling(*arguments):
            if self.short_steps:
                return True
            time.sleep(0.02)
        return False

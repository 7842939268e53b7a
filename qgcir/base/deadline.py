"""When work must end, and how the steps of a run share a time limit."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass

# The share that a step may take of the time that is left when it begins.
FOR_COMPILING = 0.5  # It cannot be stopped, so the limit is charged no more than this.
FOR_ANGLES_IN_A_FILE = 0.25  # If solving follows.
FOR_SAMPLING = 0.5  # With embedding, if polishing follows.
FOR_EMBEDDING = 0.5
FOR_ANGLES = 0.5
FOR_A_SMALLER_MODEL = 0.5  # If one with more labels may follow.
FOR_SEARCH_BEFORE_CP_SAT = 0.25
FOR_A_CONFLICT = 0.75  # If a search for the closest attempt follows.


class OutOfTimeError(Exception):
    """The deadline came before there was any result."""


@dataclass(frozen=True, order=True)
class Deadline:
    """`at` is a reading of `time.monotonic`, or infinity."""

    at: float = math.inf

    @classmethod
    def after(cls, seconds: float | None) -> Deadline:
        return cls() if seconds is None else cls(time.monotonic() + seconds)

    @property
    def left(self) -> float:
        """In seconds."""
        return max(0.0, self.at - time.monotonic())

    @property
    def passed(self) -> bool:
        return not self.left

    def share(self, part: float) -> Deadline:
        """The deadline of a step that may take this `part` of the time that is left."""
        return Deadline.after(part * self.left)

    def check(self) -> None:
        if self.passed:
            raise OutOfTimeError


NEVER = Deadline()

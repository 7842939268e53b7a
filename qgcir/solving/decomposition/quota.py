"""How large the small models are, and how the reads are shared among the rounds."""

from __future__ import annotations

from dataclasses import dataclass

from qgcir.base.diagnostics import error
from qgcir.solving.settings import Settings
from qgcir.solving.solver import Sampler

LARGEST_SIZE = 2000
_PAID_READS = 1000
# Few reads are spread over at least this many rounds, and paid ones over at most that many.
_FEWEST_ROUNDS, _MOST_PAID_ROUNDS = 20, 1000


@dataclass(frozen=True)
class Quota:
    """`reads` in all, and `each` in a round, of up to `width` models of up to `size` variables."""

    size: int
    width: int
    reads: int
    each: int

    @classmethod
    def of(cls, settings: Settings, sampler: Sampler, vertices: int, room: int) -> Quota:
        """`room` is the most variables that the sampler's device can hold."""
        size, each = sampler.small_model
        # A model has a bit for each vertex at most, and an auxiliary for each label.
        size = min(int(settings.decompose_size or min(size, room)), 2 * vertices)
        if size > (most := min(LARGEST_SIZE, room)):
            message = f"a small model has at most {most:,} variables here"
            raise error("options", message, help="lower --decompose-size")
        if sampler.free:
            reads = int(settings.reads or each * min(max(40 * vertices // size, 500), 4000))
        else:
            reads = int(settings.reads or _PAID_READS)
            each = max(each, -(-reads // _MOST_PAID_ROUNDS))
        width = min(max(vertices // 8, 8), 32) if sampler.embeds else 1
        return cls(size, width, reads, max(1, min(each, reads // _FEWEST_ROUNDS)))

    @property
    def rounds(self) -> int:
        return -(-self.reads // self.each)

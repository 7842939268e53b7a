"""Uniform random bits: the control that any sampler has to beat."""

from __future__ import annotations

import time
from collections.abc import Iterator

import numpy as np

from qgcir.solving.reads import Batch
from qgcir.solving.solver import Sampler
from qgcir.targets.decoding.samples import Samples
from qgcir.targets.program import Program

_BITS_AT_ONCE = 1_000_000


class RandomBits(Sampler):
    name = "random"
    takes = "polynomial"
    is_control = True

    def sample(self, program: Program, reads: int, rng: np.random.Generator) -> Iterator[Batch]:
        size = program.model.size
        most = max(1, _BITS_AT_ONCE // size)
        for taken in range(0, reads, most):
            start = time.perf_counter()
            bits = rng.integers(2, size=(min(most, reads - taken), size), dtype=np.int8)
            yield Batch(Samples(bits, np.ones(len(bits), np.int64)), time.perf_counter() - start)

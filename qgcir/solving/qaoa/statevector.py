"""The mean energy of QAOA on a state vector, and its gradient by the adjoint method.

A system is a product of parts, such as bits or registers of valid codes. Each part starts in a
state |s>, and is mixed by exp(-i beta (2|s><s| - 1)). On a bit that starts in |+>, that is RX.

The gradient costs two more runs, however many angles there are. The energy is applied to the final
state, which gives its image. Both then run backward through the layers, and the slope by each angle
is read from the two as its step is undone. See Jones and Gacon, "Efficient calculation of gradients
in classical simulations of variational quantum algorithms".

The parts are mixed a block at a time, so that the work stays in the processor's cache. A block must
be the slowest axis of the vector, and ends as the fastest. So after all blocks the order is back.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from qgcir.base.deadline import Deadline
from qgcir.base.exact import Array
from qgcir.base.threads import in_threads
from qgcir.solving.qaoa.kernels import LANES, mix_and_turn, shift_phases

_BLOCK_STATES = 128
# The amplitudes in a thread's task, and in one pass of its loop over the phases.
_TASK, _RUN = 2**17, 2**10


@dataclass(frozen=True, eq=False)
class StateVector:
    """Systems with the same `parts`, a column each. They evolve by `energies`; `observed` is read.

    A part is the amplitudes of its start state. The first part is the slowest axis of the rows.
    """

    parts: Sequence[Array]
    energies: Array
    observed: Array

    def mean(self, values: Array) -> float:
        """The sum of the systems' means, for gammas followed by betas."""
        return self._observe(self._run(values)[0])

    def evaluate(self, values: Array) -> tuple[float, Array]:
        """That sum, and its gradient."""
        vectors, spare = self._run(values)
        mean, slopes = self._observe(vectors), []
        for gamma, beta in values.reshape(2, -1).T[::-1].tolist():
            vectors, spare, by_beta = self._mix(vectors, spare, -beta)
            slopes.append((self._shift(vectors, -gamma), by_beta))
        return mean, np.array(slopes[::-1]).T.ravel()

    def _observe(self, vectors: Array) -> float:
        """Write the image after the state, and return their product, summed in a fixed order."""
        np.multiply(vectors[:2], self._observed, out=vectors[2:])
        products = np.einsum("ij,ij->j", vectors[:2], vectors[2:])
        return float(products.sum())

    def _run(self, values: Array) -> tuple[Array, Array]:
        """Two arrays of four rows. The first begins with the final state."""
        state, spare = self._vectors[:, :2]
        state[0].reshape(self.energies.shape)[:], state[1] = self._start[:, None], 0
        for gamma, beta in values.reshape(2, -1).T.tolist():
            self._shift(state, gamma)
            state, spare, _ = self._mix(state, spare, beta)
        first, second = self._vectors
        return (first, second) if np.shares_memory(state, first) else (second, first)

    def _shift(self, vectors: Array, gamma: float) -> float:
        def work(start: int, stop: int) -> float:
            rows = np.zeros((3, _RUN), dtype=np.float32)
            return shift_phases(vectors, self._energies, gamma, start, stop, rows)

        return _in_pieces(work, self.energies.size, _TASK)

    def _mix(self, vectors: Array, spare: Array, beta: float) -> tuple[Array, Array, float]:
        slope = 0.0
        for block in self._blocks:
            slope += _mix_block(vectors, spare, block, beta)
            vectors, spare = spare, vectors
        states, systems = self.energies.shape
        if systems > 1:
            upright = vectors.reshape(-1, systems, states).transpose(0, 2, 1)
            spare.reshape(upright.shape)[:] = upright
            vectors, spare = spare, vectors
        return vectors, spare, slope

    @cached_property
    def _vectors(self) -> Array:
        return np.empty((2, 4, self.energies.size), dtype=np.float32)

    @cached_property
    def _blocks(self) -> list[list[Array]]:
        return list(blocks(self.parts, _BLOCK_STATES))

    @cached_property
    def _start(self) -> Array:
        return product_state(self.parts).astype(np.float32)

    @cached_property
    def _energies(self) -> Array:
        return np.ascontiguousarray(self.energies, dtype=np.float32).ravel()

    @cached_property
    def _observed(self) -> Array:
        return np.ascontiguousarray(self.observed, dtype=np.float32).ravel()


def even_parts(sizes: Sequence[int]) -> list[Array]:
    return [np.full(size, size**-0.5) for size in sizes]


def product_state(parts: Sequence[Array]) -> Array:
    return reduce(np.multiply.outer, parts, np.ones(1)).ravel()


def mixer_matrix(parts: Sequence[Array], beta: float) -> Array:
    """The parts' mixer, but for a global phase. It is symmetric."""
    factor = np.exp(-2j * beta) - 1
    return reduce(np.kron, (np.eye(len(part)) + factor * np.outer(part, part) for part in parts))


def blocks(parts: Sequence[Array], most: int) -> Iterator[list[Array]]:
    """Runs of parts that have up to `most` states together, or single parts with more."""
    block: list[Array] = []
    for part in parts:
        if block and math.prod(map(len, block)) * len(part) > most:
            yield block
            block = []
        block.append(part)
    yield block


def await_kernels(deadline: Deadline) -> None:
    """On first use the kernels are compiled, side by side, which must not outlast the deadline."""
    rows, row = np.zeros((0, 0), dtype=np.float32), np.zeros(0, dtype=np.float32)
    while deadline.at < math.inf and (
        shift_phases.is_compiling(rows, row, 0.0, 0, 0, rows)
        | mix_and_turn.is_compiling(rows, rows, np.zeros(0, int), row, 0.0, 0, 0, rows)
    ):
        deadline.check()
        time.sleep(0.02)


def _mix_block(vectors: Array, turned: Array, block: list[Array], beta: float) -> float:
    sizes = np.array([len(part) for part in reversed(block)])
    amplitudes, states = np.concatenate(block[::-1], dtype=np.float32), int(sizes.prod())

    def work(start: int, stop: int) -> float:
        # Rows a power of two apart would compete for the same lines of the cache.
        rows = np.zeros((9, states * min(LANES, stop - start) + 16), dtype=np.float32)
        return mix_and_turn(vectors, turned, sizes, amplitudes, beta, start, stop, rows)

    return _in_pieces(work, vectors.shape[1] // states, max(LANES, _TASK // states))


def _in_pieces(work: Callable[[int, int], float], count: int, piece: int) -> float:
    """The pieces, and the order in which their results are added, do not depend on the threads."""
    starts = range(0, count, piece)
    return sum(in_threads(lambda start: work(start, min(start + piece, count)), starts))

"""Exact QAOA on many small systems at once, with the gradient of its energy."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qgcir.base.exact import Array
from qgcir.solving.qaoa.operators import (
    Shape,
    mixed_together,
    mixer_generator,
    mixer_matrix,
    phase_factors,
)

# Parts are mixed together, by one matrix of up to so many rows.
_MIXED_AT_ONCE = 16


@dataclass(frozen=True, eq=False)
class Clusters:
    """Systems of one `shape`, a column each. They evolve by `energies`, and `observed` is read."""

    shape: Shape
    energies: Array
    observed: Array

    def evaluate(self, values: Array) -> tuple[float, Array]:
        """The sum of the means and its gradient, for gammas followed by betas."""
        layers = list(zip(*np.split(values, 2), strict=True))
        state = np.full(self.energies.shape, len(self.energies) ** -0.5, dtype=np.complex64)
        for gamma, beta in layers:
            state = state * phase_factors(self.energies, gamma)
            for block in self._blocks:
                state = _turned(state, mixer_matrix(block, beta))
            state = self._upright(state)

        # The adjoint method: undo each step on the state, and on the observable's image of it.
        image = self.observed * state
        mean = _overlap(image, state).real
        slopes = np.zeros((2, len(layers)))
        for layer, (gamma, beta) in reversed(list(enumerate(layers))):
            for block in self._blocks:
                generator, back = mixer_generator(block), mixer_matrix(block, -beta)
                left, right = (vector.reshape(len(back), -1) for vector in (image, state))
                slopes[1, layer] += 2 * (generator * (left.conj() @ right.T)).sum().imag
                image, state = _turned(image, back), _turned(state, back)
            image, state = self._upright(image), self._upright(state)
            slopes[0, layer] = 2 * _overlap(image, self.energies * state).imag
            factors = phase_factors(self.energies, -gamma)
            image, state = image * factors, state * factors
        return mean, slopes.ravel()

    @cached_property
    def _blocks(self) -> list[Shape]:
        return mixed_together(self.shape, _MIXED_AT_ONCE)

    def _upright(self, state: Array) -> Array:
        """Once every block has been turned, the systems are the rows."""
        return np.ascontiguousarray(state.reshape(-1, len(self.energies)).T)


def total_energy(clusters: Sequence[Clusters], values: Array) -> tuple[float, Array]:
    means, slopes = zip(*(batch.evaluate(values) for batch in clusters), strict=True)
    return sum(means), np.sum(slopes, axis=0)


def spread(strengths: Array, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """A systematic sample of `count` draws by strength: those drawn, and how often."""
    marks = (np.arange(count) + rng.random()) / count * strengths.sum()
    drawn = np.searchsorted(np.cumsum(strengths)[:-1], marks, side="right")
    return np.unique(drawn, return_counts=True)


def _turned(state: Array, matrix: Array) -> Array:
    """Apply a symmetric matrix to the first axis, and make that the last."""
    return np.asarray(state.reshape(len(matrix), -1).T @ matrix)


def _overlap(left: Array, right: Array) -> complex:
    return complex((left.conj() * right).sum())

"""The mixer and the cost layer as arrays, for simulations."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cache

import numpy as np

from qgcir.base.exact import Array

# The number of codes in each part of a site that is mixed on its own: 2 for a free bit.
Shape = tuple[int, ...]


def mixed_together(counts: Iterable[int], most: int) -> list[Shape]:
    """Runs of parts whose mixers make one matrix of up to `most` rows."""
    blocks: list[Shape] = []
    for count in counts:
        joins = blocks and math.prod(blocks[-1]) * count <= most
        blocks.append((*blocks.pop(), count) if joins else (count,))
    return blocks


@cache
def mixer_generator(shape: Shape) -> Array:
    """The sum over the parts of 2|s><s| - 1, with |s> a part's even state. On a bit that is X."""
    total = np.zeros((1, 1))
    for size in shape:
        part = 2 / size - np.eye(size)
        total = np.kron(total, np.eye(size)) + np.kron(np.eye(len(total)), part)
    return total


def mixer_matrix(shape: Shape, beta: float, dtype: type = np.complex64) -> Array:
    """exp(-i beta M) for that generator. It is symmetric."""
    levels, basis = _modes(shape)
    return np.asarray((basis * np.exp(-1j * beta * levels)) @ basis.T, dtype=dtype)


def phase_factors(energies: Array, gamma: float) -> Array:
    """exp(-i gamma E) in single precision, many times as fast as the complex exponential."""
    turns = energies * np.float32(-gamma)
    factors = np.empty(turns.shape, dtype=np.complex64)
    factors.real, factors.imag = np.cos(turns), np.sin(turns)
    return factors


@cache
def _modes(shape: Shape) -> tuple[Array, Array]:
    return np.linalg.eigh(mixer_generator(shape))

"""The energy of a whole model by the truncated Wigner method, with each site treated exactly.

A site evolves in the mean field of the others, from a random start that has the quantum state's
fluctuations. This sees how the model moves as a whole, which small pieces cannot. It misses
entanglement between sites, so it is too coarse to choose every angle by. Compare Schachenmayer,
Pikovski and Rey, "Many-body quantum spin dynamics with Monte Carlo trajectories on a discrete phase
space".
"""

from __future__ import annotations

import math
from itertools import groupby

import numpy as np

from qgcir.base.exact import Array
from qgcir.solving.qaoa.sites import Sites
from qgcir.solving.qaoa.statevector import even_parts, mixer_matrix


class Semiclassical:
    """The runs, a column each. A site's density matrix is the Hermitian part of |ket><bra|."""

    def __init__(self, sites: Sites, runs: int, rng: np.random.Generator) -> None:
        self._sites = sites
        even = np.repeat(sites.sizes**-0.5, sites.sizes)[:, None]
        # The real part puts all the chance on one random state; the other is conjugate noise.
        ket = (sites.draw(runs, rng) + 1j * (sites.draw(runs, rng) - even**2)) / even
        self._start = np.stack([np.broadcast_to(even, ket.shape), ket]).astype(np.complex64)

    def energy(self, values: Array) -> float:
        """The mean, less that of random states, for gammas followed by betas."""
        sites, vectors = self._sites, self._start.copy()
        for gamma, beta in zip(*np.split(values, 2), strict=True):
            vectors *= _phase_factors(sites.fields[:, None] + sites.felt(_chances(vectors)), gamma)
            start = 0
            for shape, alike in groupby(sites.shapes):
                count, size = len(list(alike)), math.prod(shape)
                part = vectors[:, start : start + count * size]
                matrix = mixer_matrix(even_parts(shape), beta).astype(np.complex64)
                mixed = matrix @ part.reshape(2, count, size, -1)
                part[:] = mixed.reshape(part.shape)
                start += count * size
        chances = _chances(vectors)
        return float((chances * (sites.fields[:, None] + sites.felt(chances) / 2)).sum(0).mean())


def _phase_factors(energies: Array, gamma: float) -> Array:
    """exp(-i gamma E) in single precision, many times as fast as the complex exponential."""
    turns = energies * np.float32(-gamma)
    factors = np.empty(turns.shape, dtype=np.complex64)
    factors.real, factors.imag = np.cos(turns), np.sin(turns)
    return factors


def _chances(vectors: Array) -> Array:
    bra, ket = vectors
    return np.asarray(bra.real * ket.real + bra.imag * ket.imag)

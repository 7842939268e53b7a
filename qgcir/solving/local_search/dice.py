"""Random numbers for kernels, the same whether or not they are compiled."""

from __future__ import annotations

import numpy as np

from qgcir.base.exact import Array
from qgcir.base.jit import helper

# Park and Miller's generator, whose products fit in 64 bits. Each run seeds it afresh.
_MODULUS = 2**31 - 1
_MULTIPLIER = 48_271


def new_dice(rng: np.random.Generator) -> Array:
    return rng.integers(1, _MODULUS, size=1)


@helper
def uniform(dice: Array) -> float:
    """Strictly between 0 and 1."""
    state: int = dice[0] * _MULTIPLIER % _MODULUS
    dice[0] = state
    return state * (1 / _MODULUS)


@helper
def below(dice: Array, count: int) -> int:
    return int(uniform(dice) * count)

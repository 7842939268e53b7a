"""The two steps of a QAOA layer, compiled. `statevector` calls them, and explains the terms.

`vectors` has the real and the imaginary parts of the state as two rows, in single precision. On the
way back two more rows hold its image, and then each kernel also returns the slope of the mean
energy by its angle. That is added up in `sums`, entry by entry: one total would not vectorise.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from qgcir.base.exact import Array
from qgcir.base.jit import helper, kernel

# The columns that are mixed at once, side by side in the processor's vector registers.
LANES = 64
_SINE = tuple(np.float32((-1) ** k / math.factorial(2 * k + 1)) for k in range(6))
_COSINE = tuple(np.float32((-1) ** k / math.factorial(2 * k)) for k in range(6))


@kernel
def shift_phases(
    vectors: Array, energies: Array, gamma: float, start: int, stop: int, work: Array
) -> float:
    """Apply exp(-i gamma E) to the entries from `start` to `stop`. `work` has three rows of 0."""
    cosines, sines, sums = work[0], work[1], work[2]
    for first in range(start, stop, len(sums)):
        count, levels = min(len(sums), stop - first), energies[first:]
        for i in range(count):
            cosines[i], sines[i] = _on_circle(-gamma * levels[i])
        if len(vectors) == 4:
            x, y, u, v = (
                vectors[0, first:],
                vectors[1, first:],
                vectors[2, first:],
                vectors[3, first:],
            )
            for i in range(count):
                sums[i] += levels[i] * (u[i] * y[i] - v[i] * x[i])
        for row in range(0, len(vectors), 2):
            x, y = vectors[row, first:], vectors[row + 1, first:]
            for i in range(count):
                x[i], y[i] = (
                    x[i] * cosines[i] - y[i] * sines[i],
                    x[i] * sines[i] + y[i] * cosines[i],
                )
    return 2 * _total(sums)


@kernel
def mix_and_turn(
    vectors: Array,
    turned: Array,
    sizes: Array,
    amplitudes: Array,
    beta: float,
    start: int,
    stop: int,
    work: Array,
) -> float:
    """Read each vector as a matrix with a row for each state of a block of parts. Mix the columns
    from `start` to `stop`, and write them as rows of `turned`.

    The parts have these `sizes`, the fastest first, and their start states these `amplitudes`.
    `work` has nine rows of 0, each with room for `LANES` columns.
    """
    tile, overlaps, sums = work[:4], work[4:8], work[8]
    factor = np.float32(math.cos(2 * beta) - 1), np.float32(-math.sin(2 * beta))
    states = 1
    for size in sizes:
        states *= size
    width = vectors.shape[1] // states
    for column in range(start, stop, LANES):
        lanes = min(LANES, stop - column)
        for row in range(len(vectors)):
            for state in range(states):
                source, sink = vectors[row, state * width + column :], tile[row, state * lanes :]
                for lane in range(lanes):
                    sink[lane] = source[lane]
        run, part = lanes, amplitudes
        for size in sizes:
            for base in range(0, states * lanes, size * run):
                for row in range(0, len(vectors), 2):
                    pair = tile[row, base:], tile[row + 1, base:], overlaps[row], overlaps[row + 1]
                    if size == 2:
                        _mix_bit(pair, part, run, factor)
                    else:
                        _mix_codes(pair, part[:size], run, factor)
                if len(vectors) == 4:
                    x, y, u, v = overlaps[0], overlaps[1], overlaps[2], overlaps[3]
                    for i in range(run):
                        sums[i] += u[i] * y[i] - v[i] * x[i]
            run, part = run * size, part[size:]
        for row in range(len(vectors)):
            for lane in range(lanes):
                source, sink = tile[row, lane:], turned[row, (column + lane) * states :]
                for state in range(states):
                    # Unsigned, so that Numba does not allow for an index from the end.
                    sink[state] = source[np.uint64(state * lanes)]
    return 4 * _total(sums)


@helper
def _mix_codes(pair: tuple[Array, ...], part: Array, run: int, factor: tuple[Any, Any]) -> None:
    """v += factor <s|v> s, on `run` vectors v whose entries lie `run` apart. Keeps each <s|v>."""
    reals, imags, x, y = pair
    for i in range(run):
        x[i] = y[i] = 0
    for code in range(len(part)):
        real, imag, amplitude = reals[code * run :], imags[code * run :], part[code]
        for i in range(run):
            x[i] += amplitude * real[i]
            y[i] += amplitude * imag[i]
    for code in range(len(part)):
        real, imag = reals[code * run :], imags[code * run :]
        a, b = part[code] * factor[0], part[code] * factor[1]
        for i in range(run):
            real[i] += a * x[i] - b * y[i]
            imag[i] += b * x[i] + a * y[i]


@helper
def _mix_bit(pair: tuple[Array, ...], part: Array, run: int, factor: tuple[Any, Any]) -> None:
    """The same for two codes, in one pass, which is twice as fast."""
    real_0, imag_0, x, y = pair
    real_1, imag_1, zero, one = real_0[run:], imag_0[run:], part[0], part[1]
    for i in range(run):
        p, q, r, s = real_0[i], real_1[i], imag_0[i], imag_1[i]
        x[i] = a = zero * p + one * q
        y[i] = b = zero * r + one * s
        a, b = factor[0] * a - factor[1] * b, factor[1] * a + factor[0] * b
        real_0[i], real_1[i] = p + zero * a, q + one * a
        imag_0[i], imag_1[i] = r + zero * b, s + one * b


@helper
def _on_circle(angle: float) -> tuple[Any, Any]:
    """The cosine and the sine, from Taylor's series for half the angle. Unlike the library's, this
    vectorises."""
    turns = angle * (0.5 / math.pi)
    half = np.float32((turns - np.rint(turns)) * math.pi)
    cosine, sine = _COSINE[5], _SINE[5]
    for k in range(4, -1, -1):
        cosine, sine = cosine * (half * half) + _COSINE[k], sine * (half * half) + _SINE[k]
    sine *= half
    return cosine * cosine - sine * sine, (sine + sine) * cosine


@helper
def _total(sums: Array) -> float:
    total = 0.0
    for entry in sums:
        total += entry
    return total

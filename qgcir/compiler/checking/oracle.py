"""Check an oracle's gates against its source problem."""

from __future__ import annotations

import numpy as np

from qgcir.base.diagnostics import plural
from qgcir.base.exact import Array, show_number
from qgcir.compiler.checking.elimination import GroundStates
from qgcir.compiler.checking.exactness import Comparison, judged
from qgcir.compiler.checking.labellings import feasible_labellings, register_bits
from qgcir.compiler.checking.partitions import TooLargeError, brute_force
from qgcir.compiler.checking.spot_checks import Check
from qgcir.ir import Circuit, Gate
from qgcir.ir.codes import state_bits
from qgcir.targets.program import Program

# Every state is traced while that many of them times the gates stays below this.
_WORK = 10**8
_STATES = 64
_NEGLIGIBLE = 1e-7
_EIGHTHS = {Gate.T: 1, Gate.TDG: -1}


def oracle_checks(program: Program, seed: int) -> tuple[list[Check], Comparison | None]:
    """The checks, and a comparison if the states and the labellings are few enough to list."""
    model, problem, oracle = program.model, program.problem, program.required_oracle()
    scale, doubt = oracle.scale, program.tolerance
    every = (1 + len(oracle.widest.gates)) << model.size <= _WORK
    bits = state_bits(np.arange(1 << model.size), model.size) if every else _drawn(program, seed)
    labellings = program.decoder.labellings(bits)
    feasible, objectives = problem.violations(labellings) == 0, problem.objectives(labellings)
    levels = {scale.span + 1}
    if feasible.any():
        met = objectives[feasible]
        levels |= set(map(scale.level, (met.min(), met.min() + scale.step, met.median())))
    right = restored = True
    for level in sorted(levels):
        phases = traced_phases(oracle.circuit(level), bits)
        excess = objectives - scale.objective(level)
        surely, possibly = (feasible & ((excess + sign * doubt).signs() < 0) for sign in (1, -1))
        negated, kept = (np.abs(phases - phase) < _NEGLIGIBLE for phase in (-1, 1))
        right &= bool(((negated & possibly) | (kept & ~surely)).all())
        restored &= bool((np.abs(np.abs(phases) - 1) < _NEGLIGIBLE).all())
    share = f"{np.count_nonzero(feasible):,} of {len(bits):,} feasible"
    tried = f"on {'every state' if every else 'random states'} ({share})"
    tried += f" at {plural(len(levels), 'threshold')}"
    checks = [
        Check.of(right, f"the gates negate just the feasible states below the threshold, {tried}"),
        Check.of(restored, "they restore those states, and leave every ancilla at 0"),
    ]
    if doubt:
        near = f"states within {show_number(doubt)} of a threshold"
        checks.append(Check("not checked", f"{near}, since the costs are rounded"))
    claim = "the best feasible state decodes to an optimum"
    try:
        if not every:
            raise TooLargeError("there are too many states")
        optimum = brute_force(problem)
    except TooLargeError as cause:
        return [*checks, Check("not checked", f"{claim}: {cause}")], None
    if not feasible.any():
        nothing = Check.of(optimum is None, "no state is feasible, and nor is any labelling")
        return [*checks, nothing], Comparison(optimum, None, 0, 0, None)
    least = objectives[feasible].min()
    best = GroundStates(least, bits[feasible & ((objectives - least).signs() == 0)])
    found = judged(best, program.decoder, optimum)
    return [*checks, Check.of(not found.wrong, f"{claim}, {show_number(least)}")], found


def traced_phases(circuit: Circuit, bits: Array) -> Array:
    """The amplitude that each row of variables, with ancillas at 0, keeps at gamma = pi.

    In an oracle every CX finds its control at 0 or 1, so the qubits never entangle, and two
    amplitudes for each are the whole state. A control that is neither gives 0.
    """
    start = np.zeros((circuit.qubits, len(bits)), dtype=bool)
    start[: bits.shape[1]] = bits.T
    zero, one = list((~start).astype(complex)), list(start.astype(complex))
    turns = iter(circuit.coefficients.floats())
    phases = np.full(len(bits), np.exp(-1j * np.pi * float(circuit.constant)))
    for gate, qubit, other in circuit.gates.tolist():
        a, b = zero[qubit], one[qubit]
        if gate == Gate.CX:
            phases[np.abs(a * b) > _NEGLIGIBLE] = 0
            flips, c, d = np.abs(b) > 0.5, zero[other], one[other]
            zero[other], one[other] = np.where(flips, d, c), np.where(flips, c, d)
        elif gate == Gate.RZ:
            half = np.exp(1j * np.pi * next(turns))
            zero[qubit], one[qubit] = a / half, b * half
        elif gate == Gate.H:
            zero[qubit], one[qubit] = (a + b) * 0.5**0.5, (a - b) * 0.5**0.5
        elif gate == Gate.X:
            zero[qubit], one[qubit] = b, a
        else:
            one[qubit] = b * np.exp(0.25j * np.pi * _EIGHTHS[gate])
    for began, a, b in zip(start, zero, one, strict=True):
        phases *= np.where(began, b, a)
    return phases


def _drawn(program: Program, seed: int) -> Array:
    """Feasible states, the same with one bit flipped, and states at random."""
    model, rng = program.model, np.random.default_rng(seed)
    good = register_bits(model, feasible_labellings(model, _STATES // 4, seed % 2**31))
    near = good.copy()
    near[np.arange(len(near)), rng.integers(model.size, size=len(near))] ^= 1
    anywhere = rng.integers(0, 2, (_STATES // 2, model.size), dtype=np.int8)
    return np.concatenate([good, near, anywhere])

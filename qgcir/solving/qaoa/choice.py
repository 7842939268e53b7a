"""Choose a circuit's angles to lower its mean energy, by the method that suits its width.

A narrow circuit gets a `simulation` of the whole. For a `wide` one, small pieces stand in.
Work is counted and not timed, so a seed fixes the angles.
"""

from __future__ import annotations

import math
from numbers import Integral
from typing import Any

from qgcir.base.deadline import Deadline
from qgcir.base.diagnostics import error
from qgcir.base.progress import progress
from qgcir.solving.qaoa.simulation import MAX_QUBITS, Simulation
from qgcir.targets.circuit import cost_circuit
from qgcir.targets.circuit_angles import (
    ChosenAngles,
    is_auto,
    ramp_angles,
    read_angles,
)
from qgcir.targets.noise import best_layers, program_noise
from qgcir.targets.program import Program


def choose_angles(
    compiled: Program,
    layers: Any = None,
    *,
    seed: int | None = None,
    deadline: float = math.inf,
) -> ChosenAngles:
    """Angles that lower the mean energy, for one layer by default. Any `angles=` takes them.

    The search is classical, and the same every time unless `seed` differs. At `deadline`, a value
    of `time.monotonic()`, it stops with the best angles so far.
    """
    check_seed(seed)
    cost_circuit(compiled)  # Refuses a target without one.
    if is_auto(layers):
        layers = best_layers(program_noise(compiled), compiled.model.size)
    layers, _ = read_angles(compiled.terms, layers, None)
    simulation = Simulation(compiled) if 0 < compiled.model.size <= MAX_QUBITS else None
    return search_angles(compiled, simulation, layers, seed, Deadline(deadline))


@progress("choosing angles")
def search_angles(
    program: Program,
    simulation: Simulation | None,
    layers: int,
    seed: int | None,
    deadline: Deadline,
) -> ChosenAngles:
    if not len(program.terms):
        return ChosenAngles.of(ramp_angles(program.terms, layers), "ramp", "the energy is constant")
    if simulation and (angles := simulation.best_angles(layers, deadline)):
        return ChosenAngles.of(angles, "optimised", "fitted on a simulation of the whole circuit")
    from qgcir.solving.qaoa.wide import wide_angles

    return wide_angles(program, layers, int(seed or 0), deadline)


def check_seed(seed: object) -> None:
    if seed is not None and not (isinstance(seed, Integral) and int(seed) >= 0):
        raise error("options", f"the seed must be a whole number, 0 or more, not {seed!r}")

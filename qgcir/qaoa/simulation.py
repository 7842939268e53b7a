"""Run a model's QAOA circuit on Aer's state-vector simulator, and search for its angles."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from qgcir.diagnostics import QgcError, error, plural
from qgcir.exact import Array
from qgcir.ir import Terms
from qgcir.qaoa.angles import RAMP, Angles, gamma_unit, parameter_names, ramp, scaled_angles

if TYPE_CHECKING:
    from qgcir.compiled import Compiled

MAX_QUBITS = 24
# The search may spend so many updates of one amplitude by one gate.
_SEARCH_WORK = 6 * 10**10
# Starting a gate costs about as much as so many updates.
_GATE_OVERHEAD = 2**16
_LEAST_RUNS = 6


class Simulation:
    """The emitted circuit, gate by gate. State number i has variable j in its bit j."""

    def __init__(self, compiled: Compiled, layers: int) -> None:
        from qiskit_aer import AerSimulator

        self._terms, self._layers = compiled.terms, layers
        self._circuit = compiled.qaoa(layers, library="qiskit")
        self._circuit.global_phase = 0
        self._circuit.save_probabilities(range(compiled.model.size))
        # A double's digits show only in small circuits, and large ones run twice as fast without.
        precision = "double" if self._circuit.num_qubits <= 18 else "single"
        # Aer's threads spin between gates, which is many times slower on a busy machine.
        self._simulator = AerSimulator(
            method="statevector", precision=precision, max_parallel_threads=1
        )
        self.runs = 0

    @cached_property
    def energies(self) -> Array:
        """Each state's energy, less the mean."""
        return _spectrum(self._terms)

    def probabilities(self, angles: Angles) -> Array:
        gammas, betas = parameter_names(self._layers)
        values = dict(zip([*gammas, *betas], [*angles.gamma, *angles.beta], strict=True))
        bound = self._circuit.assign_parameters(values, strict=False)
        result = self._simulator.run(bound, shots=1).result()
        if not result.success:
            raise error("simulation", f"the simulator failed: {result.status}")
        self.runs += 1
        found: Array = np.asarray(result.data()["probabilities"], dtype=np.float64)
        found /= found.sum()
        return found

    def best_angles(self) -> Angles:
        """Lower the mean energy: by the ramp's two heights first, then by every angle."""
        from scipy.optimize import minimize

        unit, layers = gamma_unit(self._terms), self._layers
        work = self._circuit.size() * (_GATE_OVERHEAD + (1 << self._circuit.num_qubits))
        budget = max(_LEAST_RUNS, min(30 + 50 * layers, _SEARCH_WORK // work))

        def mean_energy(values: Array) -> float:
            return unit * float(self.probabilities(scaled_angles(values, unit)) @ self.energies)

        heights = minimize(
            lambda heights: mean_energy(ramp(layers, heights)),
            RAMP,
            method="COBYLA",
            options={"maxiter": min(budget, 30), "rhobeg": 0.2, "tol": 1e-2},
        )
        values, left = ramp(layers, heights.x), budget - heights.nfev
        # COBYLA spends a run on each angle before its first step.
        if left > 2 * len(values) + 2:
            options = {"maxiter": left, "rhobeg": 0.1, "tol": 1e-3}
            values = minimize(mean_energy, values, method="COBYLA", options=options).x
        return scaled_angles(values, unit)


def too_many_qubits(compiled: Compiled) -> QgcError:
    """A refusal that names the sizes that would fit."""
    model, ancillas = compiled.model, compiled.decoder.ancillas
    vertices, bits = max(1, model.problem.size), max(1, (model.labels - 1).bit_length())
    choices = []
    if model.size <= MAX_QUBITS:
        choices.append(f"--ancillas {MAX_QUBITS - model.size}")
    if model.scheme != "log" and vertices * bits <= MAX_QUBITS:
        choices.append(f"--encoding log (about {vertices * bits} qubits)")
    if 1 <= (room := MAX_QUBITS // vertices) < bits:
        choices.append(f"these {vertices} vertices with --labels {1 << room}")
    fitting = min(MAX_QUBITS * vertices // model.size, vertices - 1)
    choices.append(f"about {plural(fitting, 'vertex', 'vertices')} with these labels")
    presolve = "-O2 may shrink the problem, and " if compiled.options.opt < 2 else ""
    return error(
        "too-many-qubits",
        f"the circuit has {model.size + ancillas:,} qubits, and the simulator takes {MAX_QUBITS}",
        help=f"what would fit: {', or '.join(choices)}; {presolve}--target dwave anneals any size",
    )


def _spectrum(terms: Terms) -> Array:
    """The Walsh-Hadamard transform of the coefficients, one spin at a time."""
    values = np.zeros(1 << terms.size)
    for monomials, coefficients in terms.by_degree.values():
        values[(1 << monomials.astype(np.int64)).sum(axis=1)] = coefficients.floats()
    for variable in range(terms.size):
        without, within = values.reshape(-1, 2, 1 << variable).transpose(1, 0, 2)
        without -= within
        within *= 2
        within += without
    return values

"""A Grover oracle for Qiskit, alone or in a whole search, saved as QPY."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from numbers import Integral
from typing import Any

from qiskit import ClassicalRegister, transpile

from qgcir.base.diagnostics import error
from qgcir.base.exact import plain_number
from qgcir.ir.circuit import LIBRARY_SHARE, Circuit, check_gates
from qgcir.targets.decoding.samples import READOUT
from qgcir.targets.oracle_form import default_threshold
from qgcir.targets.program import Program
from qgcir.targets.qiskit import layer_circuit, qpy_bytes

# QPY cannot hold a gate with more controls.
_MOST_CONTROLS = 32


def oracle_gates(program: Program, threshold: Any = None) -> tuple[Circuit, Fraction]:
    """The gates, and the objective below which they mark a state."""
    oracle = program.required_oracle()
    if threshold is None:
        threshold = default_threshold(program, oracle.scale)
    level = oracle.scale.level(threshold)
    # One that marks nothing needs fewer ancillas, but must still fit the same circuits.
    gates = replace(oracle.circuit(level), qubits=program.model.size + program.decoder.ancillas)
    return gates, oracle.scale.objective(level)


def oracle_circuit(program: Program, threshold: Any = None) -> Any:
    gates, objective = oracle_gates(program, threshold)
    circuit = layer_circuit(gates, math.pi, "oracle")
    circuit.metadata = {"threshold": plain_number(objective)}
    return circuit


def check_iterations(iterations: int) -> None:
    if not isinstance(iterations, Integral) or iterations < 0:
        raise error("options", "the number of iterations must be a whole number, 0 or more")


def search_circuit(program: Program, threshold: Any, iterations: int, measure: bool) -> Any:
    """An even superposition of the variables, and then so many Grover iterations."""
    from qiskit.circuit.library import grover_operator

    check_iterations(iterations)
    oracle, variables = oracle_circuit(program, threshold), list(range(program.model.size))
    circuit = oracle.copy_empty_like("grover")
    if not variables:
        return circuit
    iteration = grover_operator(oracle, reflection_qubits=variables)
    if len(variables) > _MOST_CONTROLS + 1:
        gates = ["cx", "rz", "h", "x", "t", "tdg", "p", "u"]
        iteration = transpile(
            iteration, basis_gates=gates, optimization_level=0, qubits_initially_zero=False
        )
    check_gates(int(iterations) * len(iteration), LIBRARY_SHARE)
    circuit.global_phase = 0
    circuit.h(variables)
    for _ in range(iterations):
        circuit.compose(iteration, inplace=True)
    if measure:
        circuit.add_register(ClassicalRegister(len(variables), READOUT))
        circuit.measure(variables, variables)
    return circuit


def emit(
    program: Program, *, threshold: Any = None, iterations: int | None = None, measure: bool = True
) -> bytes:
    """The oracle alone, unless `iterations` asks for a search."""
    if iterations is None:
        return qpy_bytes(oracle_circuit(program, threshold))
    return qpy_bytes(search_circuit(program, threshold, iterations, measure))

"""What a cost layer takes, counted on its gates, beside the paper's formula and the floor."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from qgcir.base.diagnostics import error
from qgcir.encodings.registry import find_encoding
from qgcir.ir import Model
from qgcir.problems.problem import pair_keys
from qgcir.targets.circuit import QaoaShape, cost_circuit, qubits_used
from qgcir.targets.circuit_angles import is_auto, read_angles
from qgcir.targets.noise import noise_report
from qgcir.targets.program import Program

_PAPER_PASSES = {
    *("brooks", "encode", "feasibility-gap", "lexicographic"),
    *("indicators", "one-hot-penalties", "ising", "phase-gadgets"),
}


def circuit_report(program: Program) -> dict[str, Any]:
    layer, model, terms = cost_circuit(program), program.model, program.terms
    formula = paper_cnots(model)
    if _is_the_papers(program) and formula not in (None, layer.cnots):
        message = f"the layer has {layer.cnots:,} CNOTs, but the paper's formula gives {formula:,}"
        raise error("internal", message, help="this is a fault in qgcir: please report it")
    report: dict[str, Any] = {
        "qubits": layer.qubits,
        "ancillas": layer.ancillas(model.size),
        "cnots": layer.cnots,
        "two_qubit_gates": layer.two_qubit_gates,
        "two_qubit_depth": layer.two_qubit_depth,
        "paper_cnots": formula,
        "floor_cnots": len(terms) - len(terms.of_degree(1)[0]),
        "mixer": model.mixer,
        **_around_a_layer(QaoaShape.plain(program)),
    }
    if layer.layout:
        report["device"] = {"name": str(program.device), "qubits_used": qubits_used(program)}
        report |= noise_report(program)
        report["layout"] = asdict(layer.layout)
        report["backward"] = _around_a_layer(QaoaShape.plain(program, layers=2))
    return report


def shape_report(
    program: Program, report: Mapping[str, Any], layers: int | None, angles: Any
) -> dict[str, Any]:
    """What the layers of a circuit that is written add to the `report` on its model."""
    if "mixer_two_qubit_gates" not in report:
        return {}
    count, _ = read_angles(program.terms, layers, None if is_auto(angles) else angles)
    # The last layer runs forward, and the others take turns.
    forward, backward = report, report.get("backward", report)
    first = forward if count % 2 else backward
    gates = (
        first["start_two_qubit_gates"]
        + first["first_layer_two_qubit_gates"]
        + (count - 1) * report["two_qubit_gates"]
        + (count + 1) // 2 * forward["mixer_two_qubit_gates"]
        + count // 2 * backward["mixer_two_qubit_gates"]
    )
    whole = {"layers": count, "two_qubit_gates": gates}
    return {"whole_circuit": whole, **noise_report(program, count)}


def _around_a_layer(shape: QaoaShape) -> dict[str, int]:
    """For the first layer of the circuit."""
    layer, mixer = next(shape.steps())
    return {
        "start_two_qubit_gates": shape.start.start.two_qubit_gates,
        "first_layer_two_qubit_gates": layer.two_qubit_gates,
        "mixer_two_qubit_gates": mixer.two_qubit_gates,
    }


def paper_cnots(model: Model) -> int | None:
    """The paper's count for the model's labels and interacting pairs."""
    problem = model.problem
    interacting = np.concatenate([problem.pairs, problem.different, problem.same])
    return find_encoding(model.scheme).paper_cnots(model, len(np.unique(pair_keys(interacting))))


def _is_the_papers(program: Program) -> bool:
    """Whether the formula must hold: witnesses add terms, and `same` rules make some needless."""
    options, problem = program.options, program.model.problem
    preset = options.opt == 0 and options.pipeline is None and not options.add_passes
    plain = not problem.exact and not len(problem.same)
    return preset and plain and all(step.name in _PAPER_PASSES for step in program.passes)

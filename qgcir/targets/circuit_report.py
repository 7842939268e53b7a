"""What a cost layer takes, counted on its gates, beside the paper's formula and the floor."""

from __future__ import annotations

from typing import Any

import numpy as np

from qgcir.base.diagnostics import error
from qgcir.encodings.registry import find_encoding
from qgcir.ir import Circuit, Gate, Model
from qgcir.problems.problem import pair_keys
from qgcir.targets.circuit import cost_circuit
from qgcir.targets.program import Program

_PAPER_PASSES = {
    *("brooks", "encode", "feasibility-gap", "lexicographic"),
    *("indicators", "one-hot-penalties", "ising", "phase-gadgets"),
}
_CHUNK = 65_536


def circuit_report(program: Program) -> dict[str, Any]:
    layer, model, terms = cost_circuit(program), program.model, program.terms
    formula = paper_cnots(model)
    if _is_the_papers(program) and formula not in (None, layer.cnots):
        message = f"the layer has {layer.cnots:,} CNOTs, but the paper's formula gives {formula:,}"
        raise error("internal", message, help="this is a fault in qgcir: please report it")
    return {
        "qubits": layer.qubits,
        "ancillas": layer.qubits - model.size,
        "cnots": layer.cnots,
        "two_qubit_depth": two_qubit_depth(layer),
        "paper_cnots": formula,
        "floor_cnots": len(terms) - len(terms.of_degree(1)[0]),
    }


def paper_cnots(model: Model) -> int | None:
    """The paper's count for the model's labels and interacting pairs."""
    problem = model.problem
    interacting = np.concatenate([problem.pairs, problem.different, problem.same])
    return find_encoding(model.scheme).paper_cnots(model, len(np.unique(pair_keys(interacting))))


def two_qubit_depth(layer: Circuit) -> int:
    """The longest chain of CNOTs in which each shares a qubit with the next."""
    reached = [0] * layer.qubits
    cnots = layer.gates[layer.gates[:, 0] == Gate.CX]
    for start in range(0, len(cnots), _CHUNK):
        _, controls, targets = cnots[start : start + _CHUNK].T.tolist()
        for control, target in zip(controls, targets, strict=True):
            first, second = reached[control], reached[target]
            reached[control] = reached[target] = (first if first > second else second) + 1
    return max(reached, default=0)


def _is_the_papers(program: Program) -> bool:
    """Whether the formula must hold: witnesses add terms, and `same` rules make some needless."""
    options, problem = program.options, program.model.problem
    preset = options.opt == 0 and options.pipeline is None and not options.add_passes
    plain = not problem.exact and not len(problem.same)
    return preset and plain and all(step.name in _PAPER_PASSES for step in program.passes)

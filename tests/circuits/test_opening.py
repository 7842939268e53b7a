"""A whole circuit lacks the CNOTs that would do nothing to its start state."""

import networkx as nx
import numpy as np
import pytest
from circuits.circuit_checks import on_device, qaoa_state, state_of, two_qubit_steps, weighted
from oracles import decision

import qgcir

ANGLES = [(0.3, -0.4), (0.5, -0.3)]
CUT = qgcir.from_networkx(weighted(nx.wheel_graph(4)), "max-cut", 3)


@pytest.mark.parametrize("layers", [1, 2])
@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (CUT, {}),
        (CUT, {"target": "pytket", "gates": "rzz"}),
        (CUT, {"device": "grid:2x5", "effort": 1}),
        (decision(nx.path_graph(2), 16), {"ancillas": 3}),
    ],
)
def test_the_state_is_the_same_and_the_report_counts_the_gates(problem, options, layers):
    out, angles = qgcir.compile(problem, **{"target": "qiskit", **options}), ANGLES[:layers]
    expected = on_device(qaoa_state(out, angles), out.layout.final, out.report["qubits"])
    assert np.allclose(state_of(out.qaoa(angles=angles)), expected)
    first = out.report if layers == 1 else out.report.get("backward", out.report)
    counted = len(two_qubit_steps(out.qaoa(angles=angles, library="qiskit")))
    later = (layers - 1) * out.report["two_qubit_gates"]
    assert counted == first["first_layer_two_qubit_gates"] + later


def test_a_star_takes_one_cnot_an_edge_but_the_paper_two():
    star = qgcir.from_networkx(nx.star_graph(5), "max-cut")
    for opt, cnots in ((1, 5), (0, 10)):
        assert qgcir.compile(star, "qiskit", opt=opt).qaoa().count_ops()["cx"] == cnots

"""QAOA circuits, and the files that hold them, each loaded by its own library."""

import os
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from checkout import environment
from circuits.circuit_checks import FORMATS, qaoa_state, reloaded, state_of, weighted
from oracles import decision
from pytket import Circuit
from pytket.qasm import circuit_from_qasm_str
from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit.primitives import StatevectorSampler

import qgcir
from qgcir.targets import TARGETS

PROBLEM = qgcir.from_networkx(weighted(nx.complete_graph(3)), "max-cut", 3)
ELEVEN = [(0.05 + 0.07 * layer, -0.9 + 0.06 * layer) for layer in range(11)]
BY_POSITION = [beta for _, beta in ELEVEN] + [gamma for gamma, _ in ELEVEN]
BY_NAME = {
    f"{name}_{layer:02}": angle
    for layer, pair in enumerate(ELEVEN)
    for name, angle in zip(("gamma", "beta"), pair, strict=True)
}


@pytest.mark.parametrize(("target", "options"), FORMATS)
def test_given_angles_survive_the_file(target, options, tmp_path):
    compiled, angles = qgcir.compile(PROBLEM, target), [(0.3, -0.4), (1e-7, 0.2)]
    state = state_of(reloaded(compiled, tmp_path, angles=angles, measure=False, **options))
    overlap = np.vdot(qaoa_state(compiled, angles), state)
    # OpenQASM 2 cannot hold a global phase.
    assert (abs(overlap) if options.get("version") == 2 else overlap) == pytest.approx(1)


@pytest.mark.parametrize(("target", "options"), [("qiskit", {}), ("qasm", {"version": 3})])
def test_eleven_layers_bind_alike_by_name_and_by_position(target, options, tmp_path):
    compiled = qgcir.compile(PROBLEM, target)
    expected = qaoa_state(compiled, ELEVEN)
    loaded = reloaded(compiled, tmp_path, layers=11, measure=False, **options)
    for circuit in (compiled.qaoa(layers=11), loaded):
        by_position = state_of(circuit.assign_parameters(BY_POSITION))
        assert np.allclose(state_of(circuit.assign_parameters(BY_NAME)), by_position)
        assert abs(np.vdot(by_position, expected)) == pytest.approx(1)


def test_eleven_layers_in_pytket(tmp_path):
    compiled = qgcir.compile(PROBLEM, "pytket")
    circuit = reloaded(compiled, tmp_path, layers=11, measure=False)
    symbols = sorted(circuit.free_symbols(), key=str)
    assert [BY_NAME[symbol.name] for symbol in symbols] == BY_POSITION
    circuit.symbol_substitution(dict(zip(symbols, BY_POSITION, strict=True)))
    assert np.allclose(state_of(circuit), qaoa_state(compiled, ELEVEN))


def test_a_basis_state_decodes_alike_from_both_libraries():
    graph = nx.Graph()
    graph.add_weighted_edges_from([("a", "b", 8), ("b", "c", 1), ("a", "c", 2)])
    problem = qgcir.from_networkx(graph, "max-cut")
    for_qiskit, for_pytket = qgcir.compile(problem, "qiskit"), qgcir.compile(problem, "pytket")
    circuit = QuantumCircuit(3)
    circuit.x(0)
    circuit.compose(for_qiskit.cost_layer(0.3), inplace=True)
    circuit.measure_all()
    counts = StatevectorSampler().run([circuit], shots=4).result()[0].data.meas.get_counts()
    prepared = Circuit(3).X(0)
    prepared.append(for_pytket.cost_layer(0.3))
    outcome = np.unravel_index(np.abs(prepared.get_statevector()).argmax(), (2, 2, 2))
    # Vertex a alone is cut off, by the weights 8 and 2. Read backward it would be c, for 3.
    for solution in (for_qiskit.decode(counts), for_pytket.decode({outcome: 4})):
        assert solution.objective == -10
        assert solution.labels["a"] != solution.labels["b"] == solution.labels["c"]


@pytest.mark.parametrize(("target", "options"), FORMATS)
def test_ancillas_are_not_measured_and_empty_models_load(target, options, tmp_path):
    def widths(problem, **choices):
        circuit = reloaded(qgcir.compile(problem, target, **choices), tmp_path, **options)
        if target == "pytket":
            return circuit.n_qubits, circuit.n_bits
        return circuit.num_qubits, circuit.num_clbits

    assert widths(decision(nx.path_graph(2), 32), ancillas=9) == (12, 10)
    assert widths(qgcir.from_networkx(nx.path_graph(3)), opt=2) == (0, 0)
    assert widths(decision(nx.empty_graph(2), 4)) == (4, 4)


def test_an_empty_model_has_a_layer_and_a_hamiltonian():
    compiled = qgcir.compile(qgcir.from_networkx(nx.path_graph(3)), "qiskit", opt=2)
    assert np.exp(1j * compiled.cost_layer(0.5).global_phase) == pytest.approx(np.exp(-1j))
    assert compiled.hamiltonian().coeffs.tolist() == [2]
    assert compiled.cost_layer(0.5, library="pytket").n_qubits == 0


@pytest.mark.parametrize(("target", "options"), [FORMATS[0], FORMATS[1], FORMATS[3]])
@pytest.mark.parametrize(
    ("spec", "opt"),
    [
        ("graph path(3); labels <= 2; constant = 5", 1),
        ("graph path(3); labels <= 2", 1),
        ("graph path(3); on edges { require different }; lambda = 1", 2),
    ],
    ids=["constant", "zero", "no qubits"],
)
def test_every_angle_is_a_parameter_though_the_layer_is_empty(spec, opt, target, options, tmp_path):
    compiled = qgcir.compile(qgcir.parse(spec), target, opt)

    def names(circuit):
        found = circuit.free_symbols() if target == "pytket" else circuit.parameters
        return sorted(map(str, found))

    for circuit in (compiled.qaoa(2), reloaded(compiled, tmp_path, layers=2, **options)):
        assert names(circuit) == ["beta_0", "beta_1", "gamma_0", "gamma_1"]
    assert names(compiled.cost_layer("g")) == ["g"]
    if compiled.model.size:
        bound = compiled.qaoa(1, library="qiskit").assign_parameters([0.2, 0.7])
        assert np.allclose(state_of(bound), qaoa_state(compiled, [(0.7, 0.2)]))


def test_qpy_is_written_in_the_oldest_format(tmp_path):
    assert reloaded(qgcir.compile(PROBLEM, "qiskit"), tmp_path, layers=2).num_parameters == 4
    with (tmp_path / "circuit").open("rb") as stream:
        assert qpy.get_qpy_version(stream) == qpy.QPY_COMPATIBILITY_VERSION


def test_names_in_comments_stay_text(tmp_path):
    names = [
        "a\nx q[0];",
        "b\rgate g a { x a; }",
        "*/ \u2028 \x1b[2J é",
        'include "x"; opaque o a;',
    ]
    compiled = qgcir.compile(decision(nx.path_graph(names), 2), "qasm")
    for version in (3, 2):
        counts = reloaded(compiled, tmp_path, version=version).count_ops()
        assert counts == {"cx": 3, "rz": 3, "h": 4, "rx": 4, "measure": 4}
    text = (tmp_path / "circuit").read_text()
    assert text.replace("\n", "").isprintable()
    assert circuit_from_qasm_str(text).n_gates == 18


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda out: out.qaoa(0), "whole number from 1"),
        (lambda out: out.qaoa(1.5), "whole number from 1"),
        (lambda out: out.qaoa(2, [(0.1, 0.2)]), "angles for 1 layer, not 2"),
        (lambda out: out.qaoa(angles=[0.1, 0.2]), "one gamma and one beta"),
        (lambda out: out.qaoa(angles={"gamma": [1, 2], "beta": [1]}), "one gamma and one beta"),
        (lambda out: out.qaoa(angles=[(float("nan"), 0)]), "finite number"),
        (lambda out: out.cost_layer(1j), "finite number"),
        (lambda out: out.hamiltonian(library="cirq"), "no library `cirq`"),
        (lambda out: qgcir.compile(out.problem).qaoa(), "dwave has no circuit"),
    ],
)
def test_bad_requests_are_refused(call, message):
    with pytest.raises(qgcir.QgcError, match=message):
        call(qgcir.compile(PROBLEM, "qiskit"))


def test_too_many_gates_are_refused():
    compiled = qgcir.compile(PROBLEM, "qiskit")
    with qgcir.raised_limits(terms=1000), pytest.raises(qgcir.QgcError, match="--max-terms"):
        compiled.qaoa(layers=100)


@pytest.fixture
def command(qgcc):
    Path("g.qgp").write_text("graph { a -- b -- c -- a }\nlabels <= 7\non edges { alpha = 1 }\n")
    return lambda flags: qgcc("g.qgp", *flags.split())


@pytest.mark.parametrize("target", TARGETS)
def test_the_suffix_chooses_the_target(command, target):
    report = command(f"-o out{TARGETS[target].suffix.upper()} --json").json
    assert (report["target"], report["warnings"]) == (target, [])


def test_another_targets_suffix_draws_a_warning(command):
    run = command("--target dwave -o out.qasm --json")
    assert (run.json["target"], run.json["warnings"][0]["code"]) == ("dwave", "suffix")
    assert "its suffix is that of qasm" in run.err
    assert command("-o out.json --json").json["target"] == "dwave"
    with pytest.warns(qgcir.QgcWarning, match="target qiskit, but its suffix is that of dwave"):
        qgcir.compile(PROBLEM, "qiskit").save("out.bqm")


def test_the_command_shapes_the_circuit(command):
    report = command("--target qasm --json").json
    counts = qasm2.load("g.qasm").count_ops()
    assert (counts["cx"], counts["measure"]) == (report["first_layer_two_qubit_gates"], 9)
    assert command("--target qasm --gamma 0.1,0.2 --beta -0.3 -0.25 --no-measure").status == 0
    circuit = qasm2.load("g.qasm")
    assert {gate.params[0] for gate in circuit.data if gate.name == "rx"} == {-0.6, -0.5}
    assert not circuit.num_clbits
    assert command("--target qasm --angles free --layers 2").status == 0
    assert qasm3.load("g.qasm").num_parameters == 4


@pytest.mark.parametrize(
    "flags",
    [
        "--layers 2",
        "--target qiskit --gamma 0.1",
        "--target qiskit --layers 2 --gamma 0.1 --beta 0.2",
        "--target qiskit --gamma nan --beta 0.2",
        "--target qiskit --angles free --gamma 0.1 --beta 0.2",
        "--target qiskit --qasm-version 3",
        "--target qasm --qasm-version 2 --angles free",
    ],
)
def test_flags_that_clash_are_bad_usage(command, flags):
    assert command(flags).status == 2
    assert os.listdir() == ["g.qgp"]


@pytest.mark.parametrize("target", ["qiskit", "pytket", "qasm"])
def test_the_same_bytes_in_another_process_with_no_other_library(command, target):
    script = (
        "import sys; from qgcir.cli import main;"
        f"main(['g.qgp', '--target', '{target}', '--layers', '6', '-o', 'first']);"
        f"sys.exit(bool({{'qiskit', 'pytket', 'dimod'}} - {{'{target}'}} & sys.modules.keys()))"
    )
    seeded = environment(PYTHONHASHSEED="7")
    subprocess.run([sys.executable, "-c", script], env=seeded, check=True, capture_output=True)
    assert command(f"--target {target} --layers 6 -o second").status == 0
    assert Path("first").read_bytes() == Path("second").read_bytes()

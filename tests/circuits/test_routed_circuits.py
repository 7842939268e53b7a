"""Circuits on a device, against states that plain linear algebra gives."""

import json
from collections import Counter
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from circuits.circuit_checks import (
    FORMATS,
    energies,
    on_device,
    qaoa_state,
    reloaded,
    state_of,
    two_qubit_steps,
    weighted,
)
from oracles import decision
from qiskit import qasm2
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import Statevector, random_statevector
from qiskit.transpiler import CouplingMap
from qiskit_aer.primitives import SamplerV2 as AerSampler

import qgcir
from qgcir.ir import Gate, Layout, Rationals
from qgcir.ir.parser import parse_ir
from qgcir.ir.printer import print_ir
from qgcir.problems.terms.sizes import SizeLimit
from qgcir.solving.qaoa import sample_qaoa

PAW = nx.Graph([(0, 1), (1, 2), (0, 2), (2, 3)])
CUT = qgcir.from_networkx(weighted(nx.complete_graph(5)), "max-cut")
LOLLIPOP = qgcir.from_networkx(weighted(nx.lollipop_graph(3, 2)), "max-cut")
ANGLES = [(0.3, -0.4), (0.5, -0.3), (0.7, -0.1)]


def routed(problem, device, target="qiskit", **options):
    return qgcir.compile(problem, target, device=device, **{"effort": 1, **options})


@pytest.fixture(scope="module")
def cut():
    out = routed(CUT, "line:6")
    assert out.layout.initial != out.layout.final
    return out


@pytest.mark.parametrize("gates", ["cx", "rzz"])
@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (CUT, {}),
        (CUT, {"synthesis": "shallow"}),
        (decision(PAW, 3), {}),
        (decision(PAW, 3), {"encoding": "domain-wall"}),
        (decision(nx.complete_graph(3), 3), {"encoding": "one-hot"}),
        (decision(nx.path_graph(3), 5), {}),
        (qgcir.from_networkx(nx.complete_graph(3)), {"opt": 0}),
        (qgcir.from_networkx(nx.cycle_graph(3), labels=4), {"bound": "none"}),
        (qgcir.from_networkx(weighted(nx.complete_graph(5)), "max-cut", 4), {"opt": 2}),
        (decision(nx.empty_graph(2), 4), {}),
        (replace(CUT, sizes=(SizeLimit.of(Rationals.full(5, 1), None, 3),)), {}),
        (replace(decision(PAW, 3), label_names=tuple("xyz"), forbidden=np.array([[0, 1]])), {}),
    ],
)
def test_the_layer_is_the_phase_and_then_the_layout(problem, options, gates):
    out = routed(problem, "grid:3x4", gates=gates, **options)
    layer, before = out.cost_layer(0.37), random_statevector(1 << out.model.size, seed=1).data
    after = Statevector(on_device(before, out.layout.initial, 12)).evolve(layer)
    expected = before * np.exp(-0.37j * energies(out))
    assert np.allclose(after.data, on_device(expected, out.layout.final, 12))
    assert set(layer.count_ops()) <= {"rz", "cx", gates}
    pairs = [qubits for _, qubits in two_qubit_steps(layer)]
    assert set(pairs) <= set(CouplingMap.from_grid(3, 4))
    assert out.report["two_qubit_gates"] == len(pairs)
    assert out.report["two_qubit_depth"] == layer.depth(lambda step: len(step.qubits) == 2)


@pytest.mark.parametrize(("target", "options"), FORMATS)
@pytest.mark.parametrize("gates", ["cx", "rzz"])
def test_any_number_of_layers_ends_on_the_final_layout(target, options, gates, tmp_path):
    out = routed(CUT if gates == "cx" else LOLLIPOP, "line:6", target, gates=gates)
    for layers in (1, 2, 3):
        circuit = reloaded(out, tmp_path, angles=ANGLES[:layers], measure=False, **options)
        expected = on_device(qaoa_state(out, ANGLES[:layers]), out.layout.final, 6)
        assert abs(np.vdot(expected, state_of(circuit))) == pytest.approx(1)
    measured = reloaded(out, tmp_path, layers=2, **options)
    if target == "pytket":
        bits = {q.index[0]: bit.index[0] for q, bit in measured.qubit_to_bit_map.items()}
    else:
        steps = measured.get_instructions("measure")
        bits = {measured.find_bit(s.qubits[0])[0]: measured.find_bit(s.clbits[0])[0] for s in steps}
    assert [bits[qubit] for qubit in out.layout.final] == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("library", ["qiskit", "pytket"])
@pytest.mark.parametrize("layers", [1, 2])
def test_the_hamiltonian_measures_the_qaoa_state(cut, layers, library):
    circuit, operator = (
        cut.qaoa(None, ANGLES[:layers], library=library),
        cut.hamiltonian(library=library),
    )
    if library == "qiskit":
        found = Statevector(circuit).expectation_value(operator)
    else:
        found = operator.state_expectation(circuit.get_statevector())
    assert found == pytest.approx(np.abs(qaoa_state(cut, ANGLES[:layers])) ** 2 @ energies(cut))


def test_counts_decode_from_the_saved_map(cut, qgcc):
    cut.save("cut.qpy")
    circuit = cut.qaoa(2, "ramp", measure=True)
    counts = StatevectorSampler(seed=1).run([circuit], shots=500).result()[0].data.meas.get_counts()
    Path("counts.json").write_text(json.dumps(counts))
    report = qgcc("decode", "cut.qpy.map.json", "counts.json", "--json").json
    values = energies(cut)
    assert report["solution"]["objective"] == values.min()
    hits = sum(count for bits, count in counts.items() if values[int(bits, 2)] == values.min())
    assert report["sampling"]["hits"] == hits
    saved = qgcir.load_map("cut.qpy.map.json")
    assert Layout(**saved.report["layout"]) == cut.layout
    with pytest.raises(qgcir.QgcError, match="measure_all"):
        saved.decode({"010101": 3})


@pytest.mark.parametrize("sampler", [None, StatevectorSampler(seed=1), AerSampler(seed=1)])
def test_a_wide_device_is_simulated_on_the_qubits_in_use(sampler):
    out, values = routed(CUT, "heavy-hex:7"), energies(qgcir.compile(CUT, "qiskit"))
    chance = (np.abs(qaoa_state(out, ANGLES[:2])) ** 2)[values == values.min()].sum()
    run = sample_qaoa(out, angles=ANGLES[:2], sampler=sampler, shots=4000)
    assert run.report["best_probability"] == pytest.approx(chance, abs=0.02 if sampler else 1e-9)
    assert out.report["device"]["qubits_used"] < 24 < out.report["qubits"] == 115


def test_other_samplers_solve_a_routed_problem_too():
    assert routed(decision(PAW, 3), "line:8").solve("sa", reads=20, heuristic=False).feasible


@pytest.mark.parametrize(("target", "options"), FORMATS)
def test_a_model_without_variables_is_as_wide_as_its_device(target, options, tmp_path):
    out = routed(qgcir.from_networkx(nx.path_graph(3)), "line:4", target, opt=2)
    circuit = reloaded(out, tmp_path, layers=2, **options)
    assert (len(circuit.qubits), out.layout) == (4, Layout([], []))
    assert (out.solve().objective, qgcir.verify(out).ok) == (2, True)
    assert parse_ir(print_ir(out.model)).circuit.layout == out.layout


def test_without_a_device_the_layout_is_plain():
    for target in ("qasm", "dwave"):
        assert qgcir.compile(CUT, target).layout == Layout([0, 1, 2, 3, 4], [0, 1, 2, 3, 4])


def test_ir_text_parses_back_and_is_checked():
    text = print_ir(routed(CUT, "grid:2x3", gates="rzz").model)
    assert print_ir(parse_ir(text)) == text
    with pytest.raises(qgcir.QgcError, match="no working coupler"):
        parse_ir(text.replace("gates [", "gates [cx 0 5; cx 0 5;"))
    with pytest.raises(qgcir.QgcError, match="a qubit of its own"):
        parse_ir(text.replace("layout [", "layout [0 0; "))


def test_the_command_routes_repeats_verifies_and_solves(qgcc):
    Path("g.qgp").write_text(
        "graph { a -- b -- c -- a -- d -- e }; labels <= 2; on edges { alpha = 1 }"
    )
    flags = ["g.qgp", "--target=qasm", "--device=line:40", "--effort=1", "--seed=3", "--gates=rzz"]
    run = qgcc(*flags, "--solve", "--no-heuristic", "--no-polish", "--json")
    counts = Counter(name for name, _ in two_qubit_steps(qasm2.load("g.qasm")))
    assert run.json["first_layer_two_qubit_gates"] == counts["cx"] + counts["rzz"] > counts["cx"]
    assert (run.json["solution"]["objective"], run.json["solution"]["found_by"]) == (1, "sampler")
    assert "in use, of 40 on line:40" in qgcc(*flags, "-o", "second.qasm").out
    assert qgcc("g.qgp", "-p", run.json["pipeline"], "-o", "third.qasm").status == 0
    assert len({Path(f"{name}.qasm").read_text() for name in ("g", "second", "third")}) == 1
    assert qgcc("verify", *flags).out.count("passed") == 5
    layout = parse_ir(qgcc("opt", *flags).out).circuit.layout
    assert layout == Layout(**run.json["layout"])


def test_small_models_are_routed_for_a_device_that_the_whole_does_not_fit(qgcc):
    Path("g.qgp").write_text("graph cycle(12); labels <= 2; on edges { alpha = 1 }")
    flags = ["--target=qiskit", "--device=line:4", "--decompose-size=4", "--reads=60"]
    assert "line:4 has 4" in qgcc("g.qgp", *flags[:2]).err
    run = qgcc("g.qgp", *flags, "--solve", "--decompose", "--no-heuristic", "--no-polish", "--json")
    assert (run.status, run.json["solution"]["found_by"]) == (0, "sampler")


def first_of(circuit, gate):
    return int(np.flatnonzero(circuit.gates[:, 0] == gate)[0])


def off_the_couplers(circuit):
    detour = [(Gate.CX, 0, circuit.qubits - 1)] * 2
    return replace(circuit, gates=np.concatenate([circuit.gates, detour]))


def without_a_rotation(circuit):
    gates = np.delete(circuit.gates, first_of(circuit, Gate.RZ), axis=0)
    return replace(circuit, gates=gates, coefficients=circuit.coefficients[1:])


def with_a_stray_rotation(circuit):
    gates = np.concatenate([circuit.gates, [(Gate.RZ, circuit.layout.final[0], -1)]])
    coefficients = Rationals.concatenate([circuit.coefficients, Rationals.of([1])])
    return replace(circuit, gates=gates, coefficients=coefficients)


def with_an_angle_negated(circuit):
    first, *rest = circuit.coefficients.tolist()
    return replace(circuit, coefficients=Rationals.of([-first, *rest]))


def with_another_constant(circuit):
    return replace(circuit, constant=circuit.constant + 1)


def with_the_final_layout_turned(circuit):
    first, *rest = circuit.layout.final
    return replace(circuit, layout=Layout(circuit.layout.initial, [*rest, first]))


def with_a_last_cnot(circuit):
    return replace(circuit, gates=np.concatenate([circuit.gates, [(Gate.CX, *circuit.pairs[-1])]]))


def with_two_variables_on_a_qubit(circuit):
    _, *rest = circuit.layout.initial
    return replace(circuit, layout=Layout([rest[0], *rest], circuit.layout.final))


@pytest.fixture(scope="module")
def large():
    return routed(qgcir.from_networkx(weighted(nx.ladder_graph(30)), "max-cut"), "grid:9x9")


@pytest.mark.parametrize(
    ("damage", "claim"),
    [
        (off_the_couplers, "no working coupler"),
        (without_a_rotation, "no gate applies"),
        (with_a_stray_rotation, "which is no term"),
        (with_an_angle_negated, "has the coefficient"),
        (with_another_constant, "the constant has"),
        (with_the_final_layout_turned, "does not end with variable 0"),
        (with_a_last_cnot, "where the final layout says"),
        (with_two_variables_on_a_qubit, "a qubit of its own"),
    ],
)
def test_verify_names_each_kind_of_damage(large, damage, claim):
    damaged = replace(large, model=replace(large.model, circuit=damage(large.model.circuit)))
    (failed,) = (check for check in qgcir.verify(damaged).checks if check.status == "failed")
    assert claim in failed.claim


def test_verify_passes_the_undamaged_circuit(large):
    assert [check.status for check in qgcir.verify(large).checks if "coupler" in check.claim] == [
        "passed"
    ]
    assert qgcir.verify(large).ok

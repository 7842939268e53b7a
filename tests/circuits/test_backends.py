"""Circuits for a Qiskit Target run as they are. The backends are offline snapshots of machines."""

import math
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from circuits.circuit_checks import (
    FORMATS,
    energies,
    on_device,
    qaoa_state,
    reloaded,
    two_qubit_steps,
    weighted,
)
from qiskit.circuit import Parameter
from qiskit.circuit.library import CZGate, Measure, RXGate, RZGate, RZZGate
from qiskit.primitives.containers.sampler_pub import SamplerPub
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Statevector, random_statevector
from qiskit.transpiler import CouplingMap, InstructionProperties, Target
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2 as AerSampler
from qiskit_ibm_runtime import SamplerV2, fake_provider
from qiskit_ibm_runtime.utils.utils import is_isa_circuit, is_valid_rzz_pub

import qgcir
from qgcir.solving.qaoa import sample_qaoa

CUT = qgcir.from_networkx(weighted(nx.complete_graph(4), seed=2), "max-cut")
# On a line, nothing is shorter than an RZZ for each of its edges.
PATH = qgcir.from_networkx(weighted(nx.path_graph(4), seed=1), "max-cut")
ANGLES = [(0.3, -0.4), (0.5, -0.3)]
BOUND = [-0.4, -0.3, 0.3, 0.5]


def routed(device, target="qiskit", problem=CUT, **options):
    return qgcir.compile(problem, target, device=device, effort=1, **options)


def chances(circuit, places):
    """Without noise. Aer leaves out the idle qubits."""
    circuit = circuit.copy()
    circuit.save_probabilities(places)
    return (
        AerSimulator(max_parallel_threads=1).run(circuit, shots=1).result().data()["probabilities"]
    )


# CX; CZ; one-way ECR; CX and ECR mixed; CX and RZZ.
@pytest.mark.parametrize("name", ["ManilaV2", "Fez", "Sherbrooke", "CairoV2", "FractionalBackend"])
def test_the_circuit_needs_no_transpiling(name):
    backend = getattr(fake_provider, f"Fake{name}")()
    out, target = routed(backend), backend.target
    for circuit in (out.cost_layer("g"), out.cost_layer(0.4), out.qaoa(2, measure=True)):
        assert (is_isa_circuit(circuit, target), circuit.num_qubits) == ("", target.num_qubits)
    steps = two_qubit_steps(out.cost_layer(0.4))
    assert len(steps) == out.report["two_qubit_gates"]
    assert max(target[gate][qubits].error or 0 for gate, qubits in steps) < 0.1
    for circuit in (out.qaoa(angles=ANGLES), out.qaoa(2).assign_parameters(BOUND)):
        assert np.allclose(chances(circuit, out.layout.final), np.abs(qaoa_state(out, ANGLES)) ** 2)


@pytest.mark.parametrize(("target", "options"), [FORMATS[0], *FORMATS[2:]])
@pytest.mark.parametrize("gates", [["cx"], ["cz"], ["ecr"], ["cz", "rx", "rzz"]])
def test_the_files_need_none_either(target, options, gates, tmp_path):
    one_way = CouplingMap([(0, 1), (2, 1), (2, 3), (4, 3)])
    backend = GenericBackendV2(5, ["rz", "sx", "x", *gates], coupling_map=one_way, seed=1)
    out = routed(backend.target, target, PATH if "rzz" in gates else CUT)
    circuit = reloaded(out, tmp_path, angles=ANGLES, **options)
    assert is_isa_circuit(circuit, backend.target) == ""
    state = Statevector(circuit.remove_final_measurements(inplace=False)).data
    expected = on_device(qaoa_state(out, ANGLES), out.layout.final, 5)
    assert abs(np.vdot(state, expected)) == pytest.approx(1)


@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::DeprecationWarning")
@pytest.mark.parametrize("sampler", [SamplerV2, AerSampler.from_backend])
def test_with_the_machines_noise_the_optimum_still_stands_out(sampler, qgcc):
    backend = fake_provider.FakeManilaV2()
    out = routed(backend)
    run = sample_qaoa(out, layers=2, sampler=sampler(backend), shots=1000)
    assert run.report["best_probability"] > 2 * run.report["random_probability"]
    assert (run.report["simulated"], run.report["saved_reads"]) == (True, None)
    circuit = out.qaoa(2, measure=True)
    result = sampler(backend).run([(circuit, BOUND)], shots=300).result()
    assert out.decode(result).objective == energies(out).min()


def test_a_circuit_for_other_couplers_is_placed_by_qiskit():
    backend = fake_provider.FakeManilaV2()
    for device in ("line:5", "grid:2x2", backend.coupling_map):
        run = sample_qaoa(
            routed(device), layers=1, sampler=AerSampler.from_backend(backend, seed=1)
        )
        assert run.report["best_probability"] > 1.3 * run.report["random_probability"]


def line_target(qubits, cz=(), readout=(), drive=(), rzz_bounds=False):
    """A line whose errors are all 1%, but for those that are given by qubit."""

    def listed(places, errors):
        return {at: InstructionProperties(error=dict(errors).get(at[0], 0.01)) for at in places}

    target, singles = Target(num_qubits=qubits), [(qubit,) for qubit in range(qubits)]
    target.add_instruction(RZGate(Parameter("a")), dict.fromkeys(singles))
    target.add_instruction(RXGate(Parameter("a")), listed(singles, drive))
    target.add_instruction(Measure(), listed(singles, readout))
    target.add_instruction(CZGate(), listed(pairwise(range(qubits)), cz))
    if rzz_bounds is not False:
        pairs = dict.fromkeys(pairwise(range(qubits)))
        target.add_instruction(RZZGate(Parameter("a")), pairs, angle_bounds=rzz_bounds)
    return target


@pytest.mark.parametrize(
    "faults",
    [
        {"cz": {2: 1.0}},
        {"cz": {2: 0.2}},
        {"readout": {2: 0.5}},
        {"drive": {2: 1.0}},
        {"drive": {2: 0.3}},
    ],
)
def test_dead_and_bad_parts_are_avoided(faults):
    assert sorted(routed(line_target(7, **faults)).layout.initial) == [3, 4, 5, 6]


def test_a_bad_coupler_is_used_if_it_must_be_and_a_dead_one_never():
    assert qgcir.verify(routed(line_target(4, cz={1: 0.4}))).ok
    with pytest.raises(qgcir.QgcError, match="needs 4 connected qubits"):
        routed(line_target(4, cz={1: 1.0}))


@pytest.mark.parametrize("gamma", [0.0, 0.01, -0.3, math.pi / 2, math.pi, 7.7])
def test_rzz_stays_within_its_bounds_at_any_angle(gamma, tmp_path):
    target = line_target(4, rzz_bounds=[(0, math.pi / 2)])
    out, before = routed(target, problem=PATH), random_statevector(16, seed=1).data
    start = Statevector(on_device(before, out.layout.initial, 4))
    expected = on_device(before * np.exp(-1j * gamma * energies(out)), out.layout.final, 4)
    fixed, bound = out.cost_layer(gamma), out.cost_layer("g").assign_parameters([gamma])
    assert is_isa_circuit(fixed, target) == is_isa_circuit(bound, target) == ""
    assert np.allclose(start.evolve(fixed).data, expected)
    assert abs(np.vdot(start.evolve(bound).data, expected)) == pytest.approx(1)
    assert bound.count_ops()["rzz"] == out.report["two_qubit_gates"] == 3
    assert is_valid_rzz_pub(SamplerPub.coerce((reloaded(out, tmp_path), [0.1, gamma]))) == ""


def test_a_target_decides_on_rzz():
    bounded = line_target(4, rzz_bounds=[(0, math.pi / 2)])
    assert (
        "rzz" in routed(line_target(4, rzz_bounds=None), problem=PATH).cost_layer("g").count_ops()
    )
    narrow = line_target(4, rzz_bounds=[(0, 0.5)])
    for out in (routed(bounded, problem=PATH, gates="cx"), routed(narrow, problem=PATH)):
        assert "rzz" not in out.cost_layer(0.3).count_ops()
    with pytest.raises(qgcir.QgcError, match="does not have RZZ"):
        routed(line_target(4), gates="rzz")
    with pytest.raises(qgcir.QgcError, match="fix the angles"):
        routed(bounded, "qasm", PATH).files("free.qasm", version=3)


def test_an_all_to_all_target_takes_one_gate_a_term():
    ions = Target.from_configuration(["rz", "rx", "rzz", "measure"], num_qubits=6)
    for device in (ions, AerSimulator()):
        out = routed(device)
        assert [name for name, _ in two_qubit_steps(out.qaoa(1))] == ["rzz"] * 6
        assert out.solve().objective == energies(out).min()


def test_an_empty_layer_keeps_its_parameters_in_native_gates():
    problem = qgcir.parse("graph path(3); labels <= 2; constant = 5")
    out = qgcir.compile(problem, "qiskit", device=line_target(5, readout={0: 0.6}))
    assert (out.qaoa(2).num_parameters, 0 in out.layout.final) == (4, False)

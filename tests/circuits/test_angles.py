"""The choice of QAOA angles, judged by simulations that share no code with it."""

import itertools
import json
import time
from pathlib import Path
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from circuits.circuit_checks import energies, weighted
from oracles import decision
from qiskit import qasm2
from qiskit.quantum_info import Statevector
from qiskit_aer import AerSimulator
from scipy.linalg import expm
from scipy.stats import binom

import qgcir
from qgcir.base.threads import thread_limit
from qgcir.solving.qaoa import choose_angles, sample_qaoa
from qgcir.solving.qaoa.clusters import light_cones, subgraphs, total_energy
from qgcir.solving.qaoa.semiclassical import Semiclassical
from qgcir.solving.qaoa.sites import Sites
from qgcir.solving.qaoa.statevector import StateVector, even_parts
from qgcir.targets.circuit_angles import ChosenAngles, gamma_unit, ramp_angles

pytestmark = pytest.mark.filterwarnings("ignore:(?s).*no penalty on invalid codes")


def count_the_clock(monkeypatch):
    """Each look at the clock takes a second."""
    clock = SimpleNamespace(monotonic=itertools.count().__next__)
    monkeypatch.setattr("qgcir.base.deadline.time", clock)


def test_a_past_deadline_leaves_the_ramp_and_still_samples():
    out = qgcir.compile(qgcir.from_networkx(nx.petersen_graph(), "max-cut"), "qiskit")
    report = sample_qaoa(out, shots=50, seed=1, deadline=time.monotonic()).report
    assert (report["angles_from"], report["shots"]) == ("ramp", 50)
    assert report["angles"]["beta"] == pytest.approx([-5 / 12, -3 / 12, -1 / 12])


def test_a_deadline_keeps_the_best_angles_so_far(monkeypatch):
    out = qgcir.compile(qgcir.from_networkx(nx.petersen_graph(), "max-cut"), "qiskit")
    choose_angles(out)  # Loads the kernels.
    count_the_clock(monkeypatch)
    report = sample_qaoa(out, seed=1, deadline=6).report
    assert (report["angles_from"], report["simulator_runs"]) == ("optimised", 6 + 1)
    chosen, ramp = (
        Statevector(out.qaoa(3, angles)).expectation_value(out.hamiltonian()).real
        for angles in (report["angles"], "ramp")
    )
    assert chosen < ramp


def sites_of(out):
    return Sites.of(out.terms, 1.0, out.mixed_sets, out.model.owners)


def fall(out, angles):
    """How far the emitted circuit's mean energy lies below that of its start, by state vector."""
    start, end = (Statevector(out.qaoa(angles=a)).probabilities() for a in ([(0, 0)], angles))
    return (start - end) @ energies(out)


def fall_by_matrix_product(out, angles):
    def mean(angles, bond):
        circuit = out.qaoa(angles=angles)
        circuit.save_expectation_value(out.hamiltonian(), circuit.qubits)
        simulator = AerSimulator(method="matrix_product_state", max_parallel_threads=1)
        simulator.set_options(matrix_product_state_max_bond_dimension=bond)
        return simulator.run(circuit, shots=1).result().data()["expectation_value"]

    coarse, fine = (mean([(0, 0)], 1) - mean(angles, bond) for bond in (16, 32))
    assert coarse == pytest.approx(fine, rel=1e-3)
    return fine


PAW = nx.Graph([(0, 1), (1, 2), (0, 2), (2, 3)])
SMALL = {
    "weighted cut": (qgcir.from_networkx(weighted(nx.wheel_graph(7)), "max-cut"), {}),
    "label count": (qgcir.from_networkx(nx.wheel_graph(6)), {}),
    "spare codes": (decision(nx.complete_graph(3), 5), {"opt": 0}),
    "one-hot": (decision(PAW, 3), {"encoding": "one-hot"}),
    "split registers": (decision(nx.path_graph(2), 6), {"encoding": "one-hot", "opt": 0}),
    "domain wall": (decision(PAW, 3), {"encoding": "domain-wall"}),
    "witnesses": (qgcir.from_networkx(weighted(PAW), "min-cut", 2), {}),
    "log codes": (decision(PAW, 3), {"mixer": "codes"}),
    "one-hot codes": (decision(PAW, 3), {"encoding": "one-hot", "mixer": "codes"}),
    "wall codes": (decision(PAW, 3), {"encoding": "domain-wall", "mixer": "codes"}),
}


@pytest.fixture(params=SMALL)
def small(request):
    problem, options = SMALL[request.param]
    return qgcir.compile(problem, "qiskit", **options)


def test_light_cones_give_the_energy_of_one_layer(small):
    gamma = 0.5 * gamma_unit(small.terms)
    cones = light_cones(sites_of(small), np.random.default_rng(1))
    mean, _ = total_energy(cones, np.array([gamma, -0.3]))
    assert -mean == pytest.approx(fall(small, [(gamma, -0.3)]), rel=0.03)


def test_a_piece_that_is_the_whole_has_its_energy_and_slopes(small):
    whole = subgraphs(sites_of(small), 1, 2**15, np.random.default_rng(1)).clusters
    unit = gamma_unit(small.terms)
    values, move = np.array([[0.3, 0.7, -0.4, -0.2], [1, -2, 3, 1]]) * [unit, unit, 1, 1]
    mean, slopes = total_energy(whole, values)
    behind, ahead = (fall(small, (values + h * move).reshape(2, 2).T) for h in (-1e-4, 1e-4))
    assert -mean == pytest.approx((ahead + behind) / 2, rel=1e-4)
    assert -slopes @ move == pytest.approx((ahead - behind) / 2e-4, rel=1e-3)


def test_a_state_vector_of_many_blocks_is_right_and_the_same_on_any_threads():
    """Parts without couplings evolve alone, so small matrices give the mean."""
    sizes, rng = (3, *[2] * 8, 5, 7, 2, 2, 3), np.random.default_rng(1)
    fields, values = [rng.normal(size=size) for size in sizes], np.array([0.4, 9.0, -0.5, -0.2])

    def mean(values):
        total = 0
        for field in fields:
            state = np.full(len(field), len(field) ** -0.5)
            mixer = 2 * np.outer(state, state) - np.eye(len(field))
            for gamma, beta in values.reshape(2, 2).T:
                state = expm(-1j * beta * mixer) @ (state * np.exp(-1j * gamma * field))
            total += np.abs(state) ** 2 @ field
        return total

    table = sum(np.ix_(*fields)).reshape(-1, 1)
    results = []
    for threads in (1, 3):
        with thread_limit(threads):
            found, slopes = StateVector(even_parts(sizes), table, table).evaluate(values)
        results.append([found, *slopes])
    expected = [(mean(values + step) - mean(values - step)) / 2e-6 for step in 1e-6 * np.eye(4)]
    assert results[0] == results[1] == pytest.approx([mean(values), *expected], abs=2e-3)


def test_the_semiclassical_energy_is_right_for_short_steps(small):
    values = np.array([0.1, 0.15, -0.2, -0.1]) * np.repeat([gamma_unit(small.terms), 1], 2)
    mean = Semiclassical(sites_of(small), 20_000, np.random.default_rng(1)).energy(values)
    assert -mean == pytest.approx(fall(small, values.reshape(2, 2).T), rel=0.1)


@pytest.mark.parametrize(
    ("problem", "options", "layers"),
    [
        (qgcir.from_networkx(weighted(nx.path_graph(40)), "max-cut"), {}, 3),
        (decision(nx.path_graph(20), 4), {}, 2),
        (decision(nx.path_graph(14), 3), {"encoding": "one-hot"}, 1),
    ],
)
def test_past_40_qubits_the_chosen_angles_beat_the_ramp(problem, options, layers):
    out = qgcir.compile(problem, "qiskit", device="line:42", effort=1, **options)
    assert out.model.size >= 40
    chosen, on_ramp = choose_angles(out, layers), ramp_angles(out.terms, layers)
    assert fall_by_matrix_product(out, chosen) > 1.1 * fall_by_matrix_product(out, on_ramp)


def test_one_layer_on_a_cubic_graph_without_triangles_gets_the_known_optimum():
    """Farhi, Goldstone and Gutmann: tan(gamma) = 1 / sqrt(2), and beta is pi / 8."""
    out = qgcir.compile(qgcir.from_networkx(nx.circular_ladder_graph(400), "max-cut"), "qasm")
    chosen = choose_angles(out)
    assert chosen.source == "light-cone"
    assert (*chosen.gamma, *chosen.beta) == pytest.approx((0.6155, -np.pi / 8), abs=0.01)


def test_a_dense_model_is_judged_as_a_whole():
    """On a complete graph the state is a wave over the number of ones."""
    ones = np.arange(61)
    raising = np.diag(np.sqrt(ones[1:] * ones[:0:-1]), 1)

    def mean_cut(angles):
        state = np.sqrt(binom.pmf(ones, 60, 0.5))
        for gamma, beta in zip(angles.gamma, angles.beta, strict=True):
            state = state * np.exp(1j * gamma * ones * (60 - ones))
            state = expm(-1j * beta * (raising + raising.T)) @ state
        return np.abs(state) ** 2 @ (ones * (60 - ones))

    out = qgcir.compile(qgcir.from_networkx(nx.complete_graph(60), "max-cut"), "qasm")
    chosen = choose_angles(out, 3)
    assert chosen.source == "semiclassical"
    # Random halves cut 885 edges, and the best 900.
    assert mean_cut(chosen) > 897 > 885 > mean_cut(ramp_angles(out.terms, 3))


RING = "graph cycle(40); labels <= 2; on edges { beta = -1 }"


def test_the_command_writes_the_angles_that_it_reports(qgcc):
    Path("ring.qgp").write_text(RING)
    words = "ring.qgp", "--angles", "auto", "--layers", 2, "--seed", 3, "-o", "ring.qasm"
    assert "transferred: fitted on" in qgcc(*words).out
    saved = json.loads(Path("ring.qasm.map.json").read_text())["report"]
    out = qgcir.compile(qgcir.parse(RING), "qasm")
    assert saved.items() >= choose_angles(out, 2, seed=3).report.items()
    # The best two layers cut 5/6 of a ring, by Farhi, Goldstone and Gutmann.
    circuit = qasm2.load("ring.qasm")
    shots = AerSimulator(method="matrix_product_state").run(circuit, shots=500, seed_simulator=1)
    cuts = [
        count * sum(a != b for a, b in zip(bits, bits[1:] + bits[0], strict=True))
        for bits, count in shots.result().get_counts().items()
    ]
    assert sum(cuts) / 500 / 40 == pytest.approx(5 / 6, abs=0.015)


def test_python_takes_auto_wherever_it_takes_angles(tmp_path):
    out = qgcir.compile(qgcir.parse(RING), "qiskit")
    chosen = choose_angles(out)
    assert out.qaoa(angles="auto") == out.qaoa(angles=chosen) != out.qaoa(angles="ramp")
    out.save(tmp_path / "ring.qpy", angles="auto")
    saved = json.loads((tmp_path / "ring.qpy.map.json").read_text())["report"]
    assert (saved["angles"], saved["angles_from"]) == (chosen.to_json(), "light-cone")
    assert "angles" not in out.report


def test_a_deadline_holds_on_a_wide_circuit(monkeypatch):
    out = qgcir.compile(qgcir.parse(RING), "qiskit")
    late = choose_angles(out, 30, deadline=time.monotonic())
    assert late == ChosenAngles.of(ramp_angles(out.terms, 30), "ramp", "time ran out")
    choose_angles(out)  # Loads the kernels.
    count_the_clock(monkeypatch)
    cut_short = choose_angles(out, 30, deadline=3)
    assert (cut_short.source, len(cut_short.beta)) == ("transferred", 30)
    assert cut_short.note.endswith("time ran out")


def test_a_model_without_sites_keeps_the_ramp_and_says_why():
    out = qgcir.compile(decision(nx.path_graph(3), 512), "qasm", 0)
    chosen = choose_angles(out, 2)
    assert (chosen.source, chosen.gamma) == ("ramp", ramp_angles(out.terms, 2).gamma)
    assert "9 qubits is too wide" in chosen.note


@pytest.mark.parametrize(
    ("target", "options"), [("dwave", {}), ("qasm", {"layers": 0}), ("qasm", {"seed": -1})]
)
def test_bad_requests_are_refused(target, options):
    with pytest.raises(qgcir.QgcError):
        choose_angles(qgcir.compile(qgcir.parse(RING), target), **options)

"""Sampling QAOA, and the chances that it reports."""

import json
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from circuits.circuit_checks import energies, qaoa_state
from oracles import decision
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Statevector

import qgcir
from qgcir.solving.qaoa import sample_qaoa, sampling, simulation
from qgcir.solving.solvers.qaoa import qaoa_rows

# A triangle with a tail has 3 * 2 * 1 * 2 proper colourings, and no symmetry under reversal.
PAW = qgcir.compile(decision(nx.Graph([(0, 1), (1, 2), (0, 2), (2, 3)]), 3), "qiskit")
ANGLES = [(0.4, -0.4), (0.8, -0.2)]


def proper_chance(angles):
    """By brute force: spare codes count as colours if no more than three are used."""
    labels = np.arange(256)[:, None] >> 2 * np.arange(4) & 3
    proper = [len({a, b, c}) == 3 and d in (a, b) for a, b, c, d in labels.tolist()]
    return float(np.square(np.abs(qaoa_state(PAW, angles)))[proper].sum()), np.mean(proper)


def test_the_chances_match_brute_force():
    report = sample_qaoa(PAW, angles=ANGLES, seed=1).report
    found = report["best_probability"], report["random_probability"]
    assert found == pytest.approx(proper_chance(ANGLES))
    assert (report["layers"], report["angles_from"], report["simulated"]) == (2, "given", True)
    assert "simulation" in dict(qaoa_rows(json.loads(json.dumps(report))))["run"]


def test_chances_are_estimated_where_the_states_are_many(monkeypatch):
    monkeypatch.setattr(sampling, "_DECODED", 100)
    report = sample_qaoa(PAW, angles=ANGLES).report
    found = report["best_probability"], report["random_probability"]
    assert not report["probabilities_exact"]
    assert found == pytest.approx(proper_chance(ANGLES), abs=0.05)


def test_the_search_beats_the_ramp_and_repeats():
    def mean_energy(run):
        angles = zip(*run.report["angles"].values(), strict=True)
        return np.square(np.abs(qaoa_state(PAW, angles))) @ energies(PAW)

    run, again = (sample_qaoa(PAW, layers=2, seed=3) for _ in range(2))
    assert mean_energy(run) < mean_energy(sample_qaoa(PAW, layers=2, angles="ramp"))
    assert run.report["best_probability"] > 2 * run.report["random_probability"]
    assert PAW.decode(run.samples.bits).feasible
    assert run.report == again.report
    assert np.array_equal(run.samples.counts, again.samples.counts)


def test_angles_scale_with_the_hamiltonian():
    def chance(weight):
        spec = f"graph petersen()\nlabels <= 2\non edges {{ alpha = {weight} }}"
        run = sample_qaoa(qgcir.compile(qgcir.parse(spec), "pytket"), layers=1)
        return run.report["best_probability"]

    assert chance("1e-9") == pytest.approx(chance("1e9"), rel=0.01)


@pytest.mark.filterwarnings("ignore:Qiskit backend")
@pytest.mark.parametrize("kind", ["statevector", "backend"])
def test_a_sampler_primitive_sees_the_same_distribution(kind):
    if kind == "backend":
        backend = GenericBackendV2(8, seed=1, noise_info=False)
        sampler = BackendSamplerV2(backend=backend, options={"seed_simulator": 1})
    else:
        sampler = StatevectorSampler(seed=1)
    run = sample_qaoa(PAW, angles=ANGLES, shots=3000, seed=1, sampler=sampler)
    assert (run.samples.counts.sum(), run.report["simulated"]) == (3000, True)
    assert run.report["best_probability"] == pytest.approx(proper_chance(ANGLES)[0], abs=0.03)


def test_a_sampler_may_take_what_the_simulator_cannot():
    from qiskit_aer.primitives import SamplerV2

    compiled = qgcir.compile(qgcir.from_networkx(nx.path_graph(40), "max-cut"), "qiskit")
    sampler = SamplerV2(seed=1, options={"backend_options": {"method": "matrix_product_state"}})
    run = sample_qaoa(compiled, layers=1, shots=50, sampler=sampler)
    assert (run.report["angles_from"], run.report["random_probability"]) == ("light-cone", None)
    assert compiled.decode(run.samples.bits).objective == run.report["best_objective"] < -28


def test_too_many_qubits_get_a_refusal_that_says_what_fits():
    with pytest.raises(qgcir.QgcError, match="30 qubits") as caught:
        sample_qaoa(qgcir.compile(decision(nx.petersen_graph(), 8), "qiskit"))
    assert "these 10 vertices with --labels 4, or about 8 vertices" in caught.value.diagnostic.help


@pytest.mark.parametrize(
    ("problem", "opt"),
    [(qgcir.from_networkx(nx.path_graph(3)), 2), (decision(nx.empty_graph(2), 2), 1)],
)
def test_models_without_qubits_or_terms(problem, opt):
    compiled = qgcir.compile(problem, "qasm", opt)
    run = sample_qaoa(compiled, shots=5)
    assert run.report["best_probability"] == pytest.approx(1)
    assert compiled.decode(run.samples.bits).feasible


@pytest.mark.parametrize("options", [{"shots": 0}, {"seed": -1}, {"sampler": "aer"}, {"layers": 0}])
def test_bad_options_are_refused(options):
    with pytest.raises(qgcir.QgcError):
        sample_qaoa(PAW, **options)


@pytest.mark.parametrize("options", [{}, {"mixer": "codes"}, {"device": "line:9", "effort": 1}])
def test_a_warm_start_is_simulated_as_its_gates_run(options):
    problem = qgcir.parse("graph cycle(3); labels <= 3; lambda = 1; on edges { alpha = 2 }")
    out = qgcir.compile(problem, "qiskit", **options)
    bits = np.array(out.encode([0, 1, 2]))
    warm = replace(out, warm_start=(bits, 0.25))

    def chances(angles):
        return Statevector(warm.qaoa(angles=angles)).probabilities(out.layout.final)

    angles = simulation.Angles(*zip(*ANGLES, strict=True))
    assert np.allclose(simulation.Simulation(warm).probabilities(angles), chances(ANGLES))
    # The mixer leaves the start state as it is.
    at_rest = chances([(0, 0.7)])
    assert at_rest[bits @ (1 << np.arange(len(bits)))] == pytest.approx(at_rest.max())
    assert np.allclose(at_rest, chances([(0, 0)]))


def test_a_start_near_the_optimum_raises_its_chance():
    out = qgcir.compile(qgcir.from_networkx(nx.cycle_graph(12), "max-cut"), "qiskit")
    settings = {"sampler_options": {"layers": 1}, "polish": False, "seed": 1}
    cold, warm = (out.solve(start=s, **settings) for s in (None, [1, 1, *[0, 1] * 5]))
    assert (warm.objective, warm.found_by, warm.sampling["rounds"][0]["start"]) == (
        -12,
        "sampler",
        "warm start",
    )
    cold, warm = (
        answer.sampling["rounds"][0]["qaoa"]["best_probability"] for answer in (cold, warm)
    )
    assert warm > 2 * cold

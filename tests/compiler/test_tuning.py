"""Tuned models: what they hold, what pilots may change, and what is said of them."""

import itertools
import shlex
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler
from hypothesis import given, settings
from hypothesis import strategies as st

import qgcir
from qgcir.base.threads import thread_limit
from qgcir.solving.qaoa.simulation import Simulation
from qgcir.solving.tuning.pilots import AnnealingPilot, JudgedSamples, NoisyMockPilot, QaoaPilot
from qgcir.solving.tuning.search import credits
from qgcir.testing import problems

MESH = str(Path(__file__).parents[2] / "examples/mesh.qgp")
CAVES = nx.connected_caveman_graph(4, 5)
# Any other cut into four splits a cave, which costs more than the ring's four links.
BEST_CUT = 4


@pytest.fixture(autouse=True)
def short_pilots(monkeypatch):
    monkeypatch.setattr(AnnealingPilot, "budget", 5e7)
    monkeypatch.setattr(AnnealingPilot, "_MOST_READS", 60)
    monkeypatch.setattr("qgcir.solving.tuning.search._MOST_GENERATIONS", 1)


def balanced():
    return qgcir.from_networkx(CAVES, "balanced-cut", 4)


def raw_best(out, reads=20):
    return out.decode(SimulatedAnnealingSampler().sample(out.bqm, num_reads=reads, seed=1))


def test_raw_reads_reach_the_optimum_and_the_pipeline_rebuilds_the_model():
    out = qgcir.compile(balanced(), tune=True)
    best = raw_best(out)
    assert (best.feasible, best.objective) == (True, BEST_CUT)
    assert (out.report["guarantee"], out.report["tuning"]["by"]) == ("none", "annealing")
    assert qgcir.compile(balanced(), pipeline=out.report["pipeline"]).bqm == out.bqm


def test_threads_change_nothing():
    problem = qgcir.load(MESH)
    pipelines = set()
    for threads in (1, 3):
        with thread_limit(threads):
            pipelines.add(qgcir.compile(problem, tune=True).report["pipeline"])
    assert len(pipelines) == 1


@pytest.mark.parametrize("scheme", ["log", "one-hot", "domain-wall"])
def test_on_valid_codes_the_energy_is_the_objective_and_a_pull_to_even_loads(scheme):
    problem = qgcir.from_networkx(nx.path_graph(4), "balanced-cut", 3)
    out = qgcir.compile(problem, "hubo", pipeline=f"constrain{{scheme={scheme}}},soften")
    labellings = np.array(list(itertools.product(range(3), repeat=4)))
    bits = out.model.code.write(labellings, out.model.registers.shape[1]).reshape(81, -1)
    weight = out.model.weight_range("size")[0]
    squares = (np.eye(3, dtype=int)[labellings].sum(axis=1) ** 2).sum(axis=1)
    rest = out.terms.energies(bits) - problem.objectives(labellings)
    assert len(set(rest.floats() - float(weight) * squares)) == 1


def test_a_model_without_penalties_keeps_its_guarantee():
    out = qgcir.compile(qgcir.from_networkx(CAVES, "max-cut", 2), tune=True)
    assert (out.report["guarantee"], out.report["tuning"]["pilots"]) == ("optimal", 0)


def test_credit_is_the_chance_of_giving_the_best_draw():
    def pilot(violations, objectives):
        return JudgedSamples(np.array(violations), np.array(objectives), np.ones(2), np.ones(2))

    # In order: the first's 5, the second's two 7s, and the first's infeasible read.
    earned = credits([pilot([0, 1], [5, 0]), pilot([0, 0], [7, 7])], draws=3)
    assert earned == pytest.approx([1 - (3 / 4) ** 3 + 1 / 4**3, (3 / 4) ** 3 - 1 / 4**3])


@pytest.mark.parametrize(
    "options", [{"opt": 0}, {"target": "cqm"}, {"target": "grover"}, {"pipeline": "encode"}]
)
def test_refusals(options):
    with pytest.raises(qgcir.QgcError, match="--tune"):
        qgcir.compile(balanced(), tune=True, **options)


def optimal_chance(out):
    simulation = Simulation(out)
    chances = simulation.probabilities(simulation.best_angles(3))
    bits = (np.arange(len(chances))[:, None] >> np.arange(out.model.size) & 1).astype(np.int8)
    return JudgedSamples.of(out, bits, chances).share_at_best


def test_a_tuned_circuit_has_several_times_the_optimal_shots():
    graph = nx.connected_watts_strogatz_graph(10, 4, 0.3, seed=3)
    problem = qgcir.from_networkx(graph, "balanced-cut", 2)
    tuned, proved = (qgcir.compile(problem, "qasm", 2, tune=tune) for tune in (True, False))
    assert optimal_chance(tuned) > 3 * optimal_chance(proved)


def test_a_wide_circuit_is_tuned_on_a_piece(monkeypatch):
    monkeypatch.setattr(QaoaPilot, "PIECE_QUBITS", 6)
    out = qgcir.compile(qgcir.from_networkx(CAVES, "balanced-cut", 2), "qasm", tune=True)
    assert (out.report["tuning"]["by"], out.model.size) == ("QAOA simulation of a small piece", 19)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(problems(limited=True, tables=True), st.sampled_from([None, "log", "domain-wall"]))
def test_any_problem_tunes_and_rebuilds(problem, encoding):
    with warnings.catch_warnings(), pytest.MonkeyPatch.context() as patch:
        warnings.simplefilter("ignore", qgcir.QgcWarning)
        patch.setattr(AnnealingPilot, "_MOST_READS", 8)
        out = qgcir.compile(problem, encoding=encoding, tune=True)
        again = qgcir.compile(problem, pipeline=out.report["pipeline"])
    assert (again.bqm, again.model.guarantee) == (out.bqm, out.model.guarantee)


def test_the_command_advises_once_and_prints_a_pipeline_that_rebuilds(qgcc):
    words = MESH, "--solve", "--reads", "20", "--sweeps", "20", "--no-save"
    assert qgcc(*words).err.count("--tune") == 1
    tuned = qgcc(MESH, "--tune", "-o", "tuned.bqm")
    assert "--tune" not in tuned.err
    qgcc(MESH, *shlex.split(tuned.out.partition("rebuild with")[2].splitlines()[0]), "-o", "b.bqm")
    assert Path("tuned.bqm").read_bytes() == Path("b.bqm").read_bytes()


def test_a_ground_state_of_a_tuned_model_proves_nothing():
    problem = qgcir.from_networkx(nx.cycle_graph(8), "balanced-cut", 2)
    assert qgcir.compile(problem).solve("exact").optimal
    assert not qgcir.compile(problem, tune="rule").solve("exact").optimal


def test_pilots_for_an_annealer_run_on_the_mock(monkeypatch):
    monkeypatch.setattr(NoisyMockPilot, "budget", 2e7)
    out = qgcir.compile(qgcir.from_networkx(CAVES, "balanced-cut", 2), tune="embedded")
    assert out.report["tuning"]["by"] == "the noisy mock"

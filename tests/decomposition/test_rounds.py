"""Whole decomposed runs, with samplers that take one small model at a time."""

import time
import warnings
from fractions import Fraction
from pathlib import Path

import dimod
import networkx as nx
import numpy as np
import pytest
from decomposition.drawn_problems import drawn_problem
from dwave.samplers import SteepestDescentSampler
from oracles import decision, is_proper, optimum_of, value_of

import qgcir
from qgcir.solving.decomposition.walker import PairIndex

RAW = {"decompose": True, "polish": False, "heuristic": False}


class Scripted:
    """Steepest descent, or always "stay". It notes its calls, and can fail at one of them."""

    def __init__(self, stays=False, failure=None):
        self.parameters = {"num_reads": [], "seed": []}
        self.stays, self.failure, self.calls = stays, failure, []

    def sample(self, bqm, num_reads, seed):
        if self.failure and len(self.calls) == self.failure[0]:
            raise self.failure[1]
        self.calls.append((bqm.num_variables, num_reads))
        if self.stays:
            return dimod.SampleSet.from_samples_bqm([dict.fromkeys(bqm.variables, 0)], bqm)
        return SteepestDescentSampler().sample(bqm, num_reads=num_reads, seed=seed)


def max_cut(size=40):
    return qgcir.from_networkx(nx.gnp_random_graph(size, 0.3, 2), "max-cut", 3)


def test_answers_and_proofs_agree_with_enumeration():
    rng, solved, feasible = np.random.default_rng(1), 0, 0
    for seed in range(40):
        scales = (1,) if seed % 2 else (Fraction(1, 10**18), 1, 10**18)
        problem = drawn_problem(rng, int(rng.integers(2, 8)), scales, joined=True)
        with warnings.catch_warnings(action="error"):
            answer = qgcir.solve(problem, "exact", reads=40, seed=seed, **RAW)
        best = optimum_of(problem)
        value = value_of(problem, list(answer.labels.values()))
        assert value == (answer.exact_objective if answer.feasible else None)
        assert not answer.optimal or value == best
        assert not answer.infeasible or best is None
        feasible += best is not None
        solved += best is not None and value == best
    assert solved >= feasible - 2 >= 20


@pytest.mark.parametrize("sampler", ["sa", "tabu", "sqa", "exact", "qaoa", dimod.ExactSolver()])
def test_every_sampler_colours_a_graph(sampler):
    graph = nx.circular_ladder_graph(9)
    answer = qgcir.solve(decision(graph, 3), sampler, decompose_size=8, reads=200, **RAW)
    assert is_proper(graph, answer.labels)
    assert (answer.found_by, answer.optimal) == ("sampler", True)
    assert 0 < answer.sampling["reads"] < 200


def test_a_qiskit_sampler_gets_small_circuits_and_its_shots_are_saved(qgcc):
    from qiskit.primitives import StatevectorSampler

    widths = []

    class Noting(StatevectorSampler):
        def run(self, pubs, *, shots=None):
            widths.extend(circuit.num_qubits for circuit in pubs)
            return super().run(pubs, shots=shots)

    answer = qgcir.solve(
        max_cut(), Noting(seed=1), decompose_size=5, reads=8, save_reads="q", **RAW
    )
    assert (max(widths), answer.found_by) == (5, "sampler")
    saved = sorted(path.name for path in Path().glob("*reads*"))
    assert qgcc("decode", *reversed(saved), "--json").json["solution"] == answer.to_json()


def test_karate_reaches_its_best_modularity_with_no_limit_on_labels():
    problem = qgcir.from_networkx(nx.Graph(nx.karate_club_graph().edges), "modularity")
    answer = qgcir.solve(problem, reads=120, **RAW)
    assert (round(answer.objective, 7), answer.labels_used) == (-0.4197896, 4)


def test_labels_are_opened_and_emptied_down_to_the_chromatic_number():
    answer = qgcir.solve(qgcir.from_networkx(nx.mycielski_graph(5)), reads=150, **RAW)
    assert (answer.objective, answer.feasible, answer.optimal) == (5, True, False)


def test_a_sampler_that_always_stays_leaves_the_start():
    few, many = (qgcir.solve(max_cut(12), Scripted(stays=True), reads=n, **RAW) for n in (1, 600))
    assert few.labels == many.labels
    assert many.found_by == "start"


def test_the_heuristic_and_polishing_keep_their_credit():
    problem = qgcir.from_networkx(nx.mycielski_graph(4))
    level = qgcir.solve(problem, decompose=True, reads=40)
    assert (level.objective, level.found_by) == (4, "heuristic")
    polished = qgcir.solve(max_cut(12), Scripted(stays=True), decompose=True, reads=4)
    assert polished.found_by == "polish"


@pytest.mark.parametrize("reads", [1, 7, 101])
def test_reads_are_the_total(reads):
    sampler = Scripted()
    with pytest.warns(qgcir.QgcWarning, match=f"at most .* and {reads} read") as notes:
        sampling = qgcir.solve(max_cut(), sampler, decompose_size=9, reads=reads, **RAW).sampling
    sizes, counts = zip(*sampler.calls, strict=True)
    assert (sum(counts), max(sizes), len(notes)) == (reads, 9, 1)
    assert (sampling["reads"], sampling["submissions"]) == (reads, len(counts))


def test_a_seed_fixes_the_run():
    first, again, other = (qgcir.solve(max_cut(), reads=20, seed=s, **RAW) for s in (1, 1, 2))
    assert first.labels == again.labels != other.labels


def test_the_time_limit_is_kept_between_rounds(monkeypatch):
    sampler = Scripted()
    monkeypatch.setattr(time, "monotonic", lambda: float(len(sampler.calls)))
    answer = qgcir.solve(max_cut(), sampler, time_limit=2.5, **RAW)
    assert (answer.sampling["stopped"], len(sampler.calls)) == ("time limit", 3)
    sampler = Scripted(stays=True)
    answer = qgcir.solve(max_cut(12), sampler, time_limit=5, decompose=True)
    assert (answer.sampling["stopped"], len(sampler.calls)) == ("time limit", 3)
    assert answer.found_by == "polish"


@pytest.mark.parametrize(
    ("failure", "stopped"),
    [(KeyboardInterrupt(), "interrupted"), (ConnectionError("gone"), "failed")],
)
def test_the_best_labelling_outlives_the_sampler(failure, stopped):
    answer = qgcir.solve(max_cut(), Scripted(failure=(5, failure)), **RAW)
    assert (answer.sampling["stopped"], answer.found_by) == (stopped, "sampler")
    assert answer.objective == answer.sampling["rounds"][4]["best_objective"]


def test_a_round_looks_at_no_more_links_in_a_larger_graph(monkeypatch):
    around, looked = PairIndex.around, []

    def counting(index, vertices):
        looked.append(len(vertices))
        return around(index, vertices)

    monkeypatch.setattr(PairIndex, "around", counting)
    totals = []
    for side in (30, 95):
        looked.clear()
        problem = qgcir.from_networkx(nx.grid_2d_graph(side, side), "min-cut", 3)
        qgcir.solve(problem, Scripted(), reads=20, **RAW)
        assert looked[0] == side**2
        totals.append(sum(looked[1:]))
    assert totals[1] < 1.5 * totals[0]


def test_the_whole_model_is_built_only_to_be_written(qgcc):
    nx.write_edgelist(nx.karate_club_graph(), "club.txt", data=False)
    words = ("club.txt", "--problem", "modularity", "--decompose", "--reads", 9, "--no-polish")
    run = qgcc(*words, "--max-terms", 5000, "--json")
    assert (run.status, run.err, run.json["vertices"]) == (0, "", 34)
    assert [path.name for path in Path().iterdir()] == ["club.txt"]
    assert qgcc(*words, "--max-terms", 5000, "-o", "club.bqm").status == 1
    assert "small models of up to" in qgcc(*words, "--labels", 2, "-o", "club.bqm").out
    assert Path("club.bqm").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--solve --decompose-size 4", "needs --decompose"),
        ("--decompose --encoding log", "only for -o"),
        ("--decompose --no-presolve", "--no-presolve is for the whole model"),
        ("--decompose --recompile", "takes no --recompile"),
        ("--decompose --embed zephyr", "--sampler mock"),
    ],
)
def test_a_flag_without_effect_is_refused(qgcc, words, message):
    run = qgcc("any.txt", *words.split())
    assert run.status == 2
    assert message in run.err


@pytest.mark.parametrize(
    "settings",
    [
        {"decompose_size": 4},
        {"decompose": "no"},
        {**RAW, "decompose_size": 0},
        {**RAW, "recompile": True},
    ],
)
def test_a_bad_setting_is_refused(settings):
    with pytest.raises(qgcir.QgcError, match="decompose"):
        qgcir.solve(max_cut(5), **settings)


def test_small_models_shrink_to_fit_the_device(qgcc):
    answer = qgcir.solve(max_cut(), device=[(0, 1), (1, 2), (5, 6)], reads=4, **RAW)
    assert (answer.sampling["sampler"], answer.sampling["decomposition"]["size"]) == ("qaoa", 3)
    with pytest.raises(qgcir.QgcError, match="at most 3 variables"):
        qgcir.solve(max_cut(), device="line:3", decompose_size=4, **RAW)
    with pytest.raises(qgcir.QgcError, match="for circuits"):
        qgcir.solve(max_cut(), "sa", device="line:3", **RAW)
    flags = ("--decompose", "--target", "qiskit", "--device", "line:3", "--sampler", "sa")
    assert qgcc("g.txt", *flags).status == 2

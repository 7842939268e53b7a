import math
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import networkx as nx
import pytest
from checkout import EXAMPLES, environment
from hypothesis import HealthCheck, assume, given, settings

import qgcir
from qgcir.compiler.checking.partitions import brute_force, partitions
from qgcir.solving.answer import Floor, merge_groups
from qgcir.solving.contest import Contest
from qgcir.solving.cp_sat import worker
from qgcir.solving.cp_sat.task import Task
from qgcir.solving.solvers import cp_sat as proving
from qgcir.testing import problems

pytest.importorskip("ortools")

ALONE = {"polish": False, "heuristic": False}
CUT = EXAMPLES / "max-cut.qgp"
KINDS = pytest.mark.parametrize(
    "kind",
    [
        {},
        {"limited": True},
        {"wide": True},
        {"wide": True, "limited": True},
        {"costs": False},
        {"tables": True},
    ],
    ids=lambda kind: "-".join(kind) or "plain",
)
drawn = settings(
    max_examples=20, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck)
)


def hard_cut():
    return qgcir.from_networkx(nx.gnp_random_graph(90, 0.3, seed=0), "max-cut")


@KINDS
def test_it_proves_what_brute_force_finds(kind):
    @drawn
    @given(problems(6, 6, **kind))
    def check(problem):
        answer, best = qgcir.solve(problem, "cp-sat", **ALONE), brute_force(problem)
        assert (answer.optimal, answer.infeasible) == (best is not None, best is None)
        if best:
            assert answer.exact_objective == answer.lower_bound == best.exact_objective

    check()


@KINDS
@pytest.mark.parametrize("approach", ["pairs", "labels", "labels-linear", "labels-cores"])
def test_each_approach_beats_the_runner_up_and_no_bound_passes_the_optimum(approach, kind):
    @drawn
    @given(problems(6, 6, **kind))
    def check(source):
        floor, problem = Floor.of(source), merge_groups(source)
        assume(floor.objective is not None and (problem.exchangeable or approach != "pairs"))
        rows = partitions(problem)
        rows = rows[problem.violations(rows) == 0]
        values = problem.objectives(rows).tolist()
        leading = sorted(set(values))[:2]
        for rival in [None, *(rows[values.index(value)].astype(int) for value in leading)]:
            task = Task(problem, floor.labels, rival, approach=approach)
            *progress, ending = worker.reports(task, lambda: True)
            assert ending == ("complete", "")
            found = [step.labelling[None] for step in progress if step.labelling is not None]
            assert not any(problem.violations(row)[0] for row in found)
            if not leading or task.to_beat == leading[0]:
                assert not found
            else:
                assert problem.objectives(found[-1]).at(0) == leading[0]
            bounds = [step.bound for step in progress if step.bound is not None]
            assert all(bound <= min(leading, default=math.inf) for bound in bounds)

    check()


def test_costs_that_differ_below_the_rounding_are_still_told_apart():
    graph = nx.complete_graph(5)
    for number, edge in enumerate(graph.edges):
        graph.edges[edge]["weight"] = 1 + Fraction(number**2 % 7, 10**30)
    problem = qgcir.from_networkx(graph, "max-cut")
    answer = qgcir.solve(problem, "cp-sat", **ALONE)
    assert answer.optimal
    assert answer.exact_objective == brute_force(problem).exact_objective


def test_a_labelling_that_it_only_confirms_is_not_its_find():
    problem = qgcir.from_networkx(nx.mycielski_graph(5))
    answer = qgcir.solve(problem, "cp-sat", polish=False)
    assert (answer.objective, answer.optimal, answer.found_by) == (5, True, "heuristic")
    assert answer.sampling["cp_sat"] == {"status": "complete"}
    assert qgcir.solve(problem, "cp-sat", **ALONE).found_by == "sampler"
    assert qgcir.solve(qgcir.load(CUT), "cp-sat").found_by == "polish"


def test_it_proves_that_too_few_colours_are_too_few():
    problem = qgcir.from_networkx(nx.mycielski_graph(5), labels=4)
    answer = qgcir.solve(problem, "cp-sat", polish=False)
    assert (answer.feasible, answer.infeasible, answer.lower_bound) == (False, True, None)


def test_it_proves_the_published_modularity_of_the_karate_club():
    problem = qgcir.from_networkx(nx.Graph(nx.karate_club_graph().edges), "modularity")
    answer = qgcir.solve(problem, "cp-sat", **ALONE)
    assert answer.optimal
    assert answer.objective == pytest.approx(-0.4197896)


def test_spent_effort_leaves_a_raised_bound_and_a_repeatable_answer(monkeypatch):
    monkeypatch.setattr(proving, "_EFFORT", 0.2)
    problem = hard_cut()
    first, second = (qgcir.solve(problem, "cp-sat", polish=False, seed=2**40) for _ in range(2))
    assert first == second
    assert (first.optimal, first.sampling["cp_sat"]) == (False, {"status": "effort spent"})
    assert -len(problem.edges) < first.lower_bound < first.exact_objective


def test_the_time_limit_ends_the_worker():
    answer = qgcir.solve(hard_cut(), "cp-sat", polish=False, time_limit=0.3)
    assert (answer.feasible, answer.optimal) == (True, False)
    assert answer.sampling["stopped"] == "time limit"
    assert not worker._idle


def after_its_first_find(monkeypatch, action):
    offer = Contest.offer

    def offered(contest, labelling, found_by, *more):
        offer(contest, labelling, found_by, *more)
        if found_by == "sampler":
            action()

    monkeypatch.setattr(Contest, "offer", offered)
    return qgcir.solve(hard_cut(), "cp-sat", **ALONE)


def test_ctrl_c_keeps_the_best(monkeypatch):
    # No real signal, since a shell's background jobs ignore that one.
    def interrupt():
        raise KeyboardInterrupt

    answer = after_its_first_find(monkeypatch, interrupt)
    assert (answer.found_by, answer.sampling["stopped"]) == ("sampler", "interrupted")


def test_a_worker_that_dies_proves_nothing_and_loses_nothing(monkeypatch):
    child = worker._take_worker()
    monkeypatch.setattr(worker, "_take_worker", lambda: child)
    answer = after_its_first_find(monkeypatch, child.process.kill)
    assert (answer.found_by, answer.optimal) == ("sampler", False)
    assert answer.sampling["stopped"] == answer.sampling["cp_sat"]["status"] == "failed"


@pytest.mark.parametrize("executable", ["", None, "/bin/sh"])
def test_without_a_python_to_start_it_says_so_and_keeps_the_local_answer(monkeypatch, executable):
    worker.end_idle_worker()
    monkeypatch.setattr(sys, "executable", executable)
    with pytest.warns(qgcir.QgcWarning, match="sys.executable is"):
        answer = qgcir.solve(qgcir.load(CUT), "cp-sat", polish=False)
    assert (answer.feasible, answer.optimal) == (True, False)


def test_the_command_builds_no_quantum_model(qgcc):
    run = qgcc(CUT, "--solve", "--sampler", "cp-sat", "--max-terms", "1", "--no-polish")
    assert f"objective {brute_force(qgcir.load(CUT)).objective} with" in run.out
    assert "(optimal)" in run.out
    assert not list(Path().glob("*.bqm*"))


def test_a_problem_too_large_is_said_to_be_and_keeps_the_local_answer(qgcc):
    run = qgcc(CUT, "--solve", "--sampler", "cp-sat", "--max-cp-sat-terms", "10", "--json")
    assert "too large for CP-SAT" in run.json["warnings"][0]["message"]
    assert (run.json["solution"]["found_by"], run.json["solution"]["optimal"]) == ("polish", False)


def test_a_missing_library_is_named_with_its_extra(qgcc, monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools", None)
    run = qgcc(CUT, "--solve", "--sampler", "cp-sat")
    assert run.status == 1
    assert "pip install '.[cp-sat]'" in run.err


def test_names_need_not_pickle():
    names = [lambda: None for _ in range(5)]
    problem = replace(qgcir.load(CUT), names=names)
    assert qgcir.solve(problem, "cp-sat", **ALONE).optimal


def test_the_caller_never_loads_the_solver_and_so_cannot_clash_with_highspy():
    code = (
        "import sys, qgcir\n"
        "assert qgcir.solve(qgcir.load(sys.argv[1]), 'cp-sat').optimal\n"
        "assert 'ortools' not in sys.modules"
    )
    subprocess.run([sys.executable, "-W", "error", "-c", code, CUT], check=True, env=environment())


def test_a_short_limit_goes_to_local_search(monkeypatch):
    deadlines = []
    monkeypatch.setattr(Contest, "polish", lambda contest, _: deadlines.append(contest.deadline.at))
    monkeypatch.setattr(proving, "_search", lambda contest: deadlines.append(contest.deadline.at))
    monkeypatch.setattr("time.monotonic", lambda: 0)
    for limit in (1, 40):
        qgcir.solve(qgcir.load(CUT), "cp-sat", time_limit=limit)
    assert deadlines == pytest.approx([1, 1, 10, 40], abs=0.5)

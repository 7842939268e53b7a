"""HiGHS on the LP file, and dimod's exact solver on the CQM, agree with brute force."""

import math
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import dimod
import networkx as nx
import numpy as np
import pytest
from claims import SEED, SPECS, drawn
from hypothesis import strategies as st
from oracles import optimum_of, value_of

import qgcir
from qgcir.compiler.checking.constrained import FeasibleStates
from qgcir.ir import Rationals
from qgcir.ir.parser import parse_ir
from qgcir.ir.printer import print_ir
from qgcir.problems.bounds import adjacency
from qgcir.problems.cliques import covering_cliques
from qgcir.problems.terms.sizes import SizeLimit
from qgcir.testing import assert_optimal, problems

highspy = pytest.importorskip("highspy")


def solved_by_highs(out, folder):
    out.save(folder / "model.lp")
    # HiGHS keeps the threads of its first run in a process, and refuses another number.
    highspy.Highs.resetGlobalScheduler(True)
    highs = highspy.Highs()
    for name, value in (("output_flag", False), ("mip_rel_gap", 0.0), ("threads", 1)):
        highs.setOptionValue(name, value)
    assert highs.readModel(str(folder / "model.lp")) == highspy.HighsStatus.kOk
    assert highs.getLp().col_names_ == [f"x{v}" for v in range(out.report["variables"])]
    assert highs.getNumRow() == out.report["constraints"]
    highs.run()
    return highs


def values_of(out, bits):
    return [value_of(out.problem, row) for row in out.decoder.labellings(bits).tolist()]


def check_lp(problem, opt, optimum, folder):
    out = qgcir.compile(problem, "lp", opt)
    assert (out.report["guarantee"], out.report["degree"] <= 1) == ("optimal", True)
    highs = solved_by_highs(out, folder)
    if optimum is None:
        assert highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
    else:
        assert highs.getInfo().objective_function_value == pytest.approx(optimum, abs=1e-4)
        solution = out.decode(highs)
        assert (solution.feasible, solution.exact_objective) == (True, optimum)
    assert_optimal(out)


def check_cqm(problem, opt, optimum):
    """Every feasible sample, and every tie for the best. False if there are too many states."""
    out = qgcir.compile(problem, "cqm", opt)
    cqm = out.cqm
    assert (out.report["weights"], cqm.num_soft_constraints()) == ([], 0)
    cases = [len(cqm.constraints[name].lhs.variables) for name in cqm.discrete]
    if math.prod(cases) << (len(cqm.variables) - sum(cases)) > 5_000:
        return False
    samples = dimod.ExactCQMSolver().sample_cqm(cqm)
    feasible = samples.record[samples.record.is_feasible]
    if optimum is None:
        assert not len(feasible)
        assert not out.decode(samples).feasible
        return True
    values = values_of(out, feasible.sample[:, np.argsort(samples.variables)].astype(np.int8))
    assert None not in values
    assert feasible.energy.min() == pytest.approx(optimum, abs=1e-9)
    lowest = np.flatnonzero(feasible.energy < feasible.energy.min() + 1e-9)
    assert {values[row] for row in lowest} == {optimum}
    assert out.decode(samples).exact_objective == optimum
    return True


def check_both(problem, folder, tally):
    optimum = optimum_of(problem)
    tally["infeasible" if optimum is None else "feasible"] += 1
    for opt in (1, 2):
        check_lp(problem, opt, optimum, folder)
        tally["cqm"] += check_cqm(problem, opt, optimum)


def test_specs_of_the_whole_language(tmp_path):
    tally = Counter()

    @drawn(SPECS // 2, problems() | problems(4, 3, limited=True) | problems(4, 3, tables=True))
    def agree(problem):
        check_both(problem, tmp_path, tally)

    agree()
    assert tally["cqm"] > SPECS / 2


def limited_problem(rng):
    """Dense in what strains the rows: sizes of 0, lower limits, lambda, forbidden labels."""
    size, labels = rng.randint(2, 5), rng.choice([None, 2, 3, 3, 4])
    lines, ruled = [f"graph empty({size})"], rng.choice([0, 0.15, 0.4])
    for u, v in combinations(range(size), 2):
        if rng.random() < ruled:
            lines.append(f"on {u} -- {v} {{ require {rng.choice(['different'] * 3 + ['same'])} }}")
        elif rng.random() < 0.6:
            lines.append(f"on {u} -- {v} {{ alpha = {rng.choice([1, 2, 9, -1, -3, '-1/2'])} }}")
    lines += [f"labels {rng.choice(['<=', '<=', '='])} {labels}"] if labels else []
    lines += [f"lambda = {rng.choice([1, 3, '1/4', 20])}"] if rng.random() < 0.5 else []
    problem, limits = qgcir.parse("\n".join(lines)), []
    for _ in range(rng.choice([0, 1, 1, 2])):
        weights = rng.choices(rng.choice([[1], [0, 1, 1, 2, 3]]), k=size)
        least, most = rng.choice([None, 1, 2, 3]), rng.choice([None, 2, 3, 4])
        limits.append(SizeLimit.of(Rationals.of(weights), least, most))
    if labels and rng.random() < 0.4:
        # No vertex is left without a label, which the language refuses.
        barred = np.array([[rng.random() < 0.3 for _ in range(labels)] for _ in range(size)])
        barred[range(size), [group % labels for group in problem.groups]] = False
        names = tuple("wxyz"[:labels])
        problem = replace(problem, label_names=names, forbidden=np.argwhere(barred))
    return replace(problem, sizes=tuple(limits))


def test_sizes_and_forbidden_labels(tmp_path):
    tally, rng = Counter(), random.Random(SEED)
    for _ in range(SPECS):
        try:
            problem = limited_problem(rng)
        except qgcir.QgcError:
            continue
        check_both(problem, tmp_path, tally)
    assert min(tally["feasible"], tally["infeasible"], tally["cqm"]) > SPECS / 10


@drawn(SPECS // 2, problems(max_vertices=4, wide=True), st.sampled_from(["cqm", "lp"]))
def test_the_guarantee_holds_for_the_doubles(problem, target):
    try:
        out = qgcir.compile(problem, target)
    except qgcir.QgcError as refusal:
        if refusal.diagnostic.code != "precision":
            raise
        return
    (text, _), optimum = out.files("model").values(), optimum_of(problem)
    if optimum is None or out.report["guarantee"] != "optimal":
        return
    cqm = dimod.lp.loads(text) if target == "lp" else dimod.CQM.from_file(text)
    number = {name: int(str(name).lstrip("x")) for name in cqm.variables}
    terms = [([number[v]], bias) for v, bias in cqm.objective.linear.items()]
    terms += [([number[u], number[v]], b) for (u, v), b in cqm.objective.quadratic.items()]
    states = FeasibleStates(out).all()
    energies = [sum(Fraction(b) for at, b in terms if state[at].all()) for state in states]
    lowest = states[np.array(energies) == min(energies)]
    assert max(values_of(out, lowest)) <= optimum + out.tolerance


@drawn(15, problems(), st.sampled_from([1, 2]))
def test_the_ir_reads_back(problem, opt):
    text = print_ir(qgcir.compile(problem, "lp", opt).model)
    assert print_ir(parse_ir(text)) == text


@pytest.mark.parametrize("opt", [1, 2])
def test_known_optima(tmp_path, opt):
    queens = nx.Graph(
        (a, b)
        for a, b in combinations(range(25), 2)
        if 0 in (rows := a // 5 - b // 5, files := a % 5 - b % 5, abs(rows) - abs(files))
    )
    halves = qgcir.parse("labels = 2; on edges { beta = 1 }", graph=nx.karate_club_graph())
    halves = replace(halves, sizes=(SizeLimit.of(Rationals.full(34, 1), None, 17),))
    for problem, optimum in (
        (qgcir.from_networkx(nx.mycielski_graph(4)), 4),
        (qgcir.from_networkx(queens), 5),
        (halves, 10),
    ):
        out = qgcir.compile(problem, "lp", opt)
        assert out.decode(solved_by_highs(out, tmp_path)).objective == optimum


@pytest.mark.parametrize("density", [0.1, 0.5, 0.9, 1])
def test_the_cliques_are_maximal_and_hold_every_edge(density):
    graph = nx.gnp_random_graph(18, density, seed=1)
    cliques = list(covering_cliques(adjacency(18, np.array(graph.edges))))
    assert set(map(frozenset, cliques)) <= set(map(frozenset, nx.find_cliques(graph)))
    covered = {frozenset(pair) for clique in cliques for pair in combinations(clique, 2)}
    assert covered == set(map(frozenset, graph.edges))

"""`encode` against brute force over every labelling."""

import os
import random
from dataclasses import dataclass, replace
from itertools import product

import networkx as nx
import numpy as np
import pytest
from checkout import ROOT
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from oracles import value_of

import qgcir
from qgcir.compiler.checking.elimination import ground_states
from qgcir.compiler.checking.partitions import TooLargeError
from qgcir.ir import Stage
from qgcir.pipeline import Pass, Result
from qgcir.problems.problem import PAIRWISE
from qgcir.testing import problems

CASES = int(os.environ.get("QGCIR_FUZZ_CASES", 50))
OPTIONS = [
    *({"opt": o, "encoding": e} for o in (0, 1, 2) for e in ("log", "one-hot", "domain-wall")),
    *({"opt": o, "target": t} for o in (1, 2) for t in ("hubo", "ising", "cqm", "lp")),
    *({"opt": 2, "encoding": "log", "quadratize": q} for q in ("rosenberg", "minterms")),
    {"opt": 2, "tune": "rule"},
    {"opt": 2, "target": "qiskit", "mixer": "codes", "encoding": "one-hot"},
]


def energy(out, bits):
    return out.binary_terms.energies(np.array([bits], np.int8).reshape(1, -1)).at(0)


@settings(max_examples=CASES, derandomize=True, deadline=None, suppress_health_check=[*HealthCheck])
@given(
    problems(5, 5)
    | problems(5, 4, limited=True)
    | problems(4, 4, tables=True)
    | problems(5, 5, costs=False)
    | problems(4, 4, tables=True),
    st.sampled_from(OPTIONS),
)
def test_labellings_survive_and_optima_are_ground_states(problem, options):
    if options["opt"] == 0 and not problem.features <= PAIRWISE:
        options = options | {"opt": 1}
    out, rng = qgcir.compile(problem, **options), random.Random(0)
    names = problem.label_names or range(problem.size)
    everything = list(product(range(len(names)), repeat=problem.size))
    if problem.exchangeable:  # No partition is lost, and the names are shuffled instead.
        names = rng.sample(names, len(names))
        everything = [x for x in everything if all(label <= v for v, label in enumerate(x))]
    values = {x: value_of(problem, x) for x in everything}
    feasible = [x for x in everything if values[x] is not None]
    optimum = min((values[x] for x in feasible), default=None)
    optima = [x for x in feasible if values[x] == optimum]
    for x in (rng.choice(some) for some in (everything, feasible, optima) * 3 if some):
        bits = out.encode([names[label] for label in x])
        held = out.decode(bits)
        if values[x] is None:
            continue
        assert held.feasible
        assert held.exact_objective <= values[x]
        if out.constrained:
            assert out.cqm.check_feasible(dict(enumerate(bits)))
        if values[x] == optimum and out.model.guarantee == "optimal":
            assert energy(out, bits) == ground_energy(out, optimum)


def ground_energy(out, optimum):
    try:
        if out.model.size <= 25 and not (out.constrained or out.has_invalid_states):
            return ground_states(out.binary_terms, most=1).energy
    except TooLargeError:
        pass
    return optimum * out.model.scale


@pytest.mark.parametrize("opt", [1, 2])
def test_slack_bits_and_auxiliaries_leave_only_the_objective(opt):
    problem = qgcir.load(ROOT / "examples/wedding.qgp")
    plan = qgcir.solve(problem, "local")
    out = qgcir.compile(problem, opt=opt)
    assert energy(out, out.encode(plan)) == plan.exact_objective * out.model.scale


def test_labels_that_lambda_cannot_afford_give_way_to_a_better_labelling():
    spec = "graph { a -- b; c -- d; e }; on edges { alpha = 1 }; size <= 4; lambda = 5"
    out = qgcir.compile(qgcir.parse(spec), opt=2)
    held = out.decode(out.encode(range(5)))
    assert held.feasible
    assert held.labels_used == out.model.labels == 2


def test_a_chain_of_witnesses_too_long_for_elimination():
    problem = qgcir.parse("labels = 2; on edges { beta = 1 }", graph=nx.path_graph(2100))
    out = qgcir.compile(problem)
    assert energy(out, out.encode([0] * 1500 + [1] * 600)) == 1


def test_a_labelling_that_the_model_cannot_hold_draws_a_warning():
    problem = qgcir.parse("graph complete(3); on edges { alpha = 1 }; labels <= 3")
    out = qgcir.compile(problem, pipeline=[TwoLabels(), "encode"])
    with pytest.warns(qgcir.QgcWarning, match="cannot hold"):
        assert out.decode(out.encode([0, 1, 2])).objective == 1


@dataclass(frozen=True)
class TwoLabels(Pass):
    name, accepts = "two-labels", (Stage.LABELS,)

    def apply(self, model):
        return Result(replace(model, labels=2))

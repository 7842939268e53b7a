"""Models of tables over labels: their lemmas by enumeration, their sizes, and their refusals."""

import random
from collections import Counter
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
from checkout import EXAMPLES
from claims import SEED, SPECS, ground_values
from oracles import optimum_of
from qgcir.passes.encodings.weights import _swing

import qgcir
from qgcir.compiler.estimate import estimate
from qgcir.pipeline.registry import load_pass_file
from qgcir.testing import assert_optimal, lower

INDEPENDENT = """labels <= { no, yes }
on vertices { cost = if(label(v) == "yes", -1, 0) }
on edges { require label(u) == "no" or label(v) == "no" }"""
SEPARATOR = """graph path(5); labels <= { a [most = 2], b [most = 2], cut [most = 9] }
size <= label.most
on vertices { cost = label(v) == "cut" }
on edges { require label(u) == label(v) or label(u) == "cut" or label(v) == "cut" }"""


def weights_of(out):
    return {weight["kind"]: weight["most"] for weight in out.report["weights"]}


def arbitrary_tables(rng):
    """Tables with no pattern, which strain the weights more than any formula does."""
    labels = rng.choice((3, 4))

    def table(values):
        cells = product(range(labels), repeat=2)
        return " + ".join(
            f"{rng.choice(values)} * (label(u) == {a} and label(v) == {b})" for a, b in cells
        )

    def edge():
        return " -- ".join(rng.sample("abc", 2))

    clauses = [
        f"on edges {{ cost = {table((0, 0, 1, -3, 9))} }}",
        f"on {edge()} {{ require {table((0, 0, 0, 1))} == 0 }}",
        f"on {rng.choice('abc')} {{ cost = {rng.choice((-7, 2, 7))} * label(v) }}",
        f"on {edge()} {{ alpha = {rng.choice((-5, 5))} }}",
        f"on {edge()} {{ require {rng.choice(('same', 'different'))} }}",
        f"size {rng.choice(('<= 1 +', '>='))} label.index",
    ]
    chosen = [rng.choice(clauses[:2]), *rng.sample(clauses, 2)]
    return "\n".join(["graph { a -- b; c -- b; a -- c }", f"labels <= {labels}", *chosen])


def test_ground_states_under_arbitrary_tables():
    load_pass_file(EXAMPLES / "gray_code.py")
    rng, tally = random.Random(SEED), Counter()
    for _ in range(SPECS // 5):
        text = arbitrary_tables(rng)
        problem = qgcir.parse(text)
        tally.update(problem.features)
        optimum = optimum_of(problem)
        for encoding in ("log", "one-hot", "domain-wall", "gray"):
            target = "hubo" if encoding == "gray" else "dwave"
            out = qgcir.compile(problem, target, rng.choice((1, 2)), encoding)
            energy, values = ground_values(out, out.binary_terms)
            assert (out.report["guarantee"], values) == ("optimal", {optimum}), (text, encoding)
            assert optimum is None or energy == optimum
    assert {"vertex-costs", "pair-costs", "pair-rules", "label-sizes"} <= set(tally)


def test_the_swing_bounds_what_backward_walls_can_gain():
    rng = np.random.default_rng(0)
    walls = -np.diff([(1, *bits, 0) for bits in product((0, 1), repeat=4)])
    for entries in rng.integers(0, 6, (20, 5, 5)):
        for ours, theirs in product(walls, repeat=2):
            kept = entries[ours > 0][:, theirs > 0].max()
            gain = kept - ours @ entries @ theirs
            assert gain <= sum(ours < 0) * _swing(entries) + sum(theirs < 0) * _swing(entries.T)


@pytest.mark.parametrize("opt", [1, 2])
def test_an_independent_set_takes_a_variable_a_vertex_and_a_coupler_an_edge(opt):
    graph = nx.gnm_random_graph(30, 70, seed=1)
    out = qgcir.compile(qgcir.parse(INDEPENDENT, graph=graph), opt=opt)
    assert (out.bqm.num_variables, out.bqm.num_interactions) == (30, 70)
    assert weights_of(out) == {"rule": 1.5}  # Any weight above 1 will do, and 1 will not.


@pytest.mark.parametrize(
    "clause", ["cost = abs(label(u) - label(v))", "require label(u) <= label(v)"]
)
def test_a_distance_or_an_order_takes_couplers_in_proportion_to_the_labels(clause):
    out = qgcir.compile(qgcir.parse(f"graph path(2); labels <= 12; on edges {{ {clause} }}"))
    assert out.report["encoding"] == "domain-wall"
    assert out.bqm.num_interactions <= 2 * 10 + 2 * 11


def test_a_label_without_limit_or_rule_keeps_the_weights_light_and_takes_no_slack():
    out = qgcir.compile(qgcir.parse(SEPARATOR), encoding="one-hot")
    assert_optimal(out)
    assert (weights_of(out)["size"], out.model.size) == (1.5, 5 * 3 + 2 * 2)


def test_presolve_spreads_bans_along_an_order():
    problem = qgcir.parse("graph path(3); labels <= 4; on edges { require label(u) < label(v) }")
    banned = set(map(tuple, lower(problem, "drop-labels").banned.tolist()))
    possible = {pair for labels in combinations(range(4), 3) for pair in enumerate(labels)}
    assert banned == set(product(range(3), range(4))) - possible


def test_presolve_orders_only_the_labels_that_no_table_tells_apart():
    spec = (
        "graph path(2); labels <= 3; on edges { require different }; on 0 { cost = label(v) > 0 }"
    )
    assert lower(qgcir.parse(spec), "pin").banned[:, 1].tolist() == [2]


def test_verify_checks_the_tables_of_a_model_that_is_too_large_to_solve():
    out = qgcir.compile(qgcir.parse(INDEPENDENT, graph=nx.cycle_graph(130)))
    passed = " ".join(c.claim for c in qgcir.verify(out).checks if c.status == "passed")
    assert "1 table" in passed
    assert "equals the objective" in passed


@pytest.mark.parametrize(
    ("spec", "options", "words"),
    [
        (INDEPENDENT, {"opt": 0}, "use -O1 or -O2"),
        (
            "labels <= 3; on edges { cost = sqrt(1 + 2 * label(u) * label(v)) }",
            {"target": "grover"},
            "cannot round",
        ),
    ],
)
def test_a_part_that_cannot_take_tables_says_what_can(spec, options, words):
    with pytest.raises(qgcir.QgcError, match=words):
        qgcir.compile(qgcir.parse(spec, graph=nx.path_graph(3)), **options)


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("on edges { require label(u) < label(v) }; on 0 -- 1 { require same }", "no label"),
        ("on edges { require label(u) < label(v) }; on vertices { require label(v) == 1 }", "only"),
        ("size <= label.index", "can hold only 1"),
    ],
)
def test_plain_obstacles_are_named(spec, words):
    with pytest.raises(qgcir.QgcError, match=words):
        qgcir.parse(f"graph path(2); labels <= 2; {spec}")


def test_the_estimate_counts_tables():
    problem = qgcir.parse("graph cycle(4); labels <= 4; on edges { cost = label(u) * label(v) }")
    for encoding, row in estimate(problem)[1].items():
        out = qgcir.compile(problem, encoding=encoding)
        assert row["qubits"] + row["auxiliaries"] == out.report["variables"]
        assert row["range"] >= out.report["dynamic_range"]

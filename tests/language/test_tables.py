"""Costs, rules and limits that read labels mean what the same expression means in Python."""

import random
from fractions import Fraction
from itertools import product
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

import qgcir
from qgcir.targets.decoding.map_file import load_map

SEATS = {2: 3, 7: 1, 5: 4}
LABELS = "labels <= { 2 [seats = 3], 7 [seats = 1], 5 [seats = 4] }\n"
PATH = "graph { a -- b -- c [weight = 2] }\n"
OF_VERTICES = ["v.x", "label(v)", "label(v).seats", "label(v).index", "(label(v) == v.wish)", "2"]
OF_EDGES = [*OF_VERTICES, "weight", "weight", "u.x", "label(u)", "(label(u) != label(v))"]
FORMS = ["({} + {})", "({} - {})", "{} * {}", "-{}", "abs({})", "min({}, {})", "({} <= {})"]
FORMS += ["if({} > {}, {}, {})", "{} / (1 + abs({}))", "({} < {} or {} == {})"]


class Label(Fraction):
    seats = property(lambda self: Fraction(SEATS[self]))
    index = property(lambda self: Fraction([*SEATS].index(self)))


def drawn(rng, atoms, depth=3):
    if not depth or rng.random() < 0.15:
        return rng.choice(atoms)
    return rng.choice(FORMS).format(*(drawn(rng, atoms, depth - 1) for _ in range(4)))


def in_python(text):
    code = compile(text.replace("if(", "choose(").replace("/ (1", "/ (one"), "", "eval")
    words = {"label": lambda v: v.label, "choose": lambda c, a, b: a if c else b}
    return lambda **names: eval(code, {**words, "one": Fraction(1), **names})


def codes(problem):
    return [found.code for found in problem.warnings]


@pytest.mark.parametrize("seed", range(60))
def test_drawn_specs(seed):
    rng = random.Random(seed)
    vertices = {v: {"x": rng.randint(0, 3), "wish": rng.choice([*SEATS])} for v in "abcd"}
    pairs = ["".join(rng.sample(pair, 2)) for pair in ("ab", "ac", "bc", "cd")]
    edges = [(u, v, rng.randint(-2, 3)) for u, v in pairs]
    own, shared = drawn(rng, OF_VERTICES), drawn(rng, OF_EDGES)
    rule = f"{drawn(rng, OF_EDGES, 2)} < {drawn(rng, OF_EDGES, 1)} or label(u) == 5"
    text = f"""on vertices {{ cost = {own} }}; size(x) <= 2 * label.seats + 2
        on edges {{ cost = {shared} }}; on edges where u.x >= v.x {{ require {rule} }}"""
    problem = qgcir.parse(LABELS + text, graph=edges, vertices=vertices)

    own, shared, rule = map(in_python, (own, shared, rule))
    labellings = np.array([*product(range(3), repeat=4)])
    objectives, broken = problem.objectives(labellings), problem.violations(labellings)
    for row, labelling in enumerate(labellings.tolist()):
        at = {
            name: SimpleNamespace(**vertices[name], label=Label([*SEATS][label]))
            for name, label in zip(problem.names, labelling, strict=True)
        }
        ends = [{"u": at[u], "v": at[v], "weight": weight} for u, v, weight in edges]
        paid = sum(own(v=v) for v in at.values()), sum(shared(**each) for each in ends)
        loads = {k: sum(v.x for v in at.values() if v.label == k) for k in SEATS}
        holds = all(rule(**each) for each in ends if each["u"].x >= each["v"].x)
        assert objectives.at(row) == sum(paid)
        assert (not broken[row]) == (holds and all(loads[k] <= 2 * SEATS[k] + 2 for k in SEATS))
        if row % 40 == 7:
            answer = qgcir.score(problem, {name: int(v.label) for name, v in at.items()})
            assert sum(each.value for each in answer.contributions if each.line == 2) == paid[0]
            assert sum(each.value for each in answer.contributions if each.line == 3) == paid[1]


@pytest.mark.parametrize(
    ("tabled", "plain"),
    [
        ("cost = weight * (label(u) != label(v))", "beta = weight"),
        ("cost = if(label(u) == label(v), weight, 3)", "alpha = weight; beta = 3"),
        ("cost = weight * min(1, abs(label(u) - label(v)))", "beta = weight"),
        ("cost = weight * (label(u) < label(v)) + weight * (label(u) > label(v))", "beta = weight"),
        ("require abs(label(u) - label(v)) >= 1", "require different"),
        ("require label(u).index == label(v).index", "require same"),
        ("cost = weight + 0 * label(u); require label(u) < 9", "alpha = weight; beta = weight"),
    ],
)
def test_a_table_that_only_tells_same_from_different_is_no_table(tabled, plain):
    one, other = (
        qgcir.parse(f"{PATH}labels <= 3; on edges {{ {body} }}") for body in (tabled, plain)
    )
    assert one.exchangeable
    assert not one.label_names
    assert qgcir.compile(one).bqm == qgcir.compile(other).bqm


def test_comparing_two_labels_needs_no_limit():
    problem = qgcir.parse(PATH + "lambda = 1; on edges { require label(u) != label(v) }")
    assert (problem.limit, problem.different.tolist()) == (None, [[0, 1], [1, 2]])


def test_equal_tables_are_shared():
    text = """graph gnm(60, 400); labels <= 5
    on edges { cost = (degree(u) + degree(v)) * abs(label(u) - label(v)) }
    on nonedges { cost = 1 + max(label(u) - label(v), label(v) - label(u)) / 7 }
    on edges { require abs(label(u) - label(v)) >= 2 + (degree(u) * degree(v) > 200) }"""
    problem = qgcir.parse(text)
    assert (len(problem.pair_costs), len(problem.pair_rules), codes(problem)) == (1, 2, [])


def test_a_map_keeps_what_each_line_pays(qgcc, tmp_path):
    costs = "on edges { cost = weight * label(u) / label(v) }\non vertices { cost = label.seats }"
    (tmp_path / "s.qgp").write_text(PATH + LABELS + costs)
    qgcc(tmp_path / "s.qgp", "-o", tmp_path / "s.bqm")
    problem = load_map(tmp_path / "s.bqm.map.json").decoder.problem
    paid = qgcir.score(problem, {"a": 2, "b": 7, "c": 5}).contributions
    assert [each.value for each in paid] == [2 * Fraction(2, 7) + 2 * Fraction(7, 5), 8]


ORDERED = "labels <= 3; on edges { require label(u) < label(v) }"


def feasible(problem):
    labellings = np.array([*product(range(problem.limit), repeat=problem.size)])
    rows = labellings[problem.violations(labellings) == 0].tolist()
    return [dict(zip(map(str, problem.names), row, strict=True)) for row in rows]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("g.csv", "source,target\n2,1\n3,2\n"),
        ("g.csv", "target,source\n1,2\n2,3\n"),
        ("g.txt", "2 1\n3 2\n2 1\n"),
        ("g.col", "p edge 3 2\ne 2 1\ne 3 2\n"),
        ("g.mtx", "%%MatrixMarket matrix coordinate pattern general\n3 3 2\n2 1\n3 2\n"),
        ("g.gml", nx.write_gml),
        ("g.graphml", nx.write_graphml),
        ("g.gexf", nx.write_gexf),
        ("g.net", nx.write_pajek),
        ("", [(2, 1), (3, 2)]),
        ("", nx.DiGraph([(2, 1), (3, 2)])),
    ],
)
def test_the_ends_of_an_edge_are_as_written(name, content, tmp_path):
    if isinstance(content, str):
        (tmp_path / name).write_text(content)
    elif name:
        content(nx.DiGraph({"1": [], "2": ["1"], "3": ["2"]}), tmp_path / name)
    problem = qgcir.parse(ORDERED, graph=tmp_path / name if name else content)
    assert feasible(problem) == [{"3": 0, "2": 1, "1": 2}]
    assert not problem.warnings


def test_members_of_a_group_have_no_order(tmp_path):
    (tmp_path / "g.txt").write_text("c b a\n")
    (tmp_path / "s.qgp").write_text(f'graph "g.txt" [format = groups]; {ORDERED}')
    problem = qgcir.load(tmp_path / "s.qgp")
    assert codes(problem) == ["asymmetric"]


def test_an_edge_given_both_ways():
    def parsed(block):
        return qgcir.parse(f"graph {{ a [x = 1]; b -- a -- b }}; labels <= 2; on edges {block}")

    problem = parsed("{ require label(u) <= label(v) + 0 * u.x }")
    assert feasible(problem) == [{"a": 0, "b": 0}, {"a": 1, "b": 1}]
    assert codes(problem) == ["asymmetric"]
    assert feasible(parsed("where u.x < v.x { require label(u) < label(v) }")) == [{"a": 1, "b": 0}]
    once = parsed("{ cost = label(u) + label(v); beta = 10 }")
    assert qgcir.score(once, {"a": 0, "b": 1}).objective == 11
    for clause in ("cost = label(u)", "require label(u) < label(v)"):
        with pytest.raises(qgcir.QgcError, match="given in both directions"):
            parsed(f"{{ {clause} }}")


@pytest.mark.parametrize(
    ("text", "graph", "warned"),
    [
        (ORDERED, nx.path_graph(3), ["asymmetric"]),
        (ORDERED.replace("edges", "pairs"), [(0, 1), (1, 2)], ["asymmetric"]),
        ("labels <= 3; on pairs { cost = label(u) + 2 * weight * label(v) }", None, ["asymmetric"]),
        ("labels <= 3; on pairs { cost = weight * label(u) + label(v) * weight }", None, []),
        ("labels <= 3; on vertices { cost = label(v) == 3 }", None, ["unknown-text", "no-effect"]),
        ("param k = 2; labels <= { p [k = 1], q }; size <= k", None, ["unused-attribute"]),
        ("labels <= { p [k = 2], q }; size <= label.k + 1", None, ["blank-attribute"]),
        ("labels <= { p [index = 2], q [index = 1] }; size <= label.index", None, ["hidden-name"]),
    ],
)
def test_likely_slips_are_warned_of(text, graph, warned):
    assert codes(qgcir.parse(text, graph=graph or [(0, 1), (1, 2)])) == warned


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("on vertices { cost = label(v) }", "which labels there are"),
        ("size <= label.index", "which labels there are"),
        ("labels <= 9000; on edges { cost = label(u) * label(v) }", "--max-table-entries"),
        (
            LABELS + "on edges { cost = weight / (label(u) - 5) }",
            "division by zero, where a has the label 5",
        ),
        (LABELS + "on edges { cost = log(label(u) - label(v)) }", "is undefined, where a has"),
        (LABELS + "size <= 1 / label.index", "division by zero"),
        (LABELS + "size <= 1 - label.index", "this limit is -1 for the label 5"),
        (LABELS + "size <= seats", "belongs to a label"),
        (LABELS + "size <= label(v).seats", "write `label.ATTRIBUTE`"),
        (LABELS + "size(label(v)) <= 2", "a label can be read only"),
        (LABELS + "on edges where label(u) > 2 { beta = 1 }", "a label can be read only"),
        (LABELS + "on edges { alpha = label(u) }", "a label can be read only"),
        (LABELS + "on edges { cost = label.seats }", "a pair has two labels"),
        (LABELS + "on vertices { cost = label(u) }", "must be `v`"),
        (LABELS + "on vertices { cost = label(v).seat }", "did you mean `seats`"),
        (LABELS + "on vertices { cost = label(v) == 3 }", "there is no label `3`"),
        (LABELS + "on edges { require label(u) > 9 }", "no labels can meet this rule for a -- b"),
        (LABELS + "on b { require n < 2 }", "no labels can meet this rule for b"),
        (LABELS + "on edges { cost = 1; cost = 2 }", "set twice"),
        ("labels <= { 007, 7 }; on vertices { cost = label(v) == 7 }", "`007` and `7` apart"),
        ("labels <= { no, yes }; on vertices { cost = label(v) }", "label(v).index"),
        ("labels <= { no, yes }; on vertices { require label(v) == yes }", "put it in quotes"),
    ],
)
def test_refusals(text, says):
    with pytest.raises(qgcir.QgcError) as caught:
        qgcir.parse(PATH + text)
    assert says in str(caught.value)
    assert caught.value.diagnostic.span.line > 1

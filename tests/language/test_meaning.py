"""What specs mean, against values worked out by hand or by NetworkX."""

import random
from fractions import Fraction
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest

import qgcir
from qgcir.problems.solution import Solution

EXAMS = """
problem exams
param slot_cost = 2
graph {
  algebra -- biology -- chemistry
  algebra -- drama [weight = 2.5]
  "room 5"; 17
}
labels <= 4
on edges { require different }
on nonedges { beta = 1/10 }
on edges where weight > 2 { beta = -weight }
on biology -- drama { require same }
lambda = slot_cost
"""


def value(problem, labels):
    return Solution.of(problem, np.array(labels))


def constant(expression, **options):
    return qgcir.parse(f"graph {{ a -- b -- c }}; constant = {expression}", **options).constant


def costs(spec):
    problem = qgcir.parse(spec)
    pairs = ("".join(str(problem.names[v]) for v in pair) for pair in problem.pairs)
    return dict(zip(pairs, problem.costs.tolist(), strict=True))


def test_a_spec_with_every_kind_of_statement():
    problem = qgcir.parse(EXAMS)
    assert problem.name == "exams"
    assert list(problem.names) == ["algebra", "biology", "chemistry", "drama", "room 5", 17]
    solution = value(problem, [0, 1, 0, 1, 0, 0])
    # Two labels, the heavy edge cut, and five of the eight parted pairs are non-edges.
    assert solution.exact_objective == 2 * 2 - Fraction(5, 2) + Fraction(5, 10)
    assert solution.feasible
    assert not value(problem, [0, 1, 0, 2, 0, 0]).feasible
    assert not value(problem, [0, 1, 2, 1, 3, 4]).feasible


def test_statements_come_in_any_order():
    lines = ["param b = a + 1", "param a = n", "graph path(3)", "on edges { α = b }", "λ = a"]
    for seed in range(5):
        random.Random(seed).shuffle(lines)
        assert value(qgcir.parse("\n".join(lines)), [0, 0, 1]).objective == 4 + 3 * 2


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("0.1 + 0.2", Fraction(3, 10)),
        ("1e-3", Fraction(1, 1000)),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2^-2", Fraction(1, 4)),
        ("1--2", 3),
        ("8 / 4 / 2", 1),
        ("7 - 2 - 1", 4),
        ("1 + 2 * 3", 7),
        ("1 < 2 < 2", 0),
        ("not 1 > 2 and 3 != 3 or 2 >= 2", 1),
        ("0 and 1/0", 0),
        ("min(3, max(1, 2), abs(-5))", 2),
        ("round(2/3, 2) + round(2.5) + round(3 * 7 / 2)", Fraction(67, 100) + 2 + 10),
        ("(1 +  # one (\n 2) * max(3,\n\n 4)", 12),
        ("n * m + total_weight", 8),
        ("+".join(["1"] * 5000), 5000),
        ("(" * 90 + "1" + ")" * 90, 1),
    ],
    ids=lambda case: str(case)[:30],
)
def test_expressions(expression, expected):
    assert constant(expression) == expected


def test_expressions_over_pairs_match_python():
    rng = random.Random(3)
    graph = nx.gnp_random_graph(6, 0.5, seed=1)
    for u, v in graph.edges:
        graph[u][v]["weight"] = Fraction(rng.randint(-9, 9) * 10**17, rng.randint(1, 7))

    def draw(depth):
        if not depth:
            return rng.choice(["weight", "degree(u)", "strength(v)", "m", "F(3)", "F(7)/F(2)"])
        shapes = ["({} + {})", "({} - {})", "({} * {})", "min({}, {})", "F({} <= {})"]
        shapes += ["({} / (1 + abs({})))", "(abs({})**2 - max({}, m))"]
        return rng.choice(shapes).format(draw(depth - 1), draw(depth - 1))

    for _ in range(40):
        python = draw(3)
        text = python.replace("F(", "(").replace("**", "^")
        found = costs_by_pair(qgcir.parse(f"on pairs {{ alpha = {text} }}", graph=graph))
        for u, v in combinations(graph, 2):
            names = {
                "F": Fraction,
                "u": u,
                "v": v,
                "m": Fraction(graph.number_of_edges()),
                "weight": graph.get_edge_data(u, v, {"weight": Fraction(0)})["weight"],
                "degree": lambda vertex: Fraction(graph.degree(vertex)),
                "strength": lambda vertex: Fraction(graph.degree(vertex, "weight")),
            }
            assert found.get((u, v), 0) == eval(python, names), text


def costs_by_pair(problem):
    return dict(zip(map(tuple, problem.pairs.tolist()), problem.costs.tolist(), strict=True))


def test_selectors_attributes_and_sums():
    graph = "graph { a [size = 2]; b [size = 3]; a -- b [weight = 4, gap = 5]; b -- c };"
    assert costs(graph + "on edges { alpha = weight + gap }") == {"ab": 9, "bc": 1}
    assert costs(graph + "on nonedges { alpha = 1 + weight }") == {"ac": 1}
    assert costs(graph + "on pairs { alpha = u.size * v.size }") == {"ab": 6}
    assert costs(graph + "on b -- a { alpha = u.size }; on a -- b { beta = 1 }") == {"ab": 2}
    guarded = "on pairs where weight != 0 and 1 / weight < 1 { alpha = 1 / weight }"
    assert costs(graph + guarded) == {"ab": Fraction(1, 4)}


def test_vertices_may_be_named_like_keywords_and_numbers():
    spec = r'graph { on -- edges -- 007 -- 7 -- "7" -- Zoë -- "a \"b\"" }; on edges -- on { α = 1 }'
    assert list(qgcir.parse(spec).names) == ["on", "edges", "007", 7, "Zoë", 'a "b"']


def test_overrides():
    spec = "param k = 2; param twice = 2 * k; graph path(twice); labels = k"
    problem = qgcir.parse(spec, params={"k": "1 + 2"})
    assert (problem.size, problem.limit, problem.exact) == (6, 3, True)
    problem = qgcir.parse(spec, labels=4)
    assert (problem.limit, problem.exact) == (4, True)
    assert constant("x; param x = 1", params={"x": 0.1}) == Fraction(1, 10)


@pytest.mark.parametrize(
    ("call", "vertices", "edges"),
    [
        ("petersen()", 10, 15),
        ("karate()", 34, 78),
        ("empty(3)", 3, 0),
        ("path(4)", 4, 3),
        ("cycle(5)", 5, 5),
        ("star(4)", 5, 4),
        ("wheel(6)", 6, 10),
        ("complete(5)", 5, 10),
        ("complete_bipartite(2, 3)", 5, 6),
        ("grid(3, 4)", 12, 17),
        ("hypercube(3)", 8, 12),
        ("mycielski(4)", 11, 20),
        ("queen(5, 5)", 25, 160),
        ("gnp(6, 1)", 6, 15),
        ("gnm(9, seed = 5, m = 11)", 9, 11),
        ("regular(3, 8, 1)", 8, 12),
    ],
)
def test_generators(call, vertices, edges):
    problem = qgcir.parse(f"graph {call}")
    assert (list(problem.names), len(problem.edges)) == (list(range(vertices)), edges)


def test_rounding_lets_a_spec_divide_by_data():
    graph = nx.path_graph(500)
    nx.set_edge_attributes(graph, {(u, v): 1 + 1 / (v + 0.5) for u, v in graph.edges}, "weight")
    with pytest.raises(qgcir.QgcError, match="round"):
        qgcir.parse("on edges { alpha = 1 / weight }", graph=graph)
    problem = qgcir.parse("on edges { alpha = round(1 / weight, 6) }", graph=graph)
    expected = [1 / weight for _, _, weight in graph.edges(data="weight")]
    assert problem.costs.floats() == pytest.approx(expected, abs=5.1e-7)


def test_networkx_weights_are_not_lost_in_silence():
    problem = qgcir.from_networkx(nx.Graph([(0, 1, {"Weight": 5})]), "max-cut")
    assert value(problem, [0, 1]).objective == -5
    with pytest.warns(qgcir.QgcWarning, match="parallel edges"):
        qgcir.from_networkx(nx.MultiGraph([(0, 1), (0, 1)]), "max-cut")


def test_built_in_objectives():
    graph = nx.gnp_random_graph(5, 0.7, seed=2)
    signed = graph.copy()
    for number, (u, v) in enumerate(graph.edges):
        graph[u][v]["weight"] = number + 0.5
        signed[u][v]["weight"] = (number + 1) * (-1) ** number
    built = {
        name: qgcir.from_networkx(signed, name, labels=3)
        for name in ("coloring", "max-cut", "min-cut", "correlation", "clique-partition")
    }
    modularity = qgcir.from_networkx(graph, "modularity", params={"resolution": 1.5})
    for labels in product(range(3), repeat=5):
        weights = [(w, labels[u] == labels[v]) for u, v, w in signed.edges(data="weight")]
        cut = sum(w for w, inside in weights if not inside)
        assert {name: value(problem, labels).objective for name, problem in built.items()} == {
            "coloring": len(set(labels)),
            "max-cut": -cut,
            "min-cut": cut,
            "correlation": sum(abs(w) for w, inside in weights if inside == (w < 0)),
            "clique-partition": -sum(w for w, inside in weights if inside),
        }
        assert value(built["min-cut"], labels).feasible == (len(set(labels)) == 3)
        parts = [{v for v in graph if labels[v] == label} for label in set(labels)]
        expected = -nx.community.modularity(graph, parts, resolution=1.5)
        assert value(modularity, labels).objective == pytest.approx(expected)


def test_a_graph_file_is_found_beside_its_spec(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "g.col").write_text("p edge 4 4\ne 1 2\ne 2 1\ne 3 3\ne 2 3\n")
    (tmp_path / "spec.qgp").write_text('graph "data\\g.col"\non edges { require different }\n')
    with pytest.warns(qgcir.QgcWarning, match="self loop"):
        problem = qgcir.load(tmp_path / "spec.qgp")
    assert (problem.size, len(problem.edges)) == (4, 2)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("name", ["spec.qgp", "SPEC.QGP", "spec.txt"])
def test_a_spec_reads_alike_however_it_was_saved(tmp_path, encoding, name):
    text = "graph {\r\n  Zoë -- Max\r\n}\r\n\r\non edges { alpha = 2.5 }\r\n"
    (tmp_path / name).write_bytes(text.encode(encoding))
    problem = qgcir.load(tmp_path / name)
    assert (list(problem.names), problem.costs.tolist()) == (["Zoë", "Max"], [Fraction(5, 2)])

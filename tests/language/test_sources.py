"""What a graph's source says beyond a simple graph: loops, repeats, arcs and signs."""

import itertools
import json
import warnings

import networkx as nx
import numpy as np
import pytest
import scipy.io
from checkout import ROOT

import qgcir
from qgcir.compiler.loading import builtin_problem
from qgcir.readers import parse_graph, read_graph

pytestmark = pytest.mark.filterwarnings("ignore::qgcir.QgcWarning")

LOOPED = nx.Graph()
LOOPED.add_weighted_edges_from([(0, 1, 1), (1, 2, 2), (2, 3, 0.5), (0, 0, 3), (2, 2, 1.5)])
ROWS = "".join(f"{u + 1} {v + 1} {w}\n" for u, v, w in LOOPED.edges.data("weight"))
WRITERS = {
    "edgelist": lambda path: nx.write_weighted_edgelist(LOOPED, path),
    "gml": lambda path: nx.write_gml(LOOPED, path),
    "graphml": lambda path: nx.write_graphml_xml(LOOPED, path),
    "pajek": lambda path: nx.write_pajek(LOOPED, path),
    "json": lambda path: path.write_text(json.dumps(nx.node_link_data(LOOPED, edges="edges"))),
    "matrix": lambda path: np.savetxt(path, nx.to_numpy_array(LOOPED)),
    "matrix-market": lambda path: scipy.io.mmwrite(path, nx.to_scipy_sparse_array(LOOPED)),
    "gset": lambda path: path.write_text(f"4 5\n{ROWS}"),
    "dimacs": lambda path: path.write_text("p edge 4 5\ne " + "e ".join(ROWS.splitlines(True))),
}


def codes(problem):
    return [found.code for found in problem.warnings]


def assert_is_modularity(problem, graph, resolution=1):
    labellings = np.array(list(itertools.product(range(3), repeat=len(graph))))
    expected = [
        -nx.community.modularity(
            graph, [set(np.flatnonzero(row == k)) for k in set(row)], resolution=resolution
        )
        for row in labellings
    ]
    assert problem.objectives(labellings).floats() == pytest.approx(expected)
    assert codes(problem) == []


@pytest.mark.parametrize("format", WRITERS)
def test_loops_count_in_modularity_as_in_networkx(tmp_path, format):
    WRITERS[format](tmp_path / "g.mtx")
    assert_is_modularity(qgcir.load(tmp_path / "g.mtx", "modularity", format=format), LOOPED)
    assert codes(qgcir.load(tmp_path / "g.mtx", format=format)) == ["self-loop"]


@pytest.mark.parametrize("graph", [LOOPED, nx.Graph([(0, 0), (1, 1)])], ids=["mixed", "only"])
def test_loops_count_from_networkx_and_in_the_example(graph):
    params = {"resolution": 0.7}
    assert_is_modularity(qgcir.from_networkx(graph, "modularity", params=params), graph, 0.7)
    if graph is LOOPED:
        assert_is_modularity(qgcir.load(ROOT / "examples/modularity.qgp", graph=graph), graph)


def test_strength_leaves_loops_out_and_says_how_to_count_them():
    spec = "constant = total_weight; on 0 -- 1 { alpha = strength(u) }"
    problem = qgcir.parse(spec, graph=LOOPED)
    assert (problem.constant, problem.costs.tolist()) == (3.5, [1])
    assert "loop_weight(u)" in problem.warnings[0].help
    assert (
        qgcir.parse(
            "param total_loop_weight = 9; lambda = total_loop_weight", graph=LOOPED
        ).label_cost
        == 9
    )


def test_if_evaluates_only_the_branch_taken():
    spec = "graph { a -- b [weight = 4]; b -- c [weight = 0]; c -- d [weight = 2] }"
    problem = qgcir.parse(spec + "; on edges { alpha = if(weight, 1 / weight, 7) }")
    assert problem.costs.tolist() == [0.25, 7, 0.5]


def test_modularity_warns_of_negative_weights_and_refuses_a_negative_total():
    (found,) = qgcir.from_networkx(parse_graph(b"a b 3\nb c -1", "g"), "modularity").warnings
    assert "correlation" in found.help
    for content in (b"a b 1\nb c -3", b"a b 1\nb c -1", b"a b 1\na a -2"):
        with pytest.raises(qgcir.QgcError, match="correlation"):
            qgcir.from_networkx(parse_graph(content, "g"), "modularity")


@pytest.mark.parametrize(
    ("content", "coloring", "max_cut", "modularity"),
    [
        ("a b\nb c\nb c\nc d", [], ["parallel-edges"], ["parallel-edges"]),
        ("a b\nb c\nc b\nc d", [], ["parallel-edges"], ["parallel-edges"]),
        ("a b\nb a\nb c\nc b", [], [], []),
        ("a b\na b\nb c\nb c", [], ["parallel-edges"], []),
        ("a b 1\nb c 0\nb c 0\nc d 1", [], [], []),
        ("a b\nb c\na a\na a", ["self-loop"], ["self-loop"], ["parallel-edges"]),
        ("a b\nb a\na a\na a", ["self-loop"], ["self-loop"], []),
        ("a -> b\nb -> c", [], [], ["directed"]),
        ("Source,Target,Type\na,b,Directed", [], [], ["directed"]),
        ("# Directed graph\n1 2\n2 5\n5 7", [], [], ["directed"]),
        ("*Vertices 3\n*Arcs\n1 2\n2 3", [], [], ["directed"]),
        ("*Vertices 3\n*Arcs\n1 2\n2 1", [], [], []),
        ("*Vertices 3\n*Arcs\n*Edges\n1 2", [], [], []),
        ("graph [ directed 1 edge [ source 1 target 2 ] ]", [], [], ["directed"]),
        ('{"directed": true, "edges": [[1, 2]]}', [], [], ["directed"]),
        (
            '<graphml><graph edgedefault="directed">'
            '<edge source="a" target="b"/></graph></graphml>',
            [],
            [],
            ["directed"],
        ),
    ],
)
def test_repeats_and_arcs_draw_a_warning_where_they_matter(content, coloring, max_cut, modularity):
    graph = parse_graph(content.encode(), "g")
    found = [codes(builtin_problem(name, graph)) for name in ("coloring", "max-cut", "modularity")]
    assert found == [coloring, max_cut, modularity]


def test_a_spec_is_warned_only_of_the_repeats_that_it_feels():
    graph = nx.MultiGraph([(0, 1), (0, 1), (1, 2)])
    for spec, expected in {
        "on edges { alpha = 1 }": ["parallel-edges"],
        "on edges where weight > 0 { require different }": [],
        "on edges where weight < 2 { require different }": ["parallel-edges"],
        "on 1 -- 2 { alpha = weight }": [],
    }.items():
        assert codes(qgcir.parse(spec, graph=graph)) == expected
    assert codes(qgcir.from_networkx(nx.DiGraph([(0, 1)]), "modularity")) == ["directed"]


def test_a_networkx_attribute_that_may_be_the_weight_draws_a_warning():
    graph = nx.Graph([(0, 1, {"value": 3})])
    with pytest.warns(qgcir.QgcWarning, match="`value` but no `weight`"):
        qgcir.from_networkx(graph, "max-cut")
    with warnings.catch_warnings(action="error"):
        assert qgcir.parse("on edges { alpha = value }", graph=graph).costs.tolist() == [3]


def test_a_file_without_weights_draws_a_warning_only_if_the_spec_reads_them():
    graph = parse_graph(b"source,target,students\na,b,3\n", "g.csv")
    assert codes(qgcir.parse("on edges { alpha = weight }", graph=graph)) == ["no-weight"]
    assert codes(qgcir.parse("on edges { alpha = students }", graph=graph)) == []


@pytest.mark.parametrize("wrong", [3.5, ["a"], {1: 2}, object(), nx.Graph, np.ones(2), True])
def test_an_argument_of_the_wrong_type_is_refused(tmp_path, wrong):
    path = tmp_path / "g.csv"
    path.write_text("a,b\n")
    calls = [
        (qgcir.load, {"path": path}, "path problem labels params graph format charset"),
        (qgcir.parse, {"text": "lambda = 1", "graph": path}, "text labels params graph charset"),
        (qgcir.from_networkx, {"graph": LOOPED}, "graph problem labels params"),
        (qgcir.load, {"path": path}, "vertices merge sheet"),
        (read_graph, {"path": path}, "path format charset"),
        (parse_graph, {"data": b"a b", "name": "g"}, "data name format charset"),
    ]
    for function, good, names in calls:
        for name in names.split():
            with pytest.raises(qgcir.QgcError):
                function(**{**good, name: wrong})


@pytest.mark.parametrize("wrong", ["9", None, [9], -1, float("nan"), True])
def test_a_limit_must_be_a_number(wrong):
    with pytest.raises(qgcir.QgcError, match="terms"), qgcir.raised_limits(terms=wrong):
        pass

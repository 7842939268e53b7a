"""`weight_column`: any column or attribute as the edges' weight."""

import json
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
from readers.graph_samples import edges_of

import qgcir
from qgcir.readers import parse_graph

EDGES = [("a", "b", {"weight": 9, "Time": 5}), ("b", "c", {"weight": 8, "Time": 2})]
GRAPH = nx.Graph(EDGES)
CSV = "source,target,weight,Time\na,b,9,5\nb,c,8,2\n"


@pytest.mark.parametrize(
    "text",
    [
        CSV,
        "time,here,there\n5,a,b\n2,b,c\n",
        "here there time\na b 5\nb c 2\n",
        "source,target,weight,time\na,b,heavy,5\nb,c,light,2\n",
        "# source target time\na b 5\nb c 2\n",
        "\n".join(nx.generate_edgelist(GRAPH)),
        "\n".join(nx.generate_gml(GRAPH)),
        "\n".join(nx.generate_graphml(GRAPH)),
        "\n".join(nx.generate_gexf(GRAPH)),
        json.dumps(nx.node_link_data(GRAPH, edges="edges")),
    ],
    ids=lambda text: text[:20],
)
def test_in_a_file(text):
    graph = parse_graph(text.encode(), "g", weight_column="time")
    assert (edges_of(graph), graph.warnings) == ({("a", "b"): 5, ("b", "c"): 2}, ())


@pytest.mark.parametrize(
    "graph", [GRAPH, EDGES, nx.to_pandas_edgelist(GRAPH)], ids=lambda graph: type(graph).__name__
)
def test_in_python(graph):
    problem = qgcir.from_networkx(graph, "clique-partition", weight_column="Time")
    assert problem.costs.tolist() == [-5, -2]


def test_in_a_spec_the_column_keeps_its_own_name_too(qgcc):
    Path("g.csv").write_text(CSV)
    costs = "on edges { alpha = weight + time }"
    assert qgcir.parse(f'graph "g.csv" [weight_column = time]; {costs}').costs.tolist() == [10, 4]
    assert qgcir.parse(costs, graph="g.csv", weight_column="time").costs.tolist() == [10, 4]


def test_it_is_merged_and_has_the_default_of_a_weight():
    text = b"from,to,2024\na,b,2\nb,a,3\nb,c,\n"
    graph = parse_graph(text, "g.csv", merge="sum", weight_column="2024")
    assert edges_of(graph) == {("a", "b"): 5, ("b", "c"): 1}


@pytest.mark.parametrize(
    ("text", "chosen", "says"),
    [
        (CSV, "tim", "no column or attribute `tim`"),
        (CSV, "source", "one end of each edge"),
        (CSV.replace("2\n", "n/a\n"), "time", "`n/a` is not a number"),
        ("a b 5\nb c 2\n", "time", "no column"),
        ("p edge 2 1\ne 1 2 5\n", "time", "no column"),
    ],
)
def test_a_column_that_cannot_be_the_weight_is_refused(text, chosen, says):
    with pytest.raises(qgcir.QgcError, match=says):
        parse_graph(text.encode(), "g", weight_column=chosen)


@pytest.mark.parametrize(
    "graph",
    [None, pd.DataFrame([[0, 1], [1, 0]], [*"ab"], [*"ab"])],
    ids=lambda graph: type(graph).__name__,
)
def test_it_is_never_ignored(graph):
    with pytest.raises(qgcir.QgcError, match="column"):
        qgcir.parse("graph { a -- b }; lambda = 1", graph=graph, weight_column="time")

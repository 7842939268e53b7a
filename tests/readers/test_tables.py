"""Tables of vertices, workbooks, merging, and the graphs that Python programs hold."""

from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import rustworkx
import scipy.sparse
from readers.graph_samples import edges_of, read, refusal, warning_codes

import qgcir
from qgcir.readers import parse_graph, read_graph


@pytest.mark.parametrize(
    ("rule", "weight"), [("sum", 9), ("mean", 3), ("min", -1), ("max", Fraction(15, 2))]
)
def test_merging(rule, weight, qgcc):
    text = "a,b,2.5\nb,a,-1\nb,c,4\na,b,7.5\n"
    expected = {("a", "b"): weight, ("b", "c"): 4}
    assert edges_of(parse_graph(text.encode(), "g.csv", merge=rule)) == expected
    Path("g.csv").write_text(text)
    spec = f'graph "g.csv" [merge = {rule}]; on edges {{ alpha = weight }}'
    assert qgcir.parse(spec).costs.tolist() == [weight, 4]
    assert qgcc("g.csv", "--problem", "max-cut").status == 1
    assert qgcc("g.csv", "--problem", "max-cut", "--merge", rule).status == 0


def save_workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)


def test_a_workbook_holds_a_graph_and_its_vertices(tmp_path):
    ties = [["From", "To", "Weight"], ["Lee, A", 7, 0.1], [7, "007", 2]]
    people = [["Name", "Seats", "Day"], ["Lee, A", 2, "mon"], [7, 1], ["007", 1], ["new", 2.0]]
    save_workbook(tmp_path / "all.xlsx", ties=ties, people=people)
    graph = read_graph(tmp_path / "all.xlsx")
    assert edges_of(graph) == {("Lee, A", 7): Fraction(1, 10), (7, "007"): 2}
    assert warning_codes(graph) == ["several-sheets"]
    (tmp_path / "s.qgp").write_text(
        'graph "all.xlsx" [sheet = ties]; vertices "all.xlsx" [sheet = "people"]\n'
        "labels = { mon, tue }; size(seats) <= 3; on vertices { allow v.day }"
    )
    problem = qgcir.load(tmp_path / "s.qgp")
    assert list(problem.names) == ["Lee, A", 7, "007", "new"]
    assert (problem.sizes[0].weights.tolist(), problem.forbidden.tolist()) == (
        [2, 1, 1, 2],
        [[0, 1]],
    )


def test_a_workbook_that_cannot_be_trusted_is_refused(tmp_path):
    save_workbook(path := tmp_path / "g.xlsx", ties=[["a", "b", "=1+1"]])
    assert "never been calculated" in refusal(path.read_bytes()).message
    with pytest.raises(qgcir.QgcError, match="no sheet `tis`"):
        read_graph(path, sheet="tis")


@pytest.mark.parametrize(
    "table",
    [
        ("t.csv", "name,seats\nb,1\na,2\nc,4\n"),
        ("t.csv", "Seats;Room;ID\n2,0;x;a\n1,0;y;b\n4,0;;c\n"),
        ("t.csv", ",Needs\nName,Seats\nb,1\na,2\nc,4\n"),
        ("t.crs", "a 2\nb 1\nc 4\n"),
        pd.DataFrame({"seats": [1, 2, 4]}, index=list("bac")),
        pd.DataFrame({"who": list("abc"), "Seats": [2, 1, 4]}),
        {"a": {"seats": 2}, "b": {"seats": 1}, "c": {"seats": 4}},
    ],
)
def test_a_table_of_vertices(table, tmp_path):
    if isinstance(table, tuple):
        (tmp_path / table[0]).write_text(table[1])
        table = tmp_path / table[0]
    problem = qgcir.parse("graph { a -- b }; size(seats) <= 4", vertices=table)
    assert (list(problem.names), problem.sizes[0].weights.tolist()) == (list("abc"), [2, 1, 4])


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("name,seats\na,1\na,2\n", "has a row already"),
        ("name,seats\nx,1\ny,2\n", "names no vertex"),
        ("name,seats\na,1\nb,two\n", "such as `two`"),
        ("name,seats\na,1,5\n", "that the header names"),
    ],
)
def test_a_bad_table_is_refused(content, says, tmp_path):
    (tmp_path / "t.csv").write_text(content)
    with pytest.raises(qgcir.QgcError, match=says):
        qgcir.parse("graph { a -- b }; size(seats) <= 2", vertices=tmp_path / "t.csv")


@pytest.mark.parametrize("rows", ["a,1\nb,2\nTotal,3\n", "a,1\nB,2\n"])
def test_a_doubtful_row_is_warned_of(rows, tmp_path):
    (tmp_path / "t.csv").write_text("name,seats\n" + rows)
    problem = qgcir.parse("graph { a -- b }; size(seats) <= 3", vertices=tmp_path / "t.csv")
    assert "vertex-names" in warning_codes(problem)


def test_a_table_is_never_overwritten(qgcc):
    Path("s.qgp").write_text("graph { a -- b }; size(seats) <= 2")
    Path("t.csv").write_text(table := "name,seats\na,1\nb,2\n")
    assert qgcc("s.qgp", "--vertices", "t.csv", "--solve", "--solution", "t.csv").status == 1
    assert Path("t.csv").read_text() == table


EDGES = [(0, 1, 2.5), (1, 2, -1), (0, 3, 4)]
MATRIX = np.array([[0, 2.5, 0, 4], [2.5, 0, -1, 0], [0, -1, 0, 0], [4, 0, 0, 0]])


def in_rustworkx():
    graph = rustworkx.PyGraph()
    graph.extend_from_weighted_edge_list(EDGES)
    return graph


@pytest.mark.parametrize(
    "graph",
    [
        EDGES,
        [(u, v, {"weight": weight}) for u, v, weight in EDGES],
        MATRIX,
        np.triu(MATRIX),
        scipy.sparse.csr_array(MATRIX),
        scipy.sparse.coo_matrix(MATRIX),
        pd.DataFrame(EDGES, columns=["source", "target", "weight"]),
        nx.to_pandas_adjacency(nx.from_numpy_array(MATRIX)),
        in_rustworkx(),
    ],
    ids=lambda graph: type(graph).__name__,
)
def test_the_graphs_of_python(graph):
    problem = qgcir.parse("on edges { alpha = weight }", graph=graph)
    assert list(problem.names) == [0, 1, 2, 3]
    assert (problem.pairs.tolist(), problem.costs.tolist()) == (
        [[0, 1], [0, 3], [1, 2]],
        [2.5, 4, -1],
    )


def allowed(table, labels, graph=""):
    """Each vertex's labels under `allow v.t`."""
    if isinstance(table, str):
        Path("t.csv").write_text(table)
        table = "t.csv"
    spec = f"{graph}; labels <= {{ {labels} }}; on vertices {{ allow v.t }}"
    problem = qgcir.parse(spec, vertices=table)
    rows = zip(problem.names, problem.allowed, strict=True)
    return {
        name: [k for k, may in zip(problem.label_names, row, strict=True) if may]
        for name, row in rows
    }


@pytest.mark.parametrize(
    ("table", "labels", "expected"),
    [
        ("name,t\n#1,y\n# a note\nb,x\n", "x, y", {"#1": ["y"], "b": ["x"]}),
        ("name,t\na,x;y\nb,y;z\n", "x, y, z", {"a": ["x", "y"], "b": ["y", "z"]}),
        ('name,t\na,"1,0"\nb,"2,1"\n', "0, 1, 2", {"a": [0, 1], "b": [1, 2]}),
        ("name;t\na;2,0\nb;\n", "1, 2", {"a": [2], "b": [1, 2]}),
        ("name,t\na,1.10\n", '"1.1", "1.10"', {"a": ["1.10"]}),
        ("name,t\na,\n", "x, y", {"a": ["x", "y"]}),
        ({"a": {"t": [2, 3]}, "b": {"t": 1}}, "1, 2, 3", {"a": [2, 3], "b": [1]}),
        (
            pd.DataFrame({"id": [1, 0], "t": ["x", "y"]}).sort_values("id"),
            "x, y",
            {0: ["y"], 1: ["x"]},
        ),
    ],
)
def test_labels_from_cells(table, labels, expected, qgcc):
    assert allowed(table, labels) == expected


def test_a_list_of_names_and_a_blank_column(qgcc):
    Path("t.csv").write_text("name\nMary Smith\nJo Brown\n")
    assert list(qgcir.parse("lambda = 1", vertices="t.csv").names) == ["Mary Smith", "Jo Brown"]
    Path("t.csv").write_text("ann\nbo\n")
    assert warning_codes(qgcir.parse("lambda = 1", vertices="t.csv")) == ["guessed-header"]
    Path("g.csv").write_text("source,target,kind\na,b,\n")
    spec = 'on edges { alpha = 1 + (kind == "feud") + kind + (kind > 0) }'
    assert qgcir.parse(spec, graph="g.csv").costs.tolist() == [1]


@pytest.mark.parametrize("header", ["exam,pupil", "student,group"])
def test_one_known_title_orders_the_memberships(header):
    assert edges_of(read(f"{header}\na,1\nb,1\n", format="memberships")) == {("a", "b"): 1}


def test_another_file_of_the_kind_keeps_the_settings_of_the_spec(qgcc):
    Path("next.csv").write_text("student,exam\nx,a\nx,b\n")
    spec = 'graph "last.csv" [format = memberships]; on edges { require different }'
    assert list(qgcir.parse(spec, graph="next.csv").names) == ["a", "b"]


def test_the_row_that_is_no_number_is_named(tmp_path):
    (tmp_path / "t.csv").write_text("name,seats\na,1\nb,n/a\nc,2\n")
    with pytest.raises(qgcir.QgcError, match=r"line 3 of .*t.csv reads `b,n/a`"):
        qgcir.parse("size(seats) <= 2", vertices=tmp_path / "t.csv")

import gzip
import json
import random
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import scipy.io
from readers.graph_samples import (
    EDGES,
    NAMES,
    SAMPLES,
    as_bytes,
    edges_of,
    read,
    refusal,
    warning_codes,
)

from qgcir.readers import FORMATS, read_graph

NAMED = ("csv", "tsv", "matrix", "gml", "graphml", "gexf", "pajek", "json")
UNWEIGHTED = ("adjlist", "graph6", "sparse6", "dimacs-binary")
TEXT_FORMATS = [format for format in SAMPLES if format != "dimacs-binary"]


def assert_is_the_sample(graph, format):
    first = 0 if format.endswith("6") else 1
    names = NAMES if format in NAMED else list(range(first, first + 5))
    assert list(graph.names) == (names[:4] if format in ("edgelist", "csv", "tsv") else names)
    assert edges_of(graph) == {
        (names[u], names[v]): 1 if format in UNWEIGHTED else weight
        for (u, v), weight in EDGES.items()
    }
    assert graph.warnings == ()


def test_every_format_that_lists_edges_has_a_sample():
    assert set(FORMATS) - set(SAMPLES) == {"groups", "named-groups", "member-groups", "memberships"}


@pytest.mark.parametrize("format", SAMPLES)
def test_each_format_is_read_by_name_by_content_and_gzipped(format):
    assert_is_the_sample(read(SAMPLES[format], format=format), format)
    assert_is_the_sample(read(SAMPLES[format], "misleading.net"), format)
    assert_is_the_sample(read(gzip.compress(as_bytes(SAMPLES[format]))), format)


@pytest.mark.parametrize("format", TEXT_FORMATS)
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: "\n" + text.replace("\n", " \n\n"),
        lambda text: text.rstrip(),
    ],
    ids=["windows", "marked", "spaced", "unterminated"],
)
def test_the_way_of_saving_makes_no_difference(format, save):
    content = save(SAMPLES[format])
    if format == "metis" and content[0] == "\n":
        assert "blank line" in refusal(content, format=format).help
    else:
        assert_is_the_sample(read(content), format)


WRITERS = {
    "weighted-edgelist": nx.write_weighted_edgelist,
    "edgelist-with-dictionaries": nx.write_edgelist,
    "gml": nx.write_gml,
    "graphml": nx.write_graphml_xml,
    "gexf": nx.write_gexf,
    "pajek": nx.write_pajek,
    "json": lambda g, path: path.write_text(json.dumps(nx.node_link_data(g, edges="edges"))),
    "savetxt": lambda g, path: np.savetxt(path, nx.to_numpy_array(g)),
    "matrix-csv": lambda g, path: np.savetxt(path, nx.to_numpy_array(g), "%g", ","),
    "sparse": lambda g, path: scipy.io.mmwrite(path, nx.to_scipy_sparse_array(g)),
    "dense": lambda g, path: scipy.io.mmwrite(path, nx.to_numpy_array(g)),
    "adjlist": nx.write_adjlist,
    "graph6": lambda g, path: nx.write_graph6(g, path, header=False),
    "sparse6": nx.write_sparse6,
}


@pytest.mark.parametrize("writer", WRITERS)
def test_what_networkx_and_scipy_write_comes_back(tmp_path, writer):
    rng, path = random.Random(writer), tmp_path / "graph.mtx"
    for size in (3, 4, 5, 9, 70):
        source = nx.compose(nx.path_graph(size), nx.gnp_random_graph(size, 0.4, seed=size))
        for _, _, data in source.edges(data=True):
            data["weight"] = rng.choice([-1, 1]) * rng.randint(1, 99) / 8
        WRITERS[writer](source, path)
        graph = read_graph(path.rename(tmp_path / "graph"))
        is_weighted = writer not in UNWEIGHTED
        first = min(graph.names)
        assert {(u - first, v - first): w for (u, v), w in edges_of(graph).items()} == {
            tuple(sorted((u, v))): w if is_weighted else 1
            for u, v, w in source.edges.data("weight")
        }


@pytest.mark.parametrize(
    "format", sorted(set(SAMPLES) - {"edgelist", "csv", "tsv", "adjlist", "pajek", "sparse6"})
)
def test_a_file_cut_short_never_passes_in_silence(format):
    data = as_bytes(SAMPLES[format]).rstrip(b"\n")
    # Nothing can show that the very last number has lost some digits.
    last_number = data.rfind(b" ") + 1 if format != "dimacs-binary" else 0
    for length in range(len(data) * 2 // 3, last_number or len(data)):
        assert refusal(data[:length], format=format).span.file == "graph"


@pytest.mark.parametrize(
    "content",
    [
        "p edge 1000000000000 1\ne 1 2\n",
        b"23\np edge 1000000000000 1\n\0",
        "*Vertices 1000000000000\n*Edges\n1 2\n",
        "%%MatrixMarket matrix coordinate pattern general\n1000000000000 1000000000000 1\n1 2\n",
        "1000000000000 1\n1 2 1\n",
        "1000000000000 1\n2\n1\n",
        "1000000000000\n1 2 3\n4 5\n",
        ":~~~~~~~~",
        f"p edge {10**400} 1\n",
    ],
)
def test_a_huge_header_is_refused_with_the_flag(content):
    assert "--max-vertices" in refusal(content).help


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("graph [ " + "a [ " * 50_000, "nested"),
        ("[" * 50_000, "nested"),
        ("<graphml>" + "<a>" * 50_000, "nested"),
        ("a b {'weight': " + "[" * 50_000 + "}", "dictionary"),
        ("a b {'weight': __import__('os').getpid()}", "dictionary"),
        ('<!DOCTYPE g [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><graphml>&b;</graphml>', "entity"),
        ("a b 1e999999999", "exponent"),
        ("p edge 3 3\ne 1 2\ne 2 3\n", "promises 3 edges, but the file has 2"),
        ("p edge 3 1\ne 0 2\n", "vertex 0 is outside"),
        ("p edge 3 2\ne 1 2 5\ne 2 1 6\n", "weight 5 (line 2) and weight 6"),
        ("p cnf 3 1\n1 -2 0\n", "not a graph"),
        ("e 1 2\ne 2 3\n", "no line `p edge"),
        ("3 3\n1 2 1\n2 3 1\n", "promises 3 edges"),
        ("4\n1 2 3\n4 5\n", "promises 6 weights"),
        ("0 1 1 0\n1 0 1 0\n1 1 0 1\n", "4 columns but 3 rows"),
        ("NaN,1.5,0,2\n1.5,0,1,0\n0,1,0,1\n2,0,1,0\n", "`NaN` is not a number"),
        ("%%MatrixMarket matrix coordinate complex general\n2 2 1\n1 2 1 1\n", "complex"),
        ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "not the id of a vertex"),
        ("graph [ node [ id 1 ] node [ id 1 ] ]", "two vertices have the id"),
        ('{"edges": [{"source": 1, "target": 2, "weight": null}]}', "`null` is not a number"),
        ('<?xml version="1.0"?><svg></svg>', "not <graphml>"),
        ("<gexf></gexf>", "no <graph>"),
        ("graph g {\n a -- b\n}\n", "Graphviz"),
        ("D|?\nD|?\n", "second graph"),
        (" \n", "empty"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_files_name_the_cause(content, cause):
    assert cause in refusal(content).message


@pytest.mark.parametrize(
    ("content", "readings"),
    [
        ("3 2\n1 2\n1 3\n", {"edgelist": 3, "gset": 2}),
        ("4 4\n2 4\n1 3\n2 4\n1 3\n", {"metis": 4}),
        ("0 5\n5 0\n", {"edgelist": 1, "matrix": 1}),
    ],
)
def test_an_ambiguous_file_names_its_readings(content, readings):
    for format, edges in readings.items():
        assert f"--format {format}" in refusal(content).help
        assert len(read(content, format=format).edges) == edges


def test_the_extension_settles_a_close_call():
    assert len(read("3 2\n1 2\n1 3\n", "g.edges").edges) == 3
    assert len(read("3 2\n1 2\n1 3\n", "g.rudy.gz").edges) == 2


@pytest.mark.parametrize(
    ("count", "codes"), [(4, []), (2, []), (1, ["graph-count"])], ids=["lines", "edges", "too-few"]
)
def test_dimacs_counts_lines_or_edges(count, codes):
    graph = read(f"p edge 4 {count}\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n")
    assert (list(graph.names), edges_of(graph)) == ([1, 2, 3, 4], {(1, 2): 1, (2, 3): 1})
    assert warning_codes(graph) == codes


def test_a_dimacs_header_that_doubles_the_count_gets_a_warning():
    assert warning_codes(read("p edge 3 4\ne 1 2\ne 2 3\n")) == ["graph-count"]


@pytest.mark.parametrize(
    ("content", "attribute", "values"),
    [
        ("p edge 3 1\nn 2 7\ne 1 2\n", "weight", [1, 7, 1]),
        ("3 1 10\n4 2\n5 1\n6\n", "weight", [4, 5, 6]),
        (SAMPLES["gml"], "size", [2, 0, 0, 0, 0]),
        (SAMPLES["json"], "size", [2, 0, 0, 0, 0]),
        (SAMPLES["pajek"], "x", [Fraction(1, 2), 0, 0, 0, 0]),
    ],
)
def test_numbers_on_vertices_become_attributes(content, attribute, values):
    assert read(content).vertex_attributes[attribute].tolist() == values


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("3 1\n\n% a comment\n3\n2\n", {(2, 3): 1}),
        ("3 2\n0 1 5\n1 2 6\n", {(0, 1): 5, (1, 2): 6}),
        ("3\n4 0 5\n", {(1, 2): 4, (2, 3): 5}),
        ("*vertices 3\n*edgeslist\n1 2 3\n", {(1, 2): 1, (1, 3): 1}),
        ("*Vertices 2\n*Matrix\n0 4\n4 0\n", {(1, 2): 4}),
        ('{"nodes": [{"name": "a"}, {"name": "b"}], "links": [[0, 1, 2]]}', {("a", "b"): 2}),
        ('{"edges": [{"source": [0, 0], "target": [0, 1]}]}', {("(0, 0)", "(0, 1)"): 1}),
        ("0 1 1\n1 0 2\n1 2 0\n", {(0, 1): 1, (0, 2): 1, (1, 2): 2}),
        ("3\n0 1 1\n1 0 0\n1 0 0\n", {(0, 1): 1, (0, 2): 1}),
        ("a,b,c\n0,1,1\n1,0,0\n1,0,0\n", {("a", "b"): 1, ("a", "c"): 1}),
        ("a 0 1 1\nb 1 0 0\nc 1 0 0\n", {("a", "b"): 1, ("a", "c"): 1}),
        ('"a" "b" "c"\n"a" 0 1 1\n"b" 1 0 0\n"c" 1 0 0\n', {("a", "b"): 1, ("a", "c"): 1}),
        ("Title;;;\n\n;a;b;c\nc;0,5;;\na;;2;0,5\nb;2;;\n", {("c", "a"): 0.5, ("a", "b"): 2}),
        (",0,1,2\n0,0,7,0\n1,7,0,0\n2,0,0,0\n", {(0, 1): 7}),
        (",1.5,,2\n1.5,,,\n,,,1\n2,,1,\n", {(0, 1): 1.5, (0, 3): 2, (2, 3): 1}),
    ],
)
def test_dialects(content, edges):
    assert edges_of(read(content)) == edges


def test_an_unknown_format_gets_a_suggestion():
    assert refusal("1 2", format="graphlm").help == "did you mean `graphml`?"


def test_reading_imports_no_heavy_library():
    code = (
        "import sys, qgcir.readers as r; r.parse_graph(b'1 2', 'g');"
        "print({'networkx', 'scipy', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


@pytest.mark.parametrize(("first", "is_warned"), [(6, True), (2, False)])
def test_a_balanced_cut_says_how_to_balance_the_weights_of_metis(first, is_warned, qgcc):
    Path("g.graph").write_text(f"4 3 010\n{first} 2\n2 1 3\n2 2 4\n2 3\n")
    run = qgcc("g.graph", "--problem", "balanced-cut")
    assert ("size(weight) <=" in run.err) == is_warned

import io
from contextlib import suppress

import numpy as np
import pytest
import scipy.io
from readers.graph_samples import edges_of, read, refusal, warning_codes

from qgcir import QgcError


def saved(matrix, **options):
    stream = io.StringIO()
    np.savetxt(stream, matrix, **options)
    return stream.getvalue()


def as_matrix_market(matrix):
    stream = io.BytesIO()
    scipy.io.mmwrite(stream, matrix.astype(float), symmetry="general")
    return stream.getvalue()


def assert_holds(graph, matrix, tolerance=1e-12):
    found = np.diag(graph.loop_weights.floats())
    found[tuple(graph.edges.T)] = graph.edge_attributes["weight"].floats()
    np.testing.assert_allclose(found, np.triu(matrix), atol=tolerance)


@pytest.mark.parametrize("size", range(1, 7))
@pytest.mark.parametrize("diagonal", [0, 1, None])
@pytest.mark.parametrize("options", [{}, {"delimiter": ","}, {"fmt": "%.17g"}], ids=str)
def test_a_small_square_is_a_matrix(size, diagonal, options):
    if size == 1 and "fmt" in options:
        options = {"fmt": "%.9f"}
    for seed in range(5):
        matrix = np.atleast_2d(np.cov(np.random.default_rng(seed).normal(size=(size, 9))))
        if diagonal is not None:
            np.fill_diagonal(matrix, diagonal)
        assert_holds(read(saved(matrix, **options), "m.txt"), matrix, 1e-9)


@pytest.mark.parametrize(
    "write",
    [saved, as_matrix_market, lambda m: f"*Vertices {len(m)}\n*Matrix\n{saved(m)}"],
    ids=["table", "matrix-market", "pajek"],
)
@pytest.mark.parametrize("size", [2, 3, 4, 30])
def test_halves_that_differ_by_rounding_agree(write, size):
    data = np.random.default_rng(size).normal(size=(size, 90))
    nudged = np.corrcoef(data)
    nudged[0, 1] = np.nextafter(nudged[1, 0], 2)
    for matrix in (nudged, np.linalg.inv(nudged), np.corrcoef(data, dtype=np.float32)):
        assert_holds(read(write(matrix)), matrix, 1e-6)


@pytest.mark.parametrize(
    ("first", "second"),
    [("0.3", "0.30000001"), ("1e-18", "2e-18"), ("1000000000000001", "1000000000000002")],
)
def test_a_real_difference_is_shown(first, second):
    assert f"and weight {second}" in refusal(f"a b {first}\nb a {second}\nb c 1\n").message


@pytest.mark.parametrize(
    "content",
    ["1 0.3 0.5\n0.4 1 0.2\n0.5 0.2 1\n", "1 0\n0 1\n", "1 2 3\n2 1 4\n3 4 1\n", "1 .5\n.7 1\n"],
)
def test_a_doubtful_square_names_both_readings(content):
    assert "--format edgelist or --format matrix" in refusal(content).help


def test_a_small_matrix_with_a_bad_cell_never_passes_in_silence():
    for bad in ("nan", "n/a", "about"):
        for place in range(9):
            cells = ["1", "0.3", "-0.5", "0.3", "1", "0.2", "-0.5", "0.2", "1"]
            cells[place] = bad
            with suppress(QgcError):
                assert read("{},{},{}\n{},{},{}\n{},{},{}\n".format(*cells)).warnings


def test_a_symmetric_square_of_plain_edges_draws_a_warning():
    assert warning_codes(read("4 2 1\n2 5 3\n1 3 6\n")) == ["ambiguous-format"]
    assert warning_codes(read("1 2\n2 3\n")) == []


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("3 2 011 1\n7 2 5\n8 1 5 3 6\n9 2 6\n", {(1, 2): 5, (2, 3): 6}),
        ("3 3 010 2\n1 1 2 3\n1 1 1 3\n1 1 1 2\n", {(1, 2): 1, (1, 3): 1, (2, 3): 1}),
        ("4 2 011 2\n1 1 2 5\n1 1 1 5\n1 1 4 6\n1 1 3 6\n", {(1, 2): 5, (3, 4): 6}),
        ("4 3 10 1\n1 2\n1 1 3\n1 2 4\n1 3\n", {(1, 2): 1, (2, 3): 1, (3, 4): 1}),
        ("*Vertices 5 2\n*Matrix\n1 0 2\n0 3 0\n", {(1, 3): 1, (1, 5): 2, (2, 4): 3}),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 1.5D+01\n", {(1, 2): 15}),
        ("%%MatrixMarket matrix array real symmetric\n2 2\n0\n25d-1\n0\n", {(1, 2): 2.5}),
        (",a,b\na,FALSE,TRUE\nb,TRUE,FALSE\n", {("a", "b"): 1}),
        ("False True False\nTrue False True\nFalse True False\n", {(0, 1): 1, (1, 2): 1}),
        (",#a,#b\n#a,0,2\n#b,2,0\n", {("#a", "#b"): 2}),
    ],
)
def test_tables_of_numbers_in_other_dialects(content, edges):
    graph = read(content)
    assert (edges_of(graph), graph.warnings) == (edges, ())

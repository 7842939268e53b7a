"""No name hides another in silence, and no two texts or limits are confused."""

import networkx as nx
import numpy as np
import pytest

import qgcir


def codes(problem):
    return [found.code for found in problem.warnings]


def optimum(problem):
    return qgcir.compile(problem).solve("exact").objective


@pytest.mark.parametrize("name", ["n", "m", "total_weight", "price"])
@pytest.mark.parametrize(
    "use",
    [
        "on edges { beta = X }",
        "on pairs where X > 1 { alpha = weight }",
        "size(max(X, 1)) <= 3",
        "on vertices where X > 1 { allow p }",
    ],
)
def test_a_name_with_two_meanings_is_refused(name, use):
    graph = nx.Graph([("a", "b", {name: 9})])
    graph.nodes["a"][name] = 2
    with pytest.raises(qgcir.QgcError, match=f"`{name}` is both") as caught:
        qgcir.parse("param price = 4; labels <= { p, q }\n" + use.replace("X", name), graph=graph)
    assert caught.value.diagnostic.span.line == 2


@pytest.mark.parametrize(
    ("text", "best", "warned"),
    [
        ("labels = 2; size(n) <= 3; on edges { beta = 1 }", 1, []),
        ("lambda = 1; size(m) <= 100; size(v.m) <= 6", 2, []),
        ("lambda = 1; size(m) <= m * 3", 2, []),
        ("lambda = 1; size(v.m / n) <= 2", 2, ["hidden-name"]),
        ("param seats = 4; lambda = 1; size(max(v.seats, 1)) <= seats", 1, []),
        ("param seats = 2; lambda = 1; size(v.seats >= seats) <= 1", 1, ["hidden-name"]),
        ("param kind = 5; labels = 3; on edges { beta = kind }", 10, ["hidden-name"]),
        ("param labels = 5; labels = 3; on edges { beta = labels }", 10, ["hidden-name"]),
        ("param labels = 3; labels = labels; on edges { beta = labels }", 6, []),
        ("labels = 3; on edges { beta = true }", 14, ["hidden-name"]),
    ],
)
def test_a_clash_that_the_spec_settles(text, best, warned):
    vertices = {
        "a": {"n": 1, "m": 3, "seats": 1},
        "b": {"n": 1, "m": 3, "seats": 2},
        "c": {"n": 2, "m": 3},
    }
    edges = [(u, v, {"kind": "tie", "true": 7}) for u, v in ("ab", "bc")]
    problem = qgcir.parse(text, graph=edges, vertices=vertices)
    assert (optimum(problem), codes(problem)) == (best, warned)


def test_limits_that_differ_only_in_the_spaces_of_a_string_are_two():
    problem = qgcir.parse(
        """graph { a [room = "x y"]; b [room = "x  y"]; c [room = "x  y"] }
        lambda = 1; size(room == "x y") <= 2; size(room == "x  y") <= 1"""
    )
    assert optimum(problem) == 2


def test_a_vertex_named_like_the_selector():
    problem = qgcir.parse("graph { vertices -- b }; labels <= { p, q }; on vertices { allow p }")
    assert codes(problem) == ["hidden-name"]


@pytest.mark.parametrize("column", ["n", "total_weight", "total_loop_weight", "resolution"])
def test_built_in_problems_read_no_column_but_the_weight(column):
    graph = nx.path_graph(4)
    nx.set_edge_attributes(graph, 7, column)
    problem = qgcir.from_networkx(graph, "modularity")
    expected = -nx.community.modularity(graph, [{0, 1}, {2, 3}])
    assert qgcir.score(problem, {0: 0, 1: 0, 2: 1, 3: 1}).objective == pytest.approx(expected)


@pytest.mark.parametrize("other", ["Feud", "feud ", "feud\N{NO-BREAK SPACE}", "feud."])
@pytest.mark.parametrize("test", ['kind == "feud"', '"feud" != kind', "u.side == v.side"])
def test_two_spellings_of_a_text_are_warned_of(other, test):
    edges = [("a", "b", {"kind": "feud"}), ("b", "c", {"kind": other})]
    vertices = {"a": {"side": "feud"}, "b": {"side": "feud"}, "c": {"side": other}}
    problem = qgcir.parse(f"on edges where {test} {{ alpha = 1 }}", graph=edges, vertices=vertices)
    assert codes(problem) == ["similar-names"]


def test_colouring_has_two_spellings(qgcc, tmp_path):
    assert optimum(qgcir.from_networkx(nx.cycle_graph(3), "colouring")) == 3
    (tmp_path / "g.csv").write_text("source,target\na,b\n")
    run = qgcc(tmp_path / "g.csv", "--problem", "colouring", "--solve", "--sampler", "exact")
    assert "objective 2 with 2 labels" in run.out


@pytest.mark.parametrize(
    ("limit", "says"),
    [
        ("size(seats) <= 8", "size(seats) of 10, above the limit of 8"),
        ("size(seats / 20) <= 0.3", "of 0.5, above the limit of 0.3"),
        ("size(seats) >= 12; size(seats) <= 18", "at least 12 and at most 18"),
        ("size(seats) <= 15", "2 parts of size(seats) 15 or less"),
        ("size(seats) <= 25; on vertices { allow p }", "of 30, above 25"),
    ],
)
def test_messages_give_a_limit_as_it_is_written(limit, says):
    graph = "graph { a [seats = 10]; b [seats = 10]; c [seats = 10] }; labels <= { p, q }\n"
    with pytest.raises(qgcir.QgcError) as caught:
        qgcir.parse(graph + limit)
    assert says in str(caught.value)


def test_a_broken_limit_is_given_as_it_is_written():
    problem = qgcir.parse(
        """graph { a [seats = 10]; b [seats = 10] }; size(seats) >= 11 * label.index
        labels <= { p [most = 15], q [most = 25] }; size(seats) <= label.most"""
    )
    for labels, says in (([0, 0], "at most 15"), ([0, 1], "at least 11")):
        assert says in next(problem.breaches(np.array(labels)))

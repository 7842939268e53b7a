"""Sizes, named labels and text in specs, against labellings that are enumerated here."""

from fractions import Fraction
from itertools import product

import networkx as nx
import pytest
from checkout import ROOT

import qgcir

GRAPH = """graph {
  a [seats = 3, room = "x", day = "mon"]; b [seats = 1, room = "y", day = "mon; wed"]
  c [seats = 2, room = "x"]; d [seats = 2, room = "z"]
  a -- b [kind = "feud"]; c -- d [kind = "friends", weight = 2]
}
"""
SEATS = {"a": 3, "b": 1, "c": 2, "d": 2}
DAYS = "labels <= { mon, tue, wed }\n"


def feasible(text):
    problem = qgcir.parse(GRAPH + DAYS + text)
    every = (dict(zip("abcd", row, strict=True)) for row in product(problem.label_names, repeat=4))
    return {tuple(day.values()): qgcir.score(problem, day).feasible for day in every}


def loads(day, weights=None):
    return [sum((weights or {}).get(v, 1) for v in day if day[v] == d) for d in {*day.values()}]


@pytest.mark.filterwarnings("ignore::qgcir.QgcWarning")
@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("size <= 2", lambda day: max(loads(day)) <= 2),
        ("size ≥ 2", lambda day: min(loads(day)) >= 2),
        ("size = 2", lambda day: set(loads(day)) == {2}),
        ("size <= 3.5; size <= 9; size >= 1.5", lambda day: set(loads(day)) == {2}),
        ("size <= ceil(n / labels)", lambda day: max(loads(day)) <= 2),
        ("size(seats) <= floor(9 / 2)", lambda day: max(loads(day, SEATS)) <= 4),
        ("param seats = 4; size(seats) <= seats", lambda day: max(loads(day, SEATS)) <= 4),
        ("size(v.seats / 2) >= 3/2", lambda day: min(loads(day, SEATS)) >= 3),
        ('size(room == "x") <= 1', lambda day: day["a"] != day["c"]),
        ("on a { allow mon }", lambda day: day["a"] == "mon"),
        ("on a { allow mon, tue, forbid mon }", lambda day: day["a"] == "tue"),
        ('on a { allow mon,\n "wed" }; on a { allow wed, tue }', lambda day: day["a"] == "wed"),
        ("on vertices where v.seats == 2 { forbid wed }", lambda d: "wed" not in (d["c"], d["d"])),
        ('on vertices where room != "x" { allow tue }', lambda d: d["b"] == d["d"] == "tue"),
        ("on vertices { allow v.day }", lambda day: day["a"] == "mon" and day["b"] != "tue"),
        ("on vertices { forbid v.day }", lambda day: day["a"] != "mon" and day["b"] == "tue"),
        ('on edges where kind == "feud" { require different }', lambda d: d["a"] != d["b"]),
        ("on pairs where u.room == v.room { require same }", lambda day: day["a"] == day["c"]),
    ],
)
def test_which_labellings_are_feasible(text, holds):
    found = feasible(text)
    assert found == {row: holds(dict(zip("abcd", row, strict=True))) for row in found}


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("size <= 1", "3 parts of size 1 or less cannot hold all 4"),
        ("size >= 5", "all the vertices together have 4"),
        ("size(seats) <= 2", "a has a size(seats) of 3"),
        ("size(-seats) <= 2", "cannot be negative"),
        ("size(sets) <= 2", "did you mean `seats`?"),
        ("size(room) <= 2", "holds text"),
        ("size < 2", "`size <= N`"),
        ("on a { allow mom }", "did you mean `mon`?"),
        ("on a { allow mon tue }", "commas"),
        ("on a { allow mon; forbid mon }", "a may take no label"),
        ("on a { allow mon; allow tue }", "join the lists"),
        ("on vertices { allow v.room }", "no label `x`, which a has for `room`"),
        ("on vertices { allow mon }; on a -- b { require different }", "both may take only `mon`"),
        ("on vertices { alpha = 1 }", "belong to pairs"),
        ("on edges { allow mon }", "belongs to vertices"),
        ("on vertices where u.seats { allow mon }", "must be `v`"),
        ("on edges where kind == feud { alpha = 1 }", 'in quotes: "feud"'),
        ('on edges where kind < "g" { alpha = 1 }', "only be compared"),
        ('on edges where weight == "2" { alpha = 1 }', "only be compared"),
        ("lambda = ceil(1, 2)", "one argument"),
        ("lambda = round()", "needs a number"),
    ],
)
def test_what_is_refused(text, says):
    with pytest.raises(qgcir.QgcError) as caught:
        qgcir.parse(GRAPH + DAYS + text)
    assert says in caught.value.diagnostic.render()
    assert caught.value.diagnostic.span.line == 7


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("labels <= 2; on a { allow 1 }", "needs labels with names"),
        ('labels <= { 1, "1" }', "listed twice"),
        ("labels <= { }", "no label"),
        ("labels = { x, y }; on vertices { forbid y }", "no vertex may take `y`"),
        ("size <= n / labels", "which `labels <= K` or --labels sets"),
        ('vertices "absent.csv"', "does not exist"),
    ],
)
def test_what_is_refused_of_labels_and_tables(text, says):
    with pytest.raises(qgcir.QgcError) as caught:
        qgcir.parse(GRAPH + text)
    assert says in caught.value.diagnostic.render()


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ('on edges where kind == "Feud" { alpha = 1 }', "unknown-text"),
        ("on pairs where u.day == v.day { alpha = 1 }", "blank-attribute"),
    ],
)
def test_likely_slips_are_warned_of(text, code):
    with pytest.warns(qgcir.QgcWarning):
        assert code in [found.code for found in qgcir.parse(GRAPH + text).warnings]


def test_an_override_takes_the_first_names():
    text = "graph { a -- b }; labels <= { x, 7, z }; on a { allow 7, z }; size <= n / labels"
    problem = qgcir.parse(text, labels=2)
    assert qgcir.compile(problem).solve("exact").labels == {"a": 7, "b": "x"}
    with pytest.raises(qgcir.QgcError, match="only 3 have names"):
        qgcir.parse(text, labels=4)


def test_the_words_for_these_are_still_free_as_names():
    problem = qgcir.parse(
        """param size = 2; param allow = 3; param labels = 5; param ceil = 7
        graph { size -- vertices [forbid = 11]; vertices -- allow; size [vertices = 13] }
        labels <= size
        on vertices -- allow { alpha = allow + labels + ceil }
        on size -- vertices { alpha = forbid + u.vertices }"""
    )
    assert (problem.limit, problem.costs.tolist(), problem.limited) == (2, [24, 15], False)


@pytest.mark.parametrize(("labels", "imbalance", "cut"), [(2, 0, 3), (2, "1/2", 1), (3, 0.03, 5)])
def test_balanced_cut(labels, imbalance, cut):
    graph = nx.lollipop_graph(4, 2)
    problem = qgcir.from_networkx(graph, "balanced-cut", labels, params={"imbalance": imbalance})
    most = (1 + Fraction(imbalance)) * -(-6 // labels)
    cuts = [
        sum(row[u] != row[v] for u, v in graph.edges)
        for row in product(range(labels), repeat=6)
        if len({*row}) == labels and max(map(row.count, row)) <= most
    ]
    assert qgcir.compile(problem).solve(seed=1).objective == min(cuts) == cut


def test_each_line_shows_what_it_contributes():
    problem = qgcir.parse(
        "graph { a -- b -- c [weight = 2] }\non edges { beta = weight }\n"
        "on a -- b {\n alpha = -5\n}\nlambda = 1/2\nconstant = 7"
    )
    solution = qgcir.score(problem, {"a": 0, "b": 0, "c": 1})
    assert [(each.line, each.text, each.value) for each in solution.contributions] == [
        (2, "on edges { beta = weight }", 2),
        (4, "on a -- b { alpha = -5 }", -5),
        (6, "lambda = 1/2", 1),
        (7, "constant = 7", 7),
    ]
    assert solution.objective == 5


def test_the_sudoku_is_solved_and_its_answer_scores(qgcc):
    spec = ROOT / "examples/sudoku.qgp"
    solved = qgcc(spec, "--solve", "--sampler", "local", "--seed", 1, "--solution", "cells.csv")
    assert solved.status == 0
    with open("cells.csv") as file:
        digit = dict(line.strip().split(",")[:2] for line in file)
    for group in (spec.parent / "sudoku-groups.txt").read_text().splitlines():
        assert sorted(digit[cell] for cell in group.split()) == list("123456789")
    for line in (spec.parent / "sudoku-givens.csv").read_text().splitlines()[1:]:
        assert digit[line[:4]] == line[-1]
    assert qgcc("score", spec, "cells.csv").status == 0


@pytest.mark.parametrize("encoding", ["log", "one-hot", "domain-wall"])
@pytest.mark.parametrize("name", ["wedding", "mesh", "timetable", "sudoku"])
@pytest.mark.filterwarnings("ignore::qgcir.QgcWarning")
def test_the_examples_keep_the_guarantee(name, encoding):
    problem = qgcir.load(ROOT / f"examples/{name}.qgp")
    assert not problem.warnings
    assert qgcir.compile(problem, encoding=encoding).report["guarantee"] == "optimal"


def test_equal_parts_need_no_slack_and_a_forbidden_label_no_bit():
    def variables(text):
        problem = qgcir.parse("graph cycle(6); on edges { beta = 1 }; " + text)
        return qgcir.compile(problem, encoding="one-hot").bqm.num_variables

    assert variables("labels <= 3; size <= 2") == 18
    assert variables("labels <= { x, y, z }; on 0 { forbid x }; on 1 { forbid y }") == 16

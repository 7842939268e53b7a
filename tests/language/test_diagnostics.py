"""Bad specs: each names its place, its cause and a remedy."""

import networkx as nx
import pytest

import qgcir

GRAPH = "graph { a -- b -- c }\n"


def refusal(text):
    with pytest.raises(qgcir.QgcError) as caught:
        qgcir.parse(text)
    return caught.value


@pytest.mark.parametrize(
    ("line", "marked", "says"),
    [
        ("lamda = 1", "lamda", "did you mean `lambda`?"),
        ("on edgs { alpha = 1 }", "edgs", "did you mean `edges`?"),
        ("on edges { alfa = 1 }", "alfa", "did you mean `alpha`?"),
        ("on edges { require diferent }", "diferent", "require different"),
        ("on edges { alpha = wieght }", "wieght", "did you mean `weight`?"),
        ("on edges { alpha = 2,5 }", "5", "decimals take a point"),
        ("lambda = 2,5", ",", "decimals take a point"),
        ("on edges where weight = 1 { alpha = 1 }", "=", "`==`"),
        ("on edges { alpha = 1; alpha = 2 }", "alpha = 2", "twice"),
        ("on pairs { alpha = 1 / weight }", "1 / weight", "division by zero"),
        ("on edges { alpha = u.size }", "size", "no vertex has"),
        ("on edges { alpha = degree(a) }", "a", "`u` or `v`"),
        ("on a -- d { alpha = 1 }", "d", "no vertex `d`"),
        ("on a -- a { alpha = 1 }", "a -- a", "two different vertices"),
        ("alpha = 1", "alpha", "belongs in a block"),
        ("labels < 3", "<", "labels <= K"),
        ("labels == 2", "=", "a single `=`"),
        ("lambda = round(1, 99)", "round(1, 99)", "decimal places"),
        ("labels <= 0", "0", "1 or more"),
        ("labels <= 2.5", "2.5", "whole number"),
        ("labels <= 2^20", "2^20", "--max-labels"),
        ("labels = 4", "labels = 4", "exactly 4 labels are demanded of 3 vertices"),
        ("lambda = -1", "-1", "cannot be negative"),
        ("lambda = weight", "weight", "only in an `on` block"),
        ("lambda = 2^0.5", "0.5", "whole number"),
        ("lambda = 9^9^9^9", "9^9^9", "limit"),
        ("lambda = 1e999999999", "1e999999999", "limit"),
        ("lambda = sin(2)", "sin", "no function"),
        ("lambda = __import__(os)", "__import__", "no function"),
        ("param x = y; param y = x", None, "cycle"),
        ("param n = 1", "n", "already has a meaning"),
        ("graph { c }", "graph { c }", "already given on line 1"),
        (
            "on edges { require same }; on a -- c { require different }",
            "require different",
            "contradict",
        ),
        ("lambda = " + "(" * 50_000, "(", "nesting"),
        ("lambda = " + "-" * 5_000 + "1", None, "nesting"),
        ("lambda = 2" + "^2" * 5_000, None, "nesting"),
    ],
    ids=lambda case: str(case)[:30],
)
def test_errors_point_at_their_cause(line, marked, says):
    failure = refusal(GRAPH + line)
    span = failure.diagnostic.span
    assert span.line == 2
    assert marked is None or line[span.column - 1 :][: span.length] == marked
    assert says in str(failure)
    assert len(str(failure)) < 600


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("", "no graph"),
        ("graph { }", "no vertices"),
        ("graph { a -- b", "never closed"),
        ('graph { a -- "b }', "close the string"),
        ("graph { a -> b }", "join vertices with `--`"),
        ("graph { a -- b [weight = 1]; b -- a [weight = 2] }", "given twice"),
        ('graph "absent.col"', "does not exist"),
        ("graph peterson()", "did you mean `petersen`?"),
        ("graph cycle()", "cycle(n)"),
        ("graph gnp(n = 5, 0.5)", "not the arguments"),
        ("graph cycle(n)", "its own size"),
        ("graph complete(10^6)", "--max-pairs"),
        ("graph hypercube(10^100)", "--max-vertices"),
        ("graph regular(3, 5)", "no such graph"),
        ("graph empty(10^5); on pairs { alpha = 1 }", "--max-pairs"),
    ],
)
def test_bad_graphs(text, says):
    assert says in str(refusal(text))


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("graph { a -- b }\nlabel <= 2\non edges if {\n alpha = 1\n}\nlambda = *\n", [2, 3, 6]),
        ("graph {\n a - b\n c -- }\non edges {\n alpha 1\n beta = 2 }\nfoo\n", [2, 3, 5, 7]),
        (GRAPH + "lambda = (1 +\n * 2)\nconstant = (1 +\n 1)\nfoo", [3, 6]),
        (GRAPH + "lambda = x\non edges { alpha = y }\nlabels <= z\n", [2, 3, 4]),
    ],
)
def test_several_errors_come_at_once(text, lines):
    assert [found.span.line for found in refusal(text).diagnostics] == lines


@pytest.mark.parametrize(
    ("line", "codes"),
    [
        ("lambda = 1", []),
        ("param x = 1; lambda = 1", ["unused-parameter"]),
        ("on edges where weight > 5 { alpha = 1 }; lambda = 1", ["empty-selection"]),
        ("on edges { alpha = 1; beta = 1 }", ["no-effect"]),
        ("on edges { alpha = degree(u) }", ["asymmetric"]),
    ],
)
def test_likely_slips_are_warned_of(line, codes):
    assert [found.code for found in qgcir.parse(GRAPH + line).warnings] == codes


def test_a_misspelt_attribute_is_warned_of():
    (found,) = qgcir.parse("graph { a -- b [wieght = 7] }; on edges { beta = weight }").warnings
    assert (found.code, found.help) == ("unused-attribute", "did you mean `weight`?")


@pytest.mark.parametrize(
    "slip",
    [
        lambda: qgcir.load(nx.path_graph(2)),
        lambda: qgcir.parse(b"graph { a }"),
        lambda: qgcir.parse("lambda = 1", graph="absent.col"),
        lambda: qgcir.from_networkx({0: 1}),
        lambda: qgcir.from_networkx(nx.path_graph(2), "colors"),
        lambda: qgcir.from_networkx(nx.Graph([(0, 1, {"weight": 0})]), "modularity"),
        lambda: qgcir.compile("problem.qgp"),
        lambda: qgcir.verify(qgcir.parse(GRAPH)),
    ],
)
def test_slips_in_python_get_a_remedy(slip):
    with pytest.raises(qgcir.QgcError) as caught:
        slip()
    assert caught.value.diagnostic.help


def test_the_caret_stands_under_the_cause():
    assert str(refusal(GRAPH + "lambda = 1 + cost")).splitlines() == [
        "error[unknown-name]: `cost` is not defined here",
        " --> <spec>:2:14",
        "  |",
        "2 | lambda = 1 + cost",
        "  |              ^^^^",
        "  = help: define it with `param cost = ...`",
    ]


def test_a_limit_can_be_raised():
    with qgcir.raised_limits(labels=2**20):
        problem = qgcir.from_networkx(nx.path_graph(2), "max-cut", labels=2**20)
        assert qgcir.compile(problem, quadratize="small").report["variables"] == 2 * 20 + 2 * 20

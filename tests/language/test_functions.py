"""`sum`, and the functions that round."""

import math
from decimal import Context, Decimal
from fractions import Fraction

import pytest

import qgcir

GRAPH = "graph { a [load = 2]; b [load = 5]; c; a -- b [weight = 3]; b -- c [weight = 1/2] }\n"


def value(expression):
    return qgcir.parse(f"{GRAPH}lambda = 1; constant = {expression}").constant


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("sum(v.load)", 7),
        ("sum(load)", 7),
        ("sum(1)", 3),
        ("sum(degree(v) * v.load)", 12),
        ("sum(v.load > sum(v.load) / n)", 1),
        ("sqrt(2)", Fraction("1.414214")),
        ("sqrt(10^40)", 10**20),
        ("sqrt(6.25e-12)", Fraction("0.000002")),  # A half goes to even.
        ("exp(0) + log(1) + sqrt(0)", 1),
        ("exp(-10^9)", 0),
        ("log(10^400)", Fraction("921.034037")),
        ("round(5 / 2) + round(-7 / 2) + ceil(-1 / 3) + floor(-1 / 3)", -3),
    ],
)
def test_values(expression, expected):
    assert value(expression) == expected


@pytest.mark.parametrize(("name", "method"), [("sqrt", "sqrt"), ("exp", "exp"), ("log", "ln")])
def test_each_result_is_the_true_value_rounded_to_six_places(name, method):
    numbers = [Decimal(k**3) / 1000 for k in range(1, 50)]
    edges = [(0, at + 1, number) for at, number in enumerate(numbers)]
    problem = qgcir.parse(f"on edges {{ alpha = {name}(weight) + 10 }}", graph=edges)
    true = (Fraction(getattr(Context(prec=200), method)(number)) for number in numbers)
    assert problem.costs.tolist() == [round(each, 6) + 10 for each in true]
    assert problem.costs.at(9) == pytest.approx(getattr(math, name)(1) + 10, abs=1e-6)


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("lambda = sqrt(-1)", "`sqrt` of -1 is undefined"),
        ("on pairs { alpha = log(weight) }", "`log` of 0 is undefined"),
        ("lambda = exp(10^9)", "past the limit"),
        ("lambda = sum(v.load, 1)", "takes one argument"),
        ("lambda = sum(weight)", "belongs to a pair"),
        ("lambda = sum(u.load)", "must be `v`"),
    ],
)
def test_refusals(line, says):
    with pytest.raises(qgcir.QgcError, match=says):
        qgcir.parse(GRAPH + line)


def test_a_sum_in_a_limit():
    problem = qgcir.parse(GRAPH + "labels = 2; size(load) <= 1.5 * sum(v.load) / labels")
    assert qgcir.score(problem, {"a": 0, "b": 1, "c": 1}).feasible
    assert not qgcir.score(problem, {"a": 1, "b": 1, "c": 0}).feasible


@pytest.mark.parametrize("word", ["label", "cost", "sum", "sqrt", "exp", "log", "index", "same"])
def test_new_words_are_still_names(word):
    text = """graph { W [X = 2]; W -- b [Y = 3] }; labels <= { W [X = 1], other }
    param P = 5; on W { allow W }; on W -- b { require different }
    on edges { beta = Y + u.X + v.X + P }; on vertices { cost = 0 * label(v).X }"""
    for roles in ("WXY", "WP"):
        spec = text
        for role in roles:
            spec = spec.replace(role, word)
        assert qgcir.score(qgcir.parse(spec), {word: word, "b": "other"}).objective == 10

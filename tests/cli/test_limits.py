"""Sizes and named labels through each command."""

import csv
from itertools import product
from pathlib import Path

import pytest

import qgcir

SPEC = """graph { a -- b -- c -- a; c -- d [weight = 3]; a [seats = 2]; b [seats = 1]
  c [seats = 1]; d [seats = 1] }
labels <= { "=top", door }
size(seats) <= 3
on edges { beta = weight }
on a { forbid "=top" }
"""
# a and b, or a alone, sit by the door; either way two edges of the triangle are cut.
OPTIMUM = 2


@pytest.fixture
def spec(qgcc):
    Path("s.qgp").write_text(SPEC)
    return "s.qgp"


@pytest.mark.parametrize("encoding", ["log", "one-hot", "domain-wall"])
def test_verify_and_a_saved_map(qgcc, spec, encoding):
    assert qgcc("verify", spec, "--encoding", encoding).status == 0
    out = qgcir.compile(qgcir.load(spec), encoding=encoding)
    out.save("m.bqm")
    best = min(
        product((0, 1), repeat=out.bqm.num_variables),
        key=lambda bits: out.bqm.energy(dict(enumerate(bits))),
    )
    Path("bits.json").write_text(str([list(best)]))
    solution = qgcc("decode", "m.bqm.map.json", "bits.json", "--json").json["solution"]
    assert (solution["objective"], solution["labels"]["a"]) == (OPTIMUM, "door")


def test_explain_estimate_and_names(qgcc, spec):
    assert "size" in qgcc(spec, "--explain").out
    assert qgcc("estimate", spec).status == 0
    assert "b has label door" in qgcir.compile(qgcir.load(spec), encoding="one-hot").names
    assert "-O1" in qgcc(spec, "-O0").err


@pytest.mark.parametrize("target", ["dwave", "qiskit", "cqm"])
def test_an_answer_is_written_with_its_names_and_scores_the_same(qgcc, spec, target):
    run = qgcc(spec, "--target", target, "--solve", "--solution", "a.csv", "--json")
    assert run.json["solution"]["objective"] == OPTIMUM
    with open("a.csv", encoding="utf-8-sig") as file:
        assert not any(cell.startswith("=") for row in csv.reader(file) for cell in row)
    assert qgcc("score", spec, "a.csv", "--json").json["solution"]["objective"] == OPTIMUM


def test_a_labelling_that_breaks_a_limit_is_told_so(qgcc, spec):
    Path("mine.csv").write_text("vertex,label\na,door\nb,door\nc,door\nd,=top\n")
    run = qgcc("score", spec, "mine.csv")
    assert run.status == 3
    assert "label door has size(seats) 4" in run.out + run.err


def test_a_score_keeps_the_labels_of_its_user():
    problem = qgcir.parse("graph { a -- b -- c }; size <= 2; on edges { beta = 1 }")
    for given in ({"a": "red", "b": "red", "c": 7}, [("c", 7), ("a", "red"), ("b", "red")]):
        solution = qgcir.score(problem, given)
        assert (solution.labels, solution.objective) == ({"a": "red", "b": "red", "c": 7}, 1)
    assert not qgcir.score(problem, [5, 5, 5]).feasible


def test_ir_with_sizes_compiles_again(qgcc):
    Path("i.qgp").write_text("graph { a -- b -- c -- d }; labels <= 4; lambda = 1; size >= 2")
    assert qgcc("opt", "i.qgp", "-p", "tight-bounds", "-o", "i.qgir").status == 0
    assert qgcc("i.qgir", "--solve", "--json").json["solution"]["objective"] == 1

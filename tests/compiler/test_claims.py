"""Inputs on which a guarantee, a bound or a verdict could be claimed without its proof."""

from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Literal

import numpy as np
import pytest
from checkout import ROOT
from claims import check_claims
from oracles import optimum_of
from qgcir.passes.encode import Encode
from qgcir.passes.override import Override
from qgcir.passes.synthesize import Synthesize
from qgcir.passes.tight_bounds import TightBounds

import qgcir
from qgcir.ir import Charge, Feature, Stage
from qgcir.pipeline import Pass, Result
from qgcir.pipeline.registry import load_pass_file
from qgcir.testing import assert_golden, assert_optimal, lower

SETTLED = """graph { a -- b -- d -- a; c }; labels <= 4
on edges { require different; alpha = 1e-18 }
on a -- c { alpha = -1 }; on b -- c { alpha = -2 }; on d -- c { alpha = -2 }"""
TORN = """graph { a -- b; c }; labels <= 3; on a -- b { require different }
on a -- c { alpha = -1 }; on b -- c { alpha = -1 }"""
TWO_PINNED = """qgcir 1
problem {
  name "p"
  vertices "a" "b" "c"
  costs [0 1 -1; 1 2 1]
  constant 0
  lambda 0
  at-most 3
  paid 1
}
model {
  stage labels
  labels 3
  proved optimal
}
"""


@pytest.mark.parametrize("encoding", ["log", "one-hot", "domain-wall"])
def test_the_margin_ignores_costs_that_rules_settle(encoding):
    problem = qgcir.parse(SETTLED)
    out = qgcir.compile(problem, encoding=encoding)
    assert (out.model.margin, out.report["tolerance"]) == (1, 0)
    assert check_claims(out, optimum_of(problem))["optimal"]


def test_a_form_whose_rounding_would_move_the_ground_states_is_refused():
    problem = qgcir.parse(
        "graph { v0; v1; v2; v3; v4; v2 -- v0 -- v3 -- v1 -- v2; v0 -- v4 -- v3 }; labels = 2\n"
        "on edges { alpha = 1e16 }; on v1 -- v4 { alpha = 2 }; lambda = 20"
    )
    out = qgcir.compile(problem, "ising", 2, "domain-wall")
    assert (out.report["guarantee"], out.report["tolerance"]) == ("optimal", 0)
    assert check_claims(out, optimum_of(problem))["form refused"] == 2
    with pytest.raises(qgcir.QgcError, match="over bits"):
        _ = out.bqm


def test_every_form_of_ordinary_floats_is_handed_out():
    weights = np.random.default_rng(0).normal(size=3).tolist()
    graph = "a -- b [weight = {}]; b -- c [weight = {}]; c -- a [weight = {}]".format(*weights)
    problem = qgcir.parse(f"graph {{ {graph} }}; labels <= 3; on edges {{ alpha = weight }}")
    for target in ("dwave", "ising", "hubo", "qasm"):
        tally = check_claims(qgcir.compile(problem, target), optimum_of(problem))
        assert (tally["optimal"], tally["form refused"]) == (1, 0)


def test_exact_solving_never_adds_in_doubles():
    chain = "; ".join(f"h{i} -- h{i + 1} [weight = 1e15]" for i in range(12))
    leaves = "; ".join(f"h{3 * i} -- l{i}" for i in range(4))
    loose = "; ".join(f"z{i}" for i in range(20))
    spec = f"graph {{ {chain}; {leaves}; {loose} }}; labels <= 2; on edges {{ alpha = weight }}"
    answer = qgcir.compile(qgcir.parse(spec)).solve("exact", polish=False, heuristic=False)
    assert (answer.objective, answer.optimal) == (0, True)  # A forest takes two labels.


def test_weights_are_not_reset_under_the_lexicographic_penalty():
    with pytest.raises(qgcir.QgcError, match="before `lexicographic`"):
        lower(qgcir.parse(TORN), "encode{scheme=one-hot},lexicographic,one-hot-penalties")


@pytest.mark.parametrize("then", ["ceiling", "indicators,one-hot-penalties"])
@pytest.mark.parametrize("factor", ["1/100", "100"])
def test_later_passes_follow_the_scale(factor, then):
    load_pass_file(ROOT / "tests/released/v1/outside_passes.py")
    problem = qgcir.parse("graph cycle(3); on edges { alpha = 2 }; lambda = 3/2")
    pipeline = f"encode{{scheme=one-hot}},rescale{{factor={factor}}},{then}"
    out = qgcir.compile(problem, pipeline=pipeline)
    assert (out.model.scale, out.report["guarantee"]) == (Fraction(factor), "optimal")
    assert_optimal(out)


def test_labels_are_not_counted_on_flipped_bits():
    load_pass_file(ROOT / "tests/released/v1/outside_passes.py")
    with pytest.raises(qgcir.QgcError, match="moves or flips"):
        lower(qgcir.parse(TORN + "; lambda = 1"), "encode,invert,ceiling")


def test_labels_that_are_paid_for_are_not_taken_as_needed(qgcc):
    Path("p.qgp").write_text(
        "graph { a -- b -- c -- d -- a -- c; b -- d; x -- y; z }; on edges { require different }\n"
        "on x -- z { alpha = -1 }; on y -- z { alpha = -1 }; lambda = 1"
    )
    qgcc("opt", "p.qgp", "-p", "tight-bounds,remove-low-degree", "-o", "p.qgir")
    run = qgcc("p.qgir", "--solve", "--reads", 1, "--sweeps", 1, "--json")
    solution = run.json["solution"]
    assert run.json["least_labels"] == 2
    assert solution["lower_bound"] <= solution["objective"] == optimum_of(qgcir.load("p.qgp")) == 3


@pytest.mark.parametrize("table", ["pins [0 0; 1 1]", "pins [0 2]", "banned [0 0; 0 1; 1 2]"])
def test_pins_and_bans_in_ir_text_are_never_dropped_in_silence(qgcc, table):
    Path("p.qgir").write_text(TWO_PINNED.replace("optimal\n", f"optimal\n  {table}\n"))
    run = qgcc("p.qgir", "--solve")
    assert (run.status, "`same` and `different` rules" in run.err) == (1, True)


def test_labels_on_offer_in_ir_text_are_honoured(qgcc):
    Path("p.qgir").write_text(TWO_PINNED.replace("labels 3", "labels 1"))
    solution = qgcc("p.qgir", "--solve", "--json").json["solution"]
    assert (solution["labels_used"], solution["objective"]) == (1, 0)


@dataclass(frozen=True)
class Forbid(Pass):
    """Wrongly requires all vertices to differ."""

    name = "forbid"
    accepts = (Stage.LABELS,)
    style: Literal["all"] = "all"

    def apply(self, model):
        pairs = np.column_stack(np.triu_indices(model.problem.size, 1))
        return Result(replace(model, problem=replace(model.problem, different=pairs)))


def test_a_bound_after_an_unproved_pass_proves_nothing():
    problem = qgcir.parse("graph path(4); on edges { require different }; lambda = 1")
    out = qgcir.compile(problem, add_passes=[Forbid()])
    answer = out.solve("exact", polish=False, heuristic=False, recompile=False)
    assert (answer.objective, answer.optimal, answer.lower_bound) == (4, False, 2)


def test_a_pass_is_refused_a_feature_that_it_does_not_list():
    class OnlyRules(Forbid):
        handles = Feature.DIFFERENT_RULES

    assert lower(qgcir.parse("graph path(2); on edges { require different }"), OnlyRules())
    with pytest.raises(qgcir.QgcError, match="`forbid` does not handle lambda"):
        lower(qgcir.parse("graph path(2); lambda = 1"), OnlyRules())


def test_counted_still_reads_and_sets_the_charge():
    model = lower(qgcir.parse(TORN), "encode,lexicographic")
    assert (model.counted, replace(model, offset=Fraction(1)).charge) == (True, "lexicographic")
    assert not replace(model, charge=Charge.PENDING).counted
    assert replace(replace(model, counted=False), counted=True).charge == Charge.EXACT


def test_a_golden_file_of_version_1_still_matches(monkeypatch):
    monkeypatch.delenv("QGCIR_REGENERATE", raising=False)
    files = ROOT / "tests/released/v1/files"
    problem = qgcir.load(files / "parts.qgp")
    assert_golden(lower(problem, "encode,quadratize"), files / "parts.quadratic.qgir")
    with pytest.raises(AssertionError, match="differs"):
        assert_golden(lower(problem, "encode,rosenberg"), files / "parts.quadratic.qgir")


@pytest.mark.parametrize(
    "options",
    [
        *({"presolve": value} for value in ("no", "", 2, [])),
        *({name: 3} for name in ("encoding", "bound", "weights", "pipeline", "add_passes")),
        *({"opt": "1"}, {"opt": None}, {"ancillas": 1.5}, {"target": ["dwave"]}),
        *({"encoding": "lgo", "pipeline": "encode"}, {"count": ["exact"]}),
        *({"weights": {"rule": value}} for value in (None, "big", -1, float("nan"), "1},ising")),
    ],
    ids=str,
)
def test_an_option_of_the_wrong_kind_is_refused(options):
    with pytest.raises(qgcir.QgcError):
        qgcir.compile(qgcir.parse(TORN), **options)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Encode(spare="forbiden"),
        lambda: Encode(scheme="onehot"),
        lambda: Encode(device=None),
        lambda: TightBounds(keep_limit="no"),
        lambda: Synthesize(restarts=1.5),
        lambda: Override("rule", "heavy"),
        lambda: Override("rule", float("inf")),
        lambda: Forbid(style="some"),
    ],
)
def test_a_pass_made_in_python_checks_its_options(make):
    with pytest.raises(qgcir.QgcError):
        make()


def test_the_papers_one_hot_model_takes_a_problem_with_labels_paid_for():
    problem = replace(qgcir.parse(TORN + "; lambda = 1"), paid=3)
    assert_optimal(qgcir.compile(problem, opt=0, encoding="one-hot"))

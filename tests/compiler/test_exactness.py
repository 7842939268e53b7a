"""The promise: every ground state of what is emitted decodes to a true optimum.

QGCIR_EXACT_SPECS sets the number of specs, and QGCIR_EXACT_SEED their seed.
"""

import os
from collections import Counter
from dataclasses import dataclass, replace
from fractions import Fraction

import pytest
from hypothesis import HealthCheck, Phase, given, seed, settings
from oracles import optimum_of, value_of

import qgcir
from qgcir.base.options import CHOICES
from qgcir.checking.elimination import ground_states
from qgcir.checking.partitions import TooLargeError
from qgcir.pipeline import Pass, Result
from qgcir.testing import assert_optimal, problems

SPECS = int(os.environ.get("QGCIR_EXACT_SPECS", "120"))
SEED = int(os.environ.get("QGCIR_EXACT_SEED", "1"))
WAYS = {
    **{way: {"encoding": "log", "quadratize": way} for way in CHOICES["quadratize"]},
    "hubo": {"encoding": "log", "target": "hubo"},
    "one-hot": {"encoding": "one-hot"},
    "domain-wall": {"encoding": "domain-wall"},
    "auto-encoding": {"encoding": "auto"},
}
del WAYS["paper"]


def drawn(count, phases=tuple(Phase)):
    tuned = settings(
        max_examples=count,
        database=None,
        deadline=None,
        phases=[phase for phase in phases if phase != Phase.explain],
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )
    return lambda test: seed(SEED)(tuned(given(problems())(test)))


def ground_labellings(out):
    registers = out.model.registers
    found = ground_states(out.binary_terms, registers[registers >= 0].tolist())
    return found.energy, {tuple(row) for row in out.decoder.labellings(found.bits).tolist()}


@pytest.mark.parametrize("opt", [1, 2])
def test_every_ground_state_is_an_optimum(opt):
    tally = Counter()

    @drawn(SPECS)
    def check(problem):
        optimum = optimum_of(problem)
        for way, options in WAYS.items():
            out = qgcir.compile(problem, opt=opt, **options)
            assert out.report["guarantee"] == "optimal"
            try:
                energy, labellings = ground_labellings(out)
            except TooLargeError:
                tally["too large"] += 1
                continue
            tally["solved"] += 1
            assert {value_of(problem, labels) for labels in labellings} == {optimum}, way
            assert optimum is None or energy == optimum, way

    check()
    print(dict(tally))
    assert tally["too large"] < tally["solved"] / 20


@pytest.mark.parametrize(
    "options",
    [
        {"opt": 0},
        {"opt": 0, "encoding": "one-hot"},
        {"opt": 0, "encoding": "domain-wall"},
        {"opt": 0, "count": "exact"},
        {"opt": 0, "encoding": "one-hot", "presolve": True, "bound": "tight"},
        {"count": "lexicographic"},
        {"count": "lexicographic", "encoding": "one-hot", "opt": 2},
        {"count": "lexicographic", "encoding": "domain-wall"},
        {"pipeline": "encode{scheme=log},lexicographic,rosenberg,ising"},
        {"pipeline": "tight-bounds,encode,minterms"},
        {"bound": "none", "presolve": True},
        {"weights": {"rule": 500}, "encoding": "domain-wall"},
        {"weights": {"rule": 500, "encoding": 900}, "encoding": "one-hot"},
        {"weights": {"rule": 2, "count": 2, "auxiliary": 9}},
    ],
    ids=str,
)
def test_the_stated_guarantee_holds_under_other_options(options):
    @drawn(SPECS // 3)
    def check(problem):
        out, optimum = qgcir.compile(problem, **options), optimum_of(problem)
        if out.report["guarantee"] == "none" or optimum is None:
            return
        try:
            values = {value_of(problem, labels) for labels in ground_labellings(out)[1]}
        except TooLargeError:
            return
        assert values == {optimum} if out.report["guarantee"] == "optimal" else None not in values

    check()


@dataclass(frozen=True)
class Weaken(Pass):
    name = "weaken"
    kind: str
    factor: Fraction

    def apply(self, model):
        blocks = (
            replace(block, weights=block.weights * self.factor)
            if block.penalty == self.kind
            else block
            for block in model.blocks
        )
        return Result(replace(model, blocks=tuple(blocks)))


@pytest.mark.parametrize(
    ("kind", "encoding", "quadratizer"),
    [
        ("rule", "log", "rosenberg"),
        ("witness", "log", "rosenberg"),
        ("count", "log", "rosenberg"),
        ("encoding", "log", "rosenberg"),
        ("encoding", "one-hot", "rosenberg"),
        ("encoding", "domain-wall", "rosenberg"),
        ("auxiliary", "log", "rosenberg"),
        ("auxiliary", "log", "minterms"),
        ("auxiliary", "log", "shared-products"),
    ],
)
def test_a_weakened_weight_is_caught(kind, encoding, quadratizer):
    # Shared products add up the worst case of every term, which no one state reaches.
    factor = Fraction(1, 30 if quadratizer == "shared-products" else 3)
    pipeline = [f"encode{{scheme={encoding}}},ceiling,{quadratizer}", Weaken(kind, factor)]

    @drawn(1500, phases=[Phase.generate])
    def check(problem):
        try:
            assert_optimal(qgcir.compile(problem, pipeline=pipeline))
        except TooLargeError:
            return

    with pytest.raises(AssertionError, match="a ground state decodes to"):
        check()

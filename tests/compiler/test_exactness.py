"""The promise: every ground state of what is emitted decodes to a true optimum.

QGCIR_EXACT_SPECS sets the number of specs, and QGCIR_EXACT_SEED their seed.
"""

from collections import Counter
from dataclasses import dataclass, replace
from fractions import Fraction

import pytest
from claims import SPECS, check_claims, drawn, ground_values
from hypothesis import Phase
from hypothesis import strategies as st
from oracles import optimum_of

import qgcir
from qgcir.base.options import CHOICES
from qgcir.compiler.checking.partitions import TooLargeError
from qgcir.pipeline import Pass, Result
from qgcir.testing import assert_optimal, problems

WAYS = {
    **{way: {"encoding": "log", "quadratize": way} for way in CHOICES["quadratize"]},
    "hubo": {"encoding": "log", "target": "hubo"},
    "one-hot": {"encoding": "one-hot"},
    "domain-wall": {"encoding": "domain-wall"},
    "auto-encoding": {"encoding": "auto"},
}
del WAYS["paper"]


def labels_differ(*sizes, **kinds):
    ways = ({"limited": True}, {"tables": True}, {"limited": True, "tables": True})
    return st.one_of(problems(*sizes, **kinds, **way) for way in ways)


@pytest.mark.parametrize("limited", [False, True])
@pytest.mark.parametrize("opt", [1, 2])
def test_every_ground_state_is_an_optimum(opt, limited):
    tally = Counter()

    @drawn(SPECS, labels_differ(4, 4) if limited else problems())
    def check(problem):
        optimum = optimum_of(problem)
        for way, options in WAYS.items():
            out = qgcir.compile(problem, opt=opt, **options)
            assert out.report["guarantee"] == "optimal"
            try:
                energy, values = ground_values(out, out.binary_terms)
            except TooLargeError:
                tally["too large"] += 1
                continue
            tally["solved"] += 1
            assert values == {optimum}, way
            assert optimum is None or energy == optimum, way

    check()
    print(dict(tally))
    assert tally["too large"] < tally["solved"] / 20
    assert tally["solved"] > 0.9 * SPECS * len(WAYS)


@pytest.mark.parametrize(("opt", "limited"), [(0, False), (1, False), (2, False), (2, True)])
def test_the_doubles_keep_the_guarantee_at_any_mix_of_scales(opt, limited):
    tally = Counter()

    @drawn(
        SPECS,
        labels_differ(4, 3, wide=True) if limited else problems(wide=True),
        st.sampled_from(CHOICES["quadratize"]),
    )
    def check(problem, strategy):
        optimum = optimum_of(problem)
        for number, encoding in enumerate(("log", "one-hot", "domain-wall")):
            target = ("dwave", "ising", "hubo", "qasm")[(tally["specs"] + number) % 4]
            try:
                out = qgcir.compile(problem, target, opt, encoding, quadratize=strategy)
            except qgcir.QgcError as refusal:
                if refusal.diagnostic.code != "precision":
                    raise
                tally["refused"] += 1
            else:
                tally.update(check_claims(out, optimum))
        tally["specs"] += 1

    check()
    print(dict(tally))
    assert tally["optimal"] + tally["feasible"] > SPECS
    assert min(tally["rounded"], tally["refused"]) > (0 if limited else SPECS / 20)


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
    tally = Counter()

    @drawn(SPECS // 3, problems())
    def check(problem):
        out = qgcir.compile(problem, **options)
        tally.update(check_claims(out, optimum_of(problem)))

    check()
    assert tally["optimal"] + tally["feasible"] > SPECS / 12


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
        ("size", "log", "rosenberg"),
        ("size", "one-hot", "rosenberg"),
        ("auxiliary", "log", "rosenberg"),
        ("auxiliary", "log", "minterms"),
        ("auxiliary", "log", "shared-products"),
    ],
)
def test_a_weakened_weight_is_caught(kind, encoding, quadratizer):
    # Shared products add up the worst case of every term, which no one state reaches.
    factor = Fraction(1, 30 if quadratizer == "shared-products" else 3)
    pipeline = [f"encode{{scheme={encoding}}},ceiling,{quadratizer}", Weaken(kind, factor)]

    @drawn(1500, problems(limited=kind == "size"), phases=[Phase.generate])
    def check(problem):
        try:
            assert_optimal(qgcir.compile(problem, pipeline=pipeline))
        except TooLargeError:
            return

    with pytest.raises(AssertionError, match="a ground state decodes to"):
        check()

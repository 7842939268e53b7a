"""The stage of constraints says what the problem says, with no weight in it."""

import operator
from collections import Counter
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pytest
from checkout import ROOT
from claims import drawn
from oracles import optimum_of, value_of

import qgcir
from qgcir.ir import Constraint, Feature, ReadLabels, Stage, Tiling, expand, shapes
from qgcir.ir.parser import parse_ir
from qgcir.ir.printer import print_ir
from qgcir.pipeline import Pass, Result
from qgcir.pipeline.registry import load_pass_file
from qgcir.testing import assert_optimal, check_pass, lower, problems

RELATIONS = {"equals": operator.eq, "at-least": operator.ge, "at-most": operator.le}
TRIANGLE = "graph cycle(3); on edges { require different }; lambda = 1"


def is_met(constraint, bits):
    sums, held = [0] * constraint.subjects, [0] * constraint.subjects
    for tiling in constraint.tilings:
        for at, (row, subject) in enumerate(zip(tiling.rows, tiling.subjects, strict=True)):
            value = tiling.template([bits[variable] for variable in row])
            sums[subject] += value * (1 if tiling.coefficients is None else tiling.coefficients[at])
            held[subject] += value
    return all(
        RELATIONS[constraint.relation](total, value)
        or (constraint.kind == "filled" and not holders)
        for total, value, holders in zip(sums, constraint.values, held, strict=True)
    )


@pytest.mark.parametrize("before", ["", "tight-bounds,pin,drop-labels,"])
@pytest.mark.parametrize("scheme", ["log", "one-hot", "domain-wall", "gray"])
def test_the_states_that_meet_the_constraints_are_the_feasible_labellings(scheme, before):
    load_pass_file(ROOT / "examples/gray_code.py")
    tally = Counter()

    @drawn(50, problems(4, 3) | problems(3, 3, limited=True) | problems(3, 3, tables=True))
    def check(problem):
        model = lower(problem, f"{before}constrain{{scheme={scheme}}},ceiling")
        assert not any(block.penalty for block in model.blocks)
        model = parse_ir(print_ir(model))
        if model.size > 10:
            return
        states = product((0, 1), repeat=model.size)
        met = [bits for bits in states if all(is_met(c, bits) for c in model.constraints)]
        table = np.array(met, dtype=np.int8).reshape(len(met), model.size)
        values = [
            value_of(problem, row)
            for row in ReadLabels(scheme, model.registers, model.codebook).undo(table).tolist()
        ]
        energies = expand(model).energies(table).tolist()
        assert all(value <= energy for value, energy in zip(values, energies, strict=True))
        assert min(energies, default=None) == optimum_of(problem)
        tally["checked"] += 1

    check()
    assert tally["checked"] >= 15


def test_encode_is_constrain_and_penalize():
    @drawn(40, problems())
    def check(problem):
        assert print_ir(lower(problem, "encode")) == print_ir(lower(problem, "constrain,penalize"))

    check()


@dataclass(frozen=True)
class FirstBitOff(Pass):
    name = "first-bit-off"
    accepts = (Stage.CONSTRAINTS,)
    handles = Feature.PRESOLVED | Feature.ANY_ENCODING | Feature.CONSTRAINTS | Feature.EXACT_CHARGE
    proved = True
    adds: bool = True

    def apply(self, model):
        off = Constraint("off", 1, (Tiling.of(shapes.LINEAR, np.array([[0]])),))
        return Result(replace(model, constraints=(*model.constraints, off)) if self.adds else model)


def test_a_pass_on_constraints_joins_a_preset():
    out = qgcir.compile(qgcir.parse(TRIANGLE), encoding="one-hot", add_passes=[FirstBitOff(False)])
    assert "constrain{scheme=one-hot},first-bit-off{adds=false},penalize" in out.report["pipeline"]
    assert out.report["guarantee"] == "optimal"
    assert_optimal(out)
    check_pass(FirstBitOff(False), examples=10)


def test_a_constraint_is_never_dropped_or_given_a_guessed_weight():
    with pytest.raises(qgcir.QgcError, match="`off` is not one"):
        qgcir.compile(qgcir.parse(TRIANGLE), add_passes=[FirstBitOff()])
    with pytest.raises(qgcir.QgcError, match="add `penalize`"):
        qgcir.compile(qgcir.parse(TRIANGLE), pipeline="constrain")

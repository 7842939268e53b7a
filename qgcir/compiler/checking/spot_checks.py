"""What can still be checked of a model that is too large to solve."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

import numpy as np

from qgcir.base.diagnostics import QgcError, plural
from qgcir.base.exact import Array, Rationals, show_number
from qgcir.compiler.checking.elimination import ground_states
from qgcir.compiler.checking.labellings import feasible_labellings, register_bits
from qgcir.compiler.checking.partitions import TooLargeError
from qgcir.compiler.completion import OPEN, completed
from qgcir.ir import Charge, Model, ReadLabels, Terms, expand, shapes
from qgcir.pipeline.manager import run_passes
from qgcir.pipeline.planning import as_passes
from qgcir.problems.problem import Problem
from qgcir.problems.terms.pair_tables import PairTable
from qgcir.targets.program import Program

_LABELLINGS = _TABLES = 8
_PAIRS_OF_LABELS = 20_000


@dataclass(frozen=True)
class Check:
    status: Literal["passed", "failed", "not checked"]
    claim: str

    @classmethod
    def of(cls, holds: bool, claim: str) -> Check:
        return cls("passed" if holds else "failed", claim)


def template_checks(program: Program) -> Iterator[Check]:
    """Prove the equality test and its gadget on one pair, for each sign and this many labels."""
    model = program.model
    labels = 1 << shapes.code_bits(model.labels) if model.code.binary else model.labels
    claim = f"the {model.scheme} equality test is right on all {labels**2:,} pairs of labels"
    if labels**2 > _PAIRS_OF_LABELS:
        yield Check("not checked", f"{claim}: too many")
        return
    probes = {sign: _probe(model.scheme, labels, sign) for sign in (1, -1)}
    pairs = np.indices((labels, labels)).reshape(2, -1).T
    right = all(
        not (expand(probe).energies(register_bits(probe, pairs)) - _same(pairs) * sign)
        .signs()
        .any()
        for sign, probe in probes.items()
    )
    yield Check.of(right, claim)
    steps = [step for step in program.passes if step.quadratizes]
    if not model.auxiliaries or not steps:
        return
    claim = "its gadget, minimised over its auxiliaries, equals it on all of them, for either sign"
    try:
        exact = all(_is_exact(run_passes(steps, p).model, p) for p in probes.values())
        yield Check.of(exact, claim)
    except (TooLargeError, QgcError):
        yield Check("not checked", f"{claim}: too many bits to enumerate")


def table_checks(program: Program) -> Iterator[Check]:
    """Prove the terms of the first few tables, each on one pair."""
    model, problem = program.model, program.model.problem
    tables = (*problem.pair_costs, *problem.pair_rules)[:_TABLES]
    claim = f"the terms of {plural(len(tables), 'table')} are right on all pairs of labels"
    if not tables:
        return
    if model.labels**2 > _PAIRS_OF_LABELS:
        yield Check("not checked", f"{claim}: too many")
        return
    pairs, right = np.indices((model.labels,) * 2).reshape(2, -1).T, True
    for table in tables:
        alone = PairTable(table.entries, np.array([[0, 1]]), Rationals.of([1]))
        pair = Problem(
            range(2), limit=model.labels, label_names=problem.label_names, pair_costs=(alone,)
        )
        probe = _encoded(pair, model.scheme)
        energies = expand(probe).energies(register_bits(probe, pairs))
        right &= not (energies - Rationals(table.entries.ravel())).signs().any()
    yield Check.of(right, claim)


def energy_check(program: Program, unreduced: Model, seed: int) -> Check:
    """Compare energies with the objective on feasible labellings."""
    model = program.model
    if not isinstance(program.decoder.records[-1], ReadLabels):
        return Check("not checked", "energies of random labellings: a pass has moved the bits")
    labellings = feasible_labellings(model, _LABELLINGS, seed)
    if not len(labellings):
        return Check("not checked", "energies of random labellings: no feasible one was found")
    bits = register_bits(model, labellings)
    uncharged = model.problem.counts_labels and model.charge != Charge.EXACT
    if uncharged or model.charge == Charge.LEXICOGRAPHIC:
        reference = "the energy before quadratization"
        expected = _least_energies(
            unreduced, expand(unreduced.over_bits()), bits[:, : unreduced.size]
        )
    else:
        reference, expected = "the objective", model.problem.objectives(labellings) * model.scale
    found = _least_energies(model, program.binary_terms, bits)
    signs = (found - expected).signs()
    tried = plural(len(labellings), "random feasible labelling")
    claim = f"the least energy found equals {reference} on {tried}"
    if (signs < 0).any():
        row = int(signs.argmin())
        values = f"{show_number(found.at(row))} against {show_number(expected.at(row))}"
        return Check("failed", f"{claim}: it is lower on one, {values}")
    if signs.any():
        missed = f"it is higher on {np.count_nonzero(signs)}"
        return Check("not checked", f"{claim}: {missed}")
    return Check("passed", claim)


def _same(pairs: Array) -> Rationals:
    return Rationals((pairs[:, 0] == pairs[:, 1]).astype(np.int64))


def _probe(scheme: str, labels: int, sign: int) -> Model:
    pair = Problem(range(2), pairs=np.array([[0, 1]]), costs=Rationals.of([sign]), limit=labels)
    return _encoded(pair, scheme)


def _encoded(problem: Problem, scheme: str) -> Model:
    return run_passes(as_passes(f"encode{{scheme={scheme}}}"), Model.of(problem)).model


def _is_exact(quadratic: Model, polynomial: Model) -> bool:
    """Whether the difference is never negative, and can be zero whatever the registers hold."""
    negated = polynomial.scaled(Fraction(-1))
    blocks, offset = quadratic.blocks + negated.blocks, quadratic.offset + negated.offset
    found = ground_states(
        expand(replace(quadratic, blocks=blocks, offset=offset)), range(polynomial.size)
    )
    return found.energy == 0 and len(found.bits) == 1 << polynomial.size


def _least_energies(model: Model, terms: Terms, bits: Array) -> Rationals:
    """The energy of each row, once the variables outside the registers are at their best."""
    states = np.where(model.owners < 0, OPEN, bits)
    return terms.energies(np.array([completed(terms, state) for state in states]))

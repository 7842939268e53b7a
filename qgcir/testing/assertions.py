"""Assertions that a pass keeps a model's meaning, by exact solving, or matches a golden file."""

from __future__ import annotations

import difflib
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np
from hypothesis import HealthCheck, Phase, given, reject, settings
from hypothesis.strategies import SearchStrategy

from qgcir.base.exact import Array
from qgcir.base.files import write_files
from qgcir.compiler.checking.constrained import exact_checks
from qgcir.compiler.checking.elimination import ground_states
from qgcir.compiler.checking.exactness import compare
from qgcir.compiler.checking.oracle import oracle_checks
from qgcir.compiler.checking.partitions import TooLargeError
from qgcir.compiler.checking.valid_codes import covered_terms
from qgcir.ir import ONE, ZERO, Block, Gather, Model, Stage, Template, Terms, bind, expand, slots
from qgcir.ir.parser import as_version_1
from qgcir.ir.printer import print_ir
from qgcir.pipeline import Pass
from qgcir.pipeline.manager import run_passes
from qgcir.pipeline.planning import as_passes, first_stage
from qgcir.problems.problem import Problem
from qgcir.targets.decoding.decoder import Decoder
from qgcir.targets.program import Program
from qgcir.testing.strategies import problems as small_problems

Passes: TypeAlias = str | Pass | Sequence[str | Pass]

_LEADS_TO = {
    Stage.LABELS: "",
    Stage.CONSTRAINTS: "tight-bounds,constrain,ceiling",
    Stage.BINARY: "tight-bounds,encode,ceiling",
    Stage.SPIN: "tight-bounds,encode,ceiling,ising",
    Stage.CIRCUIT: "tight-bounds,encode,ceiling,ising,phase-gadgets",
}
_TO_AN_ENERGY = {Stage.LABELS: "encode,ceiling", Stage.CONSTRAINTS: "penalize"}
REGENERATE = "QGCIR_REGENERATE"


def lower(problem: Problem, pipeline: Passes = "") -> Model:
    """The model that `pipeline` makes of `problem`."""
    return run_passes(as_passes(pipeline), Model.of(problem)).model


def assert_optimal(compiled: Program) -> None:
    """Every ground state of the emitted model, ties included, decodes to a true optimum."""
    if not compiled.constrained:
        _assert_decodes_to_optimum(compiled.model, compiled.binary_terms, compiled.decoder)
        return
    checks, compared = oracle_checks(compiled, 0) if compiled.has_oracle else exact_checks(compiled)
    if compared is None:
        raise TooLargeError("the oracle has too many states to trace")
    if failed := [check.claim for check in checks if check.status == "failed"]:
        raise AssertionError(f"this check fails: {failed[0]}")


def assert_keeps_ground_states(passes: Passes, problem: Problem, before: Passes = "") -> None:
    """After `before` and `passes`, every ground state decodes to an optimum of `problem`.

    If they leave the labels unencoded, `encode,ceiling` follows; if constraints, `penalize`.
    """
    steps = [*as_passes(before), *as_passes(passes)]
    lowering = run_passes(steps, Model.of(problem))
    if rest := _TO_AN_ENERGY.get(lowering.model.stage):
        lowering = run_passes([*steps, *as_passes(rest)], Model.of(problem))
    decoder = Decoder(problem, lowering.records, lowering.model.size)
    _assert_decodes_to_optimum(lowering.model, expand(lowering.model.over_bits()), decoder)


def assert_keeps_energies(passes: Passes, model: Model) -> None:
    """Every state of `model` keeps its energy, once any new variables are at their best."""
    if model.stage == Stage.LABELS:
        raise ValueError("a model has energies only once encoded: check its ground states instead")
    lowering = run_passes(as_passes(passes), model)
    old, new = model.over_bits(), lowering.model.over_bits()
    if old.scale and new.scale not in (0, old.scale):
        factor = new.scale / old.scale
        raise AssertionError(f'the energy is scaled by {factor}: check keeps="ground-states"')
    # Carry the old energy over to the new variables, and subtract it there.
    sources, flipped = np.arange(new.size), np.zeros(new.size, dtype=bool)
    for record in reversed(lowering.records):
        assert isinstance(record, Gather), "between bits, the way back must be a Gather"
        sources = np.append(sources, [ONE, ZERO])[record.sources]
        flipped = np.append(flipped, [False, False])[record.sources]
        flipped[record.flipped] ^= True
    sources, flipped = sources[: old.size], flipped[: old.size]
    negated = [part for block in old.blocks for part in _carried(block, sources, flipped)]
    difference = replace(new, blocks=(*new.blocks, *negated), offset=new.offset - old.offset)
    read = np.unique(sources[sources >= 0])
    found = ground_states(expand(difference), read.tolist())
    if found.energy == 0 and len(found.bits) == 1 << len(read):
        return
    if found.energy == 0:
        state, change = _missing_state(found.bits, read), "rises"
    else:
        state, change = found.bits[0], f"changes by {found.energy}"
    raise AssertionError(
        f"the energy {change} where variables {read.tolist()} are {state[read].tolist()}"
    )


def check_pass(
    passes: Passes,
    keeps: Literal["ground-states", "energies"] = "ground-states",
    *,
    before: Passes | None = None,
    problems: SearchStrategy[Problem] | None = None,
    examples: int = 50,
) -> None:
    """Try `passes` on random problems. A failure is an AssertionError with the shrunk spec.

    `before` prepares each problem; by default it reaches the first stage that the pass accepts.
    The problems are the same on every run.
    """
    steps = as_passes(passes)
    if before is None:
        before = _LEADS_TO[first_stage(steps[0])]
    if keeps not in ("ground-states", "energies"):
        raise ValueError('`keeps` must be "ground-states" or "energies"')

    @settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        # Explaining traces every line, which makes shrinking several times as slow.
        phases=[phase for phase in Phase if phase != Phase.explain],
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )
    @given(small_problems(max_vertices=4) if problems is None else problems)
    def holds_for(problem: Problem) -> None:
        try:
            if keeps == "energies":
                assert_keeps_energies(steps, lower(problem, before))
            else:
                assert_keeps_ground_states(steps, problem, before)
        except TooLargeError:
            reject()

    holds_for()


def _assert_decodes_to_optimum(model: Model, terms: Terms, decoder: Decoder) -> None:
    found = compare(covered_terms(model, terms), decoder)
    if (wrong := found.counterexample) and found.optimum:
        value = f"objective {wrong.exact_objective}" if wrong.feasible else "infeasible"
        raise AssertionError(
            f"a ground state decodes to {wrong.labels} ({value}), but {found.optimum.labels} "
            f"has objective {found.optimum.exact_objective}"
        )


def _carried(block: Block, sources: Array, flipped: Array) -> Iterator[Block]:
    """The negated block over the variables `sources`, of which those `flipped` are inverted."""
    negated = replace(block, weights=-block.weights)
    flips, positions = np.unique(flipped[block.rows], axis=0, return_inverse=True)
    for number, pattern in enumerate(flips):
        values = [
            1 - x if flip else x for x, flip in zip(slots(len(pattern)), pattern, strict=True)
        ]
        factors = (factor.substitute(values, spin=False) for factor in block.template.factors)
        part = negated.subset(positions.ravel() == number)
        template = Template.of(len(pattern), *factors)
        yield from bind(replace(part, template=template, rows=sources[part.rows]), repeats=True)


def _missing_state(states: Array, read: Array) -> Array:
    seen = set((states[:, read] @ (1 << np.arange(len(read)))).tolist())
    number = next(number for number in range(len(seen) + 1) if number not in seen)
    state = np.zeros(states.shape[1], dtype=np.int8)
    state[read] = number >> np.arange(len(read)) & 1
    return state


def assert_golden(actual: Model | str, path: str | Path, *, regenerate: bool = False) -> None:
    """Compare text, or a model's IR, with the file at `path`.

    With `regenerate`, or with QGCIR_REGENERATE=1 in the environment, the file is written instead.
    """
    text, file = actual if isinstance(actual, str) else print_ir(actual), Path(path)
    if regenerate or os.environ.get(REGENERATE) == "1":
        write_files({file: text.encode()})
        return
    remedy = f"if the new output is right, run the test with {REGENERATE}=1"
    if not file.exists():
        raise AssertionError(f"{file} does not exist; {remedy}")
    expected = file.read_text("utf-8")
    if expected.startswith("qgcir 1\n"):
        text = as_version_1(text)
    if text != expected:
        lines = expected.splitlines(), text.splitlines()
        changes = "\n".join(difflib.unified_diff(*lines, str(file), "actual", lineterm=""))
        raise AssertionError(f"the output differs from {file}; {remedy}\n{changes}")

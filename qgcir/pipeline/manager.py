"""Run passes in order, verifying the model after each."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from qgcir.base.diagnostics import Diagnostic, error, warning
from qgcir.base.plugins import blamed_if_outside
from qgcir.base.progress import progress
from qgcir.ir import Feature, Guarantee, Model, Record, Stage
from qgcir.ir.codes import CODES
from qgcir.ir.features import WORDING
from qgcir.ir.verifier import faults, record_fault, scrambles
from qgcir.pipeline.base import Pass, Result

# Called after each pass with the pass, its output, and the seconds that it took.
Observer = Callable[[Pass, Model, float], None]

_REACHED_BY = {
    Stage.CONSTRAINTS: "constrain",
    Stage.BINARY: "penalize",
    Stage.SPIN: "ising",
    Stage.CIRCUIT: "phase-gadgets",
}
_LEFT_BY = {
    Stage.LABELS: "`encode`",
    Stage.CONSTRAINTS: "`penalize`, after `constrain` in the place of `encode`",
    Stage.BINARY: "`ising`",
    Stage.SPIN: "`phase-gadgets` or `synthesize`",
}


@dataclass(frozen=True, eq=False)
class Lowering:
    """The final model, and the records that lead back from it, in the order made."""

    model: Model
    records: tuple[Record, ...]
    diagnostics: tuple[Diagnostic, ...]


def run_passes(passes: Iterable[Pass], model: Model, observer: Observer | None = None) -> Lowering:
    records: list[Record] = []
    diagnostics: list[Diagnostic] = []
    model = _without_empty_blocks(model)
    for step in passes:
        started = time.perf_counter()
        _check_stage(step, model)
        _check_needs(step, model)
        with progress(step.name):
            result = _apply(step, model)
        records += [result.record] if result.record else []
        diagnostics += result.diagnostics
        after = _without_empty_blocks(result.model)
        if after.proved != Guarantee.NONE and (doubt := _doubt(step, model)):
            after = after.weakened(Guarantee.NONE)
            diagnostics += [doubt] if model.proved != Guarantee.NONE else []
        model = _with_facts_carried(model, after, result.record)
        if observer:
            observer(step, model, time.perf_counter() - started)
    return Lowering(model, tuple(records), tuple(diagnostics))


def _without_empty_blocks(model: Model) -> Model:
    """So that no pass has to allow for one."""
    kept = tuple(block for block in model.blocks if len(block.rows))
    return model if len(kept) == len(model.blocks) else replace(model, blocks=kept)


def _check_stage(step: Pass, model: Model) -> None:
    if model.stage in step.accepts:
        return
    stages = list(Stage)
    at, accepted = stages.index(model.stage), sorted(map(stages.index, step.accepts))
    if later := [stage for stage in accepted if stage > at]:
        way = ",".join(_REACHED_BY[stage] for stage in stages[at + 1 : later[0] + 1])
        if Stage.BINARY in step.accepts:
            way = "encode" if model.stage == Stage.LABELS else way
        remedy = f"run `{way.replace('constrain,penalize', 'encode')}` before it"
    else:
        remedy = f"`{step.name}` must come before {_LEFT_BY[stages[accepted[-1]]]}"
    message = (
        f"the pass `{step.name}` takes a model at the {' or '.join(step.accepts)} stage, "
        f"but this one is at the {model.stage} stage"
    )
    raise error("pipeline", message, help=remedy)


def _check_needs(step: Pass, model: Model) -> None:
    if need := step.unmet(model):
        raise error("pipeline", f"the pass `{step.name}` needs {need}")
    if step.handles is None or not (unknown := model.features & ~step.handles):
        return
    feature = max(unknown, key=lambda feature: feature.value)
    what, source = WORDING[feature]
    remedy = f"run it before {source}, or leave one of them out" if source else None
    if feature in Feature.LIMITED | Feature.TABLES and _is_built_in(step):
        remedy = "the paper does not cover these, so -O0 does not: use -O1 or -O2"
        remedy += f", without {step.chosen_by}" if step.chosen_by else ""
    if feature in Feature.ANY_ENCODING:
        known = (name for name, code in CODES.items() if code.feature in step.handles)
        remedy = " or ".join(f"use `encode{{scheme={name}}}`" for name in known)
    culprit = f"the pass `{step.name}`"
    culprit = f"{step.chosen_by} ({culprit} of -O0)" if step.chosen_by else culprit
    raise error("pipeline", f"{culprit} does not handle {what}", help=remedy)


def _doubt(step: Pass, model: Model) -> Diagnostic | None:
    """Why the pass cannot be trusted with the guarantee of this model, if it cannot."""
    if not step.proved:
        message = f"the pass `{step.name}` is not proved, so there is no guarantee"
        remedy = "if you can prove that it keeps every optimum, set `proved = True` in its class"
        return warning("guarantee", message, help=remedy)
    if step.handles is None and (unknown := model.features & ~Feature.VERSION_1):
        what = "; ".join(WORDING[feature][0] for feature in unknown)
        message = f"the pass `{step.name}` does not declare that it handles {what}"
        names = " | ".join(f"Feature.{feature.name}" for feature in unknown)
        remedy = f"if it does, write `handles = Feature.VERSION_1 | {names}` in its class"
        return warning("guarantee", f"{message}, so there is no guarantee", help=remedy)
    return None


def _with_facts_carried(before: Model, after: Model, record: Record | None) -> Model:
    """A pass cannot win back what an earlier one gave up, nor prove a bound without a guarantee."""
    proved, least = after.proved.at_most(before.proved), before.least_labels
    if proved != Guarantee.NONE:
        least = max(least, after.least_labels)
    scrambled = before.scrambled or after.scrambled or scrambles(record, before, after)
    mixer = "codes" if "codes" in (before.mixer, after.mixer) else "x"
    facts = {"proved": proved, "least_labels": least, "scrambled": scrambled, "mixer": mixer}
    changed: dict[str, Any] = {k: fact for k, fact in facts.items() if fact != getattr(after, k)}
    return replace(after, **changed) if changed else after


def _is_built_in(step: Pass) -> bool:
    return type(step).__module__.startswith("qgcir.passes.")


def _apply(step: Pass, model: Model) -> Result:
    with blamed_if_outside(step, f"the pass `{step.name}`"):
        result = step.apply(model)
        if not isinstance(result, Result) or not isinstance(result.model, Model):
            raise TypeError("`apply` must return Result(model)")
        fault = next(faults(result.model, model), None)
        fault = fault or record_fault(result.record, model, result.model)
    if fault:
        raise error("invalid-ir", f"the pass `{step.name}` made an invalid model: {fault}")
    return result

"""Run passes in order, verifying the model after each."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from qgcir.base.diagnostics import Diagnostic, QgcError, error, warning
from qgcir.ir import Guarantee, Model, Record, Stage
from qgcir.ir.verifier import faults, record_fault
from qgcir.pipeline.base import Pass, Result
from qgcir.pipeline.registry import plugin_failure

# Called after each pass with the pass, its output, and the seconds that it took.
Observer = Callable[[Pass, Model, float], None]

_REACHED_BY = {Stage.BINARY: "encode", Stage.SPIN: "ising", Stage.CIRCUIT: "phase-gadgets"}


@dataclass(frozen=True, eq=False)
class Lowering:
    """The final model, and the records that lead back from it, in the order made."""

    model: Model
    records: tuple[Record, ...]
    diagnostics: tuple[Diagnostic, ...]


def run_passes(passes: Iterable[Pass], model: Model, observer: Observer | None = None) -> Lowering:
    records: list[Record] = []
    diagnostics: list[Diagnostic] = []
    for step in passes:
        started = time.perf_counter()
        _check_input(step, model)
        result = _apply(step, model)
        model = result.model
        records += [result.record] if result.record else []
        diagnostics += result.diagnostics
        if not step.proved and model.proved != Guarantee.NONE:
            model = model.weakened(Guarantee.NONE)
            message = f"the pass `{step.name}` is not proved, so there is no guarantee"
            remedy = "test it with qgcir.testing, then set `proved = True` in its class"
            diagnostics.append(warning("guarantee", message, help=remedy))
        if observer:
            observer(step, model, time.perf_counter() - started)
    return Lowering(model, tuple(records), tuple(diagnostics))


def _check_input(step: Pass, model: Model) -> None:
    if model.stage not in step.accepts:
        stages = list(Stage)
        wanted = min(map(stages.index, step.accepts))
        if wanted > stages.index(model.stage):
            missing = stages[stages.index(model.stage) + 1 : wanted + 1]
            remedy = f"run `{','.join(_REACHED_BY[stage] for stage in missing)}` before it"
        else:
            last = max(map(stages.index, step.accepts))
            remedy = f"`{step.name}` must come before `{_REACHED_BY[stages[last + 1]]}`"
            remedy += " or `synthesize`" * (stages[last] == Stage.SPIN)
        message = (
            f"the pass `{step.name}` takes a model at the {' or '.join(step.accepts)} stage, "
            f"but this one is at the {model.stage} stage"
        )
        raise error("pipeline", message, help=remedy)
    if need := step.unmet(model):
        raise error("pipeline", f"the pass `{step.name}` needs {need}")


def _apply(step: Pass, model: Model) -> Result:
    module = type(step).__module__
    try:
        result = step.apply(model)
        if not isinstance(result, Result) or not isinstance(result.model, Model):
            raise TypeError("`apply` must return Result(model)")
        fault = next(faults(result.model, model), None)
        fault = fault or record_fault(result.record, model, result.model)
    except (QgcError, MemoryError):
        raise
    except Exception as cause:
        if module.startswith("qgcir.passes."):
            raise
        file = getattr(sys.modules.get(module), "__file__", None) or ""
        raise plugin_failure(f"the pass `{step.name}` failed", cause, file) from cause
    if fault:
        raise error("invalid-ir", f"the pass `{step.name}` made an invalid model: {fault}")
    # A pass cannot win back what an earlier one gave up.
    if result.model.proved.at_most(model.proved) != result.model.proved:
        return replace(result, model=result.model.weakened(model.proved))
    return result

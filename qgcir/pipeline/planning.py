"""From options to a list of passes."""

from __future__ import annotations

import importlib
from collections.abc import Sequence

from qgcir.base.diagnostics import error, suggest
from qgcir.base.options import Options
from qgcir.ir import Stage
from qgcir.pipeline.base import Pass
from qgcir.pipeline.text import parse_pipeline
from qgcir.problems.problem import Problem

QUADRATIZERS = (
    *("quadratize", "rosenberg", "shared-products"),
    *("small-gadgets", "single-auxiliary", "minterms"),
)
# An added pass goes before the first of these passes, for the earliest stage that it accepts.
_ENDS_OF_STAGE = {
    Stage.BINARY: (*QUADRATIZERS, "ising"),
    Stage.SPIN: ("phase-gadgets", "synthesize"),
    Stage.CIRCUIT: (),
}


def preset_passes(problem: Problem, options: Options) -> list[Pass]:
    return parse_pipeline(importlib.import_module("qgcir.passes.presets").preset(problem, options))


def as_passes(pipeline: str | Pass | Sequence[str | Pass]) -> list[Pass]:
    """The passes of a text, of one pass, or of a sequence of either."""
    if isinstance(pipeline, str):
        return parse_pipeline(pipeline)
    if isinstance(pipeline, Pass):
        return [pipeline]
    if not isinstance(pipeline, Sequence):
        message = f"{pipeline!r} is not a pass"
        raise error("pipeline", message, help="give an instance, such as MyPass(), or its name")
    return [step for part in pipeline for step in as_passes(part)]


def parse_addition(addition: str | Pass) -> tuple[list[Pass], str]:
    """The passes of `NAME@AFTER`, and the name of the pass to follow, or an empty one."""
    anchor = ""
    if isinstance(addition, str) and "@" in addition.rpartition("}")[2]:
        addition, _, anchor = addition.rpartition("@")
    return as_passes(addition), anchor


def with_added_passes(passes: list[Pass], additions: Sequence[str | Pass]) -> list[Pass]:
    """Put each addition after the pass that `NAME@AFTER` names, or else where its stage fits."""
    planned, leading = list(passes), 0
    for addition in [additions] if isinstance(additions, str | Pass) else additions:
        added, anchor = parse_addition(addition)
        names = [step.name for step in planned]
        stage = min(
            (s for step in added[:1] for s in step.accepts), key=list(Stage).index, default=None
        )
        if anchor:
            if anchor not in names:
                remedy = suggest(anchor, names)
                raise error(
                    "pipeline", f"the pipeline has no pass `{anchor}` to follow", help=remedy
                )
            position = names.index(anchor) + 1
        elif stage in (Stage.LABELS, None):
            position, leading = leading, leading + len(added)
        else:
            if stage == Stage.SPIN and "ising" not in names:
                added = [*parse_pipeline("ising"), *added]
            ends = (at for at, name in enumerate(names) if name in _ENDS_OF_STAGE[stage])
            position = next(ends, len(names))
        planned[position:position] = added
    return planned

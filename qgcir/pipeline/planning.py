"""From options to a list of passes."""

from __future__ import annotations

import importlib
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

from qgcir.base.diagnostics import error, suggest
from qgcir.base.options import Options
from qgcir.ir import Stage
from qgcir.pipeline.base import Pass
from qgcir.pipeline.registry import find_pass
from qgcir.pipeline.text import parse_pipeline
from qgcir.problems.problem import Problem

_LEAVES = {
    Stage.CONSTRAINTS: ("penalize", "soften", "linear-constraints"),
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
        stage = first_stage(added[0]) if added else Stage.LABELS
        if anchor:
            if anchor not in names:
                remedy = suggest(anchor, names)
                raise error(
                    "pipeline", f"the pipeline has no pass `{anchor}` to follow", help=remedy
                )
            position = names.index(anchor) + 1
        elif stage == Stage.LABELS:
            position, leading = leading, leading + len(added)
        else:
            if stage == Stage.CONSTRAINTS:
                planned = _with_encode_split(planned)
            if stage == Stage.SPIN and "ising" not in names:
                added = [*parse_pipeline("ising"), *added]
            ends = (at for at, step in enumerate(planned) if _ends(stage, step))
            position = next(ends, len(planned))
        planned[position:position] = added
    return planned


def with_mixer_pass(passes: list[Pass], options: Options) -> list[Pass]:
    """`--mixer codes` adds `leave-to-mixer` to any pipeline that lacks it."""
    present = any(step.name == "leave-to-mixer" for step in passes)
    if options.mixer == "x" and present:
        raise error("options", "the pass `leave-to-mixer` needs the mixer `codes`, not `x`")
    if options.mixer != "codes" or present:
        return passes
    if options.form != "circuit":
        remedy = "choose the target qiskit, pytket or qasm"
        raise error("options", "the mixer `codes` is for QAOA circuits", help=remedy)
    return with_added_passes(passes, ["leave-to-mixer"])


def first_stage(step: Pass) -> Stage:
    """The earliest stage that a pass accepts. Presets skip `constraints`, so that comes last."""
    return min(
        step.accepts, key=lambda stage: (stage == Stage.CONSTRAINTS, list(Stage).index(stage))
    )


def _ends(stage: Stage, step: Pass) -> bool:
    """Whether a pass for this stage has to go before `step`."""
    if stage == Stage.BINARY:
        return step.quadratizes or step.name == "ising"
    return step.name in _LEAVES[stage]


def _with_encode_split(passes: list[Pass]) -> list[Pass]:
    split: list[Pass] = []
    for step in passes:
        if step.name == "encode":
            split += [find_pass("constrain")(**asdict(step)), find_pass("penalize")()]
        else:
            split.append(step)
    return split


def with_device_passes(passes: list[Pass], options: Options) -> list[Pass]:
    """Add what `--device` and `--gates` ask for, which follows any pipeline, preset or not.

    A `route` that is there already takes the options. Its device is read now, to fail early.
    """
    given = options.for_devices
    routed = any(step.name == "route" for step in passes)
    if not given and not routed:
        return passes
    if options.form != "circuit" and given:
        remedy = "choose the target qiskit, pytket or qasm"
        raise error("options", f"`{next(iter(given))}` is for circuits", help=remedy)
    goal = {"goal": "depth"} if options.synthesis == "shallow" else {}
    if routed or "device" in given:
        if options.ancillas:
            remedy = "leave them out: a routed layer has only CX, RZ and RZZ"
            raise error("options", "ancillas do not go with a device", help=remedy)
        planned = passes if routed else [*passes, find_pass("route")()]
        return [
            _with_values(step, given | goal) if step.name == "route" else step for step in planned
        ]
    for name in sorted(given.keys() - {"gates"}):
        raise error("options", f"`{name}` steers routing, so it needs a device")
    if options.gates == "rzz" and all(step.name != "native-rzz" for step in passes):
        return [*passes, find_pass("native-rzz")(**goal)]
    return passes


def _with_values(route: Any, values: dict[str, Any]) -> Any:
    from qgcir.circuits.devices.reading import read_device

    device = values.get("device", route.device or None)
    return replace(route, **values | ({} if device is None else {"device": read_device(device)}))

"""IR text as the source of a compilation, which starts again from its problem."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from qgcir.base.diagnostics import Span, error
from qgcir.base.exact import Array
from qgcir.ir import Guarantee, Model, Stage
from qgcir.pipeline.manager import run_passes
from qgcir.pipeline.planning import as_passes
from qgcir.problems.problem import Problem


def source_problem(model: Model, file: str) -> Problem:
    """The model's problem. What else it states is proved again, honoured or refused."""
    problem = model.problem
    if model.stage != Stage.LABELS or model.proved != Guarantee.OPTIMAL or not problem.size:
        message = "this IR is already lowered, and has no way back to its labels"
        remedy = "run passes on it with `qgcc opt`, or compile its spec with --pipeline"
        raise error("options", message, Span(file), remedy)
    if model.labels < Model.of(problem).labels:
        brooks = "" if problem.limited else "brooks,"
        bounded = _after(brooks + "tight-bounds{keep-limit=false}", Model.of(problem))
        if model.labels < bounded.labels:
            problem = replace(problem, limit=model.labels)
    if len(model.pins) or len(model.banned):
        remade = _after("pin,drop-labels", Model(problem, model.labels))
        bans = model.banned[~np.isin(model.banned[:, 0], remade.pins[:, 0])]
        clashes = _rows(model.banned) & _rows(remade.pins)
        if clashes or _rows(model.pins) - _rows(remade.pins) or _rows(bans) - _rows(remade.banned):
            message = "this IR has pins or bans other than those that only break symmetry"
            remedy = "labels are exchangeable: state them as `same` and `different` rules"
            raise error("options", message, Span(file), remedy)
    return problem


def _after(pipeline: str, model: Model) -> Model:
    return run_passes(as_passes(pipeline), model).model


def _rows(table: Array) -> set[tuple[int, ...]]:
    return set(map(tuple, table.tolist()))

"""The work behind `solve` and `embed`, whose signatures and docstrings are in `keywords`."""

from __future__ import annotations

import time
import warnings
from collections.abc import Iterable
from typing import Any

from qgcir.base.diagnostics import Diagnostic, QgcWarning, error, suggest, warning
from qgcir.base.options import DEVICE_OPTIONS, Options
from qgcir.base.progress import hidden_progress
from qgcir.base.threads import thread_limit
from qgcir.problems.problem import Problem
from qgcir.solving.annealing.embedding import Embedding
from qgcir.solving.annealing.remote import embed_with
from qgcir.solving.answer import Answer
from qgcir.solving.family import Family
from qgcir.solving.plan import Plan
from qgcir.solving.registry import default_target, find_solver
from qgcir.solving.settings import CHAINS, IDEAL_GRAPH, SETTINGS, Settings
from qgcir.solving.solver import uses_setting
from qgcir.solving.tuning import build
from qgcir.targets.program import Program


def solve(model: Program | Problem, sampler: Any = None, **settings: Any) -> Answer:
    began, whole, for_device = time.monotonic(), None, {}
    if isinstance(model, Program):
        family, whole = Family(model.problem, model.target, model.options), model
    elif isinstance(model, Problem):
        if settings.get("decompose"):
            for_device = {key: settings.pop(key) for key in DEVICE_OPTIONS if key in settings}
        options = Options(**for_device)
        target = "qiskit" if options.for_devices else "dwave"
        if isinstance(sampler, str) and not settings.get("decompose"):
            target = default_target(find_solver(sampler))
        family = Family(model, target, options)
    else:
        remedy = "pass a problem from qgcir.load, or the result of qgcir.compile"
        raise error("options", f"cannot solve a {type(model).__name__}", help=remedy)
    plan = Plan(family, _settings(sampler=sampler, **settings), _warn)
    if not whole:
        plan.choose_model()
    if not whole and family.options.for_devices and plan.solver.takes != "circuit":
        raise error("options", "a device is for circuits", help='use the sampler "qaoa"')
    unused = [name for name in plan.settings.changed if not uses_setting(plan.solver, name)]
    _report_unused(unused, f"the sampler `{plan.solver.name}`")
    with hidden_progress(not plan.settings.progress):
        if whole or not plan.needs_whole(saved=False):
            return plan.solve(whole)
        with thread_limit(plan.settings.threads):
            whole = build(family.problem, family.target, family.options)
        for diagnostic in whole.diagnostics:
            _warn(diagnostic)
        return plan.solve(whole, spent=time.monotonic() - began)


def embed(compiled: Program, **settings: Any) -> Embedding:
    chosen, used = _settings(**settings), (*CHAINS, *IDEAL_GRAPH, "seed", "progress", "threads")
    # An embedding is never taken for a solution, so only noise would be misread.
    unused = [name for name in chosen.changed if name not in used]
    _report_unused(unused, "embedding", misread=("noise",))
    with hidden_progress(not chosen.progress):
        embedding = embed_with(chosen, compiled)
    for diagnostic in embedding.warnings:
        _warn(diagnostic)
    return embedding


def _settings(**given: Any) -> Settings:
    for name in given.keys() - SETTINGS.keys():
        if name in DEVICE_OPTIONS:
            message = f"`{name}` is a setting only for a problem with `decompose=True`"
            raise error("options", message, help="give it to `qgcir.compile`")
        remedy = suggest(name, SETTINGS)
        if name in Options.__dataclass_fields__ or name == "target":
            remedy = f"it is a keyword of `compile`: write compile(problem, {name}=...).solve()"
        raise error("options", f"there is no setting `{name}`", help=remedy)
    if given.get("seed") is None:
        given.pop("seed", None)
    return Settings(**given)


def _report_unused(names: Iterable[str], user: str, misread: Iterable[str] = SETTINGS) -> None:
    for name in names:
        message = f"`{name}` has no effect on {user}"
        if SETTINGS[name].misread and name in misread:
            raise error("options", message, help="leave it out, or choose a sampler that has it")
        _warn(warning("unused-setting", message, help="leave it out"))


def _warn(diagnostic: Diagnostic) -> None:
    warnings.warn(diagnostic.render(), QgcWarning, stacklevel=4)

"""`qgcir.solve`, and the work behind `Compiled.solve` and `Compiled.embed`."""

from __future__ import annotations

import time
import warnings
from dataclasses import fields
from typing import Any

from qgcir.base.diagnostics import Diagnostic, QgcWarning, error, suggest
from qgcir.base.options import DEVICE_OPTIONS, Options
from qgcir.compiler.driver import compile_problem
from qgcir.problems.problem import Problem
from qgcir.solving.annealing.embedding import Embedding
from qgcir.solving.answer import Answer
from qgcir.solving.baseline import solve_classically
from qgcir.solving.decomposition.driver import solve_decomposed
from qgcir.solving.family import Family
from qgcir.solving.keywords import EMBEDDING, check_for_sampler, check_unused
from qgcir.solving.samplers import embed_with
from qgcir.solving.search import solve_family
from qgcir.solving.settings import Settings
from qgcir.targets.program import Program


def solve(model: Program | Problem, sampler: Any = None, **settings: Any) -> Answer:
    """The best solution that sampling and polishing find. A bare problem is compiled at -O2.

    `sampler` is a name, a dimod sampler or a Qiskit sampler. `settings` are those of `Settings`.
    With `decompose=True` only small models are compiled and sampled.
    The classical baselines "local" and "cp-sat" compile none.
    A bare problem that is decomposed into circuits also takes `device`, `gates` and `effort`.
    """
    for_device = {}
    if isinstance(model, Problem) and settings.get("decompose"):
        for_device = {key: settings.pop(key) for key in DEVICE_OPTIONS if key in settings}
    chosen = _settings(sampler=sampler, **settings)
    check_for_sampler(chosen, _warn)
    if not isinstance(model, Program | Problem):
        remedy = "pass a problem from qgcir.load, or the result of qgcir.compile"
        raise error("options", f"cannot solve a {type(model).__name__}", help=remedy)
    if chosen.is_baseline:
        problem = model if isinstance(model, Problem) else model.problem
        return solve_classically(problem, chosen, _warn)
    if chosen.decompose:
        if isinstance(model, Program) and model.has_oracle:
            remedy = 'compile for the target "qiskit" or "dwave"'
            raise error("options", "the target grover takes no `decompose`", help=remedy)
        if isinstance(model, Problem):
            options = Options(**for_device)
            if options.for_devices and not (sampler in (None, "qaoa") or hasattr(sampler, "run")):
                raise error("options", "a device is for circuits", help='use the sampler "qaoa"')
            target = "qiskit" if options.for_devices else "dwave"
            return solve_decomposed(model, chosen, _warn, target, options)
        return solve_decomposed(model.problem, chosen, _warn, model.target, model.options)
    if isinstance(model, Program):
        return solve_family(
            Family(model.problem, model.target, model.options), model, chosen, _warn
        )
    began, family, whole = time.monotonic(), Family(model, "dwave", Options(opt=2)), None
    if family.needs_whole(chosen.sampler, saved=False):
        whole = compile_problem(model, family.target, family.options)
        for diagnostic in whole.diagnostics:
            _warn(diagnostic)
    return solve_family(family, whole, chosen, _warn, time.monotonic() - began)


def embed(compiled: Program, **settings: Any) -> Embedding:
    chosen = _settings(**settings)
    check_unused(chosen, sorted(settings.keys() - {*EMBEDDING, "seed"}), "embedding", _warn)
    embedding = embed_with(chosen, compiled)
    for diagnostic in embedding.warnings:
        _warn(diagnostic)
    return embedding


def _settings(**given: Any) -> Settings:
    names = [field.name for field in fields(Settings)]
    for name in given.keys() - set(names):
        raise error("options", f"there is no setting `{name}`", help=suggest(name, names))
    if given.get("seed") is None:
        given.pop("seed", None)
    return Settings(**given)


def _warn(diagnostic: Diagnostic) -> None:
    warnings.warn(diagnostic.render(), QgcWarning, stacklevel=4)

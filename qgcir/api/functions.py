"""Load a problem, compile it, and score a labelling of it."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from qgcir.api.compiled import Compiled
from qgcir.base.diagnostics import Diagnostic, QgcWarning, error
from qgcir.base.options import Options
from qgcir.base.threads import thread_limit
from qgcir.compiler.loading import builtin_problem, load_problem, parse_problem
from qgcir.compiler.presentation.labelling_files import scored
from qgcir.pipeline import Pass
from qgcir.problems.problem import Problem
from qgcir.problems.solution import Solution
from qgcir.readers.reading import Reading
from qgcir.solving.tuning import build


def load(
    path: str | Path,
    problem: str | None = None,
    labels: int | None = None,
    *,
    params: Mapping[str, object] | None = None,
    graph: Any = None,
    format: str | None = None,
    charset: str | None = None,
    vertices: Any = None,
    merge: str | None = None,
    sheet: str | None = None,
    weight_column: str | None = None,
) -> Problem:
    """Read a spec, or a graph file for the built-in `problem` (by default, coloring).

    `labels`, `params`, `graph` and the table of `vertices` override the spec. `format`, `merge`,
    `sheet` and `weight_column` are for the graph; `charset` is that of files that are not Unicode.
    """
    loaded = load_problem(
        path,
        problem=problem,
        labels=labels,
        params=params,
        graph=graph,
        format=format,
        charset=charset,
        vertices=vertices,
        merge=merge,
        sheet=sheet,
        weight_column=weight_column,
    )
    _warn(loaded.warnings)
    return loaded


def parse(
    text: str,
    *,
    labels: int | None = None,
    params: Mapping[str, object] | None = None,
    graph: Any = None,
    format: str | None = None,
    charset: str | None = None,
    vertices: Any = None,
    merge: str | None = None,
    sheet: str | None = None,
    weight_column: str | None = None,
) -> Problem:
    """The problem that the text of a spec states, on `graph` if one is given.

    The keywords are as for `load`. `graph` may be a path, a NetworkX graph, a matrix, a pandas
    table or a list of edges. `vertices` may be a path, a pandas table or a mapping.
    """
    reading = Reading(format, charset, sheet, merge, weight_column)
    parsed = parse_problem(text, labels, params, graph, vertices, reading)
    _warn(parsed.warnings)
    return parsed


def from_networkx(
    graph: Any,
    problem: str = "coloring",
    labels: int | None = None,
    *,
    params: Mapping[str, object] | None = None,
    merge: str | None = None,
    weight_column: str | None = None,
) -> Problem:
    """A built-in problem on a graph, matrix or list of edges, with its `weight` if it has one."""
    made = builtin_problem(
        problem, Reading(merge=merge, weight_column=weight_column).held(graph), labels, params
    )
    _warn(made.warnings)
    return made


def compile(
    problem: Problem,
    target: str = "dwave",
    opt: int = 1,
    encoding: str | None = None,
    *,
    bound: str | None = None,
    count: str | None = None,
    quadratize: str | None = None,
    synthesis: str | None = None,
    presolve: bool | None = None,
    ancillas: int = 0,
    weights: Mapping[str, object] | None = None,
    pipeline: str | Sequence[str | Pass] | None = None,
    add_passes: Sequence[str | Pass] = (),
    device: Any = None,
    gates: str | None = None,
    effort: int | None = None,
    seed: int | None = None,
    cost_bits: int | None = None,
    mixer: str | None = None,
    tune: bool | Literal["rule", "embedded"] = False,
    threads: int | None = None,
) -> Compiled:
    """Compile a problem into a model for `target`.

    Each keyword is the command's flag of that name. One that is None follows the level.

    - `target`: "dwave", "ising", "hubo", "cqm", "lp", "qiskit", "pytket", "qasm" or "grover"
    - `opt`: the level. 0 is the paper, 1 is exact, and 2 is exact after presolve.
    - `encoding`: "log", "one-hot", "domain-wall" or "auto"
    - `bound`, `count`: how to bound the labels, and how to charge for those in use
    - `quadratize`: how to reach degree 2
    - `presolve`: whether to shrink the problem first
    - `weights`: penalty weights by kind, such as `{"rule": 2}`
    - `tune`: give up the guarantee for lighter penalties, which give better samples
    - `pipeline`: passes to run in the place of the level's
    - `add_passes`: passes to add to the level's
    - `synthesis`, `ancillas`: how to build a circuit, and the spare qubits that it may use
    - `mixer`: "x", or "codes" for a QAOA mixer that keeps to valid codes
    - `device`: the couplers to route a circuit for, as a name, a file, a graph or a backend
    - `gates`: "rzz" allows RZZ beside CX
    - `effort`: the work that routing may take
    - `seed`: fixes the searches of routing and tuning
    - `cost_bits`: the bits to which a Grover oracle rounds its costs
    - `threads`: the cores to use; by default all
    """
    _check_problem(problem)
    options = Options(
        opt=opt,
        encoding=encoding,
        bound=bound,
        count=count,
        quadratize=quadratize,
        synthesis=synthesis,
        presolve=presolve,
        ancillas=ancillas,
        weights={} if weights is None else weights,
        pipeline=pipeline,
        add_passes=add_passes,
        device=device,
        gates=gates,
        effort=effort,
        seed=seed,
        cost_bits=cost_bits,
        mixer=mixer,
        tune=tune,
    )
    with thread_limit(threads):
        compiled = Compiled.of(build(problem, target, options))
    _warn(compiled.warnings[len(problem.warnings) :])
    return compiled


def score(problem: Problem, labels: Any) -> Solution:
    """Judge a labelling: a mapping by vertex, a label for each vertex, sets, or a file."""
    _check_problem(problem)
    return scored(problem, labels)


def _check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        remedy = "make one with qgcir.load, qgcir.parse or qgcir.from_networkx"
        raise error("options", f"a {type(problem).__name__} is not a problem", help=remedy)


def _warn(diagnostics: Iterable[Diagnostic]) -> None:
    for diagnostic in diagnostics:
        warnings.warn(diagnostic.render(), QgcWarning, stacklevel=3)

"""One graph under one configuration: the work that a worker does for a row."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from qgcir.base.diagnostics import Diagnostic, QgcError
from qgcir.base.limits import raised_limits
from qgcir.base.options import Options
from qgcir.base.threads import thread_limit
from qgcir.compiler.loading import parse_problem
from qgcir.compiler.report import build_report
from qgcir.pipeline.registry import load_pass_file
from qgcir.problems.problem import Problem
from qgcir.readers.reading import Reading
from qgcir.solving.annealing.remote import embed_with
from qgcir.solving.answer import Floor
from qgcir.solving.baseline import BaselineRun
from qgcir.solving.decomposition.driver import DecomposedRun
from qgcir.solving.family import Family
from qgcir.solving.local_search.warm_up import load_kernels
from qgcir.solving.plan import Plan, open_solver
from qgcir.solving.reads import EMPTY_BATCH, Tally
from qgcir.solving.registry import find_solver
from qgcir.solving.settings import Settings
from qgcir.solving.solver import Sampler, Solver
from qgcir.solving.tuning import build
from qgcir.targets.program import Program

Row: TypeAlias = dict[str, Any]

_EMBEDDING_KEYS = ("physical_qubits", "chain_mean", "chain_variance", "chain_max", "chain_strength")
_OUTAGES = ("no-token", "no-solver", "qpu")
# Its optimum misses the simple bound, so every step of a baseline runs.
_TRIANGLE = "graph complete(3); labels <= 2; on edges { alpha = 1 }"
_load_once = cache(load_pass_file)


@dataclass(frozen=True, eq=False)
class Trial:
    """It carries the problem and the code of `plugins`, so that a worker needs no files."""

    graph: str
    config: str
    problem: Problem
    options: Options
    settings: Settings
    embed: bool
    cnots: bool
    limits: Mapping[str, int]
    plugins: Mapping[str, bytes] = field(default_factory=dict)

    @property
    def solver(self) -> type[Solver]:
        for path, code in self.plugins.items():
            _load_once(path, code)
        return find_solver(self.settings.sampler or "sa")

    def blank_row(self) -> Row:
        size, edges = self.problem.size, len(self.problem.edges)
        return {
            "graph": self.graph,
            "config": self.config,
            "vertices": size,
            "edges": edges,
            "density": edges / max(1, size * (size - 1) // 2),
            "seed": self.settings.seed,
            "solver": self.settings.solver,
            "classical": self.solver.takes == "problem",
            "status": "failed",
        }

    def died_row(self) -> Row:
        return {**self.blank_row(), "error": "its worker process died, perhaps for lack of memory"}


def run_trial(trial: Trial) -> Row:
    """The trial's measurements. What fails is left out, and `error` says why."""
    row, circuit = trial.blank_row(), trial.solver.takes == "circuit"
    # The study has a worker on each core already.
    with raised_limits(**trial.limits), thread_limit(1):
        if trial.settings.decompose or row["classical"]:
            measure = _decomposed if trial.settings.decompose else _classical
            with _noting_failure(row, ""):
                row |= measure(trial.problem, trial.settings)
            return row
        with _noting_failure(row, ""):
            options = trial.options
            if options.tune and trial.solver.embeds:
                options = replace(options, tune="embedded")
            program = build(trial.problem, "qasm" if circuit else "dwave", options)
            row |= _sizes(program)
            if trial.embed and not trial.solver.embeds:
                with _noting_failure(row, "embedding: "):
                    row |= _chains(embed_with(trial.settings, program).report)
            row |= _sampled(program, trial.settings)
        if trial.cnots:
            with _noting_failure(row, "circuit: "):
                row |= _gates(trial)
    return row


@contextmanager
def _noting_failure(row: Row, stage: str) -> Iterator[None]:
    try:
        yield
        return
    except QgcError as failure:
        if _is_outage(failure):
            raise
        cause = failure.diagnostic.message
    except Exception as failure:
        cause = f"{type(failure).__name__}: {failure}"
    row["error"] = "; ".join(filter(None, [row.get("error"), stage + cause]))


def _is_outage(failure: QgcError) -> bool:
    """Whether every other row would fail too, as opposed to the solver rejecting this problem."""
    if failure.diagnostic.code not in _OUTAGES:
        return False
    from dwave.cloud.exceptions import ProblemError, SolverFailureError

    return not isinstance(failure.__context__, ProblemError | SolverFailureError)


@contextmanager
def _last_words() -> Iterator[list[Diagnostic]]:
    """Collects warnings to show if interrupted, when no row can say what became of a paid job."""
    warnings: list[Diagnostic] = []
    try:
        yield warnings
    except KeyboardInterrupt as interrupt:
        rendered = [warning.render() for warning in warnings]
        for note in (*rendered, *interrupt.args, *getattr(interrupt, "__notes__", ())):
            print(note, file=sys.stderr, flush=True)
        raise


def _sizes(program: Program) -> Row:
    report = build_report(program)
    floor = Floor.of(program.problem, report["least_labels"]).objective
    return {
        **{key: report[key] for key in ("encoding", "labels", "variables", "terms")},
        "variables_before": report["variables"] - report["auxiliaries"],
        "dynamic_range": report["dynamic_range"],
        "lower_bound": None if floor is None else str(floor),
    }


def _chains(embedding: Mapping[str, Any]) -> Row:
    return {key: embedding[key] for key in _EMBEDDING_KEYS if key in embedding}


def _gates(trial: Trial) -> Row:
    options = replace(trial.options, quadratize=None, tune=trial.options.tune and "rule")
    report = build_report(build(trial.problem, "qasm", options))
    return {
        "circuit_encoding": report["encoding"],
        "circuit_qubits": report["qubits"],
        "cnots": report["cnots"],
        "paper_cnots": report["paper_cnots"],
    }


def _sampled(program: Program, settings: Settings) -> Row:
    tally = Tally(program.problem, program.decoder)
    if not program.model.size:
        tally.add(EMPTY_BATCH)
        row: Row = {"status": "presolved", "reads": 0}
        if find_solver(settings.sampler or "sa").embeds:
            row["physical_qubits"] = 0
    else:
        _make_folder(settings)
        form = program.options.form
        with (
            _last_words() as warnings,
            closing(open_solver(settings, form, warnings.append)) as sampler,
        ):
            assert isinstance(sampler, Sampler)
            sampler.check_form(form)
            reads = settings.reads or sampler.default_reads(program)
            for batch in sampler.sample(program, reads, np.random.default_rng(settings.seed)):
                tally.add(batch)
        row = {
            "status": "ok",
            "reads": tally.reads,
            "read_seconds": tally.seconds / tally.reads,
            "programming_seconds": tally.programming_seconds,
            "time_source": sampler.time_source,
        }
        if "embedding" in tally.details:
            row |= _chains(tally.details["embedding"])
            row["solver"] = settings.solver or tally.details["solver"]
            row["chain_break_fraction"] = tally.details["chain_break_fraction"]
    counts = {str(value): count for value, count in sorted(tally.objectives.items())}
    return {**row, "objectives": counts}


def _decomposed(problem: Problem, settings: Settings) -> Row:
    """One run, with one result. Its time counts every submission's programming."""
    _make_folder(settings)
    with (
        _last_words() as warnings,
        _plan(problem, settings, warnings).contest() as run,
    ):
        assert isinstance(run, DecomposedRun)
        answer = run.solve()
        if run.stopped == "interrupted":
            raise KeyboardInterrupt
        if run.failure:
            raise run.failure
    sampling, floor = answer.sampling, run.floor.objective
    short = (entry for entry in run.entries if entry["best_objective"] != answer.objective)
    rounds = sum(1 for _ in short) + 1 if answer.found_by == "sampler" else 0
    row: Row = {
        "status": "ok",
        "variables": max((entry["variables"] for entry in run.entries), default=0),
        "lower_bound": None if floor is None else str(floor),
        "reads": sampling["reads"],
        "submissions": sampling["submissions"],
        "reads_to_best": sum(entry["reads"] for entry in run.entries[:rounds]),
        "read_seconds": run.source.seconds / sampling["reads"] if run.entries and run.source else 0,
        "time_source": run.sampler.time_source,
        "objectives": {str(answer.exact_objective): 1} if answer.feasible else {},
    }
    if run.entries and "embedding" in (details := sampling["decomposition"]):
        row |= _chains(details["embedding"])
        row["solver"] = settings.solver or details["solver"]
        row["chain_break_fraction"] = details["chain_break_fraction"]
    elif not run.entries:
        del row["time_source"]
    return row


@cache
def _warm_up(sampler: str) -> None:
    """Start what a baseline needs, or a process's first row would be charged for it."""
    load_kernels()
    triangle = parse_problem(_TRIANGLE, None, None, None, None, Reading())
    _plan(triangle, Settings(sampler=sampler), []).solve()


def _classical(problem: Problem, settings: Settings) -> Row:
    """One run of a baseline, with one result."""
    _warm_up(settings.sampler)
    warnings: list[Diagnostic] = []
    began = time.perf_counter()
    with _plan(problem, settings, warnings).contest() as run:
        answer = run.solve()
    assert isinstance(run, BaselineRun)
    if run.stopped == "interrupted":
        raise KeyboardInterrupt
    row: Row = {
        "status": "failed" if run.stopped == "failed" else "ok",
        "found_by": answer.found_by,
        "lower_bound": None if answer.lower_bound is None else str(answer.lower_bound),
        "seconds": time.perf_counter() - began,
        "seconds_to_best": run.improved_at - began,
        "time_source": "classical",
        "objectives": {str(answer.exact_objective): 1} if answer.feasible else {},
    }
    return row | {"error": warnings[0].message} if warnings else row


def _plan(problem: Problem, settings: Settings, warnings: list[Diagnostic]) -> Plan:
    return Plan(Family(problem, "dwave", Options()), settings, warnings.append)


def _make_folder(settings: Settings) -> None:
    if settings.save_reads:
        Path(settings.save_reads).parent.mkdir(parents=True, exist_ok=True)

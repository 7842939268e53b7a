"""Go on from a problem or its model, as --embed, --solve and --decompose ask."""

from __future__ import annotations

import argparse
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgcir.base.deadline import FOR_EMBEDDING, Deadline, OutOfTimeError
from qgcir.base.diagnostics import Diagnostic, QgcError, warning
from qgcir.cli import (
    circuit_flags,
    decompose_flags,
    model_output,
    sampling_flags,
    solution_output,
    solve_flags,
)
from qgcir.cli.console import Outcome, Status, show_diagnostics, table
from qgcir.cli.sampling_rows import Rows, annealer_rows, embedding_rows, sampling_rows
from qgcir.solving.settings import BASELINES, Settings
from qgcir.targets import TARGETS

if TYPE_CHECKING:
    from qgcir.base.options import Options
    from qgcir.problems.problem import Problem
    from qgcir.solving.answer import Answer
    from qgcir.solving.family import Family
    from qgcir.solving.sampling.sampler import Warn
    from qgcir.targets.program import Program


_STOPS = {"interrupted": Status.INTERRUPTED, "failed": Status.FAILED}
_NEED_WHOLE = ("output", "embed", "explain", "print_after_all", "time_passes", *model_output.FLAGS)


def growing_family(
    problem: Problem, options: Options, arguments: argparse.Namespace
) -> Family | None:
    """The models to solve by, if neither solving nor any flag needs the one with every label."""
    from qgcir.solving.family import Family

    family = Family(problem, arguments.target, options)
    if any(getattr(arguments, name) for name in _NEED_WHOLE):
        return None
    return None if family.needs_whole(arguments.sampler, not arguments.no_save) else family


def continue_from(
    outcome: Outcome, program: Program, arguments: argparse.Namespace, output: Path
) -> Outcome:
    """`outcome`, with what embedding and solving add to it."""
    if not (arguments.embed or arguments.solve):
        return outcome
    report, warn = _with_warnings(outcome.report)
    settings, texts = _settings(arguments, program.problem, output), [outcome.text]
    if arguments.embed:
        from qgcir.solving.samplers import embed_with

        try:
            deadline = Deadline.after(settings.time_limit).share(FOR_EMBEDDING)
            embedding = embed_with(settings, program, deadline=deadline)
        except OutOfTimeError as cause:
            undrawn = ", so no embedding is drawn" if arguments.plot_embedding else ""
            warn(warning("time-limit", f"{cause}{undrawn}", help="raise --time-limit"))
        except QgcError as failure:
            if failure.diagnostic.code != "no-embedding":
                raise
            show_diagnostics(failure.diagnostics)
            report |= {"embedding": {"fits": False}, "diagnostics": [failure.diagnostic.to_json()]}
            return Outcome(report, outcome.text, Status.FAILED)
        else:
            for diagnostic in embedding.warnings:
                warn(diagnostic)
            report["embedding"] = embedding.report
            drawn = model_output.write_embedding(embedding, arguments, program.inputs)
            texts.append(table([*embedding_rows(embedding.report), *drawn]))
    if not arguments.solve:
        return Outcome(report, "\n\n".join(texts))

    from qgcir.solving.family import Family
    from qgcir.solving.search import solve_family

    family = Family(program.problem, program.target, program.options)
    answer = solve_family(family, program, _settings(arguments, program.problem, output), warn)
    rows = sampling_rows(answer.sampling, report.get("embedding"))
    return _solved(report, texts, rows, program.problem, answer, arguments)


def from_family(
    outcome: Outcome, family: Family, arguments: argparse.Namespace, output: Path
) -> Outcome:
    """`outcome`, with what solving adds as the labels grow. The report tells of the last model."""
    from qgcir.compiler.report import build_report
    from qgcir.solving.search import solve_family

    report, warn = _with_warnings(outcome.report)
    answer = solve_family(family, None, _settings(arguments, family.problem, output), warn)
    if family.last_grown:
        report = {**build_report(family.last_grown), **report}
        if report["guarantee"] == "optimal" and report["labels"] < family.most_labels:
            report["guarantee"] = "feasible"
    rows = sampling_rows(answer.sampling, None)
    return _solved(report, [outcome.text], rows, family.problem, answer, arguments)


def from_problem(
    outcome: Outcome,
    problem: Problem,
    options: Options,
    arguments: argparse.Namespace,
    output: Path,
) -> Outcome:
    """`outcome`, with what solving by rounds of small models, or by a baseline, adds to it."""
    from qgcir.solving.baseline import solve_classically
    from qgcir.solving.decomposition.driver import solve_decomposed

    report, warn = _with_warnings(outcome.report)
    settings = _settings(arguments, problem, output)
    if settings.is_baseline:
        name = settings.sampler
        method: Rows = [("sampler", f"{name} ({BASELINES[name]}, on no model)")]
        answer = solve_classically(problem, settings, warn)
        return _solved(report, [outcome.text], method, problem, answer, arguments)
    answer = solve_decomposed(problem, settings, warn, arguments.target, options)
    rows, details = decompose_flags.summary(answer.sampling), answer.sampling["decomposition"]
    if "embedding" in details and answer.sampling["reads"]:
        rows += annealer_rows({**details, "submissions": answer.sampling["submissions"]}, None)
    rows.append(("raw reads", solution_output.reads_summary(answer.sampling)))
    return _solved(report, [outcome.text], rows, problem, answer, arguments)


def _with_warnings(earlier: dict[str, Any]) -> tuple[dict[str, Any], Warn]:
    """A copy of a report, and a function that shows each new warning and adds it there."""
    report = {**earlier, "warnings": list(earlier["warnings"])}

    def warn(diagnostic: Diagnostic) -> None:
        if diagnostic.to_json() not in report["warnings"]:
            report["warnings"].append(diagnostic.to_json())
            show_diagnostics([diagnostic])

    return report, warn


def _solved(
    report: dict[str, Any],
    texts: list[str],
    rows: Rows,
    problem: Problem,
    answer: Answer,
    arguments: argparse.Namespace,
) -> Outcome:
    report |= {"solution": answer.to_json(), "sampling": answer.sampling}
    if stopped := answer.sampling["stopped"]:
        rows.append(("stopped early", stopped))
    rows += solution_output.solution_rows(problem, answer)
    rows += solution_output.write_outputs(answer, arguments, problem.inputs)
    status = Status.DONE if answer.feasible else Status.NOTHING_FEASIBLE
    status = _STOPS.get(stopped, status)
    texts += [table(rows), solution_output.parts_table(answer)]
    return Outcome(report, "\n\n".join(texts), status)


def _settings(arguments: argparse.Namespace, problem: Problem, output: Path) -> Settings:
    if arguments.plot:
        from qgcir.display.sketch import check_drawable

        check_drawable(problem.size)
    given = sampling_flags.given_settings(arguments)
    for name in (*solve_flags.SWITCHES, "time_limit", "decompose", "decompose_size"):
        if getattr(arguments, name) is not None:
            given[name] = getattr(arguments, name)
    if TARGETS[arguments.target].form == "circuit" and arguments.sampler in (None, "qaoa"):
        given["sampler_options"] = circuit_flags.qaoa_options(arguments)
    # Reads cannot be kept beside a device such as /dev/null.
    prefix = Path("qgcir") if output.exists() and not output.is_file() else output
    settings = Settings(**given, save_reads=prefix, progress=True)
    return settings.after(time.monotonic() - arguments.began)

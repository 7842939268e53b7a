"""Show a solution, and write it as JSON, CSV or a picture."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgcir.base.diagnostics import plural
from qgcir.cli.console import UsageError, cell, flag_of, show_diagnostics, table
from qgcir.display import LAYOUTS, PICTURE_SUFFIXES

if TYPE_CHECKING:
    from qgcir.problems.problem import Problem
    from qgcir.problems.solution import Solution
    from qgcir.solving.answer import Answer

_SUFFIXES = {"solution": (".json", ".csv"), "plot": PICTURE_SUFFIXES}
_SHOWN_LABELS = 40
_SHOWN_MEMBERS = 40
_SHOWN_RULES = 5
_FINDERS = {
    "sampler": "the sampler",
    "presolve": "presolve: there was nothing left to sample",
    "heuristic": "the bounding heuristic (greedy colouring), not the sampler",
    "start": "no search: nothing improved on a single part",
    "polish": "polishing (classical local search), not the sampler",
}


def add_arguments(group: argparse._ArgumentGroup) -> None:
    summary = "write the solution as .json or .csv"
    group.add_argument("--solution", type=Path, metavar="FILE", help=summary)
    summary = "draw the partitioned graph as .png, .svg or .pdf"
    group.add_argument("--plot", type=Path, metavar="FILE", help=summary)
    summary = "draw by the edges alone, or a part at a time (default: coordinates, if it has them)"
    group.add_argument("--plot-layout", choices=LAYOUTS, help=summary)


def planned_outputs(arguments: argparse.Namespace) -> list[Path]:
    if arguments.plot_layout and not arguments.plot:
        raise UsageError("--plot-layout needs --plot")
    return named_files(arguments, _SUFFIXES)


def named_files(arguments: argparse.Namespace, endings: Mapping[str, Sequence[str]]) -> list[Path]:
    """The files after these flags, each of which must have one of its flag's `endings`."""
    paths = []
    for name, suffixes in endings.items():
        if path := getattr(arguments, name):
            if path.suffix.lower() not in suffixes:
                flag = flag_of(name)
                raise UsageError(f"the name after {flag} must end in {' or '.join(suffixes)}")
            paths.append(path)
    return paths


def write_outputs(
    answer: Solution, arguments: argparse.Namespace, inputs: Iterable[Path]
) -> list[tuple[str, object]]:
    """Write the files that the flags ask for, and return the table's row about them."""
    from qgcir.base.files import write_files
    from qgcir.compiler.presentation.export import solution_csv, solution_json

    files = {}
    if path := arguments.solution:
        files[path] = (solution_csv if path.suffix.lower() == ".csv" else solution_json)(answer)
    if path := arguments.plot:
        files[path] = picture_file(answer.plot(layout=arguments.plot_layout or "auto"), path)
    write_files(files, inputs)
    return [("wrote", ", ".join(map(str, files)))] if files else []


def picture_file(figure: Any, path: Path) -> bytes:
    from qgcir.display.figures import picture_bytes

    return picture_bytes(figure, path.suffix, lambda found: show_diagnostics([found]))


def solution_rows(problem: Problem, answer: Answer) -> list[tuple[str, object]]:
    used, objective = plural(answer.labels_used, "label"), cell(answer.objective)
    if not answer.feasible:
        verdict = "none exists" if answer.infeasible else "nothing feasible was found"
        return [
            ("solution", f"{verdict}; the closest attempt follows"),
            *breach_rows(problem, answer),
        ]
    proof = "optimal"
    if not answer.optimal:
        proof = f"best found; the lower bound is {cell(answer.to_json()['lower_bound'])}"
    finder, sampler = _FINDERS[answer.found_by], answer.sampling.get("sampler")
    if answer.found_by == "start" and "decomposition" in answer.sampling:
        finder = "chance: no read improved on the random start"
    elif sampler == "local":
        finder = finder.removesuffix(", not the sampler")
    elif sampler == "cp-sat":
        finder = finder.replace("the sampler", "CP-SAT")
    return [
        ("solution", f"objective {objective} with {used} ({proof})"),
        ("found by", finder),
    ]


def reads_summary(reads: dict[str, Any]) -> str:
    """One line on raw reads, from `Tally.report`, or on those of a decomposed run."""
    if "decomposition" in reads:
        return f"{cell(reads['reads'])} in {plural(reads['submissions'], 'submission')}"
    text = f"{cell(reads['feasible_reads'])} of {cell(reads['reads'])} feasible"
    if reads["best_objective"] is None:
        return text
    share = f"{cell(reads['hits'])} as good as the solution ({reads['success']:.1%})"
    return f"{text}, best {cell(reads['best_objective'])}, {share}"


def parts_table(answer: Solution) -> str:
    """The parts, and what each line of the spec adds if more than one does."""
    parts = answer.parts
    rows: list[tuple[object, ...]] = [("label", "size", "vertices")]
    for label, names in list(parts.items())[:_SHOWN_LABELS]:
        more = ", ..." if len(names) > _SHOWN_MEMBERS else ""
        rows.append((str(label), len(names), ", ".join(map(str, names[:_SHOWN_MEMBERS])) + more))
    text = table(rows)
    if len(parts) > _SHOWN_LABELS or max(map(len, parts.values())) > _SHOWN_MEMBERS:
        text += "\n(shortened; --solution FILE.csv lists every vertex)"
    lines = [part.to_json() for part in answer.contributions if part.line]
    if len(lines) > 1:
        shown = [(part["line"], part["value"], part["text"]) for part in lines]
        text += f"\n\n{table([('line', 'adds', 'statement'), *shown])}"
    return text


def breach_rows(problem: Problem, solution: Solution) -> list[tuple[str, object]]:
    from qgcir.compiler.presentation.breaches import breaches

    found = list(breaches(problem, solution))
    if len(found) > _SHOWN_RULES:
        found[_SHOWN_RULES:] = [f"and {plural(len(found) - _SHOWN_RULES, 'more rule')}"]
    return [("" if at else "broken", breach) for at, breach in enumerate(found)]

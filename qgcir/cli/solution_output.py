"""Show a solution, and write it as JSON, CSV or a picture."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgcir.base.diagnostics import plural
from qgcir.cli.console import Rows, cell, show_diagnostics, table

if TYPE_CHECKING:
    from qgcir.problems.problem import Problem
    from qgcir.problems.requirements import Conflict
    from qgcir.problems.solution import Solution
    from qgcir.solving.answer import Answer, Sampling
    from qgcir.solving.solver import Solver

_SHOWN_LABELS = 40
_SHOWN_MEMBERS = 40
_SHOWN_RULES = 5
_SHOWN_LINES = 20
_FINDERS = {
    "sampler": "the sampler",
    "presolve": "presolve: there was nothing left to sample",
    "heuristic": "the bounding heuristic (greedy colouring), not the sampler",
    "start": "no search: nothing improved on a single part",
    "polish": "polishing (classical local search), not the sampler",
}


def write_outputs(answer: Solution, arguments: argparse.Namespace, inputs: Iterable[Path]) -> Rows:
    """Write the files that the flags ask for, and return the table's row about them."""
    from qgcir.base.files import write_files
    from qgcir.compiler.presentation.labelling_files import solution_csv, solution_json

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


def sampling_rows(solver: Solver, sampling: Sampling, embedding: dict[str, Any] | None) -> Rows:
    """`embedding` has been shown already, so a sampler on the same chains does not repeat it."""
    from qgcir.solving.annealing.remote import embedding_rows
    from qgcir.solving.paid.bill import seconds_text
    from qgcir.solving.solver import Baseline

    rows: Rows = []
    if isinstance(solver, Baseline):
        rows = [("sampler", f"{solver.name} ({solver.summary}, on no model)")]
        rows += solver.rows(dict(sampling))
    elif "decomposition" in sampling:
        rows = _decomposed_rows(solver, sampling)
    for entry in () if rows else sampling["rounds"]:
        model = f"{plural(entry['labels'], 'label')}, {plural(entry['variables'], 'variable')}"
        model += " (quadratized for sampling)" if entry["quadratized"] else ""
        model += " (with penalties for sampling)" if entry.get("penalized") else ""
        own, shown = solver.rows(entry), embedding_rows(embedding) if embedding else []
        if own[: len(shown)] == shown:
            del own[: len(shown)]
        rows += [
            ("sampler", f"{solver.name} on {model}"),
            *own,
            *([("start", entry["start"])] if "start" in entry else []),
            ("raw reads", reads_summary(entry)),
        ]
    if bill := sampling.get("bill"):
        budget = f" of a budget of {seconds_text(bill['budget'])}" if bill["budget"] else ""
        rehearsed = " (had this been a QPU)" if solver.name == "mock" else ""
        rows.append(
            ("billed", f"about {seconds_text(bill['spent_seconds'] or 0)}{budget}{rehearsed}")
        )
    return [*rows, ("stopped early", sampling["stopped"])] if sampling["stopped"] else rows


def _decomposed_rows(solver: Solver, sampling: Sampling) -> Rows:
    rows: Rows = []
    if sampling["reads"]:
        details = {**sampling["decomposition"], "submissions": sampling["submissions"]}
        largest = plural(max(entry["variables"] for entry in sampling["rounds"]), "variable")
        models = f"{plural(details['models'], 'small model')} of up to {largest}"
        rows = [("sampler", f"{solver.name} on {models}"), *solver.rows(details)]
    return [*rows, ("raw reads", reads_summary(sampling))]


def solution_rows(
    problem: Problem, answer: Answer, called: str | None = "the sampler", has_start: bool = False
) -> Rows:
    """`called` is what the solver is called, or None if it is itself the polishing."""
    used, objective = plural(answer.labels_used, "label"), cell(answer.objective)
    if not answer.feasible:
        verdict = "none exists" if answer.infeasible else "nothing feasible was found"
        return [
            ("solution", f"{verdict}; the closest attempt follows"),
            *(conflict_rows(answer.conflict) if answer.conflict else []),
            *breach_rows(problem, answer),
        ]
    proof = "optimal"
    if not answer.optimal:
        proof = f"best found; the lower bound is {cell(answer.to_json()['lower_bound'])}"
    finder, rounds = _FINDERS[answer.found_by], answer.sampling.get("rounds", ())
    if answer.found_by == "start" and has_start:
        finder = "no search: it is only the start, on which nothing improved"
    elif answer.found_by == "presolve" and any("start" in e for e in rounds):
        finder = "presolve, as it fitted the start into the model"
    elif answer.found_by == "start" and "decomposition" in answer.sampling:
        finder = "chance: no read improved on the random start"
    elif called is None:
        finder = finder.removesuffix(", not the sampler")
    else:
        finder = finder.replace("the sampler", called)
    return [
        ("solution", f"objective {objective} with {used} ({proof})"),
        ("found by", finder),
    ]


def conflict_rows(conflict: Conflict) -> Rows:
    names = [_in_a_list(name) for name in conflict.vertices[:_SHOWN_MEMBERS]]
    if more := len(conflict.vertices) - len(names):
        names.append(f"{more:,} more")
    listed = " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]])) or "the labels"
    rules = [f"line {line}: {text}" if line else text for line, text in conflict.rules]
    if len(rules) > _SHOWN_LINES:
        rules[_SHOWN_LINES:] = [f"and {len(rules) - _SHOWN_LINES:,} more; --json lists them"]
    extent = "no vertex or line of these can be left out"
    if not conflict.minimal:
        extent = "this may not be minimal: the search for a smaller conflict was cut short"
    return [
        ("conflict", f"{listed} cannot meet {'this' if len(rules) == 1 else 'all of these'}:"),
        *(("", f"  {rule}") for rule in rules),
        ("", f"({extent})"),
    ]


def _in_a_list(name: object) -> str:
    """Quoted, if it could be taken for two names."""
    return f'"{name}"' if isinstance(name, str) and "," in name else str(name)


def reads_summary(reads: Mapping[str, Any]) -> str:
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
        listed = ", ".join(map(_in_a_list, names[:_SHOWN_MEMBERS]))
        rows.append((str(label), len(names), listed + more))
    text = table(rows)
    if len(parts) > _SHOWN_LABELS or max(map(len, parts.values())) > _SHOWN_MEMBERS:
        text += "\n(shortened; --solution FILE.csv lists every vertex)"
    lines = [part.to_json() for part in answer.contributions if part.line]
    if len(lines) > 1:
        shown = [(part["line"], part["value"], part["text"]) for part in lines]
        text += f"\n\n{table([('line', 'adds', 'statement'), *shown])}"
    return text


def breach_rows(problem: Problem, solution: Solution) -> Rows:
    found = list(problem.breaches(solution.numbers()))
    if len(found) > _SHOWN_RULES:
        found[_SHOWN_RULES:] = [f"and {plural(len(found) - _SHOWN_RULES, 'more rule')}"]
    return [("" if at else "broken", breach) for at, breach in enumerate(found)]

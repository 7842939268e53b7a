"""Score a labelling of your own: its objective, what each line adds, and what it breaks.

LABELS holds rows of `vertex,label`, a solution that qgcc wrote, or a label a line in the order of
the vertices, as METIS writes them. The exit status is 3 if it is not feasible.
"""

from __future__ import annotations

import argparse
from pathlib import Path

from qgcir.base.diagnostics import plural
from qgcir.base.files import check_outputs
from qgcir.cli import flags, solution_output
from qgcir.cli.arguments import add_input, read_problem
from qgcir.cli.console import Outcome, Status, cell, table
from qgcir.cli.flag import Mode, Parser, check_flags, given_flags, named_outputs


def add_arguments(parser: Parser) -> None:
    add_input(parser)
    parser.add_argument("labelling", metavar="LABELS", help="a .csv, .json or text file")
    parser.add("the solution", flags.solution_flags())


def run(arguments: argparse.Namespace) -> Outcome:
    from qgcir.compiler.presentation.labelling_files import scored

    check_flags(arguments.flags, Mode(given_flags(arguments)))
    problem = read_problem(arguments)
    inputs = [*problem.inputs, Path(arguments.labelling)]
    check_outputs(named_outputs(arguments), inputs)
    solution = scored(problem, arguments.labelling)
    report = {
        "version": 1,
        "problem": problem.name,
        "solution": solution.to_json(),
        "broken": list(problem.breaches(solution.numbers())),
        "warnings": [found.to_json() for found in problem.warnings],
    }
    used, state = (
        plural(solution.labels_used, "label"),
        "feasible" if solution.feasible else "not feasible",
    )
    rows = [
        ("solution", f"objective {cell(solution.objective)} with {used} ({state})"),
        *solution_output.breach_rows(problem, solution),
        *solution_output.write_outputs(solution, arguments, inputs),
    ]
    text = f"{table(rows)}\n\n{solution_output.parts_table(solution)}"
    return Outcome(report, text, Status.DONE if solution.feasible else Status.NOTHING_FEASIBLE)

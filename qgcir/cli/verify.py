"""Check that the emitted model's ground states are the problem's optima.

A small instance is solved exactly on both sides. For a large one, the templates are proved and
energies are compared on random labellings. The exit status is 1 if a check fails.
"""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from qgcir.cli import flags
from qgcir.cli.arguments import (
    PassLog,
    add_input,
    add_passes,
    check_pass_flags,
    load_plugins,
    read_options,
    read_problem,
)
from qgcir.cli.console import Outcome, Status, cell, show_diagnostics, table
from qgcir.cli.flag import Parser
from qgcir.targets import TARGETS

if TYPE_CHECKING:
    from qgcir.problems.solution import Solution


def add_arguments(parser: Parser) -> None:
    add_input(parser)
    parser.add_argument("--target", choices=TARGETS, default="dwave", help="(default dwave)")
    parser.add("random labellings and routing", [flags.ANY_SEED])
    add_passes(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    from qgcir.compiler.checking.verification import verify
    from qgcir.compiler.report import build_report
    from qgcir.solving.tuning import build

    load_plugins(arguments)
    unused = check_pass_flags(arguments)
    options, log = read_options(arguments), PassLog(arguments)
    problem = read_problem(arguments)
    program = build(problem, arguments.target, options, log)
    show_diagnostics(program.diagnostics)
    result = verify(program, arguments.seed or 0)
    text = table((check.status, check.claim) for check in result.checks)
    found = result.comparison
    if found and found.counterexample and found.optimum:
        head = f"counterexample: a ground state, at energy {cell(float(found.energy or 0))}"
        text += f"\n\n{head}\n{_side_by_side(found.counterexample, found.optimum)}"
    report = {**build_report(program), **log.report(), **result.to_json()}
    report["warnings"] += [found.to_json() for found in unused]
    return Outcome(report, text, Status.DONE if result.ok else Status.FAILED)


def _side_by_side(wrong: Solution, right: Solution) -> str:
    return table(
        [
            ("vertex", "ground state", "optimum"),
            *((str(name), label, right.labels[name]) for name, label in wrong.labels.items()),
            ("(feasible)", wrong.feasible, right.feasible),
            ("(labels used)", wrong.labels_used, right.labels_used),
            ("(objective)", wrong.objective, right.objective),
        ]
    )

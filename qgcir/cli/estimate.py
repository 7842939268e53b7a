"""Compare the encodings' qubits, auxiliaries, CNOTs and coefficient range.

Without FILE, print SymPy formulas for minimum colouring in n vertices, m edges and C labels.
"""

from __future__ import annotations

import argparse
from collections.abc import Mapping
from typing import Any

from qgcir.base.diagnostics import plural
from qgcir.base.options import CHOICES
from qgcir.cli.arguments import (
    add_input,
    input_options,
    read_problem,
)
from qgcir.cli.console import Outcome, UsageError, table
from qgcir.cli.flag import Parser

_ROWS = {
    "qubits": "qubits",
    "auxiliaries": "auxiliaries for an annealer",
    "cnots": "CNOTs a layer, at most",
    "range": "coefficient range, about",
}
_MIXER_ROWS = {
    "qubits": _ROWS["qubits"],
    "cnots": _ROWS["cnots"],
    "mixer_cnots": "CNOTs a mixer",
    "start_cnots": "CNOTs of the start state",
}
_ORACLE_ROWS = {
    "qubits": "qubits",
    "cnots": "CNOTs an oracle call",
    "generic_qubits": "qubits, generic",
    "generic_cnots": "CNOTs, generic",
}


def add_arguments(parser: Parser) -> None:
    add_input(parser, optional=True)
    parser.add_argument("-O", dest="opt", type=int, choices=(0, 1, 2), default=1, help="the level")
    summary = "compare Grover oracles instead; these are built and counted"
    circuits = parser.add_mutually_exclusive_group()
    circuits.add_argument("--target", choices=("grover",), help=summary)
    summary = "codes counts QAOA's mixer and start state in the place of penalties on codes"
    circuits.add_argument("--mixer", choices=CHOICES["mixer"], help=summary)


def run(arguments: argparse.Namespace) -> Outcome:
    from qgcir.compiler.estimate import estimate, formulas, oracle_sizes

    report: dict[str, Any] = {"version": 1, "opt": arguments.opt}
    if arguments.file is None:
        if arguments.target or arguments.mixer == "codes":
            raise UsageError(f"{'--target' if arguments.target else '--mixer codes'} needs a FILE")
        if any(input_options(arguments).values()):
            raise UsageError("the flags for the problem need a FILE; the formulas take only -O")
        found = formulas(arguments.opt)
        report["encodings"] = {s: {k: str(v) for k, v in row.items()} for s, row in found.items()}
        parts = (
            f"{scheme}\n" + table((f"  {_ROWS[key]}", value) for key, value in row.items())
            for scheme, row in report["encodings"].items()
        )
        return Outcome(report, "\n\n".join(parts))
    problem = read_problem(arguments)
    sizes: Mapping[str, Mapping[str, int | None]]
    if arguments.target:
        titles, (labels, sizes) = _ORACLE_ROWS, oracle_sizes(problem, arguments.opt)
    else:
        titles = _MIXER_ROWS if arguments.mixer == "codes" else _ROWS
        labels, sizes = estimate(problem, arguments.opt, arguments.mixer)
    report |= {"vertices": problem.size, "edges": len(problem.edges), "labels": labels}
    rows = [(title, *(row[key] for row in sizes.values())) for key, title in titles.items()]
    vertices, edges = plural(problem.size, "vertex", "vertices"), plural(len(problem.edges), "edge")
    head = f"{vertices}, {edges}, {plural(labels, 'label')}"
    text = f"{head}, at -O{arguments.opt}\n\n{table([('', *sizes), *rows])}"
    if rough := [scheme for scheme, row in sizes.items() if not row.get("exact", True)]:
        text += f"\n\nApproximate, since the model is too large to count: {', '.join(rough)}"
    return Outcome({**report, "encodings": sizes}, text)

"""The flags and report rows of the target `grover`."""

from __future__ import annotations

import argparse
import math
import re
from fractions import Fraction
from typing import Any

from qgcir.base.diagnostics import plural
from qgcir.cli.arguments import natural
from qgcir.cli.console import UsageError, cell, flag_of
from qgcir.solving.settings import BASELINES

GUARANTEES = {
    "optimal": "optimal: it marks exactly those states, and the best decodes to an optimum",
    "feasible": "feasible: every marked state meets the rules, but costs may be misjudged",
    "none": "none: a marked state may break a rule, and none may be an optimum",
}
_OF_QAOA = ("layers", "gamma", "beta", "angles", "qasm_version")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("Grover search")
    summary = "mark the feasible states below this objective (default: just above a greedy one's)"
    group.add_argument("--threshold", type=_threshold, metavar="X", help=summary)
    summary = "write a whole search of so many iterations, and not the oracle alone"
    group.add_argument("--iterations", type=natural, metavar="R", help=summary)


def emit_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of the target's `emit`."""
    for name in _OF_QAOA:
        if getattr(arguments, name):
            raise UsageError(f"{flag_of(name)} is for QAOA, and not the target grover")
    for name, remedy in (("embed", "it is for annealers"), ("decompose", "try --target qiskit")):
        if getattr(arguments, name):
            raise UsageError(f"the target grover takes no --{name}: {remedy}")
    if arguments.sweeps and arguments.sampler is None:
        raise UsageError("--sweeps needs --sampler sa, tabu, sqa or mock")
    if arguments.measure is not None and arguments.iterations is None:
        raise UsageError("--measure and --no-measure are for a search: add --iterations R")
    given = _given(arguments)
    is_shown = arguments.output or arguments.plot_circuit
    if given and not is_shown and (arguments.no_save or arguments.sampler in BASELINES):
        raise UsageError(f"--{next(iter(given))} shapes the circuit's file, and none is written")
    return {**given, "measure": arguments.measure is not False}


def refuse(arguments: argparse.Namespace) -> None:
    for name in _given(arguments):
        raise UsageError(f"--{name} needs --target grover")


def file_report(arguments: argparse.Namespace) -> dict[str, Any]:
    """What these flags change in the report. JSON has no infinity, so that is text."""
    given = _given(arguments)
    if isinstance(threshold := given.get("threshold"), Fraction):
        from qgcir.base.exact import plain_number

        given["threshold"] = plain_number(threshold)
    elif threshold is not None and math.isinf(threshold):
        given["threshold"] = str(threshold)
    return given


def summary(report: dict[str, Any]) -> list[tuple[str, object]]:
    below = f"below {cell(report['threshold'])}"
    least, most = map(cell, report["objective_range"])
    rows: list[tuple[str, object]] = [
        ("oracle", f"marks the feasible states {below} (objectives lie in {least} to {most})"),
        ("takes", _size(report)),
        ("generic oracle", _size(report["generic"]) if report["generic"] else "too large to count"),
    ]
    if "iterations" in report:
        rows.append(("circuit", f"a search of {plural(report['iterations'], 'iteration')}"))
    return rows


def search_summary(report: dict[str, Any]) -> list[tuple[str, object]]:
    """The table rows for the report of the sampler."""
    calls = f"{report['oracle_calls']:,} in {plural(report['measurements'], 'measurement')}"
    calls += f"; the best came after {report['oracle_calls_to_best']:,}"
    rows: list[tuple[str, object]] = [("oracle calls", calls)]
    if report["random_guesses"] is not None:
        rows.append(("at random", f"as good a state takes {report['random_guesses']:,.1f} guesses"))
    return [*rows, ("run", report["note"])]


def _given(arguments: argparse.Namespace) -> dict[str, Any]:
    values = {name: getattr(arguments, name) for name in ("threshold", "iterations")}
    return {name: value for name, value in values.items() if value is not None}


def _size(counts: dict[str, Any]) -> str:
    gates = f"{plural(counts['gates'], 'gate')}, of which {counts['cnots']:,} CX"
    return f"{plural(counts['qubits'], 'qubit')}, {gates}"


def _threshold(text: str) -> Fraction | float:
    """An argparse type. The digits that a solution printed for a double stand for that double."""
    from qgcir.base.exact import parse_number

    if re.fullmatch("[+-]?inf(inity)?", text.lower()):
        return float(text)
    try:
        exact = parse_number(text)
    except ValueError as cause:
        raise argparse.ArgumentTypeError(str(cause)) from None
    return float(text) if "/" not in text and repr(float(text)) == text else exact

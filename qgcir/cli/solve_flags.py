"""The flags of --solve, and which of them go together."""

from __future__ import annotations

import argparse
from pathlib import Path

from qgcir.base.options import CONSTRAINED_FORMS
from qgcir.cli import decompose_flags, sampling_flags, solution_output
from qgcir.cli.console import UsageError, flag_of
from qgcir.solving.settings import BASELINES
from qgcir.targets import TARGETS

SWITCHES = {
    "polish": "repair and improve the best reads by local search (default on)",
    "heuristic": "let the bounding heuristic's labelling compete with the reads (default on)",
    "recompile": "sample with fewer or more labels while that helps (default on; off on a QPU)",
}
_NEED_SOLVE = ("sampler", "reads", "sweeps", "time_limit", "solution", "plot", *SWITCHES)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("solving")
    group.add_argument("--solve", action="store_true", help="sample the model, and show the best")
    decompose_flags.add_arguments(group)
    sampling_flags.add_sampler(group)
    for name, summary in SWITCHES.items():
        group.add_argument(f"--{name}", action=argparse.BooleanOptionalAction, help=summary)
    summary = "stop after about this long, with the best so far"
    group.add_argument(
        "--time-limit", type=sampling_flags.above_zero, metavar="SECONDS", help=summary
    )
    group.add_argument("--no-save", action="store_true", help="write neither the model nor its map")
    solution_output.add_arguments(group)
    sampling_flags.add_annealer(parser)


def needs_model(arguments: argparse.Namespace) -> bool:
    return not arguments.decompose and arguments.sampler not in BASELINES


def planned_outputs(arguments: argparse.Namespace) -> list[Path]:
    """The further files that these flags will write. Raises UsageError if the flags clash."""
    decompose_flags.check_flags(arguments)
    for name in () if arguments.solve or arguments.decompose else _NEED_SOLVE:
        limits_angles = name == "time_limit" and arguments.angles == "auto"
        if (value := getattr(arguments, name)) is not None and not limits_angles:
            raise UsageError(f"{flag_of(name, value is False)} needs --solve")
    if arguments.no_save and arguments.output:
        raise UsageError("-o writes the model, and --no-save says not to")
    if arguments.no_save and not (arguments.solve or arguments.decompose):
        raise UsageError("--no-save needs --solve")
    if arguments.sampler in BASELINES:
        _check_baseline(arguments)
    is_circuit = TARGETS[arguments.target].form == "circuit"
    if arguments.embed and is_circuit:
        raise UsageError(
            f"--embed is for annealers, but the target {arguments.target} is a circuit"
        )
    if arguments.embed and TARGETS[arguments.target].form in CONSTRAINED_FORMS:
        raise UsageError(f"--embed is for annealers, and not for the target {arguments.target}")
    if arguments.sampler == "qaoa" and not is_circuit and not arguments.decompose:
        raise UsageError("--sampler qaoa needs --target qiskit, pytket or qasm")
    sampling_flags.check_flags(arguments, embeds=bool(arguments.embed))
    return solution_output.planned_outputs(arguments)


def _check_baseline(arguments: argparse.Namespace) -> None:
    method = f"--sampler {arguments.sampler}"
    for flag, given in (
        ("--decompose", arguments.decompose),
        ("--embed", arguments.embed),
        ("--reads", arguments.reads),
        ("--no-polish", arguments.polish is False and arguments.sampler == "local"),
        ("--recompile", arguments.recompile),
        ("--no-recompile", arguments.recompile is False),
    ):
        if given:
            raise UsageError(f"{method} is {BASELINES[arguments.sampler]}, so it takes no {flag}")
    decompose_flags.check_without_model(arguments, method)

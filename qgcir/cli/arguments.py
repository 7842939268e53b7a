"""From the parsed flags to what they ask for: a problem, options, settings, a circuit's shape."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgcir.base.diagnostics import Diagnostic, QgcError, plural
from qgcir.base.options import Options
from qgcir.base.progress import hidden_progress, progress, say
from qgcir.cli import flags
from qgcir.cli.console import UsageError, show_diagnostics
from qgcir.cli.flag import Mode, Parser, check_flags, given_flags
from qgcir.solving.settings import SETTINGS
from qgcir.targets import TARGETS

if TYPE_CHECKING:
    from qgcir.ir import Model
    from qgcir.pipeline import Pass
    from qgcir.problems.problem import Problem
    from qgcir.solving.solver import Solver


def add_input(parser: Parser, *, optional: bool = False) -> None:
    summary = "a .qgp spec or a graph; - reads standard input"
    parser.add_argument("file", metavar="FILE", nargs="?" if optional else None, help=summary)
    parser.add("the problem", flags.PROBLEM)


def add_passes(parser: Parser) -> None:
    parser.add("passes", flags.PASSES)
    parser.add("passes for circuits", flags.CIRCUIT_PASSES)


def input_options(arguments: Namespace) -> dict[str, Any]:
    """The keyword arguments of `load_problem` and `load_model`."""
    named = {flag.name: getattr(arguments, flag.name) for flag in flags.PROBLEM}
    return {**named, "params": dict(arguments.params or ())}


def read_problem(arguments: Namespace) -> Problem:
    from qgcir.compiler.loading import load_problem

    # A spec on standard input may be typed at the terminal.
    with hidden_progress(arguments.file == "-"), progress("reading"):
        problem = load_problem(arguments.file, **input_options(arguments))
    show_diagnostics(problem.warnings)
    return problem


def further_inputs(arguments: Namespace) -> list[Path]:
    """What other flags than the problem's may read, and so what no output may replace."""
    names = *(arguments.load_pass or ()), arguments.device, getattr(arguments, "start", None)
    return [Path(name) for name in names if name]


def load_plugins(arguments: Namespace) -> None:
    from qgcir.pipeline.registry import load_pass_file

    for path in arguments.load_pass or ():
        load_pass_file(path)


def as_usage(failure: QgcError) -> Exception:
    """A bad choice is a fault of usage. A broken plugin is not."""
    cause = failure.diagnostic
    words = "; ".join(filter(None, [cause.message, cause.help]))
    return UsageError(words) if cause.code == "options" else failure


def read_solver(name: str | None, form: str = "quadratic") -> type[Solver]:
    from qgcir.solving.registry import default_solver, find_solver

    try:
        return default_solver(form) if name is None else find_solver(name)
    except QgcError as failure:
        raise as_usage(failure) from None


def read_options(arguments: Namespace) -> Options:
    from qgcir.encodings.registry import AUTO, check_encoding_choice

    try:
        check_encoding_choice(arguments.encoding or AUTO)
    except QgcError as failure:
        raise as_usage(failure) from None
    given = given_flags(arguments)
    options = {name: given[name] for name in Options.__dataclass_fields__ if name in given}
    if "device" not in given and "tune" not in given:
        options.pop("seed", None)
    weights = dict(given.get("weight", ()))
    return Options(**options, weights=weights, add_passes=given.get("add_pass", []))


def check_pass_flags(arguments: Namespace) -> list[Diagnostic]:
    """For `verify` and `opt`, which leave it to the passes to refuse a circuit's flags."""
    mode = Mode(given_flags(arguments), TARGETS[arguments.target].form)
    warnings = check_flags(arguments.flags, mode, spared=flags.CIRCUIT_PASSES)
    show_diagnostics(warnings)
    return warnings


def given_settings(arguments: Namespace) -> dict[str, Any]:
    """The fields of `Settings` that the flags set."""
    given = given_flags(arguments)
    topology = {"topology": given["embed"]} if "embed" in given else {}
    return {name: value for name, value in given.items() if name in SETTINGS} | topology


def emit_options(arguments: Namespace) -> dict[str, Any]:
    """The keyword arguments of the target's `emit`."""
    form, given = TARGETS[arguments.target].form, given_flags(arguments)
    if form not in ("circuit", "oracle"):
        return {}
    options = {**qaoa_options(arguments), "measure": arguments.measure is not False}
    options |= {name: given[name] for name in given.keys() & {"threshold", "iterations"}}
    free = arguments.angles == "free"
    if arguments.target == "qasm":
        options["version"] = arguments.qasm_version or (3 if free else 2)
        if free and options["version"] == 2:
            raise UsageError("OpenQASM 2 has no free parameters: use --qasm-version 3")
    elif arguments.qasm_version:
        raise UsageError("--qasm-version needs --target qasm")
    return options


def qaoa_options(arguments: Namespace) -> dict[str, Any]:
    """The keyword arguments of `sample_qaoa` that the flags give."""
    options: dict[str, Any] = {"layers": arguments.layers} if arguments.layers else {}
    if arguments.gamma is None and arguments.beta is None:
        fixes = arguments.angles in ("auto", "ramp")
        return {**options, "angles": arguments.angles} if fixes else options
    gamma, beta = (
        [angle for word in words or () for angle in word]
        for words in (arguments.gamma, arguments.beta)
    )
    if arguments.layers == "auto":
        raise UsageError("--layers auto does not go with --gamma and --beta")
    layers = arguments.layers or max(len(gamma), len(beta))
    if not len(gamma) == len(beta) == layers:
        raise UsageError(
            f"--gamma and --beta each need {plural(layers, 'angle')}, one for each layer, "
            f"but they have {len(gamma)} and {len(beta)}"
        )
    return {**options, "angles": {"gamma": gamma, "beta": beta}}


class PassLog:
    """Serves --print-after-all and --time-passes, on standard error."""

    def __init__(self, arguments: Namespace) -> None:
        self._prints, self._times = arguments.print_after_all, arguments.time_passes
        self.timings: list[dict[str, Any]] = []

    def __call__(self, step: Pass, model: Model, seconds: float) -> None:
        if self._prints:
            from qgcir.ir.printer import print_ir

            say(f"# after {step.name}\n{print_ir(model)}")
        if self._times:
            self.timings.append({"pass": step.name, "seconds": seconds, "variables": model.size})
            sizes = f"{model.problem.size:,} vertices, {model.size:,} variables"
            say(f"{seconds * 1000:9.2f} ms  {step.name:18} {sizes}")

    def report(self) -> dict[str, Any]:
        return {"timings": self.timings} if self._times else {}

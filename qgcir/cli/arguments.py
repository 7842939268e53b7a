"""The flags that several commands share, and what they ask for."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgcir.base.diagnostics import QgcError
from qgcir.base.options import CHOICES, MERGES, WEIGHT_KINDS, Options
from qgcir.cli.console import UsageError, show_diagnostics
from qgcir.language.problems import PROBLEMS
from qgcir.readers import FORMATS

if TYPE_CHECKING:
    from qgcir.ir import Model
    from qgcir.pipeline import Pass
    from qgcir.problems.problem import Problem


def natural(text: str) -> int:
    """An argparse type: a whole number, 0 or more."""
    if not (text.isascii() and text.replace("_", "").isdigit() and len(text) < 19):
        raise argparse.ArgumentTypeError(f"`{text}` is not a whole number below 10^18")
    return int(text)


def positive(text: str) -> int:
    """An argparse type: a whole number, 1 or more."""
    if not natural(text):
        raise argparse.ArgumentTypeError("must be 1 or more")
    return int(text)


def assignment(text: str) -> tuple[str, str]:
    """An argparse type: NAME=VALUE."""
    name, equals, value = text.partition("=")
    if not (name.strip() and equals):
        raise argparse.ArgumentTypeError(f"`{text}` is not of the form NAME=VALUE")
    return name.strip(), value.strip()


def add_input(parser: argparse.ArgumentParser, *, optional: bool = False) -> None:
    summary = "a .qgp spec or a graph; - reads standard input"
    parser.add_argument("file", metavar="FILE", nargs="?" if optional else None, help=summary)
    group = parser.add_argument_group("the problem")
    group.add_argument("--problem", choices=PROBLEMS, help="for a bare graph (default coloring)")
    group.add_argument("--graph", metavar="FILE", help="use this graph in place of the spec's")
    summary = f"the graph file's format, if detection fails: {', '.join(FORMATS)}"
    group.add_argument("--format", choices=FORMATS, metavar="NAME", help=summary)
    summary = "the character set of input that is not Unicode, such as cp1251, gbk or shift_jis"
    group.add_argument("--charset", metavar="NAME", help=summary)
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook that has the graph")
    group.add_argument("--merge", choices=MERGES, help="what a repeated or two-way edge weighs")
    group.add_argument("--vertices", metavar="FILE", help="a table of the vertices' attributes")
    group.add_argument("--labels", type=positive, metavar="K", help="set the label limit")
    add_params(group)


def add_params(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "-D",
        dest="params",
        type=assignment,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="set a parameter",
    )


def add_passes(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("passes")
    group.add_argument("-O", dest="opt", type=int, choices=(0, 1, 2), default=1, help=_LEVELS)
    for name, summary in _CHOICE_HELP.items():
        if name == "encoding":  # --load-pass and other packages can add to these.
            metavar = f"{{{','.join(CHOICES[name])},...}}"
            group.add_argument(f"--{name}", metavar=metavar, help=summary)
        else:
            group.add_argument(f"--{name}", choices=CHOICES[name], help=summary)
    group.add_argument(
        "--presolve", action=argparse.BooleanOptionalAction, help="shrink the problem first (-O2)"
    )
    group.add_argument(
        "--ancillas", type=natural, default=0, metavar="N", help="spare qubits for circuits"
    )
    summary = "round an oracle's costs to so many bits (default: exact up to 20 bits, else 12)"
    group.add_argument("--cost-bits", type=positive, metavar="N", help=summary)
    summary = "route the circuit for line:N, grid:RxC, heavy-hex:D, or a file of couplers"
    group.add_argument("--device", metavar="DEVICE", help=summary)
    summary = "the work that routing may take (default 10); --seed varies the result"
    group.add_argument("--effort", type=positive, metavar="N", help=summary)
    group.add_argument(
        "--weight",
        type=assignment,
        action="append",
        default=[],
        metavar="KIND=VALUE",
        help=f"set a penalty weight: {', '.join(WEIGHT_KINDS)}",
    )
    group.add_argument("-p", "--pipeline", metavar="PASSES", help="run these in place of a preset")
    for flag, metavar, summary in (
        ("--add-pass", "PASS[@AFTER]", "put a pass into the pipeline"),
        ("--load-pass", "FILE", "run a Python file that defines passes or encodings"),
    ):
        group.add_argument(flag, action="append", default=[], metavar=metavar, help=summary)
    group.add_argument("--print-after-all", action="store_true", help="the IR after each pass")
    group.add_argument("--time-passes", action="store_true", help="time and size after each pass")


_LEVELS = "0: the paper; 1: every ground state is an optimum (default); 2: that, after presolve"
_CHOICE_HELP = {
    "encoding": "how bits hold a label (default log; auto at -O2)",
    "bound": "how to bound the labels (default tight; brooks at -O0)",
    "count": "how to charge lambda; lexicographic guarantees only feasibility",
    "quadratize": "how to reach degree 2 (default auto; rosenberg at -O0)",
    "synthesis": "how to build circuits (default structured; ladders at -O0)",
    "gates": "the two-qubit gates of a circuit: rzz allows RZZ beside CX (default cx)",
    "mixer": "for QAOA: codes keeps to valid codes, which then need no penalty (default x)",
}


def input_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `load_problem` and `load_model`."""
    keys = ("problem", "labels", "graph", "format", "charset", "sheet", "merge", "vertices")
    named = {key: getattr(arguments, key) for key in keys}
    return {**named, "params": dict(arguments.params)}


def read_problem(arguments: argparse.Namespace) -> Problem:
    from qgcir.compiler.loading import load_problem

    problem = load_problem(arguments.file, **input_options(arguments))
    show_diagnostics(problem.warnings)
    return problem


def further_inputs(arguments: argparse.Namespace) -> list[Path]:
    """What the flags for the passes may read, and so what no output may replace."""
    return [Path(name) for name in (*arguments.load_pass, arguments.device) if name]


def read_options(arguments: argparse.Namespace) -> Options:
    """The options that the flags give. Loads the pass files on the way."""
    from qgcir.encodings.registry import AUTO, check_encoding_choice
    from qgcir.pipeline.registry import load_pass_file

    for path in arguments.load_pass:
        load_pass_file(path)
    try:
        check_encoding_choice(arguments.encoding or AUTO)
    except QgcError as failure:
        if failure.diagnostic.code != "options":
            raise
        raise UsageError(f"{failure.diagnostic.message}; {failure.diagnostic.help}") from None
    return Options(
        opt=arguments.opt,
        presolve=arguments.presolve,
        ancillas=arguments.ancillas,
        weights=dict(arguments.weight),
        pipeline=arguments.pipeline,
        add_passes=arguments.add_pass,
        device=arguments.device,
        effort=arguments.effort,
        cost_bits=arguments.cost_bits,
        seed=None if arguments.device is None else getattr(arguments, "seed", None),
        **{name: getattr(arguments, name) for name in _CHOICE_HELP},
    )


class PassLog:
    """Serves --print-after-all and --time-passes, on standard error."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self._prints, self._times = arguments.print_after_all, arguments.time_passes
        self.timings: list[dict[str, Any]] = []

    def __call__(self, step: Pass, model: Model, seconds: float) -> None:
        if self._prints:
            from qgcir.ir.printer import print_ir

            print(f"# after {step.name}\n{print_ir(model)}", file=sys.stderr)
        if self._times:
            self.timings.append({"pass": step.name, "seconds": seconds, "variables": model.size})
            sizes = f"{model.problem.size:,} vertices, {model.size:,} variables"
            print(f"{seconds * 1000:9.2f} ms  {step.name:18} {sizes}", file=sys.stderr)

    def report(self) -> dict[str, Any]:
        return {"timings": self.timings} if self._times else {}

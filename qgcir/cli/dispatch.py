"""Choose the subcommand, run it, and turn what happens into output and an exit status."""

from __future__ import annotations

import argparse
import atexit
import gc
import importlib
import io
import json
import os
import sys
from collections.abc import Sequence
from types import ModuleType

from qgcir.base.diagnostics import QgcError, error
from qgcir.base.limits import LIMITS, raised_limits
from qgcir.base.version import VERSION
from qgcir.cli.arguments import positive
from qgcir.cli.console import Outcome, Status, UsageError

# Each is a module here with `add_arguments(parser)` and `run(arguments) -> Outcome`.
SUBCOMMANDS = {
    "opt": "run passes on a spec or on IR text, and print the IR",
    "verify": "check the emitted model against the source problem",
    "decode": "turn samples taken elsewhere into a solution",
    "score": "judge a labelling of your own",
    "estimate": "compare the encodings' sizes without building them",
    "bench": "run a study over many graphs and configurations",
}


def main(argv: Sequence[str] | None = None) -> int:
    # Collecting what the libraries imported, on the way out, is a tenth of a short command.
    atexit.register(gc.freeze)
    words = list(sys.argv[1:] if argv is None else argv)
    name = words.pop(0) if words and words[0] in SUBCOMMANDS else None
    command = importlib.import_module(f"qgcir.cli.{name or 'compile'}")
    parser = _parser(name, command)
    arguments = parser.parse_args(words)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        outcome = _run(command, arguments)
    except UsageError as cause:
        parser.error(str(cause))
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return Status.INTERRUPTED
    except QgcError as failure:
        print(failure, file=sys.stderr)
        found = [diagnostic.to_json() for diagnostic in failure.diagnostics]
        outcome = Outcome({"version": 1, "diagnostics": found}, "", Status.FAILED)
    try:
        if text := json.dumps(outcome.report) if arguments.json else outcome.text:
            print(text, flush=True)
    except BrokenPipeError:
        # The reader has gone, as `head` does; keep the interpreter's last flush quiet too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return int(outcome.status)


def _run(command: ModuleType, arguments: argparse.Namespace) -> Outcome:
    limits = {name: getattr(arguments, f"max_{name.replace('-', '_')}") for name in LIMITS}
    try:
        with raised_limits(**{name: value for name, value in limits.items() if value}):
            outcome: Outcome = command.run(arguments)
    except MemoryError:
        remedy = "offer fewer labels (--labels K); `qgcc estimate` predicts a model's size"
        raise error("memory", "this machine ran out of memory", help=remedy) from None
    return outcome


def _parser(name: str | None, command: ModuleType) -> argparse.ArgumentParser:
    listing = "\n".join(f"  qgcc {word:9} {summary}" for word, summary in SUBCOMMANDS.items())
    parser = argparse.ArgumentParser(
        prog=f"qgcc {name}" if name else "qgcc",
        description=command.__doc__,
        epilog=None if name else f"other commands, each with its own --help:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"qgcc {VERSION}")
    parser.add_argument("--json", action="store_true", help="print one JSON object and no more")
    command.add_arguments(parser)
    group = parser.add_argument_group("limits")
    for key, limit in LIMITS.items():
        summary = f"{limit.counts} (default {limit.default:,})"
        group.add_argument(f"--max-{key}", type=positive, metavar="N", help=summary)
    return parser

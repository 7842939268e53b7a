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

from qgcir.base.diagnostics import QgcError, error, printable, suggest
from qgcir.base.limits import ALLOCATIONS_BETWEEN_COLLECTIONS, LIMITS, raised_limits
from qgcir.base.threads import thread_limit
from qgcir.base.version import VERSION
from qgcir.cli import flags
from qgcir.cli.console import Outcome, Status, UsageError, failure_report
from qgcir.cli.flag import Parser

# Each is a module here with `add_arguments(parser)` and `run(arguments) -> Outcome`.
SUBCOMMANDS = {
    "solve": "find an answer, and write no model",
    "opt": "run passes on a spec or on IR text, and print the IR",
    "verify": "check the emitted model against the source problem",
    "decode": "turn samples taken elsewhere into a solution",
    "score": "judge a labelling of your own",
    "estimate": "compare the encodings' sizes without building them",
    "bench": "run a study over many graphs and configurations",
}
_SYNONYMS = {
    **dict.fromkeys(("--colors", "--colours", "--parts", "--clusters", "-k"), "--labels"),
    **dict.fromkeys(("--shots", "--num-reads", "--samples"), "--reads"),
    "--timeout": "--time-limit",
}


def main(argv: Sequence[str] | None = None) -> int:
    # Collecting what the libraries imported, on the way out, is a tenth of a short command.
    atexit.register(gc.freeze)
    gc.set_threshold(ALLOCATIONS_BETWEEN_COLLECTIONS)
    words = list(sys.argv[1:] if argv is None else argv)
    name = _subcommand(words)
    parser = command_parser(name, brief="--help-all" not in words)
    arguments, unread = parser.parse_known_args(words[1:] if name else words)
    if unread:
        parser.error(_not_understood(unread, parser))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        outcome = _run(_module(name), arguments)
    except UsageError as cause:
        parser.error(str(cause))
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return Status.INTERRUPTED
    except QgcError as failure:
        print(failure, file=sys.stderr)
        outcome = Outcome(failure_report(failure), "", Status.FAILED)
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
        raised = {name: value for name, value in limits.items() if value}
        with raised_limits(**raised), thread_limit(arguments.threads):
            outcome: Outcome = command.run(arguments)
    except MemoryError:
        remedy = "offer fewer labels (--labels K); `qgcc estimate` predicts a model's size"
        raise error("memory", "this machine ran out of memory", help=remedy) from None
    return outcome


def _subcommand(words: list[str]) -> str | None:
    """A file named `solve` is compiled, unless another FILE follows it."""
    if not words or words[0] not in SUBCOMMANDS:
        return None
    if words[0] == "solve" and os.path.isfile("solve"):
        _, unread = command_parser(None, brief=True).parse_known_args(words)
        return "solve" if unread else None
    return words[0]


def _module(name: str | None) -> ModuleType:
    return importlib.import_module(f"qgcir.cli.{name or 'compile'}")


def command_parser(name: str | None, brief: bool) -> Parser:
    command = _module(name)
    parser = Parser(f"qgcc {name}" if name else "qgcc", description=command.__doc__)
    if examples := getattr(command, "EXAMPLES", None):
        listing = "\n".join(f"  qgcc {word:9} {summary}" for word, summary in SUBCOMMANDS.items())
        others = f" {', '.join(SUBCOMMANDS)}" if brief else f"\n{listing}"
        parser.epilog = f"examples:\n{examples}\n\ncommands, each with a --help:{others}"
        parser.brief = brief
    parser.add_argument("--help-all", action="help", help="show every flag")
    command.add_arguments(parser)
    parser.usage = parser.usage or _short_usage(parser)
    limits = [
        flags.count(f"--max-{key}", f"{limit.counts} (default {limit.default:,})")
        for key, limit in LIMITS.items()
    ]
    parser.add("limits", [flags.setting("threads"), *limits])
    parser.add_argument("--json", action="store_true", help="print one JSON object and no more")
    parser.add_argument("--version", action="version", version=f"qgcc {VERSION}")
    return parser


def _short_usage(parser: Parser) -> str:
    """Without the flags, which would bury the message of a mistake."""
    flagless = argparse.ArgumentParser(parser.prog, add_help=False)
    for action in parser._actions:
        if not action.option_strings:
            flagless.add_argument(action.dest, nargs=action.nargs, metavar=action.metavar)
    return f"{flagless.format_usage().removeprefix('usage: ').strip()} [options]"


def _not_understood(words: list[str], parser: Parser) -> str:
    """Suggest what may have been meant."""
    word = words[0].partition("=")[0]
    known = list(parser._option_string_actions)
    remedy = None
    if word in _SYNONYMS and _SYNONYMS[word] in known:
        remedy = f"did you mean `{_SYNONYMS[word]}`?"
    elif word.startswith("-"):
        remedy = suggest(word, known, "--help-all lists every flag")
    elif "--graph" in known:
        remedy = f"to use it as a spec's graph, write `--graph {printable(words[0])}`"
    return "; ".join(
        filter(None, [f"unrecognized arguments: {printable(' '.join(words))}", remedy])
    )

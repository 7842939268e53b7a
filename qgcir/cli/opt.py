"""Run passes on a spec or on IR text, and print the IR.

With -p, the given passes run; -p '' prints the input as IR. Without it, a spec gets its preset.
"""

from __future__ import annotations

import argparse
from dataclasses import MISSING, fields, replace
from pathlib import Path
from typing import Any

from qgcir.base.files import write_files
from qgcir.cli import flags, needs
from qgcir.cli.arguments import (
    PassLog,
    add_input,
    add_passes,
    check_pass_flags,
    further_inputs,
    input_options,
    load_plugins,
    read_options,
)
from qgcir.cli.console import Outcome, UsageError, show_diagnostics
from qgcir.cli.flag import Parser
from qgcir.targets import TARGETS


def add_arguments(parser: Parser) -> None:
    add_input(parser, optional=True)
    parser.add_argument(
        "--list-passes", action="store_true", help="show every pass and its options"
    )
    parser.add_argument("--target", choices=TARGETS, default="dwave", help="whose preset to run")
    parser.add_argument("-o", "--output", type=Path, metavar="OUT", help="write the IR to a file")
    parser.add("routing", [flags.setting("seed", needs.with_flag("device"))])
    add_passes(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    from qgcir.compiler.driver import options_for, plan
    from qgcir.compiler.loading import load_model
    from qgcir.ir import Stage
    from qgcir.ir.printer import print_ir
    from qgcir.pipeline.manager import run_passes
    from qgcir.pipeline.text import pipeline_text
    from qgcir.solving.tuning import build

    load_plugins(arguments)
    unused = check_pass_flags(arguments)
    options, log = options_for(arguments.target, read_options(arguments)), PassLog(arguments)
    if arguments.list_passes:
        return _listing()
    if arguments.file is None:
        raise UsageError("give a FILE, or --list-passes")
    model = load_model(arguments.file, **input_options(arguments))
    show_diagnostics(model.problem.warnings)
    if options.pipeline is None and model.stage != Stage.LABELS:
        options = replace(options, pipeline="")
    if options.tune:
        passes = list(build(model.problem, arguments.target, options).passes)
    else:
        passes = plan(model.problem, options)
    lowering = run_passes(passes, model, log)
    show_diagnostics(lowering.diagnostics)
    text = print_ir(lowering.model)
    report = {
        "version": 1,
        "pipeline": pipeline_text(passes),
        "stage": str(lowering.model.stage),
        "variables": lowering.model.size,
        "guarantee": str(lowering.model.guarantee),
        "guarantee_covers": lowering.model.guarantee_covers,
        "warnings": [
            found.to_json() for found in (*unused, *model.problem.warnings, *lowering.diagnostics)
        ],
        **log.report(),
        "ir": text,
    }
    if arguments.output:
        inputs = [*model.problem.inputs, *further_inputs(arguments)]
        write_files({arguments.output: text.encode()}, inputs)
    return Outcome(report, "" if arguments.output else text.rstrip("\n"))


def _listing() -> Outcome:
    from qgcir.pipeline.base import option_text, option_values
    from qgcir.pipeline.registry import all_passes

    entries: list[dict[str, Any]] = []
    lines = []
    for name, kind in all_passes().items():
        options = {
            option: {
                "values": values,
                "default": None if field.default is MISSING else option_text(field.default),
            }
            for (option, values), field in zip(
                option_values(kind).items(), fields(kind), strict=True
            )
        }
        summary = (kind.__doc__ or "").strip().partition("\n")[0]
        entry = {"name": name, "summary": summary, "accepts": kind.accepts, "proved": kind.proved}
        entries.append({**entry, "options": options})
        lines += [f"{name}  (on {', '.join(kind.accepts)}{'' if kind.proved else '; unproved'})"]
        lines += [f"    {summary}"]
        for option, about in options.items():
            default = f"  (default {about['default']})" if about["default"] else ""
            lines.append(f"    {option}={about['values']}{default}")
    return Outcome({"version": 1, "passes": entries}, "\n".join(lines))

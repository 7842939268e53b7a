"""Compile a graph partitioning problem for a quantum annealer or a gate-based computer."""

from __future__ import annotations

import argparse
import textwrap
import time
from pathlib import Path
from typing import Any

from qgcir.base.diagnostics import plural
from qgcir.base.files import check_outputs, write_files
from qgcir.cli import circuit_flags, grover_flags, model_output, solve, solve_flags
from qgcir.cli.arguments import (
    PassLog,
    add_input,
    add_passes,
    further_inputs,
    read_options,
    read_problem,
)
from qgcir.cli.console import Outcome, cell, show_diagnostics, table
from qgcir.targets import TARGETS, suffix_warnings, target_of_file

_GUARANTEES = {
    "optimal": "optimal: every ground state decodes to an optimum",
    "feasible": "feasible: every ground state meets the rules, but may not be the best",
    "none": "none: a ground state may break a rule or the label limit",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "qgcc FILE [--target NAME] [-O0|-O1|-O2] [-o OUT] [--solve] [options]"
    add_input(parser)
    group = parser.add_argument_group("output")
    group.add_argument("--target", choices=TARGETS, help="(default: by OUT's suffix, else dwave)")
    summary = "the model's file; OUT.map.json goes beside it (default: FILE's stem, in this folder)"
    group.add_argument("-o", "--output", type=Path, metavar="OUT", help=summary)
    group.add_argument("--explain", action="store_true", help="say why each weight is enough")
    model_output.add_arguments(group)
    add_passes(parser)
    circuit_flags.add_arguments(parser)
    grover_flags.add_arguments(parser)
    solve_flags.add_arguments(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    arguments.began = time.monotonic()
    from qgcir.compiler.driver import compile_problem
    from qgcir.compiler.report import build_report, model_warnings, problem_report
    from qgcir.compiler.saving import program_files
    from qgcir.targets.decoding.map_file import map_path

    arguments.target = arguments.target or target_of_file(arguments.output or "") or "dwave"
    if TARGETS[arguments.target].form == "oracle":
        emit_options = grover_flags.emit_options(arguments)
    else:
        grover_flags.refuse(arguments)
        emit_options = circuit_flags.emit_options(arguments)
    output = arguments.output or _default_output(arguments.file, arguments.target)
    builds_model = arguments.output or solve_flags.needs_model(arguments)
    outputs = [output, map_path(output)] if builds_model and not arguments.no_save else []
    outputs += solve_flags.planned_outputs(arguments)
    outputs += model_output.planned_outputs(arguments, bool(builds_model))
    options, log = read_options(arguments), PassLog(arguments)
    problem = read_problem(arguments)
    inputs = [*problem.inputs, *further_inputs(arguments)]
    check_outputs(outputs, inputs)
    if not builds_model:
        report = problem_report(problem, arguments.target)
        outcome = Outcome(report, table([_problem_row(report)]))
        return solve.from_problem(outcome, problem, options, arguments, Path(output.stem))
    if arguments.solve and (family := solve.growing_family(problem, options, arguments)):
        report = {**problem_report(problem, arguments.target), "output": None, "map": None}
        unwritten = f"none written, since it would have {family.most_labels:,} labels; -o writes it"
        text = table([_problem_row(report), ("model", unwritten)])
        return solve.from_family(Outcome(report, text), family, arguments, output)
    misnamed = suffix_warnings(output, arguments.target)
    show_diagnostics(misnamed)

    program = compile_problem(problem, arguments.target, options, log)
    show_diagnostics(model_warnings(program))
    report = build_report(program) | grover_flags.file_report(arguments)
    if arguments.angles == "auto" and (arguments.plot_circuit or not arguments.no_save):
        emit_options["angles"] = chosen = circuit_flags.search_angles(program, arguments)
        report |= chosen.report
    written: dict[str, str | None] = {"output": None, "map": None}
    views = model_output.view_files(program, arguments, emit_options)
    files = {} if arguments.no_save else program_files(program, report, output, **emit_options)
    write_files(files | views, inputs)
    if not arguments.no_save:
        written = {"output": str(output), "map": str(outputs[1])}
    report = {**report, **log.report(), **written}
    report["warnings"] = [*report["warnings"], *(found.to_json() for found in misnamed)]
    text = table([*_summary(report), *(("wrote", path) for path in views)])
    text += _explanation(report) if arguments.explain else ""
    if arguments.math:
        report["math"] = model_output.math_text(program)
        text += f"\n\n{report['math']}"
    if not solve_flags.needs_model(arguments):
        return solve.from_problem(Outcome(report, text), problem, options, arguments, output)
    return solve.continue_from(Outcome(report, text), program, arguments, output)


def _default_output(file: str, target: str) -> Path:
    name = "stdin" if file == "-" else Path(file).name.removesuffix(".gz").removesuffix(".b")
    return Path(Path(name).stem + TARGETS[target].suffix)


def _problem_row(report: dict[str, Any]) -> tuple[str, object]:
    vertices, edges = (
        plural(report["vertices"], "vertex", "vertices"),
        plural(report["edges"], "edge"),
    )
    return "problem", f"{report['problem']}: {vertices}, {edges}"


def _summary(report: dict[str, Any]) -> list[tuple[str, object]]:
    rows = [_problem_row(report)]
    if presolve := report.get("presolve"):
        done = f"removed {presolve['removed']:,} and pinned {presolve['pinned']:,} of the vertices"
        solved = "solved the whole problem, so the model has no variables"
        rows.append(("presolve", solved if presolve["solved"] else done))
    is_oracle = TARGETS[report["target"]].form == "oracle"
    guarantee = (grover_flags.GUARANTEES if is_oracle else _GUARANTEES)[report["guarantee"]]
    if report["guarantee"] == "optimal" and report["tolerance"]:
        guarantee += f", to within {report['tolerance']:.1e}"
    if report["guarantee_covers"] == "valid codes":
        guarantee = guarantee.replace("ground state", "ground state among valid codes")
    chosen = " (chosen for the target)" if "scheme=auto" in report["pipeline"] else ""
    rows += [
        ("encoding", f"{report['encoding']}{chosen}, {plural(report['labels'], 'label')}"),
        ("variables", f"{report['variables']:,} ({report['auxiliaries']:,} auxiliary)"),
        *(grover_flags.summary(report) if is_oracle else _energy_rows(report)),
        ("guarantee", guarantee),
    ]
    if report["output"]:
        rows.append(("wrote", f"{report['output']}, {report['map']}"))
    return rows


def _energy_rows(report: dict[str, Any]) -> list[tuple[str, object]]:
    return [
        ("terms", f"{report['terms']:,}, of degree {report['degree']} at most"),
        *([("constraints", report["constraints"])] if "constraints" in report else []),
        ("dynamic range", report["dynamic_range"]),
        *circuit_flags.summary(report),
    ]


def _explanation(report: dict[str, Any]) -> str:
    parts = [f"\n\npipeline: {report['pipeline']}"]
    for weight in report["weights"]:
        values = " to ".join(dict.fromkeys(cell(weight[end]) for end in ("least", "most")))
        head = f"{weight['kind']} weight: {values} (largest proved bound: {cell(weight['bound'])})"
        parts.append(f"{head}\n{textwrap.indent(textwrap.fill(weight['reason'], 90), '  ')}")
    if not report["weights"]:
        parts.append("This model needs no penalty weights.")
    return "\n\n".join(parts)

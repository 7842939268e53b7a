"""Show the model: as rows of a table, as mathematics, and as a picture of its circuit."""

from __future__ import annotations

import argparse
import math
import shlex
import textwrap
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgcir.base.diagnostics import plural, warning
from qgcir.cli.console import Rows, cell, show_diagnostics
from qgcir.cli.solution_output import picture_file
from qgcir.targets import TARGETS

if TYPE_CHECKING:
    from qgcir.targets.program import Program

_GUARANTEES = {
    "optimal": "optimal: every ground state decodes to an optimum",
    "feasible": "feasible: every ground state meets the rules, but may not be the best",
    "none": "none: a ground state may break a rule or the label limit",
}
_ORACLE_GUARANTEES = {
    "optimal": "optimal: it marks exactly those states, and the best decodes to an optimum",
    "feasible": "feasible: every marked state meets the rules, but costs may be misjudged",
    "none": "none: a marked state may break a rule, and none may be an optimum",
}


def problem_row(report: dict[str, Any]) -> tuple[str, object]:
    vertices, edges = (
        plural(report["vertices"], "vertex", "vertices"),
        plural(report["edges"], "edge"),
    )
    return "problem", f"{report['problem']}: {vertices}, {edges}"


def summary(report: dict[str, Any]) -> Rows:
    rows = [problem_row(report)]
    if presolve := report.get("presolve"):
        done = f"removed {presolve['removed']:,} and pinned {presolve['pinned']:,} of the vertices"
        solved = "solved the whole problem, so the model has no variables"
        rows.append(("presolve", solved if presolve["solved"] else done))
    is_oracle = TARGETS[report["target"]].form == "oracle"
    guarantee = (_ORACLE_GUARANTEES if is_oracle else _GUARANTEES)[report["guarantee"]]
    if report["guarantee"] == "none" and "tuning" in report:
        guarantee = "none: a ground state may be infeasible or not the best, so judge every read"
    if report["guarantee"] == "optimal" and report["tolerance"]:
        guarantee += f", to within {report['tolerance']:.1e}"
    if report["guarantee_covers"] == "valid codes":
        guarantee = guarantee.replace("ground state", "ground state among valid codes")
    if "conflict" in report or any(found["code"] == "infeasible" for found in report["warnings"]):
        guarantee = "none to give, since the problem has no solution"
    chosen = " (chosen for the target)" if "scheme=auto" in report["pipeline"] else ""
    rows += [
        ("encoding", f"{report['encoding']}{chosen}, {plural(report['labels'], 'label')}"),
        ("variables", f"{report['variables']:,} ({report['auxiliaries']:,} auxiliary)"),
        *(_oracle_rows(report) if is_oracle else _energy_rows(report)),
        *_tuning_rows(report),
        ("guarantee", guarantee),
    ]
    if report["output"]:
        rows.append(("wrote", f"{report['output']}, {report['map']}"))
    return rows


def _tuning_rows(report: dict[str, Any]) -> Rows:
    if not (tuning := report.get("tuning")):
        return []
    how = f"{tuning['pilots']} pilots on {tuning['by']}" if tuning["pilots"] else "by rule"
    if tuning["kept_proved"]:
        return [("tuned", f"{how}; the proved model is kept")]
    sizes = (dict.fromkeys((cell(w["least"]), cell(w["most"]))) for w in report["weights"])
    weights = (
        f"{w['kind']} {' to '.join(size)}" for w, size in zip(report["weights"], sizes, strict=True)
    )
    return [
        ("tuned", "; ".join(filter(None, [how, ", ".join(weights)]))),
        ("rebuild with", f"-p {shlex.quote(report['pipeline'])}"),
    ]


def _energy_rows(report: dict[str, Any]) -> Rows:
    return [
        ("terms", f"{report['terms']:,}, of degree {report['degree']} at most"),
        *([("constraints", report["constraints"])] if "constraints" in report else []),
        ("dynamic range", report["dynamic_range"]),
        *_circuit_rows(report),
    ]


def _circuit_rows(report: dict[str, Any]) -> Rows:
    if "cnots" not in report:
        return []
    spare = f" ({plural(report['ancillas'], 'ancilla')})" if report["ancillas"] else ""
    paper = "" if report["paper_cnots"] is None else f"paper's formula {report['paper_cnots']:,}, "
    floor = f"floor {report['floor_cnots']:,}"
    floor += " without ancillas" if report["ancillas"] else ""
    qubits = f"{report['qubits']:,}{spare}"
    gates = ("CNOTs a layer", f"{report['cnots']:,} ({paper}{floor})")
    if device := report.get("device"):
        qubits = f"{device['qubits_used']:,} in use, of {qubits} on {device['name']}"
    if rzz := report["two_qubit_gates"] - report["cnots"]:
        kinds = f"{report['cnots']:,} CX and {rzz:,} RZZ"
        gates = ("two-qubit gates", f"{report['two_qubit_gates']:,} a layer ({kinds}; {floor})")
    rows = [("qubits", qubits), gates, ("two-qubit depth", report["two_qubit_depth"])]
    if report["mixer"] == "codes":
        mixing, start = (_either_way(report, f"{p}_two_qubit_gates") for p in ("mixer", "start"))
        rows.append(("mixer", f"codes: {mixing} more CNOTs a layer, and {start} for the start"))
    if report["output"]:
        whole = report["whole_circuit"]
        count = plural(whole["two_qubit_gates"], "two-qubit gate")
        rows.append(("whole circuit", f"{count} in {plural(whole['layers'], 'layer')}"))
    if noise := report.get("noise"):
        share, layers = f"{100 * noise['error_free_share']:.3g}%", plural(noise["layers"], "layer")
        best = f"--layers auto takes {noise['best_layers']}"
        rows.append(("error-free shots", f"about {share} with {layers} ({best})"))
    if "angles" in report:
        from qgcir.solving.solvers.qaoa import angle_rows

        rows += [("angles", f"{report['angles_from']}: {report['angles_note']}")]
        rows += angle_rows(report)
    return rows


def _either_way(report: dict[str, Any], key: str) -> str:
    """On a device, the count differs between layers that run forward and backward."""
    counts = sorted({report[key], report.get("backward", report)[key]})
    return " or ".join(f"{count:,}" for count in counts)


def _oracle_rows(report: dict[str, Any]) -> Rows:
    below = f"below {cell(report['threshold'])}"
    least, most = map(cell, report["objective_range"])
    rows: Rows = [
        ("oracle", f"marks the feasible states {below} (objectives lie in {least} to {most})"),
        ("takes", _size(report)),
        ("generic oracle", _size(report["generic"]) if report["generic"] else "too large to count"),
    ]
    if "iterations" in report:
        rows.append(("circuit", f"a search of {plural(report['iterations'], 'iteration')}"))
    return rows


def _size(counts: dict[str, Any]) -> str:
    gates = f"{plural(counts['gates'], 'gate')}, of which {counts['cnots']:,} CX"
    return f"{plural(counts['qubits'], 'qubit')}, {gates}"


def search_report(shape: Mapping[str, Any]) -> dict[str, Any]:
    """What the shape of Grover's search changes in the report. Infinity is text, for JSON."""
    given = {name: shape[name] for name in ("threshold", "iterations") if name in shape}
    if isinstance(threshold := given.get("threshold"), Fraction):
        from qgcir.base.exact import plain_number

        given["threshold"] = plain_number(threshold)
    elif threshold is not None and math.isinf(threshold):
        given["threshold"] = str(threshold)
    return given


def explanation(report: dict[str, Any]) -> str:
    parts = [f"pipeline: {report['pipeline']}"]
    for weight in report["weights"]:
        values = " to ".join(dict.fromkeys(cell(weight[end]) for end in ("least", "most")))
        head = f"{weight['kind']} weight: {values} (largest proved bound: {cell(weight['bound'])})"
        parts.append(f"{head}\n{textwrap.indent(textwrap.fill(weight['reason'], 90), '  ')}")
    if not report["weights"]:
        parts.append("This model needs no penalty weights.")
    return "\n\n".join(parts)


def math_text(program: Program) -> str:
    from qgcir.compiler.presentation.formula import Formula

    return Formula(program).text()


def view_files(
    program: Program, arguments: argparse.Namespace, emit_options: Mapping[str, Any]
) -> dict[Path, bytes]:
    """The contents of --math-file and --plot-circuit."""
    files = {}
    if path := arguments.math_file:
        from qgcir.compiler.presentation.formula import Formula

        formula, is_tex = Formula(program), path.suffix.lower() == ".tex"
        files[path] = (formula.document() if is_tex else formula.text(full=True) + "\n").encode()
    if arguments.plot_circuit and not program.model.size:
        show_diagnostics([warning("plot", "the model has no variables, so no circuit is drawn")])
    elif path := arguments.plot_circuit:
        from qgcir.compiler.presentation.circuit_picture import circuit_figure

        shape = dict(emit_options)
        if not program.has_oracle and "angles" not in shape:
            shape.setdefault("layers", 1)
        # OpenQASM 2 has no free angles, and the picture is of the circuit in the file.
        if shape.pop("version", None) == 2:
            shape.setdefault("angles", "ramp")
        figure = circuit_figure(program, lambda found: show_diagnostics([found]), **shape)
        files[path] = picture_file(figure, path)
    return files

"""The report on a compiled model: the object that `--json` prints, and its card for notebooks."""

from __future__ import annotations

from collections import Counter
from typing import Any

from qgcir.base.diagnostics import Diagnostic
from qgcir.base.exact import plain_number
from qgcir.compiler.advice import advice_on_model
from qgcir.display import notebook, shortened
from qgcir.ir import Model
from qgcir.pipeline.text import pipeline_text
from qgcir.problems.problem import Problem
from qgcir.targets.circuit_report import circuit_report
from qgcir.targets.constrained import constraint_report, tolerance_warnings
from qgcir.targets.oracle_form import oracle_report
from qgcir.targets.precision import range_warnings
from qgcir.targets.program import Program

REPORT_VERSION = 1
_KEYS = (
    *("encoding", "labels", "variables", "auxiliaries", "terms", "degree", "constraints"),
    *("dynamic_range", "qubits", "two_qubit_gates", "two_qubit_depth", "guarantee"),
)


def problem_report(problem: Problem, target: str) -> dict[str, Any]:
    """The part of the report that needs no model."""
    return {
        "version": REPORT_VERSION,
        "problem": problem.name,
        "target": target,
        "vertices": problem.size,
        "edges": len(problem.edges),
        "warnings": [diagnostic.to_json() for diagnostic in problem.warnings],
    }


def build_report(program: Program) -> dict[str, Any]:
    problem, model, terms = program.problem, program.model, program.terms
    least, most = program.ising_extremes
    report = {
        **problem_report(problem, program.target),
        "opt": program.options.opt,
        "labels": model.labels,
        "encoding": model.scheme,
        "variables": model.size,
        "auxiliaries": model.auxiliaries,
        "degree": terms.degree,
        "terms": len(terms),
        "dynamic_range": plain_number(most / least),
        "guarantee": str(model.guarantee),
        "guarantee_covers": model.guarantee_covers,
        "tolerance": plain_number(program.tolerance),
        "least_labels": model.least_labels,
        "pipeline": pipeline_text(program.passes),
        "weights": penalty_weights(model),
    }
    if model.problem.size < problem.size or len(model.pins):
        report["presolve"] = {
            "removed": problem.size - model.problem.size,
            "pinned": len(model.pins),
            "labels_dropped": len(model.banned),
            "solved": not model.size,
        }
    if program.tuning:
        report["tuning"] = dict(program.tuning)
    if model.circuit:
        report |= circuit_report(program)
    if program.has_oracle:
        report |= oracle_report(program)
    elif program.constrained:
        report |= constraint_report(program)
    report["warnings"] = [diagnostic.to_json() for diagnostic in all_warnings(program)]
    return report


def all_warnings(program: Program) -> tuple[Diagnostic, ...]:
    return (*program.problem.warnings, *model_warnings(program))


def model_warnings(program: Program) -> tuple[Diagnostic, ...]:
    """Those of the passes and of the target."""
    found = (*program.diagnostics, *advice_on_model(program))
    if program.constrained and not program.has_oracle:
        return (*found, *tolerance_warnings(program))
    if program.options.form not in ("quadratic", "ising"):
        return found
    paper = program.options.opt == 0
    return (*found, *range_warnings(program.model, program.ising_extremes, paper))


def penalty_weights(model: Model) -> list[dict[str, Any]]:
    """Each kind of penalty weight in the model: its range, its bound, and why it is enough."""
    entries = []
    for kind in dict.fromkeys(reason.kind for reason in model.reasons):
        reasons = [reason for reason in model.reasons if reason.kind == kind]
        if (extremes := model.weight_range(kind)) is None:
            continue
        entries.append(
            {
                "kind": kind,
                "least": plain_number(extremes[0]),
                "most": plain_number(extremes[1]),
                "bound": plain_number(max(reason.bound for reason in reasons)),
                "reason": " ".join(dict.fromkeys(reason.text for reason in reasons)),
            }
        )
    return entries


def program_card(model: Model, report: dict[str, Any]) -> str:
    """The main figures of the `report`, and the model's blocks by their role and source."""
    facts = [(key.replace("two_", "two-").replace("_", " "), report.get(key)) for key in _KEYS]
    if model.mixer == "codes":
        facts.append(("guarantee covers", model.guarantee_covers))
    facts.append(("device", report.get("device", {}).get("name")))
    facts += [("warning", found["message"]) for found in report["warnings"][:5]]
    rows: Counter[tuple[str, str]] = Counter()
    for block in model.blocks:
        rows[str(block.role), notebook.listed(block.lines)] += len(block.rows)
    return notebook.card(
        f"{shortened(report['problem'], 60)}, compiled for {report['target']}",
        notebook.facts(facts),
        notebook.grid(("role", "from lines", "rows"), [(*key, n) for key, n in rows.items()]),
    )

"""The report on a compiled model: the object that `--json` prints."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgcir.exact import Rationals, plain_number
from qgcir.ir import Model
from qgcir.pipeline.text import pipeline_text

if TYPE_CHECKING:
    from qgcir.compiled import Compiled

REPORT_VERSION = 1


def build_report(compiled: Compiled) -> dict[str, Any]:
    problem, model, terms = compiled.problem, compiled.model, compiled.terms
    least, most = compiled.ising_extremes
    report = {
        "version": REPORT_VERSION,
        "problem": problem.name,
        "target": compiled.target,
        "opt": compiled.options.opt,
        "vertices": problem.size,
        "edges": len(problem.edges),
        "labels": model.labels,
        "encoding": model.scheme,
        "variables": model.size,
        "auxiliaries": model.auxiliaries,
        "degree": terms.degree,
        "terms": len(terms),
        "dynamic_range": plain_number(most / least),
        "guarantee": str(model.guarantee),
        "tolerance": plain_number(compiled.tolerance),
        "least_labels": model.problem.paid,
        "pipeline": pipeline_text(compiled.passes),
        "weights": penalty_weights(model),
    }
    if model.problem.size < problem.size or len(model.pins):
        report["presolve"] = {
            "removed": problem.size - model.problem.size,
            "pinned": len(model.pins),
            "labels_dropped": len(model.banned),
            "solved": not model.size,
        }
    if model.circuit:
        from qgcir.targets.circuit_report import circuit_report

        report |= circuit_report(compiled)
    report["warnings"] = [diagnostic.to_json() for diagnostic in compiled.warnings]
    return report


def penalty_weights(model: Model) -> list[dict[str, Any]]:
    """Each kind of penalty weight in the model: its range, its bound, and why it is enough."""
    entries = []
    for kind in dict.fromkeys(reason.kind for reason in model.reasons):
        reasons = [reason for reason in model.reasons if reason.kind == kind]
        sizes = [abs(block.weights) for block in model.blocks if block.penalty == kind]
        if not sizes:
            continue
        extremes = Rationals.of(bound for size in sizes for bound in (size.min(), size.max()))
        entries.append(
            {
                "kind": kind,
                "least": plain_number(extremes.min()),
                "most": plain_number(extremes.max()),
                "bound": plain_number(max(reason.bound for reason in reasons)),
                "reason": " ".join(dict.fromkeys(reason.text for reason in reasons)),
            }
        )
    return entries

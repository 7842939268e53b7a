"""Print a model as text that parses back. The grammar is grammars/ir.lark."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from qgcir.base.diagnostics import error
from qgcir.base.keyed_text import quoted, rows_text, section_text, table_text
from qgcir.ir.block import Block, Constraint
from qgcir.ir.circuit import ON_TWO_QUBITS, ROTATIONS, Circuit, Gate
from qgcir.ir.model import Model, Stage
from qgcir.ir.polynomial import Template

IR_VERSION = 2


def print_ir(model: Model) -> str:
    lines = [f"qgcir {IR_VERSION}"]
    try:
        lines += section_text("problem", model.problem.printed())
        lines += section_text("model", _model(model))
    except ValueError:
        message = "a coefficient has more digits than Python will print"
        raise error("limit", message, model.problem.span(), "use smaller numbers") from None
    return "\n".join(lines) + "\n"


def _model(model: Model) -> Iterator[str]:
    yield f"stage {model.stage}"
    yield f"labels {model.labels}"
    yield f"proved {model.proved}"
    yield f"least-labels {model.least_labels}"
    yield from table_text("pins", model.pins)
    yield from table_text("banned", model.banned)
    if model.stage == Stage.LABELS:
        return
    yield f"scheme {model.scheme}"
    if model.codebook is not None:
        # The leading label keeps a row from being empty.
        yield from table_text(
            "codebook", np.column_stack([np.arange(model.labels), model.codebook])
        )
    yield f"charge {model.charge}"
    yield f"scale {model.scale}"
    if model.margin is not None:
        yield f"margin {model.margin}"
    if model.scrambled:
        yield "scrambled"
    if model.mixer == "codes":
        yield "mixer codes"
    yield f"offset {model.offset}"
    for run in model.variables:
        head = f"{'auxiliaries' if run.auxiliary else 'variables'} {quoted(run.pattern)} {run.each}"
        yield from table_text(head, run.keys)
    yield from table_text("registers", model.registers)
    for reason in model.reasons:
        weight = "" if reason.weight is None else f" {reason.weight}"
        yield f"reason {reason.kind} {reason.bound} {quoted(reason.text)}{weight}"
    for block in model.blocks:
        yield from section_text(f"block {block.role}", _block(block))
    for constraint in model.constraints:
        yield from section_text(f"constraint {constraint.kind}", _constraint(constraint))
    if model.circuit:
        yield from section_text("circuit", _circuit(model.circuit))


def _block(block: Block) -> Iterator[str]:
    if block.penalty:
        yield f"penalty {block.penalty}"
    if block.lines:
        yield f"lines {' '.join(map(str, block.lines))}"
    yield from _template(block.template)
    yield from table_text("rows", block.rows, block.weights)


def _constraint(constraint: Constraint) -> Iterator[str]:
    yield f"subjects {constraint.subjects}"
    yield f"sum {constraint.relation} {constraint.value}"
    if constraint.by_subject is not None:
        yield from table_text("by-subject", constraint.by_subject[:, None])
    if constraint.lines:
        yield f"lines {' '.join(map(str, constraint.lines))}"
    for tiling in constraint.tilings:
        rows = list(table_text("rows", np.column_stack([tiling.rows, tiling.subjects])))
        if tiling.coefficients is not None:
            rows += table_text("coefficients", tiling.coefficients[:, None])
        yield from section_text("tiling", [*_template(tiling.template), *rows])


def _template(template: Template) -> Iterator[str]:
    if template.kind:
        yield " ".join(["kind", template.kind, *map(str, template.arguments)])
    yield f"template {template.width} " + " ".join(f"({factor})" for factor in template.factors)


def _circuit(circuit: Circuit) -> Iterator[str]:
    yield f"qubits {circuit.qubits}"
    yield f"constant {circuit.constant}"
    if circuit.layout:
        # A layout of no variables still says that the qubits are a device's.
        places = np.column_stack([circuit.layout.initial, circuit.layout.final])
        yield from table_text("layout", places) if len(places) else ["layout []"]
    if circuit.couplers is not None:
        yield from table_text("couplers", circuit.couplers)
    coefficients = iter(circuit.coefficients.tolist())
    rows = []
    for gate, first, second in circuit.gates.tolist():
        qubits = f"{first} {second}" if gate in ON_TWO_QUBITS else first
        angle = f" {next(coefficients)}" if gate in ROTATIONS else ""
        rows.append(f"{Gate(gate).name.lower()} {qubits}{angle}")
    yield from rows_text("gates", "\n".join(rows))

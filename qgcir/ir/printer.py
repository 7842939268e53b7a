"""Print a model as text that parses back. The grammar is grammars/ir.lark."""

from __future__ import annotations

import json
from collections.abc import Hashable, Iterable, Iterator

import numpy as np

from qgcir.base.diagnostics import error
from qgcir.base.exact import Array, Rationals
from qgcir.base.vertex_names import name_to_json
from qgcir.ir.block import Block
from qgcir.ir.circuit import ON_TWO_QUBITS, ROTATIONS, Circuit, Gate
from qgcir.ir.constraint import Constraint
from qgcir.ir.model import Model, Stage
from qgcir.ir.polynomial import Template
from qgcir.problems.problem import Problem
from qgcir.problems.sizes import SizeLimit

IR_VERSION = 2

_LINE_WIDTH = 80


def print_ir(model: Model) -> str:
    lines = [f"qgcir {IR_VERSION}"]
    try:
        lines += _section("problem", _problem(model.problem))
        lines += _section("model", _model(model))
    except ValueError:
        message = "a coefficient has more digits than Python will print"
        raise error("limit", message, model.problem.span(), "use smaller numbers") from None
    return "\n".join(lines) + "\n"


def _section(head: str, lines: Iterable[str]) -> Iterator[str]:
    yield head + " {"
    yield from ("  " + text.replace("\n", "\n  ") for text in lines)
    yield "}"


def _table(key: str, table: Array, values: Rationals | None = None) -> Iterator[str]:
    """A table of integers, with a last column of exact `values` if there are any."""
    cells = table
    if values is not None:
        cells = np.column_stack([table, _printable(values)])
    pattern = " ".join(["%s"] * cells.shape[1])
    count = len(cells) if pattern else 0
    # One format for the whole table is several times quicker than one for each row.
    yield from _rows(key, "\n".join([pattern] * count) % tuple(cells.ravel().tolist()))


def _printable(values: Rationals) -> Array:
    if values.denominator == 1:
        return values.numerators
    distinct, positions = np.unique(values.numerators, return_inverse=True)
    texts = [str(value) for value in Rationals(distinct, values.denominator).tolist()]
    return np.array(texts, dtype=object)[positions]


def _rows(key: str, rows: str) -> Iterator[str]:
    """`rows` has a line for each."""
    if len(rows) < _LINE_WIDTH and len(joined := rows.replace("\n", "; ")) < _LINE_WIDTH:
        yield from [f"{key} [{joined}]"] if rows else []
    else:
        yield from (f"{key} [", "  " + rows.replace("\n", "\n  "), "]")


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=not text.isprintable())


def _name(name: Hashable) -> str:
    if type(name) is int:
        return str(name)
    data = name_to_json(name)
    if isinstance(data, str):
        return _quoted(data)
    return str(data) if type(data) is int else "@" + _quoted(json.dumps(data))


def _problem(problem: Problem) -> Iterator[str]:
    yield f"name {_quoted(problem.name)}"
    yield " ".join(["vertices", *map(_name, problem.names)])
    yield from _table("edges", problem.edges)
    yield from _table("costs", problem.pairs, problem.costs)
    yield from _table("different", problem.different)
    yield from _table("same", problem.same)
    yield f"constant {problem.constant}"
    yield f"lambda {problem.label_cost}"
    if problem.limit is not None:
        yield f"{'exactly' if problem.exact else 'at-most'} {problem.limit}"
    yield f"paid {problem.paid}"
    if problem.label_names:
        yield " ".join(["label-names", *map(_name, problem.label_names)])
    yield from _table("forbidden", problem.forbidden)
    for limit in problem.sizes:
        yield from _section(f"size {_quoted(limit.attribute)}", _size(limit))
    for part, lines in sorted(problem.lines.items()):
        yield f"lines {part} {' '.join(map(str, lines))}"


def _size(limit: SizeLimit) -> Iterator[str]:
    yield f"unit {limit.unit}"
    yield f"at-least {limit.least}"
    if limit.most is not None:
        yield f"at-most {limit.most}"
    yield from _table("weights", limit.weights[:, None])


def _model(model: Model) -> Iterator[str]:
    yield f"stage {model.stage}"
    yield f"labels {model.labels}"
    yield f"proved {model.proved}"
    yield f"least-labels {model.least_labels}"
    yield from _table("pins", model.pins)
    yield from _table("banned", model.banned)
    if model.stage == Stage.LABELS:
        return
    yield f"scheme {model.scheme}"
    if model.codebook is not None:
        # The leading label keeps a row from being empty.
        yield from _table("codebook", np.column_stack([np.arange(model.labels), model.codebook]))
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
        head = (
            f"{'auxiliaries' if run.auxiliary else 'variables'} {_quoted(run.pattern)} {run.each}"
        )
        yield from _table(head, run.keys)
    yield from _table("registers", model.registers)
    for reason in model.reasons:
        weight = "" if reason.weight is None else f" {reason.weight}"
        yield f"reason {reason.kind} {reason.bound} {_quoted(reason.text)}{weight}"
    for block in model.blocks:
        yield from _section(f"block {block.role}", _block(block))
    for constraint in model.constraints:
        yield from _section(f"constraint {constraint.kind}", _constraint(constraint))
    if model.circuit:
        yield from _section("circuit", _circuit(model.circuit))


def _block(block: Block) -> Iterator[str]:
    if block.penalty:
        yield f"penalty {block.penalty}"
    if block.lines:
        yield f"lines {' '.join(map(str, block.lines))}"
    yield from _template(block.template)
    yield from _table("rows", block.rows, block.weights)


def _constraint(constraint: Constraint) -> Iterator[str]:
    yield f"subjects {constraint.subjects}"
    yield f"sum {constraint.relation} {constraint.value}"
    if constraint.lines:
        yield f"lines {' '.join(map(str, constraint.lines))}"
    for tiling in constraint.tilings:
        rows = list(_table("rows", np.column_stack([tiling.rows, tiling.subjects])))
        if tiling.coefficients is not None:
            rows += _table("coefficients", tiling.coefficients[:, None])
        yield from _section("tiling", [*_template(tiling.template), *rows])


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
        yield from _table("layout", places) if len(places) else ["layout []"]
    if circuit.couplers is not None:
        yield from _table("couplers", circuit.couplers)
    coefficients = iter(circuit.coefficients.tolist())
    rows = []
    for gate, first, second in circuit.gates.tolist():
        qubits = f"{first} {second}" if gate in ON_TWO_QUBITS else first
        angle = f" {next(coefficients)}" if gate in ROTATIONS else ""
        rows.append(f"{Gate(gate).name.lower()} {qubits}{angle}")
    yield from _rows("gates", "\n".join(rows))

"""Check that a model is well formed, and that a record leads from a pass's output to its input."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import get_args

import numpy as np

from qgcir.base.exact import Array, Rationals, is_table, within
from qgcir.ir import shapes
from qgcir.ir.block import ONE, ZERO, Block, Constraint, Relation, Role, Tiling
from qgcir.ir.circuit import ROTATIONS, Circuit, Gate
from qgcir.ir.codes import SCHEMES, code_of, is_known
from qgcir.ir.model import PLACEHOLDER, Model, Stage
from qgcir.ir.polynomial import Template
from qgcir.ir.records import Gather, ReadLabels, Record


def faults(model: Model, checked: Model | None = None) -> Iterator[str]:
    """What is wrong with `model`, outside what it shares with `checked`. Take only the first."""
    if checked is None or model.problem is not checked.problem:
        yield from model.problem.faults(checked.problem if checked else None)
    vertices = model.problem.size
    if model.labels < 1 or model.labels > (model.problem.limit or model.labels):
        yield f"{model.labels} labels are on offer, which is below 1 or above the problem's limit"
    whole = model.problem.exact or not model.problem.exchangeable
    if whole and model.labels != model.problem.limit:
        yield "with an exact number of labels, or labels that differ, every label must be on offer"
    for name, pairs in (("pins", model.pins), ("banned", model.banned)):
        if not is_table(pairs, 2) or not (
            within(pairs[:, 0], 0, vertices) and within(pairs[:, 1], 0, model.labels)
        ):
            yield f"`{name}` must be pairs of a vertex and a label on offer"
    if len(model.pins) and np.bincount(model.pins[:, 0]).max() > 1:
        yield "a vertex is pinned twice"
    if len(model.banned) and np.bincount(model.banned[:, 0]).max() >= model.labels:
        yield "a vertex has every label banned"
    if (model.circuit is None) == (model.stage == Stage.CIRCUIT):
        yield "a model has a circuit at the circuit stage, and at no other"
    if model.constraints and model.stage != Stage.CONSTRAINTS:
        yield "a model has constraints only at the constraints stage"
    if model.scale < 0 or (model.margin or 0) < 0:
        yield "the scale and the margin cannot be negative"
    if model.stage == Stage.LABELS:
        if model.blocks or model.variables:
            yield "a model has no blocks or variables before it is encoded"
        return
    yield from _variable_faults(model)
    known: Collection[Block] = ()
    if checked and checked.size <= model.size and checked.spin == model.spin:
        known = set(checked.blocks)
    for number, block in enumerate(model.blocks):
        if block not in known:
            yield from (f"block {number}: {fault}" for fault in _block_faults(block, model))
    for number, constraint in enumerate(model.constraints):
        yield from (f"constraint {number}: {f}" for f in _constraint_faults(constraint, model))
    if model.circuit:
        yield from circuit_faults(model.circuit, model.size)
        yield from filter(None, [model.circuit.coupler_fault()])


def _variable_faults(model: Model) -> Iterator[str]:
    if not is_known(model.scheme, model.codebook):
        yield f"the scheme must be one of {', '.join(SCHEMES)}, or else have a codebook"
    book = model.codebook
    if book is not None and not (len(book) == model.labels and model.code.can_read(book.shape[-1])):
        yield "the codebook needs a row of bits for each label, no two alike"
    for run in model.variables:
        if run.each < 1 or run.keys.ndim != 2:
            yield f"the variables `{run.pattern}` need a table of keys and a positive count"
        for letter, column in PLACEHOLDER.findall(run.pattern):
            if letter and int(column) >= run.keys.shape[1]:
                yield f"the variables `{run.pattern}` have no key column {column}"
            if letter == "v" and not within(run.keys[:, int(column)], 0, model.problem.size):
                yield f"the variables `{run.pattern}` name a vertex that does not exist"
    shape = (model.problem.size, model.code.width(model.labels))
    if model.registers.shape != shape or not within(model.registers, ONE, model.size):
        yield f"the registers must be {shape[0]} rows of {shape[1]} variables"


def _constraint_faults(constraint: Constraint, model: Model) -> Iterator[str]:
    if constraint.relation not in get_args(Relation):
        yield f"its relation must be one of {', '.join(get_args(Relation))}"
    if len(constraint.values) != constraint.subjects:
        yield "if any subject has a value of its own, each needs one"
    for tiling in constraint.tilings:
        subjects = tiling.subjects
        if subjects.shape != (len(tiling.rows),) or not within(subjects, 0, constraint.subjects):
            yield f"each row needs a subject below {constraint.subjects}"
        if tiling.coefficients is not None and tiling.coefficients.shape != subjects.shape:
            yield "if any row has a coefficient, each needs one"
        yield from _row_faults(tiling, model)


def _block_faults(block: Block, model: Model) -> Iterator[str]:
    if not isinstance(block.weights, Rationals) or block.role not in list(Role):
        yield "its weights must be Rationals, and its role a Role"
    if len(block.rows) != len(block.weights):
        yield "it needs one weight for each row"
    yield from _row_faults(block, model)


def _row_faults(block: Block | Tiling, model: Model) -> Iterator[str]:
    template, rows = block.template, block.rows
    if not template.factors or any(factor.spin != model.spin for factor in template.factors):
        yield f"its template needs factors, all over {'spins' if model.spin else 'bits'}"
    for factor in template.factors:
        for monomial, coefficient in factor.terms.items():
            ascending = list(monomial) == sorted(set(monomial))
            if not ascending or (
                monomial and not 0 <= monomial[0] <= monomial[-1] < template.width
            ):
                yield f"a monomial must list ascending slots below {template.width}"
            if not hasattr(coefficient, "denominator"):
                yield f"the coefficient {coefficient} is not exact: use an int or a Fraction"
    if not is_table(rows, template.width):
        yield f"each use of its template needs a row of {template.width} variables"
    if not within(rows, 0, model.size):
        yield f"a row names a variable outside 0..{model.size - 1}"
    if _has_repeats(rows):
        yield "a row names one variable twice"
    if template.kind and not _is_named_shape(block, model):
        yield f"it is not what its kind `{template.kind}` promises: make a new Template instead"


def _is_named_shape(block: Block | Tiling, model: Model) -> bool:
    """Whether the template and the rows are what passes take a block of this kind for."""
    template, bits = block.template, model.registers.shape[1]
    kind, arguments = template.kind, template.arguments
    wanted = 0 if kind in ("equal", "table") else 1
    if len(arguments) != wanted or not all(0 <= a <= model.labels for a in arguments):
        return False
    expected: Template
    if kind == "closed-label" and template.width > 1 and arguments[0] < model.labels:
        expected = shapes.closed_label(template.width - 1, *arguments)
        columns = [shapes.set_bits(arguments[0])] if model.code.binary else []
    elif model.code.binary and bits and kind == "equal":
        expected, columns = shapes.equal(bits), [list(range(bits))] * 2
    elif model.code.binary and bits and kind == "table":  # It may be any polynomial.
        return template.width == 2 * bits and _reads(block, model, [list(range(bits))] * 2)
    elif model.code.binary and bits and kind in shapes.ON_ONE_REGISTER:
        expected, columns = shapes.ON_ONE_REGISTER[kind](bits, *arguments), [list(range(bits))]
    else:
        return False
    if model.spin:
        expected = expected.converted(spin=True)
    return template == expected and _reads(block, model, columns)


def _reads(block: Block | Tiling, model: Model, columns: list[list[int]]) -> bool:
    """Whether each row begins with these columns of one register, then of another, and so on."""
    start = 0
    for register in columns:
        owners = model.owners[block.rows[:, start]]
        used = block.rows[:, start : start + len(register)]
        if not np.array_equal(np.take(model.registers[:, register], owners, axis=0), used):
            return False
        start += len(register)
    return True


def circuit_faults(circuit: Circuit, variables: int) -> Iterator[str]:
    gates = circuit.gates
    if circuit.qubits < variables:
        yield "the circuit has fewer qubits than the model has variables"
    if not is_table(gates, 3) or not within(gates[:, 0], 0, len(Gate)):
        yield "a gate must be a row of a known gate and two qubits"
    pairs = circuit.pairs
    if not (within(gates[:, 1], 0, circuit.qubits) and within(pairs, 0, circuit.qubits)):
        yield "a gate acts on a qubit that does not exist"
    if _has_repeats(pairs):
        yield "a CX has one qubit as both control and target, or an RZZ has one qubit twice"
    if np.count_nonzero(np.isin(gates[:, 0], ROTATIONS)) != len(circuit.coefficients):
        yield "every RZ needs one coefficient, and so does every RZZ"
    layout, couplers = circuit.layout, circuit.couplers
    for places in (layout.initial, layout.final) if layout else ():
        distinct = len(places) == len(set(places)) == variables
        if not (distinct and within(np.array(places), 0, circuit.qubits)):
            yield "the layout must give each variable a qubit of its own, before and after"
    if layout and not np.isin(gates[:, 0], (Gate.CX, *ROTATIONS)).all():
        yield "a circuit on a device has only CX, RZ and RZZ"
    if couplers is not None and not (
        layout and is_table(couplers, 2) and within(couplers, 0, circuit.qubits)
    ):
        yield "couplers are pairs of qubits, and need a layout"


def _has_repeats(rows: Array) -> bool:
    # Most blocks list their variables in ascending order, which is quicker to see than to sort.
    if (rows[:, 1:] > rows[:, :-1]).all():
        return False
    ordered = np.sort(rows, axis=1)
    return bool((ordered[:, 1:] == ordered[:, :-1]).any())


def record_fault(record: Record | None, before: Model, after: Model) -> str | None:
    """Why `record` does not lead from samples of `after` back to samples of `before`, if so."""
    old, new = (m.problem.size if m.stage == Stage.LABELS else m.size for m in (before, after))
    if record is None:
        crosses = (before.stage == Stage.LABELS) != (after.stage == Stage.LABELS)
        lines_up = new == old or (new > old and after.stage != Stage.LABELS)
        return None if lines_up and not crosses else "it needs a record of the way back"
    if restored_width(record, new) != old:
        return f"its record does not lead from {new} columns back to {old}"
    return None


def restored_width(record: Record, width: int) -> int | None:
    """The columns that `record` makes of `width` columns, or None if it does not fit them."""
    if isinstance(record, Gather):
        size = record.sources.size
        fits = record.sources.ndim == record.flipped.ndim == 1 and within(record.flipped, 0, size)
        return size if fits and within(record.sources, ONE, width) else None
    if isinstance(record, ReadLabels):
        registers = record.registers
        if not is_known(record.scheme, record.codebook) or registers.ndim != 2:
            return None
        readable = code_of(record.scheme, record.codebook).can_read(registers.shape[1])
        return len(registers) if readable and within(registers, ONE, width) else None
    if any(part.ndim != 1 for part in vars(record).values()):
        return None
    size = width + len(record.vertices)
    fits = (
        len(record.kept) == width
        and np.array_equal(np.sort(np.concatenate([record.kept, record.vertices])), np.arange(size))
        and len(record.twins) == len(record.vertices) == len(record.starts) - 1
        and within(record.twins, -1, size)
        and within(record.avoided, 0, size)
        and within(record.starts, 0, len(record.avoided) + 1)
        and bool((np.diff(record.starts) >= 0).all())
    )
    return size if fits else None


def scrambles(record: Record | None, before: Model, after: Model) -> bool:
    """Whether the registers of `after` are other bits than those that decode as the old ones."""
    if not isinstance(record, Gather) or before.stage == Stage.LABELS:
        return False
    moved = np.append(record.sources, [ONE, ZERO])[before.registers]
    flipped = np.isin(before.registers, record.flipped).any()
    return bool(flipped) or not np.array_equal(moved, after.registers)

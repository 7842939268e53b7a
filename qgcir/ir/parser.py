"""Parse IR text into a verified model."""

from __future__ import annotations

import json
from collections.abc import Hashable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from lark import UnexpectedInput

from qgcir.base.diagnostics import QgcError, Span, error
from qgcir.base.exact import Rationals
from qgcir.base.limits import check_limit
from qgcir.base.syntax import parser, syntax_error
from qgcir.base.vertex_names import name_from_json
from qgcir.ir.block import Block, Role
from qgcir.ir.circuit import Circuit, Gate
from qgcir.ir.model import SCHEMES, Guarantee, Model, Reason, Stage, Variables
from qgcir.ir.polynomial import Polynomial, Template
from qgcir.ir.printer import IR_VERSION
from qgcir.ir.sections import Entry, Section
from qgcir.ir.verifier import faults, register_width
from qgcir.problems.problem import Problem

_PROBLEM_KEYS = (
    *("name", "vertices", "edges", "costs", "different", "same"),
    *("constant", "lambda", "at-most", "exactly", "paid", "lines"),
)
_MODEL_KEYS = (
    *("stage", "labels", "proved", "pins", "banned", "scheme", "counted", "offset"),
    *("variables", "auxiliaries", "registers", "reason", "block", "circuit"),
)


def parse_ir(text: str, file: str = "<ir>") -> Model:
    try:
        tree = parser("ir").parse(text)
    except UnexpectedInput as failure:
        remedy = "each line of IR text is a key and its values; `qgcc opt SPEC` prints an example"
        raise QgcError(syntax_error(file, text, failure, remedy)) from None
    top = Section(file, text, tree, ("qgcir", "problem", "model"))
    header = top.one("qgcir")
    if header.count() != IR_VERSION:
        message = f"this is IR version {header.count()}, and this qgcir reads version {IR_VERSION}"
        raise header.error(message, "upgrade qgcir")
    problem = _problem(top.one("problem", 0).section(_PROBLEM_KEYS))
    model = _model(top.one("model", 0).section(_MODEL_KEYS), problem)
    check_limit(
        "labels", max(model.problem.limit or 0, model.labels * bool(model.scheme)), Span(file)
    )
    check_limit("terms", model.size, Span(file))
    if fault := next(faults(model), None):
        raise error("invalid-ir", f"the model is not valid: {fault}", Span(file))
    return model


def _problem(section: Section) -> Problem:
    vertices = section.one("vertices", None)
    names = [_name(vertices, token) for token in vertices.values]
    if len(set(names)) < len(names):
        raise vertices.error("two vertices have the same name")
    exactly, at_most = section.optional("exactly"), section.optional("at-most")
    if exactly and at_most:
        raise at_most.error("give `exactly` or `at-most`, not both")
    limit = exactly or at_most
    pairs, costs = section.weighted_table("costs", 2)
    return Problem(
        names=names,
        edges=section.table("edges", 2),
        pairs=pairs,
        costs=costs,
        constant=section.one("constant").number(),
        different=section.table("different", 2),
        same=section.table("same", 2),
        label_cost=section.one("lambda").number(),
        limit=limit.count() if limit else None,
        exact=exactly is not None,
        paid=section.one("paid").count(),
        name=section.one("name").string(),
        lines={entry.word(): entry.counts(1) for entry in section.all("lines")},
    )


def _name(entry: Entry, token: Any) -> Hashable:
    kind = getattr(token, "type", "")
    try:
        if kind == "STRING":
            return entry.unquote(token)
        if kind == "NUMBER":
            return int(token)
        if kind == "TAGGED":
            return name_from_json(json.loads(entry.unquote(token[1:])))
    except (ValueError, RecursionError):
        pass
    raise entry.error('a vertex name is an integer, a "string", or JSON in an @"string"')


def _model(section: Section, problem: Problem) -> Model:
    model = Model(
        problem,
        labels=section.one("labels").count(),
        stage=Stage(section.one("stage").word(choices=list(Stage))),
        pins=section.table("pins", 2),
        banned=section.table("banned", 2),
        proved=Guarantee(section.one("proved").word(choices=list(Guarantee))),
    )
    if model.stage == Stage.LABELS:
        for entry in section.entries:
            if entry.key not in _MODEL_KEYS[:5]:
                raise entry.error(f"a model at the labels stage has no `{entry.key}`")
        return model
    registers, circuit = section.optional("registers"), section.optional("circuit", 0)
    scheme = section.one("scheme").word(choices=SCHEMES)
    width = 0 if problem.size else min(register_width(scheme, model.labels), 2**20)
    return replace(
        model,
        scheme=scheme,
        counted=section.one("counted").word(choices=("yes", "no")) == "yes",
        offset=section.one("offset").number(),
        variables=tuple(
            Variables(e.expecting(3).string(), e.table(None, 2), e.count(1), e.key == "auxiliaries")
            for e in section.entries
            if e.key in ("variables", "auxiliaries")
        ),
        registers=registers.table(None) if registers else np.zeros((problem.size, width), int),
        reasons=tuple(
            Reason(entry.expecting(3).word(), entry.number(1), entry.string(2))
            for entry in section.all("reason")
        ),
        blocks=tuple(_block(entry, model.spin) for entry in section.all("block")),
        circuit=_circuit(circuit) if circuit else None,
    )


def _block(entry: Entry, spin: bool) -> Block:
    section = entry.expecting(1).section(("penalty", "lines", "kind", "template", "rows"))
    written, kind = section.one("template", None), section.optional("kind", None)
    penalty, lines = section.optional("penalty"), section.optional("lines", None)
    template = Template(
        written.count(),
        tuple(_factor(written, factor, spin) for factor in written.values[1:]),
        kind.word() if kind else "",
        kind.counts(1) if kind else (),
    )
    rows, weights = section.one("rows").weighted_table(template.width)
    role = Role(entry.word(choices=list(Role)))
    return Block(
        template,
        rows,
        weights,
        role,
        penalty.word() if penalty else "",
        lines.counts(0) if lines else (),
    )


def _factor(entry: Entry, factor: Any, spin: bool) -> Polynomial:
    letter = "s" if spin else "x"
    if getattr(factor, "data", "") != "factor":
        raise entry.error("a template is its width, then polynomials in brackets")
    terms = []
    for position, term in enumerate(factor.children):
        if position and term.children[0].type != "SIGN":
            raise entry.error("terms are parted by `+` or `-`")
        coefficient, monomial = Fraction(1), []
        for token in term.children:
            if token.type == "SLOT" and (token[0] != letter or len(token) > 9):
                raise entry.error(f"at this stage the slots are {letter}0, {letter}1 and so on")
            if token.type == "SLOT":
                monomial.append(int(token[1:]))
            else:
                coefficient *= entry.exact({"+": "1", "-": "-1"}.get(token, token))
        terms.append((tuple(sorted(monomial)), coefficient))
    return Polynomial(terms, spin)


def _circuit(entry: Entry) -> Circuit:
    section = entry.section(("qubits", "constant", "gates"))
    listed = section.optional("gates")
    rows, coefficients = [], []
    for name, *operands in listed.cells() if listed else ():
        gate = Gate.__members__.get(name.upper())
        if gate is None or len(operands) != (2 if gate in (Gate.CX, Gate.RZ) else 1):
            raise entry.error(f"`{name[:40]}` is not a gate with its operands")
        if gate == Gate.RZ:
            coefficients.append(entry.exact(operands.pop()))
        rows.append([str(gate.value), *operands, "-1"][:3])
    qubits, constant = section.one("qubits").count(), section.one("constant").number()
    check_limit("terms", qubits, Span(entry.file))
    return Circuit(qubits, entry.integers(rows, 3), Rationals.of(coefficients), constant)

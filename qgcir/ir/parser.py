"""Parse IR text into a verified model. Version 1 had only the flag `counted` for today's facts."""

from __future__ import annotations

import re
from dataclasses import replace
from fractions import Fraction
from typing import Any, cast, get_args

import numpy as np
from lark import UnexpectedInput

from qgcir.base.diagnostics import QgcError, Span, error
from qgcir.base.exact import Rationals
from qgcir.base.keyed_text import Entry, Section
from qgcir.base.limits import check_limit
from qgcir.base.options import CHOICES
from qgcir.base.syntax import parser, syntax_error
from qgcir.ir.block import Block, Constraint, Relation, Role, Tiling
from qgcir.ir.circuit import ON_TWO_QUBITS, ROTATIONS, Circuit, Gate, Layout
from qgcir.ir.codes import SCHEMES, code_of
from qgcir.ir.model import Charge, Guarantee, Model, Reason, Stage, Variables
from qgcir.ir.polynomial import Polynomial, Template
from qgcir.ir.printer import IR_VERSION
from qgcir.ir.verifier import faults
from qgcir.problems.problem import Problem

_KEYS_OF_LABELS = ("stage", "labels", "proved", "pins", "banned", "least-labels")
_ENCODED_KEYS = ("scheme", "offset", "variables", "auxiliaries", "registers", "reason", "block")
_MODEL_KEYS = {
    1: (*_KEYS_OF_LABELS[:-1], *_ENCODED_KEYS, "counted", "circuit"),
    2: (
        *(*_KEYS_OF_LABELS, *_ENCODED_KEYS, "codebook", "charge", "scale", "margin", "scrambled"),
        *("mixer", "constraint", "circuit"),
    ),
}
_UNKNOWN = Fraction(0)


def parse_ir(text: str, file: str = "<ir>") -> Model:
    try:
        tree = parser("ir").parse(text)
    except UnexpectedInput as failure:
        remedy = "each line of IR text is a key and its values; `qgcc opt SPEC` prints an example"
        raise QgcError(syntax_error(file, text, failure, remedy)) from None
    top = Section(file, text, tree, ("qgcir", "problem", "model"))
    header = top.one("qgcir")
    if (version := header.count()) not in _MODEL_KEYS:
        message = f"this is IR version {version}, and this qgcir reads versions up to {IR_VERSION}"
        raise header.error(message, "upgrade qgcir")
    problem = Problem.parsed(top.one("problem", 0))
    section = top.one("model", 0).section(_MODEL_KEYS[version])
    model = _model(section, problem)
    encoded = model.stage != Stage.LABELS
    check_limit("labels", model.labels if encoded else 0, Span(file))
    check_limit("labels", problem.limit or 0, Span(file))
    check_limit("terms", model.size, Span(file))
    if fault := next(faults(model), None):
        raise error("invalid-ir", f"the model is not valid: {fault}", Span(file))
    if not encoded:
        return model
    if version == 1:
        return with_version_1_facts(
            model, section.one("counted").word(choices=("yes", "no")) == "yes"
        )
    return _with_facts(model, section)


def _model(section: Section, problem: Problem) -> Model:
    least = section.optional("least-labels")
    model = Model(
        problem,
        labels=section.one("labels").count(),
        stage=Stage(section.one("stage").word(choices=list(Stage))),
        pins=section.table("pins", 2),
        banned=section.table("banned", 2),
        proved=Guarantee(section.one("proved").word(choices=list(Guarantee))),
        least_labels=least.count() if least else 1,
    )
    if model.stage == Stage.LABELS:
        for entry in section.entries:
            if entry.key not in _KEYS_OF_LABELS:
                raise entry.error(f"a model at the labels stage has no `{entry.key}`")
        return model
    registers, circuit = section.optional("registers"), section.optional("circuit", 0)
    book = section.optional("codebook")
    codebook = book.table(None)[:, 1:] if book else None
    scheme = section.one("scheme").word(choices=() if book else SCHEMES)
    width = 0 if problem.size else min(code_of(scheme, codebook).width(model.labels), 2**20)
    return replace(
        model,
        scheme=scheme,
        codebook=codebook,
        offset=section.one("offset").number(),
        variables=tuple(
            Variables(e.expecting(3).string(), e.table(None, 2), e.count(1), e.key == "auxiliaries")
            for e in section.entries
            if e.key in ("variables", "auxiliaries")
        ),
        registers=registers.table(None) if registers else np.zeros((problem.size, width), int),
        reasons=tuple(map(_reason, section.all("reason"))),
        blocks=tuple(_block(entry, model.spin) for entry in section.all("block")),
        constraints=tuple(map(_constraint, section.all("constraint"))),
        circuit=_circuit(circuit) if circuit else None,
    )


def _with_facts(model: Model, section: Section) -> Model:
    scale, margin = section.one("scale"), section.optional("margin")
    mixer = section.optional("mixer")
    for entry in (scale, margin):
        if entry and entry.number() < 0:
            raise entry.error(f"`{entry.key}` cannot be negative")
    return replace(
        model,
        charge=Charge(section.one("charge").word(choices=list(Charge))),
        scale=scale.number(),
        margin=margin.number() if margin else None,
        scrambled=section.optional("scrambled", 0) is not None,
        mixer=mixer.word(choices=CHOICES["mixer"]) if mixer else "x",
    )


def _reason(entry: Entry) -> Reason:
    weight = entry.number(3) if len(entry.values) == 4 else None
    if weight is None:
        entry.expecting(3)
    elif weight <= 0:
        raise entry.error("a penalty weight must be positive")
    return Reason(entry.word(), entry.number(1), entry.string(2), weight)


def _block(entry: Entry, spin: bool) -> Block:
    section = entry.expecting(1).section(("penalty", "lines", "kind", "template", "rows"))
    penalty, lines = section.optional("penalty"), section.optional("lines", None)
    template = _template(section, spin)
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


def _constraint(entry: Entry) -> Constraint:
    section = entry.expecting(1).section(("subjects", "sum", "by-subject", "lines", "tiling"))
    total, lines = section.one("sum", 2), section.optional("lines", None)
    tilings, own = [], section.optional("by-subject")
    for tiling in section.all("tiling"):
        inner = tiling.expecting(0).section(("kind", "template", "rows", "coefficients"))
        template = _template(inner, spin=False)
        table = inner.table("rows", template.width + 1)
        counts = inner.optional("coefficients")
        times = counts.wholes(1)[:, 0] if counts else None
        tilings.append(Tiling(template, table[:, :-1], table[:, -1], times))
    return Constraint(
        entry.word(),
        section.one("subjects").count(),
        tuple(tilings),
        cast(Relation, total.word(choices=get_args(Relation))),
        total.whole(1),
        lines.counts(0) if lines else (),
        own.wholes(1)[:, 0] if own else None,
    )


def _template(section: Section, spin: bool) -> Template:
    written, kind = section.one("template", None), section.optional("kind", None)
    return Template(
        written.count(),
        tuple(_factor(written, factor, spin) for factor in written.values[1:]),
        kind.word() if kind else "",
        kind.counts(1) if kind else (),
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
    section = entry.section(("qubits", "constant", "layout", "couplers", "gates"))
    listed = section.optional("gates")
    rows, coefficients = [], []
    for name, *operands in listed.cells() if listed else ():
        gate = Gate.__members__.get(name.upper())
        qubits = 2 if gate in ON_TWO_QUBITS else 1
        if gate is None or len(operands) != (qubits + 1 if gate in ROTATIONS else qubits):
            raise entry.error(f"`{name[:40]}` is not a gate with its operands")
        if gate in ROTATIONS:
            coefficients.append(entry.exact(operands.pop()))
        rows.append([str(gate.value), *operands, "-1"][:3])
    qubits, constant = section.one("qubits").count(), section.one("constant").number()
    check_limit("terms", qubits, Span(entry.file))
    layout, couplers = section.optional("layout"), section.optional("couplers")
    return Circuit(
        qubits,
        entry.integers(rows, 3),
        Rationals.of(coefficients),
        constant,
        Layout(*layout.table(2).T.tolist()) if layout else None,
        couplers.table(2) if couplers else None,
    )


def with_version_1_facts(model: Model, counted: bool) -> Model:
    """An encoded model with the facts that its blocks show, and the rest as unknown."""
    counting = [block for block in model.blocks if block.role == Role.COUNT]
    if not counted:
        charge = Charge.PENDING
    elif counting and all((model.owners[block.rows] >= 0).all() for block in counting):
        charge = Charge.LEXICOGRAPHIC
    elif counting or (model.problem.counts_labels and model.proved == Guarantee.OPTIMAL):
        charge = Charge.EXACT
    else:
        charge = Charge.WAIVED
    scale = _UNKNOWN if charge == Charge.LEXICOGRAPHIC else Fraction(1)
    return replace(model, charge=charge, scale=scale, margin=_UNKNOWN if model.reasons else None)


def as_version_1(text: str) -> str:
    """IR text less the facts that version 1 did not print, to compare with a file from then."""
    text = re.sub(r"\Aqgcir \d+$", "qgcir 1", text, flags=re.MULTILINE)
    text = re.sub(r"^  (least-labels|scale|margin|scrambled)\b.*\n", "", text, flags=re.MULTILINE)
    text = re.sub(r"^  charge pending$", "  counted no", text, flags=re.MULTILINE)
    return re.sub(r"^  charge \w+$", "  counted yes", text, flags=re.MULTILINE)

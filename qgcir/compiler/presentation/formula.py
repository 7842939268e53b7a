"""A model's energy as mathematics: for people as text or LaTeX, and for programs through SymPy."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import sympy

from qgcir.base.diagnostics import error, plural
from qgcir.base.limits import limit
from qgcir.compiler.presentation.symbols import (
    BlockSum,
    Naming,
    Variable,
    latex_index,
    monomials,
    product,
    rational,
    running_index,
    subject_terms,
    sums_of,
)
from qgcir.compiler.presentation.typesetting import (
    DOTS,
    TIMES,
    Line,
    Piece,
    added,
    as_latex,
    as_text,
    bracketed,
    joined,
    kept_together,
)
from qgcir.display import shortened
from qgcir.ir import Block, Charge, Constraint, Model, Template, Tiling
from qgcir.targets.program import Program

# A term in SymPy takes about as much time as so many in an array.
_SYMPY_SHARE = 200
_RELATIONS = {"equals": sympy.Eq, "at-least": sympy.Ge, "at-most": sympy.Le}
_DOCUMENT = r"""\documentclass{article}
\usepackage{amsmath}
\usepackage[landscape,margin=15mm]{geometry}
\allowdisplaybreaks
\begin{document}
\begin{align*}
%s
\end{align*}
\end{document}
"""
_SIGNS = {
    "equals": Piece.sign(" = "),
    "at-least": Piece(" >= ", r" \ge "),
    "at-most": Piece(" <= ", r" \le "),
}
_NOTHING = Piece("", "")


class Summand(NamedTuple):
    """One block of the energy: its role, the lines of the spec behind it, and its value."""

    role: str
    lines: tuple[int, ...]
    expression: Any


class Formula:
    """Shows itself abridged. What is spelled out in full is bounded by the limit on terms."""

    def __init__(self, program: Program, spin: bool | None = None) -> None:
        model = program.model
        if program.has_oracle:
            # The oracle counts the labels with gates of its own, and no block does.
            model = replace(model, charge=Charge.PENDING)
        if spin and model.constraints:
            raise error("options", "a model with constraints is over bits", help="leave out `spin`")
        self._model = model if spin is None else model.over_spins() if spin else model.over_bits()

    def __repr__(self) -> str:
        return self.text()

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex()}$"

    def text(self, *, full: bool = False) -> str:
        return as_text(self._paragraphs(full))

    def latex(self, *, full: bool = False) -> str:
        """An `aligned` environment, for use inside mathematics."""
        return f"\\begin{{aligned}}\n{as_latex(self._paragraphs(full))}\n\\end{{aligned}}"

    def document(self) -> str:
        """The whole formula as a LaTeX file."""
        return _DOCUMENT % as_latex(self._paragraphs(full=True))

    @cached_property
    def symbols(self) -> list[Any]:
        """The SymPy symbol of each variable."""
        self._check_size()
        return list(map(Naming(self._model).variable, range(self._model.size)))

    @cached_property
    def blocks(self) -> list[Summand]:
        symbols, summands = self.symbols, []
        for block in self._model.blocks:
            rows = ([symbols[variable] for variable in row] for row in block.rows.tolist())
            weighted = zip(block.weights.tolist(), rows, strict=True)
            total = sympy.Add(*(product(weight, block.template, row) for weight, row in weighted))
            summands.append(Summand(str(block.role), block.lines, total))
        return summands

    @cached_property
    def expression(self) -> Any:
        """The exact energy, constant included, with products left unexpanded."""
        return sympy.Add(rational(self._model.offset), *(each.expression for each in self.blocks))

    @cached_property
    def constraints(self) -> list[Any]:
        """SymPy relations, for a target that keeps constraints out of the energy."""
        self._check_size()
        naming = Naming(self._model)
        return [
            _RELATIONS[constraint.relation](sympy.Add(*terms), int(value))
            for constraint in self._model.constraints
            for terms, value in zip(
                subject_terms(constraint, naming), constraint.values, strict=True
            )
        ]

    def _paragraphs(self, full: bool) -> list[list[Line]]:
        if full:
            self._check_size()
        return list(paragraphs(self._model, Most() if full else ABRIDGED))

    def _check_size(self) -> None:
        model = self._model
        tilings = (tiling for constraint in model.constraints for tiling in constraint.tilings)
        tiled: list[Block | Tiling] = [*model.blocks, *tilings]
        terms = model.size + sum(
            len(each.rows) * sum(len(factor.terms) for factor in each.template.factors)
            for each in tiled
        )
        if terms > (most := limit("terms") // _SYMPY_SHARE):
            message = f"the whole formula has {terms:,} terms: the limit for SymPy is {most:,}"
            remedy = f"read it abridged, or raise the limit with --max-terms {terms * _SYMPY_SHARE}"
            raise error("limit", message, help=remedy)


@dataclass(frozen=True)
class Most:
    """How many of each thing are shown. None is all."""

    blocks: int | None = None
    sums: int | None = None
    factors: int | None = None
    terms: int | None = None
    rows: int | None = None
    characters: int | None = None


ABRIDGED = Most(blocks=12, sums=3, factors=6, terms=16, rows=8, characters=24)


def paragraphs(model: Model, most: Most) -> Iterator[list[Line]]:
    naming = Naming(model, most.characters)
    parts = [sympy.Symbol(f"H{number + 1}") for number in range(len(model.blocks))]
    offset = [rational(model.offset)] if model.offset else []
    total = added([*offset, *parts], None)
    if most.blocks and len(parts) > most.blocks:
        total[3:-1] = [DOTS]
    yield [[Piece.sign("H = "), *total]]
    shown = _blocks_to_show(model.blocks, most)
    for number in shown:
        yield _block(Piece.of(parts[number]), model.blocks[number], naming, most)
    if rest := len(parts) - len(shown):
        yield [[Piece.words(f"... and {plural(rest, 'more block')}")]]
    for constraint in model.constraints:
        yield _constraint(constraint, naming, most)
    if naming.families:
        yield _key(naming, model.spin, most)
    if model.problem.counts_labels and model.charge == Charge.PENDING:
        yield [[Piece.words("H leaves out the cost of the labels used.")]]
    if model.mixer == "codes":
        yield [[Piece.words("H is meant for valid codes alone, to which the mixer keeps.")]]


def _blocks_to_show(blocks: Sequence[Block], most: Most) -> list[int]:
    """The first of each role and source, then the second of each, and so on."""
    seen: Counter[object] = Counter()
    ranks = []
    for block in blocks:
        ranks.append(seen[block.role, block.lines])
        seen[block.role, block.lines] += 1
    return sorted(sorted(range(len(blocks)), key=ranks.__getitem__)[: most.blocks])


def _heading(title: str, lines: Sequence[int], count: str) -> Line:
    numbers = shortened(", ".join(map(str, lines)), 40)
    source = f", from line{'s' if len(lines) > 1 else ''} {numbers}" if lines else ""
    return [Piece.words(f"{title}{source} ({count}):")]


def _block(name: Piece, block: Block, naming: Naming, most: Most) -> list[Line]:
    title = f"{block.role} penalty" if block.penalty else str(block.role)
    lines = [_heading(title, block.lines, plural(len(block.rows), "row"))]
    for number, found in enumerate(sums_of(block, naming)):
        if number == most.sums:
            return [*lines, [DOTS]]
        lead = Piece.sign("+ ") if number else joined(name, Piece.sign(" = "))
        lines += _sum(lead, found, block.template, naming, most)
    return lines


def _sum(
    lead: Piece, found: BlockSum, template: Template, naming: Naming, most: Most
) -> list[Line]:
    """The sum, and then the values of its indices. Weights that differ are one more index, w."""
    columns = {
        letter: [naming.index(kind, value) for value in values[: most.rows].tolist()]
        for letter, (kind, values) in found.running.items()
    }
    cells = [[Piece(text, latex_index(text)) for text in column] for column in columns.values()]
    weights, letters = found.weights, list(columns)
    weight = weights.at(0) if letters else weights.sum()
    if not template.width:
        return [[lead, Piece.of(rational(weight * template(())))]]
    varies = bool(letters) and weights.min() != weights.max()
    if varies:
        cells.append([Piece.of(rational(value)) for value in weights[: most.rows].tolist()])
        letters.append("w")
    elif weight != 1:
        lead = joined(lead, Piece.of(rational(weight)), TIMES)
    if not letters:
        return [[lead, *_factors(template, found.slots, most, weight == 1)]]
    indices = _tuple([Piece(letter, latex_index(letter)) for letter in letters])
    lead = joined(lead, Piece(f"sum[{','.join(letters)}] ", rf"\sum_{{{indices.latex}}} "))
    lead = joined(lead, Piece.sign("w"), TIMES) if varies else lead
    rows = [_tuple(row) for row in zip(*cells, strict=True)]
    if rest := len(weights) - len(rows):
        rows.append(Piece.words(f"and {rest:,} more"))
    listed = [joined(row, Piece(", ", r",\ ")) for row in rows[:-1]] + rows[-1:]
    over = joined(Piece.words("over "), indices, Piece.sign(" = "))
    return [[lead, *_factors(template, found.slots, most, False)], [over, *listed]]


def _factors(template: Template, slots: list[Variable], most: Most, alone: bool) -> Line:
    line: Line = []
    powers = Counter(template.factors)
    for factor, power in islice(powers.items(), most.factors):
        terms, times = added(monomials(factor, slots), most.terms), TIMES if line else _NOTHING
        if power > 1:
            *terms, last = bracketed(terms, times)
            line += kept_together([*terms, joined(last, Piece(f"**{power}", f"^{{{power}}}"))])
        elif list(factor.terms.values()) == [1] or (alone and len(powers) == 1):
            line += [joined(times, terms[0]), *terms[1:]]
        else:
            line += kept_together(bracketed(terms, times))
    if most.factors and len(powers) > most.factors:
        line.append(Piece(" * ...", r" \cdots"))
    return line


def _tuple(items: Sequence[Piece]) -> Piece:
    text, latex = (", ".join(forms) for forms in zip(*items, strict=True))
    return Piece(f"({text})", f"({latex})") if len(items) > 1 else items[0]


def _constraint(constraint: Constraint, naming: Naming, most: Most) -> list[Line]:
    count = plural(constraint.subjects, "constraint")
    lines = [_heading(f"subject to {constraint.kind}", constraint.lines, count)]
    sums = zip(subject_terms(constraint, naming), constraint.values, strict=True)
    for terms, value in islice(sums, most.sums):
        bound = joined(_SIGNS[constraint.relation], Piece.sign(str(value)))
        lines.append([*added(terms, most.terms), bound])
    if rest := constraint.subjects - len(lines) + 1:
        lines.append([Piece.words(f"... and {rest:,} more")])
    return lines


def _key(naming: Naming, spin: bool, most: Most) -> list[Line]:
    values = "1 where its bit is set and else -1, so it stands for -Z" if spin else "0 or 1"
    lines = [[Piece.words(f"Each variable is {values}:")]]
    for family in naming.families[: most.blocks]:
        letters: list[str] = []
        for kind in family.kinds:
            letters.append(running_index(kind, letters))
        meaning = Piece.words(f": {shortened(family.meaning, 200)}")
        lines.append([joined(Piece.of(family.variable(letters)), meaning)])
    return lines

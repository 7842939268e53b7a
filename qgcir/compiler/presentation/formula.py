"""A model's energy as mathematics: for people as text or LaTeX, and for programs through SymPy."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import sympy

from qgcir.base.diagnostics import error
from qgcir.base.limits import limit
from qgcir.compiler.presentation.formula_lines import ABRIDGED, Most, paragraphs
from qgcir.compiler.presentation.sums import product, rational, subject_terms
from qgcir.compiler.presentation.symbols import Naming
from qgcir.compiler.presentation.typesetting import Line, as_latex, as_text
from qgcir.ir import Block, Charge, Tiling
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
            _RELATIONS[constraint.relation](sympy.Add(*terms), constraint.value)
            for constraint in self._model.constraints
            for terms in subject_terms(constraint, naming)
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

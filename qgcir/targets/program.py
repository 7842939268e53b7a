"""What compiling produces, as plain data. Back ends, checks and samplers read this."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from qgcir.base.diagnostics import Diagnostic
from qgcir.base.options import Options
from qgcir.decoding.decoder import Decoder
from qgcir.ir import Model, Terms, expand
from qgcir.pipeline import Pass
from qgcir.problems.problem import Problem
from qgcir.targets.precision import ising_extremes


@dataclass(frozen=True, eq=False, repr=False)
class Program:
    """`model` is the final IR, and `terms` its expansion in the target's own variables."""

    model: Model
    terms: Terms
    decoder: Decoder
    target: str
    options: Options
    passes: tuple[Pass, ...]
    diagnostics: tuple[Diagnostic, ...]
    # How far above the optimum a ground state may lie once the coefficients are doubles.
    tolerance: Fraction = Fraction(0)

    @property
    def problem(self) -> Problem:
        return self.decoder.problem

    @cached_property
    def binary_terms(self) -> Terms:
        return expand(self.model.over_bits()) if self.terms.spin else self.terms

    @cached_property
    def spin_terms(self) -> Terms:
        return self.terms if self.terms.spin else expand(self.model.over_spins())

    @cached_property
    def ising_extremes(self) -> tuple[Fraction, Fraction]:
        """The least and greatest size of a non-zero Ising coefficient."""
        return ising_extremes(self.terms if self.terms.degree <= 2 else self.spin_terms)

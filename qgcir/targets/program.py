"""What compiling produces, as plain data. Back ends, checks and samplers read this."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any

from qgcir.base.diagnostics import Diagnostic, QgcWarning, error, warning
from qgcir.base.exact import Array
from qgcir.base.options import Options
from qgcir.circuits.devices.device import Device
from qgcir.circuits.mixers import CodeSet
from qgcir.circuits.mixers.code_sets import leaning
from qgcir.circuits.mixers.mixing import Mixing, mixed_sets, mixings
from qgcir.circuits.oracles.oracle import Oracle
from qgcir.ir import Layout, Model, Stage, Terms, expand
from qgcir.ir.rows import Rows, linear_rows
from qgcir.pipeline import Pass
from qgcir.problems.problem import Problem
from qgcir.targets.decoding.decoder import Decoder
from qgcir.targets.precision import check_form, ising_extremes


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
    # How far above the optimum the objective of a ground state may lie, in doubles.
    tolerance: Fraction = Fraction(0)
    # For the target grover. It is kept because its gates take long to build.
    built_oracle: Oracle | None = None
    # What `--tune` did, as the report has it.
    tuning: Mapping[str, Any] | None = None
    # For QAOA: the bits that it starts near, and the chance that each starts otherwise.
    warm_start: tuple[Array, float] | None = None

    @property
    def problem(self) -> Problem:
        return self.decoder.problem

    @property
    def device(self) -> Device | None:
        """The gate device that the circuit was routed for."""
        named = (getattr(step, "device", None) for step in self.passes)
        return next((device for device in named if isinstance(device, Device)), None)

    @property
    def layout(self) -> Layout:
        """The qubit of each variable, before and after one cost layer."""
        circuit = self.model.circuit
        if circuit is None or circuit.layout is None:
            return Layout.fixed(self.model.size)
        return Layout(list(circuit.layout.initial), list(circuit.layout.final))

    @cached_property
    def mixed_sets(self) -> list[CodeSet]:
        sets = mixed_sets(self.model)
        return sets if self.warm_start is None else leaning(sets, *self.warm_start)

    @property
    def has_invalid_states(self) -> bool:
        """Whether some states are left to the mixer, and may lie below the guarantee's."""
        return not all(found.complete for found in self.mixed_sets)

    @cached_property
    def mixings(self) -> tuple[Mixing, Mixing]:
        """A circuit's start state and mixer, at `layout.initial` and at `layout.final`."""
        assert self.model.circuit is not None
        device = self.device
        return mixings(self.mixed_sets, self.model.circuit, device.errors if device else None)

    @property
    def inputs(self) -> list[Path]:
        """The files that it was made from, which no output may replace."""
        device = self.device
        return [*self.problem.inputs, *([device.file] if device and device.file else [])]

    @property
    def has_oracle(self) -> bool:
        return self.built_oracle is not None

    def required_oracle(self) -> Oracle:
        if self.built_oracle is None:
            message = f"the target {self.target} has no oracle"
            raise error("target", message, help='compile the problem with target="grover"')
        return self.built_oracle

    @property
    def constrained(self) -> bool:
        """Whether `terms` are the objective alone, to be minimised subject to constraints."""
        return self.model.stage == Stage.CONSTRAINTS

    @cached_property
    def rows(self) -> tuple[Rows, ...]:
        return linear_rows(self.model)

    @cached_property
    def binary_terms(self) -> Terms:
        return expand(self.model.over_bits()) if self.terms.spin else self.terms

    @cached_property
    def spin_terms(self) -> Terms:
        return self.terms if self.terms.spin else expand(self.model.over_spins())

    def handed_out(self, spin: bool) -> Terms:
        """The terms over spins or bits, if as doubles they keep the guarantee and the tolerance."""
        if self.constrained:
            message = f"the target {self.target} has constraints, which this form cannot hold"
            own = "oracle" if self.has_oracle else "cqm"
            remedy = f'use `{own}`, or compile for a target with penalties, such as "dwave"'
            raise error("target", message, help=remedy)
        terms = self.spin_terms if spin else self.binary_terms
        if terms is not self.terms:
            check_form(self.model, terms, self.tolerance)
        if self.has_invalid_states:
            message = "this energy has no penalty on invalid codes, so its lowest state may be one"
            remedy = 'it suits the circuits of `qaoa()`; for other methods compile with mixer="x"'
            warnings.warn(warning("mixer", message, help=remedy).render(), QgcWarning, stacklevel=3)
        return terms

    @cached_property
    def ising_extremes(self) -> tuple[Fraction, Fraction]:
        """The least and greatest size of a non-zero Ising coefficient."""
        return ising_extremes(self.terms if self.terms.degree <= 2 else self.spin_terms)

"""The result of compiling: a model in each form that its target offers, and the way back."""

from __future__ import annotations

import importlib
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

from qgcir.decoding.decoder import Decoder
from qgcir.decoding.solution import Solution
from qgcir.diagnostics import Diagnostic
from qgcir.files import write_files
from qgcir.ir import Model, Terms, expand
from qgcir.options import Options
from qgcir.pipeline import Pass
from qgcir.problem import Problem
from qgcir.report import build_report
from qgcir.targets import TARGETS
from qgcir.targets.circuit import library_for
from qgcir.targets.dwave import quadratic_model
from qgcir.targets.polynomial import binary_polynomial
from qgcir.targets.precision import ising_extremes, range_warnings

if TYPE_CHECKING:
    from qgcir.annealing.embedding import Embedding
    from qgcir.solving.answer import Answer


class Names(Sequence[str]):
    """What each variable means, worded only when asked for."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._starts = [0, *accumulate(map(len, model.variables))]

    def __len__(self) -> int:
        return self._starts[-1]

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        if isinstance(index, slice):
            return [self[variable] for variable in range(len(self))[index]]
        variable = range(len(self))[index]
        run = bisect_right(self._starts, variable) - 1
        vertices = self._model.problem.names
        return self._model.variables[run].describe(variable - self._starts[run], vertices)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        return f"Names({self[:4]}{' ...' if len(self) > 4 else ''})"


@dataclass(frozen=True, eq=False, repr=False)
class Compiled:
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

    def __repr__(self) -> str:
        size, guarantee = self.model.size, self.model.guarantee
        return f"<Compiled for {self.target}: {size} variables, guarantee {guarantee}>"

    @property
    def problem(self) -> Problem:
        return self.decoder.problem

    @cached_property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """Those of the problem, of the passes, and of the target."""
        found = (*self.problem.warnings, *self.diagnostics)
        if self.options.form not in ("quadratic", "ising"):
            return found
        return (*found, *range_warnings(self.model, self.ising_extremes, self.options.opt == 0))

    @cached_property
    def report(self) -> dict[str, Any]:
        return build_report(self)

    @cached_property
    def names(self) -> Names:
        return Names(self.model)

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

    @cached_property
    def bqm(self) -> Any:
        """A dimod.BinaryQuadraticModel: BINARY, variables 0..N-1, offset included."""
        return quadratic_model(self.binary_terms)

    @cached_property
    def ising(self) -> Any:
        """The same model as a SPIN dimod.BinaryQuadraticModel, with s = 2x - 1."""
        return quadratic_model(self.spin_terms)

    @cached_property
    def hubo(self) -> Any:
        """A dimod.BinaryPolynomial. Variable i is qubit i, and |1> is bit 1."""
        return binary_polynomial(self.binary_terms)

    def cost_layer(self, gamma: Any, *, library: str | None = None) -> Any:
        """exp(-i gamma H), global phase included. `gamma` is a number, a symbol or a name.

        `library` is qiskit or pytket: by default pytket for that target, and otherwise Qiskit.
        """
        return library_for(self, library).cost_layer(self, gamma)

    def qaoa(
        self,
        layers: int | None = None,
        angles: Any = None,
        *,
        measure: bool = False,
        library: str | None = None,
    ) -> Any:
        """A QAOA circuit, of one layer unless `layers` or `angles` say otherwise.

        `angles` is "ramp" or a (gamma, beta) pair for each layer; without it they stay free.
        """
        return library_for(self, library).qaoa(self, layers, angles, measure)

    def hamiltonian(self, *, library: str | None = None) -> Any:
        """H as a Qiskit SparsePauliOp or a pytket QubitPauliOperator, as wide as the circuit."""
        return library_for(self, library).hamiltonian(self)

    def decode(self, samples: Any) -> Solution:
        """The solution of one sample, or the best of a dimod SampleSet or of Qiskit counts."""
        return self.decoder.decode(samples)

    def solve(self, sampler: Any = None, **settings: Any) -> Answer:
        """Sample the model and return the best solution; see `qgcir.solve`."""
        from qgcir.solving.api import solve

        return solve(self, sampler, **settings)

    def embed(self, topology: str = "zephyr", **settings: Any) -> Embedding:
        """Chains for the model on an ideal Zephyr or Pegasus graph, found offline."""
        from qgcir.solving.api import embed

        return embed(self, topology=topology, **settings)

    def files(self, path: str | Path, **options: Any) -> dict[Path, bytes]:
        """The contents of the target's file and of its map. `options` shape a circuit."""
        from qgcir.decoding.map_file import map_bytes

        back_end = importlib.import_module(f"qgcir.targets.{TARGETS[self.target].module}")
        return {
            Path(path): back_end.emit(self, **options),
            map_path(path): map_bytes(self.decoder, self.model, self.report),
        }

    def save(self, path: str | Path, **options: Any) -> None:
        """Write the target's file and `path`.map.json, both or neither."""
        write_files(self.files(path, **options), self.problem.inputs)


def map_path(path: str | Path) -> Path:
    return Path(f"{path}.map.json")

"""The facade on a compiled program: each form that it offers, and what can be done with it."""

from __future__ import annotations

import importlib
import warnings
from dataclasses import fields
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, Never

from qgcir.api import keywords
from qgcir.base.diagnostics import Diagnostic, QgcWarning, error, suggest, warning
from qgcir.base.files import write_files
from qgcir.compiler.report import all_warnings, build_report, program_card
from qgcir.ir.model import Names
from qgcir.problems.solution import Solution
from qgcir.targets import check_suffix
from qgcir.targets.circuit_angles import ChosenAngles, is_auto
from qgcir.targets.circuit_report import shape_report
from qgcir.targets.cqm import constrained_model
from qgcir.targets.dwave import quadratic_model
from qgcir.targets.noise import signal_warnings, with_layers_chosen
from qgcir.targets.polynomial import binary_polynomial
from qgcir.targets.program import Program

if TYPE_CHECKING:
    from qgcir.compiler.presentation.formula import Formula

_LIBRARIES = ("qiskit", "pytket")


class Compiled(Program):
    """A compiled model, in each form that it offers. `qgcir.compile` makes one.

    `model` is its final IR, `problem` its source, and `layout` the qubit of each variable.
    """

    @classmethod
    def of(cls, program: Program) -> Compiled:
        return cls(*(getattr(program, field.name) for field in fields(Program)))

    def __repr__(self) -> str:
        size, guarantee = self.model.size, self.model.guarantee
        among = " among valid codes" if self.model.mixer == "codes" else ""
        return f"<Compiled for {self.target}: {size} variables, guarantee {guarantee}{among}>"

    def _repr_html_(self) -> str:
        return program_card(self.model, self.report)

    @cached_property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """Those of the problem, of the passes, and of the target."""
        return all_warnings(self)

    @cached_property
    def report(self) -> dict[str, Any]:
        """What `qgcc --json` prints: the sizes, the guarantee, the weights and so on."""
        return build_report(self)

    @cached_property
    def names(self) -> Names:
        """`names[i]` says what variable i means."""
        return Names(self.model)

    @cached_property
    def bqm(self) -> Any:
        """A dimod.BinaryQuadraticModel: BINARY, variables 0..N-1, offset included."""
        return quadratic_model(self.handed_out(spin=False))

    @cached_property
    def ising(self) -> Any:
        """The same model as a SPIN dimod.BinaryQuadraticModel, with s = 2x - 1."""
        return quadratic_model(self.handed_out(spin=True))

    @cached_property
    def hubo(self) -> Any:
        """A dimod.BinaryPolynomial. Variable i is qubit i, and |1> is bit 1."""
        return binary_polynomial(self.handed_out(spin=False))

    @cached_property
    def cqm(self) -> Any:
        """A dimod.ConstrainedQuadraticModel without penalties, for the targets cqm and lp."""
        return constrained_model(self)

    def cost_layer(self, gamma: Any, *, library: str | None = None) -> Any:
        """exp(-i gamma H), global phase included. `gamma` is a number, a symbol or a name.

        `library` is qiskit or pytket: by default pytket for that target, and otherwise Qiskit.
        On a device the layer also moves the variables from `layout.initial` to `layout.final`.
        """
        return self._library(library).cost_layer(self, gamma)

    def qaoa(
        self,
        layers: int | str | None = None,
        angles: Any = None,
        *,
        measure: bool = False,
        library: str | None = None,
    ) -> Any:
        """A QAOA circuit, of one layer unless `layers` or `angles` say otherwise.

        `layers="auto"` suits them to the error rates of the device.
        `angles` is "auto", "ramp" or a (gamma, beta) for each layer; without it they stay free.
        """
        back_end, shape = self._library(library), {"layers": layers, "angles": angles}
        return back_end.qaoa(self, measure=measure, **self._searched(shape))

    def hamiltonian(self, *, library: str | None = None) -> Any:
        """H as a Qiskit SparsePauliOp or a pytket QubitPauliOperator, as wide as the circuit.

        On a device it acts on `layout.final`, where every `qaoa` circuit leaves the variables.
        With `mixer="codes"` it has no penalty on invalid codes, and a warning says so.
        """
        return self._library(library).hamiltonian(self)

    def math(self, *, spin: bool | None = None) -> Formula:
        """H as text, LaTeX and SymPy, block by block. By default `spin` is as in the model."""
        from qgcir.compiler.presentation.formula import Formula

        return Formula(self, spin)

    def plot_circuit(
        self,
        path: str | Path | None = None,
        *,
        layers: int | str | None = None,
        angles: Any = None,
        measure: bool | None = None,
        threshold: Any = None,
        iterations: int | None = None,
        **refused: Never,
    ) -> Any:
        """A Matplotlib figure of one cost layer, or of the oracle.

        With `layers`, `angles` or `measure` it is of `qaoa`. An oracle takes a `threshold`, and
        `iterations` for a whole search.
        """
        from qgcir.compiler.presentation.circuit_picture import circuit_figure
        from qgcir.display.figures import saved, warn_in_python

        shape = _stated(layers=layers, angles=angles, measure=measure, **refused)
        shape |= _stated(threshold=threshold, iterations=iterations)
        return saved(circuit_figure(self, warn_in_python, **self._searched(shape)), path)

    def oracle(self, threshold: Any = None) -> Any:
        """A Qiskit circuit that negates the states which decode as feasible and below `threshold`.

        The variables come first, and the ancillas return to 0. For the target grover.
        """
        from qgcir.targets.grover import oracle_circuit

        return oracle_circuit(self, threshold)

    def decode(self, samples: Any) -> Solution:
        """The solution of one sample, or the best of a dimod SampleSet or of Qiskit counts."""
        return self.decoder.decode(samples)

    def encode(self, labels: Any) -> list[int]:
        """The bits of a labelling, variable 0 first, with the other variables at their best.

        `labels` is in any form that `qgcir.score` takes. If the model cannot hold the labelling
        or one as good, as when it breaks a rule that presolve relied on, a warning says so.
        """
        from qgcir.compiler.inverse import encode_labelling
        from qgcir.compiler.presentation.labelling_files import scored
        from qgcir.solving.reads import standing

        given = scored(self.problem, labels).numbers()
        bits = encode_labelling(self, given)
        held = self.decoder.labellings(bits[None])[0]
        if standing(self.problem, held) > standing(self.problem, given):
            message = "the model cannot hold this labelling, so the bits stand for a worse one"
            doubt = warning("encode", message, help="`decode` shows which")
            warnings.warn(doubt.render(), QgcWarning, stacklevel=2)
        return [int(bit) for bit in bits]

    solve = keywords.as_method(keywords.solve)
    embed = keywords.as_method(keywords.embed)

    def files(self, path: str | Path, **options: Any) -> dict[Path, bytes]:
        """The contents of the target's file and of its map. `options` are those of `save`."""
        from qgcir.compiler.saving import program_files

        options, report = self._searched(options), self.report
        if isinstance(angles := options.get("angles"), ChosenAngles):
            report = report | angles.report
        report = report | shape_report(self, report, options.get("layers"), angles)
        for doubt in signal_warnings(**report.get("noise", {})):
            warnings.warn(doubt.render(), QgcWarning, stacklevel=3)
        return program_files(self, report, path, **options)

    def save(
        self,
        path: str | Path,
        *,
        layers: int | str | None = None,
        angles: Any = None,
        measure: bool | None = None,
        version: int | None = None,
        threshold: Any = None,
        iterations: int | None = None,
        **refused: Never,
    ) -> None:
        """Write the target's file and `path`.map.json, both or neither.

        The keywords are for circuits. `layers` and `angles` are as for `qaoa`, and `version` is
        that of OpenQASM. An oracle takes a `threshold`, and `iterations` for a whole search.
        Measurements end the circuit unless `measure` is False.
        """
        options = _stated(layers=layers, angles=angles, measure=measure, version=version)
        options |= _stated(threshold=threshold, iterations=iterations, **refused)
        write_files(self.files(path, **options), self.inputs)
        for misnamed in check_suffix(path, self.target):
            warnings.warn(misnamed.render(), QgcWarning, stacklevel=2)

    def _searched(self, shape: dict[str, Any]) -> dict[str, Any]:
        """The options of a circuit, with layers and angles in the place of "auto"."""
        shape = with_layers_chosen(self, shape)
        if not is_auto(shape.get("angles")):
            return shape
        from qgcir.solving.qaoa import choose_angles

        return shape | {"angles": choose_angles(self, shape.get("layers"), seed=self.options.seed)}

    def _library(self, library: str | None) -> ModuleType:
        """The back end of the named library, or of the one that suits the target."""
        name = library or ("pytket" if self.target == "pytket" else "qiskit")
        if name not in _LIBRARIES:
            remedy = suggest(str(name), _LIBRARIES)
            raise error("options", f"there is no library `{name}`", help=remedy)
        return importlib.import_module(f"qgcir.targets.{name}")


def _stated(**options: Any) -> dict[str, Any]:
    """Those that were given. The target has its own defaults, and refuses what it does not take."""
    return {name: value for name, value in options.items() if value is not None}

"""Check a compiled model against its source problem, as far as its size allows."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from qgcir.base.diagnostics import error, plural
from qgcir.base.exact import plain_number, show_number
from qgcir.base.progress import progress
from qgcir.compiler.checking.constrained import constrained_checks
from qgcir.compiler.checking.exactness import Comparison, compare
from qgcir.compiler.checking.oracle import oracle_checks
from qgcir.compiler.checking.parities import layer_faults
from qgcir.compiler.checking.partitions import TooLargeError
from qgcir.compiler.checking.spot_checks import Check, energy_check, table_checks, template_checks
from qgcir.compiler.checking.valid_codes import covered_terms, mixing_checks
from qgcir.ir import Circuit, Model
from qgcir.ir.verifier import circuit_faults
from qgcir.pipeline.manager import run_passes
from qgcir.targets.dwave import quadratic_model
from qgcir.targets.program import Program

_ON_A_DEVICE = {
    "couplers": "every two-qubit gate is on a working coupler",
    "parities": "the rotations act on the Hamiltonian's parities, and on no others",
    "angles": "each parity's rotations add up to its coefficient",
    "layout": "each variable ends where the final layout says",
}


@dataclass(frozen=True, eq=False)
class Verification:
    """`comparison` is None if the instance was too large to solve exactly."""

    checks: tuple[Check, ...]
    comparison: Comparison | None

    @property
    def ok(self) -> bool:
        """Whether no check failed. See `checks` for those that could not be made."""
        return all(check.status != "failed" for check in self.checks)

    def to_json(self) -> dict[str, Any]:
        found = self.comparison
        energy = found.energy if found else None
        return {
            "ok": self.ok,
            "exhaustive": found is not None,
            "checks": [asdict(check) for check in self.checks],
            "ground_energy": None if energy is None else plain_number(energy),
            "optimum": found and found.optimum and found.optimum.to_json(),
            "counterexample": found and found.counterexample and found.counterexample.to_json(),
        }


@progress("verifying")
def verify(compiled: Program, seed: int = 0) -> Verification:
    """Check that the model's ground states are the problem's optima, as `qgcc verify` does.

    Both sides are solved exactly if they are small. Otherwise the templates are proved, and
    energies are compared. The result has `ok`, and the `checks`.
    """
    if not isinstance(compiled, Program):
        message = f"a {type(compiled).__name__} is not a compiled model"
        raise error("options", message, help="pass the result of qgcir.compile")
    if compiled.has_oracle:
        made, solved = oracle_checks(compiled, seed)
        return Verification(tuple(made), solved)
    emitted = [] if compiled.constrained else _emitted_checks(compiled, seed)
    if compiled.tolerance:
        lifted = f"a ground state may rise by {float(compiled.tolerance):.1e}"
        emitted.append(Check("not checked", f"the rounded coefficients, under which {lifted}"))
    if compiled.constrained:
        made, solved = constrained_checks(compiled, seed)
        return Verification((*made, *emitted), solved)
    among = " among valid codes" if compiled.model.mixer == "codes" else ""
    try:
        comparison = compare(covered_terms(compiled.model, compiled.binary_terms), compiled.decoder)
    except TooLargeError as cause:
        checks = (
            *template_checks(compiled),
            *table_checks(compiled),
            energy_check(compiled, _before_quadratization(compiled), seed % 2**31),
            *emitted,
            Check("not checked", f"every ground state{among} decodes to an optimum: {cause}"),
            Check(
                "not checked", "the label bounds and penalty weights, which rest on their proofs"
            ),
        )
        return Verification(checks, None)
    return Verification((_verdict(comparison, among), *emitted), comparison)


def _verdict(found: Comparison, among: str) -> Check:
    states = plural(found.ground_states, "ground state") + among
    if found.optimum is None:
        return Check("passed", f"no labelling is feasible, so all {states} decode as infeasible")
    optimum = show_number(found.optimum.exact_objective)
    if found.wrong:
        return Check("failed", f"{found.wrong:,} of {states} miss the optimum, {optimum}")
    every = f"every ground state{among} ({found.ground_states:,})"
    return Check("passed", f"{every} decodes to the optimum, {optimum}")


def _before_quadratization(compiled: Program) -> Model:
    steps = list(compiled.passes)
    end = next((at for at, s in enumerate(steps) if s.quadratizes or s.name == "ising"), None)
    return run_passes(steps[:end], Model.of(compiled.problem)).model


def _emitted_checks(compiled: Program, seed: int) -> list[Check]:
    """The checks above read the exact coefficients; these tie them to what is written out."""
    if compiled.model.circuit:
        return [*_circuit_checks(compiled, compiled.model.circuit), *mixing_checks(compiled)]
    terms = compiled.binary_terms
    if terms.degree > 2 or not terms.size:
        return []
    bits = np.random.default_rng(seed).integers(0, 2, (8, terms.size), dtype=np.int8)
    scale = sum(float(abs(values).sum()) for _, values in terms.by_degree.values())
    emitted = quadratic_model(terms).energies((bits, range(terms.size)))
    errors = emitted - terms.energies(bits).floats()
    close = np.abs(errors).max() <= 1e-10 * (scale + abs(float(terms.offset)))
    claim = "dimod's energies match the exact ones on 8 random states"
    return [Check.of(close, claim)]


def _circuit_checks(compiled: Program, circuit: Circuit) -> list[Check]:
    claim = "the gates are exp(-i gamma H), by tracking each wire's parity"
    for fault in circuit_faults(circuit, compiled.model.size):
        return [Check("failed", f"{claim}: {fault}")]
    found = layer_faults(circuit, compiled.terms)
    if found is None:
        return [Check("not checked", f"{claim}: ancillas take gates other than CX and RZ")]
    if circuit.layout is None:
        return [_check(claim, next(filter(None, found.values()), None))]
    return [_check(claim, found[kind]) for kind, claim in _ON_A_DEVICE.items()]


def _check(claim: str, fault: str | None) -> Check:
    return Check("failed", f"{claim}: {fault}") if fault else Check("passed", claim)

"""What a device's error rates leave of a QAOA circuit, and how many layers suit them.

A shot is free of errors if each of its gates and measurements is. Qubits also decay while they
wait, which is not counted, so a machine does somewhat worse.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from qgcir.base.diagnostics import Diagnostic, QgcError, error, plural, warning
from qgcir.targets.circuit import QaoaShape
from qgcir.targets.circuit_angles import is_auto, ramp_angles
from qgcir.targets.program import Program

# Below this share of error-free shots, a run of a usual length has none.
_NO_SIGNAL = 1e-3
_MOST_LAYERS = 10


class Noise(NamedTuple):
    """Minus the logarithm of the error-free share: with one layer, and what each further adds."""

    first: float
    further: float

    @classmethod
    def of(cls, errors: Callable[[int], float]) -> Noise | None:
        """From that figure for any number of layers. None if no error rate is known."""
        first = errors(1)
        return cls(first, max(0.0, errors(2) - first)) if first else None

    def share(self, layers: int) -> float:
        return math.exp(-self.first - (layers - 1) * self.further)


def program_noise(program: Program) -> Noise | None:
    """On the device that the program was routed for."""
    device = program.device
    if device is None or device.errors is None or not program.model.size:
        return None
    if device.target is not None:
        from qgcir.targets.qiskit import qaoa_circuit

        def errors(layers: int) -> float:
            shape = QaoaShape.plain(program, layers, ramp_angles(program.terms, layers))
            shape = replace(shape, measure=True)
            return circuit_errors(qaoa_circuit(shape, device), device.target)

        try:
            return Noise.of(errors)
        except QgcError:
            # Qiskit cannot write the Target's gates, which only a file for Qiskit needs.
            return None
    if np.isnan(device.errors).all():
        return None
    assert device.couplers is not None
    keys = device.couplers @ [device.qubits, 1]
    costs = -np.log1p(-np.nan_to_num(device.errors, nan=float(np.nanmedian(device.errors))))

    def on_couplers(layers: int) -> float:
        shape = QaoaShape.plain(program, layers)
        parts = (part.pairs for step in shape.steps() for part in step)
        pairs = np.sort(np.concatenate([shape.start.start.pairs, *parts]), axis=1)
        return float(costs[np.searchsorted(keys, pairs @ [device.qubits, 1])].sum())

    return Noise.of(on_couplers)


def circuit_errors(circuit: Any, target: Any) -> float:
    """Minus the logarithm of the error-free share of a Qiskit circuit, by the Target's rates."""
    numbers, total = {qubit: number for number, qubit in enumerate(circuit.qubits)}, 0.0
    for step in circuit.data:
        if step.name in target:
            listed = target[step.name].get(tuple(numbers[qubit] for qubit in step.qubits))
            rate = getattr(listed, "error", None) or 0.0
            total -= math.log1p(-rate) if rate < 1 else -math.inf
    return total


def best_layers(noise: Noise | None, variables: int) -> int:
    """Those that give about the most optimal shots.

    Without noise, the logarithm of the chance of an optimum is about -n / 3 P^0.7 for n variables
    and P layers. Each layer's errors take from it, and the two slopes are equal at this P.
    """
    if not variables:
        return 1
    if noise is None:
        remedy = "give a number of layers; or a device with error rates, such as a Qiskit backend"
        raise error(
            "options", "choosing the layers needs error rates, and none is known", help=remedy
        )
    best = (variables / (4.5 * noise.further)) ** 0.6 if noise.further else math.inf
    return max(1, round(min(best, _MOST_LAYERS)))


def with_layers_chosen(program: Program, shape: dict[str, Any]) -> dict[str, Any]:
    """The options of a circuit, with a number in the place of `layers="auto"`."""
    if not is_auto(shape.get("layers")):
        return shape
    return shape | {"layers": best_layers(program_noise(program), program.model.size)}


def noise_report(program: Program, layers: int = 1) -> dict[str, Any]:
    """The report's entry for a circuit of so many layers, if its device's error rates are known."""
    if (noise := program_noise(program)) is None:
        return {}
    share, best = noise.share(layers), best_layers(noise, program.model.size)
    return {"noise": {"layers": layers, "error_free_share": share, "best_layers": best}}


def signal_warnings(
    layers: int = 1, error_free_share: float | None = None, **_: Any
) -> list[Diagnostic]:
    """Takes the entries of a report."""
    if error_free_share is None or error_free_share >= _NO_SIGNAL:
        return []
    message = f"with {plural(layers, 'layer')}, fewer than 1 shot in {1 / _NO_SIGNAL:,.0f} "
    message += "is expected to be free of errors, so the shots may be mostly noise"
    remedy = "--decompose sends circuits that are short enough"
    return [
        warning("noise", message, help=f"{'try --layers auto; ' if layers > 1 else ''}{remedy}")
    ]

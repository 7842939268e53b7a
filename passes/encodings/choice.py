"""The rule behind `--encoding auto`. docs/benchmarks.md has the measurements."""

from __future__ import annotations

from qgcir.ir import Model


def choose_scheme(model: Model, device: str) -> str:
    """Log where qubits count or one bit is enough; otherwise one-hot, which anneals best."""
    return "log" if device == "gates" or model.labels <= 2 else "one-hot"

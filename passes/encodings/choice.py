"""The rule behind `--encoding auto`. docs/benchmarks.md has the measurements that it follows."""

from __future__ import annotations

from qgcir.ir import Model


def choose_scheme(model: Model, device: str) -> str:
    """Log if qubits count or one bit will do; else one-hot for rules, domain wall for costs."""
    if device == "gates" or model.labels <= 2:
        return "log"
    return "one-hot" if model.problem.led_by_rules else "domain-wall"

"""The rules behind `auto`. docs/benchmarks.md has the measurements that they follow."""

from __future__ import annotations

from qgcir.ir import Model
from qgcir.problem import Problem


def is_led_by_rules(problem: Problem) -> bool:
    """Whether `different` rules, rather than soft costs, shape what an annealer has to do."""
    return 4 * len(problem.different) >= len(problem.pairs)


def choose_scheme(model: Model, device: str) -> str:
    """Log if qubits count or one bit will do; else one-hot for rules, domain wall for costs."""
    if device == "gates" or model.labels <= 2:
        return "log"
    return "one-hot" if is_led_by_rules(model.problem) else "domain-wall"

"""The rule behind `--encoding auto`.

It follows annealing success, and holds after embedding too: see docs/measurements.md.
"""

from __future__ import annotations

from qgcir.base.limits import limit
from qgcir.encodings.registry import find_encoding
from qgcir.ir import Model


def choose_scheme(model: Model, device: str) -> str:
    """Log if qubits count or one bit will do; else one-hot for rules, domain wall for costs."""
    if device == "gates" or model.labels <= 2:
        return "log"
    problem = model.problem
    name = "one-hot" if problem.led_by_rules or problem.limited else "domain-wall"
    # Both grow with the labels; near the limit on size, log is the one that still fits.
    terms = find_encoding(name).terms(model, len(problem.pairs) + len(problem.different))
    return name if terms <= limit("terms") // 4 else "log"

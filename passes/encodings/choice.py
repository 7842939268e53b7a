"""The rule behind `--encoding auto`.

It follows annealing success, and holds after embedding too: see docs/measurements.md.
"""

from __future__ import annotations

from qgcir.base.limits import limit
from qgcir.encodings.registry import find_encoding
from qgcir.ir import Model
from qgcir.problems.problem import TABLES, Problem


def choose_scheme(model: Model, device: str) -> str:
    """Log if qubits count or one bit will do; else one-hot for rules, domain wall for costs."""
    if device == "gates" or model.labels <= 2:
        return "log"
    problem = model.problem
    name = "one-hot" if _is_led_by_rules(problem) else "domain-wall"
    # Both grow with the labels; near the limit on size, log is the one that still fits.
    terms = find_encoding(name).terms(model, len(problem.pairs) + len(problem.different))
    return name if terms <= limit("terms") // 4 else "log"


def _is_led_by_rules(problem: Problem) -> bool:
    """Limits count as rules. Tables count as costs, even where they forbid."""
    if problem.sizes or not problem.features & TABLES:
        return problem.led_by_rules or problem.limited
    priced = len(problem.pairs) + len(problem.tabled_pairs)
    return 4 * len(problem.different) >= max(1, priced)

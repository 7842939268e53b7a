"""The limit on the size of a circuit."""

from __future__ import annotations

from qgcir.diagnostics import error
from qgcir.limits import limit


def check_gates(count: int, share: int = 1) -> None:
    """Refuse too many gates. The limit on terms covers them; each counts as `share` terms."""
    if count * share > limit("terms"):
        message = f"{count:,} gates in the circuit: the limit is {limit('terms') // share:,}"
        remedy = f"use fewer labels or layers, or raise the limit with --max-terms {count * share}"
        raise error("limit", message, help=remedy)

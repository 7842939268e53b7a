"""What an encoding's closed forms take and give. Each value is a number or a SymPy expression."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Shape:
    """What the sizes depend on.

    `load` is the most weight on one vertex, in units of the smallest weight. `marks` sums
    2^(bits set) over the labels that have a ceiling bit, and `witnessed` counts the labels
    that need a witness. `gadgets` counts the auxiliaries where pairs get gadgets, not minterms.
    """

    vertices: Any
    pairs: Any
    labels: Any
    bits: Any
    load: Any
    counted: bool
    ceiling: Any
    marks: Any
    witnessed: Any = 0
    gadgets: int | None = None

    def with_ceiling(self, on_a_vertex: Any) -> Any:
        """The largest field. A ceiling bit meets every vertex, so it may be that bit's."""
        import sympy

        return on_a_vertex if self.ceiling == 0 else sympy.Max(on_a_vertex, self.vertices)


@dataclass(frozen=True)
class Sizes:
    """Without witnesses. `compared` counts the bits of a vertex that a witness reads."""

    qubits: Any
    auxiliaries: Any
    cnots: Any
    range: Any
    compared: Any

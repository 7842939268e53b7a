"""What an encoding's closed forms take and give. Each value is a number or a SymPy expression."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Shape:
    """What the sizes depend on.

    `load` is the most weight on one vertex, in units of the smallest weight. `marks` sums
    2^(bits set) over the labels that have a ceiling bit, and `witnessed` counts the labels
    that need a witness, with their `pointers`.
    `gadgets` counts the auxiliaries where pairs get gadgets, not minterms.
    `banned` counts the labels that vertices cannot take, and `slack` the bits for limits on sizes.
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
    banned: int = 0
    slack: int = 0
    pointers: int = 0
    # The vertices that no term reads.
    idle: int = 0
    # False where a mixer keeps to valid codes.
    penalized: bool = True

    def with_ceiling(self, on_a_vertex: Any) -> Any:
        """The largest field. A ceiling bit meets every vertex, so it may be that bit's."""
        import sympy

        return on_a_vertex if self.ceiling == 0 else sympy.Max(on_a_vertex, self.vertices)


@dataclass(frozen=True)
class Sizes:
    """Without witnesses or slack. `compared` counts the bits of a vertex that a witness reads."""

    qubits: Any
    auxiliaries: Any
    cnots: Any
    range: Any
    compared: Any

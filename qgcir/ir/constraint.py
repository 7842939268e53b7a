"""Constraints on bits, before any of them has a weight."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from qgcir.ir.block import Tiling

Relation = Literal["equals", "at-least", "at-most"]


@dataclass(frozen=True, eq=False)
class Constraint:
    """For each of so many `subjects`, its rows of the `tilings` add up to `relation` `value`.

    | `kind`    | A subject is             | Its sum is                                    |
    | code      | a vertex                 | 0 on the code of a label, and otherwise more  |
    | different | a rule                   | 1 if its ends share a label, else 0           |
    | same      | a rule that none implies | the same                                      |
    | forbidden | a vertex and a label     | 1 if it holds that label, else 0              |
    | size      | a label                  | the weight of the vertices that hold it       |
    | filled    | a label, if it is used   | the same                                      |
    | used      | a label                  | the vertices that hold it                     |
    | open      | a label that has a price | 0 unless a vertex needs it while it is closed |

    All but the first have this meaning only while the first is met. The passes
    `linear-constraints` and `linear-objective` describe the kinds that they make.
    """

    kind: str
    subjects: int
    tilings: tuple[Tiling, ...]
    relation: Relation = "equals"
    value: int = 0
    lines: tuple[int, ...] = ()

"""The objective of a one-hot model, without its products."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from qgcir.base.exact import Array
from qgcir.ir import (
    Block,
    Constraint,
    Model,
    Rationals,
    Role,
    Stage,
    Variables,
    check_terms,
    shapes,
)
from qgcir.pipeline import Pass, Result
from qgcir.problems.problem import pair_keys

from .encodings.sums import ONE_HOT_CONSTRAINTS, numbered, summands, with_constraints, with_unit


@dataclass(frozen=True)
class LinearObjective(Pass):
    """Charge each pair's cost to one new bit, which says that its ends share a label.

    The cost pushes that bit s one way, so only the other way needs rows. For each label l:

    | `shared` | s >= x[u, l] + x[v, l] - 1, if the cost is positive | sharing forces s to 1 |
    | `parted` | s <= 1 - x[u, l] + x[v, l], if it is negative       | parting forces s to 0 |

    Not every reader of LP files takes a constant, so a variable fixed at 1 is added to carry it.
    """

    name = "linear-objective"
    accepts = (Stage.CONSTRAINTS,)
    handles = ONE_HOT_CONSTRAINTS
    proved = True

    def unmet(self, model: Model) -> str | None:
        products = [block for block in model.blocks if block.template.degree_bound > 1]
        if len(products) > 1 or (products and _pair_costs(model, products[0]) is None):
            return "an objective whose only products are the costs of pairs, as `constrain` makes"
        return None

    def apply(self, model: Model) -> Result:
        linear = tuple(block for block in model.blocks if block.template.degree_bound <= 1)
        for block in model.blocks:
            if block not in linear and (found := _pair_costs(model, block)):
                model = _with_pair_bits(replace(model, blocks=linear), *found, block.lines)
        constants = any(() in block.template.polynomial.terms for block in linear)
        return Result(with_unit(model) if model.offset or constants else model)


def _pair_costs(model: Model, block: Block) -> tuple[Array, Rationals] | None:
    """The pairs and their costs, if the block charges each pair alike at all its labels."""
    if block.template != shapes.PRODUCT:
        return None
    ends = model.owners[block.rows]
    _, firsts, turns = np.unique(pair_keys(ends), return_index=True, return_inverse=True)
    pairs, costs = ends[firsts], block.weights[firsts]
    products = model.registers[pairs].transpose(0, 2, 1).reshape(-1, 2)
    expected = products[(products >= 0).all(axis=1)]
    same_rows = np.array_equal(np.sort(pair_keys(expected)), np.sort(pair_keys(block.rows)))
    if not same_rows or (block.weights - costs[turns]).signs().any():
        return None
    return pairs, costs


def _with_pair_bits(model: Model, pairs: Array, costs: Rationals, lines: tuple[int, ...]) -> Model:
    check_terms(model, 3 * len(pairs) * model.labels)
    run = Variables("{v0} and {v1} share a label", pairs, auxiliary=True)
    model, bits = model.with_variables(run)
    model = model.with_blocks([Block(shapes.LINEAR, bits, costs, Role.COST, lines=lines)])
    for kind, sign in (("shared", 1), ("parted", -1)):
        chosen = costs.signs() == sign
        first, second = model.registers[pairs[chosen].T]
        subjects = numbered(*first.shape)
        sums = summands(first, subjects) + summands(second, subjects, sign)
        sums += summands(bits[chosen], subjects, -sign)
        model = with_constraints(model, Constraint(kind, subjects.size, sums, "at-most", 1, lines))
    return model

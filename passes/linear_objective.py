"""The objective of a one-hot model, without its products."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from qgcir.base.exact import Array
from qgcir.ir import (
    Block,
    Constraint,
    Model,
    Role,
    Stage,
    Variables,
    check_terms,
    shapes,
)
from qgcir.pipeline import Pass, Result
from qgcir.problems.problem import summed_pairs

from .encodings.sums import ONE_HOT_CONSTRAINTS, numbered, summands, with_constraints, with_unit


@dataclass(frozen=True)
class LinearObjective(Pass):
    """Charge each cost of a pair to one new bit, which says that the pair pays it.

    The cost pushes that bit s one way, so only the other way needs rows. For each label l of u,
    let y be the sum of x[v, k] over the labels k with which the pair pays that cost:

    | `shared` | s >= x[u, l] + y - 1, if the cost is positive | paying forces s to 1     |
    | `parted` | s <= 1 - x[u, l] + y, if it is negative       | not paying forces s to 0 |

    Not every reader of LP files takes a constant, so a variable fixed at 1 is added to carry it.
    """

    name = "linear-objective"
    accepts = (Stage.CONSTRAINTS,)
    handles = ONE_HOT_CONSTRAINTS
    proved = True

    def unmet(self, model: Model) -> str | None:
        products = (block for block in model.blocks if block.template.degree_bound > 1)
        if not all(_is_on_pairs(model, block) for block in products):
            return "an objective whose only products are the costs of pairs, as `constrain` makes"
        return None

    def apply(self, model: Model) -> Result:
        linear = tuple(block for block in model.blocks if block.template.degree_bound <= 1)
        products = [block for block in model.blocks if block.template.degree_bound > 1]
        model = replace(model, blocks=linear)
        for block in products:
            model = _with_pair_bits(model, block)
        constants = any(() in block.template.polynomial.terms for block in linear)
        return Result(with_unit(model) if model.offset or constants else model)


def _is_on_pairs(model: Model, block: Block) -> bool:
    """Whether each row is the product of two vertices' bits."""
    if block.template != shapes.PRODUCT:
        return False
    ends = model.owners[block.rows]
    return bool(ends.min() >= 0 and (ends[:, 0] != ends[:, 1]).all())


def _with_pair_bits(model: Model, block: Block) -> Model:
    products, costs = summed_pairs(block.rows, block.weights)
    ends, labels = model.owners[products], _labels_of(model)[products]
    amounts = np.unique(costs.numerators, return_inverse=True)[1]
    keys = np.column_stack([ends, amounts])
    _, firsts, paid = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    pairs, costs, paid = ends[firsts], costs[firsts], paid.ravel()
    check_terms(model, len(products) + 2 * len(pairs) * model.labels)
    says = "pay one cost of a table" if np.diff(labels).any() else "share a label"
    model, bits = model.with_variables(
        Variables(f"{{v0}} and {{v1}} {says}", pairs, auxiliary=True)
    )
    model = model.with_blocks([Block(shapes.LINEAR, bits, costs, Role.COST, lines=block.lines)])
    for kind, sign in (("shared", 1), ("parted", -1)):
        chosen = costs.signs() == sign
        first, own = model.registers[pairs[chosen, 0]], chosen[paid]
        subjects = numbered(*first.shape)
        places = subjects[np.cumsum(chosen)[paid[own]] - 1, labels[own, 0]]
        sums = summands(first, subjects) + summands(products[own, 1], places, sign)
        sums += summands(bits[chosen], subjects, -sign)
        rows = Constraint(kind, subjects.size, sums, "at-most", 1, block.lines)
        model = with_constraints(model, rows)
    return model


def _labels_of(model: Model) -> Array:
    """For each variable of a register, the label that it stands for."""
    labels, is_variable = np.zeros(model.size, np.int64), model.registers >= 0
    labels[model.registers[is_variable]] = np.nonzero(is_variable)[1]
    return labels
